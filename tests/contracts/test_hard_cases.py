"""The cases that break other pricers, and CGMY where its formula is 0 × ∞."""

import math
from fractions import Fraction

import pytest

from tests.contracts import quadrature
from tests.contracts.catalogue import (
    BARRIERS,
    LOOKBACKS,
    MODELS,
    assert_cancels,
    assert_encloses,
    assert_right,
    side_of,
)
from tests.contracts.closed_forms import closed_form, mp, number
from verify import Case, value

MARKET = {"maturity": "1", "spot": "100", "rate": "0.05", "dividend": "0.02"}
BLACK_SCHOLES = {
    "barrier 0.01% below": ("down-and-out-call", "0.2", {"strike": 100, "barrier": "99.99"}),
    "barrier 0.01% above": ("up-and-in-put", "0.2", {"strike": 100, "barrier": "100.01", "rebate": 1}),
    "strike beyond the barrier": ("up-and-in-call", "0.2", {"strike": 130, "barrier": 120}),
    "strike on the barrier": ("down-and-out-call", "0.2", {"strike": 90, "barrier": 90}),
    "no carry, floating": ("floating-lookback-put", "0.2", {"dividend": "0.05"}),
    "no carry, fixed": ("fixed-lookback-put", "0.2", {"dividend": "0.05", "strike": 95, "running_min": 97}),
    "no rates": ("floating-lookback-call", "0.2", {"rate": 0, "dividend": 0}),
    "negative rate, imaginary root": ("up-one-touch", "0.2", {"rate": "-0.03", "dividend": "-0.05", "barrier": 110}),
    "negative rate": ("down-and-out-put", "0.2", {"rate": "-0.01", "strike": 105, "barrier": 85, "rebate": 2}),
    "low volatility": ("up-and-out-call", "0.01", {"strike": 100, "barrier": 104}),
    "low volatility, against the drift": ("down-one-touch", "0.01", {"barrier": "99.5"}),
    "low volatility, lookback": ("floating-lookback-put", "0.01", {}),
    "30 years": ("down-and-out-call", "0.3", {"maturity": 30, "strike": 100, "barrier": 60, "rebate": 5}),
    "30 years, lookback": ("fixed-lookback-call", "0.3", {"maturity": 30, "strike": 150}),
}


@pytest.mark.parametrize("engine", ["double", pytest.param("arb", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", BLACK_SCHOLES)
def test_against_the_closed_form(name, engine):
    contract, sigma, terms = BLACK_SCHOLES[name]
    case = Case(contract, model=f"bs(sigma={sigma})", dates="continuous", **{**MARKET, **terms})
    result = value(case, engine=engine, digits=None if engine == "double" else 10)
    assert_encloses(result, closed_form(contract, sigma, **{**MARKET, **terms}))
    assert result.error < 1e-9


@pytest.mark.parametrize("name", BLACK_SCHOLES)
def test_on_two_dates_against_quadrature(name):
    contract, sigma, terms = BLACK_SCHOLES[name]
    terms = {field: float(text) for field, text in {**MARKET, **terms}.items()}
    truth = quadrature.market_price(contract, quadrature.Gaussian(float(sigma)), dates=2, **terms)
    assert_right(Case(contract, model=f"bs(sigma={sigma})", dates=2, **terms), truth, 5e-12, digits=14)


@pytest.mark.parametrize("dates", [12, "continuous"])
@pytest.mark.parametrize("past", [0, 7])
@pytest.mark.parametrize("contract", BARRIERS)
def test_a_spot_at_or_past_the_barrier_gives_the_rebate_or_the_european(contract, past, dates):
    terms = {**MARKET, "strike": 97}
    barrier = 100 - side_of(contract) * past
    case = Case(contract, model="bs(sigma=0.2)", dates=dates, barrier=barrier, rebate="1.5", **terms)
    european = closed_form(f"european-{contract.rpartition('-')[2]}", "0.2", **terms)
    assert_right(case, european if "-in-" in contract else Fraction(3, 2))


@pytest.mark.parametrize(("contract", "strike"), [("up-and-out-call", 130), ("down-and-out-put", 70)])
def test_a_knock_out_struck_beyond_its_barrier_is_worthless(contract, strike):
    barrier = 100 + 20 * side_of(contract)
    result = value(Case(contract, model=MODELS["vg"], dates=252, strike=strike, barrier=barrier, **MARKET))
    assert (result.value, result.error) == (0, 0)


@pytest.mark.parametrize("contract", ["down-and-out-call", "up-and-in-call", "down-one-touch", *LOOKBACKS[:2]])
def test_nine_days_of_variance_gamma(contract):
    """Each of the two steps has a density like |x|^−0.88, so the quadrature must come very close to 0."""
    terms = {"maturity": 9 / 365, "dates": 2, "spot": 100, "rate": 0.05}
    if "lookback" not in contract:
        terms["barrier"] = 100 + 2 * side_of(contract)
    if contract in BARRIERS:
        terms["strike"] = 100.5
    truth = quadrature.market_price(contract, quadrature.VarianceGamma(0.15, -0.14, 0.2), **terms)
    assert_right(Case(contract, model=MODELS["vg"], **terms), truth, 1e-10, digits=12)


def test_ten_thousand_dates_of_a_symmetric_walk():
    """Sparre Andersen: any symmetric walk stays below its start for n steps with probability C(2n, n)/4ⁿ."""
    for model in ("bs(sigma=0.2)", "nig(alpha=15, beta=0, delta=0.5)", "vg(sigma=0.2, theta=0, nu=0.001)"):
        case = Case("joint-cdf", model=model, maturity=1, dates=10_000, a1=0, a2=0)
        assert_encloses(value(case, engine="double", digits=11), Fraction(math.comb(20_000, 10_000), 4**10_000))


def test_ten_thousand_dates_of_a_lookback():
    """Spitzer's identity in doubles, from the Black–Scholes formula for each E e^{max(X_k, 0)}."""
    dates, rate, sigma = 10_000, 0.05, 0.2
    case = Case("floating-lookback-put", model=f"bs(sigma={sigma})", maturity=1, dates=dates, spot=1, rate=rate)
    truth = Fraction(math.exp(-rate) * quadrature.gaussian_moment_of_maximum(sigma, rate - sigma**2 / 2, dates) - 1)
    assert_encloses(value(case, engine="arb", digits=14, method="sinh"), truth, 1e-13)
    assert_encloses(value(case, engine="double"), truth, 1e-13)


def test_a_price_of_1e_minus_20():
    terms = {**MARKET, "maturity": "0.25", "barrier": 255}
    truth = closed_form("up-one-touch", "0.2", **terms)
    assert 1e-21 < truth < 1e-19
    assert_right(Case("up-one-touch", model="bs(sigma=0.2)", dates="continuous", **terms), truth, digits=24)


def cgmy_case(model, contract="down-and-out-call", **terms):
    barrier = {"barrier": 88} if contract in BARRIERS else {}
    return Case(contract, model=model, dates=4, strike=102, **MARKET, **barrier, **terms)


def test_cgmy_at_zero_is_variance_gamma():
    """ν = 1/C, θ = C(1/M − 1/G) and σ² = 2C/(GM)."""
    truth = value(cgmy_case("vg(sigma=0.2, theta=-0.2, nu=0.25)"), engine="arb", digits=22)
    assert_right(cgmy_case("cgmy(C=4, G=10, M=20, Y=0)"), Fraction(truth.value), truth.error)


def test_cgmy_at_one_against_its_limit_by_lewis_formula():
    def log_moment(u):
        return ((10 - u) * mp.log(1 - u / 10) + (5 + u) * mp.log(1 + u / 5)) / 2

    def integrand(xi):
        u = mp.mpc(0.5, xi)
        exponent = log_moment(u) + u * (number("0.03") - log_moment(mp.one) + mp.log(number("100/102")))
        return mp.re(mp.exp(exponent)) / (xi**2 + 0.25)

    with mp.workdps(30):
        covered = 102 * mp.quad(integrand, [0, 1, 3, 8, 20, 60]) / mp.pi
        truth = Fraction(str(100 * mp.exp(number("-0.02")) - mp.exp(number("-0.05")) * covered))
    assert_right(cgmy_case("cgmy(C=0.5, G=5, M=10, Y=1)", "european-call"), truth, 1e-24)


def test_cgmy_is_smooth_through_one():
    """At Y = 1 ± 1e-12 the price moves by about 1e-11, and its second difference is of order 1e-23."""
    cases = [cgmy_case(f"cgmy(C=0.5, G=5, M=10, Y={1 + Fraction(k, 10**12)})") for k in (-1, 0, 1)]
    below, at, above = results = [value(case, engine="arb", digits=22) for case in cases]
    assert_cancels((1, below), (-2, at), (1, above), oracle_error=1e-21)
    assert 1e-13 < abs(above.value - at.value) < 1e-10
    for case, result in zip(cases, results, strict=True):
        assert_cancels((1, fast := value(case, engine="double")), (-1, result))
        assert fast.error < 1e-10
