"""The examples that validate real libraries, and the file that the guide uses."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from verify.check import check_prices
from verify.cli import main

EXAMPLES = Path(__file__).parents[3] / "examples"


def example(library, name):
    pytest.importorskip(library)
    return runpy.run_path(str(EXAMPLES / name))


def test_the_guides_file():
    rows = check_prices(EXAMPLES / "prices.csv").rows
    assert [row.hint and row.hint.partition(":")[0] for row in rows] == [None, None, "one date fewer", "no dividend"]
    assert [row.verdict for row in rows] == ["pass", "pass", "fail", "fail"]


def test_the_guides_export_prints_what_the_guide_shows(capsys, monkeypatch):
    """Digits are left out of the comparison, since the last ones of a bound may differ between machines."""
    guide = (EXAMPLES.parent / "docs" / "validate.md").read_text(encoding="utf-8")
    command, *shown = re.search(r"```console\n\$ levy-verify (.*?)```", guide, re.DOTALL)[1].splitlines()
    monkeypatch.chdir(EXAMPLES.parent)
    assert main([*shlex.split(command), "--engine", "double"]) == 1
    expected, printed = (
        {re.sub(r"[-+e.\d]*\d|[\s<]", "", line) for line in own}
        for own in (shown, capsys.readouterr().out.splitlines())
    )
    assert expected - printed == {"…"}


def test_quantlib_passes_on_continuous_monitoring_only():
    continuous, monthly, shifted = example("QuantLib", "validate_quantlib.py")["validate"]().values()
    assert continuous.passed
    assert all(row.hint.startswith("continuous monitoring") for row in monthly.rows)
    assert all("Kou shift:" in row.hint for row in shifted.rows)


def test_foureng_passes_on_black_scholes():
    assert example("foureng", "validate_foureng.py")["black_scholes"]().passed


@pytest.mark.slow
def test_foureng_is_caught_on_daily_variance_gamma():
    (row,) = example("foureng", "validate_foureng.py")["daily_variance_gamma"]().rows
    assert (row.verdict, row.hint) == ("fail", None)
    assert 1e-4 < abs(row.discrepancy) < 2e-4
