"""levy-verify gold: values for a file of cases."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter
from contextlib import closing

from tqdm import tqdm

from reference.errors import InputError
from verify.alignment import printable
from verify.cli import BAD_INPUT, CANNOT_DELIVER, DONE, INTERNAL_ERROR, TRACEBACK_VARIABLE
from verify.cli.arguments import (
    add_accuracy_arguments,
    add_engine_argument,
    add_json_argument,
    add_reading_arguments,
    reading_options,
)
from verify.cli.progress import ProgressBar
from verify.gold import GoldFile, gold_file
from verify.gold.layout import SUFFIXES
from verify.gold.rows import Breakdown

_MOST_MESSAGES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", metavar="CASES", help="a CSV, TSV, xlsx, JSON or JSON Lines file, a case a row")
    parser.add_argument("-o", "--output", metavar="OUT", help=f"a {', '.join(SUFFIXES)} file (default: print CSV)")
    add_reading_arguments(parser)
    add_accuracy_arguments(parser)
    add_engine_argument(parser)
    parser.add_argument("--no-confirm", action="store_true", help="skip the second computation: grade estimated")
    parser.add_argument("--prove", action="store_true", help="enclose each value in ball arithmetic")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="the number of processes (default: one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster: tcp://HOST:PORT")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    def show(gold: GoldFile) -> None:
        _print_as_is(f"{json.dumps(gold.to_json(), indent=2)}\n" if arguments.json else gold.to_csv())

    with closing(ProgressBar("case", logged=True)) as progress:
        gold = gold_file(
            arguments.cases,
            show if arguments.output is None else arguments.output,
            digits=arguments.digits,
            tol=arguments.tol,
            engine=arguments.engine,
            confirm=not arguments.no_confirm,
            prove=arguments.prove,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            progress=progress,
            note=_say,
            on_read=lambda reading: tqdm.write("\n\n".join(map(str, reading)), file=sys.stderr),
            **reading_options(arguments),
        )
    if arguments.output and arguments.json:
        show(gold)
    return _summarize(gold, arguments.output)


def _print_as_is(text: str) -> None:
    """A CSV text has its own line ends, which Windows would double on a stream of text."""
    sys.stdout.flush()
    if buffer := getattr(sys.stdout, "buffer", None):
        buffer.write(text.encode())
    else:
        sys.stdout.write(text)
    sys.stdout.flush()


def _summarize(gold: GoldFile, output: str | None) -> int:
    failures = [(place, row.failure) for place, row in zip(gold.places, gold.rows, strict=True) if row.failure]
    for place, failure in failures[:_MOST_MESSAGES]:
        _say(f"{place}: {'' if isinstance(failure, InputError) else 'cannot deliver: '}{failure}")
    if len(failures) > _MOST_MESSAGES:
        _say(f"and {len(failures) - _MOST_MESSAGES:,} more; see the column failure")
    counts = Counter(
        row.result.grade if row.result else "invalid" if isinstance(row.failure, InputError) else "not delivered"
        for row in gold.rows
    )
    where = f"; written to {output}" if output and gold.written else ""
    _say(", ".join(f"{count:,} {kind}" for kind, count in counts.items()) + where)
    if broken := [place for place, failure in failures if isinstance(failure, Breakdown)]:
        _say(f"internal error on {broken[0]}; give that case to `value` with {TRACEBACK_VARIABLE}=1, and report it")
        return INTERNAL_ERROR
    return BAD_INPUT if counts["invalid"] else CANNOT_DELIVER if failures else DONE


def _say(message: str) -> None:
    tqdm.write(f"levy-verify: {printable(message)}", file=sys.stderr)
