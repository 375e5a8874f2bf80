"""The bounds on the fan and on the hyperbola, and the trapezoid rules, against the quantities that they bound."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic.balls import Unproved
from reference.proving.continuous.fan import HALF_WIDTH, Fan, ends, power
from reference.proving.continuous.hyperbola import Branch, Inversion, modulus
from reference.proving.continuous.inverting import outer_errors
from reference.proving.continuous.rules import Bounded, Grids, blur
from reference.proving.continuous.transform import Product, Residue
from reference.proving.majorant import Majorant
from reference.proving.theorem import total_of
from reference.reducing.market import market_walk
from reference.reducing.transforms import Shift, Term
from tests.proofs import MODELS
from tests.reference.proving.continuous.samples import (
    FINE,
    FINE_STEP,
    LEVELS,
    NIG,
    VG,
    YS,
    above,
    continuous,
    exponent,
    hyperbola,
    line,
    term_at,
    transform_of,
)

pytestmark = pytest.mark.usefixtures("bound_precision")


def fan_of(model, unit=0.15, centre=2.0, scale=1.0, **fields):
    return Fan(market_walk(continuous("up-no-touch", model, barrier=120, **fields), 1), centre, scale, unit)


@pytest.mark.parametrize(("source", "target"), [(1.125, 1), (2, -2), (2.875, 1.875), (-0.125, 1)])
def test_the_kernel_between_two_lines_is_bounded(source, target):
    fan = fan_of(VG)
    z, speed = line(fan, source)
    assert (speed / np.abs(z - line(fan, target)[0][:, None])).max() <= float(fan.kernel(source, target))


@pytest.mark.parametrize(
    ("model", "rates", "unit", "opening", "places"),
    [
        *((model, ("0.3", -1), 0.15, 0.3, (2.125, 3.875)) for model in (VG, NIG, MODELS[1], MODELS[6])),
        (VG, (5, -1), 0.15, 0.3, (2.125, 3.875)),
        (MODELS[4], (0, 0), 0.38, 0.76, (2.125, 3.875)),
        (VG, (0, 5), 0.3, 0.6, (-3.875, -2.125)),
        (NIG, (-30, -30), 0.01, 1.2, (-1, 1)),
    ],
)
def test_the_wedge_holds_the_exponent_on_and_between_two_lines(model, rates, unit, opening, places):
    fan = fan_of(model, unit, rate=rates[0], dividend=rates[1], maturity=3)
    apex = float(fan.apex(arb(opening), places))
    for place in (*places, sum(places) / 2):
        p = exponent(fan, line(fan, place)[0])
        assert (-p.real + math.tan(opening) * np.abs(p.imag)).max() <= apex


def test_no_wedge_holds_a_dominant_drift_on_the_left():
    with pytest.raises(Unproved, match="decay together"):
        fan_of(VG).apex(arb(0.3), (-1, 3))


@pytest.mark.parametrize("model", [VG, NIG, MODELS[2], "nig(alpha=15, beta=-5, delta=0.001)"])
@pytest.mark.parametrize(("centre", "scale"), [(2.0, 0.1), (0.1, 2.0)])
@pytest.mark.parametrize("dividend", [-1, 0])
def test_the_exponent_is_bounded_along_a_line(model, centre, scale, dividend):
    fan = fan_of(model, centre=centre, scale=scale, maturity=7, rate=0, dividend=dividend)
    z, ys = line(fan, 2)[0][:-3], np.abs(YS[:-3])
    p, drift = exponent(fan, z), float(fan.travel) * z
    assert (np.abs(p - drift) <= float(fan.jumps(2)) * np.exp(float(fan.jump_order) * ys)).all()
    assert (np.abs(drift) <= float(fan.drift()) * np.exp(ys)).all()
    assert (np.abs(p) <= float(fan.size(2)) * np.exp(float(fan.order) * ys)).all()


def test_the_size_of_the_exponent_is_at_least_one():
    assert fan_of(VG, maturity="1e-6").size(2) >= 1


@pytest.mark.parametrize(("shift", "place"), [(-1, -2), (Fraction(-1, 100), 1)])
def test_a_term_at_maturity_is_bounded(shift, place):
    fan, term = fan_of(VG), Term(Shift(shift), (1, 2), (0,))
    z = line(fan, place)[0]
    assert (np.abs(term_at(term, z, -exponent(fan, z))) <= above(fan.at_maturity(place, term))).all()


def test_a_pole_on_the_right_of_a_line_is_refused():
    fan = fan_of(VG, centre=1.2)
    fan.require_left_of(-1, [1, 0])
    with pytest.raises(Unproved, match="every pole"):
        fan.require_left_of(-2, [0, 1])


def test_the_helpers_lose_no_radius():
    assert min(ends(arb(3, 1))) <= 2 and max(ends(arb(3, 1))) >= 4
    assert blur(arb(2)).contains(acb(0, 2)) and blur(arb(2)).contains(acb(-2))
    assert above(power(Majorant([0.0, 1.0], [arb(2), arb(3)], arb(1)), 2), [2.0]) >= (3 * math.e) ** 2


@pytest.mark.parametrize("opening", [0.1, 0.7, 1.3])
def test_the_hyperbola_clears_the_wedge(opening):
    inversion = Inversion(arb(3), opening)
    for offset in (-1, 0, 1):
        sigma = hyperbola(inversion, offset)[0]
        for angle in (opening, float(inversion.steepest) * (1 - 1e-12) + 1e-9):
            assert ((sigma.real - 3) * math.cos(angle) + np.abs(sigma.imag) * math.sin(angle)).min() >= 1


@pytest.mark.parametrize("apex", [-20, 3])
def test_the_functions_of_sigma_are_bounded_within_a_distance_of_one(apex):
    inversion = Inversion(arb(apex), 1.2)
    (sigma, speed), branch = hyperbola(inversion), inversion.contour
    assert (speed <= above(branch.speed)).all() and (1 + np.abs(sigma) <= above(branch.modulus)).all()
    assert modulus(acb(3, 4)) == 6
    for share in (1e-25, 1e-3, 1):
        assert (np.exp(share * (sigma.real + 1)) <= above(branch.exponential(arb(share)))).all()
    for point in (apex - 0.01, apex - 50):
        assert (1 / (np.abs(sigma - point) - 1) <= above(branch.inverse_distance(arb(point)))).all()
    with pytest.raises(Unproved, match="damper"):
        branch.inverse_distance(arb(apex + 1))


def test_the_hardy_norms_hold_both_edges():
    inversion = Inversion(arb(0), 1.0)
    bounded = inversion.bounded(lambda branch: branch.exponential(arb(1e-3)))
    sigma, speed = hyperbola(inversion)
    assert (np.exp(1e-3 * sigma.real) * speed <= above(bounded.contour)).all()
    edges = (hyperbola(inversion, offset, FINE) for offset in (-1, 1))
    assert sum((np.exp(1e-3 * sigma.real) * speed).sum() for sigma, speed in edges) * FINE_STEP <= bounded.hardy_norm
    falling = Majorant(Branch.breaks, [arb(-1.1 * y).exp() for y in Branch.breaks], arb(-1.1))
    speeds = sum(hyperbola(inversion, offset, FINE)[1] for offset in (-1, 1))
    assert (np.exp(-1.1 * np.abs(FINE)) * speeds).sum() * FINE_STEP <= inversion.bounded(lambda _: falling).hardy_norm
    along = Bounded.along(fan_of(VG), 2, lambda place: Majorant([0.0], [arb(place)], arb(-2)))
    assert along.hardy_norm >= (2 - HALF_WIDTH) + (2 + HALF_WIDTH)


def resonant(step, half_width=0.3):
    """e^{−y²}·cos(2πy/step), on which the rule nearly attains its bound."""
    breaks = [k / 4 for k in range(20)]
    majorant = Majorant(breaks, [arb(-y * y).exp() for y in breaks], arb(-9))
    norm = 2 * math.sqrt(math.pi) * math.exp(half_width**2) * math.cosh(2 * math.pi * half_width / step)
    return Bounded(majorant, arb(norm), half_width)


def smooth(half_width=2.0):
    """e^{−y²}."""
    return resonant(math.inf, half_width)


def gauss_sum(step, count):
    return step * np.exp(-(((np.arange(count) - (count - 1) / 2) * step) ** 2)).sum()


@pytest.mark.parametrize("starved", ["step", "nodes", "z_step", "z_nodes", "residue"])
def test_the_two_outer_rules_err_within_their_bounds(starved):
    """For H = f(σ)·g(η) with Gaussians. A resonant one has the sum −√π, and the integral 0."""
    step, root, scale = 0.125, math.sqrt(math.pi), 5
    counts = {"nodes": 100, "z_nodes": 100} | {starved: 12}
    in_time = resonant(step) if starved in ("z_step", "residue") else smooth()
    in_space = resonant(step) if starved == "step" else smooth()
    in_time, in_space = (
        own._replace(contour=own.contour * scale, hardy_norm=own.hardy_norm * scale) for own in (in_time, in_space)
    )
    terms = {"products": [Product(in_time, 1, in_space)], "residues": []}
    if starved == "residue":
        terms = {"products": [], "residues": [Residue(in_time, arb(scale * root))]}
    transform = SimpleNamespace(**terms, fan=fan_of(VG), inversion=Inversion(arb(0), 0.5), places=(1, 2))
    bound = total_of(outer_errors(transform, Grids(step, {1: counts["nodes"]}, 0, step, counts["z_nodes"])))
    error = scale**2 * root * (root - gauss_sum(step, 12) if "nodes" in starved else root)
    assert error <= bound < 20 * error


@pytest.mark.parametrize(
    ("contract", "terms"), [("up-and-out-put", {"barrier": 120}), ("double-knock-out-put", LEVELS)]
)
def test_every_inner_integrand_holds_its_kernel(monkeypatch, contract, terms):
    plain, kernel = transform_of(contract, strike=100, **terms).inner, Fan.kernel
    monkeypatch.setattr(Fan, "kernel", lambda *own: kernel(*own) * 1000)
    larger = transform_of(contract, strike=100, **terms).inner
    assert plain and all(larger[place].hardy_norm > 999 * own.hardy_norm for place, own in plain.items())
