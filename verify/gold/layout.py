"""The stored form of gold values: the columns of a table, and the keys of a JSON object."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from reference.case import FIELDS, TERM_SHEET_FIELDS
from reference.result import scientific
from verify.files import FORMAT_VERSION, CaseFile, Row
from verify.files.headings import read_heading, squeeze
from verify.files.writing import csv_bytes, xlsx_bytes
from verify.gold.rows import GoldRow

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".jsonl")
_COLUMNS = (
    *("value", "error", "value_text", "grade", "confirmed_by", "method", "engine", "failure"),
    *("format_version", "input_hash", "versions"),
)
_KEYS = (*_COLUMNS, "case", "budget", "rounding", "bits")


class Layout:
    """The rows of `source` with their gold values. `passed` gives each of its other columns its name in the output."""

    def __init__(self, source: CaseFile, rows: Sequence[GoldRow]) -> None:
        self._pairs = list(zip(source.rows, rows, strict=True))
        self._fields = [column for column in source.columns if column not in source.extra_columns]
        self._version = FORMAT_VERSION if any(self._uses_term_sheet(*pair) for pair in self._pairs) else 1
        self.passed = _passed_columns(source.extra_columns, self._version)

    def _uses_term_sheet(self, source: Row, row: GoldRow) -> bool:
        """A reader of version 1 would take such a row for another trade, so it must refuse the file."""
        return row.case.uses_term_sheet if row.case else not TERM_SHEET_FIELDS.isdisjoint(self._as_written(source))

    def encode(self, suffix: str) -> bytes:
        """The content of a file whose name ends in `suffix`."""
        if suffix == ".json":
            return f"{json.dumps(self.objects(), indent=2)}\n".encode()
        if suffix == ".jsonl":
            return "".join(f"{json.dumps(item)}\n" for item in self.objects()).encode()
        lines = list(self._lines())
        columns = [field for field in FIELDS if any(field in line["case"] for line in lines)]
        columns += [*self.passed.values(), *_COLUMNS]
        if suffix == ".xlsx":
            return xlsx_bytes(columns, lines, "gold")
        return csv_bytes(columns, lines, "\t" if suffix == ".tsv" else ",")

    def objects(self) -> list[dict[str, Any]]:
        """A JSON object for each row."""
        return [self._object(*pair) for pair in self._pairs]

    def _object(self, source: Row, row: GoldRow) -> dict[str, Any]:
        if row.result is not None:
            item = row.result.to_json()
        else:
            item = {"failure": str(row.failure), "case": row.case.fields() if row.case else self._as_written(source)}
        item |= {name: source.extra[column] for column, name in self.passed.items()}
        provenance = {"format_version": str(self._version), "input_hash": row.input_hash, "versions": row.versions}
        return item | {key: value for key, value in provenance.items() if value}

    def _lines(self) -> Iterator[dict[str, Any]]:
        for source, row in self._pairs:
            item = self._object(source, row)
            item["versions"] = ", ".join(f"{name} {version}" for name, version in row.versions.items())
            if row.result is not None:
                item["value_text"] = f"{row.result.value:f} +/- {scientific(row.result.error)}"
            yield item | item["case"]

    def _as_written(self, source: Row) -> dict[str, str]:
        """The cells of a row that is no case, by field. None are given if they may have slipped a column."""
        cells: dict[str, str] = {}
        if getattr(source.case, "field", None) != "row":
            for column in self._fields:
                heading, cell = read_heading(column), source.cells[column].strip()
                if heading.role and cell:
                    cell += "%" if heading.percent and not cell.endswith("%") else ""
                    cells[heading.role] = f"{cells[heading.role]} or {cell}" if heading.role in cells else cell
        return cells


def _passed_columns(columns: Sequence[str], version: int) -> dict[str, str]:
    """An earlier gold file's results are replaced. A column that could pass for a result or a field is renamed."""
    is_gold = "format_version" in columns
    names: dict[str, str] = {}
    for column in columns:
        if is_gold and column in _KEYS:
            continue
        heading, name = read_heading(column), column
        is_term = version > 1 and (heading.role in TERM_SHEET_FIELDS or column == "times")
        if is_term or squeeze(column) in map(squeeze, _KEYS) or (heading.role == "price" and heading.loose):
            while name in columns or name in names.values():
                name = f"input_{name}"
        names[column] = name
    return names
