"""The units in which a column may be written, whether its heading, a row of units or a cell's format says so."""

from __future__ import annotations

import re
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

from reference.arithmetic.exact import read_number, write_number
from reference.errors import InputError

LEVEL_FIELDS = ("strike", "barrier", "lower", "upper", "second_barrier", "running_max", "running_min")
AMOUNTS = ("rebate", "rebate_lower", "rebate_upper", "cash", "price", "stderr")
DATED = ("valuation_date", "expiry_date", "schedule", "window_start", "window_end")
SHARES = ("% of spot", "x spot")

_SPOT = r"(the )?(spot|s0?|initial( \w+)?|underlying|atm)"
_CURRENCIES = "[$€£¥]|usd|eur|gbp|chf|jpy|aud|cad|nzd|sek|nok|dkk|hkd|sgd|cny|cnh|krw|inr|brl|mxn|zar|pln|ccy|currency"
#: Each unit, its spellings, and the roles that can have it; None is any role.
_UNITS: tuple[tuple[str, str, tuple[str, ...] | None], ...] = (
    ("% of spot", rf"(%|pct|percent) ?(of )?{_SPOT}", (*LEVEL_FIELDS, *AMOUNTS)),
    ("x spot", rf"(x|×|/|times|(share|fraction|multiple) of) ?{_SPOT}|relative", (*LEVEL_FIELDS, *AMOUNTS)),
    ("%", r"(%|pct|per ?cent(age)?)( ?(p\.?a\.?|per (year|annum)|annual(i[sz]ed)?))?", None),
    ("%", r"(vol )?(points|pts)|vols", ("sigma",)),
    ("bp", r"bps?|basis points", ("rate", "dividend", "sigma", "price", "stderr", "rtol")),
    ("per year", r"p\.?a\.?|(per|a|/) ?(year|annum)", ("dates",)),
    ("decimal", r"decimal|fraction", None),
    ("absolute", r"abs(olute)?|level|(index )?(points|pts)", ("spot", *LEVEL_FIELDS, *AMOUNTS)),
    ("years", r"y|yrs?|years?|year fraction", None),
    ("months", r"m|mo|mths?|months?", ("maturity",)),
    ("weeks", r"w|wks?|weeks?", ("maturity",)),
    ("business days", r"(business|trading|working) days", ("maturity",)),
    ("days", r"d|(calendar )?days?", ("maturity",)),
    ("day first", r"dd?\W?m+\W?y+|day first", (*DATED, "maturity", "dates")),
    ("month first", r"mm?\W?d+\W?y+|month first", (*DATED, "maturity", "dates")),
    ("of strike", r"(of |/ ?)?strike", ("notional",)),
    ("currency", _CURRENCIES, None),
    ("", r"date|y+\W?mm\W?dd|iso", (*DATED, "maturity")),
    ("", r"count|#", ("dates",)),
    ("", r"p\.?a\.?|annuali[sz]ed|cont(inuous|\.)?|cc|mid|per unit", None),
)
_TENOR_LETTERS = {"months": "M", "weeks": "W", "days": "D", "business days": "BD"}
_IN_PERCENT = {"bp": Fraction(1, 100), "x spot": Fraction(100)}


def read_unit(role: str | None, text: str) -> str | None:
    """The unit that `text` names for a column of `role`: empty if it changes nothing, and None if it is not known."""
    words = " ".join(text.lower().replace("_", " ").strip("()[] ").split()).removeprefix("in ")
    for unit, spellings, roles in _UNITS:
        if (roles is None or role in roles) and re.fullmatch(spellings, words):
            return unit
    return None


def is_unit(text: str) -> bool:
    """Whether it is a unit of any role."""
    return any(read_unit(role, text) is not None for role in ("price", "sigma", "maturity"))


def with_unit(number: str, unit: str) -> str:
    """A number in plain notation as a percentage or a tenor, if its unit makes it one. Its own % sign comes first."""
    if not number[-1:].isdigit():
        return number
    if unit in _IN_PERCENT:
        with suppress(InputError):
            return f"{write_number(read_number('', number) * _IN_PERCENT[unit])}%"
    return number + ("%" if unit.startswith("%") else _TENOR_LETTERS.get(unit, ""))


@lru_cache(maxsize=4096)
def number_or_none(text: str) -> Fraction | None:
    """The value of text in plain notation, if it is a number."""
    try:
        return read_number("", text)
    except InputError:
        return None
