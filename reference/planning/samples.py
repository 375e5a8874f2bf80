"""Coarse samples along a contour, and integrals of magnitudes that are known there by their logarithms.

A *density* is ln|integrand| as a function of y ≥ 0. Integrands are symmetric, so integrals count both wings.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: Stands for ln 0, and bounds every density, so that differences of densities stay finite.
NEGLIGIBLE = -1e6
_FINE_UNTIL = 12.0
_LAST = 300.0


class Samples:
    """Points y: close together near 0, where poles come near, `spacing` apart up to 12, and then ever wider."""

    def __init__(self, spacing: float) -> None:
        y = [0.0]
        while y[-1] < _LAST:
            y.append(y[-1] + (min(spacing, 0.03 + 0.4 * y[-1]) if y[-1] < _FINE_UNTIL else 0.3 * (y[-1] - 10)))
        self.y = np.minimum(y, _LAST)
        self.fine = int(np.searchsorted(self.y, _FINE_UNTIL))
        self.gaps = np.diff(self.y)
        self.sinh, self.cosh = np.sinh(self.y), np.cosh(self.y)
        self.log_cosh = np.log(self.cosh)
        self._widths = np.append(self.gaps, 0) + np.append(0, self.gaps)
        self._kernel = self._widths[:, None] / np.maximum.outer(self.cosh, self.cosh)

    def integral(self, density: Floats) -> Floats:
        """ln ∫ exp(density) dy, along the last axis."""
        top = density.max(axis=-1)
        return np.asarray(top + np.log(np.exp(density - top[..., None]) @ self._widths))

    def spread(self, density: Floats) -> Floats:
        """ln ∫ exp(density(y'))/cosh(max(y, y')) dy': up to a factor, it bounds a Cauchy integral at y."""
        top = density.max(axis=-1, keepdims=True)
        return np.asarray(top + np.log(np.exp(density - top) @ self._kernel))

    def peak(self, exponents: Floats) -> Floats:
        """The maximum along the last axis, with an allowance at each sampled crest for what lies between samples."""
        fine = exponents[..., : self.fine]
        rise, fall = fine[..., 1:-1] - fine[..., :-2], fine[..., 1:-1] - fine[..., 2:]
        crests = np.where((rise > 0) & (fall > 0), fine[..., 1:-1] + (rise + fall) / 8, NEGLIGIBLE)
        return np.asarray(np.maximum(exponents.max(axis=-1), crests.max(axis=-1)))


@lru_cache(maxsize=16)
def samples_for(resolution: float) -> Samples:
    """Samples fine enough for a model of this resolution."""
    return Samples(max(resolution, 0.01))


class Tails:
    """Bounds on ∫_{|y|>Λ} exp(density) dy, for each row of `densities`.

    Between samples a density is taken to fall no faster than on that segment or the one before it, which is safe
    whether it is concave or convex there. Past the last sample it keeps its slope.
    """

    def __init__(self, samples: Samples, densities: Floats) -> None:
        self._y = samples.y
        slopes = (densities[:, :-1] - densities[:, 1:]) / samples.gaps
        rates = np.empty_like(densities)
        rates[:, 0], rates[:, -1] = 0.0, np.where(densities[:, -1] > NEGLIGIBLE / 2, slopes[:, -1], 1.0)
        rates[:, 1:-1] = np.minimum(slopes[:, 1:], slopes[:, :-1])
        rates = np.maximum(rates, 1e-300)
        pieces = densities - np.log(rates / 2)
        pieces[:, :-1] = np.minimum(
            pieces[:, :-1], np.maximum(densities[:, :-1], densities[:, 1:]) + np.log(2 * samples.gaps)
        )
        self._tails = np.logaddexp.accumulate(pieces[:, ::-1], axis=1)[:, ::-1]
        rates[:, :-1] = np.minimum(rates[:, :-1], (self._tails[:, :-1] - self._tails[:, 1:]) / samples.gaps)
        self._rates = np.maximum(rates, 1e-300)

    def reach(self, row: int, log_tolerance: float) -> float:
        """The least Λ whose tail is within the tolerance; huge if the integrand does not decay."""
        tails = self._tails[row]
        k = int(np.count_nonzero(tails > log_tolerance)) - 1
        if k < 0:
            return 0.0
        reach = float(self._y[k]) + float(tails[k] - log_tolerance) / float(self._rates[row, k])
        return min(reach, float(self._y[k + 1]) if k + 1 < len(tails) else math.inf)

    def beyond(self, row: int, reach: float) -> float:
        """ln of the tail past Λ = reach."""
        k = int(self._y.searchsorted(reach, side="right")) - 1
        return float(self._tails[row, k] - self._rates[row, k] * (reach - self._y[k]))
