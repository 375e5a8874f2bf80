"""gmpy2's numbers against mpmath's, at a higher precision; and the way back where they do not serve."""

import random
import subprocess
import sys

import gmpy2
import pytest

from reference.arithmetic import working_precision
from verify import Case, custom_model, value

BARRIER = {"contract": "down-and-out-call", "maturity": 1, "spot": 100, "strike": 100, "barrier": 80}


def points(ar, seed):
    """Exact in any arithmetic: of every size and direction, close to 0, 1 and the cut, and beyond doubles' range."""
    rng, two = random.Random(seed), ar.number(2)
    for _ in range(40):
        z = ar.i * rng.uniform(-1, 1) + rng.uniform(-1, 1)
        short = ar.i * rng.randint(-999, 999) + rng.randint(1, 999)
        yield from (z, z * two ** rng.randint(-90, 5), short * two ** -rng.randint(20, 50) + 1)
        yield from (z * two ** -rng.randint(900, 9000), ar.i * z.imag * two ** -rng.randint(1, 3000) - 3)


@pytest.mark.parametrize("bits", [64, 200, 1500])
@pytest.mark.parametrize("name", ["log", "log1p", "expm1"])
def test_a_function_errs_by_a_few_units_of_its_modulus(name, bits):
    def inputs(ar):
        own = ar.array(points(ar, bits))
        return own if name == "expm1" else ar.array([*own, *(1 / ar.number(2) ** -3000 * own[:5])])

    with working_precision("mpmath", bits) as ar:
        quick = ar.in_bulk(lambda own: list(getattr(own, name)(inputs(own))) if own is not ar else None)
    with working_precision("mpmath", bits + 100) as ar:
        for own, sharp in zip(quick, getattr(ar, name)(inputs(ar)), strict=True):
            assert abs(sharp - own) <= abs(sharp) * ar.number(2) ** (2 - bits)


@pytest.mark.parametrize(
    "function",
    [
        lambda ar, z: ar.exp(z * 10**6) * ar.exp(z * -(10**6)),
        lambda ar, z: ar.exp(z * -(10**6)) / ar.exp(z * -(10**6)),
        lambda ar, z: ar.sqrt(ar.real(-z)) / ar.i,
    ],
)
def test_what_leaves_the_range_of_gmpy2_is_summed_in_mpmath(function):
    with working_precision("mpmath", 100) as ar:
        (one,) = ar.in_bulk(lambda own: [function(own, own.i + 1)])
        assert abs(one - 1) < 1e-28


def test_sizes_and_doubles_are_told_beyond_the_range_of_doubles():
    def check(ar):
        values = ar.array([ar.i * 0, ar.exp(ar.i - 5000), ar.i * 3, ar.exp(ar.i + 5000)])
        assert ar.log_sizes(values)[1:] == pytest.approx([-5000, 1.1, 5000], abs=0.7)
        assert ar.log_sizes(values)[0] < -1e8
        assert abs(ar.to_complex(values)).tolist() == [0, 0, 3, float("inf")]
        return [ar.number(type(ar).__name__ == "GmpArithmetic")]

    with working_precision("mpmath", 100) as ar:
        assert ar.in_bulk(check) == [1]


def test_the_precision_of_gmpy2_is_neither_read_nor_changed_and_a_callback_cannot_spoil_it():
    def meddle(done, total):
        gmpy2.get_context().precision = 20

    case, options = Case(**BARRIER, model="bs(sigma=0.2)", dates=3), {"method": "trapezoid", "digits": 15}
    with gmpy2.context(precision=30):
        plain = value(case, **options)
        assert gmpy2.get_context().precision == 30
        meddled = value(case, **options, progress=meddle)
    assert abs(plain.value - meddled.value) <= plain.error


def test_a_model_of_ones_own_never_meets_a_number_of_gmpy2():
    def psi(ar, xi):
        assert type(ar).__name__ != "GmpArithmetic"
        return xi * xi / 50

    model = custom_model(psi, lambda_minus=-15, lambda_plus=15, cone="pi/4")
    own, built_in = (value(Case(**BARRIER, model=m, dates="continuous"), digits=4) for m in (model, "bs(sigma=0.2)"))
    assert abs(own.value - built_in.value) <= own.error + built_in.error


def test_the_engine_mpmath_does_without_flint():
    program = f"""
import sys
from verify import Case, value
value(Case(**{BARRIER}, model="bs(sigma=0.2)", dates="continuous"), digits=2)
assert "flint" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_an_exponent_is_evaluated_once_for_each_pair_of_conjugate_nodes():
    met = []

    def exponent(ar, z):
        met.extend(z)
        return ar.sqrt(z) / 3

    def sums(ar):
        z = ar.array([ar.i + 2, 2 - ar.i, ar.i * 0 + 4, 5 - ar.i])
        return [*ar.exponent_at(exponent, z[:3]), *ar.exponent_at(exponent, z[::-1])]

    with working_precision("mpmath", 100) as ar:
        quick = ar.in_bulk(sums)
        assert len(met) == 3
        assert quick == sums(ar)
