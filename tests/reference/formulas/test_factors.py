"""The Wiener–Hopf factors against the Laplace walk's rational ones, and against Spitzer's series."""

import math

import mpmath
import numpy as np
import pytest

from reference.errors import AccuracyError, InputError
from reference.formulas import LevyWalk, RandomWalk, admissible_strip, factor, factor_atom, factor_remainder
from tests.sample_walks import DOUBLE, GAUSSIAN, LAPLACE, holds, laplace_characteristic, laplace_factor, laplace_law


@pytest.mark.parametrize(("sign", "xi"), [("+", 1 + 3j), pytest.param("-", 2.5, marks=pytest.mark.slow)])
def test_laplace_factors_at_50_digits(sign, xi):
    with mpmath.workdps(70):
        atom, whole = laplace_law(sign, "0.8")[0], laplace_factor(sign, "0.8", xi)
        remainder = whole - atom
    for result, truth in (
        (factor(LAPLACE, sign, 0.8, xi, digits=50), whole),
        (factor_atom(LAPLACE, sign, 0.8, digits=50), atom),
        (factor_remainder(LAPLACE, sign, 0.8, xi, digits=50), remainder),
    ):
        assert holds(result, truth) and result.error <= 1e-50
    assert mpmath.mp.dps == 15


@pytest.mark.parametrize(
    ("strip", "cone"),
    [((-5, 7), (-1.5, 1.5)), ((-5, 7), (0, 1)), ((-5, 7), (-1, 0)), ((0, 7), (-1, 1)), ((-5, 0), (0, 1))],
)
@pytest.mark.parametrize("q", [0.001, 0.999, -0.9, 0.3 + 0.9j])
def test_any_point_any_q_and_one_sided_domains(strip, cone, q):
    walk = RandomWalk(laplace_characteristic, strip, cone)
    for sign, side in (("+", 1), ("-", -1)):
        assert holds(factor_atom(walk, sign, q, **DOUBLE), laplace_law(sign, q)[0], 1e-14)
        for xi in (0, 0.01, -3, 1e6, 0.5j * side, 40j * side, 7 + 2j * side):
            result = factor(walk, sign, q, xi, **DOUBLE)
            assert holds(result, laplace_factor(sign, q, xi), 1e-14) and result.error < 1e-10


@pytest.mark.parametrize("q", [-30, 2 + 1j, 5j])
@pytest.mark.parametrize("xi", [2, -3j, 20 - 30j])
def test_continuation_in_q_and_xi(q, xi):
    assert holds(factor(LAPLACE, "+", q, xi, **DOUBLE), laplace_factor("+", q, xi), 1e-14)


def spitzer(xi):
    """ln φ⁺ = Σ qᵏ/k·E(e^{iξX_k} − 1; X_k > 0), for the Gaussian walk at q = 1/2."""

    def term(k):
        mean, spread = mpmath.mpf(3 * k) / 100, mpmath.sqrt(2 * k) / 5
        tilted = mpmath.exp(1j * xi * mean - (xi * spread) ** 2 / 4) * mpmath.erfc(-mean / spread - 0.5j * xi * spread)
        return (tilted - mpmath.erfc(-mean / spread)) / (k * 2 ** (k + 1))

    with mpmath.workdps(40):
        return mpmath.exp(sum(map(term, range(1, 110))))


@pytest.mark.parametrize("contour", ["sinh", "flat"])
def test_gaussian_factor_on_both_contours(contour):
    assert holds(factor(GAUSSIAN, "+", "1/2", 1 + 3j, contour=contour, digits=25), spitzer(1 + 3j), 1e-32)


@pytest.mark.parametrize("drift", [0.1, -0.1])
def test_finite_variation_with_drift_agrees_with_a_flat_line(drift):
    walk = LevyWalk("cgmy(C=4, G=50, M=60, Y=0.7)", "1/12", drift)
    assert 0 in walk.cone
    for sign in "+-":
        bent, flat = (factor(walk, sign, 0.9, 30, contour=contour, **DOUBLE) for contour in ("sinh", "flat"))
        assert holds(bent, complex(flat), float(flat.error))


def test_the_factorization_across_two_sides():
    """φ⁺ comes from a contour below and φ⁻ from one above, so their product is not an identity of the code."""
    below, above = (RandomWalk(laplace_characteristic, (-5, 7), cone) for cone in ((-1, 0), (0, 1)))
    product = complex(factor(below, "+", 0.8, 2, **DOUBLE)) * complex(factor(above, "-", 0.8, 2, **DOUBLE))
    assert product == pytest.approx(0.2 / (1 - 0.8 * laplace_characteristic(2)), abs=1e-12)
    atoms = float(factor_atom(below, "+", 0.8, **DOUBLE)) * float(factor_atom(above, "-", 0.8, **DOUBLE))
    assert atoms == pytest.approx(0.2, abs=1e-12)


def test_the_admissible_strip():
    assert admissible_strip(LAPLACE, 0.8) == pytest.approx((1 - 8**0.5, 1 + 8**0.5), rel=2e-12)
    assert admissible_strip(LevyWalk("nig(alpha=15, beta=-5, delta=0.5)", "1/252"), 0.5) == pytest.approx((-20, 10))


def test_the_decay_of_the_characteristic_function_in_its_cone():
    xi = np.array([1e6, 1e8]) * np.exp(0.5j)
    variance_gamma = LevyWalk("vg(sigma=0.2, theta=-0.1, nu=0.2)", "1/10").survey(xi).real
    assert np.diff(variance_gamma)[0] / math.log(100) == pytest.approx(-1, rel=1e-4)
    kobol = LevyWalk("kobol(nu=1.2, lambda_minus=-2, lambda_plus=1, m2=0.1)").survey(xi).real
    assert kobol[0] < 0 and kobol[1] / kobol[0] == pytest.approx(100**1.2, rel=0.05)


def test_what_cannot_be_reached_is_refused():
    with pytest.raises(AccuracyError, match="too slowly"):
        factor_atom(LAPLACE, "+", 0.8, contour="flat")
    with pytest.raises(AccuracyError, match="reaches only"):
        factor(LAPLACE, "+", 0.8, 1, digits=17, **DOUBLE)


@pytest.mark.parametrize(
    ("field", "call"),
    [
        ("walk", lambda: factor("bs(sigma=0.2)", "+", 0.5, 1)),
        ("sign", lambda: factor(LAPLACE, "plus", 0.5, 1)),
        ("q", lambda: factor(LAPLACE, "+", 1, 1)),
        ("q", lambda: factor(LAPLACE, "+", 1.5, 1)),
        ("q", lambda: factor(GAUSSIAN, "+", math.nan, 1)),
        ("q", lambda: admissible_strip(LAPLACE, 2j)),
        ("xi", lambda: factor(LAPLACE, "+", 0.5, -6j)),
        ("contour", lambda: factor(LAPLACE, "+", 0.5, 1, contour="round")),
        ("engine", lambda: factor(LAPLACE, "+", 0.5, 1, engine="arb")),
        ("dps", lambda: factor(LAPLACE, "+", 0.5, 1, dps=5)),
        ("strip", lambda: RandomWalk(laplace_characteristic, (1, 2), (-1, 1))),
        ("cone", lambda: RandomWalk(laplace_characteristic, (-5, 7), 1)),
        ("characteristic", lambda: RandomWalk(lambda xi: 1 / (2 + xi * xi), (-1, 1), (-1, 1))),
        ("interval", lambda: LevyWalk("bs(sigma=0.2)", 0)),
    ],
)
def test_bad_input_names_its_field(field, call):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.field == field
