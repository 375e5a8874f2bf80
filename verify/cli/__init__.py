"""The command `levy-verify`.

Each command is the module of its name here, with `add_arguments(parser)` and `run(arguments) -> exit code`. Only the
chosen one is imported, which keeps `--help` quick.
"""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from reference.errors import AccuracyError, InputError

DONE, BAD_INPUT, CANNOT_DELIVER, INTERNAL_ERROR, INTERRUPTED = 0, 2, 3, 4, 130
TRACEBACK_VARIABLE = "LEVY_VERIFY_TRACEBACK"

_COMMANDS = {
    "value": "value one case, with its error",
    "gold": "write gold values for a file of cases",
    "check": "check a file of prices, or a pricer, against the reference",
    "probe": "search for the case in which a pricer is most wrong",
    "advise": "recommend a method, steps and node counts for one case",
    "report": "write the report on discrepancies, step sizes and methods",
}
_EXIT_CODES = (
    "exit codes: 0 done; 1 a price failed its check; 2 bad input; 3 the accuracy cannot be delivered; "
    "4 an internal error"
)
_NEGATIVE = re.compile(r"-(?:\.?\d|inf|nan)", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"levy-verify: {message}\nSee '{self.prog} --help'.\n")


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """`--rate -1%` as `--rate=-1%`: argparse would take -1%, -1/2 and -1e-3 for flags."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1].startswith("--") and "=" not in joined[-1] and _NEGATIVE.match(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="levy-verify",
        description="Barrier and lookback options under Lévy models, at any precision, with error bounds.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, epilog=_EXIT_CODES, allow_abbrev=False)
        if words and words[0] == name:
            module = import_module(f"verify.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(_attach_negative_values(words))
    if arguments.version:
        from importlib.metadata import version

        print(f"levy-verify {version('levy-verify')}")
        parser.exit()
    if arguments.command is None:
        parser.error(f"choose a command: {', '.join(_COMMANDS)}")
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    # The fast path's matrices are small, and BLAS threads slow them down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
        return int(arguments.run(arguments))
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except AccuracyError as error:
        return _fail(f"cannot deliver: {error}", CANNOT_DELIVER)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_INPUT)
    except Exception as error:
        if os.environ.get(TRACEBACK_VARIABLE):
            traceback.print_exc()
        summary = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        return _fail(
            f"internal error ({summary}); set {TRACEBACK_VARIABLE}=1 for the traceback, and report it", INTERNAL_ERROR
        )


def _fail(message: str, code: int) -> int:
    print(f"levy-verify: {message}", file=sys.stderr)
    return code
