"""Single integrals in doubles: the European parts, and Spitzer's recursion, which is built from them."""

from __future__ import annotations

import math

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.planning.integrands import EUROPEAN
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.rule import poles_of
from reference.reducing.spans import LOWER, UPPER, Span
from verify.fast.nodes import Nodes

_DATES_AT_ONCE = 2048


def _nodes(plan: Plan, side: int, spans: list[Span]) -> Nodes:
    grid = plan.grid(side, plan.counts.european).alternate()
    return Nodes(plan.walk, grid, poles_of(span.term for span in spans))


def european_parts(plan: Plan, report: Report | None = None) -> tuple[Value, Value]:
    """E for each problem, and its noise."""
    values, noise = np.zeros((2, len(plan.problems)))
    for side in (UPPER, LOWER):
        owned = [(owner, span) for owner, spans in enumerate(plan.spans) for span in spans if span.side == side]
        if not owned:
            continue
        owners, spans = [owner for owner, _ in owned], [span for _, span in owned]
        nodes, terms = _nodes(plan, side, spans), [span.term for span in spans]
        exponents = np.array([(span.term.shift.value, span.lags[1], float(span.last)) for span in spans]).T
        powers, relative_noise = nodes.exponentials(*exponents), nodes.exponential_noise(*exponents)
        for row, span in enumerate(spans):
            if span.accrued:
                powers[row], relative_noise[row] = _accrued(nodes, span)
        masses, sizes = nodes.masses(terms)
        summands, summand_noise = masses * powers, sizes * np.abs(powers) * relative_noise
        nodes.guard_terms(plan, EUROPEAN, summands, summand_noise, alternate=True)
        np.add.at(values, owners, summands.real.sum(axis=1))
        np.add.at(noise, owners, summand_noise.sum(axis=1))
    return values, noise


def _accrued(nodes: Nodes, span: Span) -> tuple[Value, Value]:
    """The geometric sum over an accrued span, from its larger end at each node; and its relative noise."""
    walk, shift = nodes.walk, span.term.shift.value
    lags, times = np.array(span.lags), np.array([float(span.first), float(span.last)])
    ends, ends_noise = nodes.exponentials(shift, lags, times), nodes.exponential_noise(shift, lags, times)
    falls = nodes.psi.real >= 0
    rate = np.where(falls, nodes.psi, -nodes.psi)
    series = -np.expm1(rate * float(span.first - span.last - walk.monitoring.interval)) / walk.monitoring.symbol(
        DOUBLES, rate
    )
    value = np.where(falls, ends[0], ends[1]) * series * walk.monitoring.symbol(DOUBLES, float(walk.rate))
    return value, np.where(falls, ends_noise[0], ends_noise[1]) + 4 + nodes.psi_noise * np.minimum(
        times[1], 2 / np.abs(rate)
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
        powers = nodes.exponentials(0.0, times * walk.far_drift, times)
        sizes = np.abs(powers)
        ends = [0, -1]
        nodes.guard_terms(plan, EUROPEAN, powers[ends] * masses, sizes[ends] * mass_sizes * nodes.psi_noise * times[-1])
        noise = sizes @ (mass_sizes * nodes.mass_noise) + times * (sizes @ (mass_sizes * nodes.psi_noise))
        blocks.append(np.array([(powers @ masses).real, noise]))
    return np.concatenate(blocks, axis=1)
