"""Each inequality of the march's bound, against the march itself by dense matrices in doubles.

A bound that is a sum of parts has slack enough to hide the loss of one. So each part is held against its own quantity:
what the bound leaves over, once the other parts are taken away, must cover it.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import arb

from reference.arithmetic import DOUBLES
from reference.arithmetic.balls import Unproved
from reference.methods.march import March
from reference.methods.march_sums import march_grids
from reference.proving import march
from reference.proving.majorant import Majorant
from reference.proving.march import MarchBounds
from reference.proving.strips import CONTOUR, Strips
from reference.proving.theorem import enclose_sums
from reference.quadrature.contours import Contours
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER, start_spans, starts_beyond_barrier
from tests.bare_plans import (
    CONTOURS,
    OFFSETS,
    Y,
    along,
    carried,
    fine_rule,
    heights,
    plan_of,
    residue_masses,
    term_of,
    walk_of,
    within,
)

pytestmark = pytest.mark.usefixtures("bound_precision")

ONE, START, DIGITAL = (term_of(),), (term_of(-0.2, below=True),), (term_of(0.1, poles=(0,)),)
#: The noise of a transform that is a difference of Cauchy sums.
NOISE = 1e-9


def march_of(walk, *payoffs, start=START, **fields):
    return plan_of(*(Problem(walk, (), start, payoff) for payoff in payoffs or [DIGITAL]), method=March(), **fields)


def scaled(scale):
    return replace(CONTOURS, scale=scale)


def bounds_of(plan):
    strips = Strips(plan)
    return MarchBounds(strips, plan), strips


MARCHES = {
    "digital": lambda: march_of(walk_of(rate=0.05, drift=0.02)),
    "growing": lambda: march_of(walk_of(rate=-8)),
    "decaying": lambda: march_of(walk_of(dates=6, rate=30)),
    "wide": lambda: march_of(walk_of("bs(sigma=30)"), (term_of(0, (1e4,), (0,)),), contours=scaled(0.01)),
    "narrow": lambda: march_of(walk_of("bs(sigma=0.003)"), (term_of(0, poles=(0,)),), contours=scaled(100.0)),
    # Φ is about 1 where L⁺ meets the axis, so that the payments of all dates add up.
    "accruing": lambda: march_of(walk_of("bs(sigma=8)", dates=12, rate=4.8, accruing=True)),
    # A density that is carried far from the barrier while it grows: its knocked-in part outgrows N.
    "carried off": lambda: march_of(walk_of("bs(sigma=4)", dates=8, rate=-9, drift=30), (term_of(-3),)),
    "beyond": lambda: march_of(walk_of(rate=-0.1), (term_of(-0.1),)),
    "beyond, growing": lambda: march_of(walk_of(dates=6, rate=-8), (term_of(-0.05, poles=(-1,)),)),
}


def cauchy(rule, values, z):
    """(1/2π) ∫ f(z') dξ'/(z − z'): the part of f below the barrier on the right, less the part beyond on the left."""
    return (1 / (z[:, None] - rule[1])) @ (values * rule[2])


def transforms(plan, problem, angle, y):
    """f_k, W_k and M_k for each date, along one line. If the march starts beyond the barrier, M₁ stands for −W₁.

    The march goes on two other lines near L⁺, each of which gives W_k on the other, so there is no principal value.
    """
    walk, contours, interval = plan.walk, plan.contours, plan.walk.monitoring.interval
    angles = [contours.angle + side * contours.half_width / 2 for side in (-1, 1)]
    low, high = (fine_rule(contours, own) for own in angles)
    points = [low[1], high[1], along(contours, angle, y)[0]]
    sources, dates = [0, 0, 0], []
    for date in range(1, walk.even_dates.count):
        if date == 1 and starts_beyond_barrier(problem):
            left = fine_rule(contours, -angles[0])
            kept = [cauchy(left, carried(walk, problem.payoff, interval, left[1]), z) for z in points]
            kept[2] += carried(walk, problem.payoff, interval, points[2]) if angle < -angles[0] else 0
            dates.append((0 * y, kept[2], -kept[2]))
        else:
            weight = 1 if date == 1 else -np.expm1(-float(walk.rate * interval)) * walk.accruing
            f = [
                own + weight * carried(walk, problem.payoff, interval, z) if weight else own
                for own, z in zip(sources, points, strict=True)
            ]
            split = cauchy(low, f[0], points[2])
            kept = [f[0] + cauchy(high, f[1], low[1]), cauchy(low, f[0], high[1]), split + f[2] * (angle < angles[0])]
            dates.append((f[2], kept[2], -split + f[2] * (angle > angles[0])))
        sources = [own * carried(walk, ONE, interval, z) for own, z in zip(kept, points, strict=True)]
    return np.array(dates).transpose(1, 0, 2)


@cache
def truths(name, side, offset):
    plan = MARCHES[name]()
    angle = side * (plan.contours.angle + offset * plan.contours.half_width)
    return [transforms(plan, problem, angle, Y) for problem in plan.problems]


@pytest.mark.parametrize("name", ["digital", "accruing", "beyond"])
def test_the_dense_march_is_the_march(name):
    plan = replace(MARCHES[name](), step=1 / 32, bits=80)
    plan, walk = replace(plan, counts=plan.counts._make([400] * 4)), plan.walk
    y, z, weights = fine_rule(plan.contours, -plan.contours.angle)
    beyond = transforms(plan, plan.problems[0], -plan.contours.angle, y)[2]
    times = [walk.maturity - walk.monitoring.interval * k for k in range(1, walk.even_dates.count)]
    total = sum(carried(walk, START, time, z) * own for time, own in zip(times, beyond, strict=True)) @ weights
    assert abs(float(enclose_sums(plan, lambda share: None)[0])) == pytest.approx(abs(total.real), rel=1e-6)


@pytest.mark.parametrize(("rate", "accruing"), [(-8, False), (4.8, True)])
def test_the_free_part_covers_every_date_term_and_payoff(rate, accruing):
    """One payoff is the larger near the axis, and the other far out."""
    walk = walk_of("bs(sigma=8)", dates=12, rate=rate, accruing=accruing)
    payoffs = (term_of(0.1, poles=(0,)), term_of(0, (9,), (0,))), (term_of(0, (0, 0, 3)),)
    bounds, strips = bounds_of(march_of(walk, *payoffs))
    z, bound = along(CONTOURS, 0.4, Y)[0], heights(bounds._free(strips.line(UPPER, CONTOUR)), Y)
    for payoff in payoffs:
        free = np.array([carried(walk, payoff, date / 12, z) for date in range(1, 12)])
        assert within(free - accruing * np.expm1(-rate / 12) * (free.cumsum(axis=0) - free), bound)


@pytest.mark.parametrize("name", ["digital", "growing", "decaying", "beyond", "beyond, growing"])
def test_every_dates_transforms_are_within_their_majorants(name):
    bounds, strips = bounds_of(MARCHES[name]())
    for offset in OFFSETS:
        upper, lower = strips.line(UPPER, offset), strips.line(LOWER, offset)
        source, kept = heights(bounds._source_on(upper), Y), heights(bounds._kept(upper), Y)
        beyond = heights(bounds._beyond_on(upper), Y)
        for f, w, m in truths(name, UPPER, offset):
            assert within(f, source, NOISE) and within(w, kept) and within(m, beyond)
            assert within(f, beyond - kept, NOISE)
        phi = carried(strips.walk, ONE, strips.walk.monitoring.interval, along(CONTOURS, upper.angle, Y)[0])
        assert within(phi * kept, source), "the largest W that its bound allows"
        assert all(within(m, heights(bounds._beyond_on(lower), Y)) for _, _, m in truths(name, LOWER, offset))


@pytest.mark.parametrize("name", ["decaying", "wide", "narrow", "carried off"])
def test_the_kept_transform_has_room_for_each_of_its_parts(name):
    """W_k is the part of Φ^k·W below the barrier, less the knocked-in part."""
    plan = MARCHES[name]()
    (bounds, strips), walk, payoff = bounds_of(plan), plan.walk, plan.problems[0].payoff
    for offset in OFFSETS:
        line, other = strips.line(UPPER, offset), strips.line(UPPER, -1 if offset == CONTOUR else CONTOUR)
        z, rule = along(plan.contours, line.angle, Y)[0], fine_rule(plan.contours, other.angle, 1 / 64)
        kept, split, free = (
            heights(own, Y) for own in (bounds._kept(line), bounds._split(line)[0], bounds._free(line))
        )
        knocked_in = []
        for date, w in enumerate(truths(name, UPPER, offset)[0][1], 1):
            here, there = (carried(walk, payoff, walk.monitoring.interval * date, own) for own in (z, rule[1]))
            in_phase = np.abs(1 / (z[:, None] - rule[1])) @ np.abs(there * rule[2])
            assert within(here, free) and within(in_phase, split - free) and within(here, split - in_phase)
            knocked_in.append(cauchy(rule, there, z) + here * (line.angle < other.angle) - w)
        assert within(knocked_in, kept - split)


@pytest.mark.parametrize("scale", [0.02, 1.0])
def test_the_largest_source_has_a_cauchy_integral_within_the_bound_near_the_lower_contour(scale):
    plan = march_of(walk_of(f"bs(sigma={8 / scale})"), contours=Contours(0.0, scale, 0.03, 0.02))
    (bounds, strips), (y, source, weights) = bounds_of(plan), fine_rule(plan.contours, 0.03, 1 / 128, 3)
    masses = heights(bounds._source_on(strips.line(UPPER, CONTOUR)), y) * np.abs(weights)
    for line in (strips.line(LOWER, offset) for offset in OFFSETS):
        z = along(plan.contours, line.angle, Y)[0]
        assert within(np.abs(1 / (z[:, None] - source)) @ masses, heights(bounds._beyond_on(line), Y))


def test_a_first_step_beyond_the_barrier_has_a_part_of_its_own():
    plan = march_of(walk_of(dates=3, rate=60), (term_of(-0.1),))
    bounds, strips = bounds_of(plan)
    line = strips.line(LOWER, CONTOUR)
    assert within(transforms(plan, plan.problems[0], -0.4, Y)[2], heights(bounds._beyond_on(line), Y))
    first = bounds.quadratures(plan)[-1].integrands[-1]
    assert first.side == LOWER, "the first step's Cauchy sums err too"
    assert within(
        carried(plan.walk, (term_of(-0.1),), 1 / 3, along(plan.contours, -0.4, Y)[0]), heights(first.contour, Y)
    )


def starts_on(plan, side, z):
    """|R·Φ^j| for each j and each term that the march sums on this side."""
    interval = plan.walk.monitoring.interval
    return [
        (span.term, time, np.abs(carried(plan.walk, [span.term], time, z)))
        for span in start_spans(plan.problems[0])
        for time in np.arange(span.first, span.last + interval, interval)
        if span.side == side
    ]


@pytest.mark.parametrize("counts", [(2, 8, 40, 0), (2, 40, 8, 0)])
def test_the_outer_integrals_cover_every_date_and_every_node_left_out(counts):
    plan = march_of(walk_of(dates=40, drift=0.4), counts=counts, contours=Contours(0.0, 9.0, 0.4, 0.3))
    (bounds, strips), grids = bounds_of(plan), march_grids(plan, March().timetables(plan.problems))
    *outer, inner = bounds.quadratures(plan)
    assert [own.integrands[0].side for own in outer] == [UPPER, LOWER]
    assert inner.error(plan).line.step == grids[UPPER].step and inner.error(plan).line.nodes == grids[UPPER].count
    for side, quadrature in zip((UPPER, LOWER), outer, strict=True):
        y, z, weights = fine_rule(plan.contours, side * 0.4, plan.step)
        largest = heights(bounds._beyond_on(strips.line(side, CONTOUR)), y)
        terms = sum(own for _, _, own in starts_on(plan, side, z)) * largest * np.abs(weights)
        assert within(terms[np.abs(y) > grids[side].count * plan.step].sum(), quadrature.error(plan).truncation)


def one_date(plan):
    """The real matrices that take W_{k−1} on L⁺ to W_k there, and to M_k on both contours."""
    upper, lower = (plan.grid(side, plan.counts.inner).alternate() for side in (UPPER, LOWER))
    z, weights = upper.nodes(DOUBLES)
    phi = carried(plan.walk, ONE, plan.walk.monitoring.interval, z)
    f = np.hstack([np.diag(phi), np.diag(1j * phi)])

    def summed_at(grid):
        return (weights / (grid.nodes(DOUBLES)[0][:, None] - z)) @ f

    principal = summed_at(upper.reflected())[::-1].conj()
    kept, beyond = f / 2 + principal, np.vstack([f / 2 - principal, summed_at(lower)])
    return np.vstack([kept.real, kept.imag]), beyond


def stretch(rows):
    """The most that real parts of the rows make of a complex vector whose entries have modulus 1."""
    return np.hypot(*np.split(np.vstack([rows.real, rows.imag]), 2, axis=1)).sum(axis=1).max()


SHORT_STEPS = "bs(sigma=0.01)"
ONE_DATE = {
    "a long grid": (SHORT_STEPS, 0.4, 1 / 8, 8),
    "a fine grid": ("bs(sigma=1)", 0.4, 1 / 128, 3),
    "close contours": ("bs(sigma=1)", 0.001, 1 / 4, 3),
}


@pytest.mark.parametrize("name", ONE_DATE)
def test_one_date_magnifies_an_error_by_at_most_k(name):
    model, angle, step, reach = ONE_DATE[name]
    count = 2 * round(reach / step)
    contours = Contours(0.0, 1.0, angle, 0.0005)
    plan = march_of(walk_of(model), contours=contours, step=step, counts=(2, count, count, 0))
    kept, beyond = one_date(plan)
    assert within([stretch(kept), stretch(beyond)], bounds_of(plan)[0]._magnification(2 * step))


@pytest.mark.parametrize(("part", "angle", "step"), [("supremum", 0.4, 1 / 4), ("total", 1.56, 1 / 64)])
def test_k_has_room_for_the_near_nodes_and_for_the_far_ones(part, angle, step, monkeypatch):
    """A row holds ½ and (h/4π)·(coth + tanh). Its share in max|Φ| is ½ and |coth| − 1; the rest goes with Σ|Φ|."""
    walk = walk_of("nig(alpha=2, beta=0, delta=0.4)", rate=-12)
    bounds = bounds_of(march_of(walk, contours=Contours(0.0, 1.0, angle, 0.0005)))[0]
    y, z, _ = fine_rule(CONTOURS, angle, step)
    phi = np.abs(carried(walk, ONE, 1 / 4, z))
    if part == "supremum":
        row = phi.max() * (0.5 + (1 / np.abs(np.tanh(y / 2)) - 1).sum() * step / (4 * np.pi))
    else:
        row = phi @ (1 + np.abs(np.tanh(y / 2 + 1j * angle))) * step / (4 * np.pi)
    monkeypatch.setattr(Majorant, "total" if part == "supremum" else "supremum", lambda *arguments: arb(0))
    assert within(row, bounds._magnification(step))


def reach_of_an_error(plan):
    """Σ‖B·A^m‖ over the dates, by which errors of 1 in every W_k can move an M_k; and max‖A^m‖."""
    kept, beyond = one_date(plan)
    powers = [np.linalg.matrix_power(kept, m) for m in range(plan.walk.even_dates.count - 2)]
    return sum(stretch(beyond @ own) for own in powers), max(map(stretch, powers))


def outer_mass(plan):
    """The sum of the sizes of all the weights with which the M_k enter the result."""
    total = 0
    for side in (UPPER, LOWER):
        grid = plan.grid(side, plan.counts.outer).alternate()
        z, weights = grid.nodes(DOUBLES)
        for term, time, sizes in starts_on(plan, side, z):
            total += sizes @ np.abs(weights) + residue_masses(plan.walk, grid, term, time)
    return total


@pytest.mark.parametrize(("dates", "rate"), [(3, -18), (4, -24), (6, -36), (6, 36), (40, 0)])
def test_an_error_in_every_date_reaches_no_further_than_is_counted(dates, rate, monkeypatch):
    """P has slack of its own, and its own tests, so here it is the true greatest power."""
    plan = march_of(walk_of("bs(sigma=0.5)", dates, rate), step=0.25, counts=(2, 40, 40, 0))
    reach, power = reach_of_an_error(plan)
    monkeypatch.setattr(march, "greatest_power", lambda process, grid, most: arb(power) * (most >= dates - 3))
    assert within(reach, bounds_of(plan)[0]._sensitivity(plan)[1])


@pytest.mark.parametrize(("poles", "rate"), [((), 0), ((0,), 0), ((0,), -9), ((0,), 9)])
@pytest.mark.parametrize(("dates", "step"), [(12, 0.125), (2, 4.0)])
def test_the_outer_mass_counts_the_nodes_and_the_residues(poles, rate, dates, step):
    """A start that is far from the barrier leaves little but its residue."""
    start = (term_of(30 if poles else 0, poles=poles, below=True),)
    plan = march_of(walk_of(dates=dates, rate=rate), start=start, step=step, counts=[round(8 / step)] * 4)
    assert within(outer_mass(plan), bounds_of(plan)[0]._sensitivity(plan)[0])


def greatest_kernel(plan, side):
    """max |ξ'/(ξ − η)|/2π, from the edges of a strip to every target, and from one node to the next."""
    contours, y = plan.contours, np.arange(-4, 4, 1 / 16)
    targets = [along(contours, own * contours.angle, y)[0] for own in (UPPER, LOWER)]
    targets = np.concatenate([*targets, [pole for term in plan.problems[0].start for pole in term.poles]])
    edges = [along(contours, side * contours.angle + edge * contours.half_width, y) for edge in (-1, 1)]
    z, speed = along(contours, side * contours.angle, y + plan.step)
    neighbours = np.abs(speed / (z - along(contours, side * contours.angle, y)[0])).max()
    return max(neighbours, *(np.abs(speed / (z - targets[:, None])).max() for z, speed in edges))


@pytest.mark.parametrize(
    ("half_width", "step", "pole", "payoff"),
    [(0.002, 0.25, 0, DIGITAL), (0.38, 0.25, 0, DIGITAL), (0.2, 0.002, 0, DIGITAL), (0.3, 0.25, -1, (term_of(-1),))],
    ids=["narrow strip", "wide strip", "short step", "pole by the first step's strip"],
)
def test_the_kernel_is_bounded_from_every_source_to_every_target(half_width, step, pole, payoff):
    contours, start = Contours(0.0, 1.5, 0.4, half_width), (term_of(-0.2, poles=(pole,), below=True),)
    plan = march_of(walk_of(), payoff, start=start, contours=contours, step=step)
    side = LOWER if pole else UPPER
    assert within(greatest_kernel(plan, side), bounds_of(plan)[0]._kernel(2 * step))


@pytest.mark.parametrize(("dates", "rate"), [(2, 0), (4, -24)])
def test_the_errors_of_the_sums_and_the_dropped_radii_are_carried_to_the_result(dates, rate):
    start, contours = (term_of(-0.2, (10**6,), below=True),), Contours(0.0, 1.0, 0.4, 0.0005)
    plan = march_of(walk_of(dates=dates, rate=rate), start=start, contours=contours, dropped_radius=Fraction(10**5))
    bounds, reach = bounds_of(plan)[0], reach_of_an_error(plan)[0] if dates > 2 else 0
    carry = bounds.quadratures(plan)[-1].carry(arb(0))
    assert within(greatest_kernel(plan, UPPER) * (1 + reach) * outer_mass(plan), carry)
    assert outer_mass(plan) * reach * 1e5 <= bounds.rounding(plan).truncation


@pytest.mark.parametrize(
    ("payoff", "start", "condition"),
    [
        (term_of(0.1, poles=(0,), below=True), START[0], "canonical forms"),
        (term_of(0.1, poles=(1,)), START[0], "above the contours' centre"),
        (term_of(-0.1, poles=(0,)), START[0], "first step"),
        (term_of(-0.1), term_of(-0.2, poles=(0,), below=True), "first step"),
        (term_of(-0.1, poles=(-1,)), START[0], "first step"),
    ],
)
def test_the_march_refuses_terms_that_its_argument_does_not_cover(payoff, start, condition):
    with pytest.raises(Unproved, match=condition):
        bounds_of(march_of(walk_of(), (payoff,), start=(start,), contours=Contours(0.0, 20.0, 0.4, 0.3)))
