"""Two barriers, schedules, lists, curves and piecewise models on discrete dates, against what is independent."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tests.contracts.catalogue import LOOKBACKS, MODELS, QUANTITIES, assert_cancels, assert_encloses, running_field
from tests.contracts.induction import Gaussian, NormalInverseGaussian, Period, price
from tests.stored import agree, distance, stored
from verify import AccuracyError, Case, Grid, advise, custom_model, value

MARKET = {"maturity": 1, "spot": 100, "rate": "0.05", "dividend": "0.02"}
PROCESSES = [Gaussian(0.25), NormalInverseGaussian(18, -4, 0.9)]
UNEVEN = [0.15, 0.4, 0.52, 0.8, 1]
ROWS = [row for row in stored("term_sheets") if not row.case.timeline.monitoring.is_continuous]
#: The induction's own error, from its panels, its reach and its rounding.
ORACLE = 3e-12


def call(prices):
    return np.maximum(prices - 100, 0)


def put(prices):
    return np.maximum(100 - prices, 0)


def corridor(model, contract="double-knock-out-call", **terms):
    terms = {"lower": 80, "upper": 125} | ({} if "touch" in contract else {"strike": 100}) | terms
    return Case(contract, model=str(model), **(MARKET | ({} if "schedule" in terms else {"dates": 6}) | terms))


def both(case, digits=14):
    return value(case, engine="double"), value(case, engine="arb", digits=digits)


def assert_matches(case, truth):
    for result in both(case):
        assert_encloses(result, truth, ORACLE)
        assert result.error < 1e-10


def _stored_cases():
    for row in ROWS:
        count = row.case.timeline.monitoring.count
        yield pytest.param(row, "arb", marks=[pytest.mark.slow] if count > 12 else [])
        yield pytest.param(row, "mpmath", marks=[pytest.mark.slow] if count > 5 else [])


@pytest.mark.parametrize(("row", "engine"), list(_stored_cases()), ids=str)
def test_stored_term_sheets_to_their_places(row, engine):
    result = value(row.case, digits=row.places + 1, engine=engine)
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_the_fast_path_on_stored_term_sheets(row):
    result = value(row.case, engine="double")
    assert distance(result, row.value) <= min(Fraction(result.error) + row.rounding, row.case.spot / 10**12)


@pytest.mark.parametrize("process", PROCESSES, ids=str)
class TestAgainstInduction:
    def test_two_barriers_on_uneven_dates(self, process):
        periods = [Period(end, process, lower=80, upper=125, rebates=(1, 4)) for end in UNEVEN]
        assert_matches(corridor(process, schedule=UNEVEN, rebate_lower=1, rebate_upper=4), price(periods, call))

    def test_rebates_at_expiry(self, process):
        discounts = [math.exp(-0.05 * (1 - end)) for end in UNEVEN]
        periods = [
            Period(end, process, lower=80, upper=125, rebates=(own, 4 * own))
            for end, own in zip(UNEVEN, discounts, strict=True)
        ]
        case = corridor(process, schedule=UNEVEN, rebate_lower=1, rebate_upper=4, rebate_at="expiry")
        assert_matches(case, price(periods, call))

    def test_stepped_levels_with_gaps_and_an_unmonitored_maturity(self, process):
        lower, upper, rebates = [90, None, 70, 95], [130, 110, None, 104], [3, 0, 2, 1]
        periods = [
            Period(end, process, lower=low, upper=high, rebates=(rebate, rebate))
            for end, low, high, rebate in zip(UNEVEN, lower, upper, rebates, strict=False)
        ]
        lists = {"lower": [x or "none" for x in lower], "upper": [x or "none" for x in upper], "rebate": rebates}
        assert_matches(corridor(process, schedule=UNEVEN[:4], **lists), price([*periods, Period(1, process)], call))

    @pytest.mark.parametrize(("side", "level"), [("up", 115), ("down", 88)])
    @pytest.mark.parametrize("payoff", [call, put])
    def test_a_window(self, process, side, level, payoff):
        barrier = {"upper" if side == "up" else "lower": level}
        periods = [Period(0.4, process, **barrier), Period(0.6, process, **barrier), Period(1, process)]
        terms = {"dates": 5, "window_start": 0.3, "window_end": 0.6, "strike": 100, "barrier": level}
        assert_matches(
            Case(f"{side}-and-out-{payoff.__name__}", model=str(process), **MARKET, **terms), price(periods, payoff)
        )

    def test_curves_and_a_model_that_changes(self, process):
        """The forward rate is 3% for half a year and then 9%; the drift changes its sign on the way."""
        later = Gaussian(0.3)
        corridors = {"lower": 80, "upper": 125}
        periods = [
            Period(0.25, process, 0.03, 0.08, **corridors),
            Period(0.5, process, 0.03, 0.08, **corridors),
            Period(0.6, process, 0.09, 0.0),
            Period(0.75, later, 0.09, 0.0, **corridors),
            Period(1, later, 0.09, 0.0, **corridors),
        ]
        curves = {"rate": "0.5:3% 1:6%", "dividend": "0.5:8% 1:4%"}
        case = corridor(f"0.6: {process}; 1: {later}", "double-knock-out-put", dates=4, **curves)
        assert_matches(case, price(periods, put))

    def test_a_spot_outside_the_corridor(self, process):
        periods = [Period(end, process, lower=104, upper=130) for end in UNEVEN]
        case = corridor(process, schedule=UNEVEN, lower=104, upper=130, pays="asset", monitor_start="no")
        assert_matches(case, price(periods, lambda prices: prices))
        assert value(case.replace(monitor_start="yes", rebate=2)).value == 2

    def test_a_corridor_of_a_tenth_of_a_percent(self, process):
        periods = [Period(k / 4, process, lower=99.9, upper=100.1) for k in range(1, 5)]
        case = corridor(process, "double-no-touch", dates=4, lower="99.9", upper="100.1")
        truth = price(periods, np.ones_like)
        assert 1e-10 < truth < 1e-7
        assert_encloses(value(case, engine="arb", digits=22), truth, 1e-12 * truth)
        assert_encloses(value(case, engine="double"), truth, 1e-12 * truth)

    def test_delta_and_gamma(self, process):
        periods = [Period(end, process, lower=80, upper=125, rebates=(2, 2)) for end in UNEVEN]
        values = [price(periods, call, spot=100 + k / 8, reach=1.5) for k in range(-2, 3)]
        delta = (values[0] - 8 * values[1] + 8 * values[3] - values[4]) * 8 / 12
        gamma = (-values[0] + 16 * values[1] - 30 * values[2] + 16 * values[3] - values[4]) * 64 / 12
        for quantity, truth in (("delta", delta), ("gamma", gamma)):
            for result in both(corridor(process, schedule=UNEVEN, rebate=2, quantity=quantity), 11):
                assert_encloses(result, truth, 1e-8)


def test_two_dates_an_hour_apart():
    process, times = Gaussian(0.25), [0.05, 0.05 + 1 / 8760, 0.1]
    periods = [Period(end, process, lower=95, upper=106) for end in times]
    case = corridor(process, maturity="0.1", schedule=times, lower=95, upper=106)
    assert_matches(case, price(periods, call, reach=0.1))


@pytest.mark.parametrize("model", MODELS.values())
class TestIdentities:
    def test_in_plus_out_is_the_european(self, model):
        out, in_ = (
            value(corridor(model, f"double-knock-{k}-put", schedule=UNEVEN), engine="double") for k in ("out", "in")
        )
        european = value(Case("european-put", model=model, strike=100, **MARKET), engine="double")
        assert_cancels((1, out), (1, in_), (-1, european))

    def test_the_two_touches_add_up_to_a_bond(self, model):
        no_touch = value(corridor(model, "double-no-touch"), engine="double")
        one_touch = value(corridor(model, "double-one-touch", rebate_at="expiry"), engine="double")
        assert_cancels((1, no_touch), (1, one_touch), constant=-Fraction(math.exp(-0.05)), oracle_error=2e-16)

    @pytest.mark.parametrize("quantity", QUANTITIES)
    def test_a_far_second_barrier_changes_nothing(self, model, quantity):
        double = corridor(model, "double-knock-out-call", lower="0.001", rebate_upper=2, quantity=quantity)
        single = Case(
            "up-and-out-call", model=model, dates=6, strike=100, barrier=125, rebate=2, quantity=quantity, **MARKET
        )
        assert agree(value(double, engine="double"), value(single, engine="double"))

    @pytest.mark.parametrize("contract", ["down-and-in-call", "up-one-touch", *LOOKBACKS])
    @pytest.mark.parametrize("monitor_start", ["yes", "no"])
    def test_the_general_timetable_gives_the_plain_case(self, model, contract, monitor_start):
        """A curve that is flat but for 1e-30 is not recognized as flat."""
        terms = {"strike": 103} if contract.startswith(("down", "fixed")) else {}
        terms |= {} if "lookback" in contract else {"barrier": 90 if contract.startswith("down") else 110}
        plain = Case(contract, model=model, dates=5, monitor_start=monitor_start, **MARKET, **terms)
        nearly = plain.replace(rate=f"0.3:0.05 1:0.05{'0' * 27}1")
        assert not nearly.timeline.is_stationary
        assert agree(value(plain, engine="double"), value(nearly, engine="double"))


def test_an_even_schedule_a_flat_curve_and_a_model_split_in_two_are_the_plain_case():
    plain = Case("down-and-out-call", model=MODELS["cgmy"], dates=4, strike=100, barrier=90, **MARKET)
    split = plain.replace(
        model="0.3: cgmy(C=1, G=6, M=11, Y=0.5); 1: kobol(nu=0.5, lambda_minus=-11, lambda_plus=6, c=1)"
    )
    truth = value(plain, engine="arb", digits=25, prove=True)
    for case in (plain.replace(dates=None, schedule="0.25 0.5 0.75 1"), plain.replace(rate="0.4:5% 3:5%"), split):
        assert agree(value(case, engine="arb", digits=25), truth)


@pytest.mark.parametrize("contract", LOOKBACKS)
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_a_seasoned_lookback_on_the_general_timetable(contract, quantity):
    terms = {running_field(contract): 107 if running_field(contract) == "running_max" else 93}
    terms |= {"strike": 101} if contract.startswith("fixed") else {}
    plain = Case(contract, model=MODELS["vg"], dates=4, quantity=quantity, **MARKET, **terms)
    nearly = plain.replace(dividend=f"0.3:0.02 1:0.02{'0' * 27}1")
    assert all(agree(own, value(plain, engine="arb", digits=16)) for own in both(nearly))


@pytest.mark.parametrize("model", [MODELS["vg"], MODELS["vg-falling"], MODELS["bs"]])
def test_pieces_that_the_drift_carries_across_the_corridor(model):
    """Each lives for about eight dates. Seen in the share measure, the same trade is a put with the opposite drift."""
    case = corridor(model, dates=30, lower=94, upper=107, rate="0.5", dividend=0, maturity=1)
    fast, reference = both(case, 12)
    assert agree(fast, reference)
    if model == MODELS["bs"]:
        periods = [Period(k / 30, Gaussian(0.25), 0.5, 0, 94, 107) for k in range(1, 31)]
        assert_encloses(reference, price(periods, call, reach=0.2), 1e-15)


def test_a_joint_cdf_on_a_schedule_that_leaves_out_maturity():
    process = Gaussian(0.25)
    periods = [Period(end, process, 0, 0, upper=100 * math.exp(0.1)) for end in (0.2, 0.7)]
    truth = price(
        [*periods, Period(1, process, 0, 0)], lambda prices: prices < 100 * math.exp(0.2), strike=100 * math.exp(0.2)
    )
    case = Case("joint-cdf", model=str(process), maturity=1, schedule="0.2 0.7", a1="0.2", a2="0.1", mu="-0.03125")
    assert_matches(case, truth)


def test_a_users_own_model():
    own = custom_model("5*log1p(xi*(0.02*i + 0.004*xi))", lambda_minus=-18, lambda_plus=13, cone="pi/2")
    truth = value(corridor("vg(sigma=0.2, theta=-0.1, nu=0.2)", schedule=UNEVEN), engine="arb", digits=16)
    assert all(agree(result, truth) for result in both(corridor(own, schedule=UNEVEN)))


def test_grades_grids_and_advice():
    case = corridor(MODELS["nig"], schedule=UNEVEN)
    truth = value(case, engine="arb", digits=20, confirm=True)
    assert (truth.grade, truth.method) == ("confirmed", "march")
    for grid in (Grid(step=0.25), Grid(nodes=40)):
        assert all(agree(value(case, engine=engine, digits=12, grid=grid), truth) for engine in ("arb", "double"))
    assert advise(case).recommended.method == "march"
    with pytest.raises(AccuracyError, match="use march"):
        value(case, method="sinh")
    assert agree(value(case, digits=10, prove=True), truth)


@pytest.mark.slow
def test_thirty_years_of_business_days():
    """The limit of real use. More dates can only lower a no-touch."""
    terms = {"spot": 100, "lower": 20, "upper": 400, "valuation_date": "2026-01-02", "expiry_date": "2056-01-03"}
    daily, weekly = (
        value(
            Case("double-no-touch", model=MODELS["vg"], calendar="NYSE", dates=dates, **terms),
            engine="double",
            confirm=True,
        )
        for dates in ("daily", "weekly")
    )
    assert daily.error < 1e-9
    assert 0.99 * float(weekly) < float(daily) < float(weekly)
