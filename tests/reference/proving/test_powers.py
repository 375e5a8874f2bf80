"""The bound on the powers of the march's matrix, and the march on midpoints."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic import working_precision
from reference.arithmetic.balls import Unproved, ball
from reference.proving import powers
from reference.proving.lines import Process
from reference.proving.powers import date_matrix, greatest_power
from reference.proving.theorem import Theorem, enclose_sums
from reference.quadrature.cauchy import CauchySum
from reference.reducing.spans import UPPER
from tests.bare_plans import CONTOURS, walk_of, within
from tests.proofs import MODELS, market, planned
from tests.stored import distance, stored
from verify import value

pytestmark = pytest.mark.usefixtures("bound_precision")

CASE = market("up-and-out-call", MODELS[4], strike=100, barrier=120, dates=20)
DAILY_VG = [row for row in stored("known") if row.case.model.name == "vg" and row.case.dates == 252]


@pytest.fixture
@cache
def march():
    plan = planned(CASE, "march", 4)
    return plan, plan.grid(UPPER, plan.counts.inner).alternate()


def test_the_matrix_is_what_the_march_does_to_within_its_error(march):
    plan, grid = march
    power, signs = date_matrix(Process(plan.walk), grid), np.random.default_rng(0).choice([-1.0, 1.0], 2 * grid.count)
    with working_precision("mpmath", 120) as ar:
        phi = plan.walk.monitoring.step(ar, plan.walk.exponent(ar, grid.nodes(ar)[0]))
        f = phi * ar.array(ar.i * y + x for x, y in signs.reshape(-1, 2).tolist())
        exact = ar.to_complex(f / 2 + ar.conj(CauchySum(ar, grid, grid.reflected())(f)[::-1]))
    assert np.abs(power.matrix @ signs - exact.view(float)).max() < power.error < 1e-12


@pytest.mark.parametrize("most", [1, 2, 3, 4, 17, 64])
def test_every_power_is_within_the_bound(march, most):
    plan, grid = march
    process = Process(plan.walk)
    matrix = date_matrix(process, grid).matrix
    power, largest = matrix, 0
    for _ in range(most):
        # The row of a node's real part, met by entries of modulus 1 in their worst directions.
        largest, power = max(largest, np.hypot(power[:, ::2], power[:, 1::2]).sum(axis=1).max()), power @ matrix
    assert largest < greatest_power(process, grid, most) < 2000 * largest


def exactly(matrix):
    return np.vectorize(Fraction, otypes=[object])(matrix)


def row_norm(matrix):
    return ball(Fraction(np.abs(matrix).sum(axis=1).max()))


def power_of(matrix, error=0):
    return powers._Power(np.array(matrix, float), powers._norm(np.array(matrix, float)), arb(error))


def test_a_norm_counts_what_its_own_sum_rounds_away():
    for matrix in (np.array([[0, 0], [1, -(2.0**-53)]]), np.array([[1.0] * 8 + [2.0**-53] * 120])):
        assert row_norm(exactly(matrix)) <= powers._norm(matrix)


@pytest.mark.parametrize("errors", [(0.25, 0), (0, 0.25), (8, 8)])
def test_a_product_counts_the_errors_of_both_factors(errors):
    product = powers._product(power_of([[3]], errors[0]), power_of([[5]], errors[1]))
    assert (3 + errors[0]) * (5 + errors[1]) - product.matrix[0, 0] <= product.error


@pytest.mark.parametrize("size", [1.0, 2.0**40, 2.0**-540], ids=["rounding", "large", "underflow"])
def test_a_product_counts_what_doubles_lose(size):
    """Each of the many small terms is lost beside the large ones, in most orders of summation."""
    left, right = np.zeros((256, 256)), np.zeros((256, 256))
    left[0], right[:, 0] = size * np.array([1] * 32 + [2.0**-54] * 224), size
    product = powers._product(power_of(left), power_of(right))
    miss = abs(exactly(left[0]) @ exactly(right[:, 0]) - Fraction(product.matrix[0, 0]))
    assert 0 < ball(miss) <= product.error


def test_powers_beyond_the_range_of_doubles_are_refused():
    with pytest.raises(Unproved, match="range of doubles"):
        powers._product(power_of([[1e200]]), power_of([[1e200]]))
    with pytest.raises(Unproved, match="bounded"):
        powers._in_doubles([acb(1), acb(10) ** 400])


@pytest.mark.parametrize(
    ("matrix", "error", "most", "norm"),
    [
        ([[1, 0], [1, 0]], 0, 1, 2**0.5),
        ([[2, 0], [0, 2]], 0, 31, 2.0**31),
        ([[1, 0], [0, 1]], 1, 7, 2.0**7),
        ([[0, 9], [0, 0]], 0, 4, 9),
    ],
    ids=["1 to 1 + i", "every digit at its largest", "all error", "an early peak"],
)
def test_the_greatest_power_of_a_matrix_whose_powers_are_known(matrix, error, most, norm, monkeypatch):
    monkeypatch.setattr(powers, "date_matrix", lambda process, grid: power_of(matrix, error))
    assert within(norm, greatest_power(None, None, most))


@pytest.mark.parametrize("blurred", [None, 0, 1, 2], ids=["rounding", "phi", "hankel", "toeplitz"])
def test_the_matrix_counts_its_rounding_and_the_radii_of_its_ingredients(blurred, monkeypatch):
    """One ingredient is moved to the rim of wide balls. The exact matrix comes from the nodes, by Cauchy's kernel."""
    walk, grid = walk_of(rate=-24), CONTOURS.grid(UPPER, 1 / 64, 24).alternate()
    in_doubles, calls = powers._in_doubles, iter(range(3))
    blur = acb(arb(1e-3, 1e-3), arb(1e-3, 1e-3))
    monkeypatch.setattr(powers, "_in_doubles", lambda own: in_doubles(np.array(own) + blur * (next(calls) == blurred)))
    power = date_matrix(Process(walk), grid)
    with working_precision("mpmath", 120) as ar:
        z, weights = grid.nodes(ar)
        kernel = weights / (grid.reflected().nodes(ar)[0][::-1, None] - z)
        phi, misses = walk.monitoring.step(ar, walk.exponent(ar, z)), 0
        for column in range(2 * grid.count):
            f = phi * (np.arange(grid.count) == column // 2) * (ar.i if column % 2 else 1)
            computed = power.matrix[::2, column] + 1j * power.matrix[1::2, column]
            misses += np.abs(ar.to_complex(f / 2 + ar.conj(kernel @ f) - computed).view(float))
    assert within(misses, power.error)


def test_going_on_from_midpoints_is_counted(march):
    """With few bits and a wide radius to drop, the sum's own ball stays narrow, and the theorem has a term for it."""
    plan, _ = march
    (exact,) = enclose_sums(replace(plan, bits=400, dropped_radius=Fraction(0)), lambda share: None)
    coarse = replace(plan, bits=40, dropped_radius=Fraction(1, 100))
    (total,) = enclose_sums(coarse, lambda share: None)
    (own,) = (error for error in Theorem(coarse).errors(coarse) if error.line.integral == "midpoints")
    assert abs(total.mid() - exact) < total.rad() + own.truncation
    assert total.rad() < 1e-3 < own.truncation


def test_a_radius_that_is_too_wide_is_kept(march):
    plan, _ = march
    (total,) = enclose_sums(replace(plan, bits=40, dropped_radius=Fraction(1, 2**60)), lambda share: None)
    assert not total.rad() < 1


@pytest.mark.slow
@pytest.mark.parametrize("row", DAILY_VG, ids=str)
def test_daily_variance_gamma_is_proved_to_its_places(row):
    result = value(row.case, digits=row.places + 1, prove=True)
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding
