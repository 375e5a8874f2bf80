"""The operators and the formulas built on them, against laws known in state space and against the march."""

import mpmath
import numpy as np
import pytest

from reference.errors import AccuracyError, InputError
from reference.formulas import (
    Exponential,
    LevyWalk,
    expected_present_value,
    joint_cdf,
    joint_cdf_by_hilbert,
    knock_out,
    knock_out_by_projection,
    no_touch,
)
from tests.sample_walks import DOUBLE, GAUSSIAN, LAPLACE, gaussian_knock_out, holds, laplace_law
from tests.stored import agree, stored
from verify import Case, value

VG, CGMY = "vg(sigma=0.2, theta=-0.1, nu=0.2)", "cgmy(C=4, G=50, M=60, Y=0.7)"
#: (eˣ − 1)₊, and 2·e^{−x} on (−0.5, 0.25].
PAYOFF = [Exponential(1, 1, lower=0), Exponential(-1, lower=0), Exponential(2, -1, -0.5, 0.25)]


def laplace_operator(sign, x):
    """ℰ^± on PAYOFF at q = 0.8, from the law of the extremum."""
    (atom, rate), side = laplace_law(sign, "0.8"), 1 if sign == "+" else -1

    def payoff(y):
        return max(mpmath.exp(y) - 1, 0) + 2 * mpmath.exp(-y) * (-0.5 < y <= 0.25)

    breaks = sorted({0, 10, 150, *(max(side * (b - x), 0) for b in (-0.5, 0, 0.25))})
    mean = mpmath.quad(lambda t: rate * mpmath.exp(-rate * t) * payoff(x + side * t), breaks, method="gauss-legendre")
    return atom * payoff(x) + (1 - atom) * mean


@pytest.mark.parametrize("sign", "+-")
@pytest.mark.parametrize("x", [-1, -0.5, 0, 0.125, 0.25, 1])
def test_the_operators_on_a_piecewise_exponential_payoff(sign, x):
    assert holds(expected_present_value(LAPLACE, sign, 0.8, PAYOFF, x, **DOUBLE), laplace_operator(sign, x), 1e-14)


def test_an_operator_in_mpmath():
    with mpmath.workdps(30):
        truth = laplace_operator("+", 0.125)
    assert holds(expected_present_value(LAPLACE, "+", 0.8, PAYOFF, 0.125, digits=18), truth, 1e-25)


def test_the_whole_operator_is_the_product_of_its_factors():
    """X is the sum of the maximum and an independent copy of the minimum."""
    (up_atom, up), (down_atom, down) = laplace_law("+", 0.8), laplace_law("-", 0.8)
    beyond = (1 - up_atom) * mpmath.exp(-up * 0.3) * (down_atom + (1 - down_atom) * down / (down + up))
    assert holds(expected_present_value(LAPLACE, None, 0.8, Exponential(lower=0.3), **DOUBLE), beyond, 1e-15)


@pytest.mark.parametrize("formula", [knock_out, knock_out_by_projection])
@pytest.mark.parametrize("n", [1, 2, 7])
def test_both_barrier_formulas(formula, n):
    call = [Exponential(1, 1, lower=-0.1), Exponential(-0.9, lower=-0.1)]
    below, whole = (gaussian_knock_out(lambda y: np.exp(y) - 0.9, end, 0.15, 0.02, n) for end in (-0.1, 0.15))
    result = formula(GAUSSIAN, call, 0.15, 0.02, n=n, **DOUBLE)
    assert holds(result, whole - below, 1e-14) and result.error < 1e-11


@pytest.mark.parametrize(("a1", "x"), [(0.05, 0), (-0.1, 0), (0.15, 0), (0.05, 0.05), (0.05, 0.15), (0.4, 0.15)])
def test_the_joint_cdf_of_the_gaussian_walk(a1, x):
    assert holds(
        joint_cdf(GAUSSIAN, a1, 0.15, x, n=3, **DOUBLE), gaussian_knock_out(np.ones_like, a1, 0.15, x, 3), 1e-14
    )


@pytest.mark.parametrize("a1", [0.05, -0.1])
def test_the_hilbert_form(a1):
    truth = gaussian_knock_out(np.ones_like, a1, 0.15, 0, 3)
    assert holds(joint_cdf_by_hilbert(GAUSSIAN, a1, 0.15, n=3), truth, 1e-14)


@pytest.mark.parametrize("x", [-0.2, 0.15])
def test_no_touch(x):
    assert holds(no_touch(GAUSSIAN, 0.15, x, n=4, **DOUBLE), gaussian_knock_out(np.ones_like, 1, 0.15, x, 4), 1e-14)
    atom, rate = laplace_law("+", 0.8)
    assert holds(
        no_touch(LAPLACE, 0.15, x, q=0.8, **DOUBLE), 5 * (1 - (1 - atom) * mpmath.exp(rate * (x - 0.15))), 1e-14
    )


def test_the_joint_cdf_in_mpmath():
    case = Case(contract="joint-cdf", model="bs(sigma=0.2)", mu=0.03, maturity=2, dates=2, a1=-0.1, a2=0.15)
    assert agree(joint_cdf(GAUSSIAN, -0.1, 0.15, n=2, digits=18), value(case, digits=22, engine="arb"))


def test_a_point_of_the_first_table():
    known = stored("known")[0]
    result = joint_cdf(LevyWalk(known.case.model, "1/252"), known.case.a1, known.case.a2, n=63, **DOUBLE)
    assert holds(result, known.row["value"]) and result.error < 1e-11


@pytest.mark.parametrize(
    ("model", "dates", "mu"),
    [
        *[(VG, 12, 0.1), (VG, 2, -0.1), (CGMY, 12, 0.1), (CGMY, 12, -0.1)],
        *(
            pytest.param(*terms, marks=pytest.mark.slow)
            for terms in [(VG, 12, -0.1), (CGMY, 252, 0.1), (CGMY, 252, -0.1)]
        ),
    ],
)
def test_the_three_contour_scheme_confirms_the_march(model, dates, mu):
    case = Case(contract="joint-cdf", model=model, mu=mu, maturity=1, dates=dates, a1=-0.05, a2=0.15)
    result = joint_cdf(LevyWalk(model, f"1/{dates}", mu), -0.05, 0.15, n=dates, digits=7, **DOUBLE)
    assert agree(result, value(case, method="march", **DOUBLE))


def test_slow_decay_is_refused():
    with pytest.raises(AccuracyError, match=r"too slowly|too long"):
        joint_cdf(LevyWalk(VG, "1/12", -0.1), 0.15, 0.15, n=12, digits=7, **DOUBLE)
    with pytest.raises(AccuracyError, match="too slowly"):
        joint_cdf_by_hilbert(LevyWalk(VG, "1/252"), 0.05, 0.15, n=12, digits=4)
    with pytest.raises(AccuracyError, match="jump"):
        joint_cdf_by_hilbert(GAUSSIAN, 0.15, 0.15, n=3)


def test_tails_that_cancel_are_counted():
    narrow = Exponential(10**7, lower="-0.1000001", upper=-0.1)
    density = mpmath.npdf(-0.10000005, 0.03, 0.2)
    assert holds(knock_out(GAUSSIAN, narrow, 0.15, n=1, **DOUBLE), density, 1e-12)


@pytest.mark.parametrize(
    ("field", "call"),
    [
        ("n", lambda: no_touch(GAUSSIAN, 0.1)),
        ("n", lambda: no_touch(GAUSSIAN, 0.1, n=1, q=0.5)),
        ("n", lambda: no_touch(GAUSSIAN, 0.1, n=0)),
        ("x", lambda: no_touch(GAUSSIAN, 0.1, 0.2, n=1)),
        ("q", lambda: expected_present_value(LAPLACE, "+", 0.8, Exponential(rate=2))),
        ("payoff", lambda: knock_out(LAPLACE, Exponential(rate=6), 0.1, n=2)),
        ("payoff", lambda: knock_out(LAPLACE, abs, 0.1, n=2)),
        ("lower", lambda: knock_out(LAPLACE, Exponential(lower=1, upper=0), 0.1, n=2)),
        ("engine", lambda: joint_cdf_by_hilbert(GAUSSIAN, 0.05, 0.15, n=3, engine="mpmath")),
    ],
)
def test_bad_input_names_its_field(field, call):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.field == field
