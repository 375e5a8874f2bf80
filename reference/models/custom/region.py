"""Whether a user's ψ₀ is analytic where it is declared to be.

Every contour lies in the strip widened by the cone: λ₋ − |Re ξ|·tan γ < Im ξ < λ₊ + |Re ξ|·tan γ. Two tests look for
a pole or a cut there. Cauchy's theorem serves for any function, but misses a singularity that is lost in rounding. The
argument principle finds one however faint, but needs the parts of a formula.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.errors import InputError
from reference.models.custom.sampling import Exponent, Points, show

#: The tests stay this far inside the region, on whose edge ψ may be singular. Contours stay further inside.
SHARE_OF_STRIP, SHARE_OF_CONE = 0.9999, 0.99
#: A wide strip is tested up to each of these heights in turn, so that large values far out hide nothing nearer.
_HEIGHTS = 4.0 ** np.arange(11)
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(12)
_MOMENTS = np.arange(3)
_TOLERANCE = 1e-9
_MOST_HALVINGS, _MOST_PANELS, _MOST_POINTS = 40, 400, 50_000
#: A rule on whole sides can miss a narrow peak, so a loop that fails is tried again with each side in pieces.
_PIECES = (1, 32)
_REMEDY = (
    "narrow the strip (lambda_minus, lambda_plus; round them towards 0) or the cone, "
    "or split a root or logarithm of a product into one for each factor"
)


@dataclass(frozen=True)
class Hazard:
    """An operation that is singular where `argument` is 0, and if it `has_cut`, also where that is negative."""

    operation: str
    argument: Exponent
    has_cut: bool


@dataclass(frozen=True)
class Region:
    """bottom − |Re ξ|·tan(angle) ≤ Im ξ ≤ top + |Re ξ|·tan(angle)."""

    bottom: float
    top: float
    angle: float

    def inner_points(self) -> Points:
        """Points near 0 on the imaginary axis, and along three rays out to |ξ| = e^300."""
        axis = 1j * np.outer([max(self.bottom, -2), min(self.top, 2)], [0.01, 0.3, 0.7])
        radii = np.exp(np.concatenate([np.arange(-6.1, 12, 1.5), [15, 20, 30, 45, 70, 100, 200, 300]]))
        return np.concatenate([axis, np.outer(radii, np.exp(0.5j * self.angle * np.arange(-1, 2)))], axis=None)

    def nested(self) -> list[Region]:
        """Ever higher parts of the region, each with and without its cone."""
        strips = dict.fromkeys((max(self.bottom, -height), min(self.top, height)) for height in _HEIGHTS.tolist())
        return [Region(*strip, angle) for strip in strips for angle in (0.0, self.angle)]

    def outline(self, abscissae: Sequence[float]) -> Points:
        """The closed polygon, anticlockwise, with corners on both edges at the increasing `abscissae`."""
        x = np.array(abscissae)
        spread = abs(x) * math.tan(self.angle)
        lower, upper = x + 1j * (self.bottom - spread), x + 1j * (self.top + spread)
        return np.concatenate([lower, upper[::-1], lower[:1]])

    def cells(self) -> Iterator[Points]:
        """Polygons that tile the region: one about the imaginary axis, then the right half. The left is its mirror."""
        first = (self.top - self.bottom) / 4
        yield self.outline([-first, 0, first])
        for ends in pairwise(first * 8.0 ** np.arange(15 if self.angle else 2)):
            yield self.outline(ends)


def check_hazards(hazards: Sequence[Hazard], region: Region) -> None:
    """Raise InputError if an operation is singular in the region.

    Its argument u is analytic, since inner operations come first. So u has no zero inside a loop if it does not wind
    about 0 along the loop, and u keeps off the negative axis inside if it does so on the loop.
    """
    for hazard in hazards:
        for part in region.nested():
            for reach in (3, 7, 15, 100):
                side = (part.top - part.bottom) * 2.0 ** np.arange(-20, reach, 0.25)
                loop, turns = _turns(hazard.argument, part.outline([*-side[::-1], 0, *side]))
                crossings = np.round(turns / (2 * math.pi))
                if hazard.has_cut and crossings.any():
                    point = min(loop[np.flatnonzero(crossings)], key=abs)
                    raise _singular(f"{hazard.operation} meets its branch cut at xi = {show(point)}")
                if crossings.sum():
                    raise _singular(f"{hazard.operation} has a pole {_within(loop)}")


def _turns(function: Exponent, loop: Points) -> tuple[Points, Value]:
    """The loop, refined until ln(function) moves little between points, and the steps of its principal argument.

    There are no steps if the function overflows or cannot be resolved on this loop.
    """
    for _ in range(_MOST_HALVINGS):
        with np.errstate(all="ignore"):
            values = function(DOUBLES, loop)
            steady = abs(np.log(values[1:] / values[:-1])) < 0.5
        # A long step could hide a whole turn.
        coarse = np.flatnonzero(~steady | (abs(np.diff(loop)) > 0.3 * abs(loop[1:])))
        if not coarse.size:
            return loop, np.diff(np.angle(values))
        if loop.size > _MOST_POINTS or not np.all(np.isfinite(values) & (values != 0)):
            break
        loop = np.insert(loop, coarse + 1, (loop[coarse] + loop[coarse + 1]) / 2)
    return loop, np.zeros(0)


def check_loops(in_doubles: Callable[[Points], Points], region: Region) -> None:
    """Raise InputError unless ∮ ψ(ξ)·ξ^k dξ = 0 for k = 0, 1, 2 about each cell, with no jump on the way.

    A cell on which ψ overflows or oscillates beyond resolution is passed over, as Merton's jump term does far from
    the real line. No contour can be laid there either.
    """
    for part in region.nested():
        for cell in part.cells():
            with np.errstate(all="ignore"):
                if all(_loop_integral(in_doubles, cell, pieces) > _TOLERANCE for pieces in _PIECES):
                    raise _singular(f"it has a pole or a branch cut {_within(cell)}")


def _loop_integral(in_doubles: Callable[[Points], Points], cell: Points, pieces: int) -> float:
    """The largest |∮ ψ·w^k dξ| as a share of ∮ (1 + |ψ|)|dξ|, by adaptive Gauss rules; w is ξ scaled to the cell."""
    centre = cell.mean()
    radius = abs(cell - centre).max()

    def panels(starts: Points, ends: Points) -> tuple[Points, Points]:
        halves = (ends - starts)[:, None] / 2
        nodes = starts[:, None] + halves * (1 + _GAUSS_NODES)
        values, weights = in_doubles(nodes), halves * _GAUSS_WEIGHTS
        powers = ((nodes - centre) / radius)[..., None] ** _MOMENTS
        return ((values * weights)[..., None] * powers).sum(axis=1), ((1 + abs(values)) * abs(weights)).sum(axis=1)

    corners: Points = np.linspace(cell[:-1], cell[1:], pieces + 1, dtype=complex)
    starts, ends = corners[:-1].ravel(), corners[1:].ravel()
    wholes, _ = panels(starts, ends)
    total, size = np.zeros(len(_MOMENTS), complex), 0.0
    for _ in range(_MOST_HALVINGS):
        middles, count = (starts + ends) / 2, len(starts)
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
        halves, sizes = panels(starts, ends)
        if count > _MOST_PANELS or not np.isfinite(sizes.sum()):
            return 0.0
        errors = abs(halves[:count] + halves[count:] - wholes).max(axis=1)
        settled = np.tile(errors < 0.05 * _TOLERANCE * (sizes[:count] + sizes[count:]), 2)
        total, size = total + halves[settled].sum(axis=0), size + sizes[settled].sum().real
        starts, ends, wholes = starts[~settled], ends[~settled], halves[~settled]
        if not starts.size:
            return float(abs(total).max() / size)
    raise _singular(f"it jumps or is singular at xi = {show(starts[0])}")


def _within(loop: Points) -> str:
    x, y = loop.real, loop.imag
    return f"where {x.min():.4g} < Re xi < {x.max():.4g} and {y.min():.4g} < Im xi < {y.max():.4g}"


def _singular(finding: str) -> InputError:
    return InputError("psi", f"is not analytic in the strip and cone declared: {finding}; {_REMEDY}")
