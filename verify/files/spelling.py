"""Contracts, models, frequencies and choices under the names that desks give them."""

from __future__ import annotations

import re
from functools import lru_cache

from reference.models import MODELS
from reference.reducing.contracts import CONTRACTS
from verify.files.headings import squeeze

PLACEHOLDERS = frozenset(("-", "--", "—", "–", "n/a", "n.a.", "na", "#n/a", "nan", "none", "null"))

_KNOWN_WORDS = (
    "double|up|down|out|in|call|put|notouch|onetouch|floating|fixed|lookback|european|jointcdf|exchange|barrier|"
    "reverse|digital|asset"
)
#: Any other word in the name of a contract is a word too, so a new contract needs no entry here.
_OTHER_WORDS = {word for name in CONTRACTS for word in name.split("-") if word not in f"{_KNOWN_WORDS}|and|knock"}
_WORDS = re.compile("|".join([*sorted(_OTHER_WORDS, key=len, reverse=True), _KNOWN_WORDS]))
_SYNONYMS = {
    "cashornothing|binary": "digital",
    "assetornothing": "asset",
    "and|options?|strike|discrete|plain|single|standard|regular|style": "",
    "knock": "barrier",
    "vanilla|euro(?!pean)": "european",
    "float(?!ing)": "floating",
    "(?<!no)(?<!one)touch": "onetouch",
    "(?<=call)s|(?<=put)s": "",
    "dko": "doubleout",
    "dki": "doublein",
}
_SIDES, _KNOCKS, _RIGHTS = {"u": "up", "d": "down"}, {"o": "out", "i": "in"}, {"c": "call", "p": "put"}
_LETTERS = _SIDES | _KNOCKS | _RIGHTS
#: To a desk, DNT and DOT are double touches, so of the single barriers only the options go by their initials.
_INITIALS = {
    **{s + a + k: _SIDES[s] + _KNOCKS[k] for s in _SIDES for k in _KNOCKS for a in ("", "a", "n")},
    **{
        short: _SIDES[s] + _KNOCKS[k] + _RIGHTS[r]
        for s in _SIDES
        for k in _KNOCKS
        for r in _RIGHTS
        for short in (s + k + r, r + s + k)
    },
    **{f"k{k}": f"barrier{knock}" for k, knock in _KNOCKS.items()},
    **{f"rk{k}": f"reversebarrier{knock}" for k, knock in _KNOCKS.items()},
    "dnt": "doublenotouch",
    "dot": "doubleonetouch",
    "nt": "notouch",
    "ot": "onetouch",
    "dn": "down",
    **_RIGHTS,
}
_MODEL_NAMES = {
    **{squeeze(name): name for name in MODELS},
    **dict.fromkeys(("blackscholes", "blackscholesmerton", "bsm", "gbm", "garmankohlhagen", "lognormal"), "bs"),
    **dict.fromkeys(("mertonjumpdiffusion", "mjd"), "merton"),
    "normalinversegaussian": "nig",
    "variancegamma": "vg",
}
#: By field, each value with its spellings, as `squeeze` leaves them. A barrier is "American" if it is always watched.
_CHOICES = {
    "dates": {
        "continuous": "cont(inuous(ly)?)?|cts|intraday",
        "american": "american",
        "discrete": "discrete(ly)?",
        "at expiry": "european|(at)?(expiry|maturity)(only)?",
        "daily": "(business)?daily(close|closing)?|1?b?d|(every|each)?(business|trading)days?|eod",
        "weekly": "weekly|1?w|(every|each)?week",
        "monthly": "monthly|1?m|(every|each)?month",
        "quarterly": "quarterly|q|3m|(every|each)?quarter",
        "semiannual": "semiannual(ly)?|halfyearly|6m",
        "annual": "annual(ly)?|yearly|1y|12m",
    },
    "rebate_at": {
        "hit": "(pay|paid)?(at|on)?(hit|touch|knock(out)?|ko)|immediate(ly)?|instant",
        "expiry": "(pay|paid)?(at|on)?(expiry|expiration|maturity|end)|deferred",
    },
    "already_hit": {
        "yes": "hit|knocked(in|out)?|triggered|breached|touched",
        "no": "not(hit|knocked(in|out)?|triggered|breached|touched)|live|alive|intact|untouched",
    },
    "pays": {"cash": "cashornothing|digital|binary", "asset": "assetornothing"},
    "quantity": {"price": "pv|npv|value|premium"},
    "day_count": {"act/365f": "a365f?|act365f?", "act/360": "a360|act360", "bus/252": "b(us|d)252"},
}


@lru_cache(maxsize=1024)
def contract_words(text: str) -> frozenset[str] | None:
    """The words of a contract's name, or of a part of one, such as "D&O"; None if the text holds anything else."""
    tokens = re.findall(r"[^\W_]+", re.sub(r"(?<=\b\w)\s*[&/-]\s*(?=\w\b)", "", text[:200].lower()))
    name = _LETTERS.get(squeeze(text)) or squeeze("".join(_INITIALS.get(token, token) for token in tokens))
    for synonym, word in _SYNONYMS.items():
        name = re.sub(synonym, word, name)
    words = _WORDS.findall(name)
    return frozenset(words) if "".join(words) == name else None


_BY_WORDS = {(contract_words(contract) or frozenset()) - {"barrier"}: contract for contract in CONTRACTS}


def contract_of(words: frozenset[str]) -> str | None:
    """The contract that the words name. Beside a barrier or a lookback, "European" only tells how it is exercised."""
    if words & {"barrier", "up", "down", "double", "lookback"}:
        words -= {"european", "barrier"}
    return _BY_WORDS.get(words)


def is_contract(text: str) -> bool:
    """Whether the text is a contract's whole name."""
    return contract_name(text) in CONTRACTS


def contract_name(text: str) -> str:
    """down-and-out-call for "Down and Out Call", "DownOutCall" or "DOC". Unknown text is returned as it is."""
    return contract_of(contract_words(text) or frozenset()) or text


def model_name(text: str) -> str | None:
    """bs for "Black-Scholes", and so on; None for what is no built-in model."""
    return _MODEL_NAMES.get(squeeze(text))


@lru_cache(maxsize=1024)
def choice(field: str, text: str) -> str | None:
    """The value that a word stands for in a field, such as monthly for "1M" in dates; None if it is not known."""
    word = squeeze(text) if field in _CHOICES and not re.search(r"\d[.,/]\d", text) else ""
    return next((value for value, known in _CHOICES.get(field, {}).items() if re.fullmatch(known, word)), None)
