import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from reference.result import from_log, to_decimals


def test_the_printed_error_covers_the_rounding_of_the_printed_value():
    rng = random.Random(1)
    for _ in range(2000):
        exact = Fraction(rng.randint(-(10**40), 10**40), 10 ** rng.randint(30, 45) + 1)
        error = from_log(rng.uniform(-70, 5))
        value, stated = to_decimals(exact, error, 33)
        assert abs(Fraction(value) - exact) + Fraction(error) <= Fraction(stated) <= 1.7 * Fraction(error) + 0.5
        assert -value.as_tuple().exponent <= max(0, -error.adjusted())


def test_bounds_beyond_the_range_of_doubles_are_rounded_up():
    assert from_log(-1000 * math.log(10) + 0.01) == Decimal("1.1e-1000")
    assert from_log(-math.inf) == 0


@pytest.mark.parametrize(("exact", "text"), [(Fraction(0), "0"), (Fraction(5, 2), "2.5"), (Fraction(300), "300")])
def test_exact_values_have_no_error_and_no_padding(exact, text):
    value, error = to_decimals(exact, Decimal(0), 30)
    assert (f"{value:f}", error) == (text, 0)


def test_a_tiny_negative_value_does_not_print_as_minus_zero():
    assert f"{to_decimals(-1e-40, Decimal('1e-5'), 30)[0]:f}" == "0.00000"
