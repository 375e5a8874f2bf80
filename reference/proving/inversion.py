"""The errors of the two Z-inversions. V_n − E = (1/2πi) ∫ e^σ·J(σ) dσ, with σ = sT."""

from __future__ import annotations

import math
from itertools import count, pairwise
from typing import NamedTuple

from flint import arb

from reference.arithmetic.balls import Unproved, require
from reference.proving.strips import Error
from reference.proving.wedge import Wedge
from reference.quadrature.inversion import Circle, Hyperbola
from reference.terms.monitoring import EvenDates, Stationary

_CELL = 0.125
_FARTHEST = 64


class NodeBounds(NamedTuple):
    """An error in J with the bound e moves the result by at most e·carry.

    That bound is needed only where |σ − apex| ≤ farthest and Q ≤ excess.
    """

    carry: arb
    farthest: arb
    excess: arb


def near_circle(wedge: Wedge) -> NodeBounds:
    """Cauchy's estimate of an n-th coefficient, from the mean over the circle Re σ = apex + 1."""
    return NodeBounds((wedge.apex + 1).exp(), 1 + arb.pi() / wedge.per_date, arb(1))


def circle_bounds(circle: Circle, dates: int, wedge: Wedge, size: arb) -> tuple[NodeBounds, Error]:
    """The rule returns Σ_{k≥0} V_{n+kM}·R^{kM}, of the true transform and of its error alike.

    So both are bounded on the near circle, and only rounding is magnified by R^{−n}.
    """
    width = (circle.shift - wedge.apex - 1) / dates
    require(circle.count > dates and circle.count % 2 == 1, "the circle has an odd number of nodes, more than dates")
    require(width > 0, "the circle lies inside the points where 1 − qΦ vanishes")
    near, aliasing = near_circle(wedge), 1 / (width * circle.count).expm1()
    norm, rule = size * near.carry, (2 * math.pi / circle.count, circle.count, float(width))
    error = Error.of("z-inversion", f"|q| = exp(−{circle.shift / dates:.4g})", rule, (norm, norm * aliasing, arb(0)))
    return near._replace(carry=near.carry * (1 + aliasing)), error


class HyperbolaBounds:
    """Bounds on the lines σ = shift + i·scale·sinh(y + iφ), y ≥ 0, whose angle φ is at most the wedge's opening.

    There |J| ≤ size·weight(σ). Along such a line Re σ falls and the clearance grows; with φ both fall.
    """

    def __init__(self, contour: Hyperbola, monitoring: Stationary, wedge: Wedge) -> None:
        self._contour, self._wedge = contour, wedge
        self._scale, self._angle, self._width = arb(contour.scale), arb(contour.angle), arb(contour.half_width)
        self._reach = arb(contour.step) * contour.evaluations
        require(0 < contour.half_width <= contour.angle, "the strip of the sinh inversion opens to the left")
        if isinstance(monitoring, EvenDates):
            dates = monitoring.count
            height = self._scale * self._reach.sinh() * (self._angle - self._width).cos()
            require(
                dates > 5 and height < arb.pi() * dates,
                f"the sinh inversion ends before it goes once round q = 0; {dates} dates may need the method trapezoid",
            )

    def _real(self, y: arb, angle: arb) -> arb:
        return self._contour.shift - self._scale * angle.sin() * y.cosh()

    def _distance(self, start: arb, end: arb, least: arb, most: arb) -> arb:
        """A bound on |σ − apex| for start ≤ y ≤ end and least ≤ φ ≤ most."""
        apex = self._wedge.apex
        across = abs(self._real(start, least) - apex).max(abs(self._real(end, most) - apex))
        return across + self._scale * least.cos() * end.sinh()

    def _weight(self, start: arb, end: arb, least: arb, most: arb) -> arb:
        """A bound on weight(σ)·|dσ/dy|/2π over the same patch."""
        sine, cosine = self._wedge.opening.sin_cos()
        height = self._scale * most.cos() * start.sinh()
        clearance = (self._real(start, most) - self._wedge.apex) * cosine + height * sine
        weight = self._wedge.weight(clearance, self._distance(start, end, least, most), self._real(end, most))
        return weight * self._scale * end.cosh() / (2 * arb.pi())

    def _density(self, start: arb, end: arb, angle: arb) -> arb:
        return self._real(start, angle).exp() * self._weight(start, end, angle, angle)

    def nodes(self) -> NodeBounds:
        step, angle = arb(self._contour.step), self._angle
        nodes = [step * (k + 0.5) for k in range(self._contour.evaluations)]
        carry = 2 * step * sum(self._density(y, y, angle) for y in nodes)
        farthest = self._distance(arb(0), self._reach, angle, angle)
        return NodeBounds(carry, farthest, self._wedge.excess(self._real(self._reach, angle)))

    def error(self, size: arb) -> Error:
        """The residue theorem on the rectangle |Re y| ≤ Λ, |Im y| ≤ d, and the contour's rest."""
        contour = self._contour
        cells = math.ceil(contour.step * contour.evaluations / _CELL)
        breaks = [self._reach * k / cells for k in range(cells + 1)]
        edges = (self._angle - self._width, self._angle + self._width)
        norm = 2 * self._reach / cells * sum(self._density(*cell, edge) for cell in pairwise(breaks) for edge in edges)
        decay = 2 * arb.pi() * self._width / contour.step
        of_step, of_end = self._sides(decay)
        bounds = [size * bound for bound in (norm, norm / decay.expm1() + of_step, of_end + self._tail())]
        text = f"sT = {contour.shift:.4g} + {contour.scale:.4g}i·sinh(y + {contour.angle:.4g}i)"
        return Error.of("z-inversion", text, (contour.step, contour.count, contour.half_width), bounds)

    def _sides(self, decay: arb) -> tuple[arb, arb]:
        """∫|f(±Λ + it)|·e^{−2π|t|/ζ} dt, as a part that falls with the step and a part that falls with Λ.

        For t ≤ 0, Re σ − 2π|t|/ζ is convex, so it is greatest at t = −d or at t = 0.
        """
        y, angle, width = self._reach, self._angle, self._width
        outward, inward = self._weight(y, y, angle - width, angle), self._weight(y, y, angle, angle + width)
        of_step = (self._real(y, angle - width) - decay).exp() * outward
        return 2 * width * of_step, 2 * width * self._real(y, angle).exp() * (outward + inward)

    def _tail(self) -> arb:
        """∫|f| over |y| ≥ Λ. On discrete dates the contour closes at |Im σ| = πn, so this holds the method's floor.

        Past y, the distance and the speed grow at most like e^y, and e^{Re σ}·Q⁵ falls at least by its tangent.
        """
        angle, total = self._angle, arb(0)
        for k in count():
            y = self._reach + k * _CELL
            rate = (1 - 5 * self._wedge.per_date) * self._scale * angle.sin() * y.sinh() - 4
            if rate > 1:
                break
            if k * _CELL > _FARTHEST:
                raise Unproved("the integrand of the sinh inversion does not decay")
            total += self._density(y, y + _CELL, angle) * _CELL
        # The distance is replaced by |shift − apex| + 2·scale·cosh y, which grows no faster than e^y.
        loose = abs(self._contour.shift - self._wedge.apex) + 2 * self._scale * y.cosh()
        return 2 * (total + self._density(y, y, angle) * (loose / self._distance(y, y, angle, angle)) ** 3 / rate)
