"""Continuous monitoring where the drift dominates, against closed forms, identities and discrete dates."""

import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from benchmarks.drift_cases import draw_drift_case
from reference.planning.guard import Breach
from reference.request import read_request
from tests.contracts.closed_forms import closed_form, mp, number
from tests.stored import agree, distance
from verify import AccuracyError, Case, Grid, advise, value, values
from verify.fast import sum_in_doubles
from verify.report.measure.comparison import first_plan, summer_of

VG, CGMY = "vg(sigma=0.2, theta=-0.1, nu=0.2)", "cgmy(C=1, G=5, M=8, Y=0.5)"
MARKET = {"maturity": 1, "spot": 100, "rate": "0.05", "dividend": "0.02"}
slow = pytest.mark.slow


def continuous(contract, model=VG, **terms):
    return Case(contract, model=model, dates="continuous", **MARKET | terms)


def fast(case, **options):
    return value(case, engine="double", **options)


def assert_encloses(result, truth, largest_error):
    assert distance(result, truth) <= Fraction(result.error) <= Fraction(largest_error)


#: From a separate prototype in doubles, with three upper contours and no dampers. It agreed to 3e-9 with an
#: extrapolation from up to 8,000 dates.
PROTOTYPE = [
    (continuous("up-and-out-call", strike=100, barrier=120), "2.075102240"),
    (continuous("down-and-out-call", strike=100, barrier=80), "9.129286852"),
    (continuous("up-and-out-call", CGMY, strike=100, barrier=120), "0.913485977"),
    (continuous("down-and-out-call", CGMY, strike=100, barrier=80), "13.415620417"),
    (continuous("up-and-out-call", strike=100, barrier=120, maturity=3), "0.513122127"),
    (continuous("up-no-touch", barrier=105), "0.263811964"),
]


@pytest.mark.parametrize(("case", "printed"), PROTOTYPE, ids=[printed for _, printed in PROTOTYPE])
def test_the_prototypes_values_to_their_places(case, printed):
    result = fast(case)
    assert result.method == "drift"
    assert distance(result, printed) + Fraction(result.error) <= Fraction(5, 10**10)


def black_scholes(contract, sigma, towards, share, quantity="price"):
    """A case with its barrier at this share of the drift's reach, the drift towards it or away; and its value."""
    side = 1 if contract.startswith("up") or contract == "fixed-lookback-call" else -1
    drift = Fraction(3, 100) * side * (1 if towards else -1)
    carry = drift + Fraction(sigma) ** 2 / 2
    level = Fraction(mp.nstr(100 * mp.exp(number(Fraction(3, 100) * Fraction(share) * side)), 20))
    terms = MARKET | {"dividend": Fraction(MARKET["rate"]) - carry}
    if "lookback" in contract:
        terms["strike"] = level
    else:
        terms |= {"barrier": level} | ({} if "touch" in contract else {"strike": 100 - side, "rebate": 3})
    case = continuous(contract, f"bs(sigma={sigma})", quantity=quantity, **terms)
    return case, closed_form(contract, sigma, quantity, **terms)


SIGMAS = ("1e-7", "0.0003", "0.005", "0.2", "2")
SHARES = ("0.5", "1", "1.5")


@pytest.mark.parametrize("sigma", SIGMAS)
@pytest.mark.parametrize("towards", [True, False])
@pytest.mark.parametrize("share", SHARES)
def test_black_scholes_in_doubles(sigma, towards, share):
    """At the reach of σ = 1e-7, rounding the barrier to a double moves the value by 1e-10 of its size."""
    turn = SIGMAS.index(sigma) + SHARES.index(share) + towards
    contract = ("up-and-out-call", "down-and-in-put", "down-one-touch", "fixed-lookback-call")[turn % 4]
    case, truth = black_scholes(contract, sigma, towards, share)
    assert_encloses(fast(case), truth, 1e-8 if share == "1" else 1e-10)
    if float(sigma) < 1 and turn % 2:
        assert_encloses(fast(case, method="drift", tol=1e-5), truth, 1e-5)


@pytest.mark.parametrize("quantity", ["delta", "gamma"])
@pytest.mark.parametrize(("towards", "share"), [(True, "0.9"), (True, "1.1"), (False, "0.02")])
@pytest.mark.parametrize("contract", ["down-and-out-put", "fixed-lookback-call"])
def test_black_scholes_derivatives(contract, towards, share, quantity):
    case, truth = black_scholes(contract, "0.005", towards, share, quantity)
    assert_encloses(fast(case, method="drift", tol=1e-7), truth, 1e-7)


@pytest.mark.parametrize(
    ("contract", "sigma", "towards", "share"),
    [
        ("up-and-out-call", "1e-7", True, "1.5"),
        ("up-no-touch", "0.0003", False, "0.5"),
        pytest.param("up-no-touch", "1e-7", True, "0.5", marks=slow),
        pytest.param("fixed-lookback-call", "0.005", False, "0.02", marks=slow),
    ],
)
def test_black_scholes_at_30_digits(contract, sigma, towards, share):
    case, truth = black_scholes(contract, sigma, towards, share)
    assert_encloses(value(case, engine="arb", method="drift"), truth, Fraction(1, 10**30))


@pytest.mark.parametrize(
    ("contract", "strike", "barrier", "rate", "dividend"),
    [
        ("up-and-out-put", 99, 101, "0.03", "0.01"),
        ("up-and-in-call", 100, 101, "0.03", 0),
        ("down-and-out-call", 91, 93, "0.01", "0.03"),
        ("down-and-in-put", 95, 99, "0.01", "0.04"),
    ],
)
def test_quantlibs_cases_of_almost_no_volatility(contract, strike, barrier, rate, dividend):
    """The terms are those of QuantLib's test-suite/barrieroption.cpp."""
    terms = MARKET | {"strike": strike, "barrier": barrier, "rate": rate, "dividend": dividend, "rebate": 4}
    assert_encloses(
        fast(continuous(contract, "bs(sigma=1e-7)", **terms)), closed_form(contract, "1e-7", **terms), 1e-11
    )


@pytest.mark.parametrize(("engine", "digits"), [("double", 11), ("mpmath", 4), pytest.param("arb", 16, marks=slow)])
def test_a_rising_gamma_process_is_at_its_maximum(engine, digits):
    """Its jumps and its drift, half of which is inside ψ₀, are upward. So the joint cdf is the gamma law's."""
    model = 'custom(psi="3*log(1 - i*xi/20) - i*xi/16", lambda_minus=-20, lambda_plus=inf, cone=pi/2)'
    case = Case("joint-cdf", model=model, maturity=1, dates="continuous", mu="1/16", a1="0.3", a2="0.4")
    truth = mp.gammainc(3, 0, 20 * number("0.175"), regularized=True)
    assert_encloses(value(case, engine=engine, digits=digits), Fraction(mp.nstr(truth, 40)), 10.0**-digits)


@pytest.mark.parametrize("height", ["0.1", "0.3"])
def test_a_drift_against_gamma_jumps_by_kendalls_identity(height):
    """Without upward jumps, the time of the first passage over h has the density (h/t)·p_t(h)."""
    model = 'custom(psi="3*log(1 + i*xi/20)", lambda_minus=-inf, lambda_plus=20, cone=pi/2)'
    case = Case("joint-cdf", model=model, maturity=2, dates="continuous", mu="0.2", a1=height, a2=height)
    with mp.workdps(20):
        h, mu = number(height), number("0.2")

        def density(t):
            return h / t * 20 * (20 * (mu * t - h)) ** (3 * t - 1) * mp.exp(-20 * (mu * t - h)) / mp.gamma(3 * t)

        truth = Fraction(str(1 - mp.re(mp.quad(density, [h / mu, 2]))))
    assert_encloses(fast(case), truth, 1e-12)


@pytest.mark.parametrize(
    "case",
    [
        continuous("up-and-out-call", "nig(alpha=15, beta=-5, delta=0.5)", strike=100, barrier=110, rebate=2),
        continuous("down-and-in-call", "cgmy(C=0.1, G=5, M=8, Y=1.2)", strike=100, barrier=90, quantity="gamma"),
        continuous("floating-lookback-call", "kou(sigma=0.1, lam=3, p_up=0.3, eta1=40, eta2=12)", running_min=95),
    ],
    ids=lambda case: case.model.name,
)
def test_it_agrees_with_the_papers_method_where_both_apply(case):
    assert agree(fast(case, method="drift", digits=9), fast(case, method="sinh"))


@pytest.mark.parametrize(
    "case",
    [
        continuous("up-and-out-call", strike=100, barrier=110),
        continuous("down-one-touch", barrier=90),
        continuous("up-one-touch", barrier=105, quantity="delta"),
        continuous("floating-lookback-call"),
    ],
    ids=lambda case: case.contract,
)
def test_discrete_values_approach_the_continuous_one(case):
    """Under VG the gap falls like 1/n, up to a logarithm."""
    limit = fast(case, digits=8).value
    gaps = [fast(case.replace(dates=dates), digits=8).value - limit for dates in (100, 400, 1600)]
    assert all(3 < coarse / fine < 4.5 for coarse, fine in pairwise(gaps))


@pytest.mark.parametrize(
    "case",
    [
        continuous("up-and-out-put", strike=100, barrier="100.5", rebate=1),
        continuous("down-and-out-call", CGMY, strike=100, barrier=95, pays="cash"),
        continuous("floating-lookback-put", running_max=103),
    ],
    ids=lambda case: case.contract,
)
def test_derivatives_against_differences(case):
    """At the first barrier, gamma's integrals converge only with their dampers."""
    step = Decimal("0.01")
    prices = [own.value for own in values([case.replace(spot=100 + k * step) for k in range(-2, 3)], engine="double")]
    delta = (8 * (prices[3] - prices[1]) - (prices[4] - prices[0])) / (12 * step)
    gamma = (16 * (prices[3] + prices[1]) - (prices[4] + prices[0]) - 30 * prices[2]) / (12 * step**2)
    assert abs(fast(case.replace(quantity="delta"), digits=8).value - delta) < 1e-6
    assert abs(fast(case.replace(quantity="gamma"), digits=8).value - gamma) < 1e-6


def test_the_engines_agree_on_a_rebate_beyond_the_drifts_reach():
    case = continuous("up-and-out-call", strike=100, barrier=105, rebate=1)
    assert agree(value(case, engine="arb", digits=4), fast(case))


@pytest.mark.parametrize("engine", ["arb", "mpmath", "double"])
@pytest.mark.parametrize("model", ["vg(sigma=5.6e-34, theta=-1e-56, nu=0.2)", "cgmy(C=1, G=1e30, M=1e30, Y=0.5)"])
def test_jumps_that_cancel_in_doubles_leave_the_drift_alone(model, engine):
    """The path only falls, so the maximum is the spot, and the delta is the discount factor."""
    case = continuous("fixed-lookback-call", model, strike=90, dividend=90, quantity="delta")
    assert_encloses(value(case, engine=engine, digits=12), Decimal("-0.05").exp(), 1e-12)


@slow
def test_a_variance_gamma_value_at_30_digits_on_two_sets_of_contours():
    result = value(continuous("floating-lookback-put"), engine="arb", confirm=True)
    assert (result.grade, result.confirmed_by) == ("confirmed", "drift, on other contours")
    assert agree(result, fast(result.case))


@pytest.mark.parametrize("seed", range(12))
def test_loose_plans_keep_their_errors(seed):
    case = draw_drift_case(random.Random(seed))
    loose, tight = (fast(case, method="drift", digits=digits) for digits in (2, 7))
    assert agree(loose, tight)


def test_a_coarse_grid_states_the_error_that_it_earns():
    case, printed = PROTOTYPE[0]
    for grid in (Grid(step=0.2), Grid(nodes=60), Grid(z_step=0.2), Grid(z_nodes=120)):
        result = fast(case, method="drift", grid=grid, digits=9)
        assert result.error > 1e-8 and distance(result, printed) <= result.error


@pytest.mark.parametrize("engine", ["double", "arb"])
@pytest.mark.parametrize("row", range(5))
def test_every_sum_is_held_against_its_majorant(engine, row):
    plan = first_plan(continuous("up-and-out-call", strike=100, barrier=105), read_request(1, None, engine))
    lowered = plan.guard.densities.copy()
    lowered[row] -= 25
    with pytest.raises(Breach):
        summer_of(engine)(replace(plan, guard=replace(plan.guard, densities=lowered)), lambda share: None)


def test_a_hyperbola_that_meets_the_spectrum_is_noticed():
    plan = first_plan(PROTOTYPE[0][0], read_request(3, None, "double"))
    with pytest.raises(Breach, match="singularity"):
        sum_in_doubles(replace(plan, inversion=replace(plan.inversion, shift=-5.0)), lambda share: None)


def test_advice_and_confirmation():
    case = continuous("up-no-touch", "bs(sigma=0.005)", maturity="68/360", spot="2.33", barrier="2.5", rate="0.43")
    assert advise(case).arguments["method"] == "drift"
    assert fast(case, confirm=True).confirmed_by.endswith("on other contours")
    assert fast(case.replace(model="bs(sigma=0.5)")).method == "sinh"
    with pytest.raises(AccuracyError, match="needs a drift"):
        fast(Case("joint-cdf", model=VG, maturity=1, dates="continuous", a1=0, a2="0.1"), method="drift")


def test_a_start_on_the_barrier():
    """This VG drifts upward. It leaves a lower barrier, and crosses it only by a later jump."""
    terms = {"barrier": 100, "monitor_start": False}
    crossed = value(continuous("up-one-touch", **terms), prove=True)
    assert (crossed.value, crossed.error) == (1, 0)
    with pytest.raises(AccuracyError, match=r"drifts away.*Move the start"):
        value(continuous("down-one-touch", **terms))
    fresh = continuous("floating-lookback-put", quantity="delta")
    assert agree(fast(fresh.replace(running_max=100)), fast(fresh))
    with pytest.raises(AccuracyError, match="no method gives"):
        fast(fresh.replace(running_max=100, quantity="gamma"))


def test_the_side_of_a_drift_that_nearly_cancels_is_exact():
    """The drift is r − q + 5·ln(1.016), and the two dividends differ from its root in the 50th place."""
    root = Fraction(mp.nstr(5 * mp.log(number("1.016")), 70)) + Fraction("0.05")
    on_barrier = continuous("up-one-touch", barrier=100, monitor_start=False)
    assert value(on_barrier.replace(dividend=root - Fraction(1, 10**50))).value == 1
    with pytest.raises(AccuracyError, match="drifts away"):
        value(on_barrier.replace(dividend=root + Fraction(1, 10**50)))
