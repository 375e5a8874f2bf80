"""Sums in BallArithmetic hold the exact sums, however low the precision."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BallArithmetic, Unproved, ball, greatest, require
from reference.arithmetic.base import FixedPoint
from reference.methods.factors import LogSum
from reference.planning.guard import Guard
from reference.proving.theorem import enclose_sums
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import Contours
from reference.quadrature.convolution import LimbProduct
from reference.quadrature.inversion import Hyperbola
from reference.quadrature.rule import Rule
from reference.reducing.problem import Problem
from tests.bare_plans import CONTOURS, plan_of, walk_of
from tests.proofs import MODELS, market, planned


@pytest.mark.parametrize("seed", range(12))
def test_a_cauchy_sum_holds_the_sum_of_any_points_of_its_balls(seed, monkeypatch):
    monkeypatch.setattr(LimbProduct, "__call__", lambda product, parts: pytest.fail("its rounding is not proved"))
    rng = random.Random(seed)
    contours, bits, radius = Contours(0.5, 2.0, 0.6, 0.5), rng.randint(12, 90), rng.choice([0, 2.0**-30, 2.0**-8])
    source, target = contours.grid(1, 0.25, 2 * rng.randint(1, 20)), contours.grid(-1, 0.25, 2 * rng.randint(1, 20))
    middles = [complex(rng.gauss(0, 1), rng.gauss(0, 1)) * 10.0 ** rng.randint(-20, 0) for _ in range(source.count)]
    with arb_precision(bits):
        ar = BallArithmetic(bits)
        balls = ar.array(acb(arb(x.real, radius), arb(x.imag, radius)) for x in middles)
        sums = CauchySum(ar, source, target, (0.25,))(balls)
    with arb_precision(400):
        ar = BallArithmetic(400)
        (z, weights), points = source.nodes(ar), [*target.nodes(ar)[0], acb(0.25)]
        corners = [acb(x) + acb(radius, -radius) for x in middles]
        for enclosure, point in zip(sums, points, strict=True):
            assert enclosure.contains(
                sum(f * w / (point - node) for f, w, node in zip(corners, weights, z, strict=True))
            )
            assert enclosure.rad() < 2000 * (radius + 2.0**-bits)


@pytest.mark.parametrize(
    ("method", "case"),
    [
        ("fourier", market("european-call", MODELS[6], strike=110)),
        ("spitzer", market("floating-lookback-put", MODELS[4], dates=6)),
        ("march", market("down-and-out-put", MODELS[4], strike=100, barrier=80, dates=3)),
        ("trapezoid", market("up-and-out-call", MODELS[2], strike=100, barrier=120, dates=3)),
        ("sinh", market("up-one-touch", MODELS[0], barrier=120, dates=500)),
        ("sinh", market("floating-lookback-put", MODELS[0], dates="continuous")),
    ],
)
def test_low_precision_widens_a_sum_and_never_moves_it_out(method, case, bound_precision):
    plan = planned(case, method, 3)
    (sharp,) = enclose_sums(replace(plan, bits=plan.bits + 100), lambda share: None)
    (blunt,) = enclose_sums(replace(plan, bits=plan.bits - 36), lambda share: None)
    assert blunt.contains(sharp)
    assert abs(blunt.mid() - sharp.mid()) > 1e6 * sharp.rad(), "without its radius the blunt sum would be wrong"
    assert blunt.rad() < 1e3


class Extreme(BallArithmetic):
    """Its fixed-point vectors are given, in turn, and it returns a Cauchy sum's integers as they are."""

    def __init__(self, bits, *vectors):
        super().__init__(bits)
        self._vectors = iter(vectors)

    def to_fixed(self, values):
        real, imag, slack = next(self._vectors)
        return FixedPoint([real] * len(values), [imag] * len(values), 0, slack)

    def from_fixed(self, vector):
        return vector


@pytest.mark.parametrize("slacks", [(0, 0), (5, 0), (0, 5), (900, 900)])
def test_the_slack_of_a_cauchy_sum_covers_its_largest_entries_at_the_ends_of_their_slack(slacks):
    """Each source meets two entries of the kernel, and −(1 + i)·(1 − i) = −2."""
    top, grid = 2**12 - 1, CONTOURS.grid(1, 0.25, 6)
    ar = Extreme(12, (top, top, slacks[0]), (-top, top, slacks[1]))
    sums = CauchySum(ar, grid, CONTOURS.grid(-1, 0.25, 4))(np.zeros(6))
    assert all(abs(own - 6 * 2 * 2 * (top + slacks[0]) * (top + slacks[1])) <= sums.slack for own in sums.imag)


@pytest.mark.parametrize("radius", [0, 511.9 * 2.0**-19])
def test_fixed_point_holds_every_point_of_its_balls(radius, bound_precision):
    ar, middles = BallArithmetic(20), [1, (2 - 2.0**-30) * 2.0**-19, -0.3]
    radii = [0, radius, 0]
    vector = ar.to_fixed(ar.array(acb(arb(x, r), arb(x)) for x, r in zip(middles, radii, strict=True)))
    assert (middles[1] + radius) * 2.0**-vector.exponent - vector.real[1] <= vector.slack
    (back,) = ar.from_fixed(FixedPoint([3], [-4], 2, 5))
    assert back.contains(acb(4 * (3 + 5), 4 * (-4 - 5)))
    with pytest.raises(FloatingPointError):
        ar.to_fixed(ar.array([acb(arb(1, 1e40))]))


def test_radii_are_dropped_only_if_each_is_within_what_the_theorem_counts(bound_precision):
    ar = BallArithmetic(96)
    values, corner = ar.array([acb(1), acb(arb(2, 1), arb(3, 1))]), acb(3, 4)
    assert ar.settle(values)[1].contains(corner)
    for radius in (0, Fraction(7, 5)):
        assert ar.narrowed(values, radius)[1].contains(corner)
    assert ar.narrowed(values, Fraction(3))[1] == acb(2, 3)
    assert (3 * ball(Fraction(1, 3))).contains(1)


def test_the_series_for_the_far_nodes_of_a_factor_counts_its_remainder(monkeypatch):
    """Doubles choose each node's number of terms. Here they take too few, and the remainder exceeds the rounding."""
    walk = walk_of(dates=0)
    plan = plan_of(Problem(walk, ()), inversion=Hyperbola(2.0, 1.0, 0.5, 0.4, 0.25, 8, 0.0))
    plan, source, target = replace(plan, guard=Guard()), CONTOURS.grid(1, 0.5, 100), CONTOURS.grid(-1, 0.5, 10)

    def logarithms(power):
        ar = BallArithmetic(140)
        monkeypatch.setattr(ar, "to_complex", lambda values: np.array([complex(own) for own in values]) ** power)
        rule, s = Rule(ar, walk, source), acb(plan.inversion.radius(ar))
        return LogSum(ar, plan, rule, target, ())(s), CauchySum(ar, source, target)(ar.log(rule.psi + s))

    with arb_precision(140):
        series, direct = logarithms(1.5)
        assert all(own.overlaps(other) for own, other in zip(series, direct, strict=True))
        assert abs(series[0].mid() - direct[0].mid()) > 1e6 * direct[0].rad()
        assert BallArithmetic(140).remainder([acb(0), acb(1e-30)]).contains(acb(0, -1e-30))
        with pytest.raises(Unproved, match="remainder"):
            logarithms(4)


def test_an_undefined_or_wide_ball_proves_nothing():
    assert not greatest([arb(1), arb.nan(), arb(2)]).is_finite()
    assert greatest([arb(0, 3), arb(1)]).contains(3)
    for wide in (arb.nan(), arb(1, 2)):
        with pytest.raises(Unproved, match="it is positive"):
            require(wide > 0, "it is positive")
