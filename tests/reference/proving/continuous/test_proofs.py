"""Whole proofs: against closed forms, stored values and the unproved methods; on starved grids; and their refusals."""

import math
import random
from fractions import Fraction

import pytest
from flint import arb

from reference.errors import AccuracyError
from reference.proving.continuous import ContinuousProof
from reference.proving.continuous.drift import DriftTransform
from reference.proving.continuous.inverting import fan_for
from reference.reducing.contracts import reduce_case
from tests.contracts.closed_forms import closed_form
from tests.contracts.killed_diffusion import sine_series
from tests.proofs import MODELS
from tests.reference.proving.continuous.samples import BS, LEVELS, NIG, VG, continuous
from tests.stored import agree, distance, stored
from verify import Case, Grid, value, values

ROWS = [row for row in stored("term_sheets") if row.row["dates"] == "continuous"]


def summed(case, grid):
    """The midpoint of a proof. On a coarse grid it is right to several places, though the bounds are wide."""
    claim = reduce_case(case)
    sums = (ContinuousProof([problem], -3.0, grid).run(lambda share: None).sums[0] for problem in claim.problems)
    return sum(map(float, sums)) + sum(amount * math.exp(exponent) for amount, exponent in claim.constants)


def test_a_lookback_under_variance_gamma_is_proved():
    cases = [continuous(name, VG) for name in ("floating-lookback-call", "floating-lookback-put")]
    for case, result in zip(cases, values(cases, digits=6, prove=True), strict=True):
        assert (result.grade, result.method) == ("proved", "drift") and result.error <= Fraction(1, 10**6)
        assert agree(result, value(case, engine="double"))
        assert [line.integral for line in result.budget] == ["european", "outer", "inner", "z-inversion"]


def test_a_fan_shrinks_quietly_from_where_the_exponent_overflows():
    case = continuous("floating-lookback-call", "merton(sigma=0.0001, lam=0.4, muj=0, sigj=0.3)")
    fan = fan_for(reduce_case(case).problems[0].walk, DriftTransform, 0, 0.0, 0.94)
    assert 0 < fan.centre + fan.scale < 20


@pytest.mark.parametrize("line", range(4))
def test_a_proof_states_all_the_lines_of_its_budget(line):
    """Each line is made the largest in turn."""
    proof = ContinuousProof(
        reduce_case(continuous("floating-lookback-put", VG)).problems, -3.0, Grid(step=0.25, z_step=0.5)
    )
    if line == 0:
        proof._european._error = arb(1e50)
    elif line != 2:
        errors = proof._inverted[0]._errors
        errors[line // 2] = errors[line // 2]._replace(truncation=arb(1e50))
    plan, _, error = proof.run(lambda share: None)
    assert error >= 1e50 * 0.99 if line != 2 else error >= math.exp(plan.budget[2].log_discretization) > 1


@pytest.mark.slow
def test_a_lookback_under_black_scholes_has_its_closed_form():
    result = value(continuous("floating-lookback-put"), digits=3, prove=True, method="drift")
    truth = closed_form("floating-lookback-put", "0.2", spot=100, maturity=1, rate="0.05", dividend="0.02")
    assert result.method == "drift" and distance(result, truth) <= result.error


@pytest.mark.parametrize("grid", [Grid(step=0.25), Grid(z_step=0.25), Grid(z_nodes=60)])
def test_a_starved_lookback_errs_within_its_bound(grid):
    case = continuous("floating-lookback-put", VG)
    result = value(case, digits=8, prove=True, grid=grid)
    assert 1e-7 < distance(result, value(case, engine="double").value) <= result.error


def test_a_batch_states_the_error_of_its_worst_problem():
    cases = [continuous("floating-lookback-put", VG, spot=spot) for spot in (1, 10**6)]
    results = values(cases, digits=2, prove=True, grid=Grid(step=0.25, z_step=0.25))
    assert results[1].error >= value(cases[1], digits=2, prove=True, grid=Grid(step=0.25, z_step=0.25)).error


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(
            continuous("up-and-in-put", VG, strike=100, barrier=104, quantity="delta"), marks=pytest.mark.slow
        ),
        continuous("down-and-out-call", VG, strike=100, barrier=80),
        continuous("up-one-touch", VG, barrier=105, rebate_at="hit"),
        continuous("down-one-touch", VG, barrier=90, rebate_at="hit", quantity="gamma"),
        Case("joint-cdf", model=VG, maturity=2, dates="continuous", a1="0.1", a2="0.2", mu="-0.1"),
    ],
    ids=lambda case: case.contract,
)
def test_each_form_of_the_drift_sums_to_the_unproved_value(case):
    assert summed(case, Grid(step=0.125, z_step=0.125)) == pytest.approx(float(value(case, engine="double")), abs=1e-4)


def test_two_barriers_with_two_rebates_sum_to_the_unproved_value():
    terms = {"strike": 100, "rebate_lower": 1, "rebate_upper": 3, "maturity": 2, "quantity": "delta"}
    case = continuous("double-knock-out-put", NIG, **LEVELS, **terms)
    grid = Grid(step=0.05, z_step=0.125, z_nodes=50)
    assert summed(case, grid) == pytest.approx(float(value(case, engine="double")), abs=1e-3)


def test_two_barriers_that_change_nothing_leave_a_european():
    result = value(continuous("double-knock-in-call", strike=130, **LEVELS), prove=True)
    truth = closed_form("european-call", "0.2", spot=100, strike=130, maturity=1, rate="0.05", dividend="0.02")
    assert result.grade == "proved" and distance(result, truth) <= result.error


@pytest.mark.parametrize(
    ("case", "options", "condition"),
    [
        (continuous("double-no-touch", VG, **LEVELS), {}, "finite variation with drift"),
        (continuous("double-no-touch", "bs(sigma=1e-6)", **LEVELS), {}, "drift"),
        (continuous("double-no-touch", window_end="0.5", **LEVELS), {}, "windows, curves"),
        (continuous("up-no-touch", window_start="0.5", barrier=120), {}, "windows, curves"),
        (continuous("double-no-touch", **LEVELS), {"method": "march"}, "use sinh"),
        (continuous("double-no-touch", **LEVELS), {"digits": 500}, "24 hours"),
        (
            Case("joint-cdf", model=VG, maturity=1, dates="continuous", a1=0, a2="0.1", mu="0.1"),
            {},
            "exactly at maturity",
        ),
    ],
)
def test_what_is_not_proved_names_its_condition(case, options, condition):
    with pytest.raises(AccuracyError, match=f"no proof.*{condition}.*--confirm"):
        value(case, prove=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize("row", [ROWS[1], ROWS[5]], ids=str)
def test_a_stored_value_is_proved_to_its_places(row):
    result = value(row.case, digits=row.places, prove=True)
    assert result.grade == "proved" and distance(result, row.value) <= Fraction(result.error) + row.rounding


@pytest.mark.slow
def test_a_double_no_touch_under_black_scholes_has_its_series():
    case = continuous("double-no-touch", BS, **LEVELS)
    result = value(case, digits=2, prove=True)
    assert distance(result, sine_series(case)) <= result.error


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_starved_grid_encloses_a_tighter_value(seed):
    draw = random.Random(seed)
    contract, terms = draw.choice(
        [
            ("up-and-out-call", {"strike": 100, "barrier": draw.randint(102, 130)}),
            ("down-and-in-put", {"strike": 100, "barrier": draw.randint(70, 98)}),
            ("down-one-touch", {"barrier": draw.randint(70, 98), "rebate_at": "hit"}),
            ("fixed-lookback-put", {"strike": draw.randint(80, 110)}),
            ("double-knock-out-call", {"strike": 100, **LEVELS}),
        ]
    )
    model = NIG if "double" in contract else draw.choice([VG, MODELS[5], MODELS[8]])
    case = continuous(contract, model, rate=f"{draw.uniform(-0.1, 0.1):.3f}", **terms)
    grid = Grid(step=0.08, nodes=draw.choice([None, 40]), z_step=draw.choice([0.2, 0.5]), z_nodes=draw.choice([20, 60]))
    assert agree(value(case, digits=4, prove=True, grid=grid), value(case, engine="double"))
