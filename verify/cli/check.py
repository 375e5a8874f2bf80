"""levy-verify check: a verdict for each price in a file, or for a pricer on each case."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from verify.check import check_prices
from verify.check.batches import StageProgress
from verify.cli.arguments import add_engine_argument, add_json_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "prices", metavar="PRICES", help="a CSV, TSV, xlsx, JSON or JSON Lines file: a case and its price in each row"
    )
    parser.add_argument("--atol", default="1e-8", metavar="X", help="the absolute tolerance (default 1e-8)")
    parser.add_argument("--rtol", default="0", metavar="X", help="the relative tolerance, added to it (default 0)")
    parser.add_argument("--pricer", metavar="MODULE:FUNCTION", help="take the prices from this Python function")
    add_engine_argument(parser)
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    with _stage_bars() as progress:
        result = check_prices(
            arguments.prices,
            atol=arguments.atol,
            rtol=arguments.rtol,
            pricer=arguments.pricer,
            engine=arguments.engine,
            progress=progress,
        )
    for note in result.notes:
        print(f"levy-verify: note: {note}", file=sys.stderr)
    print(json.dumps(result.to_json(), indent=2) if arguments.json else result)
    return result.exit_code


@contextmanager
def _stage_bars() -> Iterator[StageProgress | None]:
    """On a terminal, a bar for each stage that takes more than a second."""
    bar: Any = None

    def update(stage: str, done: int, total: int) -> None:
        nonlocal bar
        if not done:
            from tqdm import tqdm

            if bar is not None:
                bar.close()
            bar = tqdm(desc=stage, total=total, unit=" rows", delay=1, leave=False, file=sys.stderr)
        bar.update(done - bar.n)

    try:
        yield update if sys.stderr.isatty() else None
    finally:
        if bar is not None:
            bar.close()
