"""The wedge and the two Z-inversions, against the worst transforms that their hypotheses allow."""

from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb

from reference.arithmetic import DOUBLES
from reference.arithmetic.balls import Unproved
from reference.proving.inversion import HyperbolaBounds, circle_bounds, near_circle
from reference.proving.strips import Strips
from reference.proving.theorem import Theorem
from reference.proving.wedge import Wedge, wedge_around
from reference.quadrature.contours import Contours
from reference.quadrature.inversion import Circle, Hyperbola
from reference.reducing.problem import Problem
from tests.bare_plans import along, plan_of, term_of, walk_of, within

pytestmark = pytest.mark.usefixtures("bound_precision")

NIG = "nig(alpha=15, beta=-5, delta=0.5)"
PAYOFF = (term_of(0, poles=(0,)),)


def barrier_on(walk, poles=(), **fields):
    return plan_of(Problem(walk, (), (term_of(-0.1, poles=poles, below=True),), PAYOFF), **fields)


def least_apex(plan, opening, offsets, points=()):
    """That of the narrowest wedge which holds σ = −Tψ on these lines and at these points."""
    contours, y = plan.contours, np.arange(-8, 8, 1 / 32)
    angles = [side * contours.angle + offset * contours.half_width for side in (1, -1) for offset in offsets]
    z = np.concatenate([*(along(contours, angle, y)[0] for angle in angles), points])
    sigma = -float(plan.walk.maturity) * plan.walk.exponent(DOUBLES, z)
    return (sigma.real + np.tan(opening) * np.abs(sigma.imag)).max()


@pytest.mark.parametrize(
    ("walk", "poles", "fields"),
    [
        (walk_of(NIG, drift=0.3, maturity=30), (), {}),
        (walk_of(NIG, drift=-0.3, maturity=30, rate=-1), (), {}),
        (walk_of("bs(sigma=3)", maturity=30), (-1,), {}),
        (walk_of("bs(sigma=3)", drift=6, maturity=30), (), {"counts": (2, 0, 0, 64), "centre": 1.0}),
    ],
    ids=["upward", "downward", "pole", "zero"],
)
@pytest.mark.parametrize("opening", [0, 0.5])
def test_the_wedge_holds_every_singular_point(walk, poles, fields, opening):
    fields = dict(fields)
    contours = Contours(fields.pop("centre", 0.0), 4.0 if walk.model.order == 1 else 0.2, 0.25, 0.2)
    plan = barrier_on(walk, poles, contours=contours, **fields)
    strips, points = Strips(plan), [contours.centre, *poles, *([] if plan.counts.outer else [0])]
    for offsets in ([0], [-1, 0, 1]):
        wedge = wedge_around(strips, plan, arb(opening), whole_strips=len(offsets) > 1)
        assert least_apex(plan, opening, offsets, points) <= wedge.apex + 1e-9
        assert float(wedge.per_date) == 1 / walk.even_dates.count


def test_an_accruing_walks_wedge_holds_its_pole_at_0():
    plan = barrier_on(walk_of(rate=5, accruing=True))
    assert wedge_around(Strips(plan), plan, arb(0), whole_strips=True).apex >= 0


@pytest.mark.parametrize("dates", [0, 400])
def test_the_theorem_takes_wedges_as_wide_as_its_strips(dates):
    """The sums' errors need the whole strips in ξ, and the inversion's error its own whole strip."""
    walk, hyperbola = walk_of(NIG, dates, drift=0.3, maturity=30), Hyperbola(90.0, 2.0, 0.3, 0.2, 0.25, 20, 0.0)
    plan = barrier_on(walk, contours=Contours(0.0, 4.0, 0.25, 0.2), inversion=hyperbola)
    theorem = Theorem(plan)
    assert theorem.wedge.opening > 0.4999 and least_apex(plan, 0.5, [0]) <= theorem.wedge.apex
    assert least_apex(plan, 0 if dates else 0.3, [-1, 1]) <= theorem.for_sums.wedge.apex
    assert dates or theorem.for_sums.wedge.opening >= 0.3


def test_there_is_no_wedge_without_its_hypotheses(monkeypatch):
    drifting, plan = barrier_on(walk_of("cgmy(C=1, G=4, M=5, Y=0.5)", drift=0.1)), barrier_on(walk_of())
    with pytest.raises(Unproved, match="unbounded"):
        wedge_around(Strips(drifting), drifting, arb(0), whole_strips=False)
    for opening in (-0.1, 1.6):
        with pytest.raises(Unproved, match="opens to the left"):
            wedge_around(Strips(plan), plan, arb(opening), whole_strips=False)
    strips = Strips(plan)
    monkeypatch.setattr(strips, "point", lambda z: SimpleNamespace(psi=arb.nan()))
    with pytest.raises(Unproved, match="bounded"):
        wedge_around(strips, plan, arb(0), whole_strips=False)


@pytest.mark.parametrize(
    ("dates", "opening", "height", "clearance"),
    [(1e12, 0.8, 1e4, 1.001), (10, 0.001, 30, 1e3), (10, 1.4, 30, 1.001)],
    ids=["along a side", "far to the right", "far to the left"],
)
def test_the_weight_covers_what_any_exponent_in_the_wedge_makes_of_sigma(dates, opening, height, clearance):
    """J holds g, D(c)·g and two factors, which together are at most the range of |D|. With the apex at 0, each is taken
    at its worst p and over its own bound at σ = 1, which the weight leaves out."""
    radii, turns = np.append(0, np.geomspace(1e-3, 1e7, 200)), np.linspace(-1, 1, 21) * (np.pi / 2 - opening)
    sigma = clearance / np.cos(opening) - height * np.tan(opening) + 1j * height
    p = np.append(np.outer(radii, np.exp(1j * turns)), height * (np.tan(opening) - 1j))

    def worst(sigma):
        symbol, centre = (np.abs(dates * np.expm1(-(sigma + own) / dates)) for own in (p, 0))
        g = np.exp(-sigma.real / dates) / symbol
        resolvent, spread = g / (1 / (1 + p.real) + 1 / dates), symbol / (1 + np.abs(p))
        return resolvent.max() * (centre * g).max() * spread.max() / symbol.min()

    wedge = Wedge(arb(0), arb(opening), 1 / arb(dates))
    weight = wedge.weight(arb(clearance), arb(abs(sigma)), arb(sigma.real))
    assert within(worst(sigma) / worst(1 + 0j), weight) and within(
        np.exp(-sigma.real / dates), wedge.excess(arb(sigma.real))
    )
    assert wedge.excess(arb(sigma.real)) >= 1
    with pytest.raises(Unproved, match="clears"):
        wedge.weight(arb(0.99), arb(5), arb(0))


@pytest.mark.parametrize("width", [1e-4, 0.3])
def test_the_circle_aliases_and_magnifies_no_more_than_is_counted(width):
    """Fejér's kernel in q^M, times qⁿ, has the mean 1 on the near circle and puts all its terms on the aliases."""
    dates, wedge, monitoring = 4, Wedge(arb(3), arb(0), arb(0.25)), walk_of().monitoring
    circle = Circle(4 + width * dates, 5)
    nodes, error = circle_bounds(circle, dates, wedge, arb(7))
    sigma, weights = circle.nodes(DOUBLES, monitoring)
    q = np.exp(-(sigma - 4) / dates)

    def rule(first, order):
        coefficients = 1 - np.abs(np.arange(1 - order, order)) / order
        return (weights @ (q ** (dates + 5 * first) * np.polyval(coefficients, q**5))).real

    for order in (1, 20):
        assert within(7 * rule(1, order), error.discretization) and within(rule(0, order), nodes.carry)
    assert within(1 + 1j * np.pi * dates, near_circle(wedge).farthest) and near_circle(wedge).excess >= 1


@pytest.mark.parametrize(
    ("circle", "condition"), [(Circle(9.0, 3), "more than"), (Circle(9.0, 6), "odd"), (Circle(4.0, 5), "inside")]
)
def test_a_circle_must_have_the_nodes_and_the_radius_that_its_bound_assumes(circle, condition):
    with pytest.raises(Unproved, match=condition):
        circle_bounds(circle, 4, Wedge(arb(3), arb(0), arb(0.25)), arb(1))


class Sinh:
    """A hyperbola that clears the wedge with the apex 3, and the largest integrand that the wedge's weight allows."""

    def __init__(self, scale, angle, width, step, count, dates=0, clearance=1.01):
        self.opening, self.per_date = angle + width + 1e-12, 1 / dates if dates else 0
        shift = 3 + scale * np.sin(self.opening) + clearance / np.cos(self.opening)
        self.contour, self.reach = Hyperbola(float(shift), scale, angle, width, step, count, 0.0), step * count / 2
        self.monitoring = walk_of(dates=dates).monitoring
        self.bounds = HyperbolaBounds(
            self.contour, self.monitoring, Wedge(arb(3), arb(self.opening), arb(self.per_date))
        )

    def sigma(self, y, angle):
        return self.contour.shift + 1j * self.contour.scale * np.sinh(y + 1j * angle)

    def weight(self, y, angle):
        """τ³Q⁵·|dσ/dy|/2π. The clearance is measured by turning the wedge's side upright."""
        offset = self.sigma(y, angle) - 3
        tau = np.abs(offset) * (1 / (offset * np.exp(-1j * self.opening)).real + self.per_date)
        speed = np.abs(self.contour.scale * np.cosh(y + 1j * angle))
        return tau**3 * np.exp(5 * np.maximum(-offset.real, 0) * self.per_date) * speed / (2 * np.pi)

    def size(self, y, angle):
        return np.exp(self.sigma(y, angle).real) * self.weight(y, angle)

    def integral(self, angle, start, end):
        """∫|f| over start ≤ |y| ≤ end."""
        return 2 * (end - start) * self.size(np.linspace(start, end, 4001)[1::2], angle).mean()


HYPERBOLAS = {
    "common": (2.0, 0.5, 0.4, 0.25, 16),
    "flat": (9.0, 0.05, 0.04, 0.25, 8, 0, 30),
    "narrow": (0.2, 0.1, 0.001, 2.0, 2, 0, 30),
    "steep": (30.0, 0.7, 0.6, 0.5, 4),
    "upright": (0.2, 0.7, 0.01, 0.25, 4, 0, 30),
    "few dates": (1.0, 1.2, 0.1, 0.25, 34, 6),
    "rising past its end": (2.0, 0.05, 1e-4, 0.125, 50),
}


@pytest.mark.parametrize("name", HYPERBOLAS)
def test_the_hyperbolas_bounds_hold_on_every_patch_and_at_the_nodes(name):
    own = Sinh(*HYPERBOLAS[name])
    angle, width, step = own.contour.angle, own.contour.half_width, own.contour.step
    for start, end in ((0, 0), (0, 0.5), (1, 1), (1, 3), (3, 3)):
        for least, most in ((angle - width, angle + width), (angle, angle)):
            y, angles = np.meshgrid(np.linspace(start, end, 9), np.linspace(least, most, 9))
            patch = [arb(x) for x in (start, end, least, most)]
            assert within(own.sigma(y, angles) - 3, own.bounds._distance(*patch))
            assert within(own.weight(y, angles), own.bounds._weight(*patch))
        assert within(own.size(y, angle), own.bounds._density(*patch[:3]))
    y, nodes = np.arange(step / 2, own.reach, step), own.bounds.nodes()
    assert within(2 * step * own.size(y, angle).sum(), nodes.carry)
    assert within(own.sigma(y, angle) - 3, nodes.farthest)
    assert within(np.exp((3 - own.sigma(y, angle).real) * own.per_date), nodes.excess)
    assert within(own.contour.points(DOUBLES, own.monitoring)[0], own.contour.radius(DOUBLES))


@pytest.mark.parametrize("name", HYPERBOLAS)
def test_the_hyperbolas_error_has_room_for_its_edges_its_sides_and_its_tail(name):
    own = Sinh(*HYPERBOLAS[name])
    angle, width, step = own.contour.angle, own.contour.half_width, own.contour.step
    error, tail = own.bounds.error(arb(7)), 7 * own.bounds._tail()
    of_step, of_end = (7 * part for part in own.bounds._sides(2 * arb.pi() * width / step))
    edges = sum(own.integral(angle + side * width, 0, own.reach) for side in (-1, 1))
    assert within(7 * edges / np.expm1(2 * np.pi * width / step), error.discretization - of_step)
    end = np.arccosh(400 / (own.contour.scale * np.sin(angle)))
    assert within(7 * own.integral(angle, own.reach, end), error.truncation - of_end)
    points = [arb(y) for y in np.linspace(own.reach, end, 401)[1::2]]
    assert 14 * (end - own.reach) * sum(own.bounds._density(y, y, arb(angle)) for y in points) / 200 < tail
    t = np.linspace(-width, width, 4001)[1::2]
    sides = 2 * 2 * width * (own.size(own.reach, angle + t) * np.exp(-2 * np.pi * np.abs(t) / step)).mean()
    long_edges = arb(error.line.log_hardy_norm).exp() / np.expm1(2 * np.pi * width / step)
    assert within(7 * sides, error.discretization - long_edges + error.truncation - tail)


@pytest.mark.parametrize(("outward", "inward", "step"), [(1, 0, 0.002), (0, 1, 2.0)])
def test_each_half_of_the_short_sides_is_counted(outward, inward, step, monkeypatch):
    """The weight is all on one side of the contour."""
    own, t = Sinh(0.2, 0.1, 0.001, step, 2), np.linspace(-0.001, 0.001, 4001)[1::2]
    monkeypatch.setattr(own.bounds, "_weight", lambda start, end, least, most: arb(outward if least < 0.1 else inward))
    sizes = np.exp(own.sigma(own.reach, 0.1 + t).real - 2 * np.pi * abs(t) / step) * np.where(t < 0, outward, inward)
    assert within(2 * 0.002 * sizes.mean(), sum(own.bounds._sides(2 * arb.pi() * 0.001 / step)))


@pytest.mark.parametrize(
    ("arguments", "condition"),
    [
        ((2.0, 0.3, 0.4, 0.25, 16), "opens to the left"),
        ((2.0, 0.5, 0.4, 0.25, 2, 5), "once round"),
        ((2.0, 0.7, 0.6, 0.25, 28, 10), "once round"),
        ((1e-40, 0.5, 0.4, 0.25, 2), "does not decay"),
    ],
)
def test_a_hyperbola_must_open_to_the_left_and_end_within_one_turn(arguments, condition):
    with pytest.raises(Unproved, match=condition):
        Sinh(*arguments).bounds.error(arb(1))
