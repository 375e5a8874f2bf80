"""Expectations over a few dates by nested quadrature in state space: no transform, and nothing from the product.

Each step's range is split wherever the payoff can jump or bend, so that every panel has a smooth integrand.
"""

import math
from fractions import Fraction

import mpmath
import numpy as np
from scipy.special import kv, ndtr

_NEGLIGIBLE_WEIGHT = 1e-21


def _legendre(count):
    """Nodes and weights, correctly rounded: those computed in doubles err by 1e-14."""
    mp = mpmath.MPContext()
    mp.dps = 30
    return [np.array(list(column), dtype=float) for column in mp.gauss_quadrature(count)]


class Gaussian:
    """Brownian motion. Its steps are summed by Gauss–Legendre panels."""

    rule = _legendre(48)

    def __init__(self, sigma):
        self.sigma, self.log_forward = sigma, sigma**2 / 2

    def edges(self, interval):
        return np.array([-8.7, 9.3]) * self.sigma * math.sqrt(interval)

    def panel(self, lower, upper, interval):
        nodes, weights = self.rule
        return lower + (upper - lower) * (nodes + 1) / 2, (upper - lower) * weights / 2

    def density(self, x, interval):
        variance = self.sigma**2 * interval
        return np.exp(-(x**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)


class VarianceGamma:
    """Its density is singular at 0, and so are the values after one step: the panels are tanh-sinh rules."""

    step = 1 / 16

    def __init__(self, sigma, theta, nu):
        self.sigma, self.theta, self.nu = sigma, theta, nu
        self.log_forward = -math.log(1 - theta * nu - sigma**2 * nu / 2) / nu
        self.speed = math.sqrt(theta**2 + 2 * sigma**2 / nu)

    def edges(self, interval):
        reach = 45 * self.sigma**2
        return np.array([-reach / (self.speed + self.theta), 0, reach / (self.speed - self.theta - self.sigma**2)])

    def panel(self, lower, upper, interval):
        last = math.ceil(math.asinh(12 * max(1, self.nu / (2 * interval))) / self.step)
        t = np.arange(-last, last + 1) * self.step
        share = 1 / (1 + np.exp(math.pi * np.sinh(np.abs(t))))
        nodes = np.where(t < 0, lower + (upper - lower) * share, upper - (upper - lower) * share)
        return nodes, (upper - lower) * share * (1 - share) * math.pi * np.cosh(t) * self.step

    def density(self, x, interval):
        shape, size = interval / self.nu, np.abs(x)
        constant = math.sqrt(2 / math.pi) / (self.nu**shape * self.sigma * math.gamma(shape))
        bessel = (size / self.speed) ** (shape - 0.5) * kv(shape - 0.5, size * self.speed / self.sigma**2)
        return constant * np.exp(self.theta * x / self.sigma**2) * bessel


def paths(process, drift, maturity, dates, start, levels):
    """Paths (a row for time 0 and for each date) and their weights.

    `levels(path)` lists where the payoff jumps or bends as a function of the next position.
    """
    interval, path, weights = maturity / dates, np.array([[start]], dtype=float), np.ones(1)
    for date in range(1, dates + 1):
        centre, edges = path[-1] + drift * interval, process.edges(interval)
        breaks = [level - centre for level in levels(path)]
        if isinstance(process, VarianceGamma) and date < dates:
            breaks += [point - drift * interval for point in breaks]
        cuts = np.sort(np.clip(np.broadcast_arrays(*edges, *breaks, centre)[:-1], edges[0], edges[-1]), axis=0)
        panel, parent = np.nonzero(cuts[1:] > cuts[:-1])
        moves, shares = process.panel(cuts[panel, parent, None], cuts[panel + 1, parent, None], interval)
        weights = weights[parent, None] * shares * process.density(moves, interval)
        row, column = np.nonzero(weights > _NEGLIGIBLE_WEIGHT)
        path = np.vstack([path[:, parent[row]], centre[parent[row]] + moves[row, column]])
        weights = weights[row, column]
    return path, weights


def joint_cdf(process, maturity, dates, a1, a2, x1=0.0, x2=0.0, mu=0.0, monitor_start=True):
    path, weights = paths(process, mu, maturity, dates, x1, lambda path: [a2, a1])
    highest = np.maximum(x2, path[0 if monitor_start else 1 :].max(axis=0))
    return Fraction(weights[(path[-1] <= a1) & (highest <= a2)].sum())


def exchange(process, maturity, dates, power, x1=0.0, x2=0.0, mu=0.0):
    def levels(path):
        highest = np.maximum(x2, path.max(axis=0))
        return [highest, np.maximum(highest, 0) / power]

    path, weights = paths(process, mu, maturity, dates, x1, levels)
    return Fraction(
        (weights * np.maximum(np.exp(power * path[-1]) - np.exp(np.maximum(x2, path.max(axis=0))), 0)).sum()
    )


def market_price(contract, process, maturity, dates, spot, rate=0.0, dividend=0.0, monitor_start=True, **terms):
    """Any market contract, straight from its definition."""
    first = 0 if monitor_start else 1
    right = 1 if contract.endswith("call") else -1
    strike, running = terms.get("strike"), terms.get("running_max") or terms.get("running_min")
    side = 1 if contract.startswith("up") or contract in ("fixed-lookback-call", "floating-lookback-put") else -1

    def extremum(path):
        so_far = max((side * math.log(level) for level in (running, strike) if level), default=-np.inf)
        return side * (side * path[first:]).max(axis=0, initial=so_far)

    def levels(path):
        if "lookback" in contract:
            return [extremum(path)]
        return [math.log(x) for x in (terms.get("barrier"), len(path) > dates - 2 and strike) if x]

    path, weights = paths(process, rate - dividend - process.log_forward, maturity, dates, math.log(spot), levels)
    discounts = np.exp(-rate * maturity * np.arange(dates + 1) / dates)
    if "lookback" in contract:
        payoff = discounts[-1] * side * (np.exp(extremum(path)) - (strike or np.exp(path[-1])))
        return Fraction((weights * payoff).sum())
    payoff = discounts[-1] * np.maximum(right * (np.exp(path[-1]) - strike), 0) if strike else 0.0
    if "barrier" in terms:
        past = side * (path[first:] - math.log(terms["barrier"])) >= 0
        hit, rebate = past.any(axis=0), terms.get("rebate", 0.0) if strike else 1.0
        if "-in-" in contract or "-no-" in contract:
            payoff = np.where(hit, payoff, rebate * discounts[-1])
        else:
            payoff = np.where(hit, rebate * discounts[first:][past.argmax(axis=0)], payoff)
    return Fraction((weights * payoff).sum())


def gaussian_moment_of_maximum(sigma, drift, dates):
    """E e^{max X} over one year, by Spitzer's identity n·a_n = Σ b_k·a_{n−k} with b_k = E e^{max(X_k, 0)}."""
    times = np.arange(1, dates + 1) / dates
    mean, deviation = drift * times, sigma * np.sqrt(times)
    positive = ndtr(-mean / deviation) + np.exp(mean + deviation**2 / 2) * ndtr(mean / deviation + deviation)
    moments = np.ones(dates + 1)
    for n in range(1, dates + 1):
        moments[n] = positive[:n] @ moments[n - 1 :: -1] / n
    return moments[-1]
