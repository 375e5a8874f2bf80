"""The formulas that live on one flat line, summed by the fast Hilbert transform. They run in doubles only.

Their integrands decay like 1/ξ², but oscillate. A smooth window therefore ends the grid: that smooths the result in
x, and is harmless as long as x, the barrier and the payoff's jumps are apart. The grid grows as they close in.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Unpack

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.errors import AccuracyError, InputError
from reference.formulas.bands import flat_bands
from reference.formulas.estimate import ComplexNumber, Estimate
from reference.formulas.operators import read_start
from reference.formulas.options import Accuracy
from reference.formulas.payoffs import Payoff, Tail, heights_of, read_payoff, wave
from reference.formulas.refinement import Horizon, Level, SizedSum, refine
from reference.formulas.walks import Steps

#: Derived: the window smooths x by a Gaussian, which is e^−accuracy at the distance 4·accuracy/(the grid's end).
_WINDOW_LENGTH = 4
#: Empirical: the grid is this many times as long as Φ needs, so that the window, 1/2 at half way, leaves Φ alone.
_PHI_LENGTH = 3
#: Derived: the principal value takes every other node, and so needs half the step.
_DENSITY = 2


class _FlatGrid:
    """A uniform grid on a line above the payoff's poles, with `payoff` = e^{ihξ}·Ĝ and `outer` = e^{i(x−h)ξ}dξ/2π."""

    def __init__(self, level: Level, horizon: Horizon, tails: list[Tail], x: Fraction, h: Fraction) -> None:
        gaps = [float(abs(point - tail.end)) for tail in tails if tail.end is not None for point in (x, h)]
        gaps.append(float(h - x))
        if not min(gaps):
            raise AccuracyError("a flat grid cannot resolve a jump at x or at the barrier; use joint_cdf or knock_out")
        band = next(flat_bands(horizon.walk, horizon.heights[1], 1, horizon.rooms(max(gaps))[1]))
        for_phi = _PHI_LENGTH * band.scale * band.source_reach(level.accuracy)
        end = max(_WINDOW_LENGTH * level.accuracy / min(gaps), for_phi)
        grid = level.grid(band, end / band.scale, density=_DENSITY)
        level.afford(400 * grid.count, stored=False)
        z, weights = grid.nodes(DOUBLES)
        xi = z * 1j
        edge = (2 * np.abs(xi.real) / end - 1) * math.sqrt(level.accuracy)
        window = np.fromiter(map(math.erfc, edge), float) / 2
        self.phi = horizon.walk.characteristic(DOUBLES, xi)
        self.payoff = sum(tail.transform(DOUBLES, xi, h) for tail in tails) * window
        self.outer = wave(DOUBLES, xi, x - h) * weights * window
        # p.v. C[f](η_k) = Σ f_j·2/(2πi(j − k)) over odd j − k, as a circular convolution.
        size = 1 << (2 * grid.count).bit_length()
        lags = np.fft.fftfreq(size, 1 / size)
        self._spectrum = np.fft.fft(np.divide(1j / math.pi, lags, where=lags % 2 == 1, out=np.zeros(size, complex)))

    def principal_value(self, values: Value) -> Value:
        return np.fft.ifft(np.fft.fft(values, len(self._spectrum)) * self._spectrum)[: len(values)]

    def split(self, q: complex) -> tuple[Value, Value]:
        """Return g^± = g/2 ± p.v. C[g], for g = −ln(1 − qΦ)."""
        g = -DOUBLES.log1p(self.phi * -q)
        half_difference = self.principal_value(g)
        return g / 2 + half_difference, g / 2 - half_difference


def joint_cdf_by_hilbert(
    walk: Steps,
    a1: Number,
    a2: Number,
    x: Number = 0,
    *,
    n: int | None = None,
    q: ComplexNumber | None = None,
    **accuracy: Unpack[Accuracy],
) -> Estimate:
    """Return `joint_cdf` by Remark 3.8, with both lines of its double integral on one.

    With F = A⁻·e^{i(a₂−a₁)ξ}/(−iξ), that integral is (1/2π) ∫ e^{i(x−a₂)η}·A⁺(η)·(p.v. C[F](η) − F(η)/2) dη.
    """
    start, height = read_start(x, "a2", a2)
    tail = Tail(Fraction(1), Fraction(0), min(read_parameter("a1", a1), height))

    def at(line: _FlatGrid, q: complex) -> SizedSum:
        plus, minus = line.split(q)
        inner = np.expm1(minus) * line.payoff
        crossing = SizedSum.of(line.outer * (line.principal_value(inner) - inner / 2), np.expm1(plus))
        return SizedSum.of(line.outer * line.payoff, np.exp(plus + minus)) + crossing

    return _on_line(at, walk, [tail], start, height, n, q, accuracy)


def knock_out_by_projection(
    walk: Steps,
    payoff: Payoff,
    barrier: Number,
    x: Number = 0,
    *,
    n: int | None = None,
    q: ComplexNumber | None = None,
    **accuracy: Unpack[Accuracy],
) -> Estimate:
    """Return `knock_out` by (3.14), (1 − q)Ṽ = ℰ⁺·1_{<h}·ℰ⁻·G. The indicator acts as 1/2 + p.v. C."""
    start, height = read_start(x, "barrier", barrier)
    # ℰ⁻ looks down only, so G may be continued past the barrier, which keeps its jump away from there.
    beyond = 2 * height - start
    tails = [t._replace(end=beyond) if t.end is None or t.end >= height else t for t in read_payoff(payoff)]

    def at(line: _FlatGrid, q: complex) -> SizedSum:
        plus, minus = line.split(q)
        inner = np.exp(minus) * line.payoff
        return SizedSum.of(line.outer * (line.principal_value(inner) + inner / 2), np.exp(plus))

    return _on_line(at, walk, tails, start, height, n, q, accuracy)


def _on_line(
    at: Callable[[_FlatGrid, complex], SizedSum],
    walk: Steps,
    tails: list[Tail],
    x: Fraction,
    height: Fraction,
    n: int | None,
    q: ComplexNumber | None,
    accuracy: Accuracy,
) -> Estimate:
    if accuracy.setdefault("engine", "double") != "double":
        raise InputError(
            "engine", "must be double for the Hilbert transform; use joint_cdf or knock_out for more digits"
        )
    horizon = Horizon.read(walk, heights_of(tails), q, n)

    return refine(lambda level: partial(at, _FlatGrid(level, horizon, tails, x, height)), horizon, accuracy)
