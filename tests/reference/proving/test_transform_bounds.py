"""The bounds on the Wiener–Hopf transform, against the largest transform that bounds on its factors allow.

The factors here are constants of different sizes, and all terms are in phase. test_factors.py has the true factors.
"""

from dataclasses import replace

import numpy as np
import pytest
from flint import arb

from reference.arithmetic.balls import Unproved
from reference.proving.factors import FactorBounds
from reference.proving.moment import MomentBounds
from reference.proving.strips import Strips
from reference.proving.wedge import Wedge
from reference.proving.wiener_hopf import TransformBounds
from reference.quadrature.contours import Contours, SinhGrid
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER
from tests.bare_plans import carried, fine_rule, plan_of, residue_masses, term_of, walk_of, within

pytestmark = pytest.mark.usefixtures("bound_precision")

CONTOURS = Contours(0.0, 0.05, 0.4, 0.3)
PER_STEP, RESOLVENT, AT_POLE, INNER, CARRY = 1e2, 2e2, 3e2, 4e2, 5e2
START, SHIFTED, RATIONAL = (term_of(-2, below=True),), (term_of(2, poles=(0,)),), (term_of(0, (1,), (0,)),)
#: Φ is huge at this start's pole, so that its residue is nearly all.
LOOKBACK = (term_of(0, (1,), (-1,), below=True),)


class Constants(FactorBounds):
    at_pole, inner = arb(AT_POLE), arb(INNER)

    def __init__(self, strips, minus=6e2, plus=7e5, reciprocal=8e2, step=0.0):
        super().__init__(strips, Wedge(arb(0), arb(0), arb(0.25)))
        self.per_step, self.step = arb(PER_STEP), step
        self.minus, self.plus, self.inverse = minus, plus, reciprocal

    def resolvent(self, line):
        return arb(RESOLVENT)

    def factor(self, source, place):
        return arb(self.minus if source == UPPER else self.plus)

    def reciprocal(self, point):
        return arb(self.inverse)


class Largest:
    """The sizes of the terms of J, for a plan's last problem. Their sum is the largest J."""

    def __init__(self, start=START, payoff=SHIFTED, walk=None, contours=CONTOURS, factors=None, **fields):
        self.walk, self.start, self.payoff = walk or walk_of("bs(sigma=12)"), start, payoff
        faint = (tuple(replace(term, numerator=(term.numerator[0] / 1000,)) for term in own) for own in (start, payoff))
        problems = Problem(self.walk, (), *faint), Problem(self.walk, (), start, payoff)
        self.plan = plan_of(*problems, contours=contours, **fields)
        self.strips = Strips(self.plan)
        self.factors = Constants(self.strips, **factors or {})
        self.bounds = TransformBounds(self.strips, self.plan, self.factors)

    def _sizes(self, terms, angle, step, reach):
        y, z, weights = fine_rule(self.plan.contours, angle, step, reach)
        sizes = sum(np.abs(carried(self.walk, [term], self.walk.monitoring.interval, z)) for term in terms)
        return np.abs(y), z, sizes * np.abs(weights) * PER_STEP

    def _bracket(self, z):
        residues = ((abs(term.residue(pole)), pole) for term in self.payoff if not term.shift for pole in term.poles)
        return sum(float(own) / np.abs(z - pole) for own, pole in residues) * (
            1 + self.factors.minus * self.factors.inverse
        )

    def terms(self, outer=None, inner=None, step=1 / 16, reaches=(8, 8), at_closest=False):
        """|y| along the two lines, the double integral's terms, and the single integral's.

        If `at_closest`, every ξ is taken to be as close to η as any is.
        """
        outer, inner = outer or -self.plan.contours.angle, inner or self.plan.contours.angle
        y_outer, eta, start = self._sizes(self.start, outer, step, reaches[0])
        y_inner, xi, payoff = self._sizes([term for term in self.payoff if term.shift], inner, step, reaches[1])
        double = np.outer(start * RESOLVENT * self.factors.minus, payoff * INNER * self.factors.plus)
        gaps = np.abs(eta[:, None] - xi)
        gaps = gaps.min(axis=1, keepdims=True) if at_closest else gaps
        return y_outer, y_inner, double / gaps, start * RESOLVENT * self._bracket(eta)

    def residues(self):
        grid, interval = self.plan.grid(LOWER, 2), self.walk.monitoring.interval
        masses = (
            residue_masses(self.walk, grid, term, interval) * self._bracket(term.poles[0])
            for term in self.start
            if term.poles
        )
        return sum(masses) * PER_STEP * AT_POLE

    def total(self, **lines):
        _, _, double, single = self.terms(**lines)
        return double.sum() + single.sum()

    def quadratures(self):
        return {own.name: own for own in self.bounds.quadratures(self.plan, arb(CARRY), arb(1), arb(1))}


UNIT_FACTORS = {"minus": 1, "reciprocal": 1}
TRANSFORMS = {
    "double": {},
    "double, at a small angle": {"contours": Contours(0.0, 0.5, 0.02, 0.01), "walk": walk_of("bs(sigma=120)")},
    "double, of two terms": {"payoff": (*SHIFTED, term_of(1, (99,), (0,)))},
    "single": {"payoff": RATIONAL},
    "single, with factors of 1": {"payoff": RATIONAL, "factors": UNIT_FACTORS},
    "single, of two terms": {"payoff": (*RATIONAL, term_of(0, (99,), (0,)))},
    "single, of two poles": {"payoff": (term_of(0, (1,), (0, -1)),), "contours": Contours(0.0, 2.3, 0.4, 0.01)},
    "residue": {"start": LOOKBACK, "payoff": RATIONAL},
}


@pytest.mark.parametrize("name", TRANSFORMS)
def test_the_size_of_the_transform_is_bounded(name):
    largest = Largest(**TRANSFORMS[name])
    assert within(largest.total(step=1 / 64, reaches=(4, 4)) + largest.residues(), largest.bounds.size)


@pytest.mark.parametrize("payoff", [SHIFTED, RATIONAL], ids=["double", "single"])
def test_the_size_as_summed_covers_a_step_that_is_longer_than_the_integrand_is_wide(payoff):
    """The bound holds for nodes at any offset. These have one at the peak."""
    largest = Largest(
        payoff=payoff,
        walk=walk_of("bs(sigma=120)", rate=2),
        contours=Contours(0.0, 0.05, 0.03, 0.02),
        factors={"step": 30.0},
    )
    assert within(largest.total(step=30, reaches=(15, 15)), largest.bounds.size)


def test_an_accruing_walk_multiplies_the_transform_and_its_errors():
    """The factor (1 − e^{−rΔ}q)/(1 − q) is largest at σ = 1, as near to q = 1 as the wedge allows."""
    walk = walk_of("bs(sigma=12)", dates=400, rate=1, maturity=100)
    plain, accruing = Largest(walk=walk), Largest(walk=replace(walk, accruing=True))
    factor = np.expm1(-101 / 400) / np.expm1(-1 / 400)
    assert within(factor * float(plain.bounds.size), accruing.bounds.size)
    carries = [{name: own.carry(arb(0)) for name, own in each.quadratures().items()} for each in (plain, accruing)]
    assert all(factor * carries[0][name] < carries[1][name] for name in ("outer", "inner", "factors"))


def test_the_outer_integral_errs_under_the_inner_sum_however_coarse():
    contours = Contours(0.0, 0.05, 0.03, 0.02)
    largest = Largest(walk=walk_of("bs(sigma=120)"), contours=contours, step=30.0, counts=(2, 2, 2, 2))
    # One node at each peak. The outer integrand keeps about its height for a length of 0.1 and more.
    norm = sum(largest.total(outer=-edge, step=30, reaches=(15, 15)) for edge in (0.01, 0.05)) / 300
    assert within(norm, largest.quadratures()["outer"].hardy_norm)


@pytest.mark.parametrize("payoff", [SHIFTED, RATIONAL], ids=["double", "single"])
def test_each_integral_is_bounded_on_its_edges_with_the_other_on_its_contour(payoff):
    largest = Largest(payoff=payoff)
    quadratures = largest.quadratures()
    for name, side in (("outer", LOWER), ("inner", UPPER))[: 2 if payoff is SHIFTED else 1]:
        norm = sum(largest.total(**{name: side * edge}) for edge in (0.1, 0.7))
        assert name in quadratures and quadratures[name].slot == name
        assert within(CARRY * norm, quadratures[name].hardy_norm * quadratures[name].carry(arb(0)))
    sides = [own.side for own in quadratures["factors"].integrands]
    assert sides == ([UPPER, LOWER] if payoff is SHIFTED else [UPPER]), "each factor that is summed errs"


FAR_PAYOFF, FAR_START = (term_of(0.01),), (term_of(-0.01, (0, 1), below=True),)
NEAR_PAYOFF, NEAR_START = (term_of(200),), (term_of(-200, below=True),)
SHORT_STEPS = walk_of("bs(sigma=0.01)")


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"start": NEAR_START, "payoff": (term_of(0.01, (0, 1)),), "walk": SHORT_STEPS}, 1e-12),
        ({"start": FAR_START, "payoff": NEAR_PAYOFF, "walk": SHORT_STEPS}, 1e-12),
        ({"counts": (2, 16, 16, 2)}, 40),
        ({"counts": (2, 2, 32, 2)}, 10),
        ({"counts": (2, 32, 2, 2)}, 10),
        ({"payoff": RATIONAL}, 1e-12),
        ({"payoff": RATIONAL, "counts": (2, 32, 2, 2)}, 10),
        ({"payoff": (term_of(0, (1,), (-1,)),)}, 1e-12),
        ({"payoff": (term_of(0, (1,), (-1,)),), "counts": (2, 2, 2, 2)}, 2),
        ({"start": LOOKBACK, "payoff": RATIONAL}, 1e-12),
        ({"start": LOOKBACK, "payoff": RATIONAL, "counts": (2, 2, 2, 2)}, 0.1),
        ({"start": LOOKBACK, "payoff": (term_of(0, (1,), (-2,)),), "factors": UNIT_FACTORS}, 1e-12),
    ],
)
def test_errors_in_the_factors_move_the_transform_no_further_than_is_counted(fields, error):
    """ln F errs upward by ε·e^{|y|} at every node and pole. A real point beyond the scale has cosh y = |z|/b."""
    largest = Largest(**{"counts": (2, 160, 160, 2)} | fields)
    counts, step = largest.plan.counts, largest.plan.step
    outer, inner, double, single = largest.terms(
        step=step, reaches=(counts.outer * step / 2, counts.inner * step / 2), at_closest=True
    )
    at_pole = {pole: np.exp(np.arccosh(max(-pole / CONTOURS.scale, 1))) for pole in (0, -1, -2)}
    of_payoff = max((at_pole[pole] for term in largest.payoff for pole in term.poles), default=0)
    moved = (double * np.expm1(error * np.add.outer(np.exp(outer), np.exp(inner)))).sum() if double.any() else 0
    if single.any():
        moved += single @ np.expm1(error * (np.exp(outer) + of_payoff))
        moved += largest.residues() * np.expm1(error * (at_pole[-1] + of_payoff))
    assert within(CARRY * moved, error * largest.quadratures()["factors"].carry(arb(error)))


@pytest.mark.parametrize(
    ("start", "payoff"),
    [
        ((term_of(-2),), SHIFTED),
        (START, (term_of(2, poles=(0,), below=True),)),
        (LOOKBACK, SHIFTED),
        (START, (term_of(0, (1, 1), (0,)),)),
    ],
)
def test_the_transform_refuses_terms_that_its_formula_does_not_cover(start, payoff):
    problem = Problem(walk_of(), (), start, payoff)
    plan = plan_of(problem)
    with pytest.raises(Unproved, match="canonical"):
        TransformBounds(Strips(plan), plan, Constants(Strips(plan)))


@pytest.mark.parametrize("side", [UPPER, LOWER])
def test_the_transform_checks_the_poles_on_both_contours(side, monkeypatch):
    share = SinhGrid.share_above
    monkeypatch.setattr(
        SinhGrid, "share_above", lambda grid, ar, z: arb(1) if grid.angle * side > 0 else share(grid, ar, z)
    )
    with pytest.raises(Unproved, match="edge of a strip"):
        Largest(LOOKBACK, RATIONAL)


def moment_bounds(factors, scale=0.05, is_moment=True):
    starts = [(term_of(0, (unit,), (-1,), below=True),) for unit in (1, -90)]
    problems = (Problem(walk_of(), (), start, RATIONAL, is_moment) for start in starts)
    plan = plan_of(*problems, contours=replace(CONTOURS, scale=scale))
    strips = Strips(plan)
    return MomentBounds(strips, plan, Constants(strips, **factors)), plan


@pytest.mark.parametrize("factors", [{"minus": 6e2, "reciprocal": 8e2}, UNIT_FACTORS])
@pytest.mark.parametrize(("scale", "error"), [(0.05, 1e-6), (0.05, 2), (0.5, 1e-6)])
def test_a_fresh_lookbacks_transform_and_its_error_are_bounded(factors, scale, error):
    """J = Kγ·[F⁻(p)/(F⁻(0)·D(p)) − 1/D(0)], with D(0) < 0, and ln F⁻ too high at p and too low at 0."""

    def transform(error):
        at_pole = factors["minus"] * np.exp(error * np.exp(np.arccosh(1 / scale)))
        return 90 * (at_pole * factors["reciprocal"] * np.exp(error) * AT_POLE + AT_POLE)

    bounds, plan = moment_bounds(factors, scale)
    (quadrature,) = bounds.quadratures(plan, arb(CARRY), arb(1), arb(1))
    assert within(transform(0), bounds.size)
    assert within(CARRY * (transform(error) - transform(0)), error * quadrature.carry(arb(error)))


def test_only_a_fresh_lookback_has_that_transform():
    with pytest.raises(Unproved, match="canonical"):
        moment_bounds({}, is_moment=False)
