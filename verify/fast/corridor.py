"""A corridor in doubles. reference.methods.corridor states the formulas. Arrays have a row for each node s.

The noise of a period's new pieces is followed node by node. A later barrier takes it out of the pieces, and adds
what it can do to the result, which the plan bounds by the maximum principle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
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
from reference.reducing.corridor import Boundary, Period
from reference.reducing.payoffs import DOWN, UP
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Shift, Term
from verify.fast.nodes import TERM_NOISE, UNIT_ROUNDOFF, Nodes

#: The entries of an array over s and the nodes. Speed only.
_BLOCK = 40_000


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
        plan, centre = self._plan, self._plan.contours.centre
        seen: dict[int, _Piece] = {boundary.side: {} for boundary in period.boundaries}
        for boundary in period.boundaries:
            for piece, distance, contour in boundary.sights:
                shifted = pieces[piece][contour].times(*self._exponential(contour, distance))
                seen[boundary.side][contour] = shifted.plus(seen[boundary.side].get(contour))
        far, width = self._nodes_of(period, plan.counts.factor), period.width
        for own in far.values():
            own.guard_growth(plan)
            plan.hold_spectrum(inversion, own.psi * -float(period.walk.maturity))
        coupling = None if width is None else Coupling(nodes[UPPER].grid, width.value, plan.top)

        sums = {
            (boundary, contour): np.zeros((3, 1)) for boundary in period.boundaries for contour in boundary.contours
        }
        all_s, weights = inversion_rule(DOUBLES, inversion, period.walk)
        rows = max(_BLOCK // plan.counts.factor, 1)
        for first in range(0, len(all_s), rows):
            s, weight = all_s[first : first + rows, None], weights[first : first + rows]
            phi, at_poles, at_centre, relative = self._factors(s, period, nodes, far)
            sources = {
                side: {c: values.times(phi[-side][c], relative[c]) for c, values in own.items()}
                for side, own in seen.items()
            }
            amplitude, stretch = partial(self._amplitude, s, at_poles), 1.0
            amplitudes = {own.side: amplitude(own, sources[own.side], own.own_contour) for own in period.boundaries}
            if width is not None and coupling:
                stretch = self._couple(coupling, width, phi, relative, amplitudes, sources)
            # An error in either equation is one in the value at that barrier, and reaches the other barrier too.
            units = {UP: 1.0, DOWN: np.abs(at_centre) * (math.exp(width.value * centre) if width else 1.0)}
            level = stretch * sum(
                self._level(own, s, at_poles, relative, sources[own.side]) / units[own.side]
                for own in period.boundaries
            )
            of_weight = TERM_NOISE + np.abs(s) * float(period.walk.maturity) + abs(inversion.shift)
            for boundary, contour in sums:
                side, factor = boundary.side, phi[boundary.side][contour]
                values = (
                    amplitudes[side] if contour == boundary.own_contour else amplitude(boundary, sources[side], contour)
                )
                sizes = np.abs(values * factor)
                noise = np.abs(factor / (nodes[contour].z - plan.top)) * (level * units[side])
                noise += sizes * (relative[contour] + of_weight)
                own_sums = weight @ (values * factor), np.abs(weight) @ noise, np.abs(weight) @ sizes
                sums[boundary, contour] = sums[boundary, contour] + np.array(own_sums)

        added: dict[Shift, _Piece] = {boundary.shift: {} for boundary in period.boundaries}
        for (boundary, contour), (total, noise, sizes) in sums.items():
            excess = np.fmax((sizes - noise * UNIT_ROUNDOFF).real, 0.0)
            plan.hold_piece(boundary.shift, contour, excess * np.abs(nodes[contour].weights))
            added[boundary.shift][contour] = _Noisy((total + total[::-1].conj()) / 2, (noise + noise[::-1]).real / 2)
        return added

    def _factors(
        self, s: Value, period: Period, nodes: dict[int, Nodes], far: dict[int, Nodes]
    ) -> tuple[dict[int, OnContours], dict[int, Value], Value, OnContours]:
        """φ^± on both contours, φ⁻ at the poles, D(c), and the factors' relative noise.

        The sums are those of ln(D/D₀), where D₀ is a constant times (1 − w²)^{ν/2}, with w = (z − c)/scale and ν the
        model's order. The factors of D₀ are known. That keeps the values small, and with them the absolute error of
        the Fourier transforms.
        """
        plan, centre, order = self._plan, self._plan.contours.centre, period.walk.model.order
        logarithms, noise = {}, np.zeros(s.shape)
        for contour, own in far.items():
            symbol, cauchy = own.psi + s, self._to_factors(contour)
            sizes, root = np.abs(symbol), own.weights / abs(own.weights[own.grid.count // 2])
            values = np.log(sizes * np.abs(root) ** -order / sizes[:, own.grid.count // 2, None]).astype(complex)
            values.imag = np.arctan2(symbol.imag, symbol.real) - order * np.angle(root)
            values -= values.mean(axis=1, keepdims=True)
            poles = period.poles if contour == UPPER else ()
            # numpy sums pairwise. A matrix product's running sum would err by the root of the count.
            *at_poles, at_centre = (
                (values * (own.weights / (h - own.z))).sum(1, keepdims=True) for h in (*poles, centre)
            )
            known = np.log(1 - contour * (np.append(nodes[-contour].z, poles) - centre) / plan.contours.scale)
            logarithms[contour] = np.hstack([cauchy(values), *at_poles]) - at_centre - known * (contour * order / 2)
            of_values = _root_mean_square(values) + _root_mean_square(own.psi_noise / sizes + own.mass_noise) / 8
            noise = np.maximum(noise, cauchy.norm * of_values / 2)
        at_centre = Nodes(period.walk, replace(far[UPPER].grid, angle=0.0, count=1)).psi + s
        minus, plus = np.exp(logarithms[UPPER]) / at_centre, np.exp(-logarithms[LOWER])
        symbols, count = {contour: own.psi + s for contour, own in nodes.items()}, plan.counts.outer
        phi = {
            UP: {UPPER: plus, LOWER: 1 / (symbols[LOWER] * minus[:, :count])},
            DOWN: {UPPER: 1 / (symbols[UPPER] * plus), LOWER: minus[:, :count]},
        }
        noise = noise + order * np.log1p(np.abs(nodes[UPPER].z - centre) / plan.contours.scale)
        relative = {c: noise + own.mass_noise + own.psi_noise / np.abs(symbols[c]) for c, own in nodes.items()}
        return phi, {p: minus[:, count + k, None] for k, p in enumerate(period.poles)}, at_centre, relative

    def _residues(self, boundary: Boundary, s: Value, at_poles: dict[int, Value]) -> list[Value]:
        return [
            float(amount)
            * math.exp(exponent)
            * at_poles[pole] ** boundary.side
            / (1 if rate is None else s + float(rate))
            for pole, amount, exponent, rate in boundary.forcings
        ]

    def _amplitude(
        self, s: Value, at_poles: dict[int, Value], boundary: Boundary, sources: _Piece, contour: int
    ) -> Value:
        z = self._nodes[contour].z
        total = self._project({c: own.value for c, own in sources.items()}, contour) * boundary.side + 0 * s * z
        residues = zip(boundary.forcings, self._residues(boundary, s, at_poles), strict=True)
        return sum((residue / (z - forcing.pole) for forcing, residue in residues), total)

    def _level(
        self, boundary: Boundary, s: Value, at_poles: dict[int, Value], relative: OnContours, sources: _Piece
    ) -> Value:
        """The noise of an amplitude, times |z − top|: that of its forcings, of its sources, and of their sums."""
        of_factor = relative[LOWER][:, self._plan.counts.outer // 2, None]
        residues = zip(boundary.forcings, self._residues(boundary, s, at_poles), strict=True)
        level = sum(np.abs(residue) * (of_factor + abs(float(own.exponent))) for own, residue in residues)
        for contour, (values, noise) in sources.items():
            nodes = self._nodes[contour]
            level = level + (noise @ np.abs(nodes.weights))[:, None]
            level = level + self._norm * _root_mean_square(values * (nodes.z - self._plan.top))
        return level

    def _couple(
        self,
        coupling: Coupling,
        width: Shift,
        phi: dict[int, OnContours],
        relative: OnContours,
        amplitudes: dict[int, Value],
        sources: dict[int, _Piece],
    ) -> Value:
        """Couple the `amplitudes`, and add to each one's `sources` that from the other, with the residual as noise.

        Returns the factor by which solving may magnify an error.
        """
        (down, down_noise), (up, up_noise) = self._exponential(UPPER, width), self._exponential(LOWER, -width)
        on_upper, on_lower = down * phi[DOWN][UPPER] / phi[UP][UPPER], up * phi[UP][LOWER] / phi[DOWN][LOWER]
        right = on_upper * (amplitudes[DOWN] - self._project({LOWER: on_lower * amplitudes[UP]}, UPPER))
        from_below, stretch = coupling.solve(on_upper, on_lower, right)
        amplitudes[UP] = amplitudes[UP] + self._project({UPPER: from_below}, LOWER)
        from_above = on_lower * amplitudes[UP]
        amplitudes[DOWN] = amplitudes[DOWN] - self._project({LOWER: from_above}, UPPER)
        residual = np.abs(on_upper * amplitudes[DOWN] - from_below) / UNIT_ROUNDOFF
        below = _Noisy(from_below, np.abs(from_below) * (2 * relative[UPPER] + down_noise) + residual)
        above = _Noisy(from_above, np.abs(from_above) * (2 * relative[LOWER] + up_noise))
        sources[UP][UPPER], sources[DOWN][LOWER] = (
            below.plus(sources[UP].get(UPPER)),
            above.plus(sources[DOWN].get(LOWER)),
        )
        return stretch


def _root_mean_square(rows: Value) -> Value:
    return np.linalg.norm(rows, axis=1, keepdims=True) / math.sqrt(rows.shape[1])
