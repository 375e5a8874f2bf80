"""A generating function, with the domain on which its user says that it is analytic."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.errors import InputError
from reference.formulas.callbacks import call_at


@dataclass(frozen=True, init=False)
class ZTransform:
    """Ṽ(z) = Σ V_n·zⁿ for a real sequence, analytic in the disc |z| < `radius` (the paper's A).

    The sinh inversion needs more: Ṽ is analytic in the sector |arg(A − z)| < `angle` too (γ, in radians, above π/4),
    and is O(|z|^growth) there. Every error bound rests on these statements.
    """

    function: Callable[[Value], Value]
    radius: Fraction
    angle: float | None
    growth: float

    def __init__(
        self, function: Callable[[Value], Value], radius: Number = 1, angle: Number | None = None, growth: Number = 0
    ) -> None:
        if not callable(function):
            raise InputError("function", "must be callable, like lambda z: 1 / (1 - z)")
        object.__setattr__(self, "function", function)
        object.__setattr__(self, "radius", read_parameter("radius", radius))
        object.__setattr__(self, "angle", None if angle is None else float(read_parameter("angle", angle)))
        object.__setattr__(self, "growth", float(read_parameter("growth", growth)))
        if self.radius <= 0:
            raise InputError("radius", f"must be positive, but is {radius}")
        if self.angle is not None and not math.pi / 4 < self.angle <= math.pi:
            raise InputError("angle", f"must be above π/4 and at most π, but is {angle}; leave it out for a disc alone")

    def at(self, ar: Arithmetic, points: Value) -> Value:
        return call_at(ar, self.function, points, field="function")

    def check_real(self, ar: Arithmetic) -> None:
        """Raise InputError unless Ṽ(z̄) is the conjugate of Ṽ(z) at a point of the disc."""
        point = (ar.i * 5 + 6) * ar.number(self.radius / 8)
        value, mirrored = self.at(ar, ar.array([point, ar.conj(point)]))
        if abs(mirrored - ar.conj(value)) > abs(value) * ar.number(Fraction(1, 2 ** (ar.bits * 3 // 4))):
            raise InputError("function", "has complex coefficients; invert their real and imaginary parts one by one")

    def contains(self, gaps: Value) -> bool:
        """Whether the points A − gaps are all in the disc or the sector."""
        in_disc = np.abs(gaps) ** 2 < 2 * float(self.radius) * gaps.real
        return bool((in_disc | (np.abs(np.angle(gaps)) < (self.angle or 0.0))).all())
