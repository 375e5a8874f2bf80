"""Continuous monitoring under Black–Scholes, against the closed forms and against QuantLib."""

from fractions import Fraction

import pytest
import QuantLib as ql

from tests.contracts.catalogue import (
    BARRIERS,
    LOOKBACKS,
    QUANTITIES,
    TOUCHES,
    assert_encloses,
    assert_right,
    running_field,
    side_of,
)
from tests.contracts.closed_forms import closed_form
from verify import Case, value

SIGMA = 0.25
MARKET = {"maturity": "1", "spot": "100", "rate": "0.06", "dividend": "0.02"}


def _contracts():
    for contract in BARRIERS + TOUCHES:
        barrier = {"barrier": 100 + 15 * side_of(contract)}
        if contract in TOUCHES:
            yield contract, barrier
        else:
            yield from ((contract, {**barrier, "strike": strike, "rebate": 3}) for strike in (80, 104, 120))
    for contract in LOOKBACKS:
        for strike in ({"strike": k} for k in (85, 104, 118)) if "fixed" in contract else ({},):
            yield contract, strike
            yield contract, {**strike, running_field(contract): 100 + 9 * side_of(contract)}


CONTRACTS = [pytest.param(c, terms, id="-".join([c, *map(str, terms.values())])) for c, terms in _contracts()]


def case_and_truth(contract, terms):
    case = Case(contract, model=f"bs(sigma={SIGMA})", dates="continuous", **MARKET, **terms)
    return case, closed_form(contract, SIGMA, **MARKET, **terms)


@pytest.mark.parametrize(("contract", "terms"), CONTRACTS)
def test_the_fast_path_encloses_the_closed_forms(contract, terms):
    for quantity in QUANTITIES:
        case, truth = case_and_truth(contract, {**terms, "quantity": quantity})
        result = value(case, engine="double")
        assert_encloses(result, truth, 1e-40)
        assert result.error < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("contract", "terms"),
    [
        *((c, {"strike": 104, "barrier": 100 + 15 * side_of(c), "rebate": 3}) for c in BARRIERS),
        ("up-one-touch", {"barrier": 115, "quantity": "delta"}),
        ("down-no-touch", {"barrier": 85, "quantity": "gamma"}),
        ("floating-lookback-call", {}),
        ("floating-lookback-put", {"running_max": 109}),
        ("fixed-lookback-call", {"strike": 104}),
        ("fixed-lookback-put", {"strike": 104, "running_min": 91, "quantity": "gamma"}),
    ],
)
def test_thirty_digits_of_every_contract(contract, terms):
    assert_right(*case_and_truth(contract, terms), digits=30)


@pytest.mark.parametrize("contract", ["floating-lookback-call", "floating-lookback-put"])
def test_delta_when_the_running_extremum_is_the_spot(contract):
    case, truth = case_and_truth(contract, {running_field(contract): 100, "quantity": "delta"})
    assert_encloses(value(case, engine="double"), truth)


def quantlib_price(contract, strike=None, barrier=None, rebate=0, running_max=100, running_min=100):
    today, days = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    dividend, rate = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, float(MARKET[name]), days)) for name in ("dividend", "rate")
    )
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), SIGMA, days))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), dividend, rate, volatility)
    right, expiry = ql.Option.Call if contract.endswith("call") else ql.Option.Put, ql.EuropeanExercise(today + 365)
    extremum = running_max if side_of(contract) > 0 else running_min
    if contract in BARRIERS:
        side, _, knock, _ = contract.title().split("-")
        kind = getattr(ql.Barrier, side + knock)
        option = ql.BarrierOption(kind, barrier, rebate, ql.PlainVanillaPayoff(right, strike), expiry)
        engine = ql.AnalyticBarrierEngine
    elif contract in TOUCHES:
        payoff = ql.CashOrNothingPayoff(ql.Option.Call if side_of(contract) > 0 else ql.Option.Put, barrier, 1)
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365, "-no-" in contract))
        engine = ql.AnalyticDigitalAmericanKOEngine if "-no-" in contract else ql.AnalyticDigitalAmericanEngine
    elif strike:
        option = ql.ContinuousFixedLookbackOption(extremum, ql.PlainVanillaPayoff(right, strike), expiry)
        engine = ql.AnalyticContinuousFixedLookbackEngine
    else:
        option = ql.ContinuousFloatingLookbackOption(extremum, ql.FloatingTypePayoff(right), expiry)
        engine = ql.AnalyticContinuousFloatingLookbackEngine
    option.setPricingEngine(engine(process))
    return Fraction(option.NPV())


@pytest.mark.parametrize(("contract", "terms"), CONTRACTS)
def test_the_fast_path_agrees_with_quantlib(contract, terms):
    case, _ = case_and_truth(contract, terms)
    assert_encloses(value(case, engine="double"), quantlib_price(contract, **terms), oracle_error=2e-13)
