"""The planner: budgets that add up, grids of the user's own, limits, and the choice of method."""

import math
from fractions import Fraction

import numpy as np
import pytest

from reference.planning.samples import Tails, samples_for
from tests.stored import agree, distance, stored
from verify import AccuracyError, Case, Grid, InputError, value

KNOWN = stored("known")
NIG = next(row for row in KNOWN if row.case.model.name == "nig" and row.case.dates == 12)
DAILY = next(row for row in KNOWN if row.case.model.name == "bs" and row.case.dates == 252)


@pytest.mark.parametrize(
    ("density", "tail"),
    [
        (lambda y: -y / 4, lambda reach: 8 * math.exp(-reach / 4)),
        (lambda y: y - np.exp(y), lambda reach: 2 * math.exp(-math.exp(reach))),
        (lambda y: y / 5 - np.exp(y / 5), lambda reach: 10 * math.exp(-math.exp(reach / 5))),
    ],
)
@pytest.mark.parametrize("log_tolerance", [-5, -30, -200])
def test_tails_bound_exact_integrals_and_waste_little(density, tail, log_tolerance):
    samples = samples_for(0.25)
    tails = Tails(samples, np.maximum(density(samples.y), -1e6)[None])
    reach = tails.reach(0, log_tolerance)
    assert tail(reach) <= math.exp(log_tolerance) * 1.000001 < tail(0.8 * reach)


@pytest.mark.parametrize("method", ["sinh", "trapezoid", "march"])
def test_the_budget_is_the_trapezoid_theorem_and_adds_up_to_the_error(method):
    result = value(DAILY.case, digits=8, engine="double", method=method)
    for line in result.budget:
        decay = math.exp(-2 * math.pi * line.strip_half_width / line.step)
        assert float(line.discretization) == pytest.approx(float(line.hardy_norm) * decay / (1 - decay), rel=0.11)
    total = sum(line.discretization + line.truncation for line in result.budget) + result.rounding
    assert 0.9 * float(total) <= result.error <= 2 * total


@pytest.mark.parametrize("engine", ["arb", "double"])
@pytest.mark.parametrize("method", ["trapezoid", "march"])
@pytest.mark.parametrize(
    "grid", [Grid(step=0.3), Grid(step=0.15, nodes=24), Grid(nodes=60), Grid(step=0.05, nodes=300)]
)
def test_a_grid_of_ones_own_gets_the_error_that_it_earns(grid, method, engine):
    result = value(NIG.case, digits=12, engine=engine, method=method, grid=grid)
    assert distance(result, NIG.value) <= result.error
    assert grid.step in (None, result.budget[0].step)
    assert grid.nodes in (None, result.budget[0].nodes)


@pytest.mark.parametrize("grid", [Grid(z_nodes=16), Grid(z_step=0.3), Grid(z_step=0.1, z_nodes=70)])
def test_an_inversion_of_ones_own_gets_the_error_that_it_earns(grid):
    result = value(DAILY.case, digits=10, engine="double", grid=grid)
    assert result.method == "sinh"
    assert distance(result, DAILY.value) <= Fraction(result.error) + DAILY.rounding


def test_a_circle_needs_more_nodes_than_dates():
    with pytest.raises(InputError, match="z_nodes"):
        value(NIG.case, method="trapezoid", grid=Grid(z_nodes=11))


def test_the_error_falls_at_the_rate_of_the_strip():
    """ln(error) is linear in 1/step, with a slope of at least 2πd."""
    coarse, fine = (value(NIG.case, engine="arb", method="march", grid=Grid(step=step)) for step in (0.125, 0.0625))
    predicted = 2 * math.pi * coarse.budget[0].strip_half_width * (16 - 8)
    assert math.log(coarse.error / fine.error) == pytest.approx(predicted, rel=0.1)


def test_work_beyond_the_limits_is_refused_before_it_starts():
    case = NIG.case.replace(model="vg(sigma=0.2, theta=-0.1, nu=0.2)", dates=10**7)
    told = []
    with pytest.raises(AccuracyError, match="24 hours"):
        value(case, digits=1000, progress=lambda *arguments: told.append(arguments))
    assert told == []
    with pytest.raises(InputError, match="digits"):
        value(case, digits=1001)


def test_300_digits():
    case = NIG.case.replace(dates=2)
    assert agree(*(value(case, digits=300, engine="arb", method=method) for method in ("march", "trapezoid")))


def test_100000_dates_lie_between_daily_and_continuous_monitoring():
    daily, many, continuous = (value(DAILY.case.replace(dates=n), engine="double") for n in (252, 10**5, "continuous"))
    assert many.method == "sinh"
    assert agree(many, value(many.case, digits=14, engine="arb"))
    assert daily.value > many.value > continuous.value


def test_finite_variation_with_drift_takes_the_march_and_refuses_the_papers_methods():
    case = DAILY.case.replace(model="vg(sigma=0.2, theta=-0.1, nu=0.2)")
    assert value(case, engine="double").method == "march"
    with pytest.raises(AccuracyError, match="finite variation with drift"):
        value(case, engine="double", method="trapezoid")
    with pytest.raises(AccuracyError, match="finite variation with drift"):
        value(case.replace(dates="continuous"), method="sinh")


def test_a_drift_that_cancels_exactly_is_seen_as_none():
    """With θ = −σ²/2 and rate = dividend, VG is a driftless martingale."""
    case = DAILY.case.replace(model="vg(sigma=0.3, theta=-0.045, nu=0.3)", dividend="0.05")
    assert agree(value(case, engine="double", method="sinh"), value(case, engine="double", method="march"))
    assert value(case.replace(dates="continuous"), engine="double").value < value(case, engine="double").value


def test_a_barrier_that_the_drift_reaches_exactly_on_a_date():
    case = Case("joint-cdf", model="vg(sigma=0.2, theta=0, nu=0.2)", maturity=1, dates=10, mu="0.1", a1=0, a2="0.05")
    below, on, above = (
        value(case.replace(a2=a2), digits=12, engine="arb") for a2 in ("0.0499999", "0.05", "0.0500001")
    )
    assert below.value < on.value < above.value
    assert abs(below.value + above.value - 2 * on.value) < 1e-11
    assert agree(on, value(case, engine="double"))


def test_rounding_counts_a_residue_that_cancels():
    """With the barrier a thousand times below the strike, the residue H = K − (K − H) loses three digits."""
    model = "vg(sigma=0.3186, theta=-0.3088, nu=0.1208)"
    case = Case("down-and-out-put", model=model, maturity="0.0055", dates=2, spot=100, strike="107.9", barrier="0.1001")
    assert agree(value(case, engine="double"), value(case, digits=16, engine="arb"))


def test_a_grid_that_runs_far_past_the_decay_of_a_gaussian():
    case = DAILY.case.replace(dates=3)
    assert agree(value(case, digits=8, method="trapezoid", grid=Grid(nodes=600)), value(case, engine="double"))


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"rate": 500}, InputError),
        ({"model": "merton(sigma=0.1, lam=1, muj=0, sigj=1e11)"}, AccuracyError),
    ],
)
def test_absurd_sizes_are_refused_with_a_reason(changes, error):
    with pytest.raises(error, match=r"maturity|drift"):
        value(DAILY.case.replace(**changes))


def test_the_spread_of_a_density_is_its_defining_sum_over_any_range_of_sizes():
    samples = samples_for(0.25)
    y = samples.y
    densities = np.array([-y * y, 2 * y - 5000, np.where(y > 200, 900.0, -1e6), np.where(y < 1, 0.0, -np.inf)])
    widths = np.gradient(y) * 2
    widths[[0, -1]] /= 2
    cells = densities[:, None] + np.log(widths / np.cosh(np.maximum.outer(y, y)))
    assert samples.spread(densities) == pytest.approx(np.logaddexp.reduce(cells, axis=-1), abs=1e-9)


def test_a_peak_covers_a_crest_between_samples_and_takes_nothing_from_the_next_row():
    samples = samples_for(0.25)
    between = (samples.y[20] + samples.y[21]) / 2 + 0.01
    crest, rising, falling = samples.peak(np.array([-50 * (samples.y - between) ** 2, samples.y, 1000 - samples.y]))
    assert 0 <= crest < 0.5
    assert (rising, falling) == (samples.y[-1], 1000)
