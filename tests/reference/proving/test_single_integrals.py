"""Majorants, the trapezoid rule, the European part and Spitzer's recursion, each against what it bounds."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy.special import ndtr

from reference.arithmetic import DOUBLES
from reference.arithmetic.balls import Unproved
from reference.methods.spitzer import Spitzer
from reference.proving.european import european_quadratures
from reference.proving.majorant import Majorant
from reference.proving.strips import Integrand, Quadrature, Strips
from reference.quadrature.contours import Contours, SinhGrid
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER, spans_over
from tests.bare_plans import CONTOURS, Y, along, carried, fine_rule, heights, plan_of, term_of, walk_of, within

pytestmark = pytest.mark.usefixtures("bound_precision")

BREAKS = [0.0, 0.25, 1.0, 2.0]
FALLING = Majorant(BREAKS, [arb(50), arb(1), arb(3), arb(2)], arb(-0.5))
RISING = Majorant(BREAKS, [arb(2), arb(7), arb(0.5), arb(1)], arb(1))
TAIL = Majorant(BREAKS, [arb(0), arb(0), arb(0), arb(1)], arb(-2))


def test_sums_products_and_maxima_of_majorants_are_majorants():
    falling, rising = heights(FALLING, Y), heights(RISING, Y)
    assert within(falling * 3, heights(FALLING * 3, Y)) and within(falling + 3, heights(FALLING + 3, Y))
    assert within(falling, FALLING.supremum()) and within(heights(TAIL, Y), TAIL.supremum())
    for one, other in ((FALLING, RISING), (RISING, FALLING)):
        assert within(falling * rising, heights(one * other, Y))
        assert within(falling + rising, heights(one + other, Y))
        assert within(np.maximum(falling, rising), heights(one | other, Y))


@pytest.mark.parametrize("majorant", [FALLING, RISING, TAIL], ids=["falling", "rising", "tail"])
@pytest.mark.parametrize("step", [0.01, 0.3, 2.0])
def test_totals_and_masses_bound_every_sum_over_nodes(majorant, step):
    for offset in (0, 0.2, 0.5):
        y = np.abs(np.arange(-round(40 / step), round(40 / step)) + offset) * step
        terms = step * heights(majorant, y)
        for end in (0.0, 0.4, 2.0, 3.5):
            masses = list(majorant.masses(step, end))
            for count, (last, _) in enumerate(masses, 1):
                nodes = y <= end if count == len(masses) else y < last
                assert terms[nodes].sum() <= sum(mass for _, mass in masses[:count])
            if majorant.slope < 0:
                assert terms[y >= end].sum() < majorant.total(step, end) < 100 * terms[y >= end].sum()


def test_a_majorant_that_does_not_decay_has_no_total_and_one_that_grows_no_supremum():
    with pytest.raises(Unproved, match="decays"):
        Majorant([0.0, 1.0], [arb(1), arb(1e-300)], arb(0)).total()
    with pytest.raises(Unproved, match="bounded"):
        RISING.supremum()


@pytest.mark.parametrize(
    ("half_width", "wave"),
    [(0.3, lambda turn: np.cos(turn)), (0.004, lambda turn: 1 / (1 - np.cos(turn) / math.cosh(0.2)))],
    ids=["one harmonic", "poles beside the strip"],
)
@pytest.mark.parametrize("stride", [1, 2])
def test_the_trapezoid_rule_errs_most_on_a_wave_that_peaks_at_its_nodes(half_width, wave, stride):
    def f(y):
        return wave(2 * np.pi * y / 0.25) * np.exp(-y * y / 2)

    y = np.arange(-8, 8, 1 / 2048)
    norm = sum(np.abs(f(y + 1j * edge)).sum() for edge in (-half_width, half_width)) / 2048
    miss = f(y[::512]).sum() * 0.25 - f(y).sum() / 2048
    plan = plan_of(Problem(walk_of(), ()), contours=replace(CONTOURS, half_width=half_width), step=0.25 / stride)
    twice = [Integrand(UPPER, TAIL * 0, arb(norm))] * 2
    error = Quadrature("", "outer", twice, lambda error: arb(7), stride).error(plan)
    assert 14 * miss < error.discretization < 14 * miss * 3


def test_the_nodes_left_out_are_counted_and_the_carry_sees_the_whole_error():
    plan = plan_of(Problem(walk_of(), ()), step=1.5, counts=(90, 4, 90, 90))
    left_out = 2 * 1.5 * heights(TAIL, np.arange(2.5, 40) * 1.5).sum()
    for norm in (0, 1):
        twice = [Integrand(UPPER, TAIL, arb(norm))] * 2
        plain, squared = (
            Quadrature("", "outer", twice, own).error(plan) for own in (lambda e: arb(7), lambda e: 49 * e)
        )
        assert 14 * left_out < plain.truncation
        assert within(float(sum(plain[:2])) ** 2, sum(squared[:2]))


@pytest.mark.parametrize(("sigma", "shift"), [(0.001, 0.1), (0.1, 0)], ids=["inner edge", "outer edge"])
def test_the_hardy_norm_covers_both_edges(sigma, shift):
    """A shift makes a term decay slowly on the inner edge, and Φ does so on an edge at the end of its cone."""
    walk, term, contours = walk_of(f"bs(sigma={sigma})"), term_of(shift), Contours(0.0, 10.0, 0.4, 0.38)
    plan = plan_of(Problem(walk, (term,)), contours=contours)
    rules = [fine_rule(contours, angle) for angle in (0.02, 0.78)]
    norm = sum(np.abs(carried(walk, [term], 1, z) * weights).sum() for _, z, weights in rules)
    assert within(norm, european_quadratures(Strips(plan), plan)[0].hardy_norm)


def test_no_pole_has_a_weight_above_1():
    grid = CONTOURS.grid(LOWER, 0.25, 10)
    for own in (grid, grid.alternate()):
        shares = np.array([own.share_above(DOUBLES, height) for height in np.linspace(-1, 0, 201)])
        assert within(shares, 1) and within(shares - 1, 1)


@pytest.mark.parametrize(
    ("pole", "scale", "share"),
    [(0, 1.0, 0), (-1, 1.0, 1), (-1, 3.0, 0), (-1, 3.0, 1), (0, 1.0, 0.5j), (-1, 1.0, 0.5j)],
)
def test_a_pole_that_doubles_put_in_the_wrong_place_is_caught(pole, scale, share, monkeypatch):
    """The pole 0 is above the lower strip. The pole −1 is below it, or inside it if the scale is 3."""
    plan = plan_of(Problem(walk_of(), (term_of(-1, poles=(pole,)),)), contours=replace(CONTOURS, scale=scale))
    assert european_quadratures(Strips(plan), plan)
    monkeypatch.setattr(SinhGrid, "share_above", lambda grid, ar, height: ar.i * share if share.imag else arb(share))
    with pytest.raises(Unproved, match="edge of a strip"):
        european_quadratures(Strips(plan), plan)


@pytest.mark.parametrize(
    ("term", "contours", "condition"),
    [(term_of(1, poles=(1,)), CONTOURS, "centre"), (term_of(1), replace(CONTOURS, half_width=0.4), "disjoint")],
)
def test_the_strips_are_apart_and_no_pole_is_above_their_centre(term, contours, condition):
    plan = plan_of(Problem(walk_of("bs(sigma=1)"), (term,)), contours=replace(contours, angle=0.39))
    with pytest.raises(Unproved, match=condition):
        european_quadratures(Strips(plan), plan)


def test_a_residue_is_within_its_bound():
    walk, term = walk_of(rate=-5), term_of(2, (5, 1), (0, -1))
    z = -1 + 0.1 * np.exp(2j * np.pi * np.arange(32) / 32)
    residue = (carried(walk, [term], 1, z) * (z + 1)).mean()
    assert within(residue, Strips(plan_of(Problem(walk, ()))).residue(term, -1, Fraction(1)))


@pytest.mark.parametrize("dates", [0, 2, 12])
@pytest.mark.parametrize("rate", [-6, 6])
def test_the_european_majorant_covers_every_problem_term_and_accrual(dates, rate):
    """With Φ near 1 on the axis, all the times add up there. Far out the first time is the greatest."""
    walk = walk_of(f"bs(sigma={3.15 if rate > 0 else 0.1})", dates, rate / 8, maturity=8, accruing=True)
    groups = (term_of(0.01), term_of(0.02, (900,)), term_of(-0.01)), (term_of(0.01, (0, 0, 9)),)
    plan = plan_of(*(Problem(walk, terms) for terms in groups))
    times = np.arange(1, dates) * 8 / dates if dates else np.arange(0.5, 200) * 8 / 200
    weight = -math.expm1(-rate / dates) if dates else rate / 200
    upper, lower = european_quadratures(Strips(plan), plan)[0].integrands
    assert (upper.side, lower.side) == (UPPER, LOWER)
    for integrand, terms in ((upper, groups[0][:2]), (upper, groups[1]), (lower, groups[0][2:])):
        z, speed = along(CONTOURS, 0.4 * integrand.side, Y)
        sizes = np.abs([carried(walk, terms, time, z) for time in (8, *times)])
        assert within((sizes[0] + abs(weight) * sizes[1:].sum(axis=0)) * speed, heights(integrand.contour, Y))


@pytest.mark.parametrize(
    ("sigma", "rate", "carry", "error"), [(30, 0, 0, 1e-9), (30, 0, 0, 2), (30, 0, 4, 1e-9), (1, 30, 0, 1e-9)]
)
def test_spitzers_recursion_carries_an_error_no_further_than_is_counted(sigma, rate, carry, error):
    """With a huge variance every b_k is at its bound. All of them err upward, and the smaller unit is 1/100."""
    walk, dates = walk_of(f"bs(sigma={sigma})", 200, rate, carry, martingale=True), np.arange(1, 201)
    terms = [term_of(0, (unit,), (0, -1), below=True) for unit in (1, 0.01)]
    spans = tuple(tuple(spans_over(walk, term, Fraction(1, 200), Fraction(1))) for term in terms)
    contours = replace(CONTOURS, scale=0.01)
    plan = plan_of(*(Problem(walk, (term,)) for term in terms), method=Spitzer(), spans=spans, contours=contours)
    t = dates / 200
    d = (carry / sigma + sigma / 2) * np.sqrt(t)
    b = np.exp(-rate * t) * (np.exp(carry * t) * ndtr(d) + ndtr(sigma * np.sqrt(t) - d))

    def last_moment(b):
        a = [1.0]
        for n in dates:
            a.append(b[:n] @ a[::-1] / n)
        return a[-1]

    carry = european_quadratures(Strips(plan), plan)[0].carry
    assert within(last_moment(b + error) - last_moment(b), error * carry(arb(error / 100)))
