"""The terms of a term sheet that leave one walk and one barrier: digitals, late rebates, and hits by today."""

import math
from fractions import Fraction
from statistics import NormalDist

import pytest
import QuantLib as ql

from tests.contracts.catalogue import (
    BARRIERS,
    MODELS,
    QUANTITIES,
    assert_cancels,
    assert_encloses,
    assert_right,
    side_of,
)
from verify import Case, value

MARKET = {"maturity": 1, "spot": 100, "rate": "0.05", "dividend": "0.02"}
BS = MARKET | {"model": "bs(sigma=0.25)"}
DISCOUNT = Fraction(math.exp(-0.05))


def fast(contract, **fields):
    return value(Case(contract, **fields), engine="double")


def _quantlib_binary(contract, pays, strike, barrier):
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2026)
    count = ql.Actual365Fixed()
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)) for rate in (0.02, 0.05))
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, count))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), *curves, volatility)
    side, _, knock, right = contract.title().split("-")
    right = getattr(ql.Option, right)
    payoff = ql.CashOrNothingPayoff(right, strike, 10) if pays == "cash" else ql.AssetOrNothingPayoff(right, strike)
    exercise = ql.AmericanExercise(today, today + 365, True)
    option = ql.BarrierOption(getattr(ql.Barrier, side + knock), barrier, 0, payoff, exercise)
    option.setPricingEngine(ql.AnalyticBinaryBarrierEngine(process))
    return Fraction(option.NPV())


@pytest.mark.parametrize("pays", ["cash", "asset"])
@pytest.mark.parametrize("contract", BARRIERS)
def test_continuous_digitals_against_quantlib(contract, pays):
    barrier = 100 + 15 * side_of(contract)
    for strike in (80, 100, barrier, 120):
        terms = {"strike": strike, "barrier": barrier, "pays": pays, "cash": 10 if pays == "cash" else None}
        truth = _quantlib_binary(contract, pays, strike, barrier)
        assert_encloses(fast(contract, dates="continuous", **BS, **terms), truth, 1e-12)


@pytest.mark.parametrize(
    ("contract", "model", "terms", "truth"),
    [
        ("up-and-out-call", "vg(sigma=0.2, theta=-0.1, nu=0.2)", (120, "cash", 10), "2.72193897290170"),
        ("down-and-out-put", MODELS["nig"], (80, "asset", None), "24.55570751393071"),
    ],
)
def test_discrete_digitals_against_a_prototype_that_shares_no_code(contract, model, terms, truth):
    fields = dict(zip(("barrier", "pays", "cash"), terms, strict=True))
    assert_right(Case(contract, model=model, dates=12, strike=100, **MARKET, **fields), Fraction(truth), 1e-14, 15)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("model", ["kou", "vg"])
def test_a_call_is_the_asset_less_the_strike_in_cash(model, quantity):
    trade = MARKET | {"model": MODELS[model], "dates": 6, "strike": 95, "barrier": 85, "quantity": quantity}
    for contract in ("down-and-out-call", "down-and-in-call"):
        asset, cash = fast(contract, pays="asset", **trade), fast(contract, pays="cash", cash=95, **trade)
        assert_cancels((1, asset), (-1, cash), (-1, fast(contract, **trade)))


def test_a_european_digital_on_curves():
    """The zero rates at one year are 4% and 2%."""
    curves = {"rate": "0.5:2% 1.5:7/150", "dividend": "0.25:5% 1:2%"}
    truth = math.exp(-0.04) * NormalDist().cdf((math.log(100 / 110) + 0.02) / 0.25 - 0.125)
    assert_right(Case("european-call", strike=110, pays="cash", **BS | curves), Fraction(truth), 1e-15)


@pytest.mark.parametrize("dates", [1, 12, "continuous"])
def test_cash_at_expiry_is_paid_unless_the_no_touch_is(dates):
    trade = MARKET | {"model": MODELS["nig"], "dates": dates, "barrier": 115}
    no_touch, late = fast("up-no-touch", cash=3, **trade), fast("up-one-touch", cash=3, rebate_at="expiry", **trade)
    assert_cancels((1, no_touch), (1, late), constant=-3 * DISCOUNT, oracle_error=1e-15)
    assert_cancels((1, fast("up-one-touch", cash=3, **trade)), (-3, fast("up-one-touch", **trade)))
    for strike in (100, 115, 130):
        with_rebate = fast("up-and-out-put", strike=strike, rebate=3, rebate_at="expiry", **trade)
        assert_cancels((1, with_rebate), (-1, fast("up-and-out-put", strike=strike, **trade)), (-1, late))


OUT = {"strike": 100, "lower": 80, "upper": 120, "rebate_lower": 1, "rebate_upper": 5}
PAST = {"maturity": None, "valuation_date": "2026-01-02", "expiry_date": "2027-01-02", "dates": None}
PAST |= {"schedule": "2025-06-02 2025-12-01"}


@pytest.mark.parametrize(
    ("contract", "terms", "truth"),
    [
        ("double-knock-out-call", OUT | {"spot": 80}, 1),
        ("double-knock-out-call", OUT | {"spot": 130, "dates": "continuous", "window_end": "0.5"}, 5),
        ("double-knock-out-call", OUT | {"spot": 130, "rebate_at": "expiry", "rate": "0.3:1% 1:5%"}, 5 * DISCOUNT),
        ("double-knock-out-call", OUT | {"already_hit": "yes"}, 0),
        ("double-one-touch", {"lower": 80, "upper": 120, "already_hit": "yes", "rebate_at": "expiry"}, DISCOUNT),
        ("double-no-touch", {"lower": 80, "upper": 120, "already_hit": "yes"}, 0),
        ("down-one-touch", {"barrier": "100 80 80 80", "cash": 4}, 4),
        ("down-one-touch", {"dates": None, "schedule": "0 1", "barrier": "100 80", "cash": 4}, 4),
        ("down-no-touch", {"barrier": "none none none none"}, DISCOUNT),
        ("down-and-in-put", PAST | {"barrier": "90 80", "strike": 100, "rebate": 2}, 2 * DISCOUNT),
    ],
)
def test_what_is_decided_today(contract, terms, truth):
    trade = BS | {"dates": 4} | terms
    assert_encloses(fast(contract, **trade), truth, 1e-15)
    assert fast(contract, quantity="delta", **trade).value == 0


@pytest.mark.parametrize(
    ("contract", "terms"),
    [
        ("double-knock-in-call", {"lower": 80, "upper": 120, "already_hit": "yes", "rebate": 2}),
        ("double-knock-in-call", {"lower": 100, "upper": 120, "dates": None, "schedule": "0.1 0.7"}),
        ("up-and-out-call", PAST | {"barrier": 120}),
    ],
)
def test_an_option_whose_barrier_no_longer_matters_is_the_european(contract, terms):
    european = fast("european-call", strike=100, pays="asset", **BS)
    assert_cancels((1, fast(contract, strike=100, pays="asset", **BS | {"dates": 4} | terms)), (-1, european))


@pytest.mark.parametrize("contract", ["down-and-out-call", "fixed-lookback-put", "floating-lookback-call"])
def test_other_ways_to_write_the_plain_case(contract):
    own = {"strike": 105} if "floating" not in contract else {}
    plain = BS | {"dates": 4} | own | ({"barrier": 90} if "out" in contract else {})
    flat = {"maturity": "12M", "rate": "0.4:5% 3:5%", "model": "0.3: bs(sigma=0.25); 1: bs(sigma=0.25)"}
    assert (
        fast(contract, **plain | flat | {"dates": None, "schedule": "3M 6M 9M 1Y"}).value
        == fast(contract, **plain).value
    )
    assert fast(contract, window_start="0.1", **plain).value == fast(contract, monitor_start="no", **plain).value


def test_a_second_barrier_that_is_never_there_changes_nothing():
    trade = BS | {"dates": 2, "strike": 100, "rebate": 2}
    double = fast("double-knock-out-call", lower="none none", upper=120, **trade)
    assert double.value == fast("up-and-out-call", barrier=120, **trade).value
