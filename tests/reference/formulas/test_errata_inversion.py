"""The misprints of the paper's Section 2: each printed form fails, and the library's form passes."""

import math
from fractions import Fraction

import numpy as np
import pytest

from reference.errors import AccuracyError
from reference.formulas import ZTransform, inverse_z, recommended_step

WIDE, EPSILON = 3 * math.pi / 4, 1e-12


def pole(z):
    return 1 / (1 - z)


def library(function, n, radius=1, angle=WIDE, tol=EPSILON):
    return inverse_z(ZTransform(function, radius, angle), n, method="sinh", tol=tol)


class Recipe:
    """The paper's sinh inversion for C = 1 and a = 0. Attributes may be overwritten before `invert`."""

    def __init__(self, n, gamma=WIDE, swapped=False, tol=EPSILON):
        self.n = n
        if gamma > math.pi / 2:
            self.omega, self.d = (math.pi / 2 - gamma) / 2, 0.95 * (gamma - math.pi / 2) / 2
        else:
            self.omega, self.d = 3 * math.pi / 8 - gamma / 2, 0.95 * (gamma - math.pi / 4) / 2
        inner, outer = (math.sin(self.omega + sign * self.d) for sign in ((-1, 1) if swapped else (1, -1)))
        self.b = 5 / n / (inner - outer)
        self.sigma = 1 + self.b * outer
        self.norm = (1 - 5 / n) ** (-n - 1) * 2
        self.step = 2 * math.pi * self.d / math.log(self.norm / tol)
        self.reach = -math.log(tol) / n - math.log(abs(self.b) / 2)

    def curve(self, y):
        return self.sigma + 1j * self.b * np.sinh(1j * self.omega + y)

    def invert(self, function):
        half = math.ceil(self.reach / self.step)
        y = self.step * np.arange(-half, half + 1)
        terms = self.curve(y) ** (-self.n - 1) * np.cosh(1j * self.omega + y) * function(self.curve(y))
        return terms.sum().real * self.b * self.step / (2 * math.pi)


def test_the_symmetric_sum_stops_halfway():
    z = 0.5 * np.exp(2j * np.pi * np.arange(41) / 41)
    terms = (z**-5 * pole(z)).real
    assert 2 / 41 * (terms.sum() - terms[0] / 2) == pytest.approx(0.43902, abs=1e-5)
    corrected = inverse_z(ZTransform(pole), 5, method="trapezoid", nodes=41, contour_radius=0.5)
    assert abs(corrected.value - 1) < 1e-9


def test_the_step_divides_by_the_logarithm():
    recipe = Recipe(63)
    recipe.step = 2 * math.pi * recipe.d * math.log(recipe.norm / EPSILON)
    recipe.reach = 0
    assert recipe.invert(pole) > 100
    recipe = Recipe(63)
    recipe.step = recommended_step(recipe.norm, recipe.d, EPSILON)
    assert recipe.invert(pole) == pytest.approx(1, abs=EPSILON)


@pytest.mark.parametrize("n", [63, 1260])
def test_case_two_has_its_edges_swapped(n):
    printed = Recipe(n, swapped=True)
    assert printed.b < 0 and abs(printed.invert(pole) - 1) > 1.9
    assert abs(library(pole, n).value - 1) < EPSILON


def test_the_inner_edge_counts_the_angle_once():
    recipe, y = Recipe(63), np.linspace(0, 10, 10001)
    assert (abs(recipe.curve(y + 1j * (recipe.omega - recipe.d))) >= 1).all()
    last = y[abs(recipe.curve(y + 1j * recipe.d)) < 1].max()
    assert library(pole, 63).plan.contour.last_inside() == pytest.approx(last, abs=2e-3)


def test_case_one_needs_a_larger_norm():
    recipe = Recipe(63, math.pi / 2)
    recipe.reach += 1
    assert abs(recipe.invert(pole) - 1) > 100 * EPSILON
    assert abs(library(pole, 63, angle=math.pi / 2).value - 1) < EPSILON


def test_case_one_blows_up_for_large_n():
    assert abs(Recipe(1260, math.pi / 2).invert(pole)) > 1e20
    assert abs(library(pole, 1260, angle=math.pi / 2).value - 1) < EPSILON


def test_the_truncation_is_too_short_in_case_one():
    recipe = Recipe(63, math.pi / 3)
    assert abs(recipe.curve(recipe.reach)) ** -63 > 1000 * EPSILON
    plan = library(pole, 63, angle=math.pi / 3).plan
    assert plan.reach > plan.quick_reach and plan.budget.truncation < EPSILON


def test_case_three_tightens_the_tolerance():
    assert abs(Recipe(40, tol=1e-6 * 0.8**-41).invert(pole) - 1) * 0.8**-40 > 1e-2
    result = library(lambda z: 4 / (4 - 5 * z), 40, radius=0.8, tol=1e-6)
    assert abs(Fraction(result.value) - Fraction(5, 4) ** 40) < 1e-6


def test_the_printed_domain_holds_the_pole():
    """1 = w − c, with w in the annulus and c in the cone. The disc and the sector leave it out."""
    cone_point = 0.9 * np.exp(-0.45j) - 1
    assert abs(np.angle(cone_point)) < WIDE
    domain = ZTransform(pole, 0.9, WIDE)
    assert not domain.contains(np.array([0.9 - 1 + 0j])) and domain.contains(np.array([0.9 - (1 + 1j)]))


def test_the_disc_has_the_radius_a():
    def function(z):
        return 4 / (4 - 5 * z)

    with pytest.raises(AccuracyError):
        inverse_z(ZTransform(function, radius=1 / 0.8), 20, method="trapezoid", contour_radius=1)
    assert float(inverse_z(ZTransform(function, radius=0.8), 20)) == pytest.approx(1.25**20, rel=1e-15)
