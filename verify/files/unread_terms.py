"""Columns that are not read, though they seem to state a term of the trade."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from verify.files.dates import is_date
from verify.files.headings import read_heading, words_of
from verify.files.notation import is_numeric
from verify.files.spelling import PLACEHOLDERS


class Term(NamedTuple):
    """What a column states if its heading has these `words`.

    `field` is where it would go, if it can be valued at all. The term matters only to contracts that take that field,
    and not in a row that gives all of `moot`. `neutral` cells state nothing new. Unless it is `sure`, the column may
    well mean something else. If `numeric`, only a number, a date or a yes states it.
    """

    what: str
    words: str
    field: str = ""
    moot: tuple[str, ...] = ()
    neutral: str = ""
    sure: bool = True
    numeric: bool = True


_DIVIDEND = r"(div|dvd|divid\w*|divs)"
_WATCH = r"(barrier|monitor\w*|observ\w*|obs|window|ko|ki)"
_EARLY = Term(
    "early exercise",
    r"exercise|exer|early ex\w*|ex (style|type)|amer|american|bermudan|callable|puttable|"
    r"cancell?able|auto ?call\w*|ausübung\w*|exercice",
    neutral=r"e|eu|eur|euro\w*( \w+)?|européen\w*|cash|physical|auto\w*|manual|(at )?(expiry|maturity)",
    numeric=False,
)
_QUANTO = Term("a quanto or a composite", r"quanto|compo|correl\w*|corr|fx vol\w*", numeric=False)
_AVERAGE = Term("averaging", r"asian|asianing|averaging|(average|avg) (type|dates|in|out|period)", numeric=False)
_EXOTIC = Term("an exotic feature", r"parisian|cliquet|ladder|basket|(worst|best) of|(forward|fwd) start\w*")
_RATE = Term(
    "an interest rate",
    r"rates?|^r$|rf|rd|interest|discount\w*|df|zero|sofr|libor|euribor|estr|sonia|ois|\w*zins\w*|taux|funding",
    "rate",
    moot=("rate",),
)
_TERMS = (
    _EARLY,
    Term(
        "cash dividends",
        rf"(cash|discrete|fixed|next|ex) ?{_DIVIDEND}|{_DIVIDEND} (amounts?|amt|cash|dates?|schedule|per share|\d)|"
        "ex date|dps",
    ),
    Term(
        "cash dividends",
        rf"{_DIVIDEND} (type|model|method|treatment|style)",
        neutral="cont.*|.*yield|prop.*|flat|constant",
        numeric=False,
    ),
    _QUANTO,
    _AVERAGE,
    _EXOTIC,
    Term("a cap or a floor", r"caps?|capped|floored|floor (level|strike)|max\w* pay(out|off)"),
    Term("a floor", "floor", sure=False),
    Term("a participation", r"participation|gearing", neutral=r"1([.,]0*)?|100([.,]0*)? ?%?"),
    Term("coupons", r"coupons?", sure=False),
    Term(
        "rates that are not continuously compounded",
        r"compound\w*|rate (type|basis|convention)",
        neutral=r"c|cc|cont.*|exp\w*|nacc|zero.*|flat|fixed|constant|act.*|30.*",
        numeric=False,
    ),
    Term("a delay of the payment", r"(pay\w*|settle\w*) (lag|delay)", sure=False),
    Term("a shift of the barrier", r"(barrier|ko|ki) (shift|bend|adj\w*|offset)|overhedge", sure=False),
    Term("the start of a window", rf"{_WATCH} (start\w*|from|begin\w*|open\w*)", "window_start"),
    Term("the end of a window", rf"{_WATCH} (end\w*|to|until|stop)", "window_end"),
    Term("a window", r"window|partial", "window_start", moot=("window_start", "window_end")),
    Term("when the rebate is paid", r"rebate (time|when|pay\w*|type|settle\w*)", "rebate_at", ("rebate_at",), "cash"),
    Term("a rebate", r"rebates?", "rebate", moot=("rebate",)),
    Term(
        "an earlier hit",
        r"(hit|knock\w*|breach|trigger|touch|ko|ki) (date|flag|event)|^(is |has |already )?hit$",
        "already_hit",
    ),
    Term("a barrier", r"barriers?|barri[eè]re\w*|knock\w*|ko|ki|trigger|schwelle", neutral="y|yes|true|1"),
    Term("a cost of borrowing", r"borrow\w*|repo|lending|stock loan", "dividend"),
    Term("a cost of carry", r"carry|^b$", "dividend", moot=("dividend",)),
    Term("a cost of carry", r"drift|growth", "dividend", moot=("dividend",), sure=False),
    Term("a yield", rf"yields?|yld|^q$|foreign|{_DIVIDEND}|rendite|rendement", "dividend", moot=("dividend",)),
    _RATE,
    Term("a forward price", r"forward|fwd", "dividend", moot=("dividend",), sure=False),
    Term("the amount paid", r"pay ?out|pay ?off|cash", "cash", moot=("cash",), neutral=r"1([.,]0*)?", sure=False),
    Term("a digital payoff", r"digital|binary", "pays", moot=("pays",)),
    Term("the maximum so far", r"max|maximum|high|highest|extremum|extreme", "running_max", moot=("running_max",)),
    Term("the minimum so far", r"min|minimum|low|lowest|extremum|extreme", "running_min", moot=("running_min",)),
)
#: A second rate beside the first may be the foreign one, and an unknown percentage may be a yield.
_SECOND_RATE = _RATE._replace(what="a second rate", field="dividend", moot=("dividend",), sure=False)
_PERCENTAGE = Term("a rate or a yield", "", "dividend", moot=("rate", "dividend"), sure=False)
_HIT = Term("an earlier hit", "", "already_hit", moot=("already_hit",), numeric=False)
#: Cells that state a term under any heading.
_CELLS = (
    (re.compile(r"(american|bermudan?)( (style|exercise|call|put|option|barrier))*|autocall\w*", re.I), _EARLY),
    (re.compile(r"(quanto|compo)( \w+){0,3}", re.I), _QUANTO),
    (re.compile(r"asian( (call|put|option))*", re.I), _AVERAGE),
    (re.compile(r"(parisian|cliquet|worst.of|forward.start)( \w+){0,4}", re.I), _EXOTIC),
    (re.compile(r"knocked[ -]?(in|out)|barrier (hit|breached)", re.I), _HIT),
)
#: Words of headings that describe a trade, its risk or its booking, whatever other words stand beside them.
_HARMLESS = re.compile(
    r"\b(ids?|names?|code|comments?|notes?|remarks?|descr?\w*|source|book|desk|portfolio|trader|sales\w*|owner|"
    r"counter ?party|cpty|client|customer|broker|entity|account|region|country|market cap|venue|sector|strategy|slip|"
    r"ticker|rating|label|tag|user|system|file|version|"
    r"delta|gamma|vega|theta|rho|vanna|volga|dv|sens\w*|risk|pn ?l|p l|var|distance|dist|prob\w*|moneyness|"
    r"diff\w*|errors?|err|tol\w*|bid|ask|spread|margin|haircut|weight|fees?|commission|tax|limit|change|return|"
    r"hit rate|(fx|exchange|conversion|convergence) rate|recovery|confidence|seconds|runtime|paths|steps|grid)\b"
)
#: Under these, no cell states a term by itself: "American" may be a market, and 3% a volatility.
_DESCRIPTIVE = re.compile(r"\b(underlying|market|exchange|ccy|currency|ref|vol|volatility|skew|premium|price|pv)\b")
_OWN_CURRENCY = re.compile(r"\b(underlying|und|asset|stock|index|spot) (ccy|currency)")
_PAID_CURRENCY = re.compile(r"\b(pay\w*|pay (out|off)|settle\w*) (ccy|currency)")
#: These state their term even beside such a word, as in "Repo Spread".
_NEVER_HARMLESS = re.compile(r"\b(repo|borrow) (spread|fee|margin)|\brisk free")
_NOTHING = re.compile(r"[-+]?0*[.,]?0+ ?(%|bps?)?|n|no|f|false|nil|off|\[\]|\{\}|not? .*", re.IGNORECASE)
_YES = ("y", "yes", "true", "x")


def is_descriptive(title: str) -> bool:
    """Whether the heading's cells say nothing of the contract, whatever their words."""
    return is_harmless(title) or bool(_DESCRIPTIVE.search(words_of(title)))


def is_harmless(title: str) -> bool:
    words = words_of(title)
    return bool(_HARMLESS.search(words)) and not _NEVER_HARMLESS.search(words)


def term_of(title: str) -> Term | None:
    """The first term that a heading suggests."""
    return next(iter(_suggested(title) or ()), None)


def terms_stated(title: str, cell: str) -> list[Term]:
    """What a cell of an unread column may state, the likeliest first."""
    suggested = _suggested(title)
    if suggested is None or not cell or cell.lower() in PLACEHOLDERS or _NOTHING.fullmatch(cell):
        return []
    if not suggested:
        return [] if is_descriptive(title) else _stated_by_cell(title, cell)
    first = suggested[0]
    is_figure = is_numeric(cell) or is_date(cell) or bool(re.match(r"[\[{=]|\d.*[-;: ]", cell))
    is_figure |= cell.lower() in _YES and first.field not in ("rate", "dividend", "cash", "running_max", "running_min")
    if (first.numeric and not is_figure) or re.fullmatch(first.neutral, cell, re.IGNORECASE):
        return []
    if first is _EARLY and is_date(cell) and not re.search(r"first|start|from|dates|sched", words_of(title)):
        return []
    if first is _RATE and not re.search("discount|df|zero", title, re.IGNORECASE):
        return [first, _SECOND_RATE]
    return [own for own in suggested if own is first or own.field.startswith("running")]


def _stated_by_cell(title: str, cell: str) -> list[Term]:
    if terms := [term for pattern, term in _CELLS if pattern.fullmatch(cell)]:
        return terms
    is_small = re.fullmatch(r"[-+]?(1[0-4]|\d)?([.,]\d+)? ?%?", cell)
    return [_PERCENTAGE] if is_small and "%" in cell + title and not read_heading(title).role else []


def foreign_currency(cells: Mapping[str, str]) -> str | None:
    """The heading of a currency of payment that is not the underlying's, among cells by heading."""
    currencies = {title: cell.upper() for title, cell in cells.items() if re.fullmatch("[A-Za-z]{3}", cell)}
    own = {cell for title, cell in currencies.items() if _OWN_CURRENCY.search(words_of(title))}
    paid = (title for title, cell in currencies.items() if _PAID_CURRENCY.search(words_of(title)) and cell not in own)
    return next(paid, None) if own else None


@lru_cache(maxsize=1024)
def _suggested(title: str) -> tuple[Term, ...] | None:
    """None for a harmless heading."""
    words = words_of(title)
    return None if is_harmless(title) else tuple(term for term in _TERMS if re.search(rf"\b({term.words})\b", words))
