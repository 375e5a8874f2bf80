"""`prove=True` from end to end: known values, closed forms, starved grids and refusals."""

import json
import random
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

import flint
import mpmath
import pytest

from benchmarks.random_cases import draw_case
from reference.models.diffusions import BlackScholes
from tests.proofs import MODELS, market
from tests.stored import agree, distance, stored
from verify import AccuracyError, Case, Grid, InputError, value, values
from verify.cli import main

KNOWN = stored("known")
VG = MODELS[4]
BARRIER = market("down-and-out-put", MODELS[3], strike=100, barrier=80, dates=4)


def assert_proves(result, row, digits=30):
    assert (result.grade, result.engine) == ("proved", "arb")
    assert result.error <= Decimal(10) ** -digits
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding


@pytest.mark.parametrize("row", [row for row in KNOWN if row.case.dates == 12], ids=str)
def test_every_monthly_value_is_proved(row):
    assert_proves(value(row.case, prove=True), row)


@pytest.mark.slow
@pytest.mark.parametrize("row", [row for row in KNOWN if row.case.dates == 252 and row.case.model.order >= 1], ids=str)
def test_every_daily_value_outside_finite_variation_is_proved(row):
    assert_proves(value(row.case, digits=16, prove=True), row, 16)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows", [list(rows) for _, rows in groupby(stored("paper_tables"), lambda row: row.row["source"])], ids=range(1, 9)
)
def test_a_table_of_the_paper_is_proved(rows):
    """To 30 digits on discrete dates. The report does the same for the continuous tables, which take minutes."""
    digits = 30 if rows[0].case.dates else 13
    results = dict(
        zip((row.case for row in rows), values((row.case for row in rows), digits=digits, prove=True), strict=True)
    )
    assert all(distance(results[row.case], row.value) < 2e-12 for row in rows)
    known = [row for row in KNOWN if row.case in results]
    assert len(known) == 2
    for row in known:
        assert_proves(results[row.case], row, digits)


def test_black_scholes_to_200_digits():
    result = value(market("european-call", strike=100), digits=200, prove=True)
    with mpmath.workdps(220):
        exp, cdf, number = mpmath.exp, mpmath.ncdf, mpmath.mpf
        truth = 100 * (exp(number("-0.02")) * cdf(number("0.25")) - exp(number("-0.05")) * cdf(number("0.05")))
        assert distance(result, str(truth)) <= result.error <= Decimal("1e-200")


def test_continuous_monitoring_against_the_reflection_principle():
    case = Case("joint-cdf", model="bs(sigma=0.2)", maturity=1, dates="continuous", a1="0.1", a2="0.1", mu="0.06")
    result = value(case, digits=3, prove=True)
    truth = mpmath.ncdf(0.2) - mpmath.exp(0.3) * mpmath.ncdf(-0.8)
    assert result.method == "sinh"
    assert distance(result, float(truth)) <= result.error <= Decimal("1e-3")


@pytest.mark.parametrize("contract", ["floating-lookback-put", "floating-lookback-call"])
def test_a_continuous_lookback_against_its_closed_form(contract):
    """With no carry the put and the call are worth S·e^{−rT}·(2Φ(σ/2) − 1 + σφ(σ/2) ± σ²Φ(±σ/2)/2) for T = 1."""
    sign, result = (
        1 if "put" in contract else -1,
        value(market(contract, dates="continuous", rate="0.02"), digits=6, prove=True),
    )
    share = 2 * mpmath.ncdf(0.1) - 1 + 0.2 * mpmath.npdf(0.1) + sign * 0.02 * mpmath.ncdf(sign * 0.1)
    assert distance(result, float(100 * mpmath.exp(-0.02) * share)) <= result.error <= Decimal("1e-6")


CONTRACTS = {
    "rebate": market("up-and-out-call", MODELS[2], strike=100, barrier=125, rebate=3, dates=3),
    "knock-in": market("down-and-in-call", MODELS[10], strike=95, barrier=90, rebate=2, dates=3),
    "one-touch": market("down-one-touch", MODELS[1], barrier=90, dates=4),
    "gamma": market("down-and-out-put", MODELS[3], strike=100, barrier=85, dates=3, quantity="gamma"),
    "seasoned delta": market("fixed-lookback-call", MODELS[7], strike=105, running_max=110, dates=3, quantity="delta"),
    "minimum": market("floating-lookback-call", MODELS[9], running_min=95, dates=3),
    "fresh maximum": market("floating-lookback-put", MODELS[2], dates=4),
    "fresh minimum": market("floating-lookback-call", MODELS[3], dates=4, rate="-0.02"),
    "past the barrier": market("up-and-out-put", strike=105, barrier=98, dates=3, monitor_start=False, rate="-0.05"),
    "no drift": market("up-no-touch", "cgmy(C=1, G=4, M=5, Y=0.5)", barrier=110, dates=3, rate="0.02"),
}


@pytest.mark.parametrize("method", ["march", "trapezoid"])
@pytest.mark.parametrize("name", CONTRACTS)
def test_every_kind_of_contract_is_proved_by_both_methods(name, method):
    result = value(CONTRACTS[name], digits=8, method=method, prove=True)
    assert (result.grade, result.method) == ("proved", method)
    assert agree(result, value(CONTRACTS[name], engine="double"))


@pytest.mark.parametrize("dividend", ["-0.2", "0.2"])
@pytest.mark.parametrize("barrier", [97, 110])
@pytest.mark.parametrize("quantity", ["price", "gamma"])
def test_the_march_with_either_drift_and_from_either_side(dividend, barrier, quantity):
    fields = {"dividend": dividend, "barrier": barrier, "quantity": quantity, "monitor_start": False}
    case = market("up-and-out-put", VG, strike=104, rebate=2, dates=3, **fields)
    assert agree(value(case, digits=8, prove=True), value(case, engine="double"))


def test_points_on_one_walk_share_one_plan_and_report_progress():
    cases, calls = [BARRIER.replace(strike=strike) for strike in (90, 100, 110)], []
    results = values(cases, digits=8, prove=True, progress=lambda done, total: calls.append((done, total)))
    assert [result.case for result in results] == cases
    assert len({result.budget for result in results}) == 1
    assert all(map(agree, results, values(cases, engine="double")))
    assert calls[0][0] == 0 and calls == sorted(calls) and calls[-1][0] == pytest.approx(calls[-1][1])


@pytest.mark.parametrize("method", ["march", "trapezoid"])
@pytest.mark.parametrize("grid", [Grid(step=0.25), Grid(step=0.12), Grid(nodes=10), Grid(step=0.125, nodes=40)])
def test_a_starved_grid_gives_a_wide_ball_and_never_a_wrong_one(grid, method):
    result = value(BARRIER, method=method, grid=grid, prove=True)
    assert result.grade == "proved" and result.error > Decimal("1e-15")
    assert agree(result, value(BARRIER, digits=20, engine="arb"))
    assert result.error >= max(max(line.discretization, line.truncation) for line in result.budget) * Decimal("0.9")
    assert result.budget[0].step == (grid.step or result.budget[0].step)
    assert result.budget[0].nodes == (grid.nodes or result.budget[0].nodes)


def test_a_starved_inversion_is_wide_too():
    case = market("up-no-touch", barrier=120, dates=400)
    result = value(case, digits=4, grid=Grid(z_step=0.125, z_nodes=30), prove=True)
    assert (result.budget[-1].step, result.budget[-1].nodes) == (0.125, 30)
    assert result.error > Decimal("1e-4") and agree(result, value(case, engine="double"))


def test_a_value_known_in_closed_form_is_proved_too():
    result = value(market("up-one-touch", barrier=90, dates=3), prove=True)
    assert (result.value, result.error, result.grade, result.method) == (1, 0, "proved", "exact")


def test_the_callers_precision_is_neither_used_nor_changed(monkeypatch):
    expected = value(BARRIER, digits=10, prove=True)
    monkeypatch.setattr(flint.ctx, "prec", 4)
    assert value(BARRIER, digits=10, prove=True) == expected
    assert flint.ctx.prec == 4


@dataclass(frozen=True, kw_only=True)
class Doubled(BlackScholes):
    def summands(self, ar, xi):
        return super().summands(ar, xi) * 2


@pytest.mark.parametrize(
    ("case", "options", "condition"),
    [
        (market("european-call", Doubled(sigma="0.2"), strike=100), {}, "built-in models"),
        (Case("exchange", model=MODELS[0], maturity=1, dates=3, power=2), {}, "exchange"),
        (market("up-no-touch", VG, barrier=120, dates=10**7), {"digits": 100}, "march would take"),
        (market("up-no-touch", MODELS[6], barrier=120, dates=3), {"method": "trapezoid", "digits": 6}, "unbounded"),
        (market("up-no-touch", barrier=120, dates=12), {"method": "sinh"}, "sinh"),
        (market("up-no-touch", VG, barrier=120, dates="continuous"), {"method": "sinh"}, "drift"),
        (BARRIER, {"method": "trapezoid", "grid": Grid(step=2, nodes=4)}, "below 1e300"),
    ],
)
def test_what_cannot_be_proved_names_its_condition(case, options, condition):
    with pytest.raises(AccuracyError, match=f"{condition}.*--confirm"):
        value(case, prove=True, **options)


def test_doubles_prove_nothing():
    with pytest.raises(InputError, match="engine"):
        value(BARRIER, engine="double", prove=True)


def test_the_command(capsys):
    fields = ["--model", MODELS[6], "--maturity", "1", "--spot", "100", "--barrier", "120", "--dates", "3"]
    command = ["value", "up-no-touch", *fields, "--digits", "6", "--prove", "--json"]
    assert main(command) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["grade"] == "proved" and [line["integral"] for line in result["budget"][-2:]] == [
        "principal values",
        "midpoints",
    ]
    assert main([*command, "--method", "trapezoid"]) == 3
    assert "--confirm" in capsys.readouterr().err


class TooLong(Exception):
    pass


@pytest.mark.slow
def test_random_cases_are_enclosed():
    def progress(done, total):
        if total > 0.5:
            raise TooLong

    proved = refused = 0
    for seed in range(300):
        case = draw_case(random.Random(seed))
        try:
            result = value(case, digits=4, prove=True, progress=progress)
        except TooLong:
            continue
        except AccuracyError as error:
            refused += case.contract != "exchange" and not re.search("would take", str(error))
            continue
        assert agree(result, value(case, digits=9, engine="arb")), case
        proved += 1
    assert proved > 200 and refused <= 3
