"""What a column's heading means."""

from __future__ import annotations

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from reference.case import FIELDS, TERM_SHEET_FIELDS
from reference.models import MODELS, parameter_names
from verify.files.units import read_unit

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
    "price": "pv npv premium",
    "atol": "tol tolerance",
    "sigma": "vol volatility",
    "p_up": "p",
}
#: What else desks write. These count only where none of the names above is present.
_DESK_NAMES = {
    "contract": "producttype productname instrumenttype payofftype optionkind kind structure style optionstyle "
    "subtype tradetype direction side right striketype flavor flavour",
    "contract_part": "barriertype barrierkind barrierdirection barrierside knock knocktype knockdirection kotype "
    "koki kiko knockinout inout updown callput putcall callorput putorcall cp pc cpflag callputflag putcallflag "
    "optionright lookbacktype touchtype",
    "model": "pricingmodel dynamics",
    "maturity": "term time tte yearfraction expiration optionterm optiontenor residualmaturity remainingterm",
    "valuation_date": "asof date today cob cobdate businessdate marketdate pricedate valuedate valuation reportdate",
    "expiry_date": "expdate exercisedate optionexpiry finalvaluationdate",
    "calendar": "holidays businessdays",
    "day_count": "daycountfraction dcc daybasis",
    "dates": "frequency freq monitoringfreq obsfreq obsfrequency observation barriermonitoring barrierobservation "
    "barrierfrequency fixingfrequency monitoringtype observationtype barrierstyle monitoringstyle numobs nfixings "
    "numfixings numberoffixings numobservations numberofobservations noofobservations obs monitoringpoints "
    "observationdates fixingdates barrierdates",
    "schedule": "fixingschedule barrierschedule fixingtimes",
    "window_start": "monitoringstart observationstart observationstartdate windowfrom",
    "window_end": "monitoringend observationend observationenddate windowto",
    "spot": "spotlevel spotrate spotref spotfx fxspot underlyinglevel underlyingspot undprice stockprice shareprice "
    "assetprice indexlevel currentspot",
    "initial_spot": "initiallevel initialprice initialfixing initialspot referencelevel",
    "strike": "x strikelevel strikerate exerciseprice",
    "barrier": "barrierprice barrierrate barrier1 barrierlevel1 firstbarrier h1 kolevel kilevel kobarrier kibarrier "
    "knockoutlevel knockinlevel knockoutbarrier knockinbarrier knocklevel trigger triggerlevel touchlevel",
    "second_barrier": "barrier2 barrierlevel2 secondbarrier 2ndbarrier h2",
    "lower": "l downbarrier barrierdown lowerlevel lowertrigger lobarrier",
    "upper": "u upbarrier barrierup upperlevel uppertrigger hibarrier",
    "rate": "rd domesticrate domrate ratedom ratedomestic domesticinterestrate discountrate zerorate interest ir rfr "
    "intrate ratecurve zerocurve",
    "dividend": "yield dy divyld dvdyld dvdyield divrate foreignrate forrate ratefor rateforeign foreigninterestrate "
    "continuousdividend convenienceyield dividendcurve",
    "rebate": "rebateamount cashrebate korebate",
    "rebate_at": "rebatetiming rebatepaid rebatepayment rebatepaidat payat paidat paymenttiming payouttiming",
    "already_hit": "barrierhit knocked knockedin knockedout triggered breached touched barrierbreached barrierstatus",
    "running_max": "maxsofar maxtodate observedmax realizedmax realisedmax currentmax historicalmax",
    "running_min": "minsofar mintodate observedmin realizedmin realisedmin currentmin historicalmin",
    "sigma": "impliedvol impliedvolatility implvol iv ivol bsvol blackvol",
    "price": "modelprice optionprice unitprice theoprice theo theoreticalprice theoreticalvalue fairvalue fv mtm "
    "presentvalue modelvalue optionvalue marketvalue mcprice px tv ourprice deskprice",
    "stderr": "stderr stderror standarderror se sem mcerror mcerr mcse mcstderr mcstderror mcstandarderror "
    "pricestderr pvstderr",
    "position": "qty size position positionsize units contracts lots notional nominal notionalamount multiplier "
    "contractsize lotsize numberofoptions numberofcontracts amount buysell longshort",
    "id": "id tradeid trade traderef tradereference tradeno tradenumber dealid deal dealref dealno dealnumber ticket "
    "ticketid positionid caseid testid optionid contractid instrumentid ref uti isin name label",
}
#: How surely a heading names its role. Of several columns for one role, the surest are read.
TOLD, FIRM, VALUE, LOOSE, DESK = range(-1, 4)

_GREEK = {"α": "alpha", "β": "beta", "δ": "delta", "η": "eta", "θ": "theta", "λ": "lambda", "μ": "mu", "ν": "nu"}
_SPELLED = str.maketrans(_GREEK | {"σ": "sigma", "−": "-"})
_BRACKETED = re.compile(r"(.+?)[\s_]*[(\[](.*)[)\]]")
_UNIT_START = re.compile(r"[\s_,]+|(?=[%/])")
#: Units that leave a heading as sure as it is without them: after the name, or only in brackets.
_SURE_UNIT = re.compile(r"(in )?(%|pct|percent|y|yrs?|years?)|% p\.a\.")
_SURE_IN_BRACKETS = re.compile(r"p\.?a\.?|decimal|[$€£¥]|usd|eur|gbp|chf|jpy")
_TIME_LEFT = re.compile(r"(years|months|weeks|days)(?:to(?:expiry|expiration|maturity)|left|remaining)?|(dte|dtm)")


class Heading(NamedTuple):
    """`role` is a field, a model parameter in lower case, one of the other roles named above, or None.

    `model` is set for a heading like nig_delta, `unit` for one like "rate (%)", and `quantity` for a Greek.
    """

    role: str | None
    rank: int = FIRM
    unit: str = ""
    model: str | None = None
    quantity: str | None = None

    @property
    def loose(self) -> bool:
        return self.rank > FIRM


@lru_cache(maxsize=1024)
def words_of(text: str) -> str:
    """The words and numbers of a heading, in lower case and one space apart."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def squeeze(text: str) -> str:
    """`text` in lower case, with nothing but letters and digits."""
    text = unicodedata.normalize("NFKC", text).strip().lower().translate(_SPELLED)
    text = re.sub(r"(?<=lambda)_?([+-])$", lambda sign: "plus" if sign[1] == "+" else "minus", text)
    return re.sub(r"[\W_]", "", text)


def _named(names_by_role: dict[str, str], rank: int) -> dict[str, Heading]:
    return {name: Heading(role, rank) for role, names in names_by_role.items() for name in names.split()}


_HEADINGS = {
    **_named(_DESK_NAMES, DESK),
    **{squeeze(role): Heading(role) for role in _ROLES},
    **_named(_USUAL_NAMES, FIRM),
    **_named(_LOOSE_NAMES, LOOSE),
    "value": Heading("price", VALUE),
    **{squeeze(model + p): Heading(p.lower(), model=model) for model in MODELS for p in parameter_names(model)},
}
#: Of several columns that could be the trade's id, the first of these is taken.
ID_NAMES = _DESK_NAMES["id"].split()


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    """The meaning of a heading, in any case and spacing, with or without a unit that leaves no doubt."""
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).lower().split())
    if match := _BRACKETED.fullmatch(text):
        splits = [(match[1], match[2].strip())]
    else:
        splits = [(text[: gap.start()], text[gap.end() :]) for gap in _UNIT_START.finditer(text)]
    whole = _HEADINGS.get(squeeze(text))
    for name, rest in splits:
        if (heading := _HEADINGS.get(squeeze(name))) is None or heading.role == "id":
            continue
        if match and _HEADINGS.get(squeeze(rest), Heading(None)).role == heading.role:
            return heading
        unit = read_unit(heading.role, rest)
        if unit is not None and (whole is None or not squeeze(rest)):
            is_sure = _SURE_UNIT.fullmatch(rest) or (match and _SURE_IN_BRACKETS.fullmatch(rest))
            return heading._replace(unit=unit, rank=heading.rank if is_sure else DESK)
    if time_left := _TIME_LEFT.fullmatch(squeeze(text)):
        return Heading("maturity", DESK, time_left[1] or "days")
    return whole or Heading(None)


def misspelt_role(text: str) -> str | None:
    """The role that an unknown heading all but names: by a slip of the keys, or with a unit that is not understood."""
    name = squeeze(text)
    if (match := _BRACKETED.fullmatch(text.strip().lower())) and (role := read_heading(match[1]).role):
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
