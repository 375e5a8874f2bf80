"""The figures that the paper prints. They are quoted beside the report's own, and never stand in for them."""

from __future__ import annotations

import csv
from decimal import Decimal
from importlib.resources import files
from typing import NamedTuple

from reference.case import FIELDS, Case

CITATION = (
    "S. Boyarchenko and S. Levendorskiĭ, “Efficient inverse Z-transform and pricing barrier and lookback options "
    "with discrete monitoring. II”"
)
TABLES = tuple(range(1, 9))
#: The tables whose claim of accuracy allows for a couple of exceptions.
TABLES_WITH_EXCEPTIONS = (4, 5, 6, 8)


class Printed(NamedTuple):
    case: Case
    value: Decimal
    claimed_error: Decimal


class PrintedGrid(NamedTuple):
    """A scheme with 2·m0 + 1 nodes in q and 2·n + 1 on L^±, and the largest error printed for it."""

    method: str
    m0: int
    n: int
    largest_error: float


def printed_values(table: int) -> list[Printed]:
    return [
        Printed(
            Case.from_fields({name: text for name, text in row.items() if name in FIELDS}),
            Decimal(row["value"]),
            Decimal(row["claimed_error"]),
        )
        for row in _rows("paper_tables.csv")
        if row["source"].endswith(f"Table {table}")
    ]


def printed_grids(table: int) -> list[PrintedGrid]:
    """Empty for the tables of continuous monitoring."""
    return [
        PrintedGrid(row["method"], int(row["m0"]), int(row["n"]), float(row["largest_error"]))
        for row in _rows("paper_grids.csv")
        if int(row["table"]) == table
    ]


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((files(__package__) / "data" / name).read_text(encoding="utf-8").splitlines()))
