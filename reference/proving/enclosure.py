"""From cases to proved results: reduce, plan, sum in balls, and write the enclosure in decimals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import Unproved, ball, exact, require
from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.planning.plan import Plan
from reference.proving.continuous import ContinuousProof, can_split
from reference.proving.proof import LARGEST, CanonicalProof, Proof
from reference.proving.term_sheets import TermSheetProof
from reference.reducing.contracts import reduce_case
from reference.reducing.corridor import Corridor
from reference.reducing.problem import Claim, Problem
from reference.reducing.timetable import TermSheet
from reference.request import Grid, Progress, Request
from reference.result import Result, to_decimals
from reference.valuing.batches import Batch, batches_of, plans_for
from reference.valuing.limits import hold_within_limits
from reference.valuing.statement import how_summed
from reference.valuing.summing import reporters

#: The proof by `drift` rarely takes less than this for each problem. Speed only.
_SECONDS_WORTH_COMPARING = 20.0


class _Part(NamedTuple):
    """A problem's value lies within `error` of the ball `total`."""

    plan: Plan
    total: arb
    error: arb


def prove(cases: Sequence[Case], request: Request, progress: Progress | None = None) -> list[Result]:
    """The cases' results, of grade "proved". Everything is planned, or refused, before anything is summed.

    Raises AccuracyError, naming the condition that failed, if any case cannot be proved.
    """
    if request.engine == "double":
        raise InputError("engine", "doubles cannot prove a value; leave the engine out, and Arb is used")
    try:
        return _prove(cases, replace(request, engine="arb"), progress)
    except Unproved as failure:
        raise AccuracyError(f"no proof: {failure}. Use --confirm for a second, independent computation") from None


def _prove(cases: Sequence[Case], request: Request, progress: Progress | None) -> list[Result]:
    claims = [reduce_case(case) for case in cases]
    for case, claim in zip(cases, claims, strict=True):
        if claim.weights or not all(isinstance(problem, Problem | TermSheet | Corridor) for problem in claim.problems):
            raise Unproved(f"{case.contract} on these terms is estimated or confirmed, but not proved")
    batches = batches_of(claims, request)
    proofs = [_proof(batch, request) for batch in batches]
    parts: list[dict[int, _Part]] = [{} for _ in cases]
    reports = reporters([proof.plan for proof in proofs], progress)
    for report, batch, proof in zip(reports, batches, proofs, strict=True):
        plan, sums, error = proof.run(report)
        for (owner, place), own in zip(batch.owners, sums, strict=True):
            parts[owner][place] = _Part(plan, own, error)
    ordered = ([own[place] for place in range(len(own))] for own in parts)
    return [_result(*triple, request) for triple in zip(cases, claims, ordered, strict=True)]


def _proof(batch: Batch, request: Request) -> Proof:
    """Under continuous monitoring with a drift, the proof by `drift` serves where that by `sinh` fails or is slow."""
    first, grid = batch.problems[0], request.grid or Grid()
    own_method = "sinh" if isinstance(first, Corridor) else "drift"
    if not can_split(first) or request.method not in ("auto", own_method):
        return _planned_proof(batch, request)
    proofs: list[Proof] = []
    if request.method == "auto" and isinstance(first, Problem) and not first.walk.drift_dominates:
        with suppress(AccuracyError):
            proofs.append(_planned_proof(batch, request))
    if not proofs or proofs[0].plan.seconds > _SECONDS_WORTH_COMPARING * len(batch.problems):
        with suppress(AccuracyError) if proofs else nullcontext():
            proofs.append(ContinuousProof(batch.problems, batch.log_tolerance, grid))
    return min(proofs, key=lambda proof: proof.plan.seconds)


def _planned_proof(batch: Batch, request: Request) -> Proof:
    """A proof that starts from the plans of an unproved run."""
    try:
        seeds = list(plans_for(batch, request))
    except AccuracyError as failure:
        raise AccuracyError(f"no proof: {failure}. The same limit holds for --confirm") from None
    grid = request.grid or Grid()
    if isinstance(batch.problems[0], TermSheet):
        return TermSheetProof(seeds[0], batch.log_tolerance, grid)
    if not any(seed.method.is_provable for seed in seeds):
        raise Unproved(f"only the method {seeds[0].method.name} serves this request, and its bounds are estimates")
    return CanonicalProof([seed for seed in seeds if seed.method.is_provable], batch.log_tolerance, grid)


def _result(case: Case, claim: Claim, parts: list[_Part], request: Request) -> Result:
    places = 3 - math.floor(request.log_tolerance / math.log(10) + 1e-9)
    value = sum((coefficient for coefficient, exponent in claim.constants if not exponent), Fraction(0))
    constants = [(coefficient, exponent) for coefficient, exponent in claim.constants if coefficient and exponent]
    error = rounding = Decimal(0)
    if parts or constants:
        with arb_precision(4 * max(places, 0) + LARGEST.bit_length() + 64):
            total = sum((ball(c) * ball(x).exp() for c, x in constants), sum((part.total for part in parts), arb(0)))
            require(abs(total) < LARGEST, "the value is below 1e300")
            # Adding and taking away 1 turns a midpoint too small to be written as a fraction into radius.
            total = total + 1 - 1
            rounding = _decimal_above(total.rad(), places)
            error = _decimal_above(total.rad() + sum(part.error for part in parts), places)
            value += exact(total.mid())
    decimal, error = to_decimals(value, error, places)
    require(not request.strict or error <= request.tolerance, "the error is within the tolerance")
    hold_within_limits(case, decimal, error)
    method, bits, budget = how_summed([part.plan for part in parts])
    return Result(decimal, error, "proved", method, "arb", case, budget, rounding, bits)


def _decimal_above(bound: arb, places: int) -> Decimal:
    """A decimal of two digits that is at least `bound`, and not far below the last place that is written."""
    fraction = exact(bound.max(arb(10) ** -(places + 8)).upper())
    return Context(prec=2, rounding=ROUND_CEILING).divide(fraction.numerator, fraction.denominator)
