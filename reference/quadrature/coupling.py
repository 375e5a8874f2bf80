"""Two Cauchy sums that feed each other, solved in doubles. The reference refines this solution to any precision."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.quadrature.contours import SinhGrid

#: The solver stops once it has reduced a residual by this factor, or after this many steps; and it leaves out the nodes
#: whose coupling is below this share of the largest. Its callers measure the residual, so all three are speed only.
_REDUCTION, _MOST_STEPS, _LEAST_COUPLING = 2e-16, 60, 1e-19


class FourierCauchySum:
    """`CauchySum` in doubles, along the last axis: the same two convolutions, by the fast Fourier transform.

    Its error is absolute, of the order of 2^−53 × `norm` × the root mean square of the values.
    """

    def __init__(self, source: SinhGrid, target: SinhGrid) -> None:
        self._count, length = target.count, source.count + target.count - 1
        half_steps, unit = np.arange(length) * (source.step / 2), source.step / (4j * math.pi)
        first, last, first_target = float(source.first), -float(source.reflected().first), float(target.first)
        toeplitz = unit / np.tanh(complex(last - first_target, source.angle - target.angle) / 2 - half_steps)
        hankel = unit * np.tanh(complex(first + first_target, source.angle + target.angle) / 2 + half_steps)
        #: The mean of Σ|kernel| over a row.
        self.norm = float(np.abs(toeplitz).sum() + np.abs(hankel).sum()) * source.count / length
        size = min(odd << max(math.ceil(math.log2(length / odd)), 0) for odd in (1, 3, 5))
        self._toeplitz = np.fft.fft(np.roll(np.pad(toeplitz, (0, size - length)), 1 - source.count))
        self._hankel, self._reversal = np.fft.fft(hankel, size), -np.arange(size)
        self._from, self._weights = source.nodes(DOUBLES)
        self._to = target.nodes(DOUBLES)[0]

    def __call__(self, values: Value) -> Value:
        spectrum = np.fft.fft(values, len(self._reversal))
        spectrum = spectrum * self._toeplitz + spectrum[..., self._reversal] * self._hankel
        return np.fft.ifft(spectrum)[..., : self._count]

    def beside(self, pole: float, values: Value) -> Value:
        """The same sum, for values that fall like 1/m with m = z − pole. Its error then falls like 1/m too, since it is
        taken as m·C[f] = C[m·f] + (1/2π) ∫ f dξ."""
        return (self(values * (self._from - pole)) + (values @ self._weights)[..., None]) / (self._to - pole)


class Coupling:
    """Solves g + k⁺·C_{L⁻}[k⁻·C_{L⁺}[g]] = residual for g on L⁺, where k^± is e^{∓width·z} times a power of z.

    The operator is the identity plus one that is compact, and of finite rank if the Wiener–Hopf factors are rational.
    So a Krylov method needs few steps, even where the plain iteration diverges.
    """

    def __init__(self, upper: SinhGrid, width: float, pole: float) -> None:
        reach = math.acosh(1 - math.log(_LEAST_COUPLING) / (width * upper.scale * math.sin(upper.angle)))
        wing = max(upper.count // 2 - math.ceil(reach / upper.step), 0)
        self._middle, self._pole = slice(wing, upper.count - wing), pole
        upper = replace(upper, count=upper.count - 2 * wing)
        lower = replace(upper, angle=-upper.angle)
        self._down, self._up = FourierCauchySum(upper, lower), FourierCauchySum(lower, upper)
        self._scale = upper.nodes(DOUBLES)[0] - pole

    def solve(self, on_upper: Value, on_lower: Value, residual: Value) -> tuple[Value, Value]:
        """g for each row of k⁺, k⁻ and the residual; and a column of estimates of the norm of the inverse."""
        middle, pole, scale = self._middle, self._pole, self._scale
        on_upper, on_lower = on_upper[:, middle] * scale, on_lower[:, middle]

        def operator(scaled: Value) -> Value:
            return scaled + on_upper * self._up.beside(pole, on_lower * self._down.beside(pole, scaled / scale))

        solution = residual.copy()
        scaled, norms = _minimal_residual(operator, residual[:, middle] * scale)
        solution[:, middle] = scaled / scale
        return solution, norms


def _minimal_residual(operator: Callable[[Value], Value], right: Value) -> tuple[Value, Value]:
    """The generalized conjugate residual method, on all rows at once; and the most that the inverse stretched."""

    def length(rows: Value) -> Value:
        return np.linalg.norm(rows, axis=1, keepdims=True)

    unit = np.maximum(np.abs(right).max(axis=1, keepdims=True), 1e-300)
    residual, solution, stretch = right / unit, np.zeros_like(right), np.ones_like(unit)
    goal = _REDUCTION * length(residual)
    steps: list[tuple[Value, Value]] = []
    while len(steps) < _MOST_STEPS and (unsolved := length(residual) > goal).any():
        direction, image = residual, operator(residual)
        for earlier, earlier_image in steps:
            share = np.vecdot(earlier_image, image)[:, None]
            direction, image = direction - share * earlier, image - share * earlier_image
        reciprocal = unsolved / np.maximum(length(image), 1e-300)
        direction, image = direction * reciprocal, image * reciprocal
        share = np.vecdot(image, residual)[:, None]
        solution, residual = solution + share * direction, residual - share * image
        stretch = np.maximum(stretch, length(direction))
        steps.append((direction, image))
    return solution * unit, stretch
