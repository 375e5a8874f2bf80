"""The bounds on the Wiener–Hopf factors, against the factors themselves by a plain quadrature in doubles."""

import math
from bisect import bisect_right

import numpy as np
import pytest
from flint import arb

from reference.arithmetic import DOUBLES
from reference.proving.factors import SYMBOL, AsSummed, OutsideWedge
from reference.proving.strips import CONTOUR, Strips
from reference.proving.wedge import wedge_around
from reference.reducing.spans import LOWER, UPPER
from tests.proofs import MODELS, market, planned
from verify import Case

pytestmark = pytest.mark.usefixtures("bound_precision")


def test_the_symbol_is_bounded_on_both_sides_and_turns_less_than_its_argument():
    x = np.linspace(-30, 30, 1200)[:, None] + 1j * np.linspace(0.001, math.pi - 0.001, 200)
    symbol, growth = -np.expm1(-x), np.maximum(1, np.exp(-x.real))
    assert (abs(symbol) >= growth * abs(x) / (1 + abs(x)) / SYMBOL).all()
    assert (abs(symbol) <= growth * abs(x)).all()
    assert ((np.angle(symbol) >= 0) & (np.angle(symbol) <= np.angle(x))).all()


def log_factor(plan, symbol, side, targets, grid=None):
    """ln F⁻ (from L⁺) or ln F⁺ (from L⁻) at the targets; by default on a grid that makes it exact."""
    angle = plan.contours.angle
    z, weights = (grid or plan.contours.grid(side, angle / 8, 2 * math.ceil(320 / angle))).nodes(DOUBLES)
    centre = plan.contours.centre
    kernel = (targets[:, None] - centre) / ((z - targets[:, None]) * (z - centre))
    return side * kernel @ (weights * np.log(symbol(z)))


@pytest.mark.parametrize("dates", [500, "continuous"])
@pytest.mark.parametrize("model", [MODELS[0], MODELS[1], MODELS[3], MODELS[8], MODELS[10]])
def test_factors_outside_the_wedge(model, dates):
    case = Case("joint-cdf", model=model, maturity=2, dates=dates, a1=0, a2="0.1", mu=0 if "nu=0.2" in model else "0.1")
    plan = planned(case, "sinh", 3)
    strips, opening = Strips(plan), plan.inversion.angle + plan.inversion.half_width
    wedge = wedge_around(strips, plan, arb(opening), whole_strips=False)
    factors, y = OutsideWedge(strips, wedge), np.array([0, 0.4, 1, 2.5, 5, 9])
    for height in (0, 3, 40, 200):
        offset = 1.001 / math.cos(opening) - height * math.tan(opening) + 1j * height
        sigma = float(wedge.apex) + offset

        def symbol(z, sigma=sigma):
            w = sigma + 2 * plan.walk.exponent(DOUBLES, z)
            return w if case.dates is None else -dates * np.expm1(-w / dates)

        tau = abs(offset) * (1 + float(wedge.per_date))
        excess = float(wedge.excess(arb(sigma.real)))
        for side in (UPPER, LOWER):
            line = strips.line(-side, CONTOUR)
            targets = plan.contours.centre - 1j * plan.contours.scale * np.sinh(y - 1j * side * plan.contours.angle)
            cells = [bisect_right(line.breaks, own) - 1 for own in y]
            bounds = np.array([float(factors.factor(side, line).values[cell]) for cell in cells])
            known = y < line.breaks[-1]
            logs = log_factor(plan, symbol, side, targets).real
            assert (abs(logs) <= np.log(bounds * math.sqrt(tau * excess)))[known].all()
            gains = np.array([float(factors.resolvent(line).values[cell]) for cell in cells])
            assert (1 / abs(symbol(targets)) <= gains * tau).all()


@pytest.mark.parametrize(("step", "count"), [(0.05, 20), (0.05, 400), (0.6, 6), (0.6, 40)])
def test_factors_as_summed_on_any_grid(step, count):
    plan = planned(market("up-no-touch", MODELS[3], barrier=110, dates=500), "sinh", 3)
    strips, opening = Strips(plan), plan.inversion.angle + plan.inversion.half_width
    wedge, line = wedge_around(strips, plan, arb(opening), whole_strips=False), strips.line(LOWER, CONTOUR)
    bound, y = AsSummed(strips, wedge, step).factor(UPPER, line), np.array(line.breaks[:-1])
    targets = -1j * plan.contours.scale * np.sinh(y - 1j * plan.contours.angle)
    for height in (0, 10, 300):
        sigma = float(wedge.apex) + 1.001 / math.cos(opening) - height * math.tan(opening) + 1j * height

        def symbol(z, sigma=sigma):
            return -np.expm1(-(sigma + plan.walk.exponent(DOUBLES, z)) / 500)

        logs = log_factor(plan, symbol, UPPER, targets, plan.contours.grid(UPPER, step, count)).real
        assert all(abs(own) < top.log() + height / 500 for own, top in zip(logs, bound.values, strict=False))


@pytest.mark.parametrize("model", MODELS[:4])
def test_the_ladder_bounds_on_the_circle(model):
    plan = planned(market("up-no-touch", model, barrier=110, dates=20), "trapezoid", 3)
    apex = float(wedge_around(Strips(plan), plan, arb(0), whole_strips=True).apex)
    upper, lower = (plan.contours.grid(side, 0.25, 60).nodes(DOUBLES)[0] for side in (UPPER, LOWER))
    for turn in np.linspace(0, math.pi, 7):

        def symbol(z, turn=turn):
            return -np.expm1(-(apex + 1 + plan.walk.exponent(DOUBLES, z)) / 20 + 1j * turn)

        minus, plus = np.exp(log_factor(plan, symbol, UPPER, lower)), np.exp(log_factor(plan, symbol, LOWER, upper))
        assert abs(symbol(0j)) * abs(plus).max() * abs(minus).max() <= 4
        assert abs(minus).max() / abs(minus).min() <= 2 / -math.expm1(-1 / 20)
