"""A crossing in mpmath or Arb."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import cast

from reference.arithmetic import Multiprecision, Value
from reference.exchange.planning import CrossingPlan
from reference.methods.factors import Factors
from reference.planning.plan import Counts, Plan
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.inversion import inversion_rule
from reference.reducing.spans import LOWER


def sum_crossing(ar: Multiprecision, plan: CrossingPlan, report: Callable[[float], None]) -> Value:
    """With S(w) = (1/2π) ∫ e^{−depth·z}·U/((z − β)(z − w)) dξ, partial fractions turn the term in w − kz into

        (1/2π) ∫ e^{gap·w}·gF⁻·(β/w)·[S(w/k) − S(w)] dη.

    The part with S(w/k) is taken on the contour k·L⁻. Both parts then need S on L⁻ only, where it is a convolution.
    """
    assert plan.inversion is not None
    crossing, shrunk_plan = plan.crossing, _shrunk(plan)
    factors, shrunk = Factors(ar, plan, inner_gain=crossing.form == "A"), Factors(ar, shrunk_plan)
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
    return ar.real(total)


def _shrunk(plan: CrossingPlan) -> Plan:
    """The plan for F⁻ on k·L⁻, with as many more nodes as it takes to reach as far."""
    slope = plan.crossing.slope
    more = 2 * math.ceil(-math.log(slope) / plan.step)
    # The scale must be k times the other exactly, and the arithmetics read a fraction as they read a double.
    contours = replace(plan.contours, scale=cast(float, slope * Fraction(plan.contours.scale)))
    return replace(plan, contours=contours, counts=Counts(0, plan.counts.outer + more, 0, plan.counts.factor + more))
