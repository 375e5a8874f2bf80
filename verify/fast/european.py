"""Single integrals in doubles: the European parts, and Spitzer's recursion, which is built from them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.arithmetic.doubles import to_double
from reference.planning.integrands import EUROPEAN
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.rule import poles_of
from reference.reducing.spans import Span
from verify.fast.nodes import Exponent, Nodes

_DATES_AT_ONCE = 2048
#: The spans on each contour, after the numbers of their problems.
OwnedSpans: TypeAlias = dict[int, tuple[list[int], list[Span]]]


def _nodes(plan: Plan, side: int, spans: list[Span]) -> Nodes:
    grid = plan.grid(side, plan.counts.european).alternate()
    return Nodes(plan.walk, grid, poles_of(span.term for span in spans))


def european_parts(plan: Plan, report: Report | None = None) -> tuple[Value, Value]:
    """E for each problem, and its noise."""
    totals = np.zeros((2, len(plan.problems)))
    for owners, spans in by_contour(plan.spans).values():
        add_european_parts(totals, plan, owners, spans)
    return totals[0], totals[1]


def by_contour(spans: Iterable[Iterable[Span]]) -> OwnedSpans:
    found: OwnedSpans = {}
    for owner, own in enumerate(spans):
        for span in own:
            owners, on_side = found.setdefault(span.side, ([], []))
            owners.append(owner)
            on_side.append(span)
    return found


def add_european_parts(
    totals: Value, plan: Plan, owners: list[int], spans: list[Span], nodes: Nodes | None = None
) -> None:
    """Add the integrals of spans on one contour to their owners' values and noises, the two rows of `totals`.

    `nodes` that are at hand, on that contour and with those poles, serve if they reach as far as the plan asks.
    """
    if nodes is None or 2 * nodes.grid.count < plan.counts.european:
        nodes = _nodes(plan, spans[0].side, spans)
    exponents = [ends_of(span)[1] for span in spans]
    powers, relative_noise = nodes.exponentials(exponents), nodes.exponential_noise(exponents)
    for row, span in enumerate(spans):
        if span.accrued:
            powers[row], relative_noise[row] = _accrued(nodes, span)
    masses, sizes = nodes.masses([span.term for span in spans])
    add_to(totals, owners, nodes.integrals(plan, EUROPEAN, masses * powers, sizes * np.abs(powers) * relative_noise))


def add_to(totals: Value, owners: list[int], integrals: tuple[Value, Value]) -> None:
    """Add values and noises to their owners' columns."""
    for owner, value, noise in zip(owners, *(own.tolist() for own in integrals), strict=True):
        totals[0, owner] += value
        totals[1, owner] += noise


def ends_of(span: Span) -> list[Exponent]:
    """The exponents at the span's first and last time."""
    shift, (early, late) = span.term.shift.value, span.lags
    return [(shift, early, to_double(span.first)), (shift, late, to_double(span.last))]


def _accrued(nodes: Nodes, span: Span) -> tuple[Value, Value]:
    """The geometric sum over an accrued span, from its larger end at each node; and its relative noise."""
    walk, exponents = nodes.walk, ends_of(span)
    ends, ends_noise = nodes.exponentials(exponents), nodes.exponential_noise(exponents)
    falls = nodes.psi.real >= 0
    rate = np.where(falls, nodes.psi, -nodes.psi)
    series = -np.expm1(rate * float(span.first - span.last - walk.monitoring.interval)) / walk.monitoring.symbol(
        DOUBLES, rate
    )
    value = np.where(falls, ends[0], ends[1]) * series * walk.monitoring.symbol(DOUBLES, float(walk.rate))
    return value, np.where(falls, ends_noise[0], ends_noise[1]) + 4 + nodes.psi_noise * np.minimum(
        float(span.last), 2 / np.abs(rate)
    )


def spitzer(plan: Plan, report: Report) -> tuple[Value, Value]:
    """n·a_n = Σ b_k·a_{n−k}, as in the reference. An error in b_k reaches a_n through a_{n−k}/k."""
    walk = plan.walk
    dates = np.arange(1, walk.even_dates.count + 1)
    discounts = np.exp(dates * -float(walk.rate * walk.monitoring.interval))
    values, noise = np.zeros((2, len(plan.problems)))
    for index, spans in enumerate(plan.spans):
        term = spans[0].term
        unit = float(term.numerator[0]) * -sum(term.poles)
        options, options_noise = np.concatenate([_options_on_every_date(plan, span) for span in spans], axis=1)
        backward = (discounts + options / unit)[::-1].copy()
        moments = np.ones(walk.even_dates.count + 1)
        for date in range(1, walk.even_dates.count + 1):
            moments[date] = backward[-date:].dot(moments[:date]) / date
        values[index] = unit * (moments[-1] - discounts[-1])
        own_noise = (3 + abs(math.log(discounts[-1]))) * abs(unit) * backward[::-1]
        noise[index] = ((options_noise + own_noise) / dates).dot(moments[-2::-1]) + 4 * abs(unit) * discounts[-1]
    return values, noise


def _options_on_every_date(plan: Plan, span: Span) -> Value:
    """Two rows: the span's European integral for each of its dates, and its noise. The term has no shift."""
    walk, nodes = plan.walk, _nodes(plan, span.side, [span])
    (masses,), (mass_sizes,) = nodes.masses([span.term])
    all_times = np.arange(
        int(span.first / walk.monitoring.interval), int(span.last / walk.monitoring.interval) + 1
    ) * float(walk.monitoring.interval)
    blocks = []
    for times in np.split(all_times, range(_DATES_AT_ONCE, len(all_times), _DATES_AT_ONCE)):
        powers = nodes.exponentials(np.outer(times, (0, walk.far_drift, 1)))
        sizes = np.abs(powers)
        ends = [0, -1]
        nodes.guard_terms(plan, EUROPEAN, powers[ends] * masses, sizes[ends] * mass_sizes * nodes.psi_noise * times[-1])
        noise = sizes @ (mass_sizes * nodes.mass_noise) + times * (sizes @ (mass_sizes * nodes.psi_noise))
        blocks.append(np.array([(powers @ masses).real, noise]))
    return np.concatenate(blocks, axis=1)
