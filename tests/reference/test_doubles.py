"""The complex functions of the arithmetic in doubles, against mpmath."""

import mpmath
import numpy as np
import pytest

from reference.arithmetic import DOUBLES


@pytest.mark.parametrize("count", [20, 400])
@pytest.mark.parametrize("scale", [1e-30, 1e-8, 0.3, 3, 40])
@pytest.mark.parametrize("name", ["expm1", "log1p"])
def test_short_and_long_vectors_are_right_to_a_few_roundings(name, scale, count):
    z = np.random.default_rng(count).normal(scale=scale, size=2 * count).view(complex)
    with mpmath.workdps(80):
        exact = np.array([complex(getattr(mpmath, name)(mpmath.mpc(own))) for own in z])
    errors = np.abs(getattr(DOUBLES, name)(z) - exact) / np.abs(exact) * 2**53
    assert errors.mean() < 1.5 and errors.max() < 8


def test_an_exponential_that_underflows_leaves_exactly_minus_one():
    assert (DOUBLES.expm1(np.full(400, -1e40 + 1e40j)) == -1).all()
