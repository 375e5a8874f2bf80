"""Why a Greek fails, if it is quoted in another unit or is a finite difference."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from reference.arithmetic.exact import write_number
from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.result import Result
from reference.sensitivities.shifts import first_event, shifted, variable_of
from verify.check.batches import value_each
from verify.check.explaining import PATIENCE, Failure, explains, gap
from verify.check.quotes import Quote
from verify.files.greek_headings import ALSO_PARAMETERS, DECAY, PER_UNIT, factor_of, units_of
from verify.files.instructions import column_flag

#: A number this near the value in some unit is taken to be in that unit, though it is wrong there too.
_NEAR = Fraction(1, 20)
_SIZES = tuple(map(Fraction, ("0.01", "0.005", "0.001", "0.0001", "0.00005")))
_SIZES_IN_SPOT = tuple(map(Fraction, ("1", "0.1", "0.01")))
#: A difference with this share of the maturity stands for the derivative.
_INFINITESIMAL = Fraction(1, 10**5)
_WORDS = {
    "%": "in percent",
    "cash": "times the spot",
    "per bp": "per basis point",
    "per 1/365": "per day, at 365 a year",
    "per 1/360": "per day, at 360 a year",
    "per 1/252": "per day, at 252 a year",
    "per 1%": "per 1%",
}


class _Unit(NamedTuple):
    """Another reading of a quote's number: the `quote` that it would be, and the words and the flag for that."""

    quote: Quote
    words: str


class _Bump(NamedTuple):
    """A pricer that takes this difference reports the sum of these prices, each times its weight."""

    words: str
    terms: tuple[tuple[Fraction, Case], ...]


def greek_hints(failures: Sequence[Failure]) -> list[str | None]:
    """For each failure of a Greek, the unit or the bump that explains it, or both; None for a price."""
    units = [list(_units(quote)) if quote.case.quantity != "price" else [] for quote, _ in failures]
    hints = [_by_unit(own, reference) for own, (_, reference) in zip(units, failures, strict=True)]
    bumps = [
        list(_bumps(own[0].quote.case)) if own and not hint else [] for own, hint in zip(units, hints, strict=True)
    ]
    jobs = [(case, None) for own in bumps for bump in own for _, case in bump.terms]
    prices = iter(value_each(jobs, "double", "hints", None, PATIENCE))
    for index, (_, reference) in enumerate(failures):
        valued = [(bump, [next(prices) for _ in bump.terms]) for bump in bumps[index]]
        hints[index] = hints[index] or _by_bump(units[index], valued, reference)
    return hints


def near_unit_hint(quote: Quote, reference: Result) -> str | None:
    """The unit in which a Greek would be nearly right, if it is far off as it is read."""
    if quote.case.quantity == "price":
        return None
    own, *others = _units(quote)
    nearest = min((own, *others), key=lambda unit: _distance(unit, reference))
    if nearest is own or not _distance(nearest, reference) < _NEAR * abs(Fraction(reference.value)) < _distance(
        own, reference
    ):
        return None
    return (
        f"perhaps another unit: it is off, but within {float(_NEAR):.0%} of the {quote.case.quantity} {nearest.words}"
    )


def _units(quote: Quote) -> Iterator[_Unit]:
    """The quote as it is, and then in each other unit."""
    case = quote.case
    yield _Unit(quote, "")
    stated = factor_of(case, quote.unit)
    for unit in ("", *units_of(case.quantity)):
        factor = Fraction(100) if unit == "%" else factor_of(case, unit)
        if factor != stated and not unit.endswith("per day"):
            plain = unit.removeprefix(DECAY).strip()
            words = (_WORDS.get(plain), plain != unit and "with the other sign, as a decay")
            said = ", ".join(own for own in words if own) or "as the plain derivative"
            yield _in_unit(quote, factor / stated, said, unit or "decimal")
    if quote.size != 1:
        yield _in_unit(quote, 1 / quote.size, "of one unit, and not of the position", PER_UNIT)


def _in_unit(quote: Quote, factor: Fraction, words: str, unit: str) -> _Unit:
    name = "greek_" * (quote.case.quantity in ALSO_PARAMETERS) + quote.case.quantity
    remedy = f"; to state the unit, add {column_flag(quote.column, f'{name} ({unit})')}" if quote.column else ""
    return _Unit(replace(quote, price=quote.price.over(factor)), words + remedy)


def _distance(unit: _Unit, reference: Result) -> Fraction:
    return gap(unit.quote.price.exact or Fraction(0), reference)


def _by_unit(units: Sequence[_Unit], reference: Result) -> str | None:
    """The unit in which the number is right, to the decimals that it is written with."""
    value = Fraction(reference.value)
    for unit in sorted(units[1:], key=lambda unit: _distance(unit, reference)):
        allowed = unit.quote.tolerance.at(value) + unit.quote.price.rounding + 2 * Fraction(reference.error)
        if _distance(unit, reference) <= min(allowed, _NEAR * abs(value)):
            return f"another unit: this is the {reference.case.quantity} {unit.words}"
    return None


def _by_bump(
    units: Sequence[_Unit], valued: Sequence[tuple[_Bump, list[Result | AccuracyError]]], reference: Result
) -> str | None:
    matches: list[tuple[Fraction, str]] = []
    for bump, prices in valued:
        terms: list[tuple[Fraction, Result]] = [
            (weight, own) for (weight, _), own in zip(bump.terms, prices, strict=True) if isinstance(own, Result)
        ]
        if len(terms) == len(prices):
            value = sum((weight * Fraction(own.value) for weight, own in terms), Fraction(0))
            error = sum(abs(weight) * Fraction(own.error) for weight, own in terms)
            for unit in units:
                left = abs((unit.quote.price.exact or Fraction(0)) - value) + error
                if left < _NEAR * abs(value) and explains(unit.quote, reference, left):
                    matches.append((left, bump.words + (f", quoted {unit.words}" if unit.words else "")))
    return min(matches, key=lambda match: match[0])[1] if matches else None


def _bumps(case: Case) -> Iterator[_Bump]:
    price = case.replace(quantity="price")
    if case.quantity == "theta":
        yield from _bumps_in_time(case, price)
    elif case.is_sensitivity:
        for size in _SIZES:
            yield from _differences(partial(shifted, case), size, f"{variable_of(case)} by {write_number(size)}")
    else:
        assert case.spot is not None
        sizes = {size: write_number(size) for size in _SIZES_IN_SPOT}
        sizes |= {size * case.spot: f"{write_number(100 * size)}%" for size in _SIZES}
        for size, text in sizes.items():
            moved = partial(_with_spot, price)
            yield from _differences(moved, size, f"the spot by {text}", is_second=case.quantity == "gamma")


def _with_spot(price: Case, shift: Fraction) -> Case:
    assert price.spot is not None
    return price.replace(spot=price.spot + shift)


def _differences(
    moved: Callable[[Fraction], Case], size: Fraction, words: str, is_second: bool = False
) -> Iterator[_Bump]:
    """Those of the usual differences that lead to valid cases."""
    schemes: dict[str, dict[int, float]] = {
        "up": {1: 1, 0: -1},
        "down": {0: 1, -1: -1},
        "both ways": {1: 0.5, -1: -0.5},
    }
    if is_second:
        schemes = {"both ways": {1: 1, 0: -2, -1: 1}}
    for way, weights in schemes.items():
        with suppress(InputError):
            terms = ((Fraction(weight) / size ** (1 + is_second), moved(size * k)) for k, weight in weights.items())
            yield _Bump(f"a finite bump: this is the difference for a move of {words}, {way}", tuple(terms))


def _bumps_in_time(case: Case, price: Case) -> Iterator[_Bump]:
    """A day later; and a shorter maturity over which the same number of dates is spread anew."""

    def later(words: str, elapsed: Fraction, moved: Callable[[], Case | None]) -> Iterator[_Bump]:
        with suppress(InputError, AccuracyError):
            if elapsed and (own := moved()):
                yield _Bump(words, ((1 / elapsed, own), (-1 / elapsed, price)))

    if (today := case.valuation_date) is not None:
        for days in (1, 3):
            day = today + timedelta(days)
            words = f"a finite bump: this is the change in value up to {day}"
            yield from later(words, case.clock.years(day), partial(price.replace, valuation_date=day))
    is_spread = isinstance(case.dates, int) and case.dates > 1 and today is None
    for year in (365, 252, 360):
        day_long, words = Fraction(1, year), f"a finite bump: this is the change in value over 1/{year} of a year"
        yield from later(words, day_long, partial(_after, case, day_long))
        if is_spread:
            shorter = partial(price.replace, maturity=case.maturity - day_long)
            yield from later(f"{words}, with the dates spread evenly over what is left", day_long, shorter)
    if is_spread:
        with suppress(InputError):
            step = case.maturity * _INFINITESIMAL
            terms = tuple((sign / (2 * step), price.replace(maturity=case.maturity - sign * step)) for sign in (1, -1))
            yield _Bump(
                "the dates move too: this is the derivative by a maturity whose dates stay evenly spread", terms
            )


def _after(case: Case, elapsed: Fraction) -> Case | None:
    """The price so much later, if no date has passed by then, or if just one of the even dates has."""
    if elapsed < first_event(case.timeline):
        return shifted(case, elapsed)
    if isinstance(case.dates, str) or case.dates == case.maturity / elapsed:
        dates = case.dates if isinstance(case.dates, str) else round(case.maturity / elapsed) - 1
        return case.replace(quantity="price", maturity=case.maturity - elapsed, dates=dates)
    return None
