"""Flags that several commands share."""

from __future__ import annotations

import argparse

from reference.case import FIELDS, Case
from reference.reducing.contracts import CONTRACTS
from reference.request import ENGINES

_FIELD_HELP = {
    "model": "for example 'nig(alpha=15, beta=-5, delta=0.5)'; bs, merton, kou, nig, vg, cgmy, kobol or custom",
    "maturity": "in years",
    "dates": "the number of equally spaced monitoring dates, or 'continuous'",
    "spot": "today's price",
    "strike": "the strike",
    "barrier": "the barrier",
    "rate": "continuously compounded (default 0)",
    "dividend": "continuously compounded yield (default 0)",
    "rebate": "paid at the knock-out date; for a knock-in, at maturity if never knocked in (default 0)",
    "running_max": "the maximum so far, for a seasoned lookback",
    "running_min": "the minimum so far, for a seasoned lookback",
    "monitor_start": "yes (default) or no: whether time 0 is a monitoring date too",
    "quantity": "price (default), delta or gamma",
    "x1": "the walk's start (default 0)",
    "x2": "the walk's maximum so far (default 0)",
    "a1": "joint-cdf: the level for the walk at maturity",
    "a2": "joint-cdf: the level for its maximum",
    "power": "exchange: the power of the price",
    "mu": "the drift for joint-cdf and exchange (default 0)",
}


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    """The contract, and a flag for each other field of a case."""
    parser.add_argument("contract", metavar="CONTRACT", help=", ".join(CONTRACTS))
    group = parser.add_argument_group("fields", "Numbers are read exactly: 0.1, 1/252, 5%")
    for field in FIELDS[1:]:
        group.add_argument(f"--{field.replace('_', '-')}", metavar="X", help=_FIELD_HELP[field])


def read_case(arguments: argparse.Namespace) -> Case:
    """The case that the flags of `add_case_arguments` describe."""
    return Case(arguments.contract, **{field: getattr(arguments, field) for field in FIELDS[1:]})


def add_accuracy_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--digits", type=int, metavar="D", help="absolute error at most 10^-D (default 30; double: 12)")
    parser.add_argument("--tol", metavar="X", help="the absolute error allowed, in place of --digits")


def add_tolerance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--atol", default="1e-8", metavar="X", help="the absolute tolerance (default 1e-8)")
    parser.add_argument("--rtol", default="0", metavar="X", help="the relative tolerance, added to it (default 0)")


def add_engine_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine", choices=ENGINES, default="mpmath", help="mpmath (default); arb, which is faster; or double"
    )


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with numbers as decimal strings")
