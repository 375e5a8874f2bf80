"""From a file of cases to a file of gold values."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reference.arithmetic.exact import Number
from reference.case import Case
from reference.errors import InputError
from verify.files import CaseFile, read_cases
from verify.files.atomic import write_atomically
from verify.gold.layout import SUFFIXES, Layout
from verify.gold.rows import GoldRow
from verify.gold.run import gold_values

_JOURNAL_SUFFIX = ".gold-journal"
_LONGEST_CELL = 32_767


@dataclass(frozen=True)
class GoldFile:
    """The `rows` of a file of cases, in its order, and the `lines` on which they stand there."""

    rows: tuple[GoldRow, ...]
    lines: tuple[int, ...]
    _layout: Layout = field(repr=False, compare=False)

    def to_json(self) -> list[dict[str, Any]]:
        """The list that `levy-verify gold --json` prints."""
        return self._layout.objects()

    def to_csv(self) -> str:
        """The table that `levy-verify gold` prints."""
        return self._layout.encode(".csv").decode()


def gold_file(
    cases: str | os.PathLike[str],
    output: str | os.PathLike[str] | Callable[[GoldFile], None] | None = None,
    *,
    digits: int | None = None,
    tol: Number | None = None,
    engine: str = "mpmath",
    confirm: bool = True,
    prove: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    note: Callable[[str], None] = lambda message: None,
) -> GoldFile:
    """Gold values for the file `cases`. The options are those of `gold_values`.

    `output` is a file, whose name gives its format, or a function that stores the values in its own way. Finished
    rows stay in a journal until the output is stored with every row, so the same call resumes after any failure.
    """
    path = None if output is None or callable(output) else _checked_output(Path(cases), Path(output))
    source = read_cases(cases)
    for message in source.notes:
        note(message)
    if path is not None and path.suffix.lower() == ".xlsx":
        _check_cell_lengths(source)
    journal = _journal_for(path or Path(Path(cases).name), note)
    try:
        computed = iter(
            gold_values(
                (row.case for row in source.rows if isinstance(row.case, Case)),
                digits=digits,
                tol=tol,
                engine=engine,
                confirm=confirm,
                prove=prove,
                jobs=jobs,
                scheduler=scheduler,
                journal=journal,
                progress=progress,
                note=note,
            )
        )
        rows = [next(computed) if isinstance(r.case, Case) else GoldRow(None, failure=r.case) for r in source.rows]
        layout = Layout(source, rows)
        for column, name in layout.passed.items():
            if name != column:
                note(f"the column {column!r} is written as {name!r}, so that it is not taken for a result or a field")
        gold = GoldFile(tuple(rows), tuple(row.line for row in source.rows), layout)
        if path is not None:
            write_atomically(path, layout.encode(path.suffix.lower()))
        elif callable(output):
            output(gold)
        if journal and all(row.result for row in rows):
            journal.unlink(missing_ok=True)
        return gold
    finally:
        with suppress(FileNotFoundError):
            if journal and journal.stat().st_size:
                note(f"finished rows are kept in {journal}; the same command computes only the rest")
            elif journal:
                journal.unlink()


def _checked_output(cases: Path, output: Path) -> Path:
    """Refuse at once what would otherwise fail after hours."""
    if output.suffix.lower() not in SUFFIXES:
        raise InputError("output", f"{output} must end in one of {', '.join(SUFFIXES)}, which gives its format")
    if output.exists() and not (output.is_file() and os.access(output, os.W_OK)):
        raise InputError("output", f"{output} is not a file that can be overwritten; choose another name")
    if output.exists() and cases.exists() and output.samefile(cases):
        raise InputError("output", f"{output} is the file of cases; choose another name")
    if not (output.parent.is_dir() and os.access(output.parent, os.W_OK)):
        raise InputError("output", f"the folder {output.parent} is missing or read-only; create it, or choose another")
    return output


def _check_cell_lengths(source: CaseFile) -> None:
    """A schedule that is cut short would be another trade's."""
    for row in source.rows:
        for name, text in row.case.fields().items() if isinstance(row.case, Case) else ():
            if len(text) > _LONGEST_CELL:
                raise InputError(
                    "output",
                    f"the {name} on line {row.line} is longer than the {_LONGEST_CELL:,} characters of a workbook's "
                    "cell; write CSV or JSON",
                )


def _journal_for(path: Path, note: Callable[[str], None]) -> Path | None:
    if os.access(path.parent, os.W_OK):
        return path.with_name(path.name + _JOURNAL_SUFFIX)
    note("the current folder is read-only, so this run cannot be resumed; name an output file to change that")
    return None
