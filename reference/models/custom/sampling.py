"""A user's ψ₀ at chosen points, and whether its digits can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from reference.arithmetic import DOUBLES, Arithmetic, Value, rounded_from_high_precision, working_precision
from reference.errors import InputError

#: function(ar, ξ), for a complex scalar or array ξ of the arithmetic ar.
Exponent: TypeAlias = Callable[[Arithmetic, Value], Value]
Points: TypeAlias = NDArray[np.complex128]

#: Enough to resolve a term of size 1 beside |ξ|² at the farthest point that a plan looks at, |ξ| = e^300.
FINE_BITS = 1280
_WORKING_BITS = 192
#: Plans add 64 bits for a model that is not stable in doubles; cancellation may take this many of them.
_MOST_LOST_BITS = 52
_GOOD_IN_DOUBLES = 1e-12


def lift(ar: Arithmetic, points: Points) -> Value:
    """The same points in another arithmetic, as a vector."""
    return ar.array(ar.i * point.imag + point.real for point in points.ravel().tolist())


def rounded(psi: Exponent, points: Points | complex) -> Value:
    """ψ at doubles, computed in Arb and then rounded."""
    array = np.asarray(points, dtype=complex)
    return rounded_from_high_precision(psi, array.ravel()).reshape(array.shape)[()]


def show(point: complex) -> str:
    """A complex number for a message."""
    return f"{point.real + 0:.4g}{point.imag + 0:+.4g}i"


def check_identities(psi: Exponent, points: Points) -> None:
    """Raise InputError unless ψ(0) = 0, and ψ(−ξ̄) is finite and the conjugate of ψ(ξ) at `points`."""
    with working_precision("arb", FINE_BITS) as ar:
        origin = ar.to_complex(psi(ar, ar.i * 0))
        here, mirrored = psi(ar, lift(ar, points)), psi(ar, lift(ar, -points.conj()))
        values, gaps = ar.to_complex(here), ar.to_complex((mirrored - ar.conj(here)) / (abs(here) + 1))
    if not abs(origin) < 1e-300:
        found = f"is {show(origin)}; subtract that constant" if np.isfinite(origin) else "is undefined; rewrite it"
        raise InputError("psi", f"must be 0 at xi = 0, but {found}")
    for point in points[~np.isfinite(values)]:
        raise InputError("psi", f"is not finite at xi = {show(point)}; correct it, or narrow the strip or the cone")
    for point in points[~(abs(gaps) < 1e-300)]:
        raise InputError(
            "psi",
            f"must satisfy psi(-conj(xi)) = conj(psi(xi)), as every real process does, but fails at xi = "
            f"{show(point)}; check the factors of i, and that no branch cut enters the strip",
        )


def check_digits(psi: Exponent, points: Points) -> bool:
    """Whether ψ is accurate in doubles at `points`. Raises InputError if it is not at higher precisions either.

    Errors are relative to 1 + |ψ|. A function that passes through doubles would agree with itself at every
    precision; but it would not equal its own mean on a small circle, as an analytic function does.
    """
    with working_precision("arb", FINE_BITS) as ar:
        fine = psi(ar, lift(ar, points))
        values = ar.to_complex(fine)
        centre = ar.i * 0 + ar.number(1) / 3
        circle = ar.array(ar.exp(ar.i * ar.pi * k / 4) / 2**30 + centre for k in range(8))
        roughness = abs(ar.to_complex(sum(psi(ar, circle)) / 8 / psi(ar, centre) - 1))
    if not roughness < 1e-40:
        raise InputError("psi", "is not analytic, or passes through doubles; use only + - * / and the functions of ar")
    with working_precision("arb", _WORKING_BITS) as ar:
        errors = abs(ar.to_complex(psi(ar, lift(ar, points)) - fine)) / (1 + abs(values))
    for point in points[~(errors < 2.0 ** (_MOST_LOST_BITS - _WORKING_BITS))]:
        raise InputError(
            "psi",
            f"loses more than 15 digits to cancellation or overflow at xi = {show(point)}; "
            "rewrite it, with expm1, log1p and logcosh where they apply",
        )
    with working_precision("mpmath", _WORKING_BITS) as ar:
        if not np.allclose(ar.to_complex(psi(ar, lift(ar, points[::7]))), values[::7], rtol=1e-13, atol=1e-13):
            raise InputError(
                "psi", "differs between mpmath and Arb; keep the arguments of its functions off their cuts"
            )
    try:
        with np.errstate(all="ignore"):
            return bool(np.all(abs(psi(DOUBLES, points) - values) < _GOOD_IN_DOUBLES * (1 + abs(values))))
    except (ArithmeticError, ValueError):  # A constant that doubles cannot hold, such as gamma(-1 - 1e-20).
        return False
