"""Each model's closed forms, against its ψ₀ at high precision."""

import random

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


@pytest.mark.parametrize("text", MODELS)
def test_the_far_field_is_within_its_rest(text, ar):
    model, rng = read_model(text), random.Random(text)
    exponent, angle, rests = model.bounds(ar), 0.95 * model.cone, []
    for radius in (arb(2) ** k for k in range(40)):
        if (rest := exponent.rest(radius, arb(angle))) is None:
            continue
        rests.append(rest)
        for sign in (1, -1):
            logarithm = acb(radius.log() + rng.choice([0, rng.uniform(0, 3)]), rng.choice([-1, 0.3, 1]) * angle)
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
