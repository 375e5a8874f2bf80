"""Vega, rho, theta and d/dNAME against closed forms, the pricing equation, and cases that are moved by hand."""

import json
import math
import random
from dataclasses import dataclass
from fractions import Fraction

import pytest
from scipy.integrate import quad

from benchmarks.sensitivities import draw_sensitivity, outcome_of
from reference.models.diffusions import BlackScholes
from reference.sensitivities import differencing
from reference.sensitivities.scales import Reach
from tests.contracts.closed_forms import closed_form
from verify import AccuracyError, Case, InputError, advise, custom_model, gold_file, value, values
from verify.cli import main

TINY = Fraction(1, 10**35)
MOVED = {"vega": ("sigma", 1), "rho": ("rate", 1), "dividend-rho": ("dividend", 1), "theta": ("maturity", -1)}
MARKET = {"sigma": "0.25", "maturity": "0.75", "rate": "0.05", "dividend": "0.02", "spot": 100}
VG, NIG = "vg(sigma=0.2, theta=-0.15, nu=0.2)", "nig(alpha=15, beta=-5, delta=0.5)"
KOU = "kou(sigma=0.2, lam=2, p_up=0.4, eta1=20, eta2=10)"
CALL = Case(
    "down-and-out-call", model="bs(sigma=0.2)", maturity=1, dates=4, spot=100, strike=100, barrier=90, rate="5%"
)


def assert_holds(result, truth, slack=0, within=1e-6):
    assert abs(Fraction(result.value) - Fraction(truth)) <= Fraction(result.error) + Fraction(slack), float(truth)
    assert result.error <= within


def black_scholes(contract, quantity, **terms):
    """The case, and the derivative of its closed form."""
    terms, (name, sign) = MARKET | terms, MOVED[quantity]
    up, down = (closed_form(contract, **terms | {name: Fraction(terms[name]) + step}) for step in (TINY, -TINY))
    model = f"bs(sigma={terms.pop('sigma')})"
    return Case(contract, model=model, dates="continuous", quantity=quantity, **terms), sign * (up - down) / (2 * TINY)


def by_hand(moved, step=Fraction(1, 10**8)):
    """A central difference of the prices of ordinary cases, good to about 1e-11."""
    up, down = (Fraction(value(moved(own), digits=20, engine="arb").value) for own in (step, -step))
    return (up - down) / (2 * step)


@pytest.mark.parametrize("quantity", MOVED)
@pytest.mark.parametrize(
    ("contract", "terms"),
    [
        ("european-put", {"strike": 110}),
        ("european-call", {"strike": "102.27", "sigma": "0.0001"}),
        ("up-and-out-call", {"strike": 95, "barrier": 120, "rebate": 3}),
        ("down-and-in-put", {"strike": 105, "barrier": "99.9999"}),
        ("up-one-touch", {"barrier": "100.01"}),
        ("floating-lookback-put", {}),
        ("fixed-lookback-put", {"strike": 95, "running_min": 92}),
    ],
)
def test_doubles_hold_the_closed_forms(contract, terms, quantity):
    case, truth = black_scholes(contract, quantity, **terms)
    assert_holds(value(case, engine="double"), truth, within=1e-4 if "sigma" in terms else 1e-7)


@pytest.mark.parametrize("quantity", MOVED)
@pytest.mark.parametrize(("engine", "digits"), [("mpmath", 30), ("arb", 3), ("arb", 42)])
def test_a_european_to_the_digits_asked_for(quantity, engine, digits):
    case, truth = black_scholes("european-call", quantity, strike=105)
    assert_holds(value(case, engine=engine, digits=digits), truth, within=10.0**-digits)


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["vega", "theta"])
def test_a_hair_from_the_barrier_in_arb(quantity):
    case, truth = black_scholes("down-and-out-call", quantity, strike=100, barrier="99.999999")
    assert_holds(value(case, engine="arb", digits=14), truth, within=1e-14)


def test_many_digits_take_more_points():
    case = Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=100, strike=105, quantity="rho")
    result = value(case, engine="arb", digits=120)
    digital = value(case.replace(quantity="price", pays="cash", cash=105), engine="arb", digits=125)
    assert_holds(result, digital.value, digital.error, 1e-120)


@pytest.mark.parametrize(
    "terms",
    [
        {"contract": "down-and-out-call", "strike": 100, "barrier": 90, "dates": 4, "monitor_start": "no"},
        {"contract": "double-no-touch", "lower": 80, "upper": 125, "schedule": "0.1 0.5 0.7", "monitor_start": "no"},
    ],
)
def test_theta_obeys_the_pricing_equation(terms):
    """Until the first date, θ + (r − q − λκ)SΔ + σ²S²Γ/2 + λ∫[V(Se^y) − V(S)]f(y)dy = rV, under Kou's jumps f."""
    case = Case.from_fields({"model": KOU, "maturity": 1, "spot": 100, "rate": 0.05, "dividend": 0.02} | terms)
    quantities = ("price", "delta", "gamma", "theta")
    price, delta, gamma, theta = map(float, values([case.replace(quantity=q) for q in quantities], engine="double"))

    def after(jump):
        return float(value(case.replace(spot=100 * math.exp(jump)), engine="double"))

    up = quad(lambda y: 20 * math.exp(-20 * y) * after(y), 0, 1.5, epsabs=1e-7)[0]
    down = quad(lambda y: 10 * math.exp(-10 * y) * after(-y), 0, 2, epsabs=1e-7)[0]
    mean_jump, jumps = 0.4 * 20 / 19 + 0.6 * 10 / 11 - 1, 0.4 * up + 0.6 * down - price
    generator = (0.03 - 2 * mean_jump) * 100 * delta + 0.02 * 100**2 * gamma + 2 * jumps
    assert theta == pytest.approx(0.05 * price - generator, abs=1e-7)


@pytest.mark.parametrize(
    "terms",
    [
        {"contract": "double-knock-out-put", "strike": 100, "lower": 80, "upper": 125, "rebate_lower": 2},
        {"contract": "up-no-touch", "barrier": 110, "window_start": 0.25, "rate": "0.5:3% 1:6%"},
    ],
)
def test_theta_under_continuous_terms_obeys_the_black_scholes_equation(terms):
    market = {"model": "bs(sigma=0.2)", "maturity": 1, "dates": "continuous", "spot": 100, "rate": "3%"}
    case, quantities = Case.from_fields(market | terms), ("price", "delta", "gamma", "theta")
    price, delta, gamma, theta = map(float, values([case.replace(quantity=q) for q in quantities], engine="double"))
    assert theta == pytest.approx(0.03 * (price - 100 * delta) - 0.02 * 100**2 * gamma, abs=1e-7)


def test_theta_keeps_the_dates_the_levels_the_pieces_and_the_forward_rates():
    def later(t):
        times = [Fraction(days, 360) - t for days in (30, 90, 180)]
        rate = [(times[1], "0.02"), (times[2], (Fraction("0.02") * times[1] + Fraction("0.015")) / times[2])]
        model = [(times[0], "bs(sigma=0.3)"), (1, NIG)]
        return Case("up-and-out-call", model=model, maturity=times[2], schedule=times, rate=rate, **terms)

    terms = {"spot": 100, "strike": 95, "barrier": "110 none 120", "rebate": "1 0 3", "dividend": "1%"}
    dated = Case(
        "up-and-out-call",
        model=f"2026-02-15: bs(sigma=0.3); 2027-01-15: {NIG}",
        valuation_date="2026-01-15",
        expiry_date="2026-07-15",
        day_count="30/360",
        schedule="2026-02-15 2026-04-15 2026-07-15",
        rate="2026-04-15:2% 2026-07-15:4%",
        quantity="theta",
        **terms,
    )
    assert_holds(value(dated, engine="double"), by_hand(later), 1e-10)


def test_curves_and_pieces_move_in_parallel():
    def moved(rate=0, sigma=0):
        curve = [("0.3", Fraction("0.02") + rate), (2, Fraction("0.05") + rate)]
        first, last = (f"bs(sigma={Fraction(own) + sigma})" for own in ("0.3", "0.2"))
        return CALL.replace(rate=curve, model=f"0.4: {first}; 0.6: {NIG}; 1: {last}", dates=3)

    rho, vega = values([moved().replace(quantity=quantity) for quantity in ("rho", "vega")], engine="double")
    assert_holds(rho, by_hand(lambda shift: moved(rate=shift)), 1e-10)
    assert_holds(vega, by_hand(lambda shift: moved(sigma=shift)), 1e-10)


@pytest.mark.parametrize(
    ("model", "name", "at"),
    [
        ("nig(alpha=15, beta={}, delta=0.5)", "beta", 0),
        ("vg(sigma=0.2, theta={}, nu=0.2)", "theta", "-0.15"),
        ("cgmy(C=0.1, G=5, M={}, Y=1.2)", "M", "1.001"),
        ("cgmy(C=0.1, G=5, M=8, Y={})", "Y", "0.999999"),
        ("nig(alpha=15.001, beta={}, delta=0.01)", "beta", -15),
    ],
)
def test_a_parameter_moves_the_drift_with_it(model, name, at):
    case = CALL.replace(model=model.format(at), quantity=f"d/d{name}", dates=2)
    truth = by_hand(lambda shift: CALL.replace(model=model.format(Fraction(at) + shift), dates=2), Fraction(1, 10**9))
    assert_holds(value(case, engine="double"), truth, 1e-10, 1e-5)


@pytest.mark.parametrize("lam", [0, "1e-12"])
def test_at_a_limit_the_difference_is_one_sided(lam):
    """To first order in λ there is no jump, or one, which adds sigj² to the variance; and the drift makes up for it."""
    case = Case(
        "european-call", model=f"merton(sigma=0.3, lam={lam}, muj=-0.08, sigj=0.4)", maturity=1, spot=9, strike=8
    )
    calm, jumped = (closed_form("european-call", sigma, maturity=1, spot=9, strike=8) for sigma in ("0.3", "0.5"))
    for options in ({"engine": "double"}, {"engine": "arb", "digits": 20}):
        assert_holds(value(case.replace(quantity="d/dlam"), **options), jumped - calm, Fraction(lam) * 10)


def test_models_of_the_user():
    @dataclass(frozen=True, kw_only=True)
    class Own(BlackScholes):
        name = "own"

    written = 'custom(psi="s^2*xi^2/2", lambda_minus=-inf, lambda_plus=inf, cone=pi/4, s=0.25)'
    case, truth = black_scholes("european-put", "vega", strike=110)
    assert_holds(value(case.replace(model=written, quantity="d/ds"), engine="double"), truth)
    assert_holds(value(case.replace(model=Own(sigma="0.25")), engine="double"), truth)
    function = custom_model(lambda ar, xi: xi * xi / 32, lambda_minus="-inf", lambda_plus="inf", cone="pi/4")
    with pytest.raises(InputError, match="write psi as a formula"):
        case.replace(model=function)


def test_what_is_decided_today_stays_decided():
    dead = CALL.replace(spot=85, rebate=3, quantity="theta")
    assert str(value(dead)) == "0 ± 0"
    driftless = dead.replace(model="vg(sigma=0.2, theta=-0.02, nu=0.2)", rate=0, dates=252, rebate_at="expiry")
    assert_holds(value(driftless.replace(quantity="rho"), engine="double"), -3)
    assert_holds(value(dead.replace(rebate_at="expiry")), 0.05 * 3 * math.exp(-0.05), 1e-15)
    knocked_in = Case.from_fields(dead.fields() | {"contract": "down-and-in-call", "rate": "0.5:5% 1:5%"})
    _, truth = black_scholes("european-call", "theta", sigma="0.2", maturity=1, dividend=0, spot=85, strike=100)
    assert_holds(value(knocked_in, engine="double"), truth)


def test_a_first_period_of_a_minute_near_the_barrier():
    def later(t):
        return CALL.replace(dates=None, schedule=[Fraction(1, 525600) - t, 1 - t], maturity=1 - t, barrier="99.97")

    result = value(later(0).replace(quantity="theta"), engine="arb", digits=3)
    assert_holds(result, by_hand(later, Fraction(1, 10**13)), 1e-6, 1e-3)


def spike(strike):
    """A day under VG with a drift of exactly 0, so that nearly all the mass sits at the spot."""
    model = "vg(sigma=0.2, theta=-0.02, nu=0.2)"
    return Case("european-call", model=model, maturity="1/365", spot=100, strike=strike, quantity="rho")


def test_the_step_keeps_clear_of_a_kink_nearby():
    case = spike("100.000001")
    digital = value(case.replace(quantity="price", pays="cash", cash=case.strike / 365), engine="arb", digits=15)
    assert_holds(value(case, engine="double"), digital.value, 1e-15, 1e-3)
    assert_holds(value(case, engine="arb", digits=10), digital.value, 1e-15)


@pytest.mark.parametrize("options", [{"engine": "double"}, {"engine": "arb", "digits": 6}])
def test_on_a_kink_it_refuses(options):
    with pytest.raises(AccuracyError, match=r"do not converge|rounding limits it"):
        value(spike(100), **options)


@pytest.mark.parametrize("options", [{"engine": "double"}, {"engine": "arb", "digits": 12}])
def test_a_step_that_starts_too_wide_is_shrunk(monkeypatch, options):
    monkeypatch.setattr(differencing, "reach_of", lambda case: Reach(1.0))
    case, truth = black_scholes("european-call", "rho", strike="102.27", sigma="0.003")
    assert_holds(value(case, **options), truth)


def test_digits_that_doubles_lack_are_refused():
    with pytest.raises(AccuracyError, match="rounding limits it"):
        value(CALL.replace(quantity="vega"), engine="double", digits=12)
    assert value(CALL.replace(quantity="vega"), engine="double", digits=7).error <= 1e-7


def test_confirming_takes_another_step_and_compares(monkeypatch):
    case = CALL.replace(quantity="rho", model=VG)
    assert value(case, engine="double", confirm=True).grade == "confirmed"
    true_shifted = differencing.shifted

    def faulty(case, shift):
        return true_shifted(case, shift * (Fraction(1001, 1000) if shift.numerator % 23 == 0 else 1))

    monkeypatch.setattr(differencing, "shifted", faulty)
    with pytest.raises(AccuracyError, match="disagree"):
        value(case, engine="double", confirm=True)


def test_what_cannot_be_asked():
    with pytest.raises(InputError, match="no parameter sigma; ask for one of d/dalpha, d/dbeta, d/ddelta"):
        CALL.replace(model=NIG, quantity="vega")
    with pytest.raises(AccuracyError, match="no proof: vega"):
        value(CALL.replace(quantity="vega"), prove=True)
    with pytest.raises(InputError, match="no integral of its own"):
        advise(CALL.replace(quantity="rho"))
    with pytest.raises(AccuracyError, match="at most 20,000"):
        value(CALL.replace(quantity="theta", dates=10**7), engine="double")


def test_spellings():
    cgmy = CALL.replace(model="cgmy(C=1, G=5, M=8, Y=0.5)")
    written = ("Dividend_Rho", "dividend rho", "D/DY", "d / dy", "THETA")
    assert [cgmy.replace(quantity=own).quantity for own in written] == [*["dividend-rho"] * 2, *["d/dY"] * 2, "theta"]


def test_the_command_and_gold(tmp_path, capsys):
    flags = [f"--{name}={text}" for name, text in MARKET.items() if name != "sigma"]
    assert (
        main(["value", "european-put", "--model=bs(sigma=0.25)", "--strike=110", "--quantity=theta", "--json", *flags])
        == 0
    )
    printed, truth = json.loads(capsys.readouterr().out), black_scholes("european-put", "theta", strike=110)[1]
    assert abs(Fraction(printed["value"]) - truth) <= Fraction(printed["error"]) <= Fraction(1, 10**30)
    assert printed["budget"][0]["integral"] == "differences in time"

    rows = (f"european-put,bs(sigma=0.25),0.75,5%,2%,100,110,{quantity}" for quantity in ("Theta", "d/dnu", "price"))
    (tmp_path / "in.csv").write_text("\n".join(["contract,model,maturity,rate,dividend,spot,strike,quantity", *rows]))
    for _ in range(2):  # The invalid row keeps the journal, from which the second run takes its results.
        theta, invalid, price = gold_file(tmp_path / "in.csv", tmp_path / "out.json", engine="double").rows
        assert_holds(theta.result, truth)
        assert (theta.result.grade, invalid.failure.field, price.result.grade) == ("confirmed", "quantity", "confirmed")


@pytest.mark.slow
@pytest.mark.parametrize("family", ["plain", "term-sheets"])
def test_a_slice_of_the_sweep(family):
    outcomes = (outcome_of(draw_sensitivity(random.Random(seed), family), 1) for seed in range(20))
    shares = [share for outcome in outcomes if outcome for _, share in outcome.shares()]
    assert len(shares) >= 10 and max(shares) <= 1
