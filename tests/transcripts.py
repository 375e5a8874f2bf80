"""The manual's `console` blocks: running their commands, and holding what they show against what is printed.

A block shows lines of the output, in order. `…` stands for lines that are left out, or for a part of a line. The last
digits of a bound differ between machines, so numbers are not compared as text.
"""

import io
import math
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from pathlib import Path

from verify.cli import main

_NUMBER = r"(?:< )?-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_CLAIM = re.compile(rf"({_NUMBER})(?: ± |\nerror +)({_NUMBER})")
#: Numbers below this are error bounds or rounding noise.
_NOISE = 1e-6


def transcripts(page):
    """Each command of the page, on one line, with the lines that it shows."""
    for block in re.findall(r"```console\n(.*?)```", page, re.DOTALL):
        for session in re.split(r"^\$ ", re.sub(r" \\\n +", " ", block), flags=re.MULTILINE)[1:]:
            command, *shown = session.splitlines()
            yield command, shown


def run(command):
    """The exit code, and the lines that a terminal would show."""
    program, *arguments = shlex.split(command)
    if program == "cat":
        return 0, Path(*arguments).read_text(encoding="utf-8").splitlines()
    assert program == "levy-verify"
    with redirect_stdout(io.StringIO()) as terminal, redirect_stderr(terminal):
        code = main(arguments)
    return code, terminal.getvalue().splitlines()


def pattern(line):
    """It matches the same words with any numbers, and captures the numbers."""
    tokens = {"…": ".*?", " ": r"\s*"}
    pieces = re.split(rf"({_NUMBER}|…| )", re.sub(" +", " ", line))
    return "".join(
        f"({_NUMBER})" if re.fullmatch(_NUMBER, piece) else tokens.get(piece, re.escape(piece)) for piece in pieces
    )


def matched(shown, printed):
    """Each line that is shown, with its match among the printed lines."""
    rest = iter(printed)
    for line in shown:
        if line.strip() not in ("", "…"):
            found = next(filter(None, (re.fullmatch(pattern(line), own) for own in rest)), None)
            assert found, f"not printed: {line}\n" + "\n".join(printed)
            yield line, found


def assert_same_numbers(pairs):
    """Values agree within their stated errors. Counts, steps and discrepancies agree roughly."""
    for line, found in pairs:
        for texts in zip(re.findall(_NUMBER, line), found.groups(), strict=True):
            shown, printed = (float(text.removeprefix("< ")) for text in texts)
            assert math.isclose(shown, printed, rel_tol=0.25, abs_tol=_NOISE), f"{line}\n{found.string}"
    shown, printed = ("\n".join(lines) for lines in zip(*((line, found.string) for line, found in pairs), strict=True))
    if claims := _CLAIM.findall(shown):
        for (value, error), (own, own_error) in zip(claims, _CLAIM.findall(printed), strict=True):
            assert abs(Fraction(value) - Fraction(own)) <= Fraction(error) + Fraction(own_error), f"{value}, not {own}"
