"""Contracts and models under the names that desks give them."""

from __future__ import annotations

import re
from functools import lru_cache

from reference.models import MODELS
from reference.reducing.contracts import CONTRACTS
from verify.files.headings import squeeze

_FILLERS = re.compile("and|knock|barrier|option|strike|discrete")
_WORDS = re.compile(
    "double|up|down|out|in|call|put|notouch|onetouch|floating|fixed|lookback|european|jointcdf|exchange"
)
_SYNONYMS = {"vanilla": "european", "float(?!ing)": "floating", "europeaneuropean": "european"}
_SYNONYMS |= {"dko": "doubleout", "dki": "doublein", "^dnt$": "doublenotouch", "^dot$": "doubleonetouch"}
_MODEL_NAMES = {
    **{squeeze(name): name for name in MODELS},
    **dict.fromkeys(("blackscholes", "blackscholesmerton", "bsm", "gbm"), "bs"),
    **dict.fromkeys(("mertonjumpdiffusion", "mjd"), "merton"),
    "normalinversegaussian": "nig",
    "variancegamma": "vg",
}


def _words(text: str) -> tuple[str, ...] | None:
    """The words of a contract's name, sorted; None if the text holds anything else."""
    name = _FILLERS.sub("", squeeze(text))
    for synonym, word in _SYNONYMS.items():
        name = re.sub(synonym, word, name)
    words = _WORDS.findall(name)
    return tuple(sorted(words)) if "".join(words) == name else None


_BY_WORDS = {_words(contract): contract for contract in CONTRACTS}
_BY_INITIALS = {
    "".join(word[0] for word in contract.split("-") if word != "and"): contract
    for contract, record in CONTRACTS.items()
    if record.european and len(record.sides) == 1
}


@lru_cache(maxsize=256)
def contract_name(text: str) -> str:
    """down-and-out-call for "Down and Out Call", "DownOutCall" or "DOC". Unknown text is returned as it is."""
    # To a desk, DNT and DOT are double touches, so of the single barriers only the options go by their initials.
    return _BY_INITIALS.get(squeeze(text)) or _BY_WORDS.get(_words(text), text)


def model_name(text: str) -> str | None:
    """bs for "Black-Scholes", and so on; None for what is no built-in model."""
    return _MODEL_NAMES.get(squeeze(text))
