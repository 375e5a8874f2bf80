"""The journal: results appended as they finish, so that a run that is cut short can resume.

Each line is a JSON object that stands alone, with its format version and its checksum. Its key covers the case, the
options and the library versions, so a result serves only the request that produced it.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from reference.case import Case
from reference.result import BudgetLine, Result
from verify.gold.rows import GoldRow, calendar_versions, digest, library_versions
from verify.gold.tasks import Options

JOURNAL_VERSION = 1
_DECIMALS = ("value", "error", "rounding")


class Journal:
    """The file at `path`, which is created if need be. A line that is torn, altered or unknown is ignored."""

    def __init__(self, path: Path, options: Options) -> None:
        self._path = path
        self._request = [{name: str(option) for name, option in asdict(options).items()}, library_versions()]
        self._entries: dict[str, Any] = {}
        with path.open("a+b") as file:
            file.seek(0)
            for line in file:
                with suppress(ValueError, KeyError, TypeError):
                    record = json.loads(line)
                    if record["journal_version"] == JOURNAL_VERSION and record["checksum"] == digest(record["entry"]):
                        self._entries[record["entry"]["key"]] = record["entry"]

    def recall(self, case: Case) -> GoldRow | None:
        """The row that an earlier run finished for this case and these options, if any."""
        entry = self._entries.get(self._key(case)) if self._entries and case.has_text else None
        if entry is None:
            return None
        fields = entry["result"] | {name: Decimal(entry["result"][name]) for name in _DECIMALS}
        fields |= {"case": case, "budget": tuple(BudgetLine(**line) for line in fields["budget"])}
        return GoldRow(case, Result(**fields), versions=entry["versions"])

    def keep(self, rows: Iterable[GoldRow]) -> None:
        """Append the results among `rows`. The newline comes first, and so closes any line that was torn."""
        lines = []
        for row in rows:
            if row.result is not None and row.result.case.has_text:
                fields = {name: value for name, value in vars(row.result).items() if name != "case"}
                fields |= {name: str(fields[name]) for name in _DECIMALS}
                fields["budget"] = [vars(line) for line in row.result.budget]
                entry = {"key": self._key(row.result.case), "result": fields, "versions": row.versions}
                lines.append(
                    json.dumps({"journal_version": JOURNAL_VERSION, "checksum": digest(entry), "entry": entry})
                )
        try:
            with self._path.open("ab") as file:
                file.write("".join(f"\n{line}" for line in lines).encode())
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(self._path)) from None

    def _key(self, case: Case) -> str:
        return digest([GoldRow(case).input_hash, *self._request, *calendar_versions(case).values()])
