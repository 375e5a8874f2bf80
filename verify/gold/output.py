"""From a file of cases to a file of gold values."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reference.arithmetic.exact import Number
from reference.case import Case
from reference.errors import InputError
from verify.files import CaseFile, Instructions, read_cases
from verify.files.atomic import write_atomically
from verify.files.frames import frame_of
from verify.files.reading import Reading
from verify.files.writing import workbook_text
from verify.gold.layout import SUFFIXES, Layout
from verify.gold.rows import GoldRow
from verify.gold.run import gold_values
from verify.results import record_of

_JOURNAL_SUFFIX = ".gold-journal"


@dataclass(frozen=True)
class GoldFile:
    """The `rows` of a file of cases, in its order, and the `lines` on which they stand there.

    `reading` says how the file was read. `written` is false if there was no output, or if an earlier one was kept.
    """

    rows: tuple[GoldRow, ...]
    lines: tuple[int, ...]
    _layout: Layout = field(repr=False, compare=False)
    reading: tuple[Reading, ...] = ()
    written: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        return f"<GoldFile {len(self.rows):,} rows, {sum(row.result is not None for row in self.rows):,} with values>"

    @property
    def places(self) -> tuple[str, ...]:
        """Each row's line, with its sheet and its id if it has them."""
        return tuple(row.place for row in self._layout.source.rows)

    def to_frame(self) -> Any:
        """A pandas DataFrame of the file's other columns, the cases' fields and their values."""
        pairs = zip(self._layout.source.rows, self.rows, strict=True)
        return frame_of(self._layout.passed_cells(source) | record_of(row) for source, row in pairs)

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
    columns: Mapping[str, str] | None = None,
    fields: Mapping[str, object] | None = None,
    sheets: str | Iterable[str] | None = None,
    on_read: Callable[[tuple[Reading, ...]], None] = lambda reading: None,
) -> GoldFile:
    """Gold values for the file `cases`. The options are those of `gold_values`.

    `output` is a file, whose name gives its format, or a function that stores the values in its own way. Finished
    rows stay in a journal until the output is stored with every row, so the same call resumes after any failure.
    `columns`, `fields` and `sheets` are the command's --column, --set and --sheet. `on_read` is given the file's
    reading before any work starts.
    """
    path = None if output is None or callable(output) else _checked_output(Path(cases), Path(output))
    source = read_cases(cases, Instructions.read(columns, fields, sheets))
    on_read(source.reading)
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
        gold = GoldFile(tuple(rows), tuple(row.line for row in source.rows), layout, source.reading)
        if path is not None and path.exists() and path.stat().st_size and not any(row.result for row in rows):
            note(f"no row has a value, so {path} is left as it was")
        elif path is not None:
            write_atomically(path, layout.encode(path.suffix.lower()))
            gold = replace(gold, written=True)
        elif callable(output):
            output(gold)
            gold = replace(gold, written=True)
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
    """A schedule that is cut short would be another trade's, and a comment would lose its end."""
    for row in source.rows:
        fields = row.case.fields() if isinstance(row.case, Case) else row.written
        for name, text in (*fields.items(), *row.extra.items()):
            workbook_text(text, f"the {name[:40]} on {row.place}")


def _journal_for(path: Path, note: Callable[[str], None]) -> Path | None:
    if os.access(path.parent, os.W_OK):
        return path.with_name(path.name + _JOURNAL_SUFFIX)
    note("the current folder is read-only, so this run cannot be resumed; name an output file to change that")
    return None
