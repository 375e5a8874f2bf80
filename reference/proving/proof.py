"""What every kind of proof offers; and that of the canonical problem, whose error is known before it is summed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from flint import arb

from reference.arithmetic.arb import arb_precision, log_above
from reference.arithmetic.balls import BOUND_BITS, Unproved, greatest, require
from reference.arithmetic.logarithms import LOG_2
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.proving.sizing import proof_plan
from reference.proving.theorem import enclose_sums, total_of
from reference.request import Grid
from reference.valuing.batches import LOG_BUDGET_SHARE

#: Rounding's share of the tolerance, beside the budget's.
LOG_ROUNDING_SHARE = math.log(0.1)
#: How often the sums are taken before a proof gives up.
ATTEMPTS = 3
#: Values and errors beyond this are refused.
LARGEST = 10**300


class Enclosures(NamedTuple):
    """The value of each problem of `plan` lies within `error` of its ball in `sums`."""

    plan: Plan
    sums: list[arb]
    error: arb


class Proof(Protocol):
    """Making a proof checks its hypotheses and plans its sums; `run` takes them. Either may raise Unproved."""

    plan: Plan

    def run(self, report: Report) -> Enclosures: ...


class CanonicalProof:
    """The cheapest proof near one of the unproved plans `seeds`: within e^log_tolerance, or what `grid` earns."""

    def __init__(self, seeds: Sequence[Plan], log_tolerance: float, grid: Grid) -> None:
        self._log_tolerance = log_tolerance
        with arb_precision(BOUND_BITS):
            self.plan, errors = proof_plan(seeds, log_tolerance + LOG_BUDGET_SHARE, grid)
            self._error = total_of(errors)
            require(self._error < LARGEST, "the error on this grid is below 1e300")

    def run(self, report: Report) -> Enclosures:
        """The sums are taken again with more bits if their radii matter beside the tolerance and the plan's error."""
        plan = self.plan
        for attempt in range(ATTEMPTS):
            sums = enclose_sums(plan, (lambda share: None) if attempt else report)
            with arb_precision(BOUND_BITS):
                allowed = max(self._log_tolerance, log_above(self._error)) + LOG_ROUNDING_SHARE
                excess = log_above(greatest(own.rad() for own in sums)) - allowed
            if excess <= 0:
                return Enclosures(plan, sums, self._error)
            plan = with_more_bits(plan, excess)
        raise Unproved("the rounding errors of the sums could not be brought within the tolerance")


def with_more_bits(plan: Plan, log_excess: float) -> Plan:
    """For sums whose radii were too large by the factor e^log_excess, which may be infinite."""
    return replace(plan, bits=plan.bits + math.ceil(min(plan.bits, log_excess / LOG_2)) + 16)
