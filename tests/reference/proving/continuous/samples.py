"""Transforms to test, their quantities in doubles, and the closed forms of Black–Scholes."""

import math
from bisect import bisect_right

import numpy as np
from flint import acb

from reference.arithmetic import DOUBLES
from reference.proving.continuous.splitting import split
from reference.quadrature.rule import rational_factor
from reference.reducing.contracts import reduce_case
from tests.proofs import MODELS, market

BS, NIG, VG = MODELS[0], MODELS[3], "vg(sigma=0.2, theta=-0.1, nu=1.5)"
LEVELS = {"lower": 80, "upper": 120}
#: Parameters along a line, within the majorants' steps and beyond them.
YS = np.concatenate([np.linspace(-14, 14, 225) + 0.003, [-30.1, 57.0, 60.0]])
#: Parameters and weights for integrals along a line.
FINE, FINE_STEP = np.linspace(-60, 60, 24001, retstep=True)


def continuous(contract, model=BS, **fields):
    return market(contract, model, dates="continuous", **fields)


def transform_of(contract, model=BS, **fields):
    """Call it at the precision of the bounds."""
    return split(reduce_case(continuous(contract, model, **fields)).problems[0], -5.0).transforms[0]()


def above(majorant, ys=YS):
    """A majorant's values, as doubles. Those too small for doubles are raised."""
    last, cells = majorant.breaks[-1], [bisect_right(majorant.breaks, abs(y)) - 1 for y in ys]
    bounds = (
        majorant.values[k] * (majorant.slope * max(abs(y) - last, 0)).exp() for k, y in zip(cells, ys, strict=True)
    )
    return np.array([float(own.upper()) for own in bounds]) * (1 + 1e-9) + 1e-250


def line(fan, place, ys=YS):
    """z, and |dz/dy|/2π."""
    u = ys + 1j * place * fan.unit
    return fan.centre - 1j * fan.scale * np.sinh(u), fan.scale * np.abs(np.cosh(u)) / (2 * math.pi)


def exponent(fan, z):
    """p."""
    with np.errstate(all="ignore"):
        return fan.walk.exponent(DOUBLES, z + 0j) * float(fan.walk.maturity)


def term_at(term, z, more=0):
    """term·e^more."""
    with np.errstate(all="ignore"):
        return rational_factor(DOUBLES, term, z) * np.exp(more - term.shift.value * z)


def hyperbola(inversion, offset=0, ys=YS):
    """σ on the contour, or `offset` half-widths from it, and |dσ/dy|/2π."""
    rule = inversion.rule(1, 2)
    u = ys + 1j * (rule.angle + offset * rule.half_width)
    return rule.shift + 1j * rule.scale * np.sinh(u), rule.scale * np.abs(np.cosh(u)) / (2 * math.pi)


def roots(fan, sigma):
    """Under Black–Scholes, the zeros of σ + p to the left and to the right of the fan, as balls."""
    ar, walk = fan.process.ar, fan.walk
    variance, drift = ar.number(walk.model.sigma**2), walk.drift(ar)
    root = (drift * drift + 2 * variance * (acb(sigma) / ar.number(walk.maturity) + ar.number(walk.rate))).sqrt()
    return (drift - root) / variance, (drift + root) / variance


def hold(balls, truths):
    return all(ball.is_finite() and ball.overlaps(acb(truth)) for ball, truth in zip(balls, truths, strict=True))


def in_wedge(transform, *places):
    """Whether the wedge holds −p on the lines at these places."""
    inversion, p = (
        transform.inversion,
        np.array([exponent(transform.fan, line(transform.fan, own)[0]) for own in places]),
    )
    return (-p.real + math.tan(inversion.opening) * np.abs(p.imag)).max() <= inversion.apex


def unit_factor(ar, grids):
    """In place of `FactorSums`: ln F = 0."""
    on_lines = {place: ar.array([acb(0)] * count) for place, count in grids.counts.items()}
    return lambda sigma: (on_lines, dict.fromkeys((-1, 0, 1), acb(0)))
