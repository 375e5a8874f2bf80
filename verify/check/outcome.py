"""What a check finds, as a whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from reference.case import Case
from verify.check.text import describe
from verify.check.verdicts import CheckedRow, Discrepancies, Verdict

_EXIT_CODES: dict[Verdict, int] = {"fail": 1, "invalid": 2, "undecided": 3}


@dataclass(frozen=True)
class CheckResult:
    """The rows of a check, in the input's order, and `notes` on how the file was read. `str` gives it as a table."""

    rows: tuple[CheckedRow, ...]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether every row passed."""
        return not self.exit_code

    def __bool__(self) -> bool:
        """As `passed`, so that `assert check_prices(...)` means what it says."""
        return self.passed

    @property
    def exit_code(self) -> int:
        """1 if any row fails, else 2 if any is invalid, else 3 if any is undecided, else 0."""
        return min((_EXIT_CODES[row.verdict] for row in self.rows if row.verdict != "pass"), default=0)

    @property
    def summary(self) -> Discrepancies:
        return Discrepancies.of(self.rows)

    @property
    def by_model(self) -> dict[str, Discrepancies]:
        return self._grouped(lambda case: case.model.name)

    @property
    def by_contract(self) -> dict[str, Discrepancies]:
        return self._grouped(lambda case: case.contract)

    def _grouped(self, key: Callable[[Case], str]) -> dict[str, Discrepancies]:
        groups = defaultdict(list)
        for row in self.rows:
            if row.case:
                groups[key(row.case)].append(row)
        return {name: Discrepancies.of(groups[name]) for name in sorted(groups)}

    def to_json(self) -> dict[str, Any]:
        """The object that `levy-verify check --json` prints."""
        summary = self.summary.to_json() | {
            "by_model": {name: group.to_json() for name, group in self.by_model.items()},
            "by_contract": {name: group.to_json() for name, group in self.by_contract.items()},
            "notes": list(self.notes),
        }
        return {"summary": summary, "rows": [row.to_json() for row in self.rows]}

    def __str__(self) -> str:
        return describe(self.rows, self.by_model, self.by_contract)
