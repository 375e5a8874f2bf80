"""One, two and three dates, against quadrature of the walk's own density."""

import pytest

from tests.contracts import quadrature
from tests.contracts.catalogue import BARRIERS, LOOKBACKS, TOUCHES, assert_encloses, running_field, side_of
from verify import Case, value

GAUSSIAN = "bs(sigma=0.3)", quadrature.Gaussian(0.3)
#: The risk-neutral drift is positive under the first and negative under the second, whose density is unbounded.
VARIANCE_GAMMA = [
    pytest.param(f"vg(sigma={s}, theta={t}, nu={n})", quadrature.VarianceGamma(s, t, n), id=name)
    for name, (s, t, n) in {"rising": (0.2, -0.15, 0.2), "falling": (0.2, 0.15, 0.6)}.items()
]
MARKET = {"maturity": 0.5, "spot": 100, "rate": 0.05, "dividend": 0.01}
#: The quadratures' own errors, for a payoff of size 1.
GAUSSIAN_ERROR, VARIANCE_GAMMA_ERROR = 2e-14, 1e-12

JOINT_CDF = [
    {"a1": 0.05, "a2": 0.15},
    {"a1": -0.2, "a2": 0.1, "x1": -0.05, "x2": 0.07, "mu": -0.2},
    {"a1": 0.3, "a2": 0.1, "x1": 0.02, "x2": 0.05, "mu": 0.1},
    {"a1": 0.1, "a2": 0.1, "mu": 0.3},
    {"a1": 0.0, "a2": 0.1, "x2": 0.2},
    {"a1": 0.0, "a2": 0.1, "x1": 0.1, "x2": 0.1, "mu": 0.05},
    {"a1": 0.2, "a2": 0.1, "x1": 0.1, "x2": 0.1, "mu": -0.05},
    {"a1": -0.3, "a2": -0.1, "x1": -0.25, "x2": -0.2, "mu": 0.1},
    {"a1": 0.0, "a2": 0.1, "x1": 0.08, "x2": -0.3, "mu": 0.1},
    {"a1": 0.0, "a2": 0.1, "x1": 0.2, "mu": 0.1},
    {"a1": 0.0, "a2": 0.1, "x1": 0.2, "mu": 0.1, "monitor_start": False},
    {"a1": 0.3, "a2": 0.1, "x1": 0.12, "mu": -0.2, "monitor_start": False},
]


def variants(contract):
    """Terms on each side of every branch: strikes about the barrier, and spots before, on and past it."""
    side, late = side_of(contract), {"monitor_start": False}
    if contract in LOOKBACKS:
        ahead, behind = ({running_field(contract): 100 + side * gap} for gap in (8, -6))
        strikes = [{"strike": 100 + side * gap} for gap in (-10, 0, 12)] if "fixed" in contract else [{}]
        return [{**strike, **seasoning} for strike in strikes for seasoning in ({}, ahead, late, {**behind, **late})]
    if contract not in BARRIERS + TOUCHES:
        return [{"strike": 90}, {"strike": 115}]
    strikes = [{"strike": 100 - side * gap, "rebate": 2.5} for gap in (9, -14)] if contract in BARRIERS else [{}]
    starts = [(10, {}), (0, late), (-1, late), (-5, late), (-5, {})]
    return [{"barrier": 100 + side * gap, **start, **strike} for strike in strikes for gap, start in starts]


def check(case, truth, oracle_error, methods):
    assert_encloses(value(case, engine="arb", digits=14), truth, oracle_error)
    for method in methods:
        assert_encloses(value(case, engine="double", method=method), truth, oracle_error)


def check_market(contract, model, process, dates, chosen, oracle_error, methods):
    for terms in chosen:
        truth = quadrature.market_price(contract, process, dates=dates, **MARKET, **terms)
        scale = 1 if contract in TOUCHES else MARKET["spot"]
        check(Case(contract, model=model, dates=dates, **MARKET, **terms), truth, scale * oracle_error, methods)


@pytest.mark.parametrize("dates", [1, 2, 3])
@pytest.mark.parametrize("terms", JOINT_CDF)
def test_joint_cdf_of_a_gaussian_walk(terms, dates):
    model, process = GAUSSIAN
    case = Case("joint-cdf", model=model, maturity=0.5, dates=dates, **terms)
    check(case, quadrature.joint_cdf(process, 0.5, dates, **terms), GAUSSIAN_ERROR, ("march", "trapezoid"))


@pytest.mark.parametrize(("dates", "stride"), [(1, 1), (2, 1), (3, 7), pytest.param(3, 1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("contract", [*BARRIERS, *TOUCHES, *LOOKBACKS, "european-call", "european-put"])
def test_market_contracts_of_a_gaussian_walk(contract, dates, stride):
    check_market(contract, *GAUSSIAN, dates, variants(contract)[::stride], GAUSSIAN_ERROR, ("march", "trapezoid"))


@pytest.mark.parametrize(("model", "process"), VARIANCE_GAMMA)
@pytest.mark.parametrize("terms", [terms for terms in JOINT_CDF if "mu" in terms])
def test_joint_cdf_of_two_variance_gamma_steps(terms, model, process):
    case = Case("joint-cdf", model=model, maturity=0.5, dates=2, **terms)
    check(case, quadrature.joint_cdf(process, 0.5, 2, **terms), VARIANCE_GAMMA_ERROR, ("auto",))


@pytest.mark.parametrize(("model", "process"), VARIANCE_GAMMA)
@pytest.mark.parametrize("contract", [*BARRIERS, *TOUCHES, *LOOKBACKS])
@pytest.mark.parametrize("stride", [8, pytest.param(1, marks=pytest.mark.slow)])
def test_market_contracts_of_two_variance_gamma_steps(contract, model, process, stride):
    check_market(contract, model, process, 2, variants(contract)[::-stride], VARIANCE_GAMMA_ERROR, ("auto",))
