"""levy-verify advise: each method's parameters and cost for one case, and which to use."""

from __future__ import annotations

import argparse
import json
import shlex
import textwrap
from collections.abc import Sequence

from reference.case import FIELDS
from verify.advice import Advice, Option, advise
from verify.alignment import aligned
from verify.cli import DONE
from verify.cli.arguments import add_case_arguments, add_json_argument, read_case
from verify.cli.progress import duration

_DOUBLES = {
    True: "Doubles suffice: they were tried, and met the tolerance.",
    False: "Doubles do not suffice.",
    None: "Doubles may suffice, but were too slow to try here. With --engine double, value refuses if they do not.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument("--tol", metavar="X", help="the absolute error allowed (default 1e-10)")
    parser.add_argument("--digits", type=int, metavar="D", help="absolute error at most 10^-D, in place of --tol")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    advice = advise(read_case(arguments), digits=arguments.digits, tol=arguments.tol)
    given = {field: text for field in FIELDS[1:] if (text := getattr(arguments, field)) is not None}
    flags = [
        word for name, text in (given | advice.arguments).items() for word in (f"--{name.replace('_', '-')}", text)
    ]
    command = shlex.join(["levy-verify", "value", advice.case.contract, *flags])
    print(
        json.dumps(advice.to_json() | {"command": command}, indent=2) if arguments.json else describe(advice, command)
    )
    return DONE


def describe(advice: Advice, command: str) -> str:
    """The recommendation and its command; then each method's cost in each engine, and its grids in the cheapest."""
    best = advice.recommended
    if not best.budget:
        return f"This case has a closed form, so there is nothing to choose.\n\n    {command}"
    lines = [
        f"Use the method {best.method} in the engine {best.engine}: about {duration(best.seconds)}.",
        _DOUBLES[advice.doubles_suffice],
        "",
        f"    {command}",
    ]
    for method in dict.fromkeys([own.method for own in advice.options] + [own.method for own in advice.refusals]):
        options = [option for option in advice.options if option.method == method]
        costs = "; ".join(f"{o.engine}, {o.bits} bits, {duration(o.seconds)}" for o in options)
        lines += ["", f"{method}: {costs or 'cannot serve'}", *(_grids(options[0]) if options else ())]
        reasons: dict[str, list[str]] = {}
        for refusal in advice.refusals:
            if refusal.method == method:
                reasons.setdefault(refusal.reason, []).append(refusal.engine)
        for reason, engines in reasons.items():
            lines += textwrap.wrap(
                f"{', '.join(engines)}: {reason}", 110, initial_indent="  ", subsequent_indent="    "
            )
    return "\n".join(lines)


def _grids(option: Option) -> Sequence[str]:
    rows = [[f"in {option.engine}", "nodes", "step", "half-width", "contour"]]
    rows += (
        [line.integral, str(line.nodes), f"{line.step:.3g}", f"{line.strip_half_width:.3g}", line.contour]
        for line in option.budget
    )
    return [f"  {line}" for line in aligned(rows)]
