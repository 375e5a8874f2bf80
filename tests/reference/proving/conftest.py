import pytest

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BOUND_BITS


@pytest.fixture
def bound_precision():
    with arb_precision(BOUND_BITS):
        yield
