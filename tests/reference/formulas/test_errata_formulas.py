"""The misprints of the paper's Sections 3 to 5 and its tables: each printed form fails, the corrected one passes."""

import math

import mpmath
import numpy as np
import pytest

from reference.arithmetic import DOUBLES
from reference.errors import InputError
from reference.formulas import (
    expectation,
    factor,
    factor_remainder,
    joint_cdf,
    joint_cdf_by_hilbert,
    no_touch,
    subpolynomial_map,
)
from reference.formulas.subpolynomial import SubpolynomialGrid
from tests.sample_transforms import exponential_transforms
from tests.sample_walks import DOUBLE, GAUSSIAN, LAPLACE, gaussian_knock_out, holds, laplace_factor, laplace_law
from tests.stored import distance, stored
from verify import value


def gaussian(xi):
    return np.exp(0.03j * xi - 0.02 * xi * xi)


def sinh_rule(angle, reach=8, step=0.04, centre=0):
    """Nodes and weights for ∫ dξ along i·centre + sinh(y + i·angle)."""
    u = step * np.arange(-round(reach / step), round(reach / step) + 1) + 1j * angle
    return 1j * centre + np.sinh(u), step * np.cosh(u)


def test_the_remainder_decays_no_faster_than_one_over_xi():
    """The Laplace walk has δ = 2, so the printed rate would make ξ·φ⁺⁺ vanish."""
    atom, rate = laplace_law("+", 0.8)
    for xi in (1e4, 1e6):
        size = xi * abs(complex(factor_remainder(LAPLACE, "+", 0.8, xi, **DOUBLE)))
        assert size == pytest.approx(float(rate * (1 - atom)), rel=1e-5)


def test_the_double_transform_needs_the_sum_of_its_heights_low():
    """The ξ₂ integral for e^{0.5x + 0.7y} at x₂ = 0, ξ = 1.5i and η = −5i must be the residue 1/(2·3.8)."""

    def integral(height):
        def integrand(t):
            both = t + 1j * (1.5 + height)
            return 1 / (2 * (1j * both - 1.2) * 1j * (-5j - both))

        return complex(mpmath.quad(integrand, [-mpmath.inf, 0, mpmath.inf])) / (2 * math.pi)

    assert integral(-1.85) == pytest.approx(0, abs=1e-10)
    assert integral(-3.35) == pytest.approx(1 / 7.6, abs=1e-10)
    assert holds(expectation(GAUSSIAN, exponential_transforms(), 0.02, n=3, **DOUBLE), 1.34708211591, 5e-12)


def test_no_touch_at_the_barrier():
    """The printed integral of φ⁺/(−iξ) counts half of the atom."""
    xi, weights = sinh_rule(0, reach=35, step=0.1, centre=1)
    printed = sum(laplace_factor("+", 0.8, xi_k) * w / (-1j * xi_k) for xi_k, w in zip(xi, weights, strict=True))
    truth = laplace_law("+", 0.8)[0] / 0.2
    assert complex(printed) / (2 * math.pi * 0.2) == pytest.approx(float(truth) / 2)
    assert holds(no_touch(LAPLACE, 0, q=0.8, **DOUBLE), truth, 1e-15)


def test_the_half_residue_of_the_hilbert_form():
    """The printed term is (1/4π) ∫ e^{−ia₁ξ}·φ⁺⁺φ⁻⁻/(−iξ) dξ, and the right one its negative."""
    (up_atom, up), (down_atom, down) = (map(float, laplace_law(sign, 0.8)) for sign in "+-")
    xi, weights = sinh_rule(-0.5, centre=1.5)
    remainders = (1 - up_atom) * up / (up - 1j * xi) * (1 - down_atom) * down / (down + 1j * xi)
    term = (np.exp(-0.05j * xi) * remainders / (-1j * xi) @ weights).real / (4 * math.pi)
    truth = float(joint_cdf(LAPLACE, 0.05, 0.15, q=0.8, **DOUBLE))
    corrected = joint_cdf_by_hilbert(LAPLACE, 0.05, 0.15, q=0.8, digits=2)
    assert holds(corrected, truth, 1e-12)
    assert float(corrected) + 2 * term / 0.2 - truth > 0.5


def test_the_event_of_the_joint_cdf():
    """At x₁ = 0 and x₂ = 0.1, the printed event x₂ + max X ≤ a₂ lowers the barrier by x₂."""
    printed, truth = (gaussian_knock_out(np.ones_like, 0.05, barrier, 0, 3) for barrier in (0.05, 0.15))
    assert truth - printed > 0.05 and holds(joint_cdf(GAUSSIAN, 0.05, 0.15, n=3, **DOUBLE), truth, 1e-14)


def test_the_factors_contour_must_stay_in_the_cone():
    def by_contour(angle):
        eta, weights = sinh_rule(angle, reach=4.5, step=0.01, centre=-0.5 - math.sin(angle))
        logs = -np.log(1 - 0.5 * gaussian(eta))
        return np.exp(-((1 + 3j) * logs / (eta * (1 + 3j - eta)) @ weights) / (2j * math.pi))

    truth = complex(factor(GAUSSIAN, "+", 0.5, 1 + 3j, **DOUBLE))
    assert by_contour(0.3) == pytest.approx(truth, abs=1e-10)
    assert abs(by_contour(1.0) - truth) > 0.05


@pytest.mark.parametrize(("a", "m", "integral"), [(0.8, 1, 1.5), (0.8, 2, 2.5), (2, 1, 0.5), (2, 2, 0.5)])
def test_the_subpolynomial_contour_must_not_wind(a, m, integral):
    """(1/2π) ∫ e^{−ξ²/2}/(−iξ) dξ above 0 is 1/2."""
    z, weights = SubpolynomialGrid(0, 1, 0.3, a * a - 1, m, 0.002, 8001).nodes(DOUBLES)
    assert np.exp(z * z / 2) / z @ weights == pytest.approx(integral)
    if integral != 0.5:
        with pytest.raises(InputError, match="winds"):
            subpolynomial_map(0, 0.3, m, a)


def test_variance_gamma_allows_the_first_power_only():
    def log_moduli(m):
        points = (subpolynomial_map(y, -1, m, 2)[0] for y in (1e4, 1e8))
        return [mpmath.log(abs(mpmath.exp(0.1j * xi) / xi)) for xi in points]

    assert 0 < log_moduli(2)[0] < log_moduli(2)[1]
    assert 0 > log_moduli(1)[0] > log_moduli(1)[1]


def transform_by_section_five(q, fault):
    """Steps II to IV for the Gaussian walk at a₁ = 0.05, a₂ = 0.15, with one `fault` left as printed."""
    (up, d_up), (down, d_down) = sinh_rule(0.39, 28, 0.1), sinh_rule(-0.39, 28, 0.1)
    plus = 1 / (up[:, None] - down)
    minus = -plus.T
    symbol_up, symbol_down = ((1 - q) / (1 - q * gaussian(xi)) for xi in (up, down))
    stray = 0.1 if fault == "stray step" else 1
    to_up, to_down = (plus, minus) if fault == "matrix of the factors" else (minus, plus)
    phi_plus = np.exp(-stray * 0.5j / math.pi * up * (np.log(symbol_down) / down * d_down @ to_up))
    phi_minus = np.exp(stray * 0.5j / math.pi * down * (np.log(symbol_up) / up * d_up @ to_down))
    outer = np.exp(-0.15j * down) * symbol_down / phi_minus * d_down
    inner = np.exp(0.1j * up) * symbol_up / phi_plus / up * d_up
    double = outer @ (plus if fault == "transpose" else plus.T) @ inner / (2 * math.pi) ** 2
    gain = q * gaussian(down) / (1 - q * gaussian(down))
    single = 1 / (1 - q) + np.exp(-0.05j * down) * gain / (-1j * down) @ d_down / (2 * math.pi)
    return single / (1 - q) + double if fault == "divisor" else single + double / (1 - q)


@pytest.mark.parametrize("fault", [None, "stray step", "matrix of the factors", "transpose", "divisor"])
def test_the_algorithm_of_section_five(fault):
    q = 0.1 * np.exp(2j * np.pi * np.arange(6) / 11)
    terms = [(node**-3 * transform_by_section_five(node, fault)).real for node in q]
    error = abs((2 * sum(terms) - terms[0]) / 11 - float(joint_cdf(GAUSSIAN, 0.05, 0.15, n=3, **DOUBLE)))
    assert error > 1e-3 if fault else error < 1e-8


def test_the_derivative_in_the_sinh_inversion_has_no_i():
    u = 0.1 * np.arange(24) - 0.1j
    q, slopes = 0.85 + 0.3j * np.sinh(u), 0.3 * np.cosh(u)
    terms = q**-31 * np.array([transform_by_section_five(node, None) for node in q]) * slopes
    total = 0.1 / math.pi * (terms.sum() - terms[0] / 2)
    truth = float(joint_cdf(GAUSSIAN, 0.05, 0.15, n=30, **DOUBLE))
    assert abs((1j * total).real - truth) > 0.1
    assert total.real == pytest.approx(truth, abs=1e-6)


def test_table_five_misses_the_accuracy_that_it_claims():
    rows = [row for row in stored("paper_tables") if row.row["source"].endswith("Table 5")]
    known = {row.case: row.value for row in stored("known")}
    row = next(row for row in rows if row.case in known and row.case.a1 > 0)
    assert float(row.row["claimed_error"]) < abs(row.value - known[row.case]) < 2e-12
    result = value(row.case, digits=15, engine="arb")
    assert distance(result, known[row.case]) <= result.error
