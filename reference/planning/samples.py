"""Coarse samples along a contour, and integrals of magnitudes that are known there by their logarithms.

A *density* is ln|integrand| as a function of y ≥ 0. Integrands are symmetric, so integrals count both wings.
"""

from __future__ import annotations

import math
import sys
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: Stands for ln 0, and bounds every density, so that differences of densities stay finite. No plan within the limit
#: on digits can tell e^NEGLIGIBLE from 0.
NEGLIGIBLE = -1e6
#: The last sample. e^{2y} must not overflow there.
LAST = 300.0
#: The samples are fine at least this far. Speed only: the planner extends them as far as the integrands need.
_LEAST_FINE = 14.0
#: The first gap, for a contour of angle 1 or more, and how fast the gaps grow from there. Derived: the strip's inner
#: edge passes a pole at 0.04·ω, and gaps of 0.4 times the distance from a pole resolve it.
_FIRST_GAP, _GAP_GROWTH = 0.03, 0.4
#: Beyond the fine samples every density is nearly straight, and the gaps grow at this rate. Speed only.
_COARSE_GROWTH = 0.3
#: No model asks for closer samples than this. A user's own that does is left to the guards.
_FINEST_SPACING = 0.01
#: The rate of a density that does not fall.
_LEAST_RATE = 1e-300


class Samples:
    """Points y: close together near 0, where poles come near; `spacing` apart up to `fine_until`; then ever wider.

    On a flat contour, of a small `angle`, all that happens near the axis is at y of the order of that angle.
    """

    def __init__(self, spacing: float, fine_until: float, angle: float) -> None:
        y, first, growth = [0.0], _FIRST_GAP * angle, _GAP_GROWTH if angle == 1 else spacing
        while y[-1] < fine_until and (gap := first + growth * y[-1]) < spacing:
            y.append(y[-1] + gap)
        while y[-1] < fine_until:
            y.append(y[-1] + spacing)
        self.fine, self.fine_until = len(y) - 1, y[-1]
        while y[-1] < LAST:
            y.append(y[-1] + _COARSE_GROWTH * (y[-1] - fine_until + 2))
        self.y = np.array(y)
        if len(y) > self.fine + 1:
            self.y[-1] = max(LAST, y[-2] + spacing)
        self.gaps = self.y[1:] - self.y[:-1]
        self.log_double_gaps = np.log(2 * self.gaps)
        self.sinh, self.cosh = np.sinh(self.y), np.cosh(self.y)
        self.log_cosh = np.log(self.cosh)
        #: Takes the real and the imaginary part of b·e^{iω} to those of −i·b·sinh(y + iω), at each y in turn.
        self.hyperbolas = np.array([-1j * self.sinh, self.cosh]).view(float)
        self._is_never_crest = np.ones(len(y), dtype=bool)
        self._is_never_crest[1 : self.fine - 1] = False
        self._widths = np.array([y[1], *(self.y[2:] - self.y[:-2]).tolist(), self.gaps[-1]])
        self._log_widths = np.log(self._widths)

    def integral(self, density: Floats) -> Floats:
        """ln ∫ exp(density) dy, along the last axis."""
        return np.asarray(np.logaddexp.reduce(density + self._log_widths, axis=-1))

    def spread(self, density: Floats) -> Floats:
        """ln ∫ exp(density(y'))/cosh(max(y, y')) dy': up to a factor, it bounds a Cauchy integral at y.

        It is at least e^−LAST times the largest cell, so the cells that underflow beside that one cannot matter.
        """
        top = np.maximum.reduce(density, axis=-1, keepdims=True, initial=-sys.float_info.max)
        cells = np.exp(density - top) * self._widths
        total = np.add.accumulate(cells, axis=-1) / self.cosh
        total[..., -2::-1] += np.add.accumulate((cells / self.cosh)[..., :0:-1], axis=-1)
        return np.asarray(np.log(total) + top)

    def peak(self, exponents: Floats) -> Floats:
        """The maximum along the last axis, with an allowance at each sampled crest for what lies between samples.

        A parabola through three samples rises above the middle one by at most an eighth of its second difference.
        """
        # All rows are taken as one, which is quicker. What that makes of their ends is not used.
        line = exponents.ravel()
        slopes, raised = line[1:] - line[:-1], line.copy()
        rise, fall = slopes[:-1], -slopes[1:]
        np.add(line[1:-1], (rise + fall) / 8, out=raised[1:-1], where=np.minimum(rise, fall) > 0)
        np.copyto(rows := raised.reshape(exponents.shape), exponents, where=self._is_never_crest)
        return np.asarray(np.maximum.reduce(rows, axis=-1))


def bounded(densities: Floats) -> Floats:
    """The densities, clipped to within ±NEGLIGIBLE. One that is not a number counts as the largest."""
    return np.asarray(np.maximum(np.fmin(densities, -NEGLIGIBLE), NEGLIGIBLE))


def samples_for(resolution: float, fine_until: float = 0.0, angle: float = 1.0) -> Samples:
    """Samples fine enough for a model of this resolution, at least as far as `fine_until`."""
    rounded_up = max(_LEAST_FINE, 2.0 * math.ceil(fine_until / 2))
    shape = max(resolution, _FINEST_SPACING), min(rounded_up, LAST), angle
    return _USUAL_SAMPLES if shape == _USUAL_SHAPE else cached_samples(*shape)


cached_samples = lru_cache(maxsize=64)(Samples)
#: The samples of most models with ordinary parameters, which are a constant table.
_USUAL_SHAPE = 0.25, _LEAST_FINE, 1.0
_USUAL_SAMPLES = Samples(*_USUAL_SHAPE)


class Tails:
    """Bounds on ∫_{|y|>Λ} exp(density) dy, for each row of `densities`.

    Between samples a density is taken to fall no faster than on that segment or the one before it, which is safe
    whether it is concave or convex there. Past the last sample it keeps its slope.
    """

    def __init__(self, samples: Samples, densities: Floats) -> None:
        self._y, self._gaps = samples.y, samples.gaps
        before, after = densities[:, :-1], densities[:, 1:]
        slopes, rates = (before - after) / samples.gaps, np.zeros(densities.shape)
        np.minimum(slopes[:, 1:], slopes[:, :-1], out=rates[:, 1:-1])
        rates[:, -1] = np.where(densities[:, -1] > NEGLIGIBLE / 2, slopes[:, -1], 1.0)
        self._rates = np.maximum(rates, _LEAST_RATE)
        pieces = densities - np.log(self._rates / 2)
        np.minimum(inner := pieces[:, :-1], np.maximum(before, after) + samples.log_double_gaps, out=inner)
        self._tails = np.logaddexp.accumulate(pieces[:, ::-1], axis=1)[:, ::-1]

    def reach(self, row: int, log_tolerance: float) -> float:
        """The least Λ whose tail is within the tolerance; huge if the integrand does not decay."""
        k = int(np.count_nonzero(self._tails[row] > log_tolerance)) - 1
        if k < 0:
            return 0.0
        reach = self._y.item(k) + (self._tails.item(row, k) - log_tolerance) / self._rate(row, k)
        return min(reach, self._y.item(k + 1) if k < len(self._gaps) else math.inf)

    def beyond(self, row: int, reach: float) -> float:
        """ln of the tail past Λ = reach."""
        k = int(self._y.searchsorted(reach, "right")) - 1
        return self._tails.item(row, k) - self._rate(row, k) * (reach - self._y.item(k))

    def _rate(self, row: int, k: int) -> float:
        """How fast the tail falls after a sample: as the density does, but never to below the next sample's tail."""
        rate = self._rates.item(row, k)
        if k < len(self._gaps):
            rate = min(rate, (self._tails.item(row, k) - self._tails.item(row, k + 1)) / self._gaps.item(k))
        return max(rate, _LEAST_RATE)
