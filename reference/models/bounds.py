"""What a proof needs to know of a model's ψ₀, in closed form: its branch points, its curvature and its far field.

Far from 0, ψ₀ is K + A·Q_ν(ξ) and a small rest, with Q_ν(x) = (x^ν − 1)/ν and Q_0(x) = ln x. One inequality serves
for most rests: |Q_ν(1 + e)| ≤ 2|e| if |e| ≤ ½ and 0 ≤ ν ≤ 2. Every number here is a ball of Arb.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction

from reference.arithmetic import Arithmetic, Value


class ExponentBounds(ABC):
    """ψ₀ is analytic but for cuts on the imaginary axis, from i·down upward and from −i·up downward (None: no cut).

    `order`, `constant` and `leading` are ν, K and A > 0.
    """

    ar: Arithmetic
    order: Fraction
    constant: Value
    leading: Value
    down: Value | None = None
    up: Value | None = None

    @abstractmethod
    def curvature(self, xi: Value) -> Value:
        """A bound on |ψ₀''| over a box."""

    @abstractmethod
    def rest(self, radius: Value, angle: Value) -> Value | None:
        """ε with |ψ₀(±ξ) − K − A·Q_ν(ξ)| ≤ ε|ξ|^ν wherever |ξ| ≥ radius and |arg ξ| ≤ angle < π/2, if one is known."""

    def distances(self, xi: Value) -> tuple[Value, Value]:
        """Lower bounds on the distances from a box to the two branch points."""
        return (xi - self.ar.i * self.down).abs_lower(), (xi + self.ar.i * self.up).abs_lower()
