"""What planning measures of a user's function: Hardy norms, the tail of the sum, and the effect of rounding.

Ṽ(z̄) is the conjugate of Ṽ(z), so only Re y ≥ 0 is sampled. Every size is a natural logarithm.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from reference.arithmetic import Arithmetic, Value
from reference.errors import InputError
from reference.formulas.hardy import log_moduli, log_upper_sum, resolve
from reference.formulas.z_contours import ZCircle, ZHyperbola
from reference.formulas.z_transform import ZTransform

_LN2 = math.log(2)
#: Empirical: a hyperbola is sampled out to |z| ≈ e¹²·A. Beyond that, the stated growth of Ṽ is trusted.
_LOG_FARTHEST = 12
#: Empirical: the first samples of a half circle, and of each unit of y on a hyperbola. They crowd towards y = 0.
_CIRCLE_SAMPLES, _SAMPLES_PER_UNIT = 128, 8
#: Empirical: the stated growth is refused if ln|Ṽ/z^growth| still rises by more than this at the mesh's end.
_MOST_RISE = 0.02
#: Derived: the tail's majorant falls like e^{−(n − growth)y}, so what is left out of it is about e^−40 of the whole.
_TAIL_DECAY = 40
#: Empirical: the roundoffs allowed for a term's product and its addition to the sum.
_TERM_ROUNDOFFS = 16
#: Derived for independent errors: their fourth difference is √70 times their size, and 2⁻² of it is about twice.
_NOISE_BITS = 2


@dataclass(frozen=True)
class SampledIntegrand:
    """The integrand f = z^(−n−1)·Ṽ(z)·z′/2πi on the line Im y = `height`, sampled in the arithmetic `ar`."""

    ar: Arithmetic
    transform: ZTransform
    n: int
    contour: ZCircle | ZHyperbola
    height: float

    @cached_property
    def samples(self) -> tuple[Value, Value]:
        """Return a mesh of Re y, and ln|f| on it."""
        if isinstance(self.contour, ZCircle):
            finest, graded, end, count = 0.1 / (self.n + 1), 0.05, math.pi, _CIRCLE_SAMPLES
        else:
            radius = float(self.transform.radius / self.contour.unit)
            end = _LOG_FARTHEST + max(math.log(2 * radius / self.contour.scale), 0)
            finest, graded, count = min(self.contour.half_width, 1) / 10, 0.3, int(_SAMPLES_PER_UNIT * end)
        near = np.geomspace(finest, graded, 2 + int(3 * abs(math.log(graded / finest))))

        def log_modulus(y: Value) -> Value:
            z, log_kernel = self.contour.sample(self.n, y + 1j * self.height)
            return log_kernel + log_moduli(self.transform.at(self.ar, self._lifted(z)))

        return resolve(log_modulus, np.union1d(near, np.linspace(0, end, count)))

    @cached_property
    def log_bounds(self) -> Value:
        """For each point of the mesh, ln of the least C with |Ṽ(z)| ≤ C·|z|^growth from there on."""
        mesh, logs = self.samples
        z, log_kernel = self.contour.sample(self.n, mesh + 1j * self.height)
        ratios = logs - log_kernel - self.transform.growth * np.log(np.abs(z))
        if ratios[-1] > ratios[(mesh > mesh[-1] - 3) & (mesh < mesh[-1] - 1)].max() + _MOST_RISE:
            raise InputError("growth", f"is too small: the function outgrows |z|^{self.transform.growth:g}; raise it")
        return np.maximum.accumulate(ratios[::-1])[::-1]

    @cached_property
    def log_integral(self) -> float:
        """Return ln ∫|f| dy over the whole line: one edge's part of the Hardy norm (2.9)."""
        sampled = log_upper_sum(*self.samples) + _LN2
        if isinstance(self.contour, ZCircle):
            return sampled
        return float(np.logaddexp(sampled, self.log_tail(self.samples[0][-1])))

    def log_tail(self, start: float) -> float:
        """Return ln ∫ over |y| > `start` of a decreasing majorant of |f|. It bounds any grid's terms beyond there."""
        assert isinstance(self.contour, ZHyperbola)
        mesh, growth = self.samples[0], self.transform.growth
        y = start + np.append(0, np.geomspace(1e-9, mesh[-1] + _TAIL_DECAY / (self.n - growth), 500))
        log_size = self.contour.log_size(y + 1j * self.height) + math.log(self.contour.unit)
        logs = self.contour.log_kernel(self.n, y + 1j * self.height) + growth * log_size
        logs += self.log_bounds[np.searchsorted(mesh, y, "right") - 1]
        return log_upper_sum(y, np.maximum.accumulate(logs[::-1])[::-1]) + _LN2

    @cached_property
    def log_condition(self) -> float:
        """Return ln of the sum's rounding error over the unit roundoff.

        It counts the weights' errors, the nodes' errors times Ṽ′, and the noise of the function itself. Ṽ′ is a
        first difference, and the noise a fourth difference over a step so short that nothing else is left in it.
        """
        ar, (mesh, logs) = self.ar, self.samples
        z, log_kernel = self.contour.sample(self.n, mesh + 1j * self.height)
        spacing = Fraction(1, 2 ** min(ar.bits // 4 + 3 + (self.n + 10).bit_length(), ar.bits - 4))
        near = np.array([self.transform.at(ar, self._lifted(z) * ar.number(1 + k * spacing)) for k in range(-2, 3)])
        in_node, in_weight = self.contour.roundoffs(self.n, mesh)
        slope = log_moduli(near[3] - near[1]) + math.log(spacing.denominator // 2) + np.log(in_node)
        noise = log_moduli(np.diff(near, 4, axis=0)[0]) + (ar.bits - _NOISE_BITS) * _LN2
        errors = np.logaddexp(logs + np.log(in_weight + _TERM_ROUNDOFFS), np.logaddexp(slope, noise) + log_kernel)
        return log_upper_sum(mesh, errors) + _LN2

    def _lifted(self, z: Value) -> Value:
        return self.ar.array(self.ar.i * self.ar.number(point.imag) + self.ar.number(point.real) for point in z)
