"""A corridor in doubles. reference.methods.corridor states the formulas. Arrays have a row for each node s.

The noise of a period's new pieces is followed node by node. A later barrier takes it out of the pieces, and adds
what it can do to the result, which the plan bounds by the maximum principle.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.corridor import CONTOURS, OnContours, Projection
from reference.planning.corridor import CorridorPlan
from reference.planning.integrands import OUTER
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.coupling import Coupling, FourierCauchySum
from reference.quadrature.inversion import Hyperbola, inversion_rule
from reference.reducing.corridor import Boundary, Forcing, Period
from reference.reducing.payoffs import DOWN, UP
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Shift, Term
from verify.fast.nodes import TERM_NOISE, UNIT_ROUNDOFF, Nodes

#: The entries of an array over s and the nodes. Speed only.
_BLOCK = 40_000
#: A factor's logarithm errs by Σ|kernel| times these shares of its values' size and of their own noise, of which most
#: averages out over the nodes. Fitted, so that the sweep finds every true error well below the stated one.
_SHARE_OF_TRANSFORM_NOISE, _SHARE_OF_NODE_NOISE = 1 / 2, 1 / 16


class _Noisy(NamedTuple):
    value: Value
    noise: Value

    def times(self, factor: Value, relative_noise: Value) -> _Noisy:
        return _Noisy(self.value * factor, (self.noise + np.abs(self.value) * relative_noise) * np.abs(factor))

    def plus(self, other: _Noisy | None) -> _Noisy:
        return self if other is None else _Noisy(self.value + other.value, self.noise + other.noise)


_Piece: TypeAlias = dict[int, _Noisy]


def corridor(plan: Plan, report: Report) -> tuple[Value, Value]:
    """Each problem's value, and its noise. The problems of a plan are equal."""
    assert isinstance(plan, CorridorPlan)
    value, noise = _Sums(plan).value(report)
    return np.full(len(plan.problems), value), np.full(len(plan.problems), noise)


class _Sums:
    def __init__(self, plan: CorridorPlan) -> None:
        self._plan, self._problem = plan, plan.problems[0]
        self._project = Projection(plan, lambda *grids: partial(FourierCauchySum(*grids).beside, plan.top))
        self._nodes = self._nodes_of(self._problem.periods[0], plan.counts.outer)
        self._norm = FourierCauchySum(self._nodes[UPPER].grid, self._nodes[LOWER].grid).norm
        self._to_factors = cache(lambda c: FourierCauchySum(plan.grid(c, plan.counts.factor), self._nodes[-c].grid))

    def value(self, report: Report) -> tuple[float, float]:
        plan, problem, total, noise = self._plan, self._problem, 0.0, 0.0
        pieces, europeans = self._pieces(problem.payoff), self._pieces(problem.european)
        for done, (period, inversion) in enumerate(zip(problem.periods, plan.inversions, strict=True), start=1):
            nodes, time = self._nodes_of(period, plan.counts.outer), float(period.walk.maturity)
            for shift in {boundary.shift for boundary in period.boundaries} & pieces.keys():
                spread = sum(np.abs(nodes[c].weights) @ own.noise for c, own in pieces[shift].items())
                noise += spread * np.exp(plan.log_gain - shift.value * plan.contours.centre)
                pieces[shift] = {c: _Noisy(own.value, np.zeros_like(own.noise)) for c, own in pieces[shift].items()}
            added = self._added(period, inversion, nodes, pieces) if inversion else {}
            powers = {c: (np.exp(own.psi * -time), own.psi_noise * time + 2) for c, own in nodes.items()}
            pieces, europeans = (
                {shift: {c: values.times(*powers[c]) for c, values in own[shift].items()} for shift in kept}
                for own, kept in ((pieces, period.kept), (europeans, europeans))
            )
            for shift, new in added.items():
                pieces[shift] = {c: values.plus(pieces.get(shift, {}).get(c)) for c, values in new.items()}
            report(done / len(problem.periods))
        for shift, piece in (*pieces.items(), *europeans.items()):
            _, distance, contour = problem.from_start(shift)
            own, start = self._nodes[contour], self._rational(problem.start, contour)
            terms, term_noise = piece[contour].times(*self._exponential(contour, distance))
            terms, term_noise = terms * start.value, term_noise * np.abs(start.value) + np.abs(terms) * start.noise
            own.guard_terms(plan, OUTER, terms * own.weights, term_noise * np.abs(own.weights))
            total, noise = total + (terms * own.weights).sum().real, noise + term_noise @ np.abs(own.weights)
        return total, noise

    def _nodes_of(self, period: Period, count: int) -> dict[int, Nodes]:
        return {contour: Nodes(period.walk, self._plan.grid(contour, count)) for contour in CONTOURS}

    def _pieces(self, terms: Sequence[Term]) -> dict[Shift, _Piece]:
        return {term.shift: {contour: self._rational(term, contour) for contour in CONTOURS} for term in terms}

    def _rational(self, term: Term, contour: int) -> _Noisy:
        nodes, coefficients = self._nodes[contour], np.array(term.coefficients[::-1])
        below = math.prod((nodes.z - pole for pole in term.poles), start=np.ones_like(nodes.z))
        size = np.polyval(np.abs(coefficients), nodes.size) / np.abs(below)
        return _Noisy(np.polyval(coefficients, nodes.z) / below, size * nodes.mass_noise)

    def _exponential(self, contour: int, shift: Shift) -> tuple[Value, Value]:
        """e^{−shift·z} and its relative noise."""
        nodes = self._nodes[contour]
        return np.exp(nodes.z * -shift.value), 1 + 2 * abs(shift.value) * nodes.size

    def _added(
        self, period: Period, inversion: Hyperbola, nodes: dict[int, Nodes], pieces: dict[Shift, _Piece]
    ) -> dict[Shift, _Piece]:
        """The new pieces. The nodes s̄ that are left out add the conjugate terms at the mirrored nodes."""
        plan, width = self._plan, period.width
        seen: dict[int, _Piece] = {boundary.side: {} for boundary in period.boundaries}
        for boundary in period.boundaries:
            for piece, distance, contour in boundary.sights:
                shifted = pieces[piece][contour].times(*self._exponential(contour, distance))
                seen[boundary.side][contour] = shifted.plus(seen[boundary.side].get(contour))
        factorization = _Factorization(plan, period, inversion, nodes, self._to_factors)
        coupling = Coupling(nodes[UPPER].grid, width.value, plan.top) if width else None

        sums: dict[tuple[Boundary, int], Value] = defaultdict(int)
        all_s, weights = inversion_rule(DOUBLES, inversion, period.walk)
        rows = max(_BLOCK // plan.counts.factor, 1)
        for first in range(0, len(all_s), rows):
            s, weight = all_s[first : first + rows, None], weights[first : first + rows]
            of_weight = TERM_NOISE + np.abs(s) * float(period.walk.maturity) + abs(inversion.shift)
            for key, (values, noise) in self._transforms(period, factorization.at(s), seen, coupling).items():
                sizes, magnitudes = np.abs(values), np.abs(weight)
                sums[key] += np.array([weight @ values, magnitudes @ (noise + sizes * of_weight), magnitudes @ sizes])

        added: dict[Shift, _Piece] = defaultdict(dict)
        for (boundary, contour), (total, noise, sizes) in sums.items():
            excess = np.fmax((sizes - noise * UNIT_ROUNDOFF).real, 0.0)
            plan.hold_piece(boundary.shift, contour, excess * np.abs(nodes[contour].weights))
            added[boundary.shift][contour] = _Noisy((total + total[::-1].conj()) / 2, (noise + noise[::-1]).real / 2)
        return added

    def _transforms(
        self, period: Period, factors: _Factors, seen: dict[int, _Piece], coupling: Coupling | None
    ) -> dict[tuple[Boundary, int], _Noisy]:
        """φ⁺a and φ⁻b on the contours where they are wanted.

        An error in either equation is one in the value at that barrier, and reaches the other barrier too. In a narrow
        corridor it stays as small, but its slope grows as the equations' inverse does.
        """
        plan, width, phi, relative = self._plan, period.width, factors.phi, factors.relative_noise
        sources = {side: {c: own[c].times(phi[-side][c], relative[c]) for c in own} for side, own in seen.items()}
        amplitude, stretch, units = partial(self._amplitude, factors), 1.0, {UP: 1.0, DOWN: 1.0}
        amplitudes = {own.side: amplitude(own, sources[own.side], own.own_contour) for own in period.boundaries}
        if width and coupling:
            stretch = self._couple(coupling, width, factors, amplitudes, sources) ** min(self._problem.degree, 1)
            units[DOWN] = np.abs(factors.symbol_at_centre) * math.exp(width.value * plan.contours.centre)
        level = sum(self._level(factors, own, sources[own.side]) / units[own.side] for own in period.boundaries)
        transforms = {}
        for boundary in period.boundaries:
            for contour in boundary.contours:
                side, is_known = boundary.side, contour == boundary.own_contour
                values = amplitudes[side] if is_known else amplitude(boundary, sources[side], contour)
                noise = level * stretch * units[side] / np.abs(self._nodes[contour].z - plan.top)
                transforms[boundary, contour] = _Noisy(values, noise).times(phi[side][contour], relative[contour])
        return transforms

    def _amplitude(self, factors: _Factors, boundary: Boundary, sources: _Piece, contour: int) -> Value:
        """a or b on a contour, from the sources under its C."""
        z, total = self._nodes[contour].z, np.zeros_like(factors.phi[UP][contour])
        total += self._project({c: own.value for c, own in sources.items()}, contour) * boundary.side
        return sum((factors.residue(boundary.side, own) / (z - own.pole) for own in boundary.forcings), total)

    def _level(self, factors: _Factors, boundary: Boundary, sources: _Piece) -> Value:
        """The noise of an amplitude, times |z − top|: that of its forcings, of its sources, and of their sums."""
        level, of_factor = 0.0, factors.relative_noise[LOWER][:, self._plan.counts.outer // 2, None]
        for forcing in boundary.forcings:
            level += np.abs(factors.residue(boundary.side, forcing)) * (of_factor + abs(float(forcing.exponent)))
        for contour, (values, noise) in sources.items():
            nodes = self._nodes[contour]
            level += (noise @ np.abs(nodes.weights))[:, None]
            level += self._norm * _root_mean_square(values * (nodes.z - self._plan.top))
        return level

    def _couple(
        self, coupling: Coupling, width: Shift, factors: _Factors, amplitudes: OnContours, sources: dict[int, _Piece]
    ) -> Value:
        """Couple the `amplitudes`, and add to each one's `sources` that from the other, with the residual as noise.

        Returns the factor by which solving may magnify an error.
        """
        phi, relative = factors.phi, factors.relative_noise
        (down, down_noise), (up, up_noise) = self._exponential(UPPER, width), self._exponential(LOWER, -width)
        on_upper, on_lower = down * phi[DOWN][UPPER] / phi[UP][UPPER], up * phi[UP][LOWER] / phi[DOWN][LOWER]
        right = on_upper * (amplitudes[DOWN] - self._project({LOWER: on_lower * amplitudes[UP]}, UPPER))
        from_below, stretch = coupling.solve(on_upper, on_lower, right)
        amplitudes[UP] += self._project({UPPER: from_below}, LOWER)
        from_above = on_lower * amplitudes[UP]
        amplitudes[DOWN] -= self._project({LOWER: from_above}, UPPER)
        residual = np.abs(on_upper * amplitudes[DOWN] - from_below) / UNIT_ROUNDOFF
        below = _Noisy(from_below, np.abs(from_below) * (2 * relative[UPPER] + down_noise) + residual)
        above = _Noisy(from_above, np.abs(from_above) * (2 * relative[LOWER] + up_noise))
        sources[UP][UPPER] = below.plus(sources[UP].get(UPPER))
        sources[DOWN][LOWER] = above.plus(sources[DOWN].get(LOWER))
        return stretch


class _Factors(NamedTuple):
    """For a column `s`: φ⁺ under the key UP and φ⁻ under DOWN, φ⁻ at the poles, and D(c)."""

    s: Value
    phi: dict[int, OnContours]
    at_poles: dict[int, Value]
    symbol_at_centre: Value
    relative_noise: OnContours

    def residue(self, side: int, forcing: Forcing) -> Value:
        residue = float(forcing.amount) * math.exp(forcing.exponent) * self.at_poles[forcing.pole] ** side
        return residue if forcing.rate is None else residue / (self.s + float(forcing.rate))


class _Factorization:
    """The Cauchy sums are those of ln(D/D₀), where D₀ is a constant times (1 − w²)^{ν/2}, with w = (z − c)/scale and ν
    the model's order. The factors of D₀ are known. That keeps the values small, and with them the absolute error of the
    Fourier transforms."""

    def __init__(
        self,
        plan: CorridorPlan,
        period: Period,
        inversion: Hyperbola,
        nodes: dict[int, Nodes],
        cauchy_sum_from: Callable[[int], FourierCauchySum],
    ) -> None:
        self._contours, self._period, self._nodes, self._cauchy_sum_from = plan.contours, period, nodes, cauchy_sum_from
        self._sources = {contour: Nodes(period.walk, plan.grid(contour, plan.counts.factor)) for contour in CONTOURS}
        for own in self._sources.values():
            own.guard_growth(plan)
            plan.hold_spectrum(inversion, own.psi * -float(period.walk.maturity))
        self._at_centre = Nodes(period.walk, replace(nodes[UPPER].grid, angle=0.0, count=1)).psi

    def at(self, s: Value) -> _Factors:
        nodes, poles = self._nodes, self._period.poles
        from_upper, from_lower = self._logarithm(s, UPPER, poles), self._logarithm(s, LOWER, ())
        minus, plus = np.exp(from_upper.value) / (self._at_centre + s), np.exp(-from_lower.value)
        symbols, count = {contour: own.psi + s for contour, own in nodes.items()}, nodes[LOWER].grid.count
        phi = {
            UP: {UPPER: plus, LOWER: 1 / (symbols[LOWER] * minus[:, :count])},
            DOWN: {UPPER: 1 / (symbols[UPPER] * plus), LOWER: minus[:, :count]},
        }
        noise = np.maximum(from_upper.noise[:, :count], from_lower.noise)
        relative = {c: noise + own.mass_noise + own.psi_noise / np.abs(symbols[c]) for c, own in nodes.items()}
        at_poles = {pole: minus[:, column, None] for column, pole in enumerate(poles, start=count)}
        return _Factors(s, phi, at_poles, self._at_centre + s, relative)

    def _logarithm(self, s: Value, contour: int, poles: tuple[int, ...]) -> _Noisy:
        """C[ln D] from a contour, less its value at the centre: on the other contour, and then at the poles."""
        own, cauchy_sum, order = self._sources[contour], self._cauchy_sum_from(contour), self._period.walk.model.order
        centre, middle, symbol = self._contours.centre, own.grid.count // 2, own.psi + s
        sizes, root = np.abs(symbol), own.weights / abs(own.weights[middle])
        values = np.log(sizes * np.abs(root) ** -order / sizes[:, middle, None]).astype(complex)
        values.imag = np.arctan2(symbol.imag, symbol.real) - order * np.angle(root)
        values -= values.mean(axis=1, keepdims=True)
        # numpy sums pairwise. A matrix product's running sum would err by the root of the count.
        *at_poles, at_centre = ((values * (own.weights / (z - own.z))).sum(1, keepdims=True) for z in (*poles, centre))
        known = order * np.log(1 - contour * (np.append(self._nodes[-contour].z, poles) - centre) / own.grid.scale)
        of_values = _root_mean_square(own.psi_noise / sizes + own.mass_noise) * _SHARE_OF_NODE_NOISE
        noise = cauchy_sum.norm * (_root_mean_square(values) * _SHARE_OF_TRANSFORM_NOISE + of_values) + np.abs(known)
        return _Noisy(np.hstack([cauchy_sum(values), *at_poles]) - at_centre - known * (contour / 2), noise)


def _root_mean_square(rows: Value) -> Value:
    return np.linalg.norm(rows, axis=1, keepdims=True) / math.sqrt(rows.shape[1])
