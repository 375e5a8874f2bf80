"""From cases to their sensitivities: choose the points, value the prices there, and shrink the step until it holds."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from reference.arithmetic.logarithms import log_fraction
from reference.case import Case
from reference.errors import AccuracyError, InputError, within_doubles
from reference.reducing.contracts import reduce_case
from reference.request import Progress, Request
from reference.result import BudgetLine, Result, from_log, scientific, to_decimals
from reference.sensitivities.layouts import Layout, first_layout
from reference.sensitivities.scales import reach_of
from reference.sensitivities.shifts import shifted, variable_of
from reference.sensitivities.stencil import Estimate
from reference.valuing.confirmation import confirm_by
from reference.valuing.summing import Summer
from reference.valuing.valuation import plan_job, run_jobs

#: The shares of the tolerance for the prices' errors, and for the whole estimate. The rest is for its decimals.
_PRICES_SHARE, _ESTIMATE_SHARE = Fraction(1, 2), Fraction(9, 10)
#: In doubles no price is asked for more than this share of its size, since rounding would take the rest.
_FINEST_IN_DOUBLES = Fraction(1, 10**14)
#: No price is coarser than this share of its size, or the test of convergence would see only their errors.
_COARSEST = Fraction(1, 10**6)
#: The most layouts that are tried for a case, in doubles and otherwise.
_MOST_TRIES = {True: 12, False: 5}
#: An error beyond this share of both the result and the contract's size leaves it open whether a derivative exists.
_USELESS = Fraction(1, 100)
#: A second computation's step, over the first's. No point but 0 is then shared.
_OTHER_STEP = Fraction(23, 32)


def sensitivities(
    cases: Sequence[Case], request: Request, summer: Summer, progress: Progress | None, confirm: bool
) -> list[Result]:
    """The results of cases whose quantity is a sensitivity. Raises AccuracyError if any cannot be delivered.

    To `confirm` them, they are computed again with another step, on other contours and by another method if affordable.
    """
    results = _differentiate([_Derivative(case, request) for case in cases], request, summer, progress)
    if not confirm:
        return results
    again = replace(request, method="auto", grid=None)
    seconds = _differentiate([_Derivative(own.case, again, own.method) for own in results], again, summer, progress)
    return [confirm_by(first, second) for first, second in zip(results, seconds, strict=True)]


class _Derivative:
    """One sensitivity on its way. A second computation names the first one's method, as `avoided`."""

    def __init__(self, case: Case, request: Request, avoided: str | None = None) -> None:
        self.case, self.request, self.avoided = case, request, avoided
        self._in_doubles, self._size = request.engine == "double", _size_of(case)
        with within_doubles():
            self._reach = reach_of(case)
            is_smooth = all(own.model.order >= 1 for own in case.timeline.regimes)
            layout = first_layout(self._reach, is_smooth, request.tolerance / self._size, self._in_doubles)
        self._layout = layout.scaled(_OTHER_STEP) if avoided else layout
        #: By shift, the tolerance that was asked of a price, and its result.
        self.prices: dict[Fraction, tuple[Fraction, Result]] = {}
        self._tried: list[tuple[Layout, Estimate]] = []
        self.result: Result | None = None

    def wanted(self) -> Iterator[tuple[Fraction, Fraction]]:
        """The shifts whose prices it still needs, each with its tolerance: a round one, which cases share."""
        layout = self._layout
        allowed = _PRICES_SHARE * self.request.tolerance * abs(layout.step) / len(layout.shifts)
        finest = _FINEST_IN_DOUBLES * self._size if self._in_doubles else 0
        for shift, influence in zip(layout.shifts, layout.stencil.influences, strict=True):
            needed = max(min(allowed / influence, _COARSEST * self._size), finest)
            tolerance = Fraction(10) ** math.floor(log_fraction(needed) / math.log(10) + 1e-9)
            if shift not in self.prices or self.prices[shift][0] > tolerance:
                yield shift, tolerance

    def advance(self) -> None:
        """With the prices that it wanted: state the result, or go on to a smaller step, or refuse."""
        layout, goal = self._layout, _ESTIMATE_SHARE * self.request.tolerance
        prices = [self.prices[shift][1] for shift in layout.shifts]
        values, errors = [Fraction(own.value) for own in prices], [Fraction(own.error) for own in prices]
        estimate = layout.stencil.estimate(layout.step, values, errors)
        self._tried.append((layout, estimate))
        # A smaller step magnifies the prices' errors, so it cannot help once those are the larger part.
        if not estimate.has_settled or (estimate.error > goal and estimate.truncation > 2 * estimate.carried):
            smaller = self._smaller(estimate.truncation / max(goal / 4, estimate.carried))
            if smaller and len(self._tried) < _MOST_TRIES[self._in_doubles]:
                self._layout = smaller
                return
        if not estimate.has_settled:
            raise AccuracyError(self._not_smooth())
        self.result = self._stated(estimate, prices[1])

    def _smaller(self, excess: Fraction) -> Layout | None:
        """The layout that should shrink the truncation by `excess`, at the rate that the last two have shown."""
        if self._in_doubles:
            return self._layout.scaled(Fraction(1, 2 if excess < 2**12 else 8))
        order = float(self._layout.order)
        if len(self._tried) > 1:
            (wide, before), (narrow, after) = self._tried[-2:]
            gain = log_fraction(before.truncation / after.truncation)
            order = min(order, gain / log_fraction(wide.step / narrow.step))
        return self._layout.shrunk(excess, order, self._reach)

    def _stated(self, estimate: Estimate, main: Result) -> Result:
        """The method and the bits are those of `main`, one of the prices that weigh most."""
        case, request = self.case, self.request
        places = 3 - math.floor(request.log_tolerance / math.log(10) + 1e-9)
        value, error = to_decimals(estimate.value, _upward(estimate.error), places)
        is_useless = error > _USELESS * max(abs(estimate.value), self._size) and not request.grid
        if error > request.tolerance and (request.strict or is_useless):
            if not self._in_doubles:
                raise AccuracyError(self._not_smooth())
            raise AccuracyError(
                f"{case.quantity} is a difference of prices, here with a step of {float(abs(self._layout.step)):.1e}, "
                f"and rounding limits it to an error of {scientific(error)} in doubles; "
                f"{'' if is_useless else 'ask for fewer digits, or '}use the engine mpmath or arb"
            )
        budget, rounding = (self._budget_line(estimate),) if main.budget else (), _upward(estimate.carried)
        return Result(value, error, "estimated", main.method, request.engine, case, budget, rounding, main.bits)

    def _budget_line(self, estimate: Estimate) -> BudgetLine:
        shifts = self._layout.shifts
        return BudgetLine(
            integral=f"differences in {variable_of(self.case)}",
            contour=f"shifts from {float(min(shifts)):.3g} to {float(max(shifts)):.3g}",
            step=float(abs(self._layout.step)),
            nodes=len(shifts),
            strip_half_width=self._reach.scale,
            log_hardy_norm=-math.inf,
            log_discretization=_logarithm(estimate.truncation),
            log_truncation=-math.inf,
        )

    def _not_smooth(self) -> str:
        step, variable = float(abs(self._layout.step)), variable_of(self.case)
        return (
            f"the differences for {self.case.quantity} do not converge, with a step of {step:.1e} in {variable}: the "
            "price has a kink here, or nearly so. That happens where the walk hardly spreads between two dates, and "
            "has no drift, or one that carries it just onto a level. Move a level or the rate slightly"
            + (", or use the engine arb" if self._in_doubles else "")
        )


def _differentiate(
    derivatives: Sequence[_Derivative], request: Request, summer: Summer, progress: Progress | None
) -> list[Result]:
    """In each round the prices that all cases want are planned together, so that they share their work."""
    while waiting := [own for own in derivatives if own.result is None]:
        wanted: dict[Fraction, list[tuple[_Derivative, Fraction]]] = defaultdict(list)
        for own in waiting:
            for shift, tolerance in own.wanted():
                wanted[tolerance].append((own, shift))
        with _on_behalf_of(waiting):
            jobs = []
            for tolerance, pairs in wanted.items():
                cases = [shifted(own.case, shift) for own, shift in pairs]
                finer = replace(request, tolerance=tolerance, strict=request.strict and request.engine != "double")
                avoided = [own.avoided for own, _ in pairs if own.avoided] or None
                jobs.append(plan_job(cases, [reduce_case(case) for case in cases], finer, avoided))
            found = run_jobs(jobs, summer, progress)
        for (tolerance, pairs), prices in zip(wanted.items(), found, strict=True):
            for (own, shift), price in zip(pairs, prices, strict=True):
                own.prices[shift] = tolerance, price
        for own in waiting:
            own.advance()
    return [own.result for own in derivatives if own.result]


@contextmanager
def _on_behalf_of(derivatives: Sequence[_Derivative]) -> Iterator[None]:
    """A shifted case is not the user's own, so its refusal says where it comes from."""
    try:
        yield
    except (InputError, AccuracyError) as error:
        if isinstance(error, InputError) and error.field in ("step", "nodes", "z_step", "z_nodes"):
            raise
        quantities = " or ".join(dict.fromkeys(own.case.quantity for own in derivatives))
        raise AccuracyError(
            f"{quantities} needs the prices of slightly shifted cases, and for one of them: {error}"
        ) from None


def _size_of(case: Case) -> Fraction:
    """The size of what the contract can pay, roughly. It bears on the first step and on speed, not on the error."""
    assert case.spot is not None
    pays_cash = case.pays == "cash" or (case.strike is None and case.timeline.barriers)
    rebates = [rebate for barrier in case.timeline.barriers for rebate in barrier.rebates]
    return max([case.cash if pays_cash else case.spot, *rebates]) or Fraction(1)


def _logarithm(number: Fraction) -> float:
    return log_fraction(number) if number else -math.inf


def _upward(number: Fraction) -> Decimal:
    """Two digits, rounded up past the rounding of the logarithm."""
    return from_log(_logarithm(number) + 1e-9)
