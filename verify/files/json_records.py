"""JSON and JSON Lines. Numbers stay text, so none passes through a float."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from reference.errors import InputError
from verify.files.headings import squeeze
from verify.files.instructions import Instructions
from verify.files.labels import is_term
from verify.files.table import Label, Numeral, Record, Table


class _Object(list[tuple[str, Any]]):
    """A JSON object as its pairs, so that a repeated key is not lost."""


_DECODER = json.JSONDecoder(parse_float=Numeral, parse_int=str, parse_constant=str, object_pairs_hook=_Object)
#: Objects whose members are read as if they were the row's own.
_GROUPS = ("case", "parameters", "params", "market", "marketdata", "terms", "inputs", "trade", "option")
_BETWEEN = re.compile(r"[\s,:]*")


def read_json(text: str, told: Instructions) -> Table:
    """A list of objects, an object that holds such a list, one object, or one object a line."""
    positions: dict[tuple[str, int], int] = {}
    records, around = [], _Object()
    for line, item in _items(text, around):
        if not isinstance(item, _Object):
            damage = f"is not valid JSON: {item.msg}" if isinstance(item, json.JSONDecodeError) else ""
            records.append(Record(line, [], damage=damage or "is not a JSON object; write each case as {…}"))
            continue
        cells: dict[int, str] = {}
        repeats: dict[str, int] = {}
        for key, cell in _cells(item):
            repeats[key] = repeats.get(key, 0) + 1
            cells[positions.setdefault((key, repeats[key]), len(positions))] = cell
        records.append(Record(line, [cells.get(position, "") for position in range(len(positions))]))
    labels = [Label(key, cell, "beside the list") for key, cell in _cells(around) if is_term(key, cell, told)]
    return Table([key for key, _ in positions], records, labels=labels)


def _items(text: str, around: _Object) -> Iterator[tuple[int, Any]]:
    """Each item with its line. If an object holds their list, its other members are added to `around`."""
    try:
        document = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        lines = [(n, _decode_line(line)) for n, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line.strip()]
        if text.lstrip()[0] == "[" or 2 * sum(isinstance(item, _Object) for _, item in lines) < len(lines):
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError("file", f"is not valid JSON at {place}: {error.msg}") from None
        yield from lines
        return
    start = len(text) - len(text.lstrip())
    if isinstance(document, _Object):
        lists = [index for index, (key, value) in enumerate(document) if key != "budget" and _holds_objects(value)]
        if len(lists) != 1 or any(key.lower() in ("contract", "case") for key, _ in document):
            yield text.count("\n", 0, start) + 1, document
            return
        around.extend(pair for index, pair in enumerate(document) if index != lists[0])
        start, document = list(_starts(text, start))[2 * lists[0] + 1], document[lists[0]][1]
    line, seen = 1, 0
    for position, item in zip(_starts(text, start), document, strict=True):
        line, seen = line + text.count("\n", seen, position), position
        yield line, item


def _decode_line(line: str) -> Any:
    try:
        return _DECODER.decode(line)
    except json.JSONDecodeError as error:
        return error


def _holds_objects(value: Any) -> bool:
    return type(value) is list and any(isinstance(item, _Object) for item in value)


def _starts(text: str, opening: int) -> Iterator[int]:
    """Where each key and value begins, in the valid list or object that opens at `opening`."""
    position = opening + 1
    while (gap := _BETWEEN.match(text, position)) and text[gap.end()] not in "]}":
        yield gap.end()
        position = _DECODER.raw_decode(text, gap.end())[1]


def _cells(item: _Object) -> Iterator[tuple[str, str]]:
    """An object's cells. A result's `case` is opened up and its budget and times left out; a model may be an object."""
    is_result = any(key == "case" for key, _ in item)
    for key, value in item:
        if squeeze(key) in _GROUPS and isinstance(value, _Object):
            yield from _cells(value)
        elif key.lower() == "model" and isinstance(value, _Object):
            parts = list(_cells(value))
            name = "".join(text for part, text in parts if part == "name")
            yield key, f"{name}({', '.join(f'{part}={text}' for part, text in parts if part != 'name')})"
        elif not (is_result and (key == "budget" or (key == "times" and isinstance(value, _Object)))):
            yield key, value if isinstance(value, str) else "" if value is None else json.dumps(_plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, _Object):
        return {key: _plain(item) for key, item in value}
    return [_plain(item) for item in value] if isinstance(value, list) else value
