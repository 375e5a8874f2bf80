"""Which columns play which role."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from reference.case import FIELDS, TERM_SHEET_FIELDS
from verify.files.dates import could_be_date, has_date
from verify.files.greek_headings import GREEK, read_greek_heading
from verify.files.headings import DESK, FIRM, ID_NAMES, LOOSE, PARAMETERS, TOLD, Heading, read_heading, squeeze
from verify.files.instructions import Instructions
from verify.files.notation import is_numeric
from verify.files.spelling import PLACEHOLDERS, choice, contract_words
from verify.files.table import Record, Table
from verify.files.units import read_unit
from verify.files.unread_terms import is_descriptive

CALENDAR_DATES = ("valuation_date", "expiry_date")
WORDS = (
    *("contract", "contract_part", "model", "monitor_start", "quantity", "id", "position", "ignore"),
    *("calendar", "day_count", "rebate_at", "pays", "already_hit", *CALENDAR_DATES),
)
SET = "--set"
#: Alone in a column of doubtful meaning, these words need not be about the contract.
_EVERYDAY_WORDS = frozenset(("exchange", "fixed", "floating", "up", "down", "in", "out", "european", "double", "asset"))


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the table at `position`; or one `value` for all rows, which comes from `origin`."""

    name: str
    heading: Heading
    position: int | None = None
    value: str = ""
    origin: str = ""
    fault: str = ""

    def written(self, record: Record) -> str:
        return self.value if self.position is None else record.cell(self.position)

    def cell(self, record: Record) -> str:
        return self.written(record).strip().strip("\u200b")

    def fault_in(self, record: Record) -> str:
        return self.fault if self.position is None else record.faults.get(self.position, "")

    def __str__(self) -> str:
        if self.origin == SET:
            return f"--set {self.name}"
        return f"{self.name!r} ({self.origin})" if self.origin else f"the column {self.name!r}"


class Columns:
    """A table's `own` columns, under distinct names, and those that stand in where a row has no value.

    `gold_version` is the format version that all rows state, if they do. In a file that `gold` wrote (`is_gold`), only
    the firm names are fields, since all other columns were passed through. Unless it `reads_greeks`, so are those.
    """

    def __init__(self, table: Table, told: Instructions, reads_greeks: bool = False) -> None:
        self.table, self.notes, self.reads_greeks = table, list[str](), reads_greeks
        self.gold_version = _gold_version(table)
        self.is_gold = bool(self.gold_version) and "input_hash" in table.headings
        self._distinct: dict[int | None, set[str]] = {}
        own = [self._with_unit(column) for column in _named_columns(table, told)]
        given = [Column(name, heading, value=text, origin=SET) for name, heading, text in told.values]
        around = [Column(x.title, told.heading(x.title), None, x.value, x.place, x.fault) for x in table.labels]
        # A row of units may put % under a rate only to say that it is one, while the cells hold 0.05.
        marked = [c for c in own if c.heading.unit == "%" and not told.heading(c.name).unit]
        is_small = all(re.match(r"[-+]?(0|[.,]\d)|.*%", cell) for c in marked for cell in self.cells_of(c))
        self.unsure_percent = {c.name for c in marked} if is_small else set()
        own = [replace(c, heading=c.heading._replace(unit="")) if c.name in self.unsure_percent else c for c in own]
        roles = [column.heading.role for column in (*own, *given, *around)]
        self.own = [replace(column, heading=self._meaning(column, roles)) for column in own]
        self.around = [replace(column, heading=self._meaning(column, roles)) for column in around]
        self.given = given
        self._tiers: dict[str | None, list[list[Column]]] = defaultdict(list)
        for tier in (self.own, given, self.around):
            for role in dict.fromkeys(column.heading.role for column in tier):
                self._tiers[role].append(self._surest([column for column in tier if column.heading.role == role]))
        self._tiers.pop(None, None)
        #: The columns that play their role; the others are passed over.
        self.chosen = {column for tiers in self._tiers.values() for tier in tiers for column in tier}

    def of(self, role: str) -> list[Column]:
        """The columns that play `role`, the table's own first."""
        return [column for tier in self._tiers.get(role, ()) for column in tier]

    def filled(self, record: Record, role: str) -> list[Column]:
        """Those that give `role` in a record: its own cells, or else --set, or else what stands around the table."""
        for tier in self._tiers.get(role, ()):
            if filled := [column for column in tier if column.cell(record)]:
                return filled
        return []

    def cells_of(self, column: Column) -> set[str]:
        """Its distinct cells, without the empty ones and the placeholders."""
        if column.position is None:
            return {column.value.strip()}
        if column.position not in self._distinct:
            cells = {column.cell(record) for record in self.table.records if not record.damage}
            self._distinct[column.position] = {cell for cell in cells if cell and cell.lower() not in PLACEHOLDERS}
        return self._distinct[column.position]

    def _with_unit(self, column: Column) -> Column:
        """The unit from the row of units. That row may also describe its columns, in words that are no unit."""
        heading, text = column.heading, "".join(self.table.units[column.position :][:1])
        if heading.unit or not heading.role or not text.strip():
            return column
        mentioned = re.findall(r"% ?of spot|%|per ?cent|\bbps?\b|basis points|\b(?:days|weeks|months)\b", text.lower())
        units = (read_unit(heading.role, words) for words in (text, *mentioned))
        unit = next((unit for unit in units if unit is not None), "")
        return replace(column, heading=heading._replace(unit=unit))

    def _meaning(self, column: Column, roles: list[str | None]) -> Heading:
        """What the heading says, corrected by what the cells hold and by the other headings."""
        heading, cells = column.heading, self.cells_of(column)
        role = heading.role
        if heading.rank == TOLD:
            return Heading("ignore", TOLD) if role == GREEK and not self.reads_greeks else heading
        if self.gold_version == 1 and role in TERM_SHEET_FIELDS and not heading.loose:
            self.notes.append(
                f"the column {column.name!r} is not read, since a gold file of version 1 has no such field; to have "
                "it read, remove the column format_version"
            )
            return Heading(None)
        if self.is_gold:
            return _in_gold(column)
        if role is None and self.reads_greeks and column.position is not None:
            greek = read_greek_heading(column.name)
            if greek and not (cells and all(cell.isalpha() and cell.lower() != "inf" for cell in cells)):
                return greek
        if role == "quantity" and cells and all(map(is_numeric, cells)):
            return Heading("position", DESK)
        if role == "maturity" and cells and all(map(could_be_date, cells)):
            if "valuation_date" in roles or roles.count("maturity") > 1:
                return Heading("expiry_date", DESK, heading.unit)
        elif role in ("contract", "contract_part") and cells and all(_is_monitoring(cell) for cell in cells):
            return Heading("dates", DESK) if "barrier" in column.name.lower() else heading
        elif squeeze(column.name) == "rf" and roles.count("rate") > 1 and "dividend" not in roles:
            return Heading("dividend", DESK, heading.unit)
        elif (squeeze(column.name) == "yield" and "rate" not in roles) or (
            role == "contract_part" and len(column.name) == 2 and not all(map(contract_words, cells))
        ):
            return Heading(None)
        elif heading.loose and cells and not any(_could_be(role, cell) for cell in cells):
            heading = Heading(None)
        if heading.role is None and not is_descriptive(column.name) and _are_contract_parts(cells):
            return Heading("contract", DESK)
        return heading

    def _surest(self, columns: list[Column]) -> list[Column]:
        """A loose name gives way to a firm one. A contract, or its monitoring, may be spread over several columns."""
        role = columns[0].heading.role
        if role == "id":
            places = {name: place for place, name in enumerate(ID_NAMES)}
            return [min(columns, key=lambda column: (column.heading.rank, places.get(squeeze(column.name), 0)))]
        if role in ("contract", "contract_part", "position", GREEK):
            return columns
        beside = [c for c in columns if c.heading.model or (role == "dates" and self._is_described(c))]
        best = min((column.heading.rank for column in columns if column not in beside), default=FIRM)
        return [column for column in columns if column in beside or column.heading.rank == best]

    def _is_described(self, column: Column) -> bool:
        return column.heading.loose and all(
            cell[0].isalpha() or choice("dates", cell) for cell in self.cells_of(column)
        )


def is_telling(cell: str) -> bool:
    """Whether a cell can only be a part of a contract's name."""
    return len(cell) > 1 and bool((words := contract_words(cell)) and (len(words) > 1 or words - _EVERYDAY_WORDS))


def _are_contract_parts(cells: set[str]) -> bool:
    return all(contract_words(cell) for cell in cells) and any(map(is_telling, cells))


def _is_monitoring(cell: str) -> bool:
    return len(cell) > 1 and choice("dates", cell) is not None


def _could_be(role: str | None, cell: str) -> bool:
    if role in CALENDAR_DATES:
        return could_be_date(cell)
    if role == "stderr":
        return is_numeric(cell)
    if role in WORDS or role in ("dates", "price"):
        return True
    return is_numeric(cell) or has_date(cell) or not cell[0].isalpha()


def _in_gold(column: Column) -> Heading:
    """The user's price, which `gold` has renamed, comes before gold's own value."""
    heading = column.heading
    if column.name.startswith("input_"):
        original = read_heading(re.sub("^(input_)+", "", column.name))
        if original.role == "price" and original.rank <= LOOSE:
            return original
        return Heading("position", DESK) if original.role == "quantity" else Heading(None)
    if column.name == "value":
        return heading._replace(rank=DESK)
    is_term = heading.role in FIELDS or heading.role in ("contract_part", "second_barrier", "initial_spot", "price")
    return Heading(None) if heading.loose and (is_term or (heading.role in PARAMETERS and heading.unit)) else heading


def _named_columns(table: Table, told: Instructions) -> Iterator[Column]:
    """An empty column without a heading is none."""
    names = set()
    for position, title in enumerate(table.headings):
        if title.strip() or any(record.cell(position).strip() for record in table.records):
            name = title.strip() or f"column {position + 1}"
            name = f"{name} (column {position + 1})" if name in names else name
            names.add(name)
            yield Column(name, told.heading(title if told.key_of(name) is None else name), position)


def _gold_version(table: Table) -> int | None:
    positions = [p for p, heading in enumerate(table.headings) if read_heading(heading).role == "format_version"]
    stated = {record.cell(p).strip() for p in positions for record in table.records if not record.damage}
    return int(version) if len(stated) == 1 and re.fullmatch("[1-9]", version := stated.pop()) else None
