"""The stored form of gold values: the columns of a table, and the keys of a JSON object."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from reference.case import FIELDS, TERM_SHEET_FIELDS
from reference.result import scientific
from verify.files import FORMAT_VERSION, CaseFile, Row
from verify.files.cases import GOLD_COLUMNS, GOLD_KEYS
from verify.files.headings import DESK, FIRM, read_heading, squeeze
from verify.files.writing import csv_bytes, xlsx_bytes
from verify.gold.rows import GoldRow

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".jsonl")


class Layout:
    """The rows of `source` with their gold values. `passed` gives each of its other columns its name in the output."""

    def __init__(self, source: CaseFile, rows: Sequence[GoldRow]) -> None:
        self.source = source
        self._pairs = list(zip(source.rows, rows, strict=True))
        self._version = FORMAT_VERSION if any(self._uses_term_sheet(*pair) for pair in self._pairs) else 1
        self.passed = _passed_columns(source.extra_columns, self._version)
        self._names_sheets = any(row.sheet for row in source.rows) and "sheet" not in self.passed.values()

    def _uses_term_sheet(self, source: Row, row: GoldRow) -> bool:
        """A reader of version 1 would take such a row for another trade, so it must refuse the file."""
        return row.case.uses_term_sheet if row.case else not TERM_SHEET_FIELDS.isdisjoint(source.written)

    def encode(self, suffix: str) -> bytes:
        """The content of a file whose name ends in `suffix`."""
        if suffix == ".json":
            return f"{json.dumps(self.objects(), indent=2)}\n".encode()
        if suffix == ".jsonl":
            return "".join(f"{json.dumps(item)}\n" for item in self.objects()).encode()
        lines = list(self._lines())
        columns = [field for field in FIELDS if any(field in line["case"] for line in lines)]
        columns += [*["sheet"] * self._names_sheets, *self.passed.values(), *GOLD_COLUMNS]
        if suffix == ".xlsx":
            return xlsx_bytes(columns, lines, "gold")
        return csv_bytes(columns, lines, "\t" if suffix == ".tsv" else ",")

    def objects(self) -> list[dict[str, Any]]:
        """A JSON object for each row."""
        return [self._object(*pair) for pair in self._pairs]

    def passed_cells(self, source: Row) -> dict[str, Any]:
        """A row's cells in the other columns, under their names in the output."""
        cells = {name: source.extra.get(column, "") for column, name in self.passed.items()}
        return {"sheet": source.sheet} | cells if self._names_sheets else cells

    def _object(self, source: Row, row: GoldRow) -> dict[str, Any]:
        if row.result is not None:
            item = row.result.to_json()
        else:
            item = {"failure": str(row.failure), "case": row.case.fields() if row.case else dict(source.written)}
        item |= self.passed_cells(source)
        provenance = {"format_version": str(self._version), "input_hash": row.input_hash, "versions": row.versions}
        return item | {key: value for key, value in provenance.items() if value}

    def _lines(self) -> Iterator[dict[str, Any]]:
        for source, row in self._pairs:
            item = self._object(source, row)
            item["versions"] = ", ".join(f"{name} {version}" for name, version in row.versions.items())
            if row.result is not None:
                item["value_text"] = f"{row.result.value:f} +/- {scientific(row.result.error)}"
            yield item | item["case"]


def _passed_columns(columns: Sequence[str], version: int) -> dict[str, str]:
    """An earlier gold file's results are replaced. A column that could pass for a result or a field is renamed."""
    is_gold = "format_version" in columns
    names: dict[str, str] = {}
    for column in columns:
        if is_gold and column in GOLD_KEYS:
            continue
        heading, name = read_heading(column), column
        is_field = (
            heading.role in FIELDS and not heading.loose and (version > 1 or heading.role not in TERM_SHEET_FIELDS)
        )
        is_result = squeeze(column) in map(squeeze, GOLD_KEYS) or (
            heading.role == "price" and FIRM < heading.rank < DESK
        )
        if is_field or is_result or (version > 1 and column == "times"):
            while name in columns or name in names.values():
                name = f"input_{name}"
        names[column] = name
    return names
