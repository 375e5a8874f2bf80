"""Coarse samples along a contour, and integrals of magnitudes that are known there by their logarithms.

A *density* is ln|integrand| as a function of y ≥ 0. Integrands are symmetric, so integrals count both wings.
"""

from __future__ import annotations

import math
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


class Samples:
    """Points y: close together near 0, where poles come near; `spacing` apart up to `fine_until`; then ever wider.

    On a flat contour, of a small `angle`, all that happens near the axis is at y of the order of that angle.
    """

    def __init__(self, spacing: float, fine_until: float, angle: float) -> None:
        y, first, growth = [0.0], _FIRST_GAP * angle, _GAP_GROWTH if angle == 1 else spacing
        while y[-1] < fine_until:
            y.append(y[-1] + min(spacing, first + growth * y[-1]))
        self.fine, self.fine_until = len(y) - 1, y[-1]
        while y[-1] < LAST:
            y.append(y[-1] + _COARSE_GROWTH * (y[-1] - fine_until + 2))
        self.y = np.array(y)
        if len(y) > self.fine + 1:
            self.y[-1] = max(LAST, y[-2] + spacing)
        self.gaps = np.diff(self.y)
        self.sinh, self.cosh = np.sinh(self.y), np.cosh(self.y)
        self.log_cosh = np.log(self.cosh)
        self._widths = np.append(self.gaps, 0) + np.append(0, self.gaps)
        self._log_widths = np.log(self._widths)

    def integral(self, density: Floats) -> Floats:
        """ln ∫ exp(density) dy, along the last axis."""
        top = density.max(axis=-1)
        return np.asarray(top + np.log(np.exp(density - top[..., None]) @ self._widths))

    def spread(self, density: Floats) -> Floats:
        """ln ∫ exp(density(y'))/cosh(max(y, y')) dy': up to a factor, it bounds a Cauchy integral at y."""
        cells = density + self._log_widths
        total = np.logaddexp.accumulate(cells, axis=-1) - self.log_cosh
        farther = np.logaddexp.accumulate((cells - self.log_cosh)[..., :0:-1], axis=-1)
        total[..., :-1] = np.logaddexp(total[..., :-1], farther[..., ::-1])
        return np.asarray(total)

    def peak(self, exponents: Floats) -> Floats:
        """The maximum along the last axis, with an allowance at each sampled crest for what lies between samples.

        A parabola through three samples rises above the middle one by at most an eighth of its second difference.
        """
        fine = exponents[..., : self.fine]
        rise, fall = fine[..., 1:-1] - fine[..., :-2], fine[..., 1:-1] - fine[..., 2:]
        crests = np.where((rise > 0) & (fall > 0), fine[..., 1:-1] + (rise + fall) / 8, NEGLIGIBLE)
        return np.asarray(np.maximum(exponents.max(axis=-1), crests.max(axis=-1)))


def samples_for(resolution: float, fine_until: float = 0.0, angle: float = 1.0) -> Samples:
    """Samples fine enough for a model of this resolution, at least as far as `fine_until`."""
    rounded_up = max(_LEAST_FINE, 2.0 * math.ceil(fine_until / 2))
    return cached_samples(max(resolution, _FINEST_SPACING), min(rounded_up, LAST), angle)


cached_samples = lru_cache(maxsize=64)(Samples)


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
