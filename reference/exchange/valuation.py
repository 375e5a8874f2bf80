"""From exchange cases to results. Each piece is planned and summed at weight 1, and then scaled with its budget."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from reference.arithmetic import working_precision
from reference.arithmetic.exact import write_number
from reference.case import Case
from reference.errors import AccuracyError
from reference.exchange.planning import crossing_plans
from reference.planning.plan import Plan, log_sum
from reference.reducing.exchange import Crossing, Form, Piece, log_weight, pieces_of
from reference.reducing.problem import Claim
from reference.request import Progress, Request
from reference.result import BudgetLine, Result
from reference.valuing.batches import LOG_BUDGET_SHARE, Batch, plans_for
from reference.valuing.statement import result_of
from reference.valuing.summing import Sum, Summer, sum_batches

_LARGEST_LOG_WEIGHT = 600
#: A weight is computed with this many bits more than the tolerance needs. Half of them allow for cancellation in ψ₀.
_GUARD_BITS = 256


class _Planned(NamedTuple):
    """A piece, ready to be summed; `seconds` is the predicted time of its first plan."""

    piece: Piece
    log_weight: float
    log_tolerance: float
    plans: Iterator[Plan]
    seconds: float


def evaluate_exchanges(
    cases: Sequence[Case],
    request: Request,
    summer: Summer,
    progress: Progress | None = None,
    unlike: Sequence[Result] | None = None,
    form: Form = "A",
) -> list[Result]:
    """The results, of grade "estimated". A second computation is on other contours, by Form B if it is affordable."""
    if unlike is None:
        return _results(cases, [_plan(case, form, request, False) for case in cases], request, summer, progress)
    forms, planned = zip(*(_second_plan(case, request) for case in cases), strict=True)
    seconds = _results(cases, planned, request, summer, progress)
    return [replace(own, method=f"form {form} by {own.method}") for own, form in zip(seconds, forms, strict=True)]


def _second_plan(case: Case, request: Request) -> tuple[Form, list[_Planned]]:
    same = _plan(case, "A", request, True)
    with suppress(AccuracyError):
        other = _plan(case, "B", request, True)
        if sum(own.seconds for own in other) <= 10 * sum(own.seconds for own in same) + 2:
            return "B", other
    return "A", same


def _plan(case: Case, form: Form, request: Request, alternative: bool) -> list[_Planned]:
    pieces, planned = pieces_of(case, form), []
    for piece in pieces:
        log_size = _log_size(case, piece)
        log_tolerance = min(request.log_tolerance - math.log(len(pieces)) - log_size, 0.0)
        if isinstance(piece.part, Crossing):
            plans = crossing_plans(piece.part, request, log_tolerance + LOG_BUDGET_SHARE, alternative)
        else:
            plans = plans_for(Batch([piece.part], [], log_tolerance), request, alternative)
        first = next(plans)
        planned.append(_Planned(piece, log_size, log_tolerance, chain([first], plans), first.seconds))
    return planned


def _log_size(case: Case, piece: Piece) -> float:
    """ln of the piece's weight."""
    with working_precision("mpmath", _GUARD_BITS) as ar:
        exponent = float(log_weight(ar, case, piece))
    if not max(exponent, exponent - piece.level) < _LARGEST_LOG_WEIGHT:
        raise AccuracyError(
            "exp(x2) or the mean of exp(power·X) is beyond 1e260; x1 and x2 are logarithms, so check them, and the "
            "power, mu and the maturity"
        )
    return exponent


def _results(
    cases: Sequence[Case],
    planned: Sequence[list[_Planned]],
    request: Request,
    summer: Summer,
    progress: Progress | None,
) -> list[Result]:
    everything = list(chain.from_iterable(planned))
    tolerances, queues = [own.log_tolerance for own in everything], [own.plans for own in everything]
    sums = chain.from_iterable(sum_batches(tolerances, queues, request, summer, progress))
    return [
        _result(case, [_weighted(case, own, *next(sums)) for own in pieces], request)
        for case, pieces in zip(cases, planned, strict=True)
    ]


def _weighted(case: Case, planned: _Planned, plan: Plan, own: Sum) -> tuple[Plan, Sum]:
    """The piece's sum and budget, in the units of the result."""
    piece, log_size = planned.piece, planned.log_weight
    bits = _GUARD_BITS + math.ceil(-planned.log_tolerance / math.log(2))
    with working_precision("mpmath", bits) as ar:
        weight = ar.to_fraction(ar.exp(log_weight(ar, case, piece)))
    # Below 2^(−8·bits) a weight counts as 0, and then the whole piece is an error.
    log_relative_error = (_GUARD_BITS / 2 - bits) * math.log(2) if weight else 0.0
    log_rounding = log_sum(own.log_rounding, math.log1p(abs(float(own.value))) + log_relative_error) + log_size

    def scaled(line: BudgetLine) -> BudgetLine:
        return replace(
            line,
            integral=f"{piece.name}: {line.integral}",
            contour=line.contour.replace("ξ", f"ξ + {write_number(piece.tilt)}i") if piece.tilt else line.contour,
            log_hardy_norm=line.log_hardy_norm + log_size,
            log_discretization=line.log_discretization + log_size,
            log_truncation=line.log_truncation + log_size,
        )

    return replace(plan, budget=tuple(map(scaled, plan.budget))), Sum(weight * Fraction(own.value), log_rounding)


def _result(case: Case, parts: list[tuple[Plan, Sum]], request: Request) -> Result:
    budget = tuple(line for plan, _ in parts for line in plan.budget)
    return replace(result_of(case, Claim(), parts, request), budget=budget)
