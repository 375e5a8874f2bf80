"""levy-verify probe: the case in which a pricer is most wrong."""

from __future__ import annotations

import argparse
import json
from contextlib import closing

from verify.cli.arguments import add_json_argument, add_pricer_arguments, add_tolerance_arguments
from verify.cli.progress import ProgressBar
from verify.probe import probe_pricer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pricer",
        required=True,
        metavar="MODULE:FUNCTION",
        help="the Python function to test; it declines a case by raising NotImplementedError",
    )
    parser.add_argument(
        "--contract",
        metavar="C",
        help="only this contract (default: the market contracts with at most one barrier); or 'all', digitals included",
    )
    parser.add_argument("--pays", metavar="P", help="only options that pay this: vanilla (default), cash or asset")
    parser.add_argument("--model", metavar="NAME", help="only this model; with parameters, they are held fixed")
    parser.add_argument(
        "--dates", metavar="N", help="only this number of dates, a frequency or 'continuous' (default: 1 to 252)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the same seed repeats a search (default 0)")
    parser.add_argument("--cases", type=int, default=400, metavar="N", help="how many to search (default 400)")
    add_tolerance_arguments(parser)
    add_pricer_arguments(parser)
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    options = {
        name: getattr(arguments, name)
        for name in ("contract", "model", "dates", "pays", "seed", "cases", "atol", "rtol", "timeout", "confidence")
    }
    with closing(ProgressBar("case")) as progress:
        result = probe_pricer(arguments.pricer, progress=progress, **options)
    print(json.dumps(result.to_json(), indent=2) if arguments.json else result)
    return result.exit_code
