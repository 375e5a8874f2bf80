"""A term sheet's proof: guess how large the march's vectors are, size the grid, march, and then count the error."""

from __future__ import annotations

import math
from dataclasses import replace

from flint import arb

from reference.arithmetic.arb import arb_precision, log_above
from reference.arithmetic.balls import BOUND_BITS, Unproved, require
from reference.arithmetic.logarithms import LOG_2
from reference.planning.method import Report
from reference.planning.plan import Counts, Plan
from reference.proving.proof import ATTEMPTS, LARGEST, LOG_ROUNDING_SHARE, Enclosures, with_more_bits
from reference.proving.shapes import shapes_for
from reference.proving.sizing import resized, timed
from reference.proving.term_sheets.density import DensityBounds
from reference.proving.term_sheets.layout import Layout
from reference.proving.term_sheets.sums import enclose_march
from reference.proving.theorem import total_of
from reference.reducing.timetable import TermSheet
from reference.request import Grid
from reference.valuing.batches import LOG_BUDGET_SHARE

#: The budget is shared by two errors of two integrals, with some to spare.
_LOG_SHARE = LOG_BUDGET_SHARE - math.log(5)
#: The radii that the march drops are guessed to be this many times their natural size. Speed only.
_RADIUS_FACTOR = 1000


class TermSheetProof:
    """The proof of a term sheet within e^log_tolerance, near the unproved plan `seed`; or on `grid`, within what that
    earns. Making it checks every hypothesis, and raises Unproved if one fails."""

    def __init__(self, seed: Plan[TermSheet], log_tolerance: float, grid: Grid) -> None:
        self._log_tolerance, self._grid = log_tolerance, grid
        with arb_precision(BOUND_BITS):
            self._layout, failures = Layout(seed.problems[0].timetable), []
            for shape in shapes_for(seed, log_tolerance):
                try:
                    self.bounds = DensityBounds(shape, self._layout)
                    self.plan = self._sized(shape, self._likely_size(shape))
                    return
                except Unproved as failure:
                    failures.append(failure)
        raise failures[0]

    def run(self, report: Report) -> Enclosures:
        """The march is run again if its radii, or its vectors, turn out larger than was guessed."""
        plan, is_free = self.plan, self._grid == Grid()
        for attempt in range(ATTEMPTS):
            value, mass, dropped = enclose_march(plan, self.bounds.tilt, (lambda share: None) if attempt else report)
            with arb_precision(BOUND_BITS):
                rounding = dropped * self.bounds.rounding_weight(plan)
            with arb_precision(plan.bits):
                value += arb(0, rounding.upper())
            with arb_precision(BOUND_BITS):
                errors = [quadrature.error(plan) for quadrature in self.bounds.quadratures(plan, mass)]
                error = total_of(errors)
                allowed = max(self._log_tolerance, log_above(error) if error.is_finite() else -math.inf)
                if (excess := log_above(value.rad()) - allowed - LOG_ROUNDING_SHARE) > 0:
                    plan = with_more_bits(plan, excess)
                elif is_free and log_above(error) > self._log_tolerance + LOG_BUDGET_SHARE:
                    plan = self._sized(plan, 2 * mass)
                else:
                    require(error < LARGEST, "the error on this grid is below 1e300")
                    return Enclosures(replace(plan, budget=tuple(own.line for own in errors)), [value], error)
        raise Unproved("the errors of the march could not be brought within the tolerance")

    def _likely_size(self, plan: Plan) -> arb:
        """Every barrier may see all the payments, as they are on the contours' scale."""
        scale = arb(plan.contours.scale)
        sizes = (
            size * scale ** (power + 1 - len(poles))
            for poles, own in self.bounds.payments.items()
            for power, size in enumerate(own)
        )
        return sum(sizes, arb(0)) * max(self._layout.barriers, 1)

    def _sized(self, plan: Plan, mass: arb) -> Plan:
        share = self._log_tolerance + _LOG_SHARE
        # The kernel's bound depends on the step, a little.
        for _ in range(2):
            plan = resized(plan, self.bounds.quadratures(plan, mass), share, self._grid)
        count = plan.counts.inner
        log_radii = log_above(self._likely_size(plan) * _RADIUS_FACTOR * count**2 / plan.contours.scale)
        bits = (log_radii + log_above(self.bounds.rounding_weight(plan)) - share) / LOG_2
        require(bits < 1e5, "the density of the killed walk is of moderate size")
        return timed(replace(plan, counts=Counts(0, count, count, 0), bits=max(plan.bits, math.ceil(bits))))
