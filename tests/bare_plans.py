"""Plans made without the planner, which put one inequality of the proof where it is sharpest; and, in doubles, the
quantities that the inequalities bound."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from reference.arithmetic import DOUBLES
from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BOUND_BITS
from reference.models import read_model
from reference.planning.plan import Counts
from reference.proving.strips import CONTOUR, INNER_EDGE, OUTER_EDGE
from reference.quadrature.contours import Contours
from reference.reducing.spans import european_spans
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import Continuous, EvenDates
from tests.proofs import market, planned

CONTOURS = Contours(0.0, 1.0, 0.4, 0.3)
OFFSETS = INNER_EDGE, CONTOUR, OUTER_EDGE
#: Points at the ends of cells, where a step function is closest to what it bounds, and between them.
Y = np.arange(0, 6, 1 / 16)


def walk_of(model="bs(sigma=0.3)", dates=4, rate=0, drift=0, maturity=1, **fields):
    """No dates stand for continuous monitoring."""
    maturity, rate, drift = (Fraction(str(number)) for number in (maturity, rate, drift))
    monitoring = EvenDates(maturity, dates) if dates else Continuous(maturity)
    return Walk(read_model(model), monitoring, rate, drift, **({"martingale": False} | fields))


def term_of(shift=0, numerator=(1,), poles=(), below=False):
    return Term(Shift(Fraction(str(shift))), tuple(Fraction(str(c)) for c in numerator), poles, below)


@cache
def _any_plan():
    with arb_precision(BOUND_BITS):
        return planned(market("european-put", strike=100), "fourier", 3)


def plan_of(*problems, contours=CONTOURS, step=0.125, counts=(64, 64, 64, 64), **fields):
    spans = tuple(tuple(european_spans(problem.walk, problem.european)) for problem in problems)
    own = {"problems": problems, "spans": spans, "contours": contours, "step": step, "counts": Counts(*counts)}
    return replace(_any_plan(), **(own | fields))


def along(contours, angle, y):
    """z and ξ'/2π on the line of this angle."""
    u = y + 1j * float(angle)
    return contours.centre - 1j * contours.scale * np.sinh(u), contours.scale * np.cosh(u) / (2 * np.pi)


def fine_rule(contours, angle, step=1 / 32, reach=8):
    """The midpoint rule for (1/2π) ∫ dξ along a line: y, z and the weights."""
    y = np.arange(-reach, reach, step) + step / 2
    z, speed = along(contours, angle, y)
    return y, z, speed * step


def carried(walk, terms, time, z):
    """Σ terms·exp(−time·ψ)."""
    exponent = -float(time) * walk.exponent(DOUBLES, z)
    return sum(
        np.polyval(term.coefficients[::-1], z)
        / np.prod([z - pole for pole in term.poles], axis=0)
        * np.exp(exponent - float(term.shift) * z)
        for term in terms
    )


def residue_masses(walk, grid, term, time):
    """The sum of the sizes of the masses that the rule on this grid puts at the term's poles."""
    return sum(
        abs(grid.share_above(DOUBLES, pole) - term.below)
        * abs(term.residue(pole) * carried(walk, [Term(term.shift, (1,))], time, complex(pole)))
        for pole in term.poles
    )


def heights(majorant, y):
    """A majorant's values."""
    breaks, y = np.array(majorant.breaks), np.abs(y)
    values = np.array([float(value) for value in majorant.values])[np.searchsorted(breaks, y, side="right") - 1]
    return values * np.exp(float(majorant.slope) * np.maximum(y - breaks[-1], 0))


def within(truth, bound, noise=1e-300):
    """Whether |truth| ≤ bound throughout, but for the rounding of doubles, and the truth is not all 0."""
    truth = np.abs(truth)
    return bool(np.any(truth > noise) and np.all(truth <= np.asarray(bound, float) * (1 + 1e-9) + noise))
