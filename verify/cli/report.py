"""levy-verify report: discrepancies, step sizes and the two Z-inversions, as HTML, Markdown and CSV."""

from __future__ import annotations

import argparse
import sys
import textwrap
from contextlib import closing

from verify.cli import DONE
from verify.cli.progress import ProgressBar
from verify.pool import available_cores
from verify.report import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="the folder to write in (default levy-report, or levy-report-quick)"
    )
    parser.add_argument("--quick", action="store_true", help="the paper's Table 1 alone, in seconds")
    parser.add_argument(
        "--jobs", type=int, default=available_cores(), metavar="N", help="processes to use (default: one for each core)"
    )


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.output or ("levy-report-quick" if arguments.quick else "levy-report")
    try:
        with closing(ProgressBar()) as progress:
            report = write_report(folder, quick=arguments.quick, jobs=arguments.jobs, progress=progress)
    except KeyboardInterrupt:
        print("levy-verify: the same command will resume the report", file=sys.stderr)
        raise
    for finding in report.findings:
        print(textwrap.fill(finding, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))
    print(f"\nOpen {report.page}. The Markdown and the CSV data are beside it.")
    return DONE
