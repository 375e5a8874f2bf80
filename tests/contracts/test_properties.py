"""Identities that hold under every model, on seeded random terms."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest

from tests.contracts.catalogue import (
    BARRIERS,
    LOOKBACKS,
    MODELS,
    TOUCHES,
    assert_cancels,
    running_field,
    side_of,
)
from tests.contracts.closed_forms import mp, number
from verify import Case, value, values

pytestmark = pytest.mark.parametrize("name", MODELS)
#: For each model, the law of −X under the measure that has the stock as numeraire: ψ₀(−ξ − i), up to a drift.
DUALS = {
    "bs": MODELS["bs"],
    "merton": f"merton(sigma=0.15, lam={mp.nstr(mp.exp(number('-0.08')) * 4 / 5, 40)}, muj=0.06, sigj=0.2)",
    "kou": "kou(sigma=0.12, lam=1797/950, p_up=399/599, eta1=10, eta2=19)",
    "nig": "nig(alpha=15, beta=4, delta=0.5)",
    "vg": f"vg(sigma={mp.nstr(number('0.15') / mp.sqrt(number('1.02575')), 40)}, theta=470/4103, nu=0.2)",
    "vg-falling": f"vg(sigma={mp.nstr(number('0.2') / mp.sqrt(number('0.949')), 40)}, theta=-190/949, nu=0.3)",
    "cgmy": "cgmy(C=1, G=10, M=7, Y=0.5)",
    "kobol": "kobol(nu=1.2, lambda_minus=-5, lambda_plus=7, c=0.1)",
}


class Draw(random.Random):
    """A random market under one model, and random contracts in it."""

    def __init__(self, name, seed, dates=(2, 5, 12, 30)):
        super().__init__(f"{name} {seed}")
        self.market = {
            "model": MODELS[name],
            "maturity": Fraction(self.randint(2, 24), 12),
            "dates": self.choice(dates),
            "spot": Fraction(100),
            "rate": Fraction(self.randint(-20, 80), 1000),
            "dividend": Fraction(self.randint(0, 40), 1000),
        }

    def case(self, contract, **fixed):
        terms, level = {}, 100 + side_of(contract) * self.randint(1, 30)
        if "touch" not in contract and "floating" not in contract:
            terms["strike"] = self.randint(75, 130) + Fraction(1, 2)
        if contract in BARRIERS + TOUCHES:
            terms["barrier"] = level
        elif contract in LOOKBACKS and self.random() < 0.6:
            terms[running_field(contract)] = level
        if contract in BARRIERS:
            terms["rebate"] = self.choice((0, 2))
        return Case(contract, **{**self.market, **terms, **fixed})


def fast(case, **changes):
    return value(case.replace(**changes), engine="double")


def european(case, right):
    return fast(case, contract=f"european-{right}", barrier=None, rebate=None)


def exp(exponent):
    return Fraction(mp.nstr(mp.exp(number(exponent)), 50))


@pytest.mark.parametrize("contract", [contract for contract in BARRIERS if "-out-" in contract])
def test_in_plus_out_is_the_european(name, contract):
    draw = Draw(name, contract)
    out = draw.case(contract, rebate=0, quantity=draw.choice(("price", "delta", "gamma")))
    knock_in = fast(out, contract=contract.replace("-out-", "-in-"))
    assert_cancels((1, fast(out)), (1, knock_in), (-1, european(out, contract.rpartition("-")[2])))


def test_put_call_parity(name):
    case = Draw(name, "parity").case("european-call")
    forward = case.spot * exp(-case.dividend * case.maturity) - case.strike * exp(-case.rate * case.maturity)
    assert_cancels((1, european(case, "call")), (-1, european(case, "put")), constant=-forward)


@pytest.mark.parametrize("side", ["up", "down"])
def test_a_knock_out_call_less_its_put_is_linear_in_the_strike(name, side):
    call = Draw(name, side).case(f"{side}-and-out-call", rebate=0)
    put, no_touch = f"{side}-and-out-put", fast(call, contract=f"{side}-no-touch", strike=None)
    near, far = (((1, fast(call, strike=k)), (-1, fast(call, contract=put, strike=k))) for k in (65, 135))
    assert_cancels(*near, *((-weight, result) for weight, result in far), (-70, no_touch))


@pytest.mark.parametrize("side", ["up", "down"])
def test_touches_add_up_to_one_without_interest(name, side):
    case = Draw(name, side).case(f"{side}-no-touch", rate=0)
    assert_cancels((1, fast(case)), (1, fast(case, contract=f"{side}-one-touch")), constant=-1)


@pytest.mark.parametrize("contract", [contract for contract in BARRIERS if contract.endswith("call")])
def test_reflection_turns_a_call_into_a_put_under_the_dual_model(name, contract):
    call = Draw(name, contract).case(contract, rebate=0)
    if name == "kobol":
        call = call.replace(model="kobol(nu=1.2, lambda_minus=-8, lambda_plus=4, c=0.1)")
    put = fast(
        call,
        contract=f"{'down' if side_of(contract) > 0 else 'up'}-and-{contract.split('-')[2]}-put",
        model=DUALS[name],
        spot=call.strike,
        strike=call.spot,
        barrier=call.spot * call.strike / call.barrier,
        rate=call.dividend,
        dividend=call.rate,
    )
    assert_cancels((1, fast(call)), (-1, put))


@pytest.mark.parametrize("contract", ["up-and-out-call", "down-and-out-call", "down-no-touch"])
def test_a_knock_out_gains_as_its_barrier_recedes(name, contract):
    case = Draw(name, contract).case(contract, rebate=0, strike=None if "touch" in contract else 95)
    barriers = [100 + side_of(contract) * gap for gap in (Fraction(1, 10), 2, 7, 15, 30)]
    for near, far in pairwise(values([case.replace(barrier=barrier) for barrier in barriers], engine="double")):
        assert near.error < near.value and near.value + near.error < far.value - far.error


def test_one_date_leaves_only_europeans(name):
    draw = Draw(name, "one date", dates=(1,))
    call = draw.case("down-and-out-call", strike=95, barrier=90, rebate=0)
    assert_cancels((1, fast(call)), (-1, european(call, "call")))
    digital = fast(call, contract="down-no-touch", strike=None)
    assert_cancels((1, fast(call, strike=80)), (-1, european(call.replace(strike=90), "call")), (-10, digital))
    for right in ("call", "put"):
        lookback = fast(call, contract=f"floating-lookback-{right}", strike=None, barrier=None)
        assert_cancels((1, lookback), (-1, european(call.replace(strike=100), right)))


@pytest.mark.parametrize("contract", ["up-and-out-call", "down-and-in-put", "up-one-touch", *LOOKBACKS])
def test_the_methods_agree(name, contract):
    """Under finite variation with drift the Wiener–Hopf integrals do not converge, and only the others are compared."""
    draw, methods = Draw(name, contract, dates=(40, 64)), []
    case = draw.case(contract)
    if "floating" in contract:
        case, methods = case.replace(**{running_field(contract): None}), ["spitzer"]
    if case.model.order >= 1:
        methods += ["sinh", "trapezoid"]
    march = value(case, engine="double", method="march")
    others = [value(case, engine="double", method=method, tol=1e-9) for method in methods]
    for other in others or [value(case, engine="arb", digits=6)]:
        assert_cancels((1, march), (-1, other))


def test_the_methods_agree_to_twenty_digits(name):
    case = Draw(name, "twenty", dates=(4,)).case("floating-lookback-put", running_max=None)
    methods = ["spitzer", "trapezoid"] if case.model.order >= 1 else ["spitzer"]
    march = value(case, engine="arb", digits=20, method="march")
    for method in methods:
        assert_cancels((1, march), (-1, value(case, engine="arb", digits=20, method=method)))


@pytest.mark.parametrize("family", [BARRIERS, TOUCHES, LOOKBACKS], ids=["barrier", "touch", "lookback"])
def test_delta_and_gamma_are_the_derivatives_of_the_price(name, family):
    """Central differences with the step 1e-6 err by about 1e-13 times the third or fourth derivative."""
    draw, step = Draw(name, family[0], dates=(2, 3)), Fraction(1, 10**6)
    case = draw.case(draw.choice(family))
    low, middle, high = values([case.replace(spot=100 + k * step) for k in (-1, 0, 1)], engine="arb", digits=25)
    for options in ({"engine": "double"}, {"engine": "arb", "digits": 13}):
        delta, gamma = (value(case.replace(quantity=quantity), **options) for quantity in ("delta", "gamma"))
        assert_cancels((1 / (2 * step), high), (-1 / (2 * step), low), (-1, delta), oracle_error=1e-13)
        assert_cancels((step**-2, high), (-2 * step**-2, middle), (step**-2, low), (-1, gamma), oracle_error=1e-13)
