"""levy-verify check: a verdict for each price in a file, or for a pricer on each case."""

from __future__ import annotations

import argparse
import hashlib
import json
import shlex
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from verify.alignment import printable
from verify.check import CheckResult, check_prices
from verify.cli.arguments import (
    add_engine_argument,
    add_json_argument,
    add_pricer_arguments,
    add_reading_arguments,
    add_tolerance_arguments,
    reading_options,
)
from verify.cli.progress import ProgressBar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "prices", metavar="PRICES", help="a CSV, TSV, xlsx, JSON or JSON Lines file: a case and its price in each row"
    )
    add_tolerance_arguments(parser)
    parser.add_argument("--pricer", metavar="MODULE:FUNCTION", help="take the prices from this Python function")
    add_pricer_arguments(parser)
    add_reading_arguments(parser)
    add_engine_argument(parser)
    parser.add_argument("--report", metavar="DIR", help="also write the outcome there, as HTML, Markdown and CSV")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    write_report = _report_writer(arguments) if arguments.report is not None else None
    with closing(ProgressBar("row")) as bar:
        result = check_prices(
            arguments.prices,
            atol=arguments.atol,
            rtol=arguments.rtol,
            pricer=arguments.pricer,
            engine=arguments.engine,
            progress=lambda stage, done, total: bar(done, total, stage),
            timeout=arguments.timeout,
            confidence=arguments.confidence,
            **reading_options(arguments),
        )
    for note in result.notes:
        print(f"levy-verify: note: {printable(note)}", file=sys.stderr)
    print(json.dumps(result.to_json(), indent=2) if arguments.json else result)
    if write_report:
        print(f"levy-verify: wrote {write_report(result)}", file=sys.stderr)
    return result.exit_code


def _report_writer(arguments: argparse.Namespace) -> Callable[[CheckResult], Path]:
    """Refuses an unusable folder at once, before the check has run."""
    from verify.report.validation import validation_folder, write_validation

    validation_folder(arguments.report)
    flags = [f"--{name}={text}" for name in ("sheet", "column", "set") for text in getattr(arguments, name) or ()]
    names = ("pricer", *["timeout"] * bool(arguments.pricer), "atol", "rtol", "confidence", "engine", "report")
    flags += [f"--{name}={text}" for name in names if (text := getattr(arguments, name)) is not None]
    about = {"Command": shlex.join(["levy-verify", "check", arguments.prices, *flags])}
    if Path(arguments.prices).is_file():
        about["Input"] = f"SHA-256 {hashlib.sha256(Path(arguments.prices).read_bytes()).hexdigest()}"
    return lambda result: write_validation(result, arguments.report, about)
