"""Majorants along a line, against the functions themselves at random points, far beyond the last cell too; and
each step of their making against its own quantity."""

import math
import random
from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic import DOUBLES
from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BallArithmetic, Unproved, ball
from reference.models import read_model
from reference.models.diffusions import BlackScholes
from reference.proving.lines import Line, Point, Process
from reference.quadrature.contours import Contours
from reference.quadrature.rule import rational_factor
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates
from tests import bare_plans
from tests.bare_plans import along, carried, heights, term_of, within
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


#: Short and far from the origin, so that the far field begins early and the centre counts in it.
LINES = {
    "Brownian": ("bs(sigma=1)", Contours(0.0, 1.0, 0.6, 0.1), 0.0),
    "Brownian, centred at 1": ("bs(sigma=1)", Contours(1.0, 9.0, 0.6, 0.1), 0.0),
    "Brownian, centred at −1": ("bs(sigma=1)", Contours(-1.0, 9.0, 0.6, 0.1), 0.0),
    "drifting": ("bs(sigma=0.01)", Contours(1.0, 0.5, 0.6, 0.1), 50.0),
    "Merton": ("merton(sigma=0.01, lam=3, muj=-0.3, sigj=0.1)", Contours(0.0, 9.0, 0.1, 0.05), 0.0),
    "NIG": ("nig(alpha=15, beta=-5, delta=0.5)", Contours(0.0, 0.2, 0.9, 0.1), 0.0),
    "VG": (MODELS[4], Contours(0.0, 5.0, 0.9, 0.1), 0.0),
}


class Sampled:
    """A line on a contour, with z and ψ − μz in doubles."""

    def __init__(self, name, rate=0, reach=0):
        model, self.contours, self.drift = LINES[name]
        self.walk = bare_plans.walk_of(model, rate=rate, drift=self.drift, maturity=2)
        self.line = Line(Process(self.walk), self.contours, arb(self.contours.angle), cover=0, reach=reach)

    def at(self, y):
        z = along(self.contours, self.contours.angle, y)[0]
        return z, replace(self.walk, carry=Fraction(0)).exponent(DOUBLES, z)

    def in_cells(self):
        """A row for each near cell."""
        return self.at(np.array([np.linspace(cell.start, cell.end, 9) for cell in self.line._cells]))


def off_chord(rows):
    return np.linspace(rows[:, 0], rows[:, -1], rows.shape[1], axis=1) - rows


def floats(balls):
    return np.array([float(own) for own in balls])


@pytest.mark.parametrize("name", LINES)
def test_z_and_psi_keep_to_their_chords(name):
    own = Sampled(name)
    (z, psi), cells = own.in_cells(), list(own.line._cells)
    assert within(abs(off_chord(z)).max(axis=1), floats(cell.sag for cell in cells))
    assert within(abs(off_chord(psi)).max(axis=1), floats(cell.bend for cell in cells), 1e-12)
    own.line._far.size = lambda power: arb(0)
    for cell, row in zip(cells[::3], (psi + own.drift * z)[::3], strict=True):
        own.line._cells = [cell]
        room = float(own.line.size(arb(1))) * math.exp(cell.start) - abs(row[[0, -1]]).max()
        assert abs(off_chord(row[None])).max() <= room + 1e-12


@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize(("shift", "time", "turn"), [(0, 2, 0), (0, 2, -0.1), (3, 0, 0), (3, 0, 1.4), (-0.01, 2, 0.1)])
def test_every_floor_is_below_its_linear_form(name, shift, time, turn):
    own = Sampled(name, rate=-7, reach=14)
    line, shift = own.line, abs(shift) if name == "VG" else shift

    def form(z, psi):
        return (np.exp(1j * turn) * (time * psi + (shift + own.drift * time) * z)).real

    floors, slope = line.floors(Shift(Fraction(shift)), Fraction(time), arb(turn))
    near, (of_cells, of_far) = form(*own.in_cells()), np.split(floats(floors), [len(line._cells)])
    assert (off_chord(near).max(axis=1) <= near[:, [0, -1]].min(axis=1) - of_cells + 1e-10).all()
    breaks = np.array(line.breaks[len(of_cells) :])
    beyond = np.array([1e-3, 0.1, 3])
    lows, y = np.append(of_far, of_far[-1] + float(slope) * beyond), np.append(breaks, breaks[-1] + beyond)
    assert (lows <= form(*own.at(y)) + 1e-13 * abs(lows)).all()


@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize("rate", [0, 1e6])
def test_the_far_field_bounds_psi(name, rate):
    own = Sampled(name, rate)
    far, order = own.line._far, own.walk.model.order
    exponent, y = own.line.process.exponent, far.start + np.arange(0, 8, 0.25)
    (z, psi), x = own.at(y), own.contours.scale / 2 * np.exp(y + 1j * own.contours.angle)
    main = float(exponent.constant) + rate + float(exponent.leading) * ((x**order - 1) / order if order else np.log(x))
    assert within(psi - main, float(far._rest) * abs(x) ** order, 1e-9 + 1e-15 * abs(psi[0]))
    power = max(order, 0.125)
    for size in (far.size(arb(power)), own.line.size(arb(power))):
        assert within((psi + own.drift * z) * np.exp(-power * y), size)


@pytest.mark.parametrize("centre", [-1.0, 1.0])
def test_the_far_field_keeps_to_the_sector_for_which_the_model_gave_its_rest(centre, monkeypatch):
    process, contours, sectors = Process(walk_of(MODELS[0])), Contours(centre, 9.0, 0.6, 0.1), []
    monkeypatch.setattr(process.exponent, "rest", lambda *sector: sectors.append(sector) or arb(0))
    far = Line(process, contours, arb(0.6), cover=0, reach=0)._far
    xi, (radius, angle) = 1j * along(contours, 0.6, far.start + np.arange(4))[0], sectors[-1]
    assert abs(xi).min() >= radius and within(np.angle(xi), angle)


@pytest.mark.parametrize("name", ["Brownian", "Brownian, centred at 1", "NIG", "VG"])
def test_the_elementary_factors_hold_at_both_ends_of_every_cell_and_beyond_them(name):
    own = Sampled(name)
    line, breaks = own.line, np.array(own.line.breaks)
    y = np.concatenate([breaks, breaks[1:] - 1e-9, breaks[-1] + np.array([0.1, 1, 5])])
    (z, psi), speed = own.at(y), along(own.contours, own.contours.angle, y)[1]
    for pole in (-1, 2, 40):
        assert within(1 / (z - pole), heights(line.inverse_distance(pole), y))
    for term in (term_of(0, (0, 1)), term_of(0, (-900, 1)), term_of(0, (3,), (0, -2))):
        assert within(carried(own.walk, [term], 0, z), heights(line.term(term, Fraction(0)), y))
    assert within(speed, heights(line.speed, y)) and within(1 / np.cosh(y), heights(line.sech, y))
    assert within(y, heights(line.parameter, y)) and within(np.exp(2 * y), heights(line.growth(arb(2)), y))
    for apex in line.exponential(Shift(), Fraction(2)).supremum().log().upper() + np.array([0, 1e9]):
        assert within(1 / (1 + float(apex) + 2 * psi.real), heights(line.inverse_decay(apex), y))


def test_the_reciprocal_of_the_decay_holds_where_its_hypothesis_is_barely_met():
    """The apex is below what the floors can show, but not below the truth."""
    own = Sampled("NIG")
    y = np.arange(0, 14, 1 / 64)
    decay = 2 * own.at(y)[1].real
    assert within(1 / (1 - decay.min() + decay), heights(own.line.inverse_decay(arb(-decay.min())), y))


@pytest.mark.parametrize(("text", "shift"), [(MODELS[3], -1.5), (MODELS[4], -1e-9)])
def test_a_lag_of_the_wrong_sign_must_be_paid_for(text, shift):
    line = Line(Process(walk_of(text)), CONTOURS, arb(0.9), cover=0, reach=0)
    with pytest.raises(Unproved, match="decay"):
        line.exponential(Shift(Fraction(shift)), Fraction(2))


def test_a_turn_beyond_the_cone_is_refused_whatever_the_lag():
    line = Line(Process(walk_of(MODELS[3])), CONTOURS, arb(0.9), cover=0, reach=0)
    with pytest.raises(Unproved, match="decay"):
        line.floors(Shift(Fraction(50)), Fraction(2), arb(0.9))


def test_the_bounds_of_a_users_own_model_are_not_trusted():
    class Own(BlackScholes):
        def bounds(self, ar):
            return BlackScholes(sigma=self.sigma).bounds(ar)

    with pytest.raises(Unproved, match="built-in"):
        Process(replace(walk_of(MODELS[0]), model=Own(sigma="0.2")))


def test_a_pole_on_a_line_is_refused():
    with pytest.raises(Unproved, match="no pole"):
        Line(Process(walk_of(MODELS[0])), replace(CONTOURS, centre=-0.27), arb(0.3), 0, 0).inverse_distance(0)


def test_a_lag_is_exact_where_it_cancels():
    rational, martingale = walk_of(MODELS[0]), replace(walk_of(MODELS[0]), martingale=True, carry=Fraction(1, 10))
    assert Process(rational).lag(Shift(Fraction(-1, 150)), Fraction(1, 3)) == 0
    assert Process(martingale).lag(Shift(Fraction(-2, 25) + Fraction(1, 10**90)), Fraction(1)) > 0
    for walk, drift in ((rational, 0.02), (martingale, 0.08)):
        assert float(Process(walk).lag(Shift(1, 3), Fraction(2))) == pytest.approx(1 + math.log(3) + 2 * drift)


@pytest.mark.parametrize("z", [0, -0.5, -1, -3])
def test_a_points_bounds_are_its_values(z):
    walk, term = replace(walk_of(MODELS[3]), martingale=True), term_of(0.7)
    point = Point(Process(walk), CONTOURS, z)
    assert float(point.exponential(term.shift, Fraction(2))) == pytest.approx(carried(walk, [term], 2, complex(z)).real)
    assert within(1 / (z - 0.25), point.inverse_distance(0.25))
    y = np.arcsinh(1j * complex(z) / CONTOURS.scale).real
    assert within(math.exp(abs(y)), point.remoteness) and within(math.exp(3 * abs(y)), point.growth(arb(3)))


@pytest.mark.parametrize(
    ("walk", "z", "condition"),
    [
        (walk_of(MODELS[3]), 0.5, "centre"),
        (walk_of(MODELS[3]), -21, "cuts"),
        (walk_of(MODELS[3], sign=-1), -11, "cuts"),
        (replace(walk_of("cgmy(C=1, G=4, M=0.5, Y=1.5)"), martingale=True), -1, "cuts"),
    ],
)
def test_a_point_must_lie_below_the_centre_and_off_the_cuts(walk, z, condition):
    with pytest.raises(Unproved, match=condition):
        Point(Process(walk), CONTOURS, z)
