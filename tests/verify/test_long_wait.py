"""What `value` says before a long wait."""

import json
import shlex
import sys

import pytest

from reference.valuing import valuation
from verify.cli import main, progress

CALL = "value down-and-out-call --model 'nig(alpha=15, beta=-5, delta=0.5)' --maturity 1 --spot 100 --strike 100"
CALL += " --barrier 80 --rate 5%"
DIGITS, TOL, ARB, DOUBLE = "--digits 12", "--tol 1e-12", "--engine arb", "--engine double"


class Summing(BaseException):
    """The first sum was about to start."""


def test_the_note_comes_before_any_sum_and_needs_no_terminal(capsys, monkeypatch):
    def stop(*arguments):
        raise Summing

    monkeypatch.setattr(valuation, "best_sums", stop)
    assert not sys.stderr.isatty()
    with pytest.raises(Summing):
        main(shlex.split(f"{CALL} --dates continuous"))
    out, err = capsys.readouterr()
    assert not out
    assert all(words in err for words in ("expected time about", DIGITS, ARB))


def test_a_short_wait_has_no_note(capsys):
    assert main(shlex.split(f"{CALL} --dates 12")) == 0
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "remedies"),
    [
        ("", [DIGITS, ARB, DOUBLE]),
        ("--confirm", [DIGITS, ARB, DOUBLE]),
        ("--digits 20", [DIGITS, ARB]),
        ("--tol 1e-20", [TOL, ARB]),
        ("--digits 12", [ARB]),
        ("--engine arb", [DIGITS]),
        ("--prove", [DIGITS]),
        ("--step 0.2 --nodes 80", [ARB]),
        ("--engine arb --digits 8", []),
        ("--engine double", []),
    ],
)
def test_it_names_once_the_remedies_that_apply_and_each_of_them_works(capsys, monkeypatch, options, remedies):
    monkeypatch.setattr(progress, "_LONG_SECONDS", 0)
    command = f"{CALL} --dates 2 --json {options}"
    assert main(shlex.split(command)) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["value"]
    assert "expected time" in err
    assert [own for own in (DIGITS, TOL, ARB, DOUBLE) if own in err] == remedies
    assert err.count("quicker") == bool(remedies)
    for remedy in remedies:
        assert main(shlex.split(f"{command} {remedy}")) == 0
