"""Two barriers: the energy estimate and the finite system, against Black–Scholes and against dense matrices."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic.balls import BOUND_BITS, BallArithmetic, Unproved
from reference.proving.continuous.corridor import LEFT, RIGHT, CorridorTransform
from reference.proving.continuous.coupling import Coupling, Half
from reference.proving.continuous.factor import Factor, FactorSums
from reference.proving.continuous.fan import HALF_WIDTH
from reference.proving.continuous.rules import Grids, blur
from reference.quadrature.contours import SinhGrid
from reference.reducing.contracts import reduce_case
from reference.reducing.transforms import Shift, Term
from tests.reference.proving.continuous.samples import (
    BS,
    FINE,
    FINE_STEP,
    LEVELS,
    NIG,
    YS,
    above,
    continuous,
    exponent,
    hold,
    hyperbola,
    in_wedge,
    line,
    roots,
    term_at,
    transform_of,
    unit_factor,
)

pytestmark = pytest.mark.usefixtures("bound_precision")
LOWER, UPPER = math.log(0.8), math.log(1.2)


def brownian_sides(fan, sigma, left, right):
    """For the double no-touch they are 1/z − α and −1/z − β, such that the solution's transform has no pole."""
    (first, second), width = roots(fan, sigma), (arb(3) / 2).log()
    one, other = (first * width).exp(), (second * width).exp()
    alpha = ((one - 1) / first - (other - 1) / second) / (one - other)
    beta = (one - 1) / first - alpha * one
    return [1 / acb(z) - alpha for z in left], [-1 / acb(z) - beta for z in right]


def weighted_norm(transform, transformed, power):
    """‖h‖ with the weight ω^power, from h's transform."""
    z, speed = line(transform.fan, 0, FINE)
    weight = 1 + np.abs(exponent(transform.fan, z) + float(transform.inversion.apex))
    return math.sqrt((np.abs(transformed(z)) ** 2 * weight**power * speed).sum() * FINE_STEP)


def ramp(fan, z, rate, width):
    """The transform at z − c of the function that is e^{rate·x} for x < 0, and falls linearly to 0 at `width`."""
    x = z - fan.centre + 1e-4j
    return 1 / (x + rate) - 1 / x + np.expm1(x * width) / (x * x * width)


@pytest.mark.parametrize("model", [BS, NIG, "bs(sigma=2)"])
@pytest.mark.parametrize("upper", ["100.02", "120", "1e9"])
def test_the_norm_of_a_test_function_is_bounded(model, upper):
    transform, width = (
        transform_of("double-no-touch", model, lower="99.99", upper=upper),
        math.log(float(upper) / 99.99),
    )
    scale = transform.fan.scale
    for rate in (scale / 100, scale, 1e5 * scale):
        bound = transform.test_norm(arb(1 / (2 * rate) + rate / 2 / scale**2))
        assert weighted_norm(transform, lambda z, rate=rate: ramp(transform.fan, z, rate, width), 1) <= bound
    # The two steps to that bound: the weight in terms of 1 + (Im z/b)², and the ramp's own norm.
    transform.fan.size = lambda place: arb(1e6 if upper == "120" else 1)
    fan, weight = transform.fan, float(transform.test_norm(arb(1e30))) ** 2 / 1e30
    largest = 1 + abs(float(transform.inversion.apex)) + float(fan.size(0)) * np.exp(float(fan.order) * np.abs(YS))
    assert (largest / np.cosh(YS) ** 2).max() <= weight * (1 + 1e-9)
    x, step = np.linspace(0, width, 1000, endpoint=False, retstep=True)
    assert ((x / width) ** 2 + 1 / (width * scale) ** 2).sum() * step <= float(
        transform.test_norm(arb(0))
    ) ** 2 / weight * (1 + 1e-9)


@pytest.mark.parametrize(
    ("contract", "terms"),
    [
        ("double-no-touch", {"cash": 7}),
        ("double-knock-out-put", {"strike": 119}),
        ("double-knock-out-put", {"strike": 70, "rebate_lower": 5, "rebate_upper": 0}),
        ("double-one-touch", {"rebate_at": "hit", "maturity": 30, "rate": "-0.5", "dividend": "-0.5"}),
    ],
)
def test_the_energy_estimate_holds_its_data_and_its_constants(monkeypatch, contract, terms):
    """The estimate's chain of inequalities, with the source's norm measured and 7 for that of the ramp."""
    monkeypatch.setattr(CorridorTransform, "test_norm", lambda self, decay: arb(7))
    transform = transform_of(contract, **LEVELS, **terms)
    fan, inversion = transform.fan, transform.inversion
    corridor, maturity = reduce_case(continuous(contract, **LEVELS, **terms)).problems[0], float(fan.walk.maturity)
    lower, upper = corridor.periods[0].boundaries
    sources = [
        Term(upper.shift, (own.amount * Fraction(maturity if own.rate is not None else 1),), (own.pole,))
        for own in upper.forcings
    ]
    source = weighted_norm(transform, lambda z: sum(term_at(term, z) for term in (*corridor.payoff, *sources)), 0)
    held = abs(sum(own.amount for own in lower.forcings)) * math.exp(fan.centre * LOWER)
    held *= 7
    p, sigma = exponent(fan, line(fan, 0)[0]), hyperbola(inversion, 1, YS[(YS > 0) & (YS < 15)])[0][:, None]
    ratios = (sigma + p) / (1 + np.abs(p + float(inversion.apex)))
    coercivity, continuity = math.sin(inversion.opening / 16), 1 + abs(float(inversion.apex))
    assert (ratios * np.exp(-1j * float(inversion.steepest))).real.min() >= coercivity
    assert (np.abs(ratios) / (1 + np.abs(sigma))).max() <= continuity
    assert source + continuity * (source + 2 * continuity * held) / coercivity <= transform.outside_norm() * (1 + 1e-6)


@pytest.mark.parametrize("place", [-1.875, -0.125, 0.125, 1.875])
def test_a_side_is_bounded_by_its_pairing(monkeypatch, place):
    """With a norm of 3 or of nothing for g, and the test function's norm measured."""
    for norm in (3, 1e-30):
        monkeypatch.setattr(CorridorTransform, "outside_norm", lambda self, norm=norm: arb(norm))
        transform, ys = transform_of("double-no-touch", **LEVELS), np.array([0.0, 3.0, 9.0])
        fan = transform.fan
        for z, bound in zip(line(fan, place, ys)[0], above(transform.side_on_line(place), ys), strict=True):
            rate = (z - fan.centre) * np.sign(place)
            paired = norm * weighted_norm(transform, lambda x, rate=rate, fan=fan: ramp(fan, x, rate, UPPER - LOWER), 1)
            assert paired * math.exp(-fan.centre * (UPPER if place < 0 else LOWER)) + (place < 0) / abs(z) <= bound


@pytest.mark.parametrize("place", [-1.875, 0.125])
def test_a_side_holds_the_weight_at_its_barrier(monkeypatch, place):
    monkeypatch.setattr(CorridorTransform, "outside_norm", lambda self: arb(1e9))
    monkeypatch.setattr(CorridorTransform, "test_norm", lambda self, decay: arb(1))
    transform = transform_of("double-no-touch", **LEVELS)
    weight = math.exp(-transform.fan.centre * (UPPER if place < 0 else LOWER))
    assert (1e9 * weight * np.sqrt(np.cosh(YS)) <= above(transform.side_on_line(place))).all()


def test_the_sides_of_black_scholes_are_bounded():
    transform = transform_of("double-no-touch", **LEVELS)
    for sigma in hyperbola(transform.inversion, 1, np.array([0.0, 1.0, 4.0]))[0]:
        sides = brownian_sides(transform.fan, sigma, *(line(transform.fan, own)[0] for own in (LEFT, RIGHT)))
        for place, side in zip((LEFT, RIGHT), sides, strict=True):
            assert (
                [abs(complex(own)) for own in side] <= above(transform.side_on_line(place)) * (1 + abs(sigma)) ** 2
            ).all()


@pytest.mark.parametrize("side", [1e-9, 1e9])
def test_the_integrands_are_bounded_if_the_sides_and_the_factor_are(monkeypatch, side):
    monkeypatch.setattr(Factor, "on_line", lambda self, place: self.fan.line(place).growth(arb(0)) * 50)
    monkeypatch.setattr(
        CorridorTransform, "side_on_line", lambda self, at: self.fan.line(at).growth(arb(0)) * arb(side)
    )
    transform = transform_of("double-knock-out-put", strike=100, quantity="gamma", spot="100.1", **LEVELS)
    corridor = reduce_case(
        continuous("double-knock-out-put", strike=100, quantity="gamma", spot="100.1", **LEVELS)
    ).problems[0]
    fan, (sigma, speed) = transform.fan, hyperbola(transform.inversion)
    for (in_time, place, in_space), at_spot, seen in zip(transform.products, (120, 80), (80, 120), strict=True):
        assert (np.exp(sigma.real) * (1 + np.abs(sigma)) ** 2 * speed <= above(in_time.contour)).all()
        z, own_speed = line(fan, place)
        outer = np.abs(term_at(corridor.start, z, math.log(at_spot / 100.1) * z)) * side * own_speed
        assert (outer <= above(in_space.contour)).all()
        norm = 0
        for edge in (place - HALF_WIDTH, place + HALF_WIDTH):
            z, own_speed = line(fan, edge, FINE)
            pieces = sum(np.abs(term_at(term, z, -math.log(seen / 100.1) * z)) for term in corridor.payoff)
            across = side * np.exp(-place * (UPPER - LOWER) * z.real)
            norm += (
                (pieces + across) * 50 * own_speed / np.abs(z - line(fan, -place, np.array(0.0))[0])
            ).sum() * FINE_STEP
        assert norm <= transform.inner[place].hardy_norm


@pytest.mark.parametrize(("count", "within"), [(500, 1e4), (100, 1e20)])
def test_the_sums_enclose_the_sides_of_black_scholes(count, within):
    transform, ar, step = transform_of("double-no-touch", **LEVELS), BallArithmetic(BOUND_BITS), 3 / 128
    grids = Grids(step, {LEFT: count, RIGHT: count - 2}, 3000, 1, 2)
    sigma = acb(hyperbola(transform.inversion, 0, np.array(1.5))[0].item())
    sides = transform.sides(ar, grids, FactorSums(ar, transform.factor, grids, [sigma]))(sigma)
    nodes = (transform.fan.grid(own, step, grids.counts[own]).nodes(ar)[0] for own in (LEFT, RIGHT))
    for balls, truths in zip(sides, brownian_sides(transform.fan, sigma, *nodes), strict=True):
        assert hold(balls, truths) and balls[len(balls) // 2].rad() < within


def small_system(gain, radius=0.0):
    """Random coefficients on two short grids, as balls and as doubles, and the two kernels from their definition."""
    ar, random = BallArithmetic(BOUND_BITS), np.random.default_rng(5)
    grids = [SinhGrid(1.0, 2.0, angle, 0.2, 0.25, count) for angle, count in ((-0.3, 14), (0.3, 10))]
    (left, left_weights), (right, right_weights) = ([ar.to_complex(own) for own in grid.nodes(ar)] for grid in grids)
    kernels = right_weights / (right - left[:, None]), -left_weights / (left - right[:, None])
    doubles = [Half(*(random.normal(size=(3, grid.count, 2)) @ [1, 1j] * [[1], [gain], [1]])) for grid in grids]
    balls = [Half(*(ar.array(map(acb, own)) + blur(arb(radius)) for own in half)) for half in doubles]
    return Coupling(ar, *grids), balls, doubles, kernels


def test_the_kernels_in_doubles_are_those_in_balls():
    coupling, _, _, kernels = small_system(1)
    for kernel, truth in zip((coupling.to_left, coupling.to_right), kernels, strict=True):
        assert kernel.matrix == pytest.approx(truth, abs=1e-14) and np.abs(truth).sum(axis=1).max() <= kernel.norm
        for k in range(len(truth[0])):
            column = kernel(np.array([acb(j == k) for j in range(len(truth[0]))]))
            assert all(
                abs(own - entry).mid() <= kernel.slack for own, entry in zip(column, kernel.matrix[:, k], strict=True)
            )


@pytest.mark.parametrize(("gain", "radius"), [(0.1, 0), (0.5, 0), (3, 0), (3, 1e-6), (0.3, 0.02), (0, 0.5)])
@pytest.mark.parametrize("corrections", [True, False])
def test_the_solution_is_enclosed_for_all_coefficients_in_the_balls(monkeypatch, gain, radius, corrections):
    coupling, balls, doubles, (to_left, to_right) = small_system(gain, radius)
    if not corrections:
        monkeypatch.setattr("reference.proving.continuous.coupling._LEAST_CORRECTIONS", 1)
        monkeypatch.setattr("reference.proving.continuous.coupling._BITS_PER_CORRECTION", 1000)
    enclosures, bound = coupling.solve(*balls), coupling.inverse(balls[0].gain, balls[1].gain)[1]
    for phase in (1, -1, 1j):
        left, right = (Half(*(own + phase * radius for own in half)) for half in doubles)
        matrix = np.eye(10) - (right.gain[:, None] * to_right) @ (left.gain[:, None] * to_left)
        x = np.linalg.solve(
            matrix, right.source + right.gain * (right.forcing - to_right @ (left.source + left.gain * left.forcing))
        )
        a = left.forcing - to_left @ x
        truths = a, right.forcing - to_right @ (left.source + left.gain * a)
        assert all(hold(own + blur(arb(1e-11)), truth) for own, truth in zip(enclosures, truths, strict=True))
        assert np.abs(np.linalg.inv(matrix)).sum(axis=1).max() <= bound
    assert radius or not corrections or enclosures[0][0].rad() < 1e-20


def test_balls_that_may_hold_a_singular_system_are_not_solved():
    coupling, balls, _, _ = small_system(0.3, 5.0)
    with pytest.raises(FloatingPointError):
        coupling.solve(*balls)


@pytest.mark.parametrize(
    ("change", "condition"),
    [
        ({"payoff": (Term(Shift(1), (1,), (0,)),)}, "strictly between"),
        ({"payoff": (Term(Shift(-1), (1,), (0,)),)}, "strictly between"),
        ({"payoff": (Term(Shift(), (1,)),)}, "strictly between"),
        ({"start": Term(Shift(), (1,), (0,))}, "strictly between"),
        ({"payoff": (Term(Shift(), (1,), (50,)),)}, "every pole"),
    ],
)
def test_a_corridor_of_another_form_is_refused(change, condition):
    corridor = reduce_case(continuous("double-no-touch", **LEVELS)).problems[0]
    with pytest.raises(Unproved, match=condition):
        CorridorTransform(transform_of("double-no-touch", **LEVELS).fan, replace(corridor, **change))


@pytest.mark.parametrize("rate", ["-0.3", "2"])
def test_the_wedge_holds_all_the_strips_and_the_rebates(rate):
    assert in_wedge(transform_of("double-no-touch", rate=rate, **LEVELS), LEFT - HALF_WIDTH, 2 + HALF_WIDTH)
    assert transform_of("double-one-touch", rate=50, dividend=50, rebate_at="hit", **LEVELS).inversion.apex >= 0


def test_the_radii_of_the_sides_hold_both_inner_errors(monkeypatch):
    """With F = 1, and no coupling."""
    monkeypatch.setattr(Coupling, "solve", lambda self, left, right: (left.forcing, right.forcing))
    transform, ar = transform_of("double-no-touch", **LEVELS), BallArithmetic(BOUND_BITS)
    grids, sigma = Grids(0.25, {LEFT: 4, RIGHT: 4}, 0, 1, 2), acb(0, 1e10)
    left, right = transform.sides(ar, grids, unit_factor(ar, grids))(sigma)
    assert left[0].real.rad() >= transform.inner_error(RIGHT, grids) * 1e25
    assert right[0].real.rad() >= transform.inner_error(LEFT, grids) * 1e25 * 1e10


@pytest.mark.parametrize("radius", [0, 0.01, 0.2])
@pytest.mark.parametrize("gain", [0.5, 3])
def test_the_norm_of_the_inverse_is_bounded_where_it_is_largest(gain, radius):
    """With one node on each contour Q is a number, here `gain`·(1 ± radius)."""
    ar = BallArithmetic(BOUND_BITS)
    coupling = Coupling(ar, *(SinhGrid(1.0, 2.0, angle, 0.2, 0.25, 1) for angle in (-0.3, 0.3)))
    unit = 1 / acb(coupling.to_left.matrix[0, 0] * coupling.to_right.matrix[0, 0])
    bound = coupling.inverse(ar.array([unit]), ar.array([acb(gain) * arb(1, radius)])).norm
    assert max(1 / abs(1 - gain * (1 + sign * radius)) for sign in (1, -1)) <= float(bound) * (1 + 1e-9)


def test_an_uncorrected_residual_is_magnified_by_the_inverse(monkeypatch):
    """With one node on each contour, Q = 0.999 and the source 1, the solution is x⁺ = 1000."""
    monkeypatch.setattr("reference.proving.continuous.coupling._LEAST_CORRECTIONS", 1)
    monkeypatch.setattr("reference.proving.continuous.coupling._BITS_PER_CORRECTION", 1000)
    ar = BallArithmetic(BOUND_BITS)
    coupling = Coupling(ar, *(SinhGrid(1.0, 2.0, angle, 0.2, 0.25, 1) for angle in (-0.3, 0.3)))
    to_left, to_right = coupling.to_left.matrix[0, 0], coupling.to_right.matrix[0, 0]
    halves = (0, 1 / (to_left * to_right), 0), (1, 0.999, 0)
    a, _ = coupling.solve(*(Half(*(ar.array([acb(own)]) for own in half)) for half in halves))
    assert a[0].contains(acb(-999 * to_left))
