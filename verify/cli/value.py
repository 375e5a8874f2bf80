"""levy-verify value: one case, with its error and its budget."""

from __future__ import annotations

import argparse
import json
from contextlib import closing
from fractions import Fraction

from reference.request import METHODS, Grid, read_request
from reference.result import Result, scientific
from verify.alignment import aligned
from verify.api import value
from verify.cli import DONE
from verify.cli.arguments import (
    add_accuracy_arguments,
    add_case_arguments,
    add_engine_argument,
    add_json_argument,
    read_case,
)
from verify.cli.progress import ProgressBar
from verify.cli.times import describe_times

#: From this tolerance down, 12 digits take at most about half the time.
_WORTH_LOOSENING = Fraction(1, 10**16)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_arguments(parser)
    add_accuracy_arguments(parser)
    add_engine_argument(parser)
    parser.add_argument("--method", choices=METHODS, default="auto", help="auto (default) takes the cheapest")
    parser.add_argument("--confirm", action="store_true", help="compute again, by another method if affordable")
    parser.add_argument("--prove", action="store_true", help="enclose the value in ball arithmetic")
    add_json_argument(parser)
    own = parser.add_argument_group("your own grid", "The result states the error that it earns, however large")
    own.add_argument("--step", type=float, metavar="X", help="the step on the contours in xi")
    own.add_argument("--nodes", type=int, metavar="N", help="the number of nodes on each of those contours")
    own.add_argument("--z-step", type=float, metavar="X", help="the step of the sinh inversion")
    own.add_argument("--z-nodes", type=int, metavar="N", help="the number of nodes of the Z-inversion")


def run(arguments: argparse.Namespace) -> int:
    case = read_case(arguments)
    grid = Grid(step=arguments.step, nodes=arguments.nodes, z_step=arguments.z_step, z_nodes=arguments.z_nodes)
    with closing(ProgressBar(advice=quicker_ways(arguments, grid))) as progress:
        result = value(
            case,
            digits=arguments.digits,
            tol=arguments.tol,
            engine=arguments.engine,
            method=arguments.method,
            confirm=arguments.confirm,
            prove=arguments.prove,
            grid=None if grid == Grid() else grid,
            progress=progress,
        )
    print(json.dumps(result.to_json(), indent=2) if arguments.json else describe(result))
    return DONE


def quicker_ways(arguments: argparse.Namespace, grid: Grid) -> str:
    """A sentence that names the options which would shorten this run, each of them alone. It may be empty."""
    request = read_request(arguments.digits, arguments.tol, arguments.engine)
    is_planned, ways = grid == Grid(), []
    if is_planned and request.tolerance <= _WORTH_LOOSENING:
        ways.append("--digits 12" if arguments.tol is None else "--tol 1e-12")
    # A proof runs in Arb whichever engine is named.
    if request.engine == "mpmath" and not arguments.prove:
        ways.append("--engine arb")
        # Doubles would refuse a number of digits that they cannot reach.
        if is_planned and arguments.digits is None and arguments.tol is None:
            ways.append("--engine double (about 12 digits)")
    return f"For a quicker answer, use {' or '.join(ways)}" if ways else ""


def describe(result: Result) -> str:
    """A result for people: the claim, how it was reached, and a table of its budget."""
    grade = f"{result.grade} by {result.confirmed_by}" if result.confirmed_by else result.grade
    lines = [
        f"value   {result.value:f}",
        f"error   {scientific(result.error)}",
        f"grade   {grade}",
        f"method  {result.method}" + (f", in {result.engine} with {result.bits} bits" if result.budget else ""),
    ]
    if result.case.has_derived_times:
        lines += describe_times(result.case)
    if result.budget:
        keys = ("integral", "nodes", "step", "strip_half_width", "hardy_norm", "discretization", "truncation")
        rows = [["integral", "nodes", "step", "half-width", "Hardy norm", "discretization", "truncation"]]
        for line in result.budget:
            cells = line.to_json() | {"step": f"{line.step:.3g}", "strip_half_width": f"{line.strip_half_width:.3g}"}
            rows.append([cells[key] for key in keys])
        lines += ["", *aligned(rows)]
        lines.append(f"rounding: {scientific(result.rounding)}")
    return "\n".join(lines)
