"""From balls to decimals: the stated error covers every point that the proof leaves possible."""

from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest
from flint import arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import exact
from reference.proving import enclosure, proof
from reference.reducing.contracts import reduce_case
from tests.proofs import MODELS, market
from verify import AccuracyError, Grid, value

#: Two problems, the option and its rebate, and a constant that holds an exponential.
REBATE = market("up-and-out-call", strike=100, barrier=125, rebate=3, dates=2)
EUROPEAN = market("european-put", strike=100)


def prove_with(monkeypatch, case, middle, radius, error, **options):
    """The result, if each problem's sum is the ball middle ± radius and its proved error is `error`."""
    monkeypatch.setattr(proof, "enclose_sums", lambda plan, report: [arb(middle, radius)] * len(plan.problems))
    monkeypatch.setattr(proof, "total_of", lambda errors: arb(error))
    return value(case, prove=True, **({"digits": 3} | options))


@pytest.mark.parametrize(
    ("middle", "radius", "error"),
    [(0.5, 4e-5, 0), (0.5, 0, 1.49e-4), (0.5, 0, 1.01e-4), (0.50000049, 0, 1e-6), (0.50049, 0, 1e-4)],
)
@pytest.mark.parametrize(("case", "parts"), [(EUROPEAN, 1), (REBATE, 2)], ids=["one part", "two parts"])
def test_the_stated_error_covers_the_ball_the_bound_and_the_decimals(case, parts, middle, radius, error, monkeypatch):
    constant = Fraction(prove_with(monkeypatch, case, 0, 0, 0, digits=20).value)
    result = prove_with(monkeypatch, case, middle, radius, error)
    off_centre = abs(Fraction(result.value) - constant - parts * Fraction(middle))
    assert off_centre + parts * (Fraction(radius) + Fraction(error)) <= Fraction(result.error)


def test_a_constant_is_taken_at_its_true_value(monkeypatch):
    """With its integrals set to 0, a floating lookback put is S·(e^{−rT} − e^{−qT}), here with q > r."""
    case = market("floating-lookback-put", MODELS[0], dates=2, rate="0.02", dividend="0.05")
    result = prove_with(monkeypatch, case, 0, 0, 0, digits=40)
    with arb_precision(200):
        truth = exact((100 * (arb("-0.02").exp() - arb("-0.05").exp())).mid())
    assert abs(Fraction(result.value) - truth) <= Fraction(result.error) < Fraction(1, 10**40)


@pytest.mark.parametrize(
    ("middle", "radius", "error", "options", "condition"),
    [
        (0.5, 0, 0.01, {}, "within the tolerance"),
        (1e305, 0, 0, {}, "value is below"),
        (0.5, 0, 1e305, {"grid": Grid(step=0.25)}, "error on this grid"),
        (0.5, 0.01, 0, {}, "rounding errors"),
        (-5, 0, 0, {}, "must lie between"),
    ],
)
def test_a_ball_that_is_too_wide_or_impossible_is_refused(middle, radius, error, options, condition, monkeypatch):
    with pytest.raises(AccuracyError, match=condition):
        prove_with(monkeypatch, EUROPEAN, middle, radius, error, **options)


def test_a_claim_whose_problems_have_weights_is_not_summed_without_them(monkeypatch):
    monkeypatch.setattr(
        enclosure, "reduce_case", lambda case: replace(reduce_case(case), weights=(SimpleNamespace(log_size=0.0),))
    )
    with pytest.raises(AccuracyError, match="not proved"):
        value(EUROPEAN, digits=3, prove=True)


def test_a_kind_of_problem_that_has_no_theorem_is_refused():
    with pytest.raises(AccuracyError, match="not proved"):
        value(market("floating-lookback-put", dates="continuous", running_max=100, quantity="gamma"), prove=True)
