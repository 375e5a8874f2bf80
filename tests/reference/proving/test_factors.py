"""The bounds on the Wiener–Hopf factors, against the factors themselves by a plain quadrature in doubles; and
against the worst logarithm that each bound's hypotheses allow."""

import math
from bisect import bisect_right
from dataclasses import replace

import numpy as np
import pytest
from flint import arb

from reference.arithmetic import DOUBLES
from reference.arithmetic.balls import Unproved
from reference.proving.factors import SYMBOL, AsSummed, OnCircle, OutsideWedge
from reference.proving.strips import CONTOUR, Strips
from reference.proving.theorem import Theorem
from reference.proving.wedge import wedge_around
from reference.quadrature.contours import Contours
from reference.quadrature.inversion import Hyperbola
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER
from tests.bare_plans import CONTOURS, Y, along, fine_rule, heights, plan_of, term_of, walk_of, within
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


class Symbol:
    """A walk's p = Tψ on given contours, with its wedge."""

    def __init__(self, walk, contours=CONTOURS, opening=0.0):
        problem = Problem(walk, (), (term_of(-0.1, below=True),), (term_of(0, poles=(0,)),))
        self.walk, self.contours, self.plan = walk, contours, plan_of(problem, contours=contours)
        self.strips, self.opening = Strips(self.plan), opening
        self.wedge = wedge_around(self.strips, self.plan, arb(opening), whole_strips=not opening)
        self.apex, self.per_date = float(self.wedge.apex), float(self.wedge.per_date)

    def p(self, z):
        return float(self.walk.maturity) * self.walk.exponent(DOUBLES, z)

    def scaled(self, w):
        """n(1 − qΦ) at w = σ + p, or w itself under continuous monitoring."""
        return -np.expm1(-w * self.per_date) / self.per_date if self.per_date else w

    def outside(self, *heights):
        """Points at the distance 1 from the wedge's sides, each with its τ and Q."""
        for height in heights:
            offset = 1 / math.cos(self.opening) - abs(height) * math.tan(self.opening) + 1j * height
            yield self.apex + offset, abs(offset) * (1 + self.per_date), math.exp(max(-offset.real, 0) * self.per_date)

    def kernel(self, angle, source, y, target):
        """ln F(target) = ±∫ kernel·ln D dy along a line, for a column of targets."""
        z, speed = along(self.contours, angle, y)
        return source * speed * target[:, None] / ((z - target[:, None]) * z)


@pytest.mark.parametrize("model", MODELS[:4])
def test_the_ladder_bounds_on_the_circle(model):
    own = Symbol(walk_of(model, 20, rate=3), replace(CONTOURS, scale=0.2))
    bounds, point = OnCircle(own.strips, own.wedge), own.strips.point(0)
    upper, lower = (own.contours.grid(side, 0.25, 80).nodes(DOUBLES)[0] for side in (UPPER, LOWER))
    for turn in (0, 0.1, 1, math.pi):

        def symbol(z, turn=turn):
            return -np.expm1(-(own.apex + 1 + own.p(z)) / 20 + 1j * turn)

        minus, plus = (np.exp(log_factor(own.plan, symbol, *pair)) for pair in ((UPPER, lower), (LOWER, upper)))
        product = symbol(0j) * abs(plus).max() * abs(minus).max()
        assert within(product, bounds.factor(UPPER, point) * bounds.factor(LOWER, point))
        assert within(abs(minus).max() / abs(minus).min(), bounds.factor(UPPER, point) * bounds.reciprocal(point))
    z = np.concatenate([upper, lower, [0]])
    q = np.exp(-(own.apex + 1) / 20 + 2j * np.pi * np.arange(400)[:, None] / 400)
    mean = np.sqrt((abs(q / (1 - q * np.exp(-own.p(z) / 20))) ** 2).mean(axis=0))
    for bound in (bounds.inner, bounds.at_pole, bounds.resolvent(own.strips.line(LOWER, CONTOUR))):
        assert within(mean, bound * bounds.per_step)


@pytest.mark.parametrize(
    "walk", [walk_of("bs(sigma=30)", 0), walk_of("bs(sigma=0.1)", 400), walk_of("bs(sigma=0.1)", 2), walk_of(dates=0)]
)
def test_the_resolvents_outside_the_wedge(walk):
    """A large variance sets the centre far from the apex, and so makes D(c) large."""
    own = Symbol(walk, opening=0.6)
    bounds, line = OutsideWedge(own.strips, own.wedge), own.strips.line(LOWER, CONTOUR)
    p = own.p(along(own.contours, -0.4, Y)[0])
    for sigma, tau, excess in own.outside(0, 1, -1, 6, -6):
        reciprocal, nearest = 1 / own.scaled(sigma + p), 1 / own.scaled(sigma - own.apex)
        assert within(reciprocal, heights(bounds.resolvent(line), Y) * tau)
        assert within(nearest, bounds.at_pole)
        assert within(own.scaled(sigma + own.p(0j)) * nearest, bounds.inner * tau * excess)


@pytest.mark.parametrize(
    ("walk", "angle", "opening"),
    [
        (walk_of("bs(sigma=0.01)", 0), 0.4, 0.001),
        (walk_of("bs(sigma=1e12)", 0), 0.1, 0.5),
        (walk_of("bs(sigma=1)", 0), 0.02, 1.5),
        (walk_of("bs(sigma=1)", 0), 0.02, 0.001),
        (walk_of("vg(sigma=0.2, theta=0, nu=0.2)", 0), 0.02, 1.5),
    ],
)
def test_no_logarithm_that_the_wedge_allows_makes_a_larger_factor(walk, angle, opening):
    """ln|D| is at its highest where the kernel's real part has one sign, and at its lowest elsewhere; so is arg D."""
    own = Symbol(walk, Contours(0.0, 1.0, angle, angle / 2), opening)
    bounds, line = OutsideWedge(own.strips, own.wedge), own.strips.line(LOWER, CONTOUR)
    y, z, _ = fine_rule(own.contours, angle, angle / 4, 20)
    rise, targets = np.log(SYMBOL * (1 + abs(own.apex + own.p(z)))), np.array([0, 0.24, 0.99, 2.99, 11.99])
    pole = -900 if walk.model.order else -1
    kernel = own.kernel(angle, UPPER, y, np.append(along(own.contours, -angle, targets)[0], pole)) * angle / 4
    of_modulus = np.maximum(np.maximum(kernel.real, 0) @ rise, np.maximum(-kernel.real, 0) @ rise)
    worst = np.exp(of_modulus + abs(kernel.imag).sum(axis=1) * (math.pi / 2 + opening))
    assert within(worst[:-1], heights(bounds.factor(UPPER, line), targets))
    assert within(worst[-1], bounds.reciprocal(own.strips.point(pole)))


@pytest.mark.parametrize(("sigma", "apex"), [(0.01, 0), (30, 0), (0.01, 1e4)])
def test_the_spread_bounds_the_exponent_along_a_line(sigma, apex):
    own = Symbol(walk_of(f"bs(sigma={sigma})", 0))
    spread = OutsideWedge(own.strips, replace(own.wedge, apex=arb(apex)))._spread(own.strips.line(UPPER, CONTOUR))
    assert within((1 + abs(apex + own.p(along(own.contours, 0.4, Y)[0]))) * np.exp(-2 * Y), spread)


@pytest.mark.parametrize(("dates", "step"), [(10**200, 0.06), (10**200, 0.005), (6, 0.005), (6, 0.06)])
def test_no_logarithm_makes_a_larger_factor_as_summed(dates, step):
    own = Symbol(walk_of("bs(sigma=1)", 6), Contours(0.0, 1.0, 0.02, 0.01), opening=1.5)
    bounds = AsSummed(own.strips, replace(own.wedge, per_date=1 / arb(dates)), step)
    y, targets = fine_rule(own.contours, 0.02, step, 18)[0], np.array([0.5, 50.5, 10 / step + 0.5]).round(1) * step
    kernel = own.kernel(0.02, UPPER, y, along(own.contours, -0.02, targets)[0]) * step
    ends = np.array([-math.log(SYMBOL) - math.log(dates + 1), math.log(2)])[:, None, None] * kernel.real
    of_modulus = np.maximum(ends.max(axis=0).sum(axis=1), -ends.min(axis=0).sum(axis=1))
    line = own.strips.line(LOWER, CONTOUR)
    whole = heights(bounds.factor(UPPER, line), targets)
    bounds._turning = arb(0)
    without_argument = heights(bounds.factor(UPPER, line), targets)
    assert within(np.exp(of_modulus), without_argument)
    assert within(np.exp(abs(kernel.imag).sum(axis=1) * (math.pi / 2 + 1.5)), whole / without_argument)


def test_on_dates_the_hyperbola_inverts_the_transform_as_summed():
    """Its bound must know the step, so it cannot be had for one that steps over the kernel's peak."""
    plan = replace(Symbol(walk_of(dates=400)).plan, inversion=Hyperbola(9.0, 2.0, 0.3, 0.2, 0.25, 20, 0.0))
    theorem = Theorem(plan)
    assert theorem.size(plan) < theorem.size(replace(plan, step=0.5))
    with pytest.raises(Unproved, match="resolve the kernel"):
        theorem.size(replace(plan, step=1.5))


@pytest.mark.parametrize(
    ("walk", "opening", "height"),
    [
        (walk_of("bs(sigma=0.001)", 10**12), 0, 0),
        (walk_of(dates=2, rate=9), 0, 0),
        (walk_of("bs(sigma=0.1)", 2), 1.4, 6),
        (walk_of("bs(sigma=1)", 0), 1.4, 1e40),
        (walk_of("bs(sigma=1)", 0, maturity=1e-30), 0.5, 0),
        (walk_of("bs(sigma=1e9)", 0), 0.5, 0),
        (walk_of("bs(sigma=1)", 0), 0.5, 0),
        (walk_of("bs(sigma=0.01)", 0), 1.4, math.sin(1.4)),
    ],
)
def test_the_logarithm_and_the_integrand_of_a_factor(walk, opening, height):
    own = Symbol(walk, Contours(0.0, 1.0, 0.02, 0.01), opening)
    bounds, line, y = OutsideWedge(own.strips, own.wedge), own.strips.line(UPPER, CONTOUR), np.arange(0, 30, 1 / 8)
    ((sigma, _, excess),) = own.outside(height)
    w, limits = sigma + own.p(along(own.contours, 0.02, y)[0]), (arb(abs(sigma - own.apex)), arb(excess))
    logarithm = np.log1p(-np.exp(-w * own.per_date)) if own.per_date else np.log(w / float(walk.maturity))
    largest = heights(bounds._logarithm(line, *limits), y)
    assert within(logarithm, largest, 1e-15)
    targets = np.array([0, 1, 5, 29])
    kernel = own.kernel(0.02, UPPER, y, along(own.contours, -0.02, targets)[0]) * np.exp(-targets)[:, None]
    assert within(kernel * largest, heights(bounds.integrand(UPPER, *limits).contour, y))
