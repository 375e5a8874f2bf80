"""Near the limits of the models' parameters: the right value, or a refusal; and the guards behind the planner."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest

from reference.arithmetic import DOUBLES, working_precision
from reference.models import read_model
from reference.models.diffusions import Kou
from reference.planning import contour_choice
from reference.planning.guard import Breach, Guard
from reference.reducing.contracts import reduce_case
from reference.request import read_request
from reference.valuing import limits, summing
from reference.valuing.batches import batches_of, plans_for
from tests.contracts.catalogue import assert_encloses
from tests.contracts.closed_forms import closed_form, mp
from tests.proofs import MODELS, market
from tests.stored import agree, distance, stored
from verify import AccuracyError, Case, value, values

EXTREMES = stored("extremes")
ENGINES = ["double", "arb", "mpmath"]


def options(engine, digits=12):
    return {"engine": engine, "digits": None if engine == "double" else digits}


@pytest.mark.parametrize("engine", ["double", "arb", pytest.param("mpmath", marks=pytest.mark.slow)])
@pytest.mark.parametrize("row", EXTREMES, ids=str)
def test_the_stored_extremes(row, engine):
    result = value(row.case, **options(engine, row.places))
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding
    assert result.error < 1e-8


@pytest.fixture
def sparse_samples(monkeypatch):
    """The planner's samples no longer follow the integrands, not even on a second attempt."""
    sparse = contour_choice.samples_for
    monkeypatch.setattr(contour_choice, "samples_for", lambda resolution, until, angle=1.0: sparse(0.25, 0, angle))
    monkeypatch.setattr(contour_choice, "fine_as_far_as_bends", lambda *arguments: 0.0)
    monkeypatch.setattr("reference.planning.samples._LEAST_FINE", 12.0)


@pytest.mark.usefixtures("sparse_samples")
@pytest.mark.parametrize("engine", ["arb", pytest.param("mpmath", marks=pytest.mark.slow)])
@pytest.mark.parametrize("row", EXTREMES[:3], ids=str)
def test_with_sparse_samples_the_sums_notice_what_would_be_a_wrong_value(row, engine, monkeypatch):
    with pytest.raises(Breach):
        value(row.case, engine=engine)
    request = read_request(engine=engine)
    (batch,) = batches_of([reduce_case(row.case)], request)
    plan = replace(next(plans_for(batch, request)), guard=Guard())
    (unguarded,) = summing.multiprecision_summer(engine)(plan, lambda share: None)
    monkeypatch.undo()
    assert abs(unguarded.value - Fraction(value(row.case, engine="arb").value)) > 1e6 * np.exp(plan.log_error)


@pytest.mark.usefixtures("sparse_samples")
def test_with_sparse_samples_the_fast_path_notices_too():
    """On the other two rows, the growth that the samples miss stays below its rounding."""
    with pytest.raises(Breach):
        value(EXTREMES[0].case, engine="double")
    for row in EXTREMES[1:3]:
        result = value(row.case, engine="double")
        assert distance(result, row.value) <= Fraction(result.error) + row.rounding


def test_a_breach_is_planned_again(monkeypatch):
    monkeypatch.setattr(contour_choice, "fine_as_far_as_features", lambda *arguments: 0.0)
    monkeypatch.setattr(contour_choice, "fine_as_far_as_bends", lambda *arguments: 0.0)
    monkeypatch.setattr("reference.planning.samples._LEAST_FINE", 12.0)
    result = value(EXTREMES[0].case, engine="double")
    assert distance(result, EXTREMES[0].value) <= result.error < 1e-8


@pytest.mark.parametrize(
    ("case", "impossible"),
    [
        (market("european-call", strike=100), ["2.8", "98.1"]),
        (market("european-put", strike=100, quantity="delta"), ["0.001", "-0.99"]),
        (market("european-put", strike=100, quantity="gamma"), ["-0.001"]),
        (market("up-and-out-put", strike=100, barrier=120, dates=4, rebate=1), ["-0.001", "96.2"]),
        (market("down-one-touch", barrier=90, dates=4), ["1.001"]),
        (market("fixed-lookback-call", strike=100, running_max=110, dates=4), ["9.5"]),
        (Case("joint-cdf", model=MODELS[0], maturity=1, dates=3, a1=0, a2=1), ["-0.001", "1.001"]),
    ],
)
def test_a_result_outside_its_contracts_bounds_is_refused_and_not_clamped(case, impossible):
    result = value(case, engine="double")
    for wrong in map(Decimal, impossible):
        with pytest.raises(AccuracyError, match="must lie between"):
            limits.hold_within_limits(case, wrong, result.error)
        limits.hold_within_limits(case, wrong, Decimal("0.2"))


def test_every_result_passes_the_bounds(monkeypatch):
    monkeypatch.setattr(limits, "limits_of", lambda case: (0.0, 1.0))
    for own in ({"engine": "double"}, {"digits": 8}, {"digits": 8, "prove": True}):
        with pytest.raises(AccuracyError, match="must lie between"):
            value(market("european-call", strike=100), **own)


def near_limits(distance):
    one, two = 1 + distance, 2 - distance
    return [
        f"kou(sigma=0.2, lam={distance}, p_up=0.5, eta1={one}, eta2=5)",
        f"nig(alpha=9, beta={9 - one}, delta=0.1)",
        f"vg(sigma=0.2, theta={(1 - distance) * 50 - Fraction(1, 50)}, nu=0.02)",
        f"cgmy(C=0.02, G=5, M={one}, Y=0.5)",
        f"kobol(nu={two}, lambda_minus=-5, lambda_plus=4, m2=0.04)",
    ]


@pytest.mark.parametrize(
    "model", [*near_limits(Fraction(1, 10**4)), *near_limits(Fraction(1, 10**20))], ids=lambda x: x[:60]
)
@pytest.mark.parametrize("contract", ["european-call", "down-and-out-call", "floating-lookback-call"])
def test_differences_of_parameters_are_exact(model, contract):
    terms = {"european": {"strike": 100}, "down": {"strike": 100, "barrier": 85, "dates": 2}, "floating": {"dates": 2}}
    case = market(
        contract, model, maturity="0.01" if model.startswith("vg") else 1, **terms[contract.partition("-")[0]]
    )
    truth = value(case, digits=14, prove=True)
    fast = value(case, engine="double")
    assert agree(fast, truth) and fast.error < 1e-8
    assert agree(value(case, engine="arb", digits=12), truth)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_order_next_to_two_is_black_scholes(engine):
    case = market(
        "european-call", f"kobol(nu={2 - Fraction(1, 10**55)}, lambda_minus=-5, lambda_plus=4, m2=0.04)", strike=100
    )
    terms = {"maturity": 1, "spot": 100, "strike": 100, "rate": "0.05", "dividend": "0.02"}
    assert_encloses(value(case, **options(engine, 30)), closed_form("european-call", "0.2", **terms), 1e-40)


@pytest.mark.parametrize("text", MODELS)
@pytest.mark.parametrize("sign", [1, -1])
def test_closed_forms_of_moments_and_esscher_transforms(text, sign):
    model, tilt = read_model(text), Fraction(3, 2)
    tilted, drift = model.esscher(tilt, sign)
    with working_precision("mpmath", 200) as ar:
        xi, origin = ar.i * ar.number(0.2) + 3, ar.i * -ar.number(tilt)
        at_origin = model.exponent(ar, origin)
        assert abs(sum(model.moment_summands(ar, tilt)) - at_origin) < 1e-50
        own = tilted.exponent(ar, xi) - ar.i * xi * ar.number(drift)
        assert abs(own - (model.exponent(ar, origin + sign * xi) - at_origin)) < 1e-50


def test_a_users_subclass_inherits_no_closed_form():
    @dataclass(frozen=True, kw_only=True)
    class Doubled(Kou):
        def summands(self, ar, xi):
            return tuple(2 * part for part in super().summands(ar, xi))

    terms = {"p_up": "0.3", "eta1": "1.1", "eta2": 12}
    own, same = Doubled(sigma="0.1", lam="0.01", **terms), Kou(sigma="0.1", lam="0.01", **terms)
    assert sum(own.moment_summands(DOUBLES, Fraction(1))) == pytest.approx(
        2 * sum(same.moment_summands(DOUBLES, Fraction(1)))
    )
    case = market("down-and-out-call", own, strike=100, barrier=90, dates=3, rate=0, dividend=0)
    assert agree(value(case, engine="double"), value(case.replace(model=same, maturity=2), engine="double"))


@pytest.mark.parametrize("engine", ENGINES)
def test_merton_with_jumps_of_nearly_one_size(engine):
    """Merton's series: a Poisson mixture of Black–Scholes prices."""
    sigj, total = mp.mpf("1e-6"), 0
    for jumps in range(40):
        variance, jump = mp.mpf("0.04") + jumps * sigj**2, mp.mpf("-0.2") + sigj**2 / 2
        d = (jumps * jump - mp.expm1(jump) + variance / 2) / mp.sqrt(variance)
        own = mp.exp(jumps * jump - mp.expm1(jump)) * mp.ncdf(d) - mp.ncdf(d - mp.sqrt(variance))
        total += 100 * own / mp.e / mp.factorial(jumps)
    case = Case(
        "european-call", model="merton(sigma=0.2, lam=1, muj=-0.2, sigj=1e-6)", maturity=1, spot=100, strike=100
    )
    assert_encloses(value(case, **options(engine, 25)), Fraction(str(total)), 1e-35)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("contract", "side"), [("floating-lookback-put", 1), ("floating-lookback-call", -1)])
def test_gamma_of_a_continuous_lookback_at_its_running_extremum(contract, side, engine):
    """It is e^{−rT}·f(0)/S, and the reflection principle gives the density f of the maximum."""
    running = {"running_max" if side > 0 else "running_min": 100}
    case = market(contract, dates="continuous", dividend=0, quantity="gamma", **running)
    ratio = side * mp.mpf("0.03") / mp.mpf("0.2")
    density = 10 * (mp.npdf(ratio) - ratio * mp.ncdf(-ratio))
    assert_encloses(value(case, **options(engine, 10)), Fraction(str(density * mp.exp(mp.mpf("-0.05")) / 100)), 1e-30)


@pytest.mark.parametrize("model", MODELS[1:3])
def test_that_gamma_is_the_limit_from_inside_and_exists_only_with_a_diffusion(model):
    case = market("fixed-lookback-call", model, strike=95, running_max=100, dates="continuous", quantity="gamma")
    at, near, farther = (
        float(value(case.replace(running_max=x), engine="double")) for x in ("100", "100.001", "100.002")
    )
    assert at == pytest.approx(2 * near - farther, abs=2e-7)
    with pytest.raises(AccuracyError, match="no gamma"):
        value(case.replace(model=MODELS[3]), engine="double")


@pytest.mark.parametrize("contract", ["european-call", "up-and-out-call"])
def test_a_case_does_no_worse_for_its_company(contract):
    def scaled(spot, quantity):
        barrier = {"barrier": spot * Fraction(6, 5), "dates": 12} if contract.startswith("up") else {}
        return market(contract, MODELS[3], spot=spot, strike=spot, quantity=quantity, **barrier)

    cases = [scaled(spot, own) for spot in (10**6, Fraction(7, 1000), 100) for own in ("price", "delta", "gamma")]
    for together, case in zip(values(cases, engine="double"), cases, strict=True):
        assert together.error <= 2 * value(case, engine="double").error
    assert all(result.error <= 1e-11 for result in values(cases[1:4], engine="double", tol=1e-11))


@pytest.mark.parametrize("mu", ["-1", "1e-60"])
def test_no_double_decides_whether_a_path_crosses_at_once(mu):
    """The order is below 1 and the drift is not 0, though doubles would say otherwise. The truth is 0 for mu > 0."""
    model = "cgmy(C=1e-30, G=5, M=5, Y=0.99999999999999999999)"
    case = Case("joint-cdf", model=model, maturity=1, dates="continuous", a1=0, a2=0, mu=mu)
    try:
        result = value(case, prove=True)
    except AccuracyError as refusal:
        assert "finite variation" in str(refusal) or "no proof" in str(refusal)
    else:
        assert float(result) == pytest.approx(float(mu == "-1"))
    assert value(case.replace(mu=0), prove=True).value == 0


class TestAnotherThreadsPrecision:
    CASE = market("up-and-out-call", MODELS[3], strike=100, barrier=120, dates=6)

    def disturbed(self, moments, case=CASE, **own):
        """Another thread lowers flint's precision at some of the progress reports, and restores it at the next."""
        calls, inside = iter(range(10**6)), []

        def meddle():
            if inside:
                inside.pop().__exit__(None, None, None)
            if next(calls) in moments:
                inside.append(flint.ctx.workprec(53))
                inside[0].__enter__()

        def progress(done, total):
            thread = threading.Thread(target=meddle)
            thread.start()
            thread.join()

        before = flint.ctx.prec
        try:
            return value(case, engine="arb", progress=progress, **own)
        finally:
            flint.ctx.prec = before

    @pytest.mark.parametrize("method", ["march", "trapezoid"])
    @pytest.mark.parametrize("moments", [{1}, {3}, set(range(2, 99))], ids=["early", "once", "throughout"])
    def test_the_value_is_delivered_all_the_same(self, method, moments):
        result = self.disturbed(moments, method=method)
        assert result.error <= 1e-30
        assert agree(result, value(self.CASE, engine="arb", digits=33))

    def test_spitzers_recursion(self):
        case = market("floating-lookback-put", MODELS[4], dates=6)
        assert agree(self.disturbed({2}, case), value(case, digits=33))


@pytest.mark.parametrize("model", near_limits(Fraction(1, 10**400)), ids=lambda text: text[:4])
def test_closer_to_a_limit_than_doubles_reach_is_a_value_or_a_refusal(model):
    model = model.replace(f"lam={Fraction(1, 10**400)}", "lam=1")
    terms = {"strike": 100, "dates": 2}
    for case in (
        market("down-and-out-call", model, barrier=90, **terms),
        market("double-knock-out-call", model, lower=90, upper=120, **terms),
    ):
        with suppress(AccuracyError):
            result = value(case, engine="double")
            assert -result.error <= result.value <= 100 + result.error


def test_a_tolerance_far_above_the_value():
    case = market("fixed-lookback-call", strike=90, dates=3)
    for own in ({"engine": "double"}, {"engine": "arb"}, {"prove": True}):
        assert agree(value(case, tol="1e50", **own), value(case, engine="double"))


def test_a_rebate_under_a_rate_at_its_negative_limit():
    """The weight of an accrued date is then e^{−rΔ}, far more than |r|·Δ."""
    case = market("down-one-touch", MODELS[3], barrier=101, dates=3, rate=-99, monitor_start="no")
    assert agree(value(case, engine="arb", digits=6), value(case, digits=8, prove=True))


def test_planning_ends_where_an_integrand_bends_up_to_the_last_sample():
    model = f"cgmy(C=0.0209, G=0.715, M={1 + Fraction(1, 10**44)}, Y=0.95)"
    case = market("up-one-touch", model, maturity="3.29", dates=4, barrier="96.24", dividend=0, monitor_start="no")
    request = read_request(digits=12, engine="arb", method="trapezoid")
    (batch,) = batches_of([reduce_case(case.replace(quantity="delta"))], request)
    assert next(plans_for(batch, request)).log_error < request.log_tolerance


@pytest.mark.parametrize("digits", [4, 9])
@pytest.mark.parametrize("terms", [{"rate": 30, "maturity": 3}, {"rate": "0.5", "model": "bs(sigma=0.02)"}])
def test_a_fresh_lookback_that_is_nearly_all_european(terms, digits):
    """The drift leaves the maximum at the end, so the knocked-in part is no measure of the factor's error."""
    case = market("fixed-lookback-call", strike=60, dates=12, **terms)
    assert agree(value(case, digits=digits, engine="arb", method="trapezoid"), value(case, digits=12, prove=True))


def test_the_fast_path_keeps_its_digits_for_a_gamma_against_the_drift():
    """The dual problem's payoff then grows like z², and only its first period makes it decay."""
    case = market(
        "down-and-in-call", "vg(sigma=0.2, theta=-0.2, nu=0.4)", strike=101, barrier=96, dates=5, maturity="0.01"
    )
    fast = value(case.replace(quantity="gamma"), engine="double")
    assert fast.error < 1e-12
    assert agree(fast, value(fast.case, digits=14, prove=True))


def test_the_exchange_option_on_flat_contours():
    model = "merton(sigma=0.4, lam=0.1, muj=-0.2, sigj=1e-13)"
    case = Case("exchange", model=model, maturity=1, dates=2, x1="0.05", x2="0.05", power="1.7")
    assert agree(value(case, engine="arb", digits=3), value(case, engine="double"))
