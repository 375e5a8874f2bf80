"""Bands: images of a strip low < Im y < high on which 1 − qΦ keeps off (−∞, 0]. A contour runs down the middle.

A reach is a truncation point, the paper's Λ. An accuracy is ln(1/ε), for a relative error ε.
"""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.errors import AccuracyError
from reference.formulas.subpolynomial import SubpolynomialGrid, map_and_slope
from reference.formulas.walks import Steps
from reference.quadrature.contours import SinhGrid

ContourGrid: TypeAlias = SinhGrid | SubpolynomialGrid

#: Speed only: the shares of the cone, and of the width on offer, that are tried until a band is admissible.
_ANGLE_SHARES = (0.85, 0.65, 0.45, 0.3, 0.15, 0.07, 0.03)
_ROOM_SHARES = (1.0, 0.4, 0.1, 0.01)
#: Speed only: strip widths w, and (a² − 1)/w², for the sub-polynomial map. Above 3 it is one to one near y = 0.
_SUBPOLYNOMIAL_SHAPES = [(0.5**k, ratio) for k in range(-1, 7) for ratio in (4, 10, 30)]
#: Speed only: the accuracy at which bands are compared for their number of nodes.
_TYPICAL_ACCURACY = 20
#: Derived: e to this power is far below any tolerance, so it can stand for 0 where −∞ would give NaN.
_LOG_ZERO = -1e6


@dataclass(frozen=True)
class Band(ABC):
    """The image of low < Im y < high under a conformal map ξ(y) with ξ(0) = i·centre."""

    walk: Steps
    centre: float
    scale: float
    low: float
    high: float

    #: Empirical: the values of Re y at which Φ is sampled, to admit the band and to truncate its sums.
    mesh: ClassVar[Value]

    @abstractmethod
    def curve(self, height: float) -> tuple[Value, Value]:
        """Return ξ and dξ/dy on the mesh, at Im y = height."""

    @abstractmethod
    def grid(self, step: float, count: int) -> ContourGrid:
        """A symmetric grid on the middle contour."""

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def middle(self) -> float:
        return (self.high + self.low) / 2

    def admits(self, q: complex, whole_circle: bool = True) -> bool:
        """Whether qΦ keeps off [1, ∞) on both edges, and so between them: for this q, or for all of its modulus."""
        edges = (self.walk.survey(self.curve(height)[0]) for height in (self.high, self.low))
        return all(keeps_off_cut(logs, q, whole_circle) for logs in edges)

    def source_reach(self, accuracy: float, farthest: float = math.inf) -> float:
        """The y beyond which ∫|Φ|·min(1, farthest/|ξ|)·|dξ/ξ| is below e^−accuracy."""
        xi, _, log_phi = self._along
        return self._reach(log_phi + np.minimum(np.log(farthest / np.abs(xi)), 0), accuracy)

    def target_reach(self, accuracy: float, shift: float) -> float:
        """The reach for ∫|e^{i·shift·ξ}·φ^{±±}·dξ/ξ|, where |φ^{±±}(ξ)| ≲ |Φ(ξ)| + |ξ|⁻¹∫|Φ| as far as ξ."""
        xi, log_lengths, log_phi = self._along
        mean = np.logaddexp.accumulate(log_phi + log_lengths) - np.log(np.abs(xi))
        return self._reach(np.logaddexp(log_phi, mean) - shift * (xi.imag - xi[0].imag), accuracy)

    @cached_property
    def _along(self) -> tuple[Value, Value, Value]:
        """On the middle contour: ξ, ln of each mesh interval's length in ξ, and ln|Φ|."""
        xi, slopes = self.curve(self.middle)
        return xi, np.log(np.abs(slopes) * np.gradient(self.mesh)), np.maximum(self.walk.survey(xi).real, -1e9)

    def _reach(self, log_envelope: Value, accuracy: float) -> float:
        """Past the mesh, whose end is evenly spaced in ln|ξ|, the terms are taken to fall geometrically."""
        xi, log_lengths, _ = self._along
        terms = np.maximum(log_envelope + log_lengths - np.log(np.abs(xi)), _LOG_ZERO)
        fall = terms[-2] - terms[-1]
        if terms[-1] > _LOG_ZERO:
            if not fall > 1e-9:
                return math.inf
            terms[-1] -= math.log(-math.expm1(-fall))
        tails = np.logaddexp.accumulate(terms[::-1])[::-1]
        if tails[-1] > -accuracy:
            return self._beyond_mesh((tails[-1] + accuracy) / fall)
        return float(self.mesh[max(int(np.argmax(tails <= -accuracy)), 1)])

    def _beyond_mesh(self, intervals: float) -> float:
        return math.inf


def keeps_off_cut(log_phi: Value, q: complex, whole_circle: bool) -> bool:
    """Whether qΦ keeps off [1, ∞) along a curve with Re ξ ≥ 0 and along its mirror image, where Φ is conjugate."""
    large = ~(log_phi.real + math.log(abs(q)) < 0)
    if whole_circle or large[-1] or not np.isfinite(log_phi[large]).all():
        return not large.any()
    turns = np.floor((log_phi.imag + np.array([[1], [-1]]) * cmath.phase(q)) / (2 * math.pi))
    crossings = (np.diff(turns) != 0) & (large[1:] | large[:-1])
    return not crossings.any() and not (large[0] and cmath.phase(q) == 0)


@dataclass(frozen=True)
class SinhBand(Band):
    """The map is that of (4.3) and (4.4), ξ = i·centre + scale·sinh y."""

    mesh = np.concatenate([np.arange(0, 16, 0.02), np.arange(16, 60, 0.25)])

    def curve(self, height: float) -> tuple[Value, Value]:
        y = self.mesh + 1j * height
        return 1j * self.centre + self.scale * np.sinh(y), self.scale * np.cosh(y)

    def grid(self, step: float, count: int) -> SinhGrid:
        return SinhGrid(self.centre, self.scale, self.middle, self.half_width, step, count)

    def height_of(self, xi: complex) -> float:
        return cmath.asinh((xi - 1j * self.centre) / self.scale).imag

    def _beyond_mesh(self, intervals: float) -> float:
        return float(self.mesh[-1] + intervals * (self.mesh[-1] - self.mesh[-2]))


@dataclass(frozen=True)
class SubpolynomialBand(Band):
    """The map is (4.5), ξ = i·centre + scale·y·ln^m(1 + excess + y²), with the only m that Variance Gamma allows."""

    excess: float = 0.0
    power = 1
    mesh = np.append(0, np.geomspace(1e-3, 1e8, 1200))

    def curve(self, height: float) -> tuple[Value, Value]:
        values, slopes = map_and_slope(DOUBLES, self.mesh + 1j * height, self.excess, self.power)
        return 1j * self.centre + self.scale * values, self.scale * slopes

    def grid(self, step: float, count: int) -> SubpolynomialGrid:
        return SubpolynomialGrid(self.centre, self.scale, self.middle, self.excess, self.power, step, count)


class FlatBand(SubpolynomialBand):
    """With m = 0 the map is ξ = i·centre + scale·y, and the contours are horizontal lines."""

    power = 0

    def height_of(self, xi: complex) -> float:
        return (xi.imag - self.centre) / self.scale


def flat_bands(walk: Steps, anchor: float, side: int, room: float) -> Iterator[FlatBand]:
    """Bands from the line Im ξ = anchor, up (side 1) or down (side −1) by at most `room`; the widest first."""
    return (FlatBand(walk, anchor, room * share, min(side, 0), max(side, 0)) for share in _ROOM_SHARES)


def sinh_bands(walk: Steps, anchor: float, side: int, room: float) -> Iterator[SinhBand]:
    """Bands like those of `flat_bands`, with wings that open into the cone on that side."""
    for angle in (walk.cone[side > 0] * share for share in _ANGLE_SHARES):
        for share in _ROOM_SHARES:
            yield SinhBand(walk, anchor, room * share / abs(math.sin(angle)), min(angle, 0), max(angle, 0))


def _subpolynomial_bands(walk: Steps, anchor: float, side: int, room: float) -> Iterator[SubpolynomialBand]:
    for width, ratio in _SUBPOLYNOMIAL_SHAPES:
        for share in _ROOM_SHARES[:2]:
            scale = room * share / (width * math.log1p((ratio - 1) * width**2))
            yield SubpolynomialBand(walk, anchor, scale, min(side * width, 0), max(side * width, 0), ratio * width**2)


def choose_band(walk: Steps, radius: float, anchor: float, side: int, room: float, shift: float) -> Band:
    """A band on which |Φ| < 1/radius, for an integrand with the factor e^{i·shift·ξ}.

    It is a sinh band if the cone has that side. If not, it is the sub-polynomial or flat band with the fewest nodes.
    """
    if walk.cone[side > 0]:
        for band in sinh_bands(walk, anchor, side, room):
            if band.admits(radius):
                return band
        raise AccuracyError("|qΦ| reaches 1 on every sinh contour tried; check the walk's cone, or take a smaller |q|")
    bent = _subpolynomial_bands(walk, anchor, side, room) if walk.continues else ()
    bands = [next(flat_bands(walk, anchor, side, room)), *(band for band in bent if band.admits(radius))]
    return min(bands, key=lambda band: band.target_reach(_TYPICAL_ACCURACY, shift) / band.half_width)
