"""A contract whose name is spread over several columns, such as "Barrier Type" and "Call/Put"."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from reference.case import Case
from reference.errors import InputError
from verify.files.cells import Cells
from verify.files.columns import Column, is_telling
from verify.files.headings import DESK, squeeze
from verify.files.instructions import column_flag
from verify.files.spelling import PLACEHOLDERS, contract_name, contract_of, contract_words, is_contract
from verify.files.table import Record
from verify.files.units import number_or_none

_EXOTIC = re.compile(r"\b(american|bermudan?|asian|quanto|parisian|autocall\w*|cliquet|basket|worst.of)\b", re.I)
_ABOUT_PAYOFFS = re.compile(r"barrier|knock|touch|lookback|digital|binary|spread|straddle|forward|\b[a-z]?k[io]", re.I)
_OPPOSITES = ({"call", "put"}, {"in", "out"}, {"up", "down"}, {"fixed", "floating"}, {"onetouch", "notouch"})
_SIDES, _PAYOFFS = frozenset(("up", "down", "double")), frozenset(("digital", "asset"))


class _Part(NamedTuple):
    """A `weak` part may mean something else, and counts only if the others name no contract."""

    column: Column
    text: str
    words: frozenset[str]
    weak: bool


class Named(NamedTuple):
    """A `contract`, what it `pays` if it is called a digital, and the `doubt` that another column casts on it."""

    contract: str
    pays: str | None = None
    doubt: str = ""


def read_contract(record: Record, cells: Cells) -> Named:
    """What a row's columns name together. If one names a contract, a column of unsure meaning can only cast doubt."""
    parts, unknown = _parts(record, cells)
    try:
        return _named(parts, unknown, record, cells)
    except InputError as error:
        sure = [p for p in parts if p.column.heading.rank < DESK or p.column.heading.role == "contract_part"]
        if len(sure) != 1 or len(parts) == 1 or not is_contract(sure[0].text):
            raise
        other = next(part for part in parts if part is not sure[0])
        cells.used.add(sure[0].column)
        remedy = "" if "--column" in error.message else f", or add {column_flag(other.column.name, 'ignore')}"
        return Named(contract_name(sure[0].text), doubt=error.message + remedy)


def _named(parts: list[_Part], unknown: list[tuple[Column, str]], record: Record, cells: Cells) -> Named:
    strong = [part for part in parts if not part.weak]
    if not contract_of(_joined(strong) - _PAYOFFS):
        strong = parts
    words = _with_knock(_joined(strong), record, cells)
    name = contract_of(words - _PAYOFFS)
    if name is None:
        if telling := [(column, text) for column, text in unknown if _ABOUT_PAYOFFS.search(text) or not words]:
            _refuse(*telling[0])
        name = contract_of(_completed(words - _PAYOFFS, record, cells))
    if name is None:
        named = " and ".join(f"{part.text[:40]!r} in {part.column}" for part in strong)
        lacks = _lacking(words)
        if not named:
            raise InputError("contract", "is missing; name it in a column, such as Down-and-Out Call")
        raise InputError("contract", f"{named} name{'s' * (len(strong) == 1)} no contract; {lacks}")
    cells.used.update(part.column for part in strong)
    is_option = name.endswith(("call", "put"))
    return Named(name, "asset" if "asset" in words else "cash" if "digital" in words and is_option else None)


def _parts(record: Record, cells: Cells) -> tuple[list[_Part], list[tuple[Column, str]]]:
    """The cells that are words of a contract, and those that are not."""
    parts, unknown = [], []
    for column in _sources(record, cells):
        text, is_sure = column.cell(record), not column.heading.loose or column.heading.role == "contract_part"
        if fault := column.fault_in(record):
            raise InputError("contract", f"{text[:40]!r} in {column} {fault}")
        if text.lower() in PLACEHOLDERS or text.lower() in ("no", "no barrier", "0"):
            continue
        if exotic := _EXOTIC.search(text):
            raise InputError(
                "contract",
                f"{text[:40]!r} in {column} cannot be valued: there are no {exotic[0].title()} options here; remove "
                f"the row, or add {column_flag(column.name, 'ignore')} if that column does not bear on the price",
            )
        if (words := contract_words(text)) is not None:
            is_vague = words == {"barrier"} and _level(record, cells, "barrier") == 0
            parts.append(_Part(column, text, words, not is_sure and (is_vague or not is_telling(text))))
        elif is_sure:
            _refuse(column, text)
        else:
            unknown.append((column, text))
    return parts, unknown


def _sources(record: Record, cells: Cells) -> Iterator[Column]:
    """The row's own cells. What is given for the whole table counts unless they name a contract."""
    columns = [c for role in ("contract", "contract_part") for c in cells.columns.of(role) if c.cell(record)]
    own = [column for column in columns if column.position is not None]
    is_named = any(is_contract(column.cell(record)) for column in own)
    return (c for c in columns if c in own or not is_named or c.heading.role == "contract_part")


def _joined(parts: list[_Part]) -> frozenset[str]:
    words = frozenset[str]().union(*(part.words for part in parts))
    for pair in _OPPOSITES:
        if pair <= words and len(both := [part for part in parts if part.words & pair]) > 1:
            named = " and ".join(f"{part.text[:40]!r} in {part.column}" for part in both)
            remedy = column_flag(both[-1].column.name, "ignore")
            raise InputError("contract", f"{named} contradict each other; correct one, or add {remedy}")
    return words


def _with_knock(words: frozenset[str], record: Record, cells: Cells) -> frozenset[str]:
    """The words, with what the barrier's own heading says, as "KI Level" does."""
    for column in cells.columns.filled(record, "barrier"):
        knock = re.match(r"k(?:nock)?(i|o)", squeeze(column.name)) if column.heading.rank == DESK else None
        if knock and words & {"call", "put"} and "lookback" not in words and _level(record, cells, "barrier") != 0:
            own, opposite = ("in", "out") if knock[1] == "i" else ("out", "in")
            if opposite in words:
                raise InputError(
                    "contract",
                    f"is a knock-{opposite}, but its barrier stands in {column}; correct one, or add "
                    + column_flag(column.name, "barrier"),
                )
            return words | {own, "barrier"}
    return words


def _completed(words: frozenset[str], record: Record, cells: Cells) -> frozenset[str]:
    """The words, with what the row's levels add: the side of its barrier, or that it has none."""
    levels = {role: _level(record, cells, role) for role in ("barrier", "second_barrier", "lower", "upper")}
    given = [role for role, level in levels.items() if level != 0]
    if words in ({"call"}, {"put"}) and not given:
        cells.notes["a call or a put without a barrier is read as a European option"] = None
        return words | {"european"}
    if words & _SIDES or not words & {"in", "out", "onetouch", "notouch"}:
        return words - {"reverse"}
    spot, barrier = _level(record, cells, "spot"), levels["barrier"]
    if len(given) == 2 or given in (["lower"], ["upper"]):
        return words | {"double" if len(given) == 2 else "down" if given == ["lower"] else "up"}
    if "reverse" in words:
        return words - {"reverse"} | {"up" if "call" in words else "down"}
    if not (spot and barrier) or spot == barrier or cells.read(record, "already_hit").lower()[:1] in ("y", "t", "1"):
        return words
    if cells.read(record, "barrier").endswith("%") and not cells.read(record, "spot").endswith("%"):
        barrier *= _level(record, cells, "initial_spot") or spot
    cells.notes["a barrier that is not called up or down is taken to lie on its side of the spot, not yet hit"] = None
    return words | {"up" if barrier > spot else "down"}


def _level(record: Record, cells: Cells, role: str) -> Fraction | None:
    """0 if the row has none, and None if it is no single number."""
    with suppress(InputError):
        text = cells.read(record, role)
        return Fraction(0) if not text or text.lower() in PLACEHOLDERS else number_or_none(text)
    return None


def _lacking(words: frozenset[str]) -> str:
    wanted = ["call or put"] * words.isdisjoint(("call", "put", "onetouch", "notouch"))
    if "lookback" in words:
        wanted += ["fixed or floating"] * words.isdisjoint(("fixed", "floating"))
    else:
        wanted += ["up or down"] * words.isdisjoint(_SIDES)
        wanted += ["in or out"] * words.isdisjoint(("in", "out", "onetouch", "notouch"))
    if not wanted:
        return "write one, such as Down-and-Out Call"
    return f"say {', and '.join(wanted)}. If another column does, add --column 'HEADING=contract'"


def _refuse(column: Column, text: str) -> None:
    remedy = "write it like Down-and-Out, Knock-In or Call"
    if column.heading.role == "contract":
        try:
            Case(text)
        except InputError as error:
            remedy = error.message.partition("; ")[2]
    if column.heading.rank == DESK:
        remedy += f"; or add {column_flag(column.name, 'ignore')}"
    raise InputError("contract", f"{text[:40]!r} in {column} is not a contract, or a part of one; {remedy}")
