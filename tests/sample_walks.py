"""Two walks whose laws are known without Fourier transforms, for the tests of the paper's formulas."""

import math

import mpmath
import numpy as np

from reference.formulas import LevyWalk, RandomWalk

GAUSSIAN = LevyWalk("bs(sigma=0.2)", drift="0.03")
DOUBLE = {"engine": "double"}


def laplace_characteristic(xi):
    return 35 / ((5 - 1j * xi) * (7 + 1j * xi))


LAPLACE = RandomWalk(laplace_characteristic, strip=(-5, 7), cone=(-math.pi / 2, math.pi / 2))


def laplace_law(sign, q):
    """(c, β): the extremum is 0 with probability c, and otherwise exponential in size, at the rate β."""
    root = mpmath.sqrt(36 - 35 * mpmath.mpmathify(q))
    return ((root - 1) / 5, root - 1) if sign == "+" else ((root + 1) / 7, root + 1)


def laplace_factor(sign, q, xi):
    atom, rate = laplace_law(sign, q)
    return atom + (1 - atom) * rate / (rate - (1j if sign == "+" else -1j) * xi)


def gaussian_knock_out(payoff, upper, barrier, x, n):
    """E[payoff(x + X_n); x + X_n ≤ upper, x + max X ≤ barrier], by Gauss–Legendre quadrature in x, to about 1e-14."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    points, masses = np.array([x]), np.ones(1)
    for end in [barrier] * (n - 1) + [min(upper, barrier)]:
        targets = end + 2.5 * (nodes - 1)
        density = np.exp(-((targets[:, None] - points - 0.03) ** 2) / 0.08) / math.sqrt(0.08 * math.pi)
        points, masses = targets, density @ masses * weights * 2.5
    return float(masses @ payoff(points))


def holds(result, truth, slack=0):
    """Whether the result's claim is true, if `truth` is itself within `slack`."""
    with mpmath.workdps(120):
        distance = abs(mpmath.mpc(str(result.value), str(result.imag)) - mpmath.mpmathify(truth))
        return distance <= mpmath.mpf(str(result.error)) + slack
