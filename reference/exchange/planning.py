"""The plan of a crossing: that of a canonical problem whose integrands are larger everywhere.

By partial fractions, 1/((z − w)(kz − w)) = (β/w)·[1/(z − w/k) − 1/(z − w)]: two Cauchy kernels, of which the first is
the farther from its pole. So a crossing is majorized by the problem with R = e^{gap·w}/w and W = C·e^{−depth·z}/z,
and the planner's Hardy norms and tails for that problem hold for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from reference.errors import AccuracyError
from reference.planning.envelopes import envelopes_of
from reference.planning.integrands import WIENER_HOPF, Integrands, integrands_of
from reference.planning.plan import Plan
from reference.planning.planner import plan_integrands
from reference.reducing.exchange import Crossing
from reference.reducing.problem import Problem
from reference.reducing.spans import UPPER, Span
from reference.reducing.transforms import Shift, Term
from reference.request import Request
from reference.valuing.batches import then_careful

#: |z/(z − β)| is less than this on the strip of L⁺, which crosses the axis below β/2 and rises at an angle below 1.35.
_NEAR_POLE = 6
#: The reference takes F⁻ on a second contour, which costs half as much again.
_SECOND_CONTOUR = 1.5


@dataclass(frozen=True)
class CrossingPlan(Plan):
    """A plan whose one value is the `crossing`. Its one problem is empty, and only names the walk."""

    crossing: Crossing


def crossing_plans(crossing: Crossing, request: Request, log_tolerance: float, alternative: bool) -> Iterator[Plan]:
    """The plans that can serve, cheapest first; in doubles, then those that magnify rounding least."""
    return then_careful(partial(_plans, crossing, request, log_tolerance, alternative), request)


def _plans(crossing: Crossing, request: Request, log_tolerance: float, alternative: bool, careful: bool) -> list[Plan]:
    plans: list[Plan] = []
    reasons = []
    for method in _methods(crossing, request):
        try:
            integrands = _majorant(crossing, method)
            plan = plan_integrands(integrands, request.engine, log_tolerance, request.grid, alternative, careful)
        except AccuracyError as error:
            reasons.append(str(error))
            continue
        fields = {name: getattr(plan, name) for name in Plan.__dataclass_fields__}
        fields["problems"] = (Problem(crossing.walk, ()),)
        fields["seconds"] *= 1 if request.engine == "double" else _SECOND_CONTOUR
        plans.append(CrossingPlan(**fields, crossing=crossing))
    if plans:
        return sorted(plans, key=lambda plan: plan.seconds)
    if crossing.walk.drift_dominates:
        raise AccuracyError(
            "under finite variation with drift, Φ grows on one contour before it has decayed, so the exchange "
            "option's integrals do not converge; set mu to 0, or try fewer dates or digits"
        )
    raise AccuracyError(reasons[-1].replace("trapezoid, march or auto", "trapezoid or auto"))


def _methods(crossing: Crossing, request: Request) -> tuple[str, ...]:
    if request.method in WIENER_HOPF:
        return (request.method,)
    if request.method != "auto":
        raise AccuracyError(f"the method {request.method} does not value the exchange option; use sinh or trapezoid")
    own_inversion = request.grid and (request.grid.z_step or request.grid.z_nodes)
    return ("sinh",) if own_inversion or crossing.walk.monitoring.is_continuous else WIENER_HOPF


def _majorant(crossing: Crossing, method: str) -> Integrands:
    """The kernel with its pole at w/k is the usual one on the contour k·L⁻, which is longer by ln(1/k) in y."""
    walk, power = crossing.walk, crossing.power
    size = 2 * power * _NEAR_POLE * Fraction(1 - math.log(crossing.slope))
    terms = [Term(Shift(crossing.depth), (size,), (0,))]
    if crossing.form == "A":
        terms.append(Term(Shift(), (_NEAR_POLE * Fraction(math.exp(-min(float(power * crossing.depth), 600))),), (0,)))
    start = Term(Shift(-crossing.gap), (1,), (0,), below=True)
    integrands = integrands_of([Problem(walk, (), (start,), tuple(terms))], method)
    payoff = integrands.payoff
    if crossing.form == "B":
        # Its inner integrand has no factor Φ to help it decay.
        now, depth = Fraction(0), float(crossing.depth)
        payoff = envelopes_of(walk, [Span(terms[0], UPPER, now, now, (depth, depth))])
    return replace(integrands, payoff=payoff, shifted_payoff=payoff)
