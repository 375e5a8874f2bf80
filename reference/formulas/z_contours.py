"""The contours of the Z-inversion: the circle, and the paper's sinh contours in its five cases."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.errors import InputError
from reference.formulas.z_transform import ZTransform
from reference.quadrature.contours import SinhGrid
from reference.quadrature.inversion import circle_phases

#: Speed only, as the Hardy norm is measured on the strip that results. The paper's strip touches the singularity at
#: r₊, and the bounds use this share of it. The numbers that place a contour in `hyperbolas` are of the same kind.
_STRIP_SHARE = 0.9
#: Speed only: below this excess of γ over π/2, the strip of Case II is too narrow.
_LEAST_EXCESS = 0.1
#: Derived: sinh y does not overflow at this Re y, and beyond it ln|χ| is linear in y to the last bit.
_FARTHEST = 300.0
#: Empirical: the roundoffs of a weight's constant factors. The other terms of `roundoffs` count operations.
_WEIGHT_ROUNDOFFS = 16
#: Empirical: the values of Re y at which the strip's outer edge is tested to lie in the domain.
_EDGE_MESH = np.concatenate([np.geomspace(1e-8, 1, 400), np.linspace(1, 60, 1200)])


@dataclass(frozen=True)
class ZCircle:
    """The contour of (2.3) is z = R·e^{iy}, with R = exp(log_radius). Ṽ is analytic out to |z| = R·exp(half_width)."""

    log_radius: float
    half_width: float
    case = "circle"

    def __str__(self) -> str:
        return f"|z| = exp({self.log_radius:.6g})"

    def nodes(self, ar: Arithmetic, n: int, count: int, indices: range) -> tuple[Value, Value]:
        """The points R·e^{2πik/M} for k in `indices`, and their weights z^−n/M."""
        (turn, phases), log_radius = circle_phases(ar, n, count, indices), ar.number(self.log_radius)
        return ar.exp(ar.array(indices) * turn + log_radius), ar.conj(phases) * (ar.exp(log_radius * -n) / count)

    def sample(self, n: int, y: Value) -> tuple[Value, Value]:
        """Return z at complex y, in doubles, and ln|z^(−n−1)·z′/2π|."""
        log_z = self.log_radius + 1j * y
        return np.exp(log_z), -n * log_z.real - math.log(2 * math.pi)

    def roundoffs(self, n: int, y: Value) -> tuple[Value, Value]:
        """The relative errors of a node and of its weight, in units of roundoff."""
        return 2 + 2 * y + abs(self.log_radius), _WEIGHT_ROUNDOFFS + 2 * n * abs(self.log_radius)


@dataclass(frozen=True)
class ZHyperbola:
    """The contour of (2.7) is z = unit·χ(y), χ(y) = σ + i·b·sinh(iω + y). `unit` is A in Case III, else 1.

    σ is held as `centre` = σ − 1, since it tends to 1 as n grows. The strip is |Im y| < `half_width`.
    """

    case: str
    unit: Fraction
    centre: float
    scale: float
    angle: float
    half_width: float

    def __str__(self) -> str:
        curve = f"1 {self.centre:+.4g} + {self.scale:.4g}i·sinh(y {self.angle:+.4g}i)"
        return f"z = {curve}" if self.unit == 1 else f"z = {float(self.unit):.6g}·[{curve}]"

    def nodes(self, ar: Arithmetic, n: int, step: float, indices: range) -> tuple[Value, Value]:
        """The points at y = −j·step for j in `indices`, and their weights step·z^(−n−1)·z′/2πi."""
        middle = step * (indices[0] + indices[-1]) / 2
        grid = SinhGrid(self.centre, self.scale, -self.angle, self.half_width, step, len(indices), middle)
        offsets, weights = grid.nodes(ar)
        unit = ar.number(self.unit)
        return (offsets + 1) * unit, weights * ar.exp(ar.log1p(offsets) * -(n + 1) - ar.log(unit) * n)

    def offsets(self, y: Value) -> Value:
        """Return χ(y) − 1, in doubles."""
        return self.centre + 1j * self.scale * np.sinh(1j * self.angle + y)

    def log_size(self, y: Value) -> Value:
        """Return ln|χ(y)|, for Re y ≥ 0 of any size."""
        excess = np.maximum(np.real(y) - _FARTHEST, 0)
        return DOUBLES.log1p(self.offsets(y - excess)).real + excess

    def log_kernel(self, n: int, y: Value) -> Value:
        """Return ln|z^(−n−1)·z′/2π|."""
        excess = np.maximum(np.real(y) - _FARTHEST, 0)
        slope = np.log(np.abs(np.cosh(1j * self.angle + y - excess)) * self.scale / (2 * math.pi)) + excess
        return slope - (n + 1) * self.log_size(y) - n * math.log(self.unit)

    def sample(self, n: int, y: Value) -> tuple[Value, Value]:
        """Return z at complex y, in doubles, and ln|z^(−n−1)·z′/2π|."""
        return (self.offsets(y) + 1) * float(self.unit), self.log_kernel(n, y)

    def roundoffs(self, n: int, y: Value) -> tuple[Value, Value]:
        """The relative errors of a node and of its weight, in units of roundoff."""
        offsets = self.offsets(y)
        in_offset = 4 * (np.abs(offsets) + abs(self.centre)) / np.abs(offsets + 1)
        rescaling = 0 if self.unit == 1 else 2 + 2 * abs(math.log(self.unit))
        in_power = in_offset + 3 * np.abs(DOUBLES.log1p(offsets)) + rescaling
        return 1 + in_offset + rescaling, _WEIGHT_ROUNDOFFS + (n + 1) * in_power

    def last_inside(self) -> float:
        """The paper's B is the last y at which the strip's inner edge χ(y + id) is in the unit disc, or else 0.

        With t = cosh y and θ = ω + d, |χ|² = b²t² − 2σb·sin θ·t + σ² − b²cos²θ.
        """
        sigma, theta = 1 + self.centre, self.angle + self.half_width / _STRIP_SHARE
        discriminant = 1 - (sigma**2 - self.scale**2) * math.cos(theta) ** 2
        root = (sigma * math.sin(theta) + math.sqrt(discriminant)) / self.scale if discriminant > 0 else 1.0
        return math.acosh(max(root, 1.0))


def hyperbolas(transform: ZTransform, n: int, inner_radius: Fraction | None) -> list[ZHyperbola]:
    """The paper's contour for this domain; in Case I, a flatter one too, whose wings stay out of the unit disc.

    The strip crosses the real axis in (r₋, r₊): (1, A) in the cases (i), which need A − 1 ≥ 5/n, else (1 − 5/n, 1).
    Case III rescales z by A < 1 first. r₋ is never below 1/2, unless it is the user's `inner_radius`.
    """
    assert transform.angle is not None
    gamma, unit = transform.angle, min(transform.radius, Fraction(1))
    near = -min(5 / max(n, 1), 0.5), 0.0
    wide_gap = (transform.radius - 1) * n >= 5
    low, high = (0.0, float(transform.radius - 1)) if wide_gap else near
    if inner_radius is not None:
        low = float(inner_radius / unit - 1)
        if low >= high:
            raise InputError("contour_radius", f"must be below {float(unit) * (1 + high):.6g}, where the strip ends")

    def through(case: str, angle: float, width: float, low: float, high: float) -> ZHyperbola:
        return _through(transform, "III" if unit < 1 else case, unit, angle, width, low, high)

    kind = "(i)" if wide_gap else "(ii)"
    if gamma > math.pi / 2 + _LEAST_EXCESS:
        angle = (math.pi / 2 - gamma) / 2
        return [through("II" + kind, angle, 0.95 * -angle, low, high)]
    angle, width = 3 * math.pi / 8 - gamma / 2, 0.95 * (gamma - math.pi / 4) / 2
    contours = [through("I" + kind, angle, width, low, high)]
    sine = -near[0] / (4 * math.tan(angle))  # sin d, for b = 2·sin ω/cos²ω
    if sine < math.sin(width) and inner_radius is None:
        contours.append(through("I(ii)", angle, math.asin(sine), *near))
    return contours


def _through(
    transform: ZTransform, case: str, unit: Fraction, angle: float, width: float, low: float, high: float
) -> ZHyperbola:
    """Solve r∓ = σ − b·sin(ω ± d), given as r∓ − 1. Then halve b until the strip's outer edge is in the domain.

    That is needed only for γ < π/2, where the edge can pass between the disc and the sector.
    """
    scale = (high - low) / (2 * math.cos(angle) * math.sin(width))
    edge = _EDGE_MESH - 0.5j * (1 + _STRIP_SHARE) * width
    while True:
        contour = ZHyperbola(case, unit, high + scale * math.sin(angle - width), scale, angle, _STRIP_SHARE * width)
        if transform.contains(float(transform.radius - unit) - contour.offsets(edge) * float(unit)):
            return contour
        scale /= 2
