"""The pricer against the fast path on one case, and against the reference where that matters."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from reference.case import Case
from reference.errors import AccuracyError
from reference.result import Result
from verify.api import value
from verify.check.quotes import Tolerance
from verify.pricer import AnyPricer, Declined, Lost, PricerError
from verify.probe.space import Family, Point

#: The reference's error, as a share of the tolerance; and the most and the least that is asked of it.
_REFERENCE_SHARE, _COARSEST, _FINEST = Fraction(1, 10**4), Fraction(1, 10**12), Fraction(1, 10**60)


@dataclass(frozen=True)
class Trial:
    """The pricer's answer at a point, and a value to hold against it."""

    family: Family
    point: Point
    price: Fraction | None
    failure: str | None
    reference: Result
    tolerance: Tolerance

    @property
    def allowed(self) -> Fraction:
        return max(self.tolerance.at(Fraction(self.reference.value)), _FINEST)

    @cached_property
    def severity(self) -> Fraction:
        """The price's distance from every value that the reference admits, in tolerances."""
        assert self.price is not None
        return (abs(self.price - Fraction(self.reference.value)) - Fraction(self.reference.error)) / self.allowed

    @cached_property
    def passes(self) -> bool | None:
        """None if that is too close to call."""
        return self.price is not None and self.tolerance.passes(self.price, self.reference)

    @property
    def fails(self) -> bool:
        return self.passes is False


class Trials:
    """Every trial of one pricer so far. The pricer is called once for each case.

    A price with a standard error is allowed `multiple` of them. `lost` counts the calls that crashed or timed out.
    """

    def __init__(self, pricer: AnyPricer, tolerance: Tolerance, multiple: Fraction) -> None:
        self._pricer, self._tolerance, self._multiple = pricer, tolerance, multiple
        self.is_noisy = False
        self._seen: dict[tuple[Family, Point], Trial | None] = {}
        self.declined = self.skipped = self.lost = 0

    @property
    def made(self) -> list[Trial]:
        return [trial for trial in self._seen.values() if trial]

    @property
    def tried(self) -> int:
        return len(self._seen) - self.declined

    def has(self, family: Family, point: Point) -> bool:
        return (family, point) in self._seen

    def at(self, family: Family, point: Point) -> Trial | None:
        """The trial at a point; None if the pricer declines it, or the fast path cannot value it."""
        if (family, point) not in self._seen:
            self._seen[family, point] = self._screen(family, point, family.case(point))
        return self._seen[family, point]

    def confirm(self, trial: Trial) -> Trial | None:
        """The same trial, against a confirmed value of the reference; None if there is none to be had."""
        if trial.reference.grade != "confirmed":
            tolerance = min(max(trial.allowed * _REFERENCE_SHARE, _FINEST), _COARSEST)
            try:
                reference = value(trial.reference.case, tol=tolerance, engine="arb", confirm=True)
            except AccuracyError:
                self._seen[trial.family, trial.point] = None
                self.skipped += 1
                return None
            trial = self._seen[trial.family, trial.point] = replace(trial, reference=reference)
        return trial

    def _screen(self, family: Family, point: Point, case: Case) -> Trial | None:
        price, failure, tolerance = None, None, self._tolerance
        try:
            price, stderr = self._pricer.answer(case)
            tolerance = tolerance.wider(self._multiple * (stderr or 0))
            self.is_noisy |= bool(stderr)
        except Declined:
            self.declined += 1
            return None
        except PricerError as error:
            failure = str(error)
            self.lost += isinstance(error, Lost)
        with suppress(AccuracyError):
            return Trial(family, point, price, failure, value(case, engine="double"), tolerance)
        self.skipped += 1
        return None
