"""The Wiener–Hopf factors φ⁺(ξ) = E exp(iξ·max X) and φ⁻(ξ) = E exp(iξ·min X), up to a geometric time.

Write g = −ln(1 − qΦ) as g⁺ + g⁻, analytic above and below the real axis, and zero at infinity. The Cauchy integral
C[g](ξ) = (1/2πi) ∫ g(η) dη/(η − ξ) is g⁺(ξ) above its contour and −g⁻(ξ) below it, and

    φ^± = exp(g^±(ξ) − g^±(0)),    c^± = φ^±(∞) = exp(−g^±(0)),    φ^{±±} = φ^± − c^±.

One contour, on whichever side the cone allows, gives both factors, since g⁺ + g⁻ = g.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from reference.arithmetic import Value
from reference.arithmetic.logarithms import log_sum
from reference.errors import AccuracyError, InputError
from reference.formulas.bands import FlatBand, SinhBand, flat_bands, keeps_off_cut, sinh_bands
from reference.formulas.estimate import ComplexNumber, Estimate, ExactComplex, read_complex
from reference.formulas.options import Accuracy
from reference.formulas.refinement import WIDTH_SHARE, Horizon, Level, SizedSum, log_modulus, refine
from reference.formulas.walks import Steps, check_walk, strip_where

#: Empirical: the |q| that sizes a band if the true one is smaller, and if it is 1 or more. `admits` tests the true q.
_LEAST_MODULUS, _MODULUS_OUTSIDE = 0.3, 0.9


def factor(
    walk: Steps, sign: str, q: ComplexNumber, xi: ComplexNumber, *, contour: str = "sinh", **accuracy: Unpack[Accuracy]
) -> Estimate:
    """Return φ^±(ξ) of (3.4) and (3.5), for `sign` "+" or "-", continued analytically in ξ and q.

    q is any number for which qΦ keeps off [1, ∞) on the real axis, as every |q| < 1 does. ξ is any point of the
    factor's own half-plane, or one at which Φ is analytic. `contour` is "sinh", or "flat" for a uniform grid on a
    line, which is affordable only if Φ decays fast.
    """
    return _combination(walk, sign, q, read_complex("xi", xi), contour, accuracy, with_factor=1, with_atom=0)


def factor_atom(
    walk: Steps, sign: str, q: ComplexNumber, *, contour: str = "sinh", **accuracy: Unpack[Accuracy]
) -> Estimate:
    """Return c^± = φ^±(∞) of (3.6), the probability that the extremum is 0; c⁺c⁻ = 1 − q. See `factor`."""
    origin = ExactComplex(Fraction(0), Fraction(0))
    return _combination(walk, sign, q, origin, contour, accuracy, with_factor=0, with_atom=1)


def factor_remainder(
    walk: Steps, sign: str, q: ComplexNumber, xi: ComplexNumber, *, contour: str = "sinh", **accuracy: Unpack[Accuracy]
) -> Estimate:
    """Return φ^{±±}(ξ) = φ^±(ξ) − c^± of (3.6), which decays like |Φ| + 1/|ξ| or nearly so. See `factor`."""
    return _combination(walk, sign, q, read_complex("xi", xi), contour, accuracy, with_factor=1, with_atom=-1)


def read_sign(sign: str) -> int:
    if sign not in ("+", "-", "−"):
        raise InputError("sign", f'must be "+" for the maximum or "-" for the minimum, not {sign!r}')
    return 1 if sign == "+" else -1


def _combination(
    walk: Steps,
    sign: str,
    q: ComplexNumber,
    xi: ExactComplex,
    contour: str,
    accuracy: Accuracy,
    with_factor: int,
    with_atom: int,
) -> Estimate:
    """Return with_factor·φ^±(ξ) + with_atom·c^±, from one Cauchy integral of g for each."""
    check_walk(walk)
    side, exact_q, point = read_sign(sign), read_complex("q", q), complex(xi)
    if side * point.imag < 0 and not walk.is_analytic_at(point):
        raise InputError("xi", f"is outside both the half-plane of φ{sign} and the strip and cone of Φ")
    band = _avoiding(_band(walk, complex(exact_q), contour), point)
    # Where ξ or 0 is on the wrong side of the contour, g^± = g − g^∓ there.
    crossed = [side * (band.height_of(p) - band.middle) < 0 for p in (point, 0j)]
    if crossed[0] and not walk.is_analytic_at(point):
        raise InputError("xi", "is on the edge of the strip of Φ; move it off that line")

    def formula(level: Level) -> Callable[[Value], SizedSum]:
        ar = level.ar
        reach = band.source_reach(level.accuracy, math.inf if with_atom else abs(point) + band.scale)
        z, weights = level.grid(band, reach).nodes(ar)
        eta, own = z * ar.i, xi.number(ar)
        phi, at_point = walk.characteristic(ar, eta), walk.characteristic(ar, ar.array([own * crossed[0]]))[0]
        to_origin = weights * (-ar.i * side) / eta
        to_point = to_origin * own / (eta - own)

        def at(q: Value) -> SizedSum:
            g = -ar.log(phi * -q + 1)
            atom, ratio = SizedSum.of(-to_origin, g), SizedSum.of(to_point, g)
            at_origin, symbol = 1 - q * crossed[1], 1 - q * at_point * crossed[0]
            if not symbol:
                raise InputError("xi", "is a pole of the factor, where qΦ = 1; move it")
            value = ar.exp(ratio.value) * at_origin / symbol
            loss = log_sum(0, ratio.log_size, log_modulus((1 - q) / symbol))
            atom_value = ar.exp(atom.value) * at_origin
            own_part = SizedSum(value, log_modulus(value) + loss).times(ar.number(with_factor))
            atom_part = SizedSum(atom_value, log_modulus(atom_value) + log_sum(0, atom.log_size))
            return own_part + atom_part.times(ar.number(with_atom))

        return at

    return refine(formula, Horizon(walk, (0.0, 0.0), abs(complex(exact_q)), exact_q), accuracy)


def _band(walk: Steps, q: complex, contour: str) -> SinhBand | FlatBand:
    """A band next to the real axis, on a side that the cone has."""
    if contour not in ("sinh", "flat"):
        raise InputError("contour", f"must be sinh or flat, not {contour!r}")
    if not q or not keeps_off_cut(walk.survey(SinhBand(walk, 0, 1, 0, 0).curve(0)[0]), q, whole_circle=False):
        raise InputError("q", "must not be 0, and must keep qΦ off [1, ∞) on the real axis; take 0 < |q| < 1")
    ends = strip_where(walk, math.log(max(abs(q), _LEAST_MODULUS) if abs(q) < 1 else _MODULUS_OUTSIDE))
    sides = [side for side in (1, -1) if walk.cone[side > 0] or contour == "flat"]
    side = max(sides, key=lambda side: abs(ends[side > 0]))
    room = WIDTH_SHARE * abs(ends[side > 0] or ends[side < 0])
    anchor = 0.0 if ends[side > 0] else -side * room
    for band in (sinh_bands if contour == "sinh" else flat_bands)(walk, anchor, side, room):
        if band.admits(q, whole_circle=False):
            return band
    raise AccuracyError("qΦ meets [1, ∞) on every contour tried; check the walk's cone, or take a smaller |q|")


def _avoiding(band: SinhBand | FlatBand, xi: complex) -> SinhBand | FlatBand:
    """The larger of the two parts into which the curve through ξ divides the band."""
    height = band.height_of(xi)
    if not band.low < height < band.high:
        return band
    return replace(band, high=height) if height > band.middle else replace(band, low=height)
