"""One barrier under a drift μ > 0. docs/bounds-continuous.md derives the formula and its bounds.

With m = F·K[W/F], each term of R contributes, on one contour or on two,

    H = term·m·(later end − earlier end)/(σ + p).

Every end equals e^σ where σ + p = 0, so H has no pole there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, arb

from reference.arithmetic import Value
from reference.arithmetic.balls import BallArithmetic, ball, greatest, require
from reference.methods.drift import DominantDrift
from reference.proving.continuous.ends import First, Last, Turn
from reference.proving.continuous.factor import Factor, FactorSums
from reference.proving.continuous.fan import HALF_WIDTH, Fan
from reference.proving.continuous.hyperbola import Branch, Inversion, modulus
from reference.proving.continuous.rules import Bounded, Grids, blur
from reference.proving.continuous.transform import Product, Residue, Transform
from reference.proving.majorant import Majorant
from reference.proving.strips import summed
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.rule import Rule, poles_of
from reference.reducing.problem import Problem
from reference.reducing.transforms import Term

#: The places of the contours: η's to the left and to the right, W/F's, and ln D's.
LEFT, RIGHT, INNER, FACTOR = -2, 1, 2, 3
#: Among the places, this stands for the poles of R.
POINTS = 0
#: The wedge's opening, in units. It must be below the place of the inner edge of the factor's strip.
_OPENING = 2
#: Above this order the jumps alone make a turn decay soon enough. Speed only.
_MOST_ORDER_DAMPED = Fraction(1, 2)


class _Bracket(NamedTuple):
    """The later end less the earlier, on the contour at `place`. It meets m, or the rate rT/σ of accrual."""

    later: Last | Turn
    earlier: Turn | First
    place: int
    is_accrual: bool


class DriftTransform(Transform):
    """I, and the accrual of E, for a problem whose starts without a shift are closed already.

    The dampers have the `power`, which affects speed only.
    """

    method, places, effort = DominantDrift(), (LEFT, FACTOR), 3.0

    @staticmethod
    def widest_unit(order: float) -> float:
        return math.pi / 2 / max(FACTOR + HALF_WIDTH, order * (FACTOR + HALF_WIDTH) + _OPENING)

    def __init__(self, fan: Fan, problem: Problem, power: int) -> None:
        self.fan, self._power, walk = fan, power, fan.walk
        self._accrual = walk.rate * walk.maturity if walk.accruing else Fraction(0)
        self._sources = [(term, False) for term in problem.start]
        self._sources += [(term, True) for term in problem.european if self._accrual]
        self._shifted = [term for term in problem.payoff if term.shift]
        unshifted = [term for term in problem.payoff if not term.shift]
        self._at_barrier = {p: sum(w.residue(p) for w in unshifted if p in w.poles) for p in poles_of(unshifted)}
        poles = poles_of((*problem.start, *problem.payoff, *problem.european))
        self._require_form(problem, unshifted)
        fan.require_left_of(LEFT - HALF_WIDTH, (*poles, 0))

        opening = _OPENING * fan.unit
        heights = [fan.apex(arb(opening), (FACTOR - HALF_WIDTH, FACTOR + HALF_WIDTH))]
        heights += [ball(-walk.exponent_at_pole(pole) * walk.maturity) for pole in poles]
        self.inversion = Inversion(greatest(heights).max(0) if self._accrual else greatest(heights), opening)
        self.factor = Factor(fan, self.inversion, FACTOR, poles)

        self.inner = {INNER: Bounded.along(fan, INNER, self._inner_integrand)} if self._shifted else {}
        self._inner_mass = self._over_factor(INNER + HALF_WIDTH).total() if self._shifted else arb(0)
        self._brackets = [bracket for source in self._sources for bracket in self._brackets_of(*source)]
        self.products = [self._product(own, end) for own in self._brackets for end in (own.later, own.earlier)]
        self.points = sorted({pole for _, pole, is_accrual in self._poles() if not is_accrual})
        self.residues = [self._residue(*own) for own in self._poles()]

    def _require_form(self, problem: Problem, unshifted: list[Term]) -> None:
        def shift(term: Term) -> arb:
            return self.fan.process.lag(term.shift, Fraction(0))

        require(self.fan.travel > 0, "the drift is not 0")
        closed = [*unshifted, *(term for term in problem.start if not term.shift)]
        require(
            all(not term.below and shift(term) >= 0 for term in problem.payoff)
            and all(term.below and shift(term) <= 0 for term in problem.start)
            and all(len(term.numerator) <= len(term.poles) for term in closed)
            and all(term.shift for term, is_accrual in self._sources if is_accrual)
            and not self._at_barrier.keys() & set(poles_of(problem.start)),
            "the start and the payoff lie inside the barrier",
        )

    def _brackets_of(self, term: Term, is_accrual: bool) -> Iterator[_Bracket]:
        """A time lies on the right while shift + μ(T − t) is positive, and on the left after."""
        if not term.shift:
            return
        fan, last = self.fan, Last(self.fan, term)
        shift, lag = (fan.process.lag(term.shift, time) for time in (Fraction(0), fan.walk.maturity))
        require(abs(lag) > 0, "the drift alone does not reach a barrier or a strike exactly at maturity")
        if lag < 0 or shift > 0:
            place = LEFT if lag < 0 else RIGHT
            yield _Bracket(last, self._first(term, lag, place), place, is_accrual)
        else:
            turn = self._turn(term, lag)
            yield _Bracket(last, turn, LEFT, is_accrual)
            yield _Bracket(turn, self._first(term, lag, RIGHT), RIGHT, is_accrual)

    def _first(self, term: Term, lag: arb, place: int) -> First:
        """σ₀ is about |p| where the lag, or else the jumps, have made the term decay by e^−power."""
        fan = self.fan
        far = 2 * self._power / (abs(lag) * fan.scale * fan.sine(abs(place) - HALF_WIDTH)) + 2
        if fan.jump_order >= 1:
            far = far.min((4 * self._power / fan.jumps(place)) ** ball(1 / fan.jump_order) * 100 + 2)
        jumps = fan.jumps(place) * far ** ball(fan.jump_order)
        return First(fan, term, float(jumps + fan.drift() * far + 2 * abs(self.inversion.apex) + 4), self._power)

    def _turn(self, term: Term, lag: arb) -> Turn:
        """σ₁ is about |σ| where e^{(1−t)σ} has decayed by e^−power."""
        fan, damping = self.fan, self._power * (self.fan.jump_order <= _MOST_ORDER_DAMPED)
        far = (damping / (lag / fan.travel * fan.sine(_OPENING / 16)) + 4 * fan.jumps(LEFT)) / fan.travel
        pole = -math.ceil(float(far + 4 * (abs(fan.centre) + fan.scale)))
        fan.require_left_of(LEFT - HALF_WIDTH, [pole])
        return Turn(fan, term, pole, damping)

    def _poles(self) -> Iterator[tuple[Term, int, bool]]:
        """Those that a term's own line passes on the left, and the fan on the right."""
        for term, is_accrual in self._sources:
            yield from ((term, pole, is_accrual) for pole in term.poles if term.below)

    def _over_factor(self, place: float) -> Majorant:
        """|W/F|/√λ, for the terms of W that have a shift."""
        line = self.fan.line(place)
        return summed(line.term(term, Fraction(0)) for term in self._shifted) * self.factor.on_line(place)

    def _inner_integrand(self, place: float) -> Majorant:
        return self._over_factor(place) * self.fan.kernel(place, RIGHT)

    def rate_on_line(self, place: float) -> Majorant:
        """|m|/λ."""
        line, factor = self.fan.line(place), self.factor.on_line(place)
        parts = [
            line.inverse_distance(pole) * (factor * self.factor.at_pole(pole) + 1) * abs(ball(residue))
            for pole, residue in self._at_barrier.items()
        ]
        return summed([*parts, factor * (self._inner_mass * self.fan.kernel(INNER + HALF_WIDTH, place))])

    def rate_at_pole(self, point: int) -> arb:
        """|m|/λ."""
        factor = self.factor.at_pole(point)
        parts = (
            (factor * self.factor.at_pole(pole) + 1) * abs(ball(residue / (point - pole)))
            for pole, residue in self._at_barrier.items()
        )
        return sum(parts, factor * self._inner_mass * self.fan.kernel(INNER + HALF_WIDTH, 0))

    def _in_time(self, end: Callable[[Branch], Majorant], is_accrual: bool) -> Bounded:
        """The end times its source: rT/σ, or m·(1 + rT/σ). Where anything accrues, |σ| ≥ 1."""
        accrual = abs(ball(self._accrual))
        return self.inversion.bounded(
            lambda branch: end(branch) * (accrual if is_accrual else branch.modulus * (1 + accrual))
        )

    def _product(self, bracket: _Bracket, end: Last | Turn | First) -> Product:
        """If N(−p) = 0, then |N(σ)/(σ + p)| ≤ 2·max|N| within 1 of σ."""

        def in_space(place: float) -> Majorant:
            own = end.in_space(place) * self.fan.line(place).speed * 2
            return own if bracket.is_accrual else own * self.rate_on_line(place)

        in_time = self._in_time(end.in_time, bracket.is_accrual)
        return Product(in_time, bracket.place, Bounded.along(self.fan, bracket.place, in_space))

    def _residue(self, term: Term, pole: int, is_accrual: bool) -> Residue:
        size = abs(_residue(self.fan.process.ar, term, pole)) * (1 if is_accrual else self.rate_at_pole(pole))
        return Residue(self._in_time(Last(self.fan, term).in_time, is_accrual), size)

    def rates(self, ar: BallArithmetic, grids: Grids, factor: FactorSums) -> Callable[[acb], dict[int, Value]]:
        """A function of σ whose balls hold the true m, at the nodes of each contour in η and at the `points`."""
        fan, points = self.fan, self.points
        targets = {own: fan.grid(own, grids.step, grids.counts[own]) for own in (LEFT, RIGHT) if own in grids.counts}
        nodes = {place: target.nodes(ar)[0] for place, target in targets.items()}
        if points:
            nodes[POINTS], targets[POINTS] = ar.array(map(acb, points)), fan.grid(0, grids.step, 0)
        if self._shifted:
            source = fan.grid(INNER, grids.step, grids.counts[INNER])
            payoff, error = Rule(ar, fan.walk, source).values(self._shifted), self.inner_error(INNER, grids)
            sums = {at: CauchySum(ar, source, own, points if at == POINTS else ()) for at, own in targets.items()}

        def at(sigma: acb) -> dict[int, Value]:
            logarithms, at_poles = factor(sigma)
            logarithms[POINTS] = ar.array(at_poles[point] for point in points)
            factors, rates = {place: ar.exp(logarithms[place]) for place in nodes}, dict.fromkeys(nodes, 0)
            if self._shifted:
                integrand, radius = payoff * ar.exp(-logarithms[INNER]), blur(error * modulus(sigma).sqrt())
                rates = {place: factors[place] * (-sums[place](integrand) + radius) for place in nodes}
            for pole, residue in self._at_barrier.items():
                for place, z in nodes.items():
                    rates[place] += (1 - factors[place] * (-at_poles[pole]).exp()) * ar.number(residue) / (z - pole)
            return rates

        return at

    def sums(self, ar: BallArithmetic, grids: Grids, factor: FactorSums) -> Callable[[acb], acb]:
        walk, rates_at = self.fan.walk, self.rates(ar, grids, factor)
        rule = cache(lambda place: Rule(ar, walk, self.fan.grid(place, grids.step, grids.counts[place])))
        values = [[end.values(ar, rule(own.place)) for end in (own.later, own.earlier)] for own in self._brackets]
        maturity, accrual = ar.number(walk.maturity), ar.number(self._accrual)

        def at(sigma: acb) -> acb:
            rates, of_rate, of_accrual = rates_at(sigma), acb(0), acb(0)
            for bracket, (later, earlier) in zip(self._brackets, values, strict=True):
                own = rule(bracket.place)
                terms = (later(sigma) - earlier(sigma)) * own.weights / (own.psi * maturity + sigma)
                if bracket.is_accrual:
                    of_accrual += terms.sum()
                else:
                    of_rate += ar.dot(terms, rates[bracket.place])
            for term, pole, is_accrual in self._poles():
                symbol = sigma + ar.number(walk.exponent_at_pole(pole)) * maturity
                residue = _residue(ar, term, pole) * sigma.exp() / symbol
                if is_accrual:
                    of_accrual -= residue
                else:
                    of_rate -= residue * rates[POINTS][self.points.index(pole)]
            return of_rate + (of_rate + of_accrual) * accrual / sigma if self._accrual else of_rate

        return at


def _residue(ar: BallArithmetic, term: Term, pole: int) -> arb:
    return ar.number(term.residue(pole)) * (term.shift.number(ar) * -pole).exp()
