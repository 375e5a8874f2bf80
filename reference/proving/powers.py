"""How far an error at the nodes of L⁺ can grow over many dates: a bound on the powers of the march's matrix.

One date magnifies by a factor K of 3 to 5, but m dates by hardly more, since they kill a walk just as one does. So the
powers are formed, in doubles, each with a bound on its own error.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import acb, arb

from reference.arithmetic import Value
from reference.arithmetic.balls import ball, greatest, require
from reference.proving.lines import Process
from reference.quadrature.contours import SinhGrid

#: Twice the unit roundoff, which also covers the terms of second order in every bound below.
_EPSILON = 2.0**-52
#: An entry of the matrix errs by less than this many _EPSILON of |Φ|·(|coth| + |tanh|): three roundings to doubles,
#: a complex sum, a complex product and the diagonal's sum.
_ENTRY_ROUNDINGS = 8
#: More than all the underflows in one product can lose.
_UNDERFLOW = 1e-290
#: A count of dates is written in this base, and each digit costs one product. Speed and tightness only.
_BASE = 4


class _Power(NamedTuple):
    """A matrix of doubles; and bounds on its maximum norm, and on that of its distance from the exact power."""

    matrix: Value
    norm: arb
    error: arb


def greatest_power(process: Process, grid: SinhGrid, most: int) -> arb:
    """A bound on ‖A^m‖ for all m ≤ most, in the maximum norm of complex vectors, where A is `date_matrix`.

    With m written in base 4, ‖A^m‖ is at most the product over its digits d of ‖A^{d·4^j}‖. The real and the complex
    maximum norm differ by √2.
    """
    unit, total = date_matrix(process, grid), arb(2).sqrt()
    while most:
        powers = [unit]
        while len(powers) < min(most, _BASE - 1):
            powers.append(_product(powers[-1], unit))
        total *= greatest(own.norm + own.error for own in powers).max(1)
        if most := most // _BASE:
            unit = _product(powers[1], powers[1])
    return total


def date_matrix(process: Process, grid: SinhGrid) -> _Power:
    """W ↦ f/2 + p.v. C[f] with f = ΦW, on the real and imaginary parts at the nodes y of `grid`.

    The sum goes to the mirrored nodes and is conjugated, so that at y_i it is the conjugate of

        (h/4πi)·Σ_j [coth((y_i + y_j)/2) + tanh((y_j − y_i)/2 + iω)]·f_j.
    """
    ar, walk, count, step = process.ar, process.walk, grid.count, arb(grid.step)
    phi = ar.exp(walk.exponent(ar, grid.nodes(ar)[0]) * -ball(walk.monitoring.interval))
    weight, halves = acb(0, -step / (4 * arb.pi())), [step * k / 2 for k in range(2 * count - 1)]
    first = ball(grid.first)
    hankel = [weight / (first + half).tanh() for half in halves]
    toeplitz = [weight * acb(half - halves[count - 1], grid.angle).tanh() for half in halves]
    (phi, of_phi), (hankel, of_hankel), (toeplitz, of_toeplitz) = map(_in_doubles, (phi, hankel, toeplitz))

    index = np.arange(count)
    sums, differences = np.add.outer(index, index), count - 1 - np.subtract.outer(index, index)
    mirrored = ((hankel[sums] + toeplitz[differences]) * phi).conj()
    blocks = np.empty((count, 2, count, 2))
    blocks[:, 0, :, 0], blocks[:, 0, :, 1] = mirrored.real, mirrored.imag
    blocks[:, 1, :, 0], blocks[:, 1, :, 1] = mirrored.imag, -mirrored.real
    blocks[index, :, index, :] += np.array([[phi.real, -phi.imag], [phi.imag, phi.real]]).transpose(2, 0, 1) / 2

    # A real row is at most twice as long as a complex one. The radii count beside the rounding.
    kernel = _norm(np.abs(hankel)[sums] + np.abs(toeplitz)[differences]) + 1
    largest, radii = _norm(np.abs(phi)[:, None]) + of_phi, count * (of_hankel + of_toeplitz)
    error = 2 * (largest * (kernel * _ENTRY_ROUNDINGS * _EPSILON + radii) + kernel * of_phi) + _UNDERFLOW
    matrix = blocks.reshape(2 * count, 2 * count)
    return _Power(matrix, _norm(matrix), error)


def _in_doubles(balls: Value) -> tuple[Value, arb]:
    """The midpoints, rounded; and the largest radius."""
    values = np.array([complex(own) for own in balls])
    require(bool(np.isfinite(values).all()), "Φ is bounded on the contours")
    return values, greatest(own.rad() for own in balls)


def _norm(matrix: Value) -> arb:
    """A bound on the largest row sum. A sum of n doubles of one sign errs by less than n roundings."""
    return arb(float(np.abs(matrix).sum(axis=1).max())) * (1 + arb(_EPSILON) * (matrix.shape[1] + 2))


def _product(left: _Power, right: _Power) -> _Power:
    """In whatever order its sums are taken, a product of n × n matrices errs by at most n roundings of |L|·|R|."""
    with np.errstate(all="ignore"):
        matrix = left.matrix @ right.matrix
    rounding = left.norm * right.norm * _EPSILON * len(matrix) + _UNDERFLOW
    error = left.norm * right.error + left.error * (right.norm + right.error) + rounding
    require(bool(np.isfinite(matrix).all()), "the march does not magnify its errors beyond the range of doubles")
    return _Power(matrix, _norm(matrix), error)
