"""What a check finds, as a whole."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from reference.case import Case
from reference.terms.quantities import QUANTITIES
from verify.check.noise import MonteCarlo
from verify.check.text import counts, describe
from verify.check.verdicts import CheckedRow, Discrepancies, Verdict
from verify.files.frames import frame_of, result_columns
from verify.files.reading import Reading

_EXIT_CODES: dict[Verdict, int] = {"fail": 1, "invalid": 2, "undecided": 3}


@dataclass(frozen=True)
class CheckResult:
    """The rows of a check, in the input's order. `str` gives it as a table.

    `reading` says how each table of the file was read, and `notes` what else the user should know. `monte_carlo` is
    set if prices have standard errors.
    """

    rows: tuple[CheckedRow, ...]
    notes: tuple[str, ...] = ()
    reading: tuple[Reading, ...] = ()
    monte_carlo: MonteCarlo | None = None
    _index: Any = field(default=None, compare=False)

    @property
    def passed(self) -> bool:
        """Whether every row passed, but for those that a pricer declined."""
        return not self.exit_code

    def __bool__(self) -> bool:
        """As `passed`, so that `assert check_prices(...)` means what it says."""
        return self.passed

    @property
    def exit_code(self) -> int:
        """1 if any row fails, else 2 if any is invalid or all are declined, else 3 if any is undecided, else 0."""
        if self.rows and all(row.verdict == "declined" for row in self.rows):
            return _EXIT_CODES["invalid"]
        return min((_EXIT_CODES[row.verdict] for row in self.rows if row.verdict in _EXIT_CODES), default=0)

    @property
    def summary(self) -> Discrepancies:
        return Discrepancies.of(self.rows)

    @property
    def by_model(self) -> dict[str, Discrepancies]:
        """As `by_contract`, it leaves out the columns of Greeks, whose units are not a price's."""
        return self._grouped(lambda case: case.model.name)

    @property
    def by_contract(self) -> dict[str, Discrepancies]:
        return self._grouped(lambda case: case.contract)

    @property
    def by_quantity(self) -> dict[str, Discrepancies]:
        """The prices, and each Greek. It is empty if there are only prices."""
        groups = self._grouped(lambda case: case.quantity, with_greeks=True)
        order = [name for name in dict.fromkeys((*QUANTITIES, *groups)) if name in groups]
        return {} if order == ["price"] else {name: groups[name] for name in order}

    def _grouped(self, key: Callable[[Case], str], with_greeks: bool = False) -> dict[str, Discrepancies]:
        groups = defaultdict(list)
        for row in self.rows:
            if row.case and (with_greeks or not row.column):
                groups[key(row.case)].append(row)
        return {name: Discrepancies.of(groups[name]) for name in sorted(groups)}

    def to_json(self) -> dict[str, Any]:
        """The object that `levy-verify check --json` prints."""
        summary = self.summary.to_json() | {
            "by_model": {name: group.to_json() for name, group in self.by_model.items()},
            "by_contract": {name: group.to_json() for name, group in self.by_contract.items()},
            "notes": list(self.notes),
            "monte_carlo": self.monte_carlo and self.monte_carlo.to_json(),
        }
        if by_quantity := self.by_quantity:
            summary["by_quantity"] = {name: group.to_json() for name, group in by_quantity.items()}
        reading = [table.to_json() for table in self.reading]
        return {"reading": reading, "summary": summary, "rows": [row.to_json() for row in self.rows]}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each, and the index of the frame that was checked. Numbers are floats."""
        index = self._index[[row.line - 1 for row in self.rows]] if hasattr(self._index, "names") else None
        return frame_of(map(_record, self.rows), index)

    def describe(self, most: int | None = None) -> str:
        """As `str`; with `most`, only that many rows are listed, and none that pass."""
        remarks = self.monte_carlo.sentences() if self.monte_carlo else []
        table = describe(self.rows, self.by_model, self.by_contract, self.by_quantity, most=most, remarks=remarks)
        return "\n\n".join([*map(str, self.reading), table])

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"<CheckResult {counts(self.summary)}>"


def _record(row: CheckedRow) -> dict[str, object]:
    record = row.to_json()
    fields = record.pop("case") or {}
    numbers = {name: getattr(row, name) for name in ("price", "discrepancy", "tolerance")}
    record |= {name: math.nan if number is None else float(number) for name, number in numbers.items()}
    reference = result_columns(row.reference, "reference")
    return record | {name: reference[name] for name in ("reference", "error", "reference_text")} | fields
