"""The bound on the powers of the march's matrix, and the march on midpoints."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from reference.arithmetic import working_precision
from reference.proving.lines import Process
from reference.proving.powers import date_matrix, greatest_power
from reference.proving.theorem import Theorem, enclose_sums
from reference.quadrature.cauchy import CauchySum
from reference.reducing.spans import UPPER
from tests.proofs import MODELS, market, planned
from tests.stored import distance, stored
from verify import value

pytestmark = pytest.mark.usefixtures("bound_precision")

CASE = market("up-and-out-call", MODELS[4], strike=100, barrier=120, dates=20)
DAILY_VG = [row for row in stored("known") if row.case.model.name == "vg" and row.case.dates == 252]


@pytest.fixture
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
