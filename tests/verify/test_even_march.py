"""The fast path's march on even dates: batches and squarings, against the reference's date-by-date sums in Arb."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from reference.methods.march import March
from reference.planning.plan import Counts
from reference.reducing.contracts import reduce_case
from reference.request import read_request
from reference.valuing.batches import batches_of, plans_for
from reference.valuing.summing import multiprecision_summer
from tests.stored import agree
from verify import Case, value, values
from verify.fast import even_march, sum_in_doubles

#: The drift is 0.11 a year: towards an upper barrier, and away from a lower one, which takes the dual problem.
MARKET = {"model": "vg(sigma=0.2, theta=-0.1, nu=0.2)", "maturity": 1, "spot": 100, "rate": 0.05, "dividend": 0.02}
LATE = {"monitor_start": False}
#: Each kind of state, and of span: the drift reaches some of these barriers and strikes within the year.
BATCHES = {
    "upper barriers": ("up-and-out-call", [{"strike": 90, "barrier": b} for b in (101, 104, 108, 111, 130)]),
    "lower barriers": ("down-and-out-put", [{"strike": k, "barrier": b} for k, b in ((99, 97), (98, 90), (120, 80))]),
    "accruing": ("up-one-touch", [{"barrier": b} for b in (102, 107, 125)]),
    "accruing dual": ("down-one-touch", [{"barrier": b} for b in (98, 85)]),
    "past the barrier": ("down-one-touch", [{"barrier": b} | LATE for b in (95, 101, 104)]),
    "gammas": ("down-and-out-call", [{"strike": k, "barrier": 90, "quantity": "gamma"} for k in (85, 95)]),
    "lookbacks": ("floating-lookback-put", [{"running_max": m} for m in (103, 120)]),
}


def planned(cases, tol=1e-6):
    request = read_request(tol=tol, engine="double", method="march")
    (batch,) = batches_of([reduce_case(case) for case in cases], request)
    plan = next(plans_for(batch, request))
    # The fast path takes all integrals on a contour over one grid. With equal counts the reference does too.
    return replace(plan, counts=Counts(*[max(plan.counts)] * 3, 0))


def quiet(share):
    pass


def assert_within_rounding(sums, exact):
    for own, truth in zip(sums, exact, strict=True):
        assert abs(Fraction(own.value) - truth.value) <= math.exp(own.log_rounding) < 1e-8


@pytest.mark.parametrize(("contract", "terms"), BATCHES.values(), ids=BATCHES)
def test_any_number_of_squarings_gives_the_plans_sums_within_the_stated_rounding(contract, terms, monkeypatch):
    plan = planned([Case(contract, dates=46, **MARKET, **own) for own in terms])
    exact = multiprecision_summer("arb")(replace(plan, bits=160, log_rounding=-70.0), quiet)
    for squarings, at_once in ((0, 256), (1, 256), (2, 2), (4, 256)):
        monkeypatch.setattr(March, "squarings", lambda *work, squarings=squarings: squarings)
        monkeypatch.setattr(even_march, "PROBLEMS_AT_ONCE", at_once)
        assert_within_rounding(sum_in_doubles(plan, quiet), exact)
        with monkeypatch.context() as short_runs:
            short_runs.setattr(even_march, "_ENTRIES_AT_ONCE", 1)
            short_runs.setattr(even_march, "_FEWEST_AT_ONCE", 5)
            assert_within_rounding(sum_in_doubles(plan, quiet), exact)


@pytest.mark.parametrize(("contract", "barriers"), [("up-and-out-call", (103, 150)), ("down-and-out-call", (60, 97))])
def test_a_daily_batch_is_one_march_and_agrees_with_the_reference(contract, barriers):
    rng = random.Random(1)
    draws = [(round(rng.uniform(80, 102), 2), round(rng.uniform(*barriers), 2)) for _ in range(60)]
    cases = [Case(contract, dates=252, strike=strike, barrier=barrier, **MARKET) for strike, barrier in draws]
    plan, results = planned(cases, 1e-10), values(cases, tol=1e-10, engine="double")
    assert len(plan.problems) == len(cases) and plan.method.squarings(plan.counts, plan.problems) >= 4
    assert agree(results[0], value(cases[0], digits=12, engine="arb"))
    for result in results[1::10]:
        assert agree(result, value(result.case, tol=1e-10, engine="double"))


def test_the_noise_of_squaring_is_stated():
    plan = planned([Case("down-and-out-call", dates=3000, strike=100, barrier=80, **MARKET)])
    (squared,), (stepped,) = (sum_in_doubles(own, quiet) for own in (plan, replace(plan, method=March(False))))
    assert 1.3 < math.exp(squared.log_rounding - stepped.log_rounding) < 5


def test_a_tolerance_that_squaring_would_spoil_is_reached_date_by_date(monkeypatch):
    case = Case("down-and-out-call", dates=3000, strike=100, barrier=80, **MARKET)
    usual = value(case, tol=1e-10, engine="double")
    monkeypatch.setattr("verify.fast.strides._PRODUCT_NOISE", 1e6)
    assert agree(value(case, tol=1e-10, engine="double"), usual)


def test_a_million_dates_extrapolate_to_continuous_monitoring():
    """With finite variation the price approaches its limit like 1/n."""
    case = Case("down-and-out-call", dates="continuous", strike=100, barrier=80, **MARKET)
    limit, fewer, more = (
        float(value(own, tol=1e-9, engine="double")) for own in (case, *(case.replace(dates=n) for n in (10**5, 10**6)))
    )
    assert more - limit > 2e-7
    assert abs((10 * more - fewer) / 9 - limit) < 3e-9


@pytest.mark.slow
@pytest.mark.parametrize("contract", ["up-and-out-call", "down-and-out-call"])
def test_thousands_of_dates_within_the_stated_rounding(contract):
    plan = planned([Case(contract, dates=2500, strike=95, barrier=108 if "up" in contract else 80, **MARKET)], 1e-9)
    assert plan.method.squarings(plan.counts, plan.problems) >= 3
    exact = multiprecision_summer("arb")(replace(plan, bits=160, log_rounding=-70.0), quiet)
    assert_within_rounding(sum_in_doubles(plan, quiet), exact)
