"""The weights of the differences, and each part of their error, on functions whose derivatives are known."""

from fractions import Fraction

import pytest

from reference.sensitivities.stencil import Stencil

CENTRAL, ONE_SIDED, GRADED = (0, 1, -1, 2, -2, 3, -3), tuple(range(7)), (1, -1, 64, -64, 128, -128)
STEP = Fraction(1, 1024)


def estimate(points, function, step=STEP, error=0):
    return Stencil(points).estimate(step, [Fraction(function(step * x)) for x in points], [error] * len(points))


@pytest.mark.parametrize("points", [CENTRAL, ONE_SIDED, GRADED])
@pytest.mark.parametrize("step", [STEP, -STEP])
def test_the_truncation_covers_a_pole_nearby(points, step):
    pole = 12 * max(points) * STEP
    found = estimate(points, lambda x: 1 / (pole - x), step)
    assert found.has_settled and 0 < abs(found.value - 1 / pole**2) < found.truncation < 1 / pole**2 / 10


@pytest.mark.parametrize("points", [CENTRAL, ONE_SIDED, GRADED])
def test_the_worst_errors_of_the_values_are_carried(points):
    weights = [estimate(points, lambda x, own=own: x == own * STEP).value for own in points]
    values = [1 if weight > 0 else -1 for weight in weights]
    found = Stencil(points).estimate(STEP, values, [1] * len(points))
    assert found.has_settled and abs(found.value) <= found.carried
    assert found.error <= sum(Stencil(points).influences) / STEP


@pytest.mark.parametrize("function", [abs, lambda x: x > 0, lambda x: x * abs(float(x)) ** 0.04])
def test_a_kink_a_jump_or_a_cusp_at_zero_does_not_settle(function):
    assert not estimate(CENTRAL, function).has_settled


def test_the_margin_covers_a_cusp_that_hides_below_the_smooth_part():
    found = estimate(CENTRAL, lambda x: 10**9 * x**3 + x * Fraction(abs(float(x)) ** 0.1))
    assert found.has_settled and abs(found.value) <= found.truncation
