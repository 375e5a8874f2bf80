"""A row on its way to becoming a case."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from reference.case import Case
from reference.errors import InputError
from reference.reducing.contracts import Contract
from verify.files.cells import Cells
from verify.files.columns import Column
from verify.files.instructions import column_flag
from verify.files.table import Record


class Doubt(InputError):
    """A row that makes a `case` as it is written, but was probably meant as another.

    It is invalid, unless the user's own price shows that the case is the one they meant.
    """

    def __init__(self, field: str, message: str, case: Case | None = None) -> None:
        super().__init__(field, message)
        self.case = case


@dataclass
class Draft:
    """The `fields` read so far, in plain notation, and the `doubts` about them."""

    record: Record
    cells: Cells
    contract: Contract
    fields: dict[str, Any] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    def doubt(self, field: str, message: str) -> None:
        self.doubts.append(Doubt(field, message))

    def note(self, message: str) -> None:
        self.cells.notes[message] = None

    def source(self, role: str) -> Column:
        """The column that gives a role which the row has."""
        return self.cells.columns.filled(self.record, role)[0]

    def is_own(self, role: str) -> bool:
        """Whether the row gives the role in a cell of its own."""
        return any(column.position is not None for column in self.cells.columns.filled(self.record, role))

    def flag(self, role: str, unit: str) -> str:
        """The flag that states the unit of a role's column."""
        return flag_for(self.source(role), f"{role} ({unit})")


def flag_for(column: Column, meaning: str) -> str:
    """The flag that gives a column, or the value of a --set, this meaning."""
    return f"--set '{meaning}={column.value}'" if column.origin == "--set" else column_flag(column.name, meaning)
