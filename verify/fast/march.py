"""The march in doubles, with its noise. reference.methods.pieces states the formulas."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import pairwise, takewhile

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.march import Marching
from reference.methods.march_sums import SOURCES, march_grids
from reference.methods.pieces import AnchoredPiece, Kernel, Pieces
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.rule import poles_of
from reference.reducing.course import Place
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.timetable import COUNTED_ELSEWHERE, Event, Timetable
from reference.reducing.transforms import Shift, Term
from verify.fast.carrying import Carrier, Observer
from verify.fast.european import european_parts
from verify.fast.nodes import TERM_NOISE, Nodes, cauchy_matrix

#: Vectors that are gathered before they are summed as one matrix, and factors that are remembered. Speed only.
_AT_ONCE, _MOST_FACTORS = 256, 512
#: Relative noise that one period adds to a transform, besides that of its exponent: a product, a Cauchy sum and an
#: addition. It may repeat on every date.
_STEP_NOISE = 3.0


def march(plan: Plan, report: Report) -> tuple[Value, Value]:
    """Each problem's value, and its noise."""
    assert isinstance(plan.method, Marching)
    timetables = plan.method.timetables(plan.problems)
    grids, (values, noise) = _Grids(plan, timetables), european_parts(plan)
    for done, timetable in enumerate(timetables):
        kernel = _Kernel(plan, grids, timetable, lambda share, done=done: report((done + share) / len(timetables)))
        pieces, repeats = Pieces(kernel), timetable.repeats
        pieces.march(takewhile(kernel.is_before_repeats, timetable.events()), timetable.sides)
        if repeats and (kept := pieces.kept(UPPER)):
            kernel.repeat(kept.values, kept.place)
        injected = kernel.injected_noise()
        for observer in kernel.observers:
            own_value, own_noise = observer.total(plan, injected[observer.side])
            values[observer.owner] += own_value
            noise[observer.owner] += own_noise
    return values, noise


class _Grids:
    """Each walk's nodes on each contour, and the matrices of the Cauchy sums."""

    def __init__(self, plan: Plan, timetables: list[Timetable]) -> None:
        walks, self._is_stationary = timetables[0].course.walks, timetables[0].is_stationary
        poles = poles_of(own.term for timetable in timetables for own in timetable.observations)
        grids = march_grids(plan, timetables)
        self.nodes = {side: [Nodes(walk, grid, poles) for walk in walks] for side, grid in grids.items()}
        self.matrix, self.step = cache(self._matrix), cache(self._step)
        if self._is_stationary:
            self.nodes[UPPER][0].guard_growth(plan)

    def _matrix(self, source: int, side: int) -> Value:
        """F ↦ its share of u, as a real matrix between the real and imaginary parts: it conjugates.

        A sum from the nodes that are held to the mirrored ones is, conjugated, one from the mirrored to these.
        """
        sources, targets = self.nodes[source][0], self.nodes[side][0]
        rows, columns, weights = sources.grid.count, targets.grid.count, -sources.weights[:, None]
        matrix = np.zeros((len(sources.z), 2, len(targets.z)), dtype=complex)
        of_real, of_imag = matrix[:, 0], matrix[:, 1]
        if source == side or not self._is_stationary:
            weights = weights if source == side else weights / 2
            mirrored = (cauchy_matrix(sources.grid, targets.grid.reflected())[:, ::-1] * weights).conj()
            of_real[:rows, :columns], of_imag[:rows, :columns] = mirrored, mirrored * -1j
        if source == side:
            diagonal = np.arange(rows)
            matrix[diagonal, :, diagonal] += -side / 2, -side * 0.5j
        else:
            direct = cauchy_matrix(sources.grid, targets.grid) * weights
            of_real[:rows, :columns] += direct
            of_imag[:rows, :columns] += direct * 1j
        if sources.poles:
            of_real[:rows, columns:] = -sources.weights[:, None] / np.subtract.outer(sources.nodes, targets.z[columns:])
            of_real[rows:, columns:] = np.eye(len(sources.poles)) * (source == LOWER)
            of_imag[:, columns:] = of_real[:, columns:] * 1j
        return matrix.view(float).reshape(2 * len(matrix), -1)

    def carried(self, source: int, side: int, noise: Value) -> Value:
        """The noise that u gets from this noise in F."""
        return noise @ np.abs(self.matrix(source, side).view(complex)[::2])

    def _step(self) -> tuple[Value, Value]:
        """On even dates: Φ on L⁺, and the real matrix of W ↦ ΦW + u."""
        nodes = self.nodes[UPPER][0]
        phi = np.exp(nodes.psi * -float(nodes.walk.monitoring.interval))
        pairs = self.matrix(UPPER, UPPER).reshape(len(phi), 2, -1)
        rotations = np.array([[phi.real, phi.imag], [-phi.imag, phi.real]]).transpose(2, 0, 1)
        step, diagonal = rotations @ pairs, np.arange(len(phi))
        step.view(complex)[diagonal, :, diagonal] += np.multiply.outer(phi, [1, 1j])
        return phi, step.reshape(2 * len(phi), -1)


class _Kernel(Kernel):
    """Every vector that is formed leaves its noise behind. An error anywhere counts as one in some barrier's F."""

    def __init__(self, plan: Plan, grids: _Grids, timetable: Timetable, report: Callable[..., None]) -> None:
        self._plan, self._grids, self._timetable, self._report = plan, grids, timetable, report
        course = self.course = timetable.course
        self._carriers = {side: Carrier(course, nodes) for side, nodes in grids.nodes.items()}
        self.observers = [Observer(self._carriers[own.side], own) for own in timetable.observations]
        self._factors: dict[tuple[int, ...], tuple[Value, Value]] = {}
        self._rationals: dict[tuple[int, int], tuple[Value, Value, Term]] = {}
        self._formed: dict[int, list[tuple[Value, Value]]] = {UPPER: [], LOWER: []}
        self._noise = {side: np.zeros(len(nodes[0].z)) for side, nodes in grids.nodes.items()}

    def is_before_repeats(self, event: Event) -> bool:
        repeats = self._timetable.repeats
        return not repeats or event.place.date > repeats + (not event.is_barrier)

    def moved(self, side: int, values: Value, source: Place, target: Place) -> Value:
        factor, relative_noise = self._factor(side, source, target)
        return self._noting(side, values * factor, relative_noise)

    def _factor(self, side: int, source: Place, target: Place) -> tuple[Value, Value]:
        keys = self.course.keys
        periods = keys[source.date] - keys[target.date], keys[source.reached] - keys[target.reached]
        if (known := self._factors.get(key := (side, source.level, target.level, *periods))) is None:
            if len(self._factors) > _MOST_FACTORS:
                self._factors.clear()
            factor, noise = self._carriers[side].factor(source, target)
            known = self._factors[key] = factor, noise + _STEP_NOISE
        return known

    def between(self, side: int, source: int, values: Value) -> Value:
        return values.view(float).dot(self._grids.matrix(source, side)).view(complex)

    def paid(self, side: int, event: Event) -> Value:
        total = None
        for term, due, pole in event.payments:
            if (known := self._rationals.get((side, id(term)))) is None:
                known = self._rationals[side, id(term)] = (*self._rational(side, term, event), term)
            exponent = self._carriers[side].exponent_at_pole(pole, due, event.place.date)
            discount = np.exp(-exponent)
            noise = known[1]
            if event.number == COUNTED_ELSEWHERE:
                # Such a term may grow with z, as a gamma's does, and meets nothing but the next date's barrier.
                date = event.place.date - 1
                noise = noise * self._factor(side, event.place, self.course.place(date, Shift()))[0]
            self._noting(side, noise, np.full(1, discount * (1 + abs(exponent) / TERM_NOISE)))
            total = known[0] * discount if total is None else total + known[0] * discount
        return total

    def _rational(self, side: int, term: Term, event: Event) -> tuple[Value, Value]:
        """The term at the points, and its noise."""
        nodes = self._grids.nodes[side][0]
        count = nodes.grid.count if event.number == COUNTED_ELSEWHERE else len(nodes.z)
        values, noise, z = np.zeros_like(nodes.z), np.zeros(len(nodes.z)), nodes.z[:count]
        power = np.ones(count, dtype=complex)
        for pole in term.poles:
            power = power / (z - pole)
        for coefficient in term.coefficients:
            values[:count] += power * coefficient
            noise[:count] += np.abs(power * coefficient)
            power = power * z
        return values, noise * nodes.mass_noise

    def observe(self, piece: AnchoredPiece) -> None:
        event = piece.event
        for observer in self.observers:
            if event.number in observer.numbers:
                observer.take(event.place, None if event.is_dropped else piece.on(observer.side).values)
        if not event.number % _AT_ONCE:
            self._report(1 - event.place.date / self.course.last)

    def guard(self, side: int, values: Value) -> None:
        if not self._timetable.is_stationary:
            nodes = self._grids.nodes[side][0]
            nodes.guard_terms(self._plan, SOURCES, values[: nodes.grid.count] * nodes.weights, 0.0)

    def repeat(self, kept: Value, place: Place) -> None:
        """The timetable's repeated barriers, from the running sum before them: one matrix product for each date."""
        grids, nodes, (phi, step) = self._grids, self._grids.nodes[UPPER][0], self._grids.step()
        monitoring, added, added_noise = nodes.walk.monitoring, np.zeros_like(kept), 0.0
        for term in self._timetable.accruing:
            event = Event(COUNTED_ELSEWHERE, self.course.place(place.date + 1, -term.shift), UPPER, False)
            (values, noise), (factor, relative) = (
                self._rational(UPPER, term, event),
                self._carriers[UPPER].factor(event.place, place),
            )
            weight = monitoring.symbol(DOUBLES, float(nodes.walk.rate))
            added, added_noise = (
                added + values * factor * weight,
                added_noise + np.abs(factor * weight) * (noise + np.abs(values) * relative),
            )
        source = (added + self.between(UPPER, UPPER, added)).view(float) if self._timetable.accruing else None
        step_noise = _STEP_NOISE + float(monitoring.interval) * nodes.psi_noise
        for top in range(self._timetable.repeats, 0, -_AT_ONCE):
            states = np.empty((min(_AT_ONCE, top) + 1, len(kept)), dtype=complex)
            states[0] = kept
            for before, after in pairwise(states.view(float)):
                before.dot(step, out=after)
                if source is not None:
                    after += source
            kept, f = states[-1], states[:-1] * phi + added
            self._noise[UPPER] += np.abs(f).sum(axis=0) * step_noise + len(f) * added_noise
            pieces = {UPPER: states[1:] - f}
            for observer in self.observers:
                if observer.takes_any(top, len(f)):
                    if observer.side not in pieces:
                        pieces[LOWER] = (f.view(float) @ grids.matrix(UPPER, LOWER)).view(complex)
                    observer.take_even_dates(place.level, top, pieces[observer.side])
            self._report(1 - top / self.course.last)

    def injected_noise(self) -> dict[int, Value]:
        """For each contour that is observed, the noise of all pieces together."""
        for side in self._formed:
            self._add_up(side)
        sources = [side for side, noise in self._noise.items() if noise.any()] if self._timetable.sides else []
        return {
            side: sum(
                (self._grids.carried(source, side, self._noise[source]) for source in sources), self._own_noise(side)
            )
            for side in {observer.side for observer in self.observers}
        }

    def _own_noise(self, side: int) -> Value:
        """A piece with payments is observed as it was formed, too."""
        return self._noise[side] * (not self._timetable.is_stationary)

    def _noting(self, side: int, values: Value, relative_noise: Value) -> Value:
        formed = self._formed[side]
        formed.append((values, relative_noise))
        if len(formed) > _AT_ONCE:
            self._add_up(side)
        return values

    def _add_up(self, side: int) -> None:
        for length in {len(noise) for _, noise in self._formed[side]}:
            values, noises = zip(*(own for own in self._formed[side] if len(own[1]) == length), strict=True)
            self._noise[side] += (np.abs(values) * np.array(noises)).sum(axis=0)
        self._formed[side].clear()
