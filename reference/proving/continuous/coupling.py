"""An enclosure of the solution of the two barriers' finite system, from a residual and a verified inverse.

    a = left.forcing − K⁺·x⁺,      x⁻ = left.source + left.gain·a,
    b = right.forcing − K⁻·x⁻,     x⁺ = right.source + right.gain·b.

So x⁺ = G(x⁺), for an affine G whose matrix is Q = right.gain·K⁻·left.gain·K⁺. For any x, the solution is within
‖(I − Q)⁻¹‖·‖G(x) − x‖ of x. Norms are maximum norms.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, arb
from numpy.lib.stride_tricks import sliding_window_view

from reference.arithmetic import Value
from reference.arithmetic.balls import BallArithmetic, greatest
from reference.proving.continuous.rules import blur
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid

#: With N nodes on the two contours, N times this bounds the relative error of all the work in doubles. That is five
#: products and sums of matrices, each within (2N + 8)·2^−53 of |L|·|R|, and the roundings of the entries and the norms.
_ROUNDING = 2.0**-46
#: A correction in doubles gains about this many bits. Speed only.
_BITS_PER_CORRECTION, _LEAST_CORRECTIONS = 36, 2
#: Every bound on a modulus is at least this, so that no product of four of them underflows.
_LEAST_SLACK = 2.0**-200
#: Up to this contraction a correction is a geometric series, summed down to this term. Speed only.
_MOST_CONTRACTION, _LEAST_TERM = 0.9, 2.0**-40


class Half(NamedTuple):
    """One contour's coefficients, as balls that hold the true ones."""

    source: Value
    gain: Value
    forcing: Value


class Inverse(NamedTuple):
    """(I − Q)⁻¹, roughly, in doubles; and a bound on its norm."""

    times: Callable[[np.ndarray], np.ndarray]
    norm: arb


class _Rounded(NamedTuple):
    """Doubles, each within `slack` of all points of a ball."""

    doubles: np.ndarray
    slack: arb

    @property
    def moduli(self) -> np.ndarray:
        """Bounds on the balls' moduli, but for the rounding of this sum."""
        return np.abs(self.doubles) + float(self.slack)


class _Kernel:
    """K, in balls, and as a `matrix` in doubles that is within `slack` of it, but for one rounding.

    `norm` bounds the norms of both.
    """

    def __init__(self, ar: BallArithmetic, source: SinhGrid, target: SinhGrid, sign: int) -> None:
        self._sum, self._sign = CauchySum(ar, source, target), sign
        step, length = arb(source.step), source.count + target.count - 1
        reals = (ar.array(range(length)) - arb(length - 1) / 2) * (step / 2)
        difference, total = (acb(0, (arb(source.angle) + own) / 2) for own in (-target.angle, target.angle))
        parts = [
            own * (sign * step / acb(0, 4 * ar.pi)) for own in (1 / ar.tanh(reals + difference), ar.tanh(reals + total))
        ]
        toeplitz, hankel = map(_in_doubles, parts)

        def added(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return sliding_window_view(first, source.count)[::-1] + sliding_window_view(second, source.count)

        self.matrix, moduli = added(toeplitz.doubles, hankel.doubles), added(toeplitz.moduli, hankel.moduli)
        self.norm, self.slack = _norm(moduli), (toeplitz.slack + hankel.slack) * source.count
        #: The product with a matrix whose entries bound those of K, but for their own rounding.
        self.above = (np.abs(self.matrix) + moduli * _ROUNDING + float(toeplitz.slack + hankel.slack)).dot

    def __call__(self, values: Value) -> Value:
        return self._sum(values) * self._sign


class Coupling:
    """K⁺ runs upward along the right contour, and K⁻ downward along the left one. Both grids are symmetric."""

    def __init__(self, ar: BallArithmetic, left: SinhGrid, right: SinhGrid) -> None:
        self._ar, self._rounding = ar, arb(_ROUNDING) * (left.count + right.count)
        self.to_left, self.to_right = _Kernel(ar, right, left, -1), _Kernel(ar, left, right, 1)

    def by_contraction(self, left: _Rounded, right: _Rounded) -> Inverse | None:
        """With g ≥ |right.gain|, let |Q|·g ≤ q·g and |Q|·1 ≤ C·g. If q < 1, then ‖(I − Q)⁻¹‖ ≤ 1 + C·‖g‖/(1 − q)."""
        of_left, of_right = left.moduli, right.moduli
        with np.errstate(all="ignore"):
            images = (self.to_right.above(of_left * self.to_left.above(own)) for own in (of_right, of_right * 0 + 1))
            ratio, reach = (_norm(own[:, None]) * (1 + self._rounding) for own in images)
        if not ratio < _MOST_CONTRACTION:
            return None

        def iterate(residual: np.ndarray) -> np.ndarray:
            total = term = residual
            while np.abs(term).max() > _LEAST_TERM:
                term = right.doubles * (self.to_right.matrix @ (left.doubles * (self.to_left.matrix @ term)))
                total = total + term
            return total

        return Inverse(iterate, 1 + reach * _norm(of_right[:, None]) / (1 - ratio))

    def by_inversion(self, left: _Rounded, right: _Rounded) -> Inverse:
        """For any matrix X, ‖(I − Q)⁻¹‖ ≤ ‖X‖/(1 − ‖I − X(I − Q)‖)."""
        rounded, exact, blurred = [], arb(1), arb(1)
        for gain, kernel in ((right, self.to_right), (left, self.to_left)):
            rounded.append(gain.doubles[:, None] * kernel.matrix)
            size = _norm(gain.doubles[:, None])
            exact, blurred = exact * size * kernel.norm, blurred * (size + gain.slack) * (kernel.norm + kernel.slack)
        identity = np.eye(len(right.doubles))
        with np.errstate(all="ignore"):
            matrix = identity - rounded[0] @ rounded[1]
            inverse = np.linalg.inv(matrix) if np.isfinite(matrix).all() else matrix
            defect, size = _norm(identity - inverse @ matrix), _norm(inverse)
        defect += size * (blurred - exact + self._rounding * (1 + blurred))
        if not defect < 0.5:
            raise FloatingPointError("the two barriers' equations could not be shown to have one solution")
        return Inverse(inverse.dot, size / (1 - defect))

    def inverse(self, left_gain: Value, right_gain: Value) -> Inverse:
        """For all gains in these balls. The first way is much the quicker."""
        left, right = _in_doubles(left_gain), _in_doubles(right_gain)
        return self.by_contraction(left, right) or self.by_inversion(left, right)

    def solve(self, left: Half, right: Half) -> tuple[Value, Value]:
        """Balls that hold a and b, for all coefficients in these balls."""

        def sides(x: Value) -> tuple[Value, Value]:
            a = left.forcing - self.to_left(x)
            return a, right.forcing - self.to_right(left.source + left.gain * a)

        inverse, bound = self.inverse(left.gain, right.gain)
        x = right.source * 0
        for corrections in range(self._ar.bits // _BITS_PER_CORRECTION + _LEAST_CORRECTIONS):
            residual = right.source + right.gain * sides(x)[1] - x
            size = greatest(map(abs, residual)).upper()
            enclosure = x + blur(bound * size)
            if not size > (16 * greatest(own.rad() for own in residual) if corrections else 0):
                break
            correction = inverse(self._ar.to_complex(residual / size))
            x = self._ar.array((own + acb(step) * size).mid() for own, step in zip(x, correction, strict=True))
        return sides(enclosure)


def _in_doubles(values: Value) -> _Rounded:
    doubles = [complex(own) for own in values]
    distances = (abs(own - double) for own, double in zip(values, doubles, strict=True))
    return _Rounded(np.array(doubles), greatest(distances).max(_LEAST_SLACK).upper())


def _norm(matrix: np.ndarray) -> arb:
    """A bound on the largest sum of a row's moduli, rounding and underflow included."""
    return arb(float(np.abs(matrix).sum(axis=1).max())) * (1 + arb(_ROUNDING) * matrix.shape[1]) + arb(2) ** -900
