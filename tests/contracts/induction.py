"""Term sheets by backward induction in state space, with the Gaussian or the NIG density: nothing from the product.

Between two dates the value is a Gauss–Legendre sum over panels that end at every barrier and strike.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import k1e

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Gaussian(NamedTuple):
    sigma: float

    def __str__(self):
        return f"bs(sigma={self.sigma})"

    def width(self, time):
        return 2.5 * self.sigma * math.sqrt(time)

    def density(self, x, time):
        """Of a martingale's logarithm."""
        variance = self.sigma**2 * time
        return np.exp(-((x + variance / 2) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)


class NormalInverseGaussian(NamedTuple):
    alpha: float
    beta: float
    delta: float

    def __str__(self):
        return f"nig(alpha={self.alpha}, beta={self.beta}, delta={self.delta})"

    def width(self, time):
        return 1.5 * self.delta * time

    def density(self, x, time):
        alpha, beta, delta = self.alpha, self.beta, self.delta * time
        root = math.sqrt(alpha**2 - beta**2)
        x = x + delta * (root - math.sqrt(alpha**2 - (beta + 1) ** 2))
        radius = np.hypot(delta, x)
        return alpha * delta / math.pi / radius * k1e(alpha * radius) * np.exp(delta * root + beta * x - alpha * radius)


class Period(NamedTuple):
    """Up to the time `end`. Then a price at or below `lower`, or at or above `upper`, gets that side's rebate."""

    end: float
    process: object
    rate: float = 0.05
    dividend: float = 0.02
    lower: float | None = None
    upper: float | None = None
    rebates: tuple[float, float] = (0, 0)


def price(periods, payoff, spot=100.0, strike=100.0, reach=3.0):
    """`payoff` is a function of the final price. Paths that leave spot·e^±reach are ignored."""
    starts = [0.0, *(period.end for period in periods)]
    width = min(period.process.width(period.end - start) for start, period in zip(starts, periods, strict=False))
    levels = {strike, *(level for period in periods for level in (period.lower, period.upper) if level)}
    edges = sorted({-reach, reach, *(math.log(level / spot) for level in levels)})
    edges = np.unique(np.concatenate([np.linspace(a, b, math.ceil((b - a) / width) + 1) for a, b in pairwise(edges)]))
    half = np.diff(edges)[:, None] / 2
    x, weights = (edges[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()
    values = payoff(spot * np.exp(x))
    for start, period in reversed(list(zip(starts, periods, strict=False))):
        for level, side, rebate in zip((period.lower, period.upper), (-1, 1), period.rebates, strict=True):
            values = np.where(side * (x - math.log(level / spot)) > 0, rebate, values) if level else values
        time, here, live = period.end - start, x if start else np.zeros(1), values != 0
        moves = x[live] - here[:, None] - (period.rate - period.dividend) * time
        values = math.exp(-period.rate * time) * period.process.density(moves, time) @ (weights * values)[live]
    return Fraction(values[0])
