"""A tour of the paper's formulas: python examples/formulas.py"""

import math

import mpmath

from reference.formulas import (
    LevyWalk,
    PayoffTransforms,
    Piece,
    RandomWalk,
    ZTransform,
    expectation,
    factor,
    inverse_z,
    joint_cdf,
    plan_inverse_z,
)

print("The chance that a fair coin is level after two million tosses, from its generating function:")
level = ZTransform(lambda z: 1 / mpmath.sqrt(1 - z), radius=1, angle=3 * math.pi / 4)
print("  ", inverse_z(level, 10**6, digits=40))
for method in ("sinh", "trapezoid"):
    plan = plan_inverse_z(level, 10**6, digits=40, method=method)
    print(f"   {method}: {plan.evaluations:,} values at {plan.bits} bits, on {plan.contour}")

print("A Wiener-Hopf factor of a walk with two-sided exponential steps:")
laplace = RandomWalk(lambda xi: 35 / ((5 - 1j * xi) * (7 + 1j * xi)), strip=(-5, 7), cone=(-1.5, 1.5))
print("  ", factor(laplace, "+", q=0.8, xi=1 + 3j, digits=20))

print("A joint cdf under monthly CGMY with drift, by the three-contour scheme:")
monthly = LevyWalk("cgmy(C=4, G=50, M=60, Y=0.7)", interval="1/12", drift=0.1)
print("  ", joint_cdf(monthly, a1=-0.05, a2=0.15, n=12, digits=7, engine="double"))

print("E exp(X - max X) after three Gaussian steps, by the general theorem:")
drawdown = PayoffTransforms(
    x2=0,
    value=mpmath.exp,
    section=[Piece(lambda xi: 1 / (1 - 1j * xi), a=0)],
    diagonal=[Piece(lambda eta: 1 / (1j * eta), a=0)],
    double=[Piece(lambda xi, eta: 1 / ((1 - 1j * xi) * 1j * eta), a=0, b=0)],
)
print("  ", expectation(LevyWalk("bs(sigma=0.2)", drift=0.03), drawdown, n=3, digits=9, engine="double"))
