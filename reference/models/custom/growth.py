"""How a user's ψ₀ behaves along rays: its order, the drift that it holds, and how fast it turns."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reference.arithmetic import Arithmetic, Value, working_precision
from reference.errors import InputError
from reference.models.custom.sampling import FINE_BITS, Exponent, Points, rounded

#: Growth is measured at |ξ| = 2^75, 2^150, …, 2^450.
_RUNG, _RUNGS = 75, 6
#: At |ξ| = 2^this, a term of order up to 0.9999 is nothing beside a linear one.
_REMOTE = 10**6
_STEP = 0.005


def _radii(ar: Arithmetic) -> Value:
    return ar.array(ar.i * 0 + ar.number(2) ** (_RUNG * k) for k in range(1, _RUNGS + 1))


def measure_order(psi: Exponent) -> float:
    """ν, if Re ψ grows like |ξ|^ν on the real line, or like ln|ξ| for ν = 0. Raises InputError unless 0 ≤ ν ≤ 2.

    Between radii in a fixed ratio ρ, successive rises of Re ψ have the ratio ρ^ν, whatever constant is added.
    """
    with working_precision("arb", FINE_BITS) as ar:
        rises = np.diff(ar.real(psi(ar, _radii(ar))))
        growing = all(rise > 0 for rise in rises)
        order = round(float(ar.log(rises[-1] / rises[-2])) / (_RUNG * math.log(2)), 9) + 0.0 if growing else -1.0
    if order < 0:
        raise InputError(
            "psi",
            "has a real part that stays bounded on the real line, or grows more slowly than log(xi), as for a "
            "compound Poisson process. The law then has atoms, and the Fourier integrals do not converge; "
            "add a diffusion term sigma^2*xi^2/2",
        )
    if order > 2:
        raise InputError("psi", f"grows like xi^{order:.3g}, but no Lévy exponent grows faster than xi^2; correct it")
    return order


def measure_drift(psi: Exponent, order: float, cone: float) -> float:
    """μ₀ = lim iψ(ξ)/ξ for an order of at most 1, else 0. Raises InputError unless Re(ψ + iμ₀ξ) → +∞ in the cone."""
    with working_precision("arb", FINE_BITS) as ar:
        remote = ar.i * 0 + ar.number(2) ** _REMOTE
        drift = ar.real(psi(ar, remote) * ar.i / remote).mid() if order <= 1 else ar.number(0)
        for angle in sorted(np.linspace(-cone, cone, 17).tolist(), key=abs):
            ray = _radii(ar) * ar.exp(ar.i * angle)
            heights = ar.real(psi(ar, ray) + ray * ar.i * drift)
            if not heights[-1] > heights[-2] > heights[-3]:
                raise InputError(
                    "cone",
                    f"is too wide: the real part of psi does not grow to +inf at the angle {angle:.3g}; "
                    f"narrow it (for the order {order:.3g} it is at most pi/{2 * max(order, 1):.3g})",
                )
        return float(drift) if abs(drift) > 1e-100 else 0.0


def check_real_part(psi: Exponent) -> None:
    """Raise InputError if Re ψ < 0 somewhere on the real line: a characteristic function is at most 1 in size."""
    points = np.exp(np.arange(-8, 30, 0.05)) + 0j
    values = rounded(psi, points)
    for point in points[values.real < -1e-30 * (1 + abs(values))]:
        raise InputError(
            "psi",
            f"must have a real part of at least 0 on the real line, but not so at xi = {point.real:.3g}; "
            "check its sign: E exp(i*xi*X_t) = exp(-t*psi(xi))",
        )


def measure_resolution(in_doubles: Callable[[Points], Points], cone: float) -> float:
    """A quarter of the least distance in ln|ξ| between two inflections of Re ψ along a ray, and at most 1/4."""
    rays = np.exp(np.arange(-3, 14, _STEP) + 1j * cone * np.array([[-0.3], [0], [0.3]]))
    least = 1.0
    for values in in_doubles(rays):
        bends = np.diff(values.real, 2)
        clear = np.flatnonzero(abs(bends) > 1e-10 * (1 + abs(values[1:-1])))
        inflections = clear[1:][np.diff(np.sign(bends[clear])) != 0]
        least = np.min(np.diff(inflections) * _STEP, initial=least)
    return round(float(least) / 4, 4)
