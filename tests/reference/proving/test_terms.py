"""Each term of the bound is needed: where it dominates, the other terms together do not cover the true error."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from reference.arithmetic import DOUBLES
from reference.arithmetic.balls import Unproved, ball
from reference.methods import FOURIER
from reference.proving.theorem import Theorem, enclose_sums, total_of
from reference.reducing.spans import LOWER, UPPER
from tests.bare_plans import term_of
from tests.proofs import MODELS, market, planned
from verify import Case, value

pytestmark = pytest.mark.usefixtures("bound_precision")

EUROPEAN = market("european-put", MODELS[3], strike=90)
BARRIER = market("up-and-out-call", MODELS[3], strike=100, barrier=120, dates=3)
DRIFTING = market("up-and-out-call", MODELS[4], strike=100, barrier=120, dates=4)
LOOKBACK = market("floating-lookback-put", MODELS[4], dates=5)
TOUCH = market("up-no-touch", barrier=120, dates=400)
JOINT = Case("joint-cdf", model=MODELS[0], maturity=1, dates=2, a1=0, a2="0.15")


def fewer(slot, count):
    return lambda plan: replace(plan, counts=plan.counts._replace(**{slot: count}))


def coarser(plan):
    return replace(plan, step=8 * plan.step)


def inverted(**changes):
    return lambda plan: replace(plan, inversion=replace(plan.inversion, **changes))


def coarser_inversion(plan):
    contour = plan.inversion
    return inverted(step=contour.step * contour.evaluations / 8, count=16)(plan)


STARVED = {
    "european discretization": (EUROPEAN, "fourier", coarser),
    "european truncation": (EUROPEAN, "fourier", fewer("european", 40)),
    "european discretization, through Spitzer's recursion": (LOOKBACK, "spitzer", coarser),
    "european truncation, through Spitzer's recursion": (LOOKBACK, "spitzer", fewer("european", 80)),
    "outer truncation": (BARRIER, "trapezoid", fewer("outer", 50)),
    "outer truncation, monitored continuously": (TOUCH.replace(dates="continuous"), "sinh", fewer("outer", 60)),
    "inner truncation": (BARRIER, "trapezoid", fewer("inner", 50)),
    "factors truncation": (BARRIER, "trapezoid", fewer("factor", 80)),
    "factors truncation, of a fresh lookback": (LOOKBACK.replace(model=MODELS[3]), "trapezoid", fewer("factor", 60)),
    "factors discretization, of a fresh lookback": (LOOKBACK.replace(model=MODELS[3]), "trapezoid", coarser),
    "z-inversion discretization, on the circle": (BARRIER, "trapezoid", inverted(shift=12.0)),
    "z-inversion discretization, on the hyperbola": (TOUCH, "sinh", coarser_inversion),
    "z-inversion truncation": (TOUCH, "sinh", inverted(count=40)),
    "outer, on L⁻ truncation": (DRIFTING, "march", fewer("outer", 60)),
    "principal values truncation": (DRIFTING, "march", fewer("inner", 100)),
}


@pytest.mark.parametrize("name", STARVED)
def test_a_starved_integral_needs_its_term(name):
    case, method, starve = STARVED[name]
    plan = starve(planned(case, method, 12))
    errors = Theorem(plan).errors(plan)
    (total,) = enclose_sums(plan, lambda share: None)
    truth = value(case, digits=18, engine="arb", method="march" if method == "trapezoid" else "auto")
    if "lookback" in case.contract:
        total += 100 * (arb("-0.05").exp() - arb("-0.02").exp())
    miss = abs(total.mid() - ball(Fraction(truth.value)))
    terms = {f"{error.line.integral} {kind}": getattr(error, kind) for error in errors for kind in error._fields[:2]}
    (own,) = (term for key, term in terms.items() if name.startswith(key))
    assert miss < total_of(errors) + total.rad()
    assert miss > sum(term for term in terms.values() if term is not own) + total.rad() + 1e-17


def dense_knock_in(plan, steps):
    """I by plain matrices in doubles, with a step of its own for each integral. The march has two dates."""
    problem, walk = plan.problems[0], plan.walk

    def rule(side, name):
        z, weights = plan.contours.grid(side, steps[name], 2 * round(6 / steps[name])).nodes(DOUBLES)
        return z, weights, np.exp(-walk.exponent(DOUBLES, z) * float(walk.monitoring.interval))

    (w, outer, phi_w), (z, inner, phi_z) = rule(LOWER, "outer"), rule(UPPER, "inner")
    outer = outer * np.exp(-float(problem.start[0].shift) * w)
    inner = -inner * np.exp(-float(problem.payoff[0].shift) * z) / z
    if plan.method == "march":
        return ((inner * phi_z) @ (1 / (z[:, None] - w)) @ (outer * phi_w)).real
    total = 0
    for q in 0.2 * np.exp(2j * np.pi * np.arange(16) / 16):
        logs = []
        for side, targets in ((UPPER, w), (LOWER, z)):
            nodes, weights, phi = rule(side, "factors")
            logs.append(side * (targets[:, None] / (nodes - targets[:, None]) / nodes) @ (weights * np.log1p(-q * phi)))
        minus, plus = np.exp(logs[0]) * phi_w / (1 - q * phi_w), np.exp(logs[1]) * phi_z / (1 - q * phi_z)
        total += (
            (1 - q) * (inner * plus) @ (1 / (z[:, None] - w)) @ (outer * minus) * q ** (2 - walk.even_dates.count) / 16
        )
    return total.real


@pytest.mark.parametrize(
    ("method", "integral", "line"),
    [
        ("trapezoid", "outer", "outer"),
        ("trapezoid", "inner", "inner"),
        ("trapezoid", "factors", "factors"),
        ("march", "outer", "outer, on L⁻"),
        ("march", "inner", "principal values"),
    ],
)
def test_a_coarse_step_in_one_integral_needs_its_term(method, integral, line):
    """A plan has one step for all its integrals, so these terms are isolated by sums that have one for each."""
    case = JOINT.replace(dates=2 if method == "march" else 3)
    plan, fine = planned(case, method, 10), dict.fromkeys(("outer", "inner", "factors"), 0.06)
    knock_in = dense_knock_in(plan, fine)
    below = enclose_sums(replace(plan, method=FOURIER), lambda share: None)[0]
    assert float(below) + knock_in == pytest.approx(float(value(case, engine="double")), abs=1e-9)
    miss = abs(dense_knock_in(plan, fine | {integral: 0.25}) - knock_in)
    coarse = replace(plan, step=0.125 if line == "principal values" else 0.25)
    (error,) = (error for error in Theorem(coarse).errors(coarse) if error.line.integral == line)
    assert 1e-11 < miss < error.discretization < 1e12 * miss


def test_the_theorem_does_not_trust_its_plan():
    circle, hyperbola = planned(BARRIER, "trapezoid", 6), planned(TOUCH, "sinh", 6)
    spoilt = {
        "inside the points": inverted(shift=0.5)(circle),
        "more than dates": inverted(count=3)(circle),
        "clears the points": inverted(shift=hyperbola.inversion.shift - 5)(hyperbola),
        "once round": inverted(count=8 * hyperbola.inversion.count)(hyperbola),
        "decay together": inverted(angle=0.8, half_width=0.7)(hyperbola),
        "above the contours' centre": replace(circle, contours=replace(circle.contours, centre=-0.5)),
        "disjoint": replace(circle, contours=replace(circle.contours, half_width=circle.contours.angle)),
    }
    for condition, plan in spoilt.items():
        with pytest.raises(Unproved, match=condition):
            Theorem(plan).errors(plan)


@pytest.mark.parametrize(
    ("method", "lines"),
    [
        ("trapezoid", {"european", "outer", "inner", "factors", "z-inversion"}),
        ("march", {"european", "outer, on L⁻", "principal values", "midpoints"}),
    ],
)
def test_every_integral_that_is_summed_has_its_line(method, lines):
    plan = planned(BARRIER, method, 3)
    assert {error.line.integral for error in Theorem(plan).errors(plan)} == lines


@pytest.mark.parametrize(("dates", "method"), [(3, "trapezoid"), ("continuous", "sinh")])
def test_the_sums_errors_are_carried_by_the_inversion_that_is_used(dates, method):
    """An error of 1 at each node moves a sum by its weights. And the errors are proportional to the payoff."""
    plan = planned(TOUCH.replace(dates=dates), method, 3)
    (problem,) = plan.problems
    larger = replace(problem, payoff=tuple(term * term_of(0, (1000,)) for term in problem.payoff))
    (nodes, error), (_, more) = (Theorem(own).inversion(own) for own in (plan, replace(plan, problems=(larger,))))
    assert float(more.discretization / error.discretization) == pytest.approx(1000)
    if method == "sinh":
        assert np.abs(plan.inversion.nodes(DOUBLES, plan.walk.monitoring)[1]).sum() < nodes.carry < arb(10) ** 99
