"""The examples that validate real libraries, and the file that the guide uses."""

import runpy
from pathlib import Path

import pytest

from verify.check import check_prices

EXAMPLES = Path(__file__).parents[3] / "examples"


def example(library, name):
    pytest.importorskip(library)
    return runpy.run_path(str(EXAMPLES / name))


def test_the_guides_file():
    rows = check_prices(EXAMPLES / "prices.csv").rows
    assert [row.hint and row.hint.partition(":")[0] for row in rows] == [None, None, "one date fewer", "no dividend"]
    assert [row.verdict for row in rows] == ["pass", "pass", "fail", "fail"]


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
