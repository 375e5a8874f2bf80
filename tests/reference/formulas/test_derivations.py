"""sympy derives the transforms, the maps' derivatives and the kernel identity, and the code is held to them."""

import cmath
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

from reference.arithmetic import DOUBLES
from reference.arithmetic.mpmath import MpmathArithmetic
from reference.case import Case
from reference.formulas import subpolynomial_map
from reference.formulas.payoffs import Tail
from reference.formulas.z_contours import ZHyperbola
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.quadrature.rule import rational_factor
from reference.reducing.contracts import reduce_case
from tests.sample_transforms import exchange_transforms, joint_cdf_transforms

x, y = sp.symbols("x y", real=True)
#: Points of the upper and the lower line. With them sympy can settle each integral at infinity.
XI, ETA = 2 + 3 * sp.I, 1 - 4 * sp.I
R = sp.Rational


def transform(function, point, variable, lower, upper):
    """∫ e^{−i·point·variable}·function over the interval, for a sum of exponentials."""
    total = 0
    for term in sp.Add.make_args(sp.expand(function * sp.exp(-sp.I * point * variable))):
        rate = sp.simplify(sp.diff(term, variable) / term)
        for end, sign in ((upper, 1), (lower, -1)):
            if end in (sp.oo, -sp.oo):
                assert sp.re(rate) * end == -sp.oo, "the integral diverges"
            else:
                total += sign * (term / rate).subs(variable, end)
    return total


def same(derived, coded):
    return complex(coded) == pytest.approx(complex(derived), rel=1e-13)


def total(pieces, *points):
    """The sum of pieces at ξ, or at (ξ, η)."""
    xi, eta = complex(points[0]), complex(points[-1])
    return sum(
        cmath.exp(p.exponent - 1j * (p.a * xi + p.b * (eta - xi))) * p.function(*map(complex, points)) for p in pieces
    )


def test_the_transform_of_an_exponential_tail():
    derived = transform(3 * sp.exp(-x / 2), XI, x, -sp.oo, R(1, 5)) * sp.exp(sp.I * XI / 10)
    tail = Tail(Fraction(3), Fraction(-1, 2), Fraction(1, 5))
    assert same(derived, tail.transform(DOUBLES, complex(XI), Fraction(1, 10)))


@pytest.mark.parametrize(
    ("contract", "payoff", "lower", "upper", "point"),
    [
        ("european-put", 90 - 100 * sp.exp(x), -sp.oo, sp.log(R(9, 10)), XI),
        ("european-call", 100 * sp.exp(x) - 90, sp.log(R(9, 10)), sp.oo, ETA),
        ("up-and-out-call", 100 * sp.exp(x) - 90, sp.log(R(9, 10)), sp.log(R(6, 5)), XI),
        ("up-and-out-put", 90 - 100 * sp.exp(x), -sp.oo, sp.log(R(9, 10)), XI),
        ("up-and-in-call", 100 * sp.exp(x) - 90, sp.log(R(6, 5)), sp.oo, ETA),
    ],
)
def test_the_transforms_of_the_market_payoffs(contract, payoff, lower, upper, point):
    terms = {"barrier": 120} if contract.startswith("up") else {}
    case = Case(contract=contract, model="bs(sigma=0.2)", maturity=1, dates=4, spot=100, strike=90, **terms)
    (problem,) = reduce_case(case).problems
    z = -1j * complex(point)
    coded = sum(rational_factor(DOUBLES, term, z) * cmath.exp(-float(term.shift) * z) for term in problem.european)
    assert same(transform(payoff, point, x, lower, upper), coded)


def test_the_transforms_of_the_exchange_payoff_and_its_w0():
    power, x2 = R(3, 2), R(1, 5)
    coded, payoff = exchange_transforms(Fraction(3, 2), Fraction(1, 5)), sp.exp(power * x) - sp.exp(y)
    section = transform(payoff, XI, x, y / power, y)
    extended = sp.Piecewise((payoff, x <= y), (0, True))
    beyond = x2 + sp.Symbol("t", positive=True)
    w0 = extended.subs(x, y) - extended.subs({x: beyond, y: x2})
    assert w0 == sp.exp(power * y) - sp.exp(y)
    assert same(section.subs(y, x2), total(coded.section, XI))
    assert same(transform(w0, ETA, y, x2, sp.oo), total(coded.diagonal, ETA))
    assert same(transform(section, ETA - XI, y, x2, sp.oo), total(coded.double, XI, ETA))


def test_the_double_transform_of_the_joint_cdf():
    a1, a2 = R(1, 20), R(3, 20)
    derived = transform(transform(1, XI, x, -sp.oo, y), ETA - XI, y, 0, a1)
    derived += transform(transform(1, XI, x, -sp.oo, a1), ETA - XI, y, a1, a2)
    assert same(derived, total(joint_cdf_transforms(0.05, 0.15, 0).double, XI, ETA))


def test_the_derivative_of_the_sinh_map_in_xi():
    chi = sp.I / 2 + 3 * sp.sinh(sp.I / 4 + y)
    z, weights = SinhGrid(0.5, 3, 0.25, 0.1, 0.5, 3).nodes(DOUBLES)
    assert same(chi.subs(y, 0.5), 1j * z[2]) and same(sp.diff(chi, y).subs(y, 0.5) / (4 * sp.pi), weights[2])


def test_the_derivative_of_the_sinh_map_in_z():
    chi = R(4, 5) * (R(7, 8) + sp.I * sp.sinh(y - sp.I / 4) / 2)
    z, weights = ZHyperbola("III", Fraction(4, 5), -0.125, 0.5, -0.25, 0.1).nodes(DOUBLES, 6, 0.5, range(3))
    assert same(chi.subs(y, -1), z[2])
    assert same((chi**-7 * sp.diff(chi, y)).subs(y, -1) / (4 * sp.pi * sp.I), weights[2])


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_derivative_of_the_subpolynomial_map(m):
    u = y - 3 * sp.I / 10
    chi = u * sp.log(4 + u**2) ** m
    with mpmath.workdps(40):
        for derived, coded in zip((chi, sp.diff(chi, y)), subpolynomial_map(1.7, -0.3, m, 2), strict=True):
            assert abs(derived.subs(y, R(17, 10)).evalf(45)._to_mpmath(150) - coded) < 1e-38


def test_the_kernel_identity_and_the_convolution_built_on_it():
    u, v = sp.symbols("u v")
    kernel = sp.diff(sp.sinh(u), u) / (sp.sinh(u) - sp.sinh(v))
    halves = (sp.coth((u - v) / 2) + sp.tanh((u + v) / 2)) / 2
    assert sp.simplify((kernel - halves).rewrite(sp.exp).subs({u: 2 * u, v: 2 * v}).expand()) == 0

    ar = MpmathArithmetic(80)
    source, target = (SinhGrid(0.5, 3, angle, 0.1, 0.5, 4) for angle in (0.25, -0.25))
    column = CauchySum(ar, source, target)(ar.array(ar.i * 0 + (k == 0) for k in range(4)))
    for node, coded in zip(np.arange(-0.75, 1, 0.5), column, strict=True):
        assert same(kernel.subs({u: -0.75 + 0.25j, v: node - 0.25j}) / (4 * sp.pi * sp.I), coded)
