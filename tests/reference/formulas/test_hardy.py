"""The Hardy norms against exact ones, and the two error theorems against the errors that they bound."""

import math

import mpmath
import numpy as np
import pytest

from reference.errors import AccuracyError, InputError
from reference.formulas import annulus_norm, circle_error_bound, line_error_bound, recommended_step, strip_norm


def test_the_norm_on_the_annulus():
    """The mean of 1/|2 − z|² on |z| = r is 1/(4 − r²)."""
    exact = 1 / (4 - 1.99**2) + 1 / (4 - 1.99**-2)
    assert exact < annulus_norm(lambda z: (2 - z) ** -2, 1.99) < 1.4 * exact


def test_the_norm_on_the_strip():
    exact = 2 * math.sqrt(math.pi) * math.exp(4)
    assert exact < strip_norm(lambda y: mpmath.exp(-y * y), 2) < 1.4 * exact


@pytest.mark.parametrize("nodes", [3, 10, 30])
def test_the_error_theorem_on_the_circle(nodes):
    def h(z):
        return 1 / (2 - z) + 1 / (3 * z - 1)

    error = abs(h(np.exp(2j * np.pi * np.arange(nodes) / nodes)).mean() - 0.5)
    assert error < circle_error_bound(annulus_norm(h, 1.95), 1.95, nodes) < 20 * error


@pytest.mark.parametrize("step", [2, 1, 0.4])
def test_the_error_theorem_on_the_line(step):
    error = abs(step * (1 / np.cosh(step * np.arange(-200, 201))).sum() - math.pi)
    assert error < line_error_bound(strip_norm(mpmath.sech, 1.5), 1.5, step) < 10 * error


def test_the_recommended_step_just_meets_the_tolerance():
    step = recommended_step(50, 0.3, "1e-400")
    assert line_error_bound(50, 0.3, step).adjusted() < -400 <= line_error_bound(50, 0.3, 1.01 * step).adjusted()


def test_what_has_no_norm_is_refused():
    with pytest.raises(AccuracyError, match="does not settle"):
        annulus_norm(lambda z: (z * z - 2 * z + 4) ** -2, 2)
    with pytest.raises(InputError, match="reach"):
        strip_norm(lambda y: 1 / (1 + y * y), 0.5)
    with pytest.raises(InputError, match="rho"):
        annulus_norm(abs, 1)
