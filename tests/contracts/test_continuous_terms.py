"""Continuous monitoring with two barriers, windows, curves and piecewise models."""

from fractions import Fraction
from itertools import pairwise

import pytest

from reference.planning import corridor
from tests.contracts.closed_forms import closed_form
from tests.contracts.killed_diffusion import by_quadrature, sine_series
from verify import AccuracyError, Case, Grid, advise, value, values

BS, NIG = "bs(sigma=0.2)", "nig(alpha=15, beta=-5, delta=0.5)"
KOU = "kou(sigma=0.1, lam=3, p_up=0.3, eta1=40, eta2=12)"
MARKET = {"model": BS, "maturity": 1, "dates": "continuous", "spot": 100, "rate": "0.05", "dividend": "0.02"}
CORRIDOR = {"lower": 80, "upper": 120}
WINDOW = {"window_start": "0.25", "window_end": "0.7"}
TWO_MODELS = "0.3: bs(sigma=0.3); 1: bs(sigma=0.2)"
#: A curve that is flat to far below any error here, but has two regimes.
NEARLY_FLAT = "0.4:0.05 1:0.050000000000000000000000000001"
slow = pytest.mark.slow


def case_of(contract, **terms):
    return Case(contract, **MARKET | terms)


CALL = case_of("double-knock-out-call", strike=100, **CORRIDOR)


def assert_within(result, truth, slack=0):
    assert abs(Fraction(result.value) - Fraction(truth)) <= Fraction(result.error) + Fraction(slack)


def assert_agree(first, second, at_most):
    assert_within(first, second.value, second.error)
    assert first.error + second.error < at_most


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (CALL, "1.073096659"),
        (CALL.replace(model=NIG), "1.864652035"),
        (CALL.replace(model=KOU), "2.365342225"),
        (case_of("double-no-touch", model=NIG, **CORRIDOR), "0.463297150"),
    ],
)
def test_values_of_a_separate_program(case, expected):
    """They come from a prototype that solved the two barriers' equations directly, at two settings."""
    assert f"{value(case, engine='double', digits=10).value:.9f}" == expected


@pytest.mark.parametrize(
    ("changes", "engine", "digits"),
    [
        ({}, "double", 10),
        ({"quantity": "delta", "lower": "99.99"}, "double", 9),
        ({"quantity": "gamma", "strike": 70, "maturity": 30, "model": "bs(sigma=0.03)"}, "double", 10),
        ({"lower": 99, "upper": 101, "maturity": "1/365", "rate": "-0.03"}, "double", 10),
        ({"lower": "99.9999", "upper": "100.0001"}, "double", 5),
        pytest.param({"quantity": "gamma"}, "mpmath", 4, marks=slow),
        pytest.param({}, "arb", 30, marks=slow),
    ],
)
def test_the_sine_series(changes, engine, digits):
    case = CALL.replace(**changes)
    assert_within(value(case, engine=engine, digits=digits), sine_series(case))


BLACK_SCHOLES = [
    case_of("double-knock-out-put", strike=105, rebate_lower=1, rebate_upper=5, **CORRIDOR),
    case_of("double-knock-out-call", strike=90, rebate_lower=4, rebate_at="expiry", pays="asset", **CORRIDOR),
    case_of("double-knock-in-call", strike=100, rebate=2, quantity="delta", **CORRIDOR),
    case_of("double-knock-in-put", strike=70, pays="cash", cash=10, **CORRIDOR),
    case_of("double-one-touch", cash=10, rate="-0.02", quantity="gamma", **CORRIDOR),
    case_of("double-knock-out-call", strike=130, rebate=3, **CORRIDOR, **WINDOW),
    case_of("double-knock-out-put", strike=75, lower=80, upper=95, rebate_upper=2, **WINDOW),
    case_of("double-one-touch", rate="0.4:0.01 1:0.06", rebate_at="expiry", **CORRIDOR),
    case_of("up-and-out-call", strike=100, barrier=120, rebate=2, window_end="0.5"),
    case_of("up-and-in-put", strike=120, barrier=120, quantity="gamma", **WINDOW),
    case_of("down-and-out-put", strike=110, barrier=100, window_start="0.25", quantity="delta"),
    case_of("down-and-out-call", strike=100, barrier=90, rebate=2, model=TWO_MODELS, dividend="0.3:0.1 1:0"),
    case_of("down-and-in-call", strike=80, barrier=90, model=TWO_MODELS, window_start="0.3"),
    case_of("up-one-touch", barrier=110, rate="0.4:0.01 1:0.06"),
    case_of("fixed-lookback-call", strike=90, window_start="0.5"),
    case_of("fixed-lookback-put", strike=105, running_min=95, window_end="0.5"),
    case_of("fixed-lookback-call", strike=100, model=TWO_MODELS),
]


@pytest.mark.parametrize("case", BLACK_SCHOLES, ids=lambda case: case.contract)
def test_quadrature_over_the_killed_density(case):
    truth, tight = by_quadrature(case), value(case, engine="double")
    assert tight.error < 1e-9
    for result in (tight, value(case, engine="double", digits=3)):
        assert_within(result, truth, 2e-13)


@pytest.mark.parametrize(
    ("index", "engine", "digits"),
    [(0, "arb", 5), (8, "arb", 5), (14, "mpmath", 3), pytest.param(5, "arb", 9, marks=slow)],
)
def test_the_reference_against_quadrature(index, engine, digits):
    case = BLACK_SCHOLES[index]
    assert_within(value(case, engine=engine, digits=digits), by_quadrature(case), 2e-13)


@slow
def test_the_reference_over_two_monitored_periods():
    case = case_of("up-one-touch", barrier=110, rate=NEARLY_FLAT)
    truth = closed_form("up-one-touch", "0.2", barrier=110, maturity=1, spot=100, rate="0.05", dividend="0.02")
    assert_within(value(case, engine="arb", digits=6), truth)


@pytest.mark.parametrize(
    "case",
    [
        case_of("down-and-out-put", model=NIG, strike=100, barrier=85, rebate=2),
        case_of("up-and-in-call", model=KOU, strike=100, barrier=115, quantity="gamma"),
        case_of("floating-lookback-put", model=KOU, quantity="delta"),
        case_of("floating-lookback-call", running_min=90, quantity="gamma"),
        case_of("fixed-lookback-put", strike=100, quantity="delta"),
        case_of("fixed-lookback-call", model="cgmy(C=0.1, G=5, M=8, Y=1.5)", strike=110),
    ],
    ids=lambda case: case.contract,
)
def test_a_flat_curve_gives_the_plain_case(case):
    split = case.replace(rate=NEARLY_FLAT)
    assert len(split.timeline.regimes) == 2
    assert_agree(value(split, engine="double", digits=7), value(case, engine="double"), 2e-7)


def test_a_model_split_in_two_gives_the_plain_case():
    """The second model is the first under another name."""
    split = CALL.replace(model=f"0.6: {BS}; 1: merton(sigma=0.2, lam=0, muj=0, sigj=1)")
    assert len(split.timeline.regimes) == 2
    assert_within(value(split, engine="double", digits=8), sine_series(CALL))


@pytest.mark.parametrize(("far", "plain", "barrier"), [({"lower": "1e-3"}, "up", 120), ({"upper": "1e5"}, "down", 80)])
def test_a_far_second_barrier_gives_the_plain_case(far, plain, barrier):
    double = case_of("double-knock-out-put", model=NIG, strike=100, **CORRIDOR | far, rebate=1)
    single = case_of(f"{plain}-and-out-put", model=NIG, strike=100, barrier=barrier, rebate=1)
    assert_agree(value(double, engine="double"), value(single, engine="double"), 1e-9)


def test_a_floating_lookback_that_starts_later_is_a_multiple_of_the_forward():
    later = value(case_of("floating-lookback-call", window_start="0.25", dividend=0), engine="double")
    assert_within(later, closed_form("floating-lookback-call", "0.2", maturity="0.75", spot=100, rate="0.05"))
    paying = value(case_of("floating-lookback-put", window_start="0.25"), engine="double")
    fresh = closed_form("floating-lookback-put", "0.2", maturity="0.75", spot=100, rate="0.05", dividend="0.02")
    assert_within(paying, fresh * Fraction("0.99501247919268231335256424623250"))  # e^{−0.02/4}


def test_the_joint_cdf_in_a_window_is_a_digital_barrier_option():
    """At zero rates ln S has the drift −σ²/2. The levels are 100·e^{0.1} and 100·e^{0.15}."""
    cdf = Case("joint-cdf", model=BS, maturity=1, dates="continuous", a1="0.1", a2="0.15", mu="-0.02", **WINDOW)
    levels = {"strike": "110.517091807564762481", "barrier": "116.183424272828312262"}
    digital = case_of("up-and-out-put", pays="cash", rate=0, dividend=0, **levels, **WINDOW)
    assert_within(value(cdf, engine="double"), by_quadrature(digital), 1e-14)


def test_discrete_dates_approach_continuous_monitoring():
    """Under Black–Scholes the gap is a series in 1/√n, so extrapolation removes it term by term."""
    counts = (16, 64, 256, 1024)
    prices = [float(value(CALL.replace(dates=count), engine="double", digits=8).value) for count in counts]
    limit = float(value(CALL, engine="double", digits=8).value)
    assert prices == sorted(prices, reverse=True) and prices[-1] > limit
    for ratio in (2, 4, 8):
        prices = [(ratio * finer - coarser) / (ratio - 1) for coarser, finer in pairwise(prices)]
    assert abs(prices[0] - limit) < 1e-4


def test_finite_variation_without_drift():
    """With theta = −sigma²/2 and no carry, Variance Gamma has no drift."""
    case = case_of("up-and-out-put", model="vg(sigma=0.2, theta=-0.02, nu=0.2)", strike=100, barrier=120, dividend=0.05)
    double = case.replace(contract="double-knock-out-put", barrier=None, lower="1e-3", upper=120)
    assert_agree(value(double, engine="double"), value(case, engine="double"), 1e-9)


def test_confirming_advising_and_equal_cases_in_one_batch():
    result = value(CALL, engine="double", digits=8, confirm=True)
    assert result.grade == "confirmed"
    assert [line.integral for line in result.budget] == ["outer", "barriers", "factors", "z-inversion"]
    assert_agree(value(CALL, **advise(CALL, digits=6).arguments), result, 2e-6)
    assert [own.value for own in values([CALL, CALL], engine="double", digits=8)] == [result.value] * 2


@pytest.mark.parametrize("grid", [Grid(step=0.25), Grid(nodes=150), Grid(z_step=0.5), Grid(z_nodes=30)], ids=str)
def test_a_starved_grid_states_the_error_that_it_earns(grid):
    result, truth = value(CALL, engine="double", grid=grid), sine_series(CALL)
    assert result.error > 1e-6
    assert_within(result, truth)


@pytest.mark.parametrize("engine", ["double", "arb"])
def test_a_majorant_that_is_too_small_is_caught(monkeypatch, engine):
    monkeypatch.setattr(corridor, "_LOG_MARGIN", -12.0)
    with pytest.raises(AccuracyError, match="budget does not hold"):
        value(CALL, engine=engine, digits=4)


def test_a_hyperbola_that_does_not_clear_the_spectrum_is_caught(monkeypatch):
    whole = corridor.CorridorDensities.spectrum
    monkeypatch.setattr(corridor.CorridorDensities, "spectrum", lambda *own: whole(*own).real + 0j)
    with pytest.raises(AccuracyError, match="singularity lies beyond the contour"):
        value(CALL.replace(model="nig(alpha=15, beta=0, delta=0.02)"), engine="double", digits=4)


def test_a_model_of_ones_own():
    own = 'custom(psi="sigma^2*xi^2/2", lambda_minus=-inf, lambda_plus=inf, cone=pi/4, sigma=0.2)'
    assert_within(value(CALL.replace(model=own), engine="double", digits=8), sine_series(CALL))


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        (CALL.replace(model="vg(sigma=0.2, theta=-0.1, nu=0.2)"), {}, "finite variation with drift.*discrete dates"),
        (CALL.replace(model="bs(sigma=1e-6)"), {}, "dwarf the rest of the randomness.*discrete dates"),
        (CALL.replace(window_end="0.5"), {"prove": True}, "no proof.*windows.*--confirm"),
        (CALL, {"method": "march"}, "use sinh"),
        (case_of("fixed-lookback-call", strike=100, window_end="0.5", quantity="gamma"), {}, "no gamma.*move"),
    ],
)
def test_refusals_name_a_cause_and_a_remedy(case, options, words):
    with pytest.raises(AccuracyError, match=words):
        value(case, **options)
