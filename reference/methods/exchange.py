"""The exchange option's crossing (the paper's Proposition 3.9), by the Wiener–Hopf factors.

By partial fractions, 1/((z − w)(kz − w)) = (β/w)·[1/(z − w/k) − 1/(z − w)]: two Cauchy kernels, of which the first is
the farther from its pole. So a crossing is majorized by the canonical integrands R = e^{gap·w}/w and
W = C·e^{−depth·z}/z, and their Hardy norms and tails hold for it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from reference.arithmetic import Multiprecision, Value
from reference.arithmetic.logarithms import log_fraction
from reference.methods.factors import Factors
from reference.methods.wiener_hopf import Factorizing
from reference.planning.cost import UnitCosts, Work, predict_seconds
from reference.planning.envelopes import envelopes_of, power_envelope
from reference.planning.guard import Guard
from reference.planning.integrands import FACTOR, INNER, OUTER, Integrands, integrals_over
from reference.planning.method import Report
from reference.planning.plan import Counts, Plan
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.inversion import inversion_rule
from reference.reducing.exchange import Crossing
from reference.reducing.problem import Summand
from reference.reducing.spans import LOWER, UPPER, Span, first_period
from reference.reducing.transforms import Shift, Term

#: |z/(z − β)| is less than this on the strip of L⁺, which crosses the axis below β/2 and rises at an angle below 1.35.
_NEAR_POLE = 6
#: The reference takes F⁻ on a second contour, which costs half as much again. Speed only.
_SECOND_CONTOUR = 1.5
#: e^{−β·depth} is bounded by at least e to minus this, which keeps the bound inside the range of doubles.
_DEEPEST = 600


class CrossingMethod(Factorizing[Crossing]):
    """With S(w) = (1/2π) ∫ e^{−depth·z}·U/((z − β)(z − w)) dξ, partial fractions turn the term in w − kz into

        (1/2π) ∫ e^{gap·w}·gF⁻·(β/w)·[S(w/k) − S(w)] dη.

    The part with S(w/k) is taken on the contour k·L⁻. Both parts then need S on L⁻ only, where it is a convolution.
    """

    remedy_for_drift = "set mu to 0"

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], Crossing)

    def integrands(self, problems: Sequence[Crossing]) -> Integrands:
        """The kernel with its pole at w/k is the usual one on the contour k·L⁻, which is longer by ln(1/k) in y."""
        crossing, walk = problems[0], problems[0].walk
        size = 2 * crossing.power * _NEAR_POLE * Fraction(1 - log_fraction(crossing.slope))
        at_strike = Term(Shift(crossing.depth), (size,), (0,))
        if crossing.form == "A":
            jump = _NEAR_POLE * Fraction(math.exp(-min(float(crossing.power * crossing.depth), _DEEPEST)))
            spans = [first_period(walk, term, UPPER) for term in (at_strike, Term(Shift(), (jump,), (0,)))]
        else:
            # Its inner integrand has no factor Φ to help it decay.
            spans = [Span(at_strike, UPPER, Fraction(0), Fraction(0), (float(crossing.depth),) * 2)]
        payoff = [envelope for span in spans for envelope in envelopes_of(walk, [span])]
        start = envelopes_of(walk, [first_period(walk, Term(Shift(-crossing.gap), (1,), (0,), below=True), LOWER)])
        powers = [power_envelope(walk, side) for side in (UPPER, LOWER)]
        integrals = integrals_over(outer=(OUTER, start), inner=(INNER, payoff), factors=(FACTOR, powers))
        remedy = "set mu to 0, or try fewer dates or digits"
        return Integrands(
            tuple(problems), integrals, (), (), start, payoff, payoff, powers, walk.drift_dominates, remedy
        )

    def seconds(self, work: Work, units: UnitCosts) -> float:
        return _SECOND_CONTOUR * super().seconds(work._replace(problems=work.problems[:1]), units)

    def sums(self, ar: Multiprecision, plan: Plan[Crossing], report: Report) -> list[Value]:
        assert plan.inversion is not None
        crossing, shrunk_plan = plan.problems[0], _shrunk(plan)
        factors, shrunk = Factors(ar, plan, inner_resolvent=crossing.form == "A"), Factors(ar, shrunk_plan)
        # This gives −S, on a grid whose middle is the outer one.
        to_outer = CauchySum(ar, factors.inner.grid, plan.grid(LOWER, shrunk_plan.counts.outer))
        margin = (shrunk_plan.counts.outer - plan.counts.outer) // 2
        middle = slice(margin, margin + plan.counts.outer)

        z, power = factors.inner.nodes, ar.number(crossing.power)
        at_barrier = 1 / (z - power)
        at_strike = at_barrier * ar.exp(z * -ar.number(crossing.depth))
        (w, masses), (shrunk_w, shrunk_masses) = (own.outer.grid.nodes(ar) for own in (factors, shrunk))
        masses = masses * ar.exp(w * ar.number(crossing.gap))
        near, barrier = masses * power / w, masses * crossing.barrier_term(ar, w)
        far = shrunk_masses * ar.exp(shrunk_w * ar.number(crossing.gap)) * power / shrunk_w

        total = ar.i * 0
        nodes, weights = inversion_rule(ar, plan.inversion, plan.walk)
        for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
            at_s = factors.at(s)
            cauchy = to_outer(at_strike * at_s.upper)
            transform = ar.dot(near, at_s.lower * cauchy[middle]) - ar.dot(far, shrunk.at(s).lower * cauchy)
            if crossing.form == "A":
                cauchy = to_outer(at_barrier * at_s.upper) if crossing.depth else cauchy
                transform = transform - ar.dot(barrier, at_s.lower * cauchy[middle])
            total = total + transform * weight
            report(done / len(nodes))
        return [ar.real(total)] * len(plan.problems)


def _shrunk(plan: Plan[Crossing]) -> Plan:
    """The plan for F⁻ on k·L⁻, with as many more nodes as it takes to reach as far.

    Raises AccuracyError if they are beyond the limits on work.
    """
    slope = plan.problems[0].slope

    def longer(count: int) -> int:
        """The end moves from y to asinh(sinh(y)/k). That is about y + ln(1/k), but far less on a flat contour."""
        reach, log_slope = count * plan.step / 2, log_fraction(slope)
        more = math.asinh(math.sinh(reach) / slope) - reach if reach < 1 and log_slope > -_DEEPEST else -log_slope
        return count + 2 * math.ceil(more / plan.step)

    # The scale must be k times the other exactly, and the arithmetics read a fraction as they read a double.
    contours = replace(plan.contours, scale=cast(float, slope * Fraction(plan.contours.scale)))
    counts = Counts(0, longer(plan.counts.outer), 0, longer(plan.counts.factor))
    predict_seconds(plan.method, Work(plan.problems, counts, 1), "arb", plan.bits)
    return replace(plan, contours=contours, counts=counts, guard=Guard())
