"""The general theorem reproduces the joint cdf and the exchange option from their transforms alone."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from reference.errors import InputError
from reference.formulas import LevyWalk, PayoffTransforms, Piece, expectation, joint_cdf
from tests.sample_transforms import exchange_transforms, exponential_transforms, joint_cdf_transforms
from tests.sample_walks import DOUBLE, GAUSSIAN, LAPLACE, gaussian_knock_out, holds
from tests.stored import agree

EXCHANGE_VALUES = {
    ("2", "0", "0"): (0.145878782994, 0.262162166847, 0.395378638725),
    ("2", "0.08", "0.1"): (0.233141797187, 0.374349066304, 0.536749021876),
    ("1.5", "-0.1", "0.2"): (0.023234846333, 0.063027093335, 0.104773705047),
}


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("terms", EXCHANGE_VALUES)
def test_the_exchange_values(terms, n):
    power, x1, x2 = map(Fraction, terms)
    result = expectation(GAUSSIAN, exchange_transforms(power, x2), x1, n=n, digits=10, **DOUBLE)
    assert holds(result, EXCHANGE_VALUES[terms][n - 1], 5e-13)


@pytest.mark.parametrize(("a1", "x1", "x2"), [(0.05, 0, 0), (-0.1, -0.2, 0.1), (0.05, 0.08, 0.1), (0.15, 0, 0.05)])
def test_the_joint_cdf(a1, x1, x2):
    result = expectation(GAUSSIAN, joint_cdf_transforms(a1, 0.15, x2), x1, n=3, digits=10, **DOUBLE)
    assert holds(result, gaussian_knock_out(np.ones_like, a1, 0.15, x1, 3), 1e-14)


@pytest.mark.parametrize(
    ("walk", "horizon"),
    [
        (LAPLACE, {"q": 0.5 + 0.3j}),
        (LevyWalk("kobol(nu=1.2, lambda_minus=-2, lambda_plus=1, m2=0.1)", "1/12"), {"n": 6}),
        (LevyWalk("cgmy(C=4, G=50, M=60, Y=0.7)", "1/12", 0.1), {"n": 3}),
    ],
)
def test_other_walks(walk, horizon):
    general = expectation(walk, joint_cdf_transforms(-0.05, 0.15, 0.05), -0.1, digits=8, **horizon, **DOUBLE)
    special = joint_cdf(walk, -0.05, 0.15, -0.1, **horizon, **DOUBLE)
    assert agree(general, special) and abs(general.imag - special.imag) <= general.error + special.error


@pytest.mark.parametrize("digits", [2, pytest.param(9, marks=pytest.mark.slow)])
def test_in_mpmath(digits):
    """One step of e^{0.5x + 0.7y}, from x = −0.9 under the maximum 0.1."""
    with mpmath.workdps(25):
        mean, tenth = mpmath.mpf("-0.87"), mpmath.mpf("0.1")
        truth = mpmath.quad(
            lambda x: mpmath.npdf(x, mean, 2 * tenth) * mpmath.exp(x / 2 + 7 * tenth * max(x, tenth)),
            [-4, -1, tenth, 3],
        )
    assert holds(expectation(GAUSSIAN, exponential_transforms(), -0.9, n=1, digits=digits), truth, 1e-22)


def test_a_payoff_of_the_maximum_alone_needs_no_section():
    """1{y > 0.15} is one less the no-touch."""
    touch = PayoffTransforms(
        x2=0,
        value=lambda x: 0,
        section=[],
        diagonal=[Piece(lambda eta: -1j / eta, 0.15)],
        double=[Piece(lambda xi, eta: 1 / (xi * eta), 0.15, 0.15)],
    )
    assert holds(
        expectation(GAUSSIAN, touch, n=3, **DOUBLE), 1 - gaussian_knock_out(np.ones_like, 1, 0.15, 0, 3), 1e-14
    )


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("x", {"x2": -1}),
        ("section", {"section": [Piece(abs, 1)]}),
        ("diagonal", {"diagonal": [Piece(abs, 0)]}),
        ("double", {"double": [Piece(abs, 0, 0)]}),
        ("double", {"double": [abs]}),
        ("payoff", {"below": -6}),
    ],
)
def test_bad_input_names_its_field(field, change):
    with pytest.raises(InputError) as caught:
        expectation(LAPLACE, replace(exponential_transforms(), **change), n=1, **DOUBLE)
    assert caught.value.field == field
