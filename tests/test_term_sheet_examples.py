"""The examples that value term sheets."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_autocallable_note_agrees_with_monte_carlo():
    example = runpy.run_path(str(EXAMPLES / "autocallable.py"))
    (value, error), (mean, standard_error) = example["note"](), example["monte_carlo"]()
    assert error < 1e-9 and standard_error < 0.02
    assert abs(float(value) - mean) < 3 * standard_error


def test_the_proj_double_barrier_is_caught():
    pytest.importorskip("foureng")
    (row,) = runpy.run_path(str(EXAMPLES / "validate_double_barrier.py"))["validate"](2**17).rows
    assert row.verdict == "fail"
    assert 1e-4 < abs(row.discrepancy) < 1e-2
