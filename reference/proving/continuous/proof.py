"""The proof of a batch: each problem's transform on its own, and their European parts together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from flint import arb

from reference.arithmetic.arb import arb_precision, log_above
from reference.arithmetic.balls import BOUND_BITS, Unproved, greatest, require
from reference.errors import AccuracyError
from reference.methods import FOURIER
from reference.planning.aim import Aim
from reference.planning.cost import MAX_SECONDS
from reference.planning.guard import Guard
from reference.planning.method import Report
from reference.planning.plan import Counts, Plan
from reference.planning.planner import make_plan
from reference.proving.continuous.inverting import (
    Sizes,
    bits_for,
    cheapest,
    enclose,
    grids_for,
    outer_errors,
    seconds_for,
)
from reference.proving.continuous.splitting import split
from reference.proving.continuous.transform import MOST_NODES, Transform
from reference.proving.proof import ATTEMPTS, LARGEST, CanonicalProof, Enclosures
from reference.proving.strips import Error
from reference.proving.theorem import total_of
from reference.reducing.problem import Summand
from reference.request import Grid

#: The shares of the tolerance for the European part, for the two outer rules, and for the sums inside them.
_LOG_SHARE = math.log(0.25)
#: ln of the factor by which an error of the inner sums is first assumed to grow, beside the size of the problem. A
#: trial on every `_STRIDE`-th node in σ then measures it. Speed only.
_LOG_GAIN, _STRIDE = 16.0, 24


class ContinuousProof:
    """For problems that `can_split`, and share a walk: within e^log_tolerance, or what `grid` earns."""

    def __init__(self, problems: Sequence[Summand], log_tolerance: float, grid: Grid) -> None:
        log_share = log_tolerance + _LOG_SHARE
        splits = [split(problem, log_tolerance) for problem in problems]
        self._inverted = {
            index: _Inverted(own.transforms, problems[index], log_share, grid)
            for index, own in enumerate(splits)
            if own.transforms
        }
        europeans = {index: own.european for index, own in enumerate(splits) if own.european.european}
        self._owners, self._european, self._count = list(europeans), None, len(problems)
        if europeans:
            try:
                seed = make_plan(FOURIER, list(europeans.values()), Aim("arb", log_share))
            except AccuracyError as failure:
                raise Unproved(str(failure)) from None
            self._european = CanonicalProof([seed], log_share, Grid())
        plans = [own.plan for own in (*self._inverted.values(), self._european) if own]
        self.plan = replace(plans[0], seconds=sum(plan.seconds for plan in plans))

    def run(self, report: Report) -> Enclosures:
        european = self._european.run(lambda share: None) if self._european else None
        parts, count = {}, len(self._inverted)
        for done, (index, own) in enumerate(self._inverted.items()):
            parts[index] = own.run(partial(lambda before, share: report((before + share) / count), done))
        worst = [max(parts.values(), key=lambda part: log_above(part.error))] if parts else []
        plans = [part.plan for part in (*worst, european) if part]
        with arb_precision(max(plan.bits for plan in plans) + LARGEST.bit_length()):
            sums = [parts[index].sums[0] if index in parts else arb(0) for index in range(self._count)]
            error = greatest([arb(0), *(part.error for part in parts.values())])
            if european:
                error += european.error
                for index, own in zip(self._owners, european.sums, strict=True):
                    sums[index] += own
        return Enclosures(
            replace(plans[0], budget=tuple(line for own in plans[::-1] for line in own.budget)), sums, error
        )


class _Inverted:
    """The proof of one transform. The errors of its inner sums travel as radii, so it knows them only afterwards."""

    def __init__(
        self, transforms: Sequence[Callable[[], Transform]], problem: Summand, log_share: float, grid: Grid
    ) -> None:
        self._problem, self._grid = problem, grid
        sizes = Sizes(log_share, min(log_share - math.log(problem.size + 1), 0) - _LOG_GAIN)
        self._transform = cheapest(transforms, sizes)
        self._size(sizes)

    def _size(self, sizes: Sizes) -> None:
        transform = self._transform
        with arb_precision(BOUND_BITS):
            grids, bits = grids_for(transform, sizes, self._grid), bits_for(sizes)
            self._sizes, self._grids, self._errors = sizes, grids, outer_errors(transform, grids)
            require(total_of(self._errors) < LARGEST, "the error on this grid is below 1e300")
        seconds, longest = seconds_for(transform, grids, bits), max(grids.counts.values(), default=0)
        if seconds > MAX_SECONDS or grids.factor_count > MOST_NODES or longest > transform.most_nodes:
            raise Unproved("the proof would take more than 24 hours or 4 GB; ask for fewer digits")
        self.plan = Plan(
            transform.method,
            (self._problem,),
            (),
            transform.fan.contours(transform.places[0]),
            grids.step,
            Counts(0, longest, 0, grids.factor_count),
            transform.inversion.rule(grids.z_step, grids.z_count),
            (),
            bits,
            -math.inf,
            -math.inf,
            seconds,
            Guard(),
        )

    def _refine(self, total: arb) -> None:
        """Make the inner sums so much finer, or coarser, that they err by a tenth of their share."""
        log_excess = log_above(total.rad()) - self._sizes.log_outer + math.log(10)
        log_inner = self._sizes.log_inner - min(max(log_excess, -_LOG_GAIN), 2 * _LOG_GAIN)
        self._size(self._sizes._replace(log_inner=min(log_inner, -_LOG_GAIN)))

    def run(self, report: Report) -> Enclosures:
        def summed(report: Report = lambda share: None, stride: int = 1) -> arb:
            return enclose(self._transform, self._grids, self.plan.bits, report, stride)

        if self._grid.step or self._grid.nodes:
            return self._enclosures(summed(report))
        self._refine(summed(stride=_STRIDE))
        for attempt in range(ATTEMPTS):
            total = summed() if attempt else summed(report)
            if log_above(total.rad()) <= self._sizes.log_outer:
                return self._enclosures(total)
            self._refine(total)
        raise Unproved("the errors of the inner sums could not be brought within the tolerance")

    def _enclosures(self, total: arb) -> Enclosures:
        """The ball's radius becomes a line of the budget."""
        fan, factor, grids = self._transform.fan, self._transform.factor, self._grids
        with arb_precision(BOUND_BITS):
            require(abs(total) < LARGEST, "the error on this grid is below 1e300")
            rule, norm = (grids.step, grids.factor_count, fan.half_width), factor.hardy_norm(arb(0), arb(1))
            inner = Error.of("inner", fan.contours(factor.place).describe("+"), rule, (norm, total.rad(), arb(0)))
            errors = [self._errors[0], inner, self._errors[1]]
            return Enclosures(
                replace(self.plan, budget=tuple(own.line for own in errors)), [total.mid()], total_of(errors)
            )
