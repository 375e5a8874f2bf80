"""What the report holds, and the run that writes it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from reference.errors import InputError
from reference.request import Progress
from verify.cli.progress import duration
from verify.report import provenance
from verify.report.document import Data, Document, Section
from verify.report.folder import Folder
from verify.report.measure import curves, fast_path, inversions, monitoring, step_sizes, tables
from verify.report.notation import counted
from verify.report.paper import CITATION, TABLES
from verify.report.sections.contours import contours_section
from verify.report.sections.fast_path import fast_path_section
from verify.report.sections.inversions import inversions_section
from verify.report.sections.step_sizes import step_sizes_section
from verify.report.sections.tables import one_table_section, tables_section
from verify.report.tasks import Checkpoints, Task, run_tasks


@dataclass(frozen=True)
class WrittenReport:
    """`page` is the HTML file. The Markdown, the plots and the CSV files are in the same folder."""

    page: Path
    findings: tuple[str, ...]


@dataclass(frozen=True)
class Contents:
    title: str
    tasks: Sequence[Task]
    sections: Sequence[Callable[[Data], Section]]


def quick_contents() -> Contents:
    return Contents("The paper's Table 1, verified", tables.tasks([1]), [one_table_section])


def full_contents() -> Contents:
    return Contents(
        "Discrepancies, step sizes and Z-inversions",
        [
            *tables.tasks(TABLES),
            *monitoring.tasks(),
            *fast_path.tasks(),
            *fast_path.term_sheet_tasks(),
            *step_sizes.tasks(),
            *inversions.tasks(),
            *curves.tasks(),
        ],
        [tables_section, fast_path_section, step_sizes_section, inversions_section, contours_section],
    )


def write_report(
    folder: str | os.PathLike[str], *, quick: bool = False, jobs: int = 1, progress: Progress | None = None
) -> WrittenReport:
    """Compute the report and write it in `folder`. If `quick`, it covers the paper's Table 1 alone.

    A run that was stopped is resumed, unless the source, a library or the machine has changed. With several `jobs`,
    the calling script needs the guard `if __name__ == "__main__"`. Raises InputError rather than replace a file that
    no report wrote.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError("jobs", f"must be a whole number, at least 1, not {jobs!r}")
    contents = quick_contents() if quick else full_contents()
    place, environment = Folder(folder, "report", field="output"), provenance.environment()
    checkpoints = Checkpoints(place.path / f".unfinished-{'quick-' * quick}report", environment)
    measurements = run_tasks(contents.tasks, checkpoints, jobs, progress)

    work = f"{counted(len(contents.tasks), 'task')}, {duration(measurements.cpu_seconds)} of CPU"
    if measurements.resumed:
        work += f"; {measurements.resumed} of them finished before the run was stopped and resumed"
    command = shlex.join(["levy-verify", "report", *["--quick"] * quick, "-o", os.fspath(folder)])
    document = Document(
        "report",
        contents.title,
        f"“The paper” is {CITATION}. Figures called printed, claimed or the paper's are quoted from it. Every other "
        "figure, in the sentences too, was computed by the run that wrote this page. Errors are absolute.",
        [section(measurements.data) for section in contents.sections],
        measurements.data,
        {"Command": command, "Written": provenance.now(), **environment, "Work": work},
    )
    page = place.publish(document)
    checkpoints.discard()
    return WrittenReport(page, tuple(document.findings))
