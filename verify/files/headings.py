"""What a column's heading means."""

from __future__ import annotations

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from reference.case import FIELDS, TERM_SHEET_FIELDS
from reference.models import MODELS, parameter_names

PARAMETERS = frozenset(name.lower() for model in MODELS for name in parameter_names(model))
_ROLES = (*FIELDS, "price", "atol", "rtol", "format_version", *sorted(PARAMETERS))

_USUAL_NAMES = {
    "contract": "contracttype contractname",
    "model": "modelname",
    "maturity": "t ttm timetomaturity timetoexpiry",
    "dates": "ndates numdates numberofdates monitoringdates nmonitoringdates numberofmonitoringdates nmon nobs",
    "spot": "s0 spotprice underlyingprice",
    "strike": "k strikeprice",
    "barrier": "h barrierlevel",
    "lower": "lowerbarrier barrierlower lowbarrier barrierlow lowerbarrierlevel",
    "upper": "upperbarrier barrierupper highbarrier barrierhigh upperbarrierlevel",
    "rebate_lower": "lowerrebate",
    "rebate_upper": "upperrebate",
    "valuation_date": "evaluationdate pricingdate valdate asofdate",
    "expiry_date": "expirationdate maturitydate",
    "day_count": "daycountconvention daycounter daycountbasis",
    "calendar": "holidaycalendar",
    "schedule": "monitoringschedule observationschedule monitoringtimes observationtimes",
    "window_start": "barrierstart barrierstartdate monitoringstartdate windowstartdate",
    "window_end": "barrierend barrierenddate monitoringenddate windowenddate",
    "cash": "cashamount cashpayout",
    "rate": "r interestrate riskfreerate riskfree",
    "dividend": "q div dividends dividendyield divyield dividendrate",
    "running_max": "runningmaximum smax",
    "running_min": "runningminimum smin",
    "atol": "abstol absolutetolerance",
    "rtol": "reltol relativetolerance",
    "lam": "lambda",
    "sigj": "sigmaj",
}
#: Names that may well mean something else. They count only in a file with no better column.
_LOOSE_NAMES = {
    "contract": "type optiontype option product payoff instrument",
    "model": "process",
    "maturity": "expiry tenor tau",
    "dates": "n monitoring observations fixings monitoringfrequency observationfrequency",
    "spot": "s underlying",
    "barrier": "b",
    "rate": "rf",
    "price": "value pv npv premium",
    "atol": "tol tolerance",
    "sigma": "vol volatility",
    "p_up": "p",
}
_GREEK = {"α": "alpha", "β": "beta", "δ": "delta", "η": "eta", "θ": "theta", "λ": "lambda", "μ": "mu", "ν": "nu"}
_SPELLED = str.maketrans(_GREEK | {"σ": "sigma", "−": "-"})
_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[](.*)[)\]]|[\s_](pct|percent|years|yrs)|(%))")
_PERCENT = ("%", "in %", "pct", "percent", "% p.a.")
_PLAIN_UNIT = re.compile(r"(in )?(y|yrs?|years?)|p\.?a\.?|decimal|[$€£¥]|usd|eur|gbp|chf|jpy")


class Heading(NamedTuple):
    """`role` is a field, a model parameter in lower case, price, atol, rtol, format_version, or None.

    `model` is set for a heading like nig_delta, and `percent` for one like "rate (%)".
    """

    role: str | None
    loose: bool = False
    percent: bool = False
    model: str | None = None


def squeeze(text: str) -> str:
    """`text` in lower case, with nothing but letters and digits."""
    text = unicodedata.normalize("NFKC", text).strip().lower().translate(_SPELLED)
    text = re.sub(r"(?<=lambda)_?([+-])$", lambda sign: "plus" if sign[1] == "+" else "minus", text)
    return re.sub(r"[\W_]", "", text)


_HEADINGS = {
    **{squeeze(role): Heading(role) for role in _ROLES},
    **{name: Heading(role) for role, names in _USUAL_NAMES.items() for name in names.split()},
    **{name: Heading(role, loose=True) for role, names in _LOOSE_NAMES.items() for name in names.split()},
    **{squeeze(model + p): Heading(p.lower(), model=model) for model in MODELS for p in parameter_names(model)},
}


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    """The meaning of a heading, in any case and spacing, with or without a unit that leaves no doubt."""
    if match := _UNIT.fullmatch(text.strip().lower()):
        unit = (match[2] or match[3] or match[4] or "").strip()
        heading = _HEADINGS.get(squeeze(match[1]), Heading(None))
        if unit in _PERCENT:
            return heading._replace(percent=True)
        if _PLAIN_UNIT.fullmatch(unit) or _HEADINGS.get(squeeze(unit), Heading(None)).role == heading.role:
            return heading
    return _HEADINGS.get(squeeze(text), Heading(None))


def misspelt_role(text: str) -> str | None:
    """The role that an unknown heading all but names: by a slip of the keys, or with a unit that is not understood."""
    name = squeeze(text)
    if (match := _UNIT.fullmatch(text.strip().lower())) and (role := read_heading(match[1]).role):
        return role

    def likeness(known: str) -> float:
        return 1.0 if sorted(known) == sorted(name) else SequenceMatcher(None, known, name).ratio()

    # A term sheet's words give way to the others (rebate amt), and its short ones resemble too much (case, owner).
    firm = [(known, h.role in TERM_SHEET_FIELDS) for known, h in _HEADINGS.items() if not h.loose and not h.model]
    for rare, shortest in ((False, 4), (True, 6)):
        closest = max((known for known, own in firm if own == rare and len(known) >= shortest), key=likeness)
        same_shape = len(name) == len(closest) and name[0] == closest[0]
        if likeness(closest) >= 0.8 or (same_shape and sum(map(str.__ne__, name, closest)) == 1):
            return _HEADINGS[closest].role
    return None


def mentioned_fields(text: str) -> set[str]:
    """The fields with a default that a heading such as "domestic rate" mentions."""
    return {role for role in ("rate", "dividend", "rebate") if role in re.findall("[a-z]+", text.lower())}
