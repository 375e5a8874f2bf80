"""The account of how a table was read, which opens every output."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from reference.case import FIELDS
from verify.alignment import printable
from verify.files.cells import Cells
from verify.files.columns import CALENDAR_DATES, SET, WORDS, Column
from verify.files.dates import has_date
from verify.files.headings import PARAMETERS
from verify.files.notation import is_numeric
from verify.files.timing import CALENDAR_FIELDS
from verify.files.units import LEVEL_FIELDS

OWN_VALUE = "gold's own value; no price of yours is tested"
_WIDTH = 120
_UNITS = {
    "position": "not applied: prices are read per unit",
    "size": "the price is this times the value",
    "notional": "the price is this times the value, over the spot",
}
_BARE_UNITS = {"maturity": "years", "dates": "count", **dict.fromkeys(("rate", "dividend", "sigma"), "decimal")}


@dataclass(frozen=True)
class ColumnReading:
    """The `field` that a heading was read as, and its `unit`. A `value` from `origin` holds for rows that have none."""

    heading: str
    field: str
    unit: str
    value: str | None = None
    origin: str | None = None

    def __str__(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        if self.origin:
            return f"{self.field} = {self.value}{unit}, from {self.origin}"
        return f"{self.field}{unit}" if self.heading == self.field else f"{self.heading} → {self.field}{unit}"


@dataclass(frozen=True)
class Default:
    """A field that so many `rows` left out, and the `value` that was assumed."""

    field: str
    value: str
    rows: int


@dataclass(frozen=True)
class Reading:
    """One table of `rows`: the `columns` that were read, the `defaults` that were assumed, and the `unread` columns."""

    sheet: str | None
    rows: int
    columns: tuple[ColumnReading, ...]
    defaults: tuple[Default, ...]
    unread: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    def without_prices(self) -> Reading:
        """The reading where a pricer gives the prices, so that the file's own are not read."""
        own = [c for c in self.columns if c.field in ("price", "stderr", "size", "notional")]
        unread = (*self.unread, *(column.heading for column in own if column.unit != OWN_VALUE))
        return replace(self, columns=tuple(column for column in self.columns if column not in own), unread=unread)

    def share(self, default: Default) -> str:
        return "all rows" if default.rows == self.rows else f"{default.rows:,} of {self.rows:,} rows"

    def __str__(self) -> str:
        parts = {
            "sheet": [self.sheet] if self.sheet else [],
            "read": list(map(str, self.columns)),
            "assumed": [
                f"{own.field} = {own.value}" + f" ({self.share(own)})" * (own.rows < self.rows) for own in self.defaults
            ],
            "not read": list(self.unread),
        }
        return "\n".join(_wrapped(label, items) for label, items in parts.items() if items)


def account(
    cells: Cells,
    assumed: Counter[tuple[str, str]],
    rows: int,
    gold_columns: Iterable[str],
    greeks: Mapping[Column, Column],
) -> Reading:
    """The reading of a table, once its rows have been read. The `gold_columns` of a gold file are not the user's."""
    columns = cells.columns
    read, unread = [], []
    for column in (*columns.own, *columns.given, *columns.around):
        role = column.heading.role
        is_optional = role in (*PARAMETERS, *CALENDAR_FIELDS, "contract", "initial_spot") or column.position is None
        is_idle = is_optional and column not in cells.used and bool(assumed or column.heading.loose)
        if greek := greeks.get(column):
            read.append(ColumnReading(column.name, f"Greek {greek.heading.quantity}", greek.heading.unit))
        elif role and role not in ("ignore", "format_version") and column in columns.chosen and not is_idle:
            origin = column.origin if column.origin == SET else column.origin and f"{column.name!r} ({column.origin})"
            field = "contract" if role == "contract_part" else "position size" if role == "position" else role
            read.append(ColumnReading(column.name, field, _unit(cells, column), column.value or None, origin or None))
        elif column.origin != SET and not (columns.is_gold and column.name in gold_columns):
            unread.append(f"{column.name} ({column.origin})" if column.origin else column.name)
    defaults = sorted((Default(*key, count) for key, count in assumed.items()), key=lambda d: FIELDS.index(d.field))
    return Reading(columns.table.sheet, rows, tuple(read), tuple(defaults), tuple(unread))


def _unit(cells: Cells, column: Column) -> str:
    role, unit, texts = column.heading.role or "", column.heading.unit, cells.columns.cells_of(column)
    if cells.columns.is_gold and column.name == "value":
        return OWN_VALUE
    if role in _UNITS:
        return _UNITS[role].replace("spot", "strike") if unit == "of strike" else _UNITS[role]
    if role in WORDS and role not in CALENDAR_DATES:
        return ""
    if unit in ("", "currency"):
        unit = " or ".join(sorted({_unit_of_cell(role, text) for text in texts} - {""}))
    is_share = unit == "%" and role in LEVEL_FIELDS and any(n.startswith(f"{role}: a percentage") for n in cells.notes)
    return "% of spot" if is_share else unit


def _unit_of_cell(role: str, text: str) -> str:
    if role in CALENDAR_DATES or has_date(text):
        return "date"
    if text.endswith("%") or text.lower().endswith(("bp", "bps")):
        return "%" if text.endswith("%") else "bp"
    if is_numeric(text):
        return _BARE_UNITS.get(role, "")
    if role in ("rate", "dividend"):
        return "curve" if ":" in text else ""
    return {"maturity": "tenor", "dates": "frequency"}.get(role, "")


def _wrapped(label: str, items: list[str]) -> str:
    """No item is broken over two lines."""
    text = "; ".join(printable(item[:200]).replace(" ", "\0") for item in items)
    lines = textwrap.wrap(text, _WIDTH - 10, break_long_words=False, break_on_hyphens=False)
    return f"{label:<10}" + f"\n{'':<10}".join(lines).replace("\0", " ")
