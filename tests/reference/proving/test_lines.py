"""Majorants along a line, against the functions themselves at random points, far beyond the last cell too."""

import random
from bisect import bisect_right
from fractions import Fraction

import pytest
from flint import acb, arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BallArithmetic, Unproved, ball
from reference.models import read_model
from reference.proving.lines import Line, Process
from reference.quadrature.contours import Contours
from reference.quadrature.rule import rational_factor
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates
from tests.proofs import MODELS

pytestmark = pytest.mark.usefixtures("bound_precision")
CONTOURS = Contours(0.0, 0.9, 0.3, 0.2)


def walk_of(text, sign=1, drift=Fraction(1, 50)):
    model = read_model(text)
    return Walk(
        model, EvenDates(Fraction(2), 12), Fraction(1, 20), drift if model.order >= 1 else Fraction(0), False, sign
    )


def samples(walk, line, seed):
    """y, its cell, z and ψ(z)."""
    rng = random.Random(seed)
    for y in [0.0, *(rng.uniform(0, top) for top in (1, 8, line.breaks[-1] + 5) for _ in range(60))]:
        with arb_precision(200):
            z = acb(y, line.angle).sinh() * acb(0, -CONTOURS.scale)
            psi = walk.exponent(BallArithmetic(200), z)
        yield y, bisect_right(line.breaks, y) - 1, z, psi


def at(majorant, y):
    cell = bisect_right(majorant.breaks, y) - 1
    return majorant.values[cell] * (majorant.slope * max(y - majorant.breaks[-1], 0)).exp() * (1 + 1e-12)


@pytest.mark.parametrize("text", MODELS)
@pytest.mark.parametrize(("side", "sign"), [(1, 1), (-1, 1), (1, -1)])
def test_every_bound_of_a_line_holds(text, side, sign):
    walk = walk_of(text, sign)
    line = Line(Process(walk), CONTOURS, arb(side * 0.6 * walk.model.cone), cover=8, reach=20)
    term, turn = Term(Shift(Fraction(side, 10)), (3, -2, 1), (0, -1)), arb(0.3)
    of_term, of_phi = line.term(term, walk.monitoring.interval), line.exponential(Shift(), walk.maturity)
    floors = {angle: line.floors(Shift(), walk.maturity, angle * turn)[0] for angle in (-1, 1)}
    apex = of_phi.supremum().log().upper()
    decay, power = line.inverse_decay(apex), arb(max(walk.model.order, 0.125) + 1e-9)
    size = line.size(power)
    for y, cell, z, psi in samples(walk, line, text):
        value = (
            rational_factor(BallArithmetic(96), term, z) * (-z * side / 10 - psi * ball(walk.monitoring.interval)).exp()
        )
        assert abs(value) < at(of_term, y) or abs(value) < arb(-(10**5)).exp()
        assert -2 * psi.real < at(of_phi, y).log() or psi.real > 10**5
        assert all((2 * psi * acb(0, angle * turn).exp()).real > floors[angle][cell] for angle in floors)
        assert 1 / (1 + apex + 2 * psi.real) < at(decay, y)
        assert abs(psi) < size * (power * y).exp()
        assert abs(acb(y, line.angle).cosh()) * CONTOURS.scale / (2 * arb.pi()) < at(line.speed, y)
        assert arb(y).sech() < at(line.sech, y) and y < at(line.parameter, y)
        assert (power * y).exp() < at(line.growth(power), y)


def test_a_lag_of_the_wrong_sign_is_caught_however_small():
    walk = walk_of(MODELS[4])
    line = Line(Process(walk), CONTOURS, arb(0.3), cover=0, reach=10)
    assert line.exponential(Shift(), walk.maturity).slope < 0
    with pytest.raises(Unproved, match="decay"):
        line.exponential(Shift(Fraction(-1, 10**100)), walk.maturity)


@pytest.mark.parametrize(
    ("text", "contours", "angle", "condition"),
    [(MODELS[0], CONTOURS, 0.8, "cone"), (MODELS[8], Contours(0.0, 2.0, 0.3, 0.2), 0.6, "cuts")],
)
def test_a_line_must_stay_where_psi_is_analytic_and_decays(text, contours, angle, condition):
    with pytest.raises(Unproved, match=condition):
        Line(Process(walk_of(text)), contours, arb(angle), cover=0, reach=10)
