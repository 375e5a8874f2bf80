"""The factor's bounds against the worst D that they allow, and its sums against Black–Scholes."""

import math

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic.balls import BOUND_BITS, BallArithmetic, Unproved
from reference.proving.continuous.factor import Factor, FactorSums
from reference.proving.continuous.fan import HALF_WIDTH, Fan
from reference.proving.continuous.rules import Grids
from tests.reference.proving.continuous.samples import FINE, FINE_STEP, VG, above, hold, roots, transform_of

pytestmark = pytest.mark.usefixtures("bound_precision")


@pytest.fixture(params=[(0.3, 1, 1), (0.3, 1e40, 0), (0.3, 1, 100), (0.3, 1, 0), (0.008, 1, 0)], ids=str)
def factor(request):
    """The bounds depend on ψ only through P and ν̄. Those and the unit are made extreme in turn."""
    (unit, size, order), own = request.param, transform_of("up-no-touch", VG, barrier=120)
    fan = Fan(own.fan.walk, own.fan.centre, own.fan.scale, unit)
    fan.size, fan.order = (lambda place: arb(size)), arb(order)
    return Factor(fan, own.inversion, 3, [0])


def kernel(fan, place, v, ys=FINE):
    """k, for η at the complex parameter v."""
    u = ys + 1j * place * fan.unit
    return (np.cosh(u) / (np.sinh(u) - np.sinh(v)) - 1 / np.tanh(u)) / (2j * math.pi)


def largest_log(factor, v):
    """The largest ln|F| that the bounds on |D| and on arg D allow at λ = 1."""
    fan, edge = factor.fan, factor.place + HALF_WIDTH
    k, height = kernel(fan, edge, v), math.log(fan.size(edge)) + float(fan.order) * np.abs(FINE)
    of_modulus = max((np.maximum(sign * k.real, 0) * height).sum() for sign in (1, -1))
    return (of_modulus + np.abs(k.imag).sum() * (math.pi / 2 + float(factor.inversion.opening))) * FINE_STEP


def test_the_factor_is_bounded_on_lines_and_at_poles(factor):
    fan, ys = factor.fan, [0.0, 0.2, 1.2, 4.2, 25.0]
    for place in (-2.875, 0.125, 2.875):
        logs = [largest_log(factor, y + 1j * place * fan.unit) for y in ys]
        assert (logs <= np.log(above(factor.on_line(place), ys))).all()
    for pole in (0, -1, -(10**6)):
        v = np.arcsinh(1j * (pole - fan.centre) / fan.scale + 0j)
        assert largest_log(factor, v) <= factor.at_pole(pole).log()
    with pytest.raises(Unproved, match="left of its contour"):
        factor.on_line(4)


@pytest.mark.parametrize("size", [1, 1e60])
@pytest.mark.parametrize("count", [2, 200])
def test_the_errors_of_the_factor_hold_its_edges_and_its_tail(factor, size, count):
    fan, step = factor.fan, 0.125
    grids = Grids(step, {2: count}, count + 80, step, 2)
    discretization, truncation = factor.errors(grids, arb(size))

    reach, v = count * step / 2, (count - 1) * step / 2 + 2j * fan.unit

    def logarithm(ys):
        return math.log(size * fan.size(3)) + float(fan.order) * np.abs(ys) + math.pi

    norm = 0
    for edge in (3 - HALF_WIDTH, 3 + HALF_WIDTH):
        bound = np.minimum(1, 2 * np.exp(reach - np.abs(FINE))) * float(fan.kernel(edge, 2) / fan.sine(edge))
        assert (np.abs(kernel(fan, edge, v)) <= bound + 1e-15).all()
        norm += (bound * logarithm(FINE)).sum() * FINE_STEP
    assert norm / math.expm1(2 * math.pi * fan.half_width / step) <= discretization
    omitted = (np.arange(100) + grids.factor_count / 2 + 0.5) * step
    omitted = np.concatenate([omitted, -omitted])
    assert (np.abs(kernel(fan, 3, v, omitted)) * logarithm(omitted)).sum() * step <= truncation


def test_a_distant_pole_counts_in_the_reach(factor):
    distant = Factor(factor.fan, factor.inversion, 3, [-(10**6)])
    assert distant.reach(0.125, {2: 2}) >= math.acosh(1e6 / factor.fan.scale)


@pytest.mark.parametrize(("counts", "nodes"), [({2: 100}, 110), ({3: 10}, 400)])
def test_a_factor_that_is_too_short_or_too_close_is_refused(factor, counts, nodes):
    with pytest.raises(Unproved, match="reaches beyond"):
        factor.errors(Grids(0.125, counts, nodes, 0.125, 2), arb(1))


@pytest.mark.parametrize(("step", "length", "within"), [(0.25, 80, 1e3), (1 / 32, 8, 1), (1 / 32, 32, 1e-7)])
def test_the_sums_enclose_the_factor_of_black_scholes(step, length, within):
    factor, ar = transform_of("up-no-touch", barrier=120).factor, BallArithmetic(BOUND_BITS)
    fan, grids = factor.fan, Grids(step, {-2: 20, 2: 16}, round(2 * length / step), 0.5, 12)
    sigmas = factor.inversion.rule(grids.z_step, grids.z_count).points(ar, fan.walk.monitoring)[0]
    sums = FactorSums(ar, factor, grids, sigmas)
    for sigma in sigmas[[0, -1]]:
        (on_lines, at_poles), root = sums(sigma), roots(fan, sigma)[1]
        balls = [*on_lines[-2], *on_lines[2], at_poles[0]]
        points = [
            *(z for place, count in grids.counts.items() for z in fan.grid(place, step, count).nodes(ar)[0]),
            acb(0),
        ]
        assert hold(balls, [((z - root) / (fan.centre - root)).log() for z in points])
        assert all(ball.rad() < within for ball in balls)


def test_the_series_of_the_far_nodes_keeps_its_remainder(monkeypatch):
    """With no other radius, a series of two terms from |x| = 0.1 on is held against one that is all but exact."""
    factor, ar = transform_of("up-no-touch", barrier=120).factor, BallArithmetic(BOUND_BITS)
    grids, sigma = Grids(0.25, {2: 8}, 400, 0.5, 2), acb(30, 40)
    monkeypatch.setattr(Factor, "errors", lambda *_: (arb(0), arb(0)))
    close = FactorSums(ar, factor, grids, [sigma])(sigma)[0][2]
    monkeypatch.setattr("reference.proving.continuous.factor._TERMS", 2)
    monkeypatch.setattr("reference.proving.continuous.factor._far_ratio", lambda bits: arb(0.1))
    assert hold(FactorSums(ar, factor, grids, [sigma])(sigma)[0][2], close)
    monkeypatch.setattr("reference.proving.continuous.factor._far_ratio", lambda bits: arb(2))
    with pytest.raises(Unproved, match="series"):
        FactorSums(ar, factor, grids, [sigma])


def test_the_radius_of_the_factor_follows_sigma():
    factor, grids, sigma = (
        transform_of("up-no-touch", VG, barrier=120).factor,
        Grids(0.25, {2: 8}, 80, 1, 2),
        acb(0, 1e40),
    )
    logarithms = FactorSums(BallArithmetic(BOUND_BITS), factor, grids, [sigma])(sigma)[0][2]
    assert logarithms[0].real.rad() * 1.001 >= sum(factor.errors(grids, abs(sigma)))
