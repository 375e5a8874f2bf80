"""The headings under which desks report Greeks, and the units in which they quote them."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from reference.case import Case
from verify.files.headings import DESK, PARAMETERS, Heading
from verify.files.units import read_unit

GREEK = "greek"
#: Greeks whose names are also those of a parameter, each with that parameter's model.
ALSO_PARAMETERS = {"delta": "nig", "theta": "vg"}
#: The unit of a Greek that a position's size does not scale.
PER_UNIT = "per unit"
#: Before a unit of theta, this word turns its sign.
DECAY = "decay"

_OF_VALUE = "d ?(?:v|p|pv|price)? ?/ ?d ?"
_YIELD = "(?:dividend|div|foreign|for|yield|q)"
_NAMES = {
    "dividend-rho": rf"{_YIELD} ?rho|rho ?(?:{_YIELD}|f|2)|{_OF_VALUE}q",
    "rho": rf"(?:domestic|dom|rate) ?rho|rho(?: ?(?:domestic|dom|rate|r|d))?|ρ|{_OF_VALUE}(?:r|rate)",
    "delta": rf"(?:spot ?)?delta|δ|{_OF_VALUE}(?:s|spot)",
    "gamma": "(?:spot ?)?gamma|γ",
    "vega": rf"vega|{_OF_VALUE}vol",
    "theta": "theta|θ",
}
_OWNER = r"(?:(?:greek|model|option|bs|our|desk) ?)?"
_BEFORE_THE_NAME = re.compile(r"(daily|1 ?d|cash|dollar|\$) ?(theta|delta)")
_PER = "(?:per |/ ?|for )?"
#: Each unit and its spellings. "Theta (1d)" is per day, and "Rho (bp)" per basis point.
_UNITS = {
    "per 1%": rf"{_PER}(?:1 ?(?:%|pct|vol|pt)|(?:1 )?(?:vol )?(?:point|pt))(?: move)?|per ?(?:%|vol)",
    "per bp": rf"{_PER}(?:1 ?)?(?:bps?|basis point)|01",
    "per day": rf"{_PER}(?:1 ?)?(?:d|day)|daily",
    "per 1/365": rf"{_PER}(?:1/365|365|calendar day)",
    "per 1/360": rf"{_PER}(?:1/360|360)",
    "per 1/252": rf"{_PER}(?:1/252|252|(?:business|trading) day)",
    "cash": r"cash|dollar|\$",
    "%": "(?:in )?(?:%|pct|percent)",
    PER_UNIT: PER_UNIT,
    "": rf"{_PER}(?:year|yr|annum)|annual|greek",
}
_DAYS = ("per day", "per 1/365", "per 1/252", "per 1/360")
_OWN_UNITS = {"delta": ("%", "cash", "per 1%"), "gamma": ("per 1%",), "theta": _DAYS}
_DAYS_A_YEAR = {"bus/252": 252, "act/360": 360, "30/360": 360}


def units_of(quantity: str) -> tuple[str, ...]:
    """The units in which this Greek is quoted, besides the plain derivative. Theta's decay has the other sign."""
    units = _OWN_UNITS.get(quantity, ("per 1%", "per bp"))
    return (*units, DECAY, *(f"{DECAY} {unit}" for unit in units)) if quantity == "theta" else units


def factor_of(case: Case, unit: str) -> Fraction:
    """The number that is quoted in this unit, over the case's quantity. A percentage is converted as it is read."""
    assert case.spot is not None
    if unit.startswith(DECAY):
        return -factor_of(case, unit.removeprefix(DECAY).strip())
    if unit in _DAYS:
        return Fraction(1, _DAYS_A_YEAR.get(case.day_count, 365)) if unit == "per day" else Fraction(unit[4:])
    one_percent = (case.spot if case.quantity in ("delta", "gamma") else Fraction(1)) / 100
    return {"per 1%": one_percent, "per bp": Fraction(1, 10_000), "cash": case.spot}.get(unit, Fraction(1))


@lru_cache(maxsize=1024)
def read_greek_heading(title: str, any_parameter: bool = False) -> Heading | None:
    """The Greek that a heading names, with its unit. Unless `any_parameter`, d/dNAME needs a built-in model's name."""
    text = " ".join(re.sub(r"[()\[\],]", " ", unicodedata.normalize("NFKC", title[:200]).replace("∂", "d")).split())
    plain = _BEFORE_THE_NAME.sub(r"\2 \1", re.sub("[_-]", " ", text.lower()), count=1)
    for quantity, names in _NAMES.items():
        ends = (end for end in range(len(plain), 0, -1) if re.fullmatch(f"{_OWNER}(?:{names})", plain[:end]))
        for unit in (read_greek_unit(quantity, plain[end:]) for end in ends):
            if unit is not None:
                return Heading(GREEK, DESK, unit, quantity=quantity)
    match = re.fullmatch(rf"{_OF_VALUE}(\w+)(.*)", text, re.IGNORECASE)
    if match and (any_parameter or match[1].lower() in PARAMETERS):
        quantity = f"d/d{match[1]}"
        if (unit := read_greek_unit(quantity, match[2])) is not None:
            return Heading(GREEK, DESK, unit, quantity=quantity)
    return None


def read_greek_unit(quantity: str, text: str) -> str | None:
    """Empty if the text names the plain derivative or a currency, and None if it is no unit of this Greek."""
    words = " ".join(text.lower().strip("()[] ").split())
    if quantity == "theta" and words.startswith(DECAY):
        unit = read_greek_unit(quantity, words.removeprefix(DECAY))
        return None if unit is None else f"{DECAY} {unit}".strip()
    for unit in (*units_of(quantity), PER_UNIT, ""):
        if unit in _UNITS and re.fullmatch(_UNITS[unit], words):
            return unit
    return "" if not words or read_unit(None, words) in ("", "currency", "decimal") else None
