"""Spitzer's recursion, for a lookback whose extremum starts at the spot."""

from __future__ import annotations

from collections.abc import Callable

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import european_rule
from reference.planning.plan import Plan


def spitzer(ar: Multiprecision, plan: Plan, report: Callable[[float], None]) -> list[Value]:
    """With a_n = E exp(γ·max_{k≤n} X_k) and b_k = E exp(γ·max(X_k, 0)), n·a_n = Σ_{k=1..n} b_k·a_{n−k}.

    Both are discounted here. The problem's European term at k dates is Kγ(b_k − e^{−rkΔ}), and its value is
    Kγ(a_n − e^{−rT}). All terms of the recursion are positive, so it is stable.
    """
    walk = plan.walk
    values = []
    for index, spans in enumerate(plan.spans):
        term = spans[0].term
        unit = ar.number(term.numerator[0] * -sum(term.poles))
        moments = ar.array([ar.number(1)] * (walk.even_dates.count + 1))
        positive_parts = moments.copy()
        date = 0
        for span in spans:
            rule = european_rule(ar, plan, span.side)
            phi, masses = (
                rule.power(walk.monitoring.interval),
                rule.masses((term,)) * rule.power(span.first - walk.monitoring.interval),
            )
            while date * walk.monitoring.interval < span.last:
                date += 1
                masses = ar.settle(masses * phi)
                discount = ar.exp(ar.number(-walk.rate * walk.monitoring.interval * date))
                positive_parts[date] = discount + ar.real(masses.sum()) / unit
                moments[date] = ar.real(ar.dot(positive_parts[1 : date + 1], moments[date - 1 :: -1])) / date
                report((index + date / walk.even_dates.count) / len(plan.spans))
        values.append(unit * (moments[-1] - ar.exp(ar.number(-walk.rate * walk.maturity))))
    return values
