"""Each model's closed forms, against its ψ₀ at high precision."""

import random
from itertools import product

import pytest
from flint import acb, arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BallArithmetic, ball
from reference.models import read_model
from tests.proofs import MODELS


@pytest.fixture
def ar():
    with arb_precision(300):
        yield BallArithmetic(300)


@pytest.mark.parametrize("text", MODELS)
def test_curvature_bounds_the_second_derivative(text, ar):
    model, rng, step, ratios = read_model(text), random.Random(text), arb(2) ** -60, []
    for _ in range(40):
        xi = acb(rng.uniform(-3, 5), rng.uniform(-1, 1) * model.cone).exp()
        box = xi + acb(arb(0.005, 0.01), arb(-0.005, 0.01)) * abs(xi).mid()
        second = sum(weight * model.exponent(ar, xi + k * step) for k, weight in ((-1, 1), (0, -2), (1, 1))) / step**2
        ratios.append(float(abs(second) / model.bounds(ar).curvature(box)))
    assert 0.5 < max(ratios) <= 1 + 1e-12


#: Jumps that outweigh the diffusion, or lean far to one side.
LOPSIDED = [
    "merton(sigma=0.01, lam=3, muj=-0.5, sigj=0.1)",
    "merton(sigma=0.01, lam=3, muj=0.01, sigj=0.5)",
    "kou(sigma=0.01, lam=3, p_up=0.5, eta1=2, eta2=30)",
    "kou(sigma=0.01, lam=3, p_up=0.5, eta1=30, eta2=2)",
    "nig(alpha=4, beta=3.9, delta=0.5)",
    "cgmy(C=1, G=30, M=2, Y=1)",
    "cgmy(C=1, G=30, M=2, Y=0.5)",
    "cgmy(C=1, G=2, M=30, Y=0)",
]


@pytest.mark.parametrize("text", MODELS + LOPSIDED)
def test_curvature_holds_at_the_corners_of_a_wide_box_and_beside_the_cuts(text, ar):
    model, step = read_model(text), arb(2) ** -60
    for middle, radius in (
        (acb(0.2), 0.1),
        (acb(3, 1), 0.5),
        (acb(3, -1), 2),
        (acb(0.3, 1.9), 0.1),
        (acb(0.3, -1.9), 0.1),
    ):
        bound = model.bounds(ar).curvature(middle + acb(arb(0, radius), arb(0, radius)))
        for xi in (middle + acb(x, y) * radius for x in (-1, 1) for y in (-1, 1)):
            second = sum(weight * model.exponent(ar, xi + k * step) for k, weight in ((-1, 1), (0, -2), (1, 1)))
            assert abs(second) / step**2 < bound * (1 + 1e-12)


@pytest.mark.parametrize("text", MODELS + LOPSIDED)
def test_the_far_field_is_within_its_rest(text, ar):
    """From well inside the least radius that a model accepts, and at the widest angle: beside the cuts, if it may."""
    model = read_model(text)
    exponent, angle, rests = model.bounds(ar), 0.75 if "merton" in text else 1.56, []
    for radius in (*(arb(1.5) ** k / 64 for k in range(32)), arb(2) ** 40):
        if (rest := exponent.rest(radius, arb(angle))) is None:
            continue
        rests.append(rest)
        for sign, turn, beyond in product((1, -1), (-1, 0, 1), (0, 1)):
            logarithm = acb(radius.log() + beyond, turn * angle)
            power = (logarithm * ball(exponent.order)).exp()
            quotient = (power - 1) / ball(exponent.order) if exponent.order else logarithm
            gap = model.exponent(ar, sign * logarithm.exp()) - exponent.constant - exponent.leading * quotient
            assert abs(gap) < (rest + 1e-70) * abs(power)
    assert rests[-1] < 1e-8 * exponent.leading


@pytest.mark.parametrize("text", MODELS[2:])
def test_the_cuts_begin_at_the_ends_of_the_strip(text, ar):
    model = read_model(text)
    exponent = model.bounds(ar)
    assert (-float(exponent.up), float(exponent.down)) == pytest.approx(model.strip, rel=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        *MODELS,
        "nig(alpha=3, beta=-0.5, delta=1)",
        "vg(sigma=0.2, theta=-0.02, nu=0.3)",
        "cgmy(C=1, G=4, M=5, Y=0.5)",
        "cgmy(C=1, G=4, M=5, Y=1)",
    ],
)
def test_a_unit_forward_is_recognized(text, ar):
    model = read_model(text)
    assert model.has_unit_forward == (abs(model.exponent(ar, acb(0, -1))) < 1e-70)
