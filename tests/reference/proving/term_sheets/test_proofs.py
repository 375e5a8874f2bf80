"""`prove=True` on term sheets, from end to end."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from benchmarks import proof_sweep
from reference.arithmetic.balls import exact
from reference.proving.term_sheets import TermSheetProof
from reference.proving.term_sheets.sums import Marched
from tests.contracts.induction import NormalInverseGaussian, Period, price
from tests.proofs import MODELS, market
from tests.reference.proving.term_sheets.killed_density import seed_of
from tests.stored import agree, distance, stored
from verify import AccuracyError, Case, Grid, custom_model, value

CORRIDOR = market("double-knock-out-call", MODELS[4], strike=100, lower=80, upper=120, dates=4)


def _rows():
    for row in stored("term_sheets"):
        if not (monitoring := row.case.timeline.monitoring).is_continuous:
            yield pytest.param(row, marks=[pytest.mark.slow] if monitoring.count > 5 else [])


@pytest.mark.parametrize("row", list(_rows()), ids=str)
def test_stored_term_sheets_are_proved_to_their_places(row):
    result = value(row.case, digits=row.places + 1, prove=True)
    assert result.grade == "proved"
    assert result.error <= Decimal(10) ** -(row.places + 1)
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding


def test_a_stepped_corridor_is_proved_to_the_value_by_induction():
    process, times, lower, upper = NormalInverseGaussian(18, -4, 0.9), [0.2, 0.45, 1], [90, 101, 80], [115, 130, 99]
    periods = [
        Period(*own, rebates=(1, 4))
        for own in ((t, process, 0.05, 0.02, a, b) for t, a, b in zip(times, lower, upper, strict=True))
    ]
    terms = {"schedule": times, "lower": lower, "upper": upper, "rebate_lower": 1, "rebate_upper": 4}
    result = value(market("double-knock-out-put", str(process), strike=100, **terms), digits=13, prove=True)
    assert distance(result, price(periods, lambda prices: np.maximum(100 - prices, 0))) <= 3e-12


@pytest.mark.parametrize("quantity", ["delta", "gamma"])
@pytest.mark.parametrize("contract", ["up-and-out-call", "floating-lookback-put"])
def test_even_dates_written_as_a_step_are_proved_to_the_same_digits(contract, quantity):
    """A curve that bends by 1e-40 takes the term-sheet proof, and the flat rate the canonical one."""
    terms = {"strike": 100, "barrier": 120} if "out" in contract else {"running_max": 110}
    flat = market(contract, MODELS[4], dates=3, quantity=quantity, **terms)
    bent = flat.replace(rate=f"0.5:0.05 1:0.05{'0' * 38}1")
    one, other = (value(case, digits=25, prove=True) for case in (flat, bent))
    assert "payments" in {line.integral for line in other.budget}
    assert distance(one, other.value) <= Fraction(one.error + other.error) + Fraction(1, 10**36)


def test_pieces_that_lie_exactly_on_a_barrier_are_proved():
    """Without a drift every piece stays on its barrier, and both contours serve."""
    case = Case("joint-cdf", model=MODELS[4], maturity=1, schedule=[0.3, 0.5, 1], a1="0.1", a2="0.1", mu=0)
    assert agree(value(case, digits=20, prove=True), value(case, engine="mpmath", digits=12))


@pytest.mark.slow
def test_a_term_sheet_is_proved_to_more_digits_than_the_bounds_have():
    case = market("up-and-out-call", strike=100, barrier=120, schedule=[0.4, 1])
    proved = value(case, digits=170, prove=True)
    assert proved.error <= Decimal("1e-170")
    assert agree(proved, value(case, engine="arb", digits=170))


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 60))])
def test_a_starved_term_sheet_is_still_enclosed(seed):
    outcome = proof_sweep.starved(seed)
    assert not outcome.refusal
    assert outcome.ratio >= 1


def test_a_starved_grid_earns_its_error():
    starved, truth = value(CORRIDOR, prove=True, grid=Grid(step=0.3, nodes=60)), value(CORRIDOR, engine="double")
    assert 1e-6 < distance(starved, truth.value) <= starved.error


def test_too_low_a_guess_at_the_mass_is_found_out(monkeypatch):
    likely = TermSheetProof._likely_size
    monkeypatch.setattr(TermSheetProof, "_likely_size", lambda self, plan: likely(self, plan) / 10**12)
    result = value(CORRIDOR, digits=10, prove=True)
    assert result.error <= Decimal("1e-10")
    assert agree(result, value(CORRIDOR, engine="double"))


def test_the_ball_holds_what_the_midpoints_lose():
    """With 24 bits and a loose tolerance, the first run is accepted."""
    proof = TermSheetProof(seed_of(CORRIDOR), 40.0, Grid(step=0.1, nodes=100))
    (fine,) = proof.run(lambda share: None).sums
    proof.plan = replace(proof.plan, bits=24)
    plan, (coarse,), _ = proof.run(lambda share: None)
    assert plan.bits == 24
    assert 0 < abs(exact(coarse.mid()) - exact(fine.mid())) <= exact(coarse.rad())


def test_what_the_march_measures_reaches_the_enclosure(monkeypatch):
    def enclosure(mass, dropped):
        marched = Marched(arb(1), arb(mass), arb(dropped))
        monkeypatch.setattr("reference.proving.term_sheets.proof.enclose_march", lambda *_: marched)
        return TermSheetProof(seed_of(CORRIDOR), 60.0, Grid(step=0.1, nodes=100)).run(lambda share: None)

    small, large = enclosure(1e20, 1e-9), enclosure(1e23, 1e-6)
    assert float(large.error / small.error) == pytest.approx(1000)
    assert float(large.sums[0].rad()) == pytest.approx(1000 * float(small.sums[0].rad()), rel=1e-3)
    assert small.sums[0].rad() > 1e-9


def test_a_term_sheet_under_a_model_of_ones_own_is_refused():
    model = custom_model("0.02*xi^2", lambda_minus="-inf", lambda_plus="inf", cone="pi/4")
    with pytest.raises(AccuracyError, match=r"no proof: only the built-in models"):
        value(CORRIDOR.replace(model=model), digits=6, prove=True)
