"""Flags that several commands share."""

from __future__ import annotations

import argparse
from typing import Any

from reference.case import FIELDS, Case
from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS
from reference.request import ENGINES
from reference.terms.day_counts import DAY_COUNTS
from reference.terms.frequencies import FREQUENCIES

_FIELD_HELP = {
    "model": "for example 'nig(alpha=15, beta=-5, delta=0.5)'; bs, merton, kou, nig, vg, cgmy, kobol or custom. "
    "Or piecewise, like '0.3: bs(sigma=0.3); 1: bs(sigma=0.2)'",
    "maturity": "in years, or like 6M or 1Y",
    "valuation_date": "today, like 2026-01-02; with --expiry-date, in place of --maturity",
    "expiry_date": "the date of maturity",
    "calendar": "weekends (default), NYSE, TARGET, or the code of another exchange or of a country",
    "day_count": f"one of {', '.join(DAY_COUNTS)}; the first is the default",
    "dates": f"the number of equally spaced monitoring dates; or continuous, {', '.join(FREQUENCIES)}",
    "schedule": "the monitoring times, in years or as calendar dates, in place of --dates",
    "window_start": "monitor only from this time or date on",
    "window_end": "monitor only up to this time or date",
    "spot": "today's price",
    "strike": "the strike",
    "barrier": "the barrier; or a list, with a level or 'none' for each monitoring date",
    "lower": "the lower of two barriers; or a list",
    "upper": "the upper of two barriers; or a list",
    "rate": "continuously compounded (default 0); or a curve of zero rates, like '0.25:0.03 2:0.05'",
    "dividend": "continuously compounded yield (default 0); or a curve",
    "rebate": "paid at the knock-out date; for a knock-in, at maturity if never knocked in (default 0)",
    "rebate_lower": "a double knock-out's rebate at the lower barrier, in place of --rebate",
    "rebate_upper": "the same at the upper barrier",
    "rebate_at": "hit (default) or expiry: when a knock-out's rebate, or a one-touch, is paid",
    "pays": "vanilla (default), cash or asset: what an option pays if it ends in the money",
    "cash": "the amount of a touch, or of an option that pays cash (default 1)",
    "already_hit": "yes or no (default): whether a barrier was hit before today",
    "running_max": "the maximum so far, for a seasoned lookback",
    "running_min": "the minimum so far, for a seasoned lookback",
    "monitor_start": "yes (default) or no: whether time 0 is a monitoring date too",
    "quantity": "price (default), delta, gamma, vega, rho, dividend-rho, theta, or d/dNAME for a model's parameter",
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
    group = parser.add_argument_group(
        "fields", "Numbers are read exactly: 0.1, 1/252, 5%. A list is separated by spaces or semicolons"
    )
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


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file", "Each of these may be repeated")
    group.add_argument(
        "--column",
        action="append",
        metavar="'HEADING=FIELD'",
        help="read a column as this field, in a unit if need be: 'Vol=sigma (%%)'. FIELD may also be price, stderr, "
        "id, size, notional, ignore, or a Greek: 'Vega=vega (per 1%%)'",
    )
    group.add_argument(
        "--set",
        action="append",
        metavar="FIELD=VALUE",
        help="give this value to the rows that have none; date_order=dmy or mdy says how to read 02/07/2026",
    )
    group.add_argument("--sheet", action="append", metavar="NAME", help="read this sheet (default: all with trades)")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_reading_arguments`, as keywords of `check_prices` and `gold_file`."""
    options: dict[str, Any] = {"columns": {}, "fields": {}, "sheets": arguments.sheet}
    for flag, pairs, form in (
        ("column", options["columns"], "HEADING=FIELD"),
        ("set", options["fields"], "FIELD=VALUE"),
    ):
        for text in getattr(arguments, flag) or ():
            key, _, value = (part.strip() for part in (text.rpartition if flag == "column" else text.partition)("="))
            if not key or not value:
                raise InputError(flag, f"write it as --{flag} '{form}', not {text[:60]!r}")
            if pairs.setdefault(key, value) != value:
                raise InputError(flag, f"{key[:60]!r} is given twice; keep one")
    return options


def add_pricer_arguments(parser: argparse.ArgumentParser) -> None:
    """What a pricer is allowed: time, and Monte Carlo noise."""
    from verify.check.noise import DEFAULT_CONFIDENCE
    from verify.pricer import DEFAULT_TIMEOUT

    parser.add_argument(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help=f"a pricer that takes longer fails that case (default {DEFAULT_TIMEOUT}; 0 is no limit)",
    )
    parser.add_argument(
        "--confidence",
        default=DEFAULT_CONFIDENCE,
        metavar="P",
        help=f"the chance that right prices with standard errors all pass (default {DEFAULT_CONFIDENCE}%)",
    )


def add_engine_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine", choices=ENGINES, default="mpmath", help="mpmath (default); arb, which is faster; or double"
    )


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with numbers as decimal strings")
