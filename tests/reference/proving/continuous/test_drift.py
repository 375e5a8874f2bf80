"""One barrier under a drift: each bound against the quantity that it bounds."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic.balls import BOUND_BITS, BallArithmetic, Unproved
from reference.proving.continuous.drift import INNER, LEFT, POINTS, RIGHT, DriftTransform
from reference.proving.continuous.ends import First, Last, Turn
from reference.proving.continuous.factor import Factor, FactorSums
from reference.proving.continuous.fan import HALF_WIDTH, Fan
from reference.proving.continuous.rules import Grids
from reference.quadrature.rule import Rule, rational_factor
from reference.reducing.contracts import reduce_case
from reference.reducing.transforms import Shift, Term
from tests.reference.proving.continuous.samples import (
    FINE,
    FINE_STEP,
    VG,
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
#: The nodes of a rule with this step and count.
STEP, COUNT = 0.375, 80
NODES = (np.arange(COUNT) - (COUNT - 1) / 2) * STEP


def doubles(balls):
    return np.array([complex(own) for own in balls])


def end_values(end, place, sigmas):
    ar = BallArithmetic(BOUND_BITS)
    values = end.values(ar, Rule(ar, end.fan.walk, end.fan.grid(place, STEP, COUNT)))
    return np.array([doubles(values(acb(sigma))) for sigma in sigmas])


@pytest.mark.parametrize(
    ("kind", "options", "place"),
    [
        (Last, (), LEFT),
        (First, (30.0, 3), RIGHT),
        (First, (1e4, 3), RIGHT),
        (Turn, (-20, 3), LEFT),
        (Turn, (-20, 3), RIGHT),
        (Turn, (-(10**6), 0), LEFT),
    ],
)
@pytest.mark.parametrize("rate", ["0.05", "0.5"])
def test_an_end_is_bounded_within_a_distance_of_one(kind, options, place, rate):
    transform, ys = transform_of("up-no-touch", VG, barrier=101, rate=rate), np.arange(0, 12, 0.75)
    end = kind(transform.fan, Term(Shift(0, Fraction(100, 101)), (1, 1), (0,)), *options)
    bound = np.outer(above(end.in_time(transform.inversion.contour), ys), above(end.in_space(place), NODES))
    for offset in (1, -1j):
        assert (np.abs(end_values(end, place, hyperbola(transform.inversion, 0, ys)[0] + offset)) <= bound).all()


@pytest.mark.parametrize("end", [lambda *own: First(*own, 30.0, 3), lambda *own: Turn(*own, -20, 3)])
def test_every_end_is_the_last_where_the_symbol_vanishes(end):
    fan = transform_of("up-no-touch", VG, barrier=101).fan
    term, sigmas = Term(Shift(Fraction(-1, 100)), (1,)), -exponent(fan, line(fan, RIGHT, NODES)[0])
    own, last = (np.diag(end_values(each, RIGHT, sigmas))[30:50] for each in (end(fan, term), Last(fan, term)))
    assert own == pytest.approx(last, rel=1e-9)


@pytest.mark.parametrize("rate", ["0.05", "-0.9", "90"])
def test_the_products_bound_the_brackets(monkeypatch, rate):
    """With 5λ for |m|; and then for the worst that the ends' bounds and |σ| ≥ 1 allow, which leaves no slack."""
    monkeypatch.setattr(DriftTransform, "rate_on_line", lambda self, place: self.fan.line(place).growth(arb(0)) * 5)
    dividend = str(float(rate) - 0.03)
    transform = transform_of("up-one-touch", VG, barrier=101, rate=rate, dividend=dividend, rebate_at="hit")
    fan, ys = transform.fan, np.arange(0, 9, 0.75)
    sigma, speed = hyperbola(transform.inversion, 0, ys)
    products = iter(transform.products)
    for bracket in transform._brackets:
        z, own_speed = line(fan, bracket.place, NODES)
        later, earlier = (end_values(end, bracket.place, sigma) for end in (bracket.later, bracket.earlier))
        source = float(rate) / sigma if bracket.is_accrual else 5 * (1 + np.abs(sigma)) * (1 + float(rate) / sigma)
        size = np.abs((later - earlier) / (sigma[:, None] + exponent(fan, z))) * np.outer(
            np.abs(source) * speed, own_speed
        )
        pair = next(products), next(products)
        assert (size <= sum(np.outer(above(f.contour, ys), above(g.contour, NODES)) for f, _, g in pair)).all()
        of_sigma = abs(float(rate)) if bracket.is_accrual else (1 + np.abs(sigma)) * (1 + abs(float(rate)))
        for end, (f, _, g) in zip((bracket.later, bracket.earlier), pair, strict=True):
            in_time = above(end.in_time(transform.inversion.contour), ys) * of_sigma * speed
            in_space = above(end.in_space(bracket.place), NODES) * own_speed * (2 if bracket.is_accrual else 10)
            assert (in_time <= above(f.contour, ys) + 1e-200).all()
            assert (in_space <= above(g.contour, NODES) + 1e-200).all()


@pytest.mark.parametrize("size", [1e-3, 30])
@pytest.mark.parametrize(
    ("contract", "terms"),
    [
        ("up-and-out-put", {"strike": 100, "barrier": 120}),
        ("up-no-touch", {"barrier": 120, "cash": 9}),
        ("down-and-out-call", {"strike": 100, "barrier": 80, "quantity": "gamma", "rate": "0.2"}),
        ("fixed-lookback-call", {"strike": 110}),
    ],
)
def test_the_rate_is_bounded_if_the_factor_is(monkeypatch, size, contract, terms):
    """With |F| and 1/|F| both at `size` everywhere, and every term at its worst phase."""
    monkeypatch.setattr(Factor, "on_line", lambda self, place: self.fan.line(place).growth(arb(0)) * arb(size))
    monkeypatch.setattr(Factor, "at_pole", lambda self, pole: arb(size))
    problem = reduce_case(continuous(contract, VG, **terms)).problems[0]
    problem, transform = problem if problem.walk.far_drift > 0 else problem.dual(), transform_of(contract, VG, **terms)
    fan = transform.fan

    def cauchy(place, eta):
        z, speed = line(fan, place, FINE)
        payoff = sum(np.abs(term_at(term, z)) for term in problem.payoff if term.shift)
        return (payoff * size * speed / np.abs(z - eta)).sum() * FINE_STEP

    def rate(eta):
        residues = (abs(w.residue(q) / (eta - q)) for w in problem.payoff if not w.shift for q in w.poles)
        return sum(residues) * (1 + size * size) + size * cauchy(INNER + HALF_WIDTH, eta)

    for place in (LEFT, RIGHT + HALF_WIDTH):
        ys = np.array([0.0, 1.0, 5.0])
        assert ([rate(eta) for eta in line(fan, place, ys)[0]] <= above(transform.rate_on_line(place), ys)).all()
    for (term, pole, _), residue in zip(transform._poles(), transform.residues, strict=True):
        assert rate(pole) * abs(term.residue(pole)) * math.exp(-term.shift.value * pole) <= residue.size * (1 + 1e-9)
        sigma, speed = hyperbola(transform.inversion)
        assert (np.exp(sigma.real) * (1 + np.abs(sigma)) * speed <= above(residue.in_time.contour)).all()
    for inner in transform.inner.values():
        eta = line(fan, RIGHT, np.array(1.0))[0]
        assert cauchy(INNER - HALF_WIDTH, eta) + cauchy(INNER + HALF_WIDTH, eta) <= inner.hardy_norm


@pytest.mark.parametrize(("step", "inner", "within"), [(1 / 16, 200, 1e8), (1 / 32, 60, 1e12)])
@pytest.mark.parametrize(("contract", "terms"), [("up-and-out-call", {"barrier": 120}), ("fixed-lookback-call", {})])
def test_the_sums_enclose_the_rate_of_black_scholes(contract, terms, step, inner, within):
    """A Brownian path crosses by touching, so m is W at the right zero of D, whatever η is."""
    transform, ar = transform_of(contract, strike=105, **terms), BallArithmetic(BOUND_BITS)
    payoff = reduce_case(continuous(contract, strike=105, **terms)).problems[0].payoff
    grids, sigma = (
        Grids(step, {LEFT: 10, RIGHT: 6, INNER: inner}, round(60 / step), 1, 2),
        acb(transform.inversion.shift, 3),
    )
    rates = transform.rates(ar, grids, FactorSums(ar, transform.factor, grids, [sigma]))(sigma)
    root = roots(transform.fan, sigma)[1]
    truth = sum(rational_factor(ar, term, root) * (-term.shift.number(ar) * root).exp() for term in payoff)
    assert {LEFT, RIGHT} <= rates.keys() and (POINTS in rates) == ("lookback" in contract)
    assert all(hold(own, [truth] * len(own)) and max(ball.rad() for ball in own) < within for own in rates.values())


@pytest.mark.parametrize(("rate", "dividend"), [("-30", "-30.03"), ("30", "29.97"), ("0.05", "-40")])
def test_the_wedge_holds_the_poles_in_sigma(rate, dividend):
    terms = {"rate": rate, "dividend": dividend}
    assert (
        transform_of("fixed-lookback-call", VG, strike=100, **terms).inversion.apex
        >= -min(float(rate), float(dividend)) - 1e-9
    )
    assert transform_of("up-one-touch", VG, barrier=120, rebate_at="hit", **terms).inversion.apex >= 0


BELOW, BEYOND = Shift(Fraction(-1, 5)), Shift(Fraction(1, 5))


@pytest.mark.parametrize(
    ("change", "condition"),
    [
        ({"payoff": (Term(BELOW, (1,), (0,)),)}, "inside the barrier"),
        ({"payoff": (Term(Shift(), (1,), (0,), below=True),)}, "inside the barrier"),
        ({"start": (Term(BEYOND, (1,), below=True),)}, "inside the barrier"),
        ({"start": (Term(BELOW, (1,)),)}, "inside the barrier"),
        ({"start": (Term(Shift(), (1,), below=True),)}, "inside the barrier"),
        ({"start": (Term(BELOW, (1,), (0,), below=True),)}, "inside the barrier"),
        ({"european": (Term(Shift(), (1,), (0,)),)}, "inside the barrier"),
        ({"payoff": (Term(Shift(), (1,), (5,)),)}, "every pole"),
    ],
)
def test_a_problem_of_another_form_is_refused(change, condition):
    terms = {"barrier": 120, "rebate_at": "hit"}
    problem = reduce_case(continuous("up-one-touch", VG, **terms)).problems[0]
    with pytest.raises(Unproved, match=condition):
        DriftTransform(transform_of("up-one-touch", VG, **terms).fan, replace(problem, **change), 8)


def test_the_wedge_holds_the_strip_of_the_factor():
    transform = transform_of("up-no-touch", "vg(sigma=0.2, theta=-0.1, nu=0.1)", barrier=120)
    assert in_wedge(transform, 3 - HALF_WIDTH, 3 + HALF_WIDTH)


def test_the_radius_of_the_rate_follows_sigma():
    """With F = 1."""
    transform, ar = transform_of("up-and-out-put", VG, strike=100, barrier=120), BallArithmetic(BOUND_BITS)
    grids = Grids(0.25, {LEFT: 4, INNER: 4}, 0, 1, 2)
    rates = transform.rates(ar, grids, unit_factor(ar, grids))(acb(0, 1e10))
    assert rates[LEFT][0].real.rad() >= transform.inner_error(INNER, grids) * 1e5


@pytest.mark.parametrize("rate", ["0.02", "50"])
def test_the_first_damper_is_bounded(monkeypatch, rate):
    fan = transform_of("up-no-touch", "cgmy(C=1, G=5, M=6, Y=0.5)", barrier=101, rate=rate, dividend="0.0199").fan
    monkeypatch.setattr(Fan, "at_maturity", lambda self, place, term: self.line(place).growth(arb(0)))
    damper = np.abs(1 - exponent(fan, line(fan, RIGHT)[0]) / 0.1) ** 3
    assert (damper <= above(First(fan, Term(Shift(), (1,)), 0.1, 3).in_space(RIGHT))).all()
