"""Two barriers, windows, curves and piecewise models under continuous monitoring: Wiener–Hopf, period by period."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.arithmetic.logarithms import LOG_2
from reference.methods.european import guarded_sum
from reference.methods.factors import LogSum
from reference.planning.aim import Aim
from reference.planning.corridor import CorridorDensities, CorridorPlan, plan_corridor
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import power_envelope
from reference.planning.guard import Breach
from reference.planning.integrands import FACTOR, INNER, OUTER, Integral, Integrands
from reference.planning.inversion_choice import SINH
from reference.planning.majorants import Densities, Majorants
from reference.planning.method import Method, Report
from reference.planning.plan import Plan
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.quadrature.coupling import Coupling
from reference.quadrature.inversion import Hyperbola, inversion_rule
from reference.quadrature.rule import Rule, rational_factor
from reference.reducing.corridor import Boundary, Corridor, Period
from reference.reducing.payoffs import DOWN, UP
from reference.reducing.problem import Summand
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Shift, Term

#: A function's values at the nodes of each contour on which it is held.
OnContours: TypeAlias = dict[int, Value]
CONTOURS = (UPPER, LOWER)
#: Each refinement gains at least this many bits, or the coupled equations count as singular.
_BITS_PER_REFINEMENT = 16


class CorridorMethod(Method[Corridor]):
    """The value is carried back as a sum of pieces. Each period multiplies the pieces that it keeps by e^{−tψ}.

    A monitored one also adds, at the upper barrier u and the lower one l, the pieces whose Laplace transforms in time
    are φ⁺a and φ⁻b. Here φ⁺φ⁻ = 1/(s + ψ), G_h is the sum of the pieces that the barrier h sees, and

        a = +C[φ⁻·G_u + e^{−(u−l)z}·(φ⁻/φ⁺)·b] + Σ forcing·φ⁻(pole)
        b = −C[φ⁺·G_l + e^{+(u−l)z}·(φ⁺/φ⁻)·a] + Σ forcing/φ⁻(pole)

    C takes each term over the contour on which it decays, and is continued to L^± from between the two. The equations
    hold wherever s + ψ has no zero between the contours, which the plan ensures.
    """

    name, family, inverter = SINH.name, "wiener-hopf", SINH
    is_provable = False

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], Corridor)

    def obstacle(self, problems: Sequence[Corridor]) -> str | None:
        if not any(walk.drift_dominates for walk in problems[0].walks):
            return None
        return (
            "a model of finite variation with drift has no contour that suits continuous monitoring with two barriers, "
            "a window, a curve or a piecewise model; monitor on discrete dates"
        )

    def integrands(self, problems: Sequence[Corridor]) -> Integrands:
        """The problems of a plan are equal, so one stands for all."""
        problem, both = problems[0], frozenset(CONTOURS)
        integrals = {OUTER: Integral("outer", both)}
        if problem.boundaries:
            integrals |= {INNER: Integral("barriers", both), FACTOR: Integral("factors", both)}
        return Integrands((problem,), integrals, powers=[power_envelope(problem.walk, side) for side in CONTOURS])

    def own_plan(self, problems: Sequence[Corridor], aim: Aim) -> Plan[Corridor]:
        return replace(plan_corridor(self, self.integrands(problems), aim), problems=tuple(problems))

    def majorants(self, densities: Densities) -> Majorants:
        assert isinstance(densities, CorridorDensities)
        return densities.bounds()[0]

    def lengths(self, integrands: Integrands, needed: list[float]) -> list[float]:
        """The pieces have one grid, and the factors are needed all along it."""
        pieces = max(needed[OUTER], needed[INNER])
        return [0.0, pieces, pieces, max(pieces, needed[FACTOR])]

    def seconds_in_doubles(self, work: Work) -> float:
        (problem,), counts = work.problems, work.counts
        per_s = 3.5e-7 * counts.factor + 2.5e-7 * counts.outer * _sums_per_node(problem)
        return 2e-3 * len(problem.periods) + work.evaluations * per_s

    def bytes_in_doubles(self, work: Work) -> float:
        return 3000 * max(work.counts)

    def seconds(self, work: Work, units: UnitCosts) -> float:
        (problem,), counts = work.problems, work.counts
        order = min(walk.model.order for walk in problem.walks)
        count, periods = counts.outer, len(problem.periods)
        factors = 2 * periods * units.factor(counts.factor, count, order, work.evaluations // periods)
        sums = _sums_per_node(problem) + (2 * (units.bits // 50) if len(problem.periods[0].boundaries) == 2 else 0)
        per_s = sums * (units.cauchy(count, count) + count * (4 * units.product + 2e-6))
        return factors + work.evaluations * per_s

    def sums(self, ar: Multiprecision, plan: Plan[Corridor], report: Report) -> list[Value]:
        assert isinstance(plan, CorridorPlan)
        return [_Sums(ar, plan, report).value()] * len(plan.problems)


def _sums_per_node(problem: Corridor) -> float:
    """The mean number of Cauchy sums between the pieces' grids for one s. Speed only."""
    periods = [period for period in problem.periods if period.boundaries]
    counts = [len(own.contours) * (1 + (period.width is not None)) for period in periods for own in period.boundaries]
    return sum(counts) / max(len(periods), 1)


class Projection:
    """C on the grids of a plan, from `cauchy_sum(source, target)` in any arithmetic, along the last axis."""

    def __init__(self, plan: Plan, cauchy_sum: Callable[[SinhGrid, SinhGrid], Callable[[Value], Value]]) -> None:
        self._grids = {contour: plan.grid(contour, plan.counts.outer) for contour in CONTOURS}
        self._sum = cache(cauchy_sum)

    def __call__(self, sources: OnContours, target: int) -> Value:
        """Σ C_L[f] over the sources. On L itself that is the principal value, over every other node, ∓ f/2."""
        total: Value = 0
        for contour, values in sources.items():
            grid = self._grids[contour]
            if contour != target:
                total = total + self._sum(grid, self._grids[target])(values)
                continue
            even, own = grid.alternate(), values / (-2 * contour)
            own[..., 1::2] += self._sum(even, even.reflected())(values[..., ::2])
            own[..., ::2] += self._sum(even.reflected(), even)(values[..., 1::2])
            total = total + own
        return total


class _Sums:
    def __init__(self, ar: Multiprecision, plan: CorridorPlan, report: Report) -> None:
        self._ar, self._plan, self._problem = ar, plan, plan.problems[0]
        self._project = Projection(plan, partial(CauchySum, ar))
        self._rules = self._rules_of(self._problem.periods[0], plan.counts.outer)
        self._exponential = cache(lambda contour, shift: ar.exp(self._rules[contour].nodes * -shift.number(ar)))
        self._report, self._done = report, 0

    def value(self) -> Value:
        ar, plan, problem = self._ar, self._plan, self._problem
        pieces, europeans = self._pieces(problem.payoff), self._pieces(problem.european)
        for period, inversion in zip(problem.periods, plan.inversions, strict=True):
            rules = self._rules_of(period, plan.counts.outer)
            added = self._added(period, inversion, rules, pieces) if inversion else {}
            powers = {contour: rule.power(period.walk.maturity) for contour, rule in rules.items()}
            pieces, europeans = (
                {shift: {contour: values * powers[contour] for contour, values in own[shift].items()} for shift in kept}
                for own, kept in ((pieces, period.kept), (europeans, europeans))
            )
            for shift, new in added.items():
                pieces[shift] = {
                    c: values + pieces[shift][c] if shift in pieces else values for c, values in new.items()
                }
        total = ar.number(0)
        for shift, piece in (*pieces.items(), *europeans.items()):
            _, distance, contour = problem.from_start(shift)
            rule = self._rules[contour]
            masses = (
                rule.weights * rational_factor(ar, problem.start, rule.nodes) * self._exponential(contour, distance)
            )
            total = total + ar.real(guarded_sum(ar, plan, OUTER, rule, masses * piece[contour]))
        return total

    def _rules_of(self, period: Period, count: int) -> dict[int, Rule]:
        return {contour: Rule(self._ar, period.walk, self._plan.grid(contour, count)) for contour in CONTOURS}

    def _pieces(self, terms: Sequence[Term]) -> dict[Shift, OnContours]:
        ar, rules = self._ar, self._rules
        return {term.shift: {c: rational_factor(ar, term, rules[c].nodes) for c in CONTOURS} for term in terms}

    def _added(
        self, period: Period, inversion: Hyperbola, rules: dict[int, Rule], pieces: dict[Shift, OnContours]
    ) -> dict[Shift, OnContours]:
        """The new pieces. The nodes s̄ that are left out add the conjugate terms at the mirrored nodes."""
        ar, plan, walk = self._ar, self._plan, period.walk
        factors = _Factors(ar, replace(plan, problems=(self._problem.on(walk),), inversion=inversion), period, rules)
        seen: dict[int, OnContours] = {boundary.side: {} for boundary in period.boundaries}
        for boundary in period.boundaries:
            for piece, distance, contour in boundary.sights:
                own = pieces[piece][contour] * self._exponential(contour, distance)
                seen[boundary.side][contour] = own + seen[boundary.side].get(contour, 0)
        width = period.width
        coupling = None if width is None else Coupling(rules[UPPER].grid, width.value, plan.top)

        totals = {(boundary, contour): 0 for boundary in period.boundaries for contour in boundary.contours}
        sizes: dict[tuple[Boundary, int], Value] = dict(totals)
        for s, weight in zip(*inversion_rule(ar, inversion, walk), strict=True):
            phi, at_poles = factors.at(s)
            sources = {side: {c: own[c] * phi[-side][c] for c in own} for side, own in seen.items()}
            amplitude = partial(self._amplitude, s, at_poles)
            amplitudes = {own.side: amplitude(own, sources[own.side], own.own_contour) for own in period.boundaries}
            if width is not None and coupling:
                ratios = {
                    UPPER: self._exponential(UPPER, width) * phi[DOWN][UPPER] / phi[UP][UPPER],
                    LOWER: self._exponential(LOWER, -width) * phi[UP][LOWER] / phi[DOWN][LOWER],
                }
                amplitudes, across = self._coupled(coupling, ratios, amplitudes)
                for side, contour in ((UP, UPPER), (DOWN, LOWER)):
                    sources[side][contour] = across[contour] + sources[side].get(contour, 0)
            for boundary, contour in totals:
                own = amplitudes[boundary.side]
                if contour != boundary.own_contour:
                    own = amplitude(boundary, sources[boundary.side], contour)
                term = own * phi[boundary.side][contour] * weight
                totals[boundary, contour] = term + totals[boundary, contour]
                sizes[boundary, contour] = np.abs(ar.to_complex(term)) + sizes[boundary, contour]
            self._done += 1
            self._report(self._done / sum(own.evaluations for own in plan.inversions if own))

        added: dict[Shift, OnContours] = {boundary.shift: {} for boundary in period.boundaries}
        for (boundary, contour), total in totals.items():
            weights = np.abs(ar.to_complex(rules[contour].weights))
            plan.hold_piece(boundary.shift, contour, sizes[boundary, contour] * weights)
            added[boundary.shift][contour] = (total + ar.conj(total)[::-1]) / 2
        return added

    def _amplitude(
        self, s: Value, at_poles: dict[int, Value], boundary: Boundary, sources: OnContours, contour: int
    ) -> Value:
        """a or b on a contour, from the sources under its C."""
        ar, z = self._ar, self._rules[contour].nodes
        total = self._project(sources, contour) * boundary.side if sources else z * 0
        for pole, amount, exponent, rate in boundary.forcings:
            residue = ar.number(amount) * ar.exp(ar.number(exponent)) * at_poles[pole] ** boundary.side
            total = total + (residue if rate is None else residue / (s + ar.number(rate))) / (z - pole)
        return total

    def _coupled(
        self, coupling: Coupling, ratios: OnContours, alone: dict[int, Value]
    ) -> tuple[OnContours, OnContours]:
        """a on L⁻ and b on L⁺, from what each is `alone`; and the source that each adds to the other's equation.

        The residual is taken in full precision and its correction in doubles, until it is within the error that the
        plan allows any term.
        """
        ar, plan = self._ar, self._plan
        on_upper, on_lower = (ar.to_complex(ratios[contour])[None] for contour in CONTOURS)
        across: OnContours = {UPPER: ratios[UPPER] * 0}
        log_size = float(ar.log_sizes(ratios[UPPER] * alone[DOWN]).max())
        for step in range(ar.bits // _BITS_PER_REFINEMENT + 2):
            a = alone[UP] + self._project({UPPER: across[UPPER]}, LOWER) if step else alone[UP]
            across[LOWER] = ratios[LOWER] * a
            b = alone[DOWN] - self._project({LOWER: across[LOWER]}, UPPER)
            wanted = ratios[UPPER] * b
            residual = wanted - across[UPPER]
            log_size = max(log_size, float(ar.log_sizes(wanted).max()))
            log_residual = float(ar.log_sizes(residual).max())
            if log_residual <= log_size + plan.log_term_error - (ar.bits + 2) * LOG_2:
                return {UP: a, DOWN: b}, across
            unit = ar.number(Fraction(2) ** math.floor(log_residual / LOG_2))
            (correction,), _ = coupling.solve(on_upper, on_lower, ar.to_complex(residual / unit)[None])
            lifted = ar.array(ar.i * own.imag + own.real for own in correction.tolist())
            across[UPPER] = across[UPPER] + lifted * unit
        raise Breach("the equations that couple the two barriers could not be solved")


class _Factors:
    """φ^± on both contours, for the walk and the inversion of `plan`. With D = D(c)·F⁺F⁻, φ⁺ is 1/F⁺."""

    def __init__(self, ar: Multiprecision, plan: CorridorPlan, period: Period, rules: dict[int, Rule]) -> None:
        self._ar, self._rules, self._poles, centre = ar, rules, period.poles, plan.contours.centre
        upper, lower = (Rule(ar, plan.walk, plan.grid(contour, plan.counts.factor)) for contour in CONTOURS)
        assert isinstance(plan.inversion, Hyperbola)
        for rule in (upper, lower):
            plan.hold_spectrum(plan.inversion, ar.to_complex(rule.psi * -ar.number(plan.walk.maturity)))
        self._from_upper = LogSum(ar, plan, upper, rules[LOWER].grid, (*period.poles, centre))
        self._from_lower = LogSum(ar, plan, lower, rules[UPPER].grid, (centre,))
        (self._at_centre,) = ar.exponent_at(plan.walk.exponent, ar.array([ar.i * 0 + ar.number(centre)]))

    def at(self, s: Value) -> tuple[dict[int, OnContours], dict[int, Value]]:
        """φ⁺ under the key UP and φ⁻ under DOWN; and φ⁻ at the poles."""
        ar, count = self._ar, self._rules[LOWER].grid.count
        from_upper, from_lower = self._from_upper(s), self._from_lower(s)
        minus = ar.exp(from_upper[:-1] - (from_upper[-1] + ar.log(self._at_centre + s)))
        plus = ar.exp(-from_lower[:-1] + from_lower[-1])
        phi = {
            UP: {UPPER: plus, LOWER: 1 / ((self._rules[LOWER].psi + s) * minus[:count])},
            DOWN: {UPPER: 1 / ((self._rules[UPPER].psi + s) * plus), LOWER: minus[:count]},
        }
        return phi, dict(zip(self._poles, minus[count:], strict=True))
