"""Sums in BallArithmetic hold the exact sums, however low the precision."""

import random
from dataclasses import replace

import pytest
from flint import acb, arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BallArithmetic, Unproved, greatest, require
from reference.proving.theorem import enclose_sums
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import Contours
from tests.proofs import MODELS, market, planned


@pytest.mark.parametrize("seed", range(12))
def test_a_cauchy_sum_holds_the_sum_of_any_points_of_its_balls(seed):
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


def test_an_undefined_or_wide_ball_proves_nothing():
    assert not greatest([arb(1), arb.nan(), arb(2)]).is_finite()
    assert greatest([arb(0, 3), arb(1)]).contains(3)
    for ball in (arb.nan(), arb(1, 2)):
        with pytest.raises(Unproved, match="it is positive"):
            require(ball > 0, "it is positive")
