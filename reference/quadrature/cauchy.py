"""Cauchy sums between grids of one sinh family, as exact convolutions of integers."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import Any

import gmpy2

from reference.arithmetic import Multiprecision, Value
from reference.arithmetic.base import FixedPoint
from reference.quadrature.contours import SinhGrid


class CauchySum:
    """The trapezoid sum for C[f](η) = (1/2πi) ∫ f(ξ) dξ/(ξ−η), from values of f on `source`.

    It is taken at the nodes of `target`, which shares the source's centre, scale and step, and then at the points
    η = i·height. On one contour, with interleaved grids, it is the principal value.

    With ξ and η at u and v, dξ/(ξ−η) = ½[coth((u−v)/2) + tanh((u+v)/2)] du: a Toeplitz and a Hankel matrix, so two
    convolutions, the second of the reversed input. The kernel is bounded, so fixed point serves, and each
    convolution is a few products of long integers. The absolute error is a few units of 2^−bits × count × max|f|.
    """

    def __init__(self, ar: Multiprecision, source: SinhGrid, target: SinhGrid, heights: Sequence[float] = ()) -> None:
        self._ar, self._sources, self._targets = ar, source.count, target.count
        length = source.count + target.count - 1 if target.count else 0
        step, first = ar.number(source.step), source.first
        half_steps = ar.array(range(length)) * (step / 2)

        def half(real: Any, imag: Value) -> Value:
            return (ar.i * imag + ar.number(real)) / 2

        angles = ar.number(source.angle), ar.number(target.angle)
        # u − v from the last source and the first target on; u + v from the first of each on.
        last = -source.reflected().first
        toeplitz = 1 / ar.tanh(-half_steps + half(last - target.first, angles[0] - angles[1]))
        hankel = ar.tanh(half_steps + half(first + target.first, angles[0] + angles[1]))
        entries = [*toeplitz * (step / (4 * ar.pi)), *hankel * (step / (4 * ar.pi))]
        if heights:
            z, weights = source.nodes(ar)
            for height in heights:
                entries.extend(weights * -ar.i / (z - ar.number(height)))
        kernel = ar.to_fixed(ar.array(entries))
        self._exponent, self._slack = kernel.exponent, kernel.slack

        self._width = 2 * ar.bits + source.count.bit_length() + 6
        self._source_bias, self._target_bias = self._bias(source.count), self._bias(target.count)
        bias = self._bias(length)
        self._toeplitz, self._hankel = (
            [self._pack(part[start : start + length], bias) for part in (kernel.real, kernel.imag)]
            for start in (0, length)
        )
        self._rows = [
            (kernel.real[start : start + source.count], kernel.imag[start : start + source.count])
            for start in range(2 * length, len(entries), source.count)
        ]

    def __call__(self, values: Value) -> Value:
        vector = self._ar.to_fixed(values)
        parts = vector.real, vector.imag
        real, imag = self._convolve(parts) if self._targets else ([], [])
        for row_real, row_imag in self._rows:
            real.append(sum(map(mul, vector.real, row_real)) - sum(map(mul, vector.imag, row_imag)))
            imag.append(sum(map(mul, vector.real, row_imag)) + sum(map(mul, vector.imag, row_real)))
        # Each part of an entry adds 4 products per source, of factors below 2^bits; unpacking may borrow one unit.
        product_slack = ((vector.slack + self._slack) << self._ar.bits) + vector.slack * self._slack
        slack = 4 * self._sources * product_slack + 1
        return self._ar.from_fixed(FixedPoint(imag, [-x for x in real], vector.exponent + self._exponent, slack))

    def _convolve(self, parts: tuple[list[Any], list[Any]]) -> tuple[list[Any], list[Any]]:
        forward = _complex_product(*(self._pack(part, self._source_bias) for part in parts), *self._toeplitz)
        backward = _complex_product(*(self._pack(part[::-1], self._source_bias) for part in parts), *self._hankel)
        return self._unpack(forward[0] + backward[0]), self._unpack(forward[1] + backward[1])

    def _bias(self, count: int) -> Any:
        """Half a slot in each of `count` slots: it makes signed entries positive."""
        return self._join([gmpy2.mpz(1) << (self._width - 1)] * count)

    def _pack(self, entries: list[Any], bias: Any) -> Any:
        """Σ entries[j]·2^(width·j)."""
        half = gmpy2.mpz(1) << (self._width - 1)
        return self._join([half + entry for entry in entries]) - bias

    def _join(self, slots: list[Any]) -> Any:
        """gmpy2 2.2.0 and 2.2.1 crash if asked to pack an empty list."""
        return gmpy2.pack(slots, self._width) if slots else gmpy2.mpz(0)

    def _unpack(self, product: Any) -> list[Any]:
        """The entries of a convolution in which every source takes part."""
        window = (product >> (self._width * (self._sources - 1))) + self._target_bias
        half = gmpy2.mpz(1) << (self._width - 1)
        return [x - half for x in gmpy2.unpack(gmpy2.f_mod_2exp(window, self._width * self._targets), self._width)]


def _complex_product(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    """(a + ib)(c + id) in three products, or in two if d = 0."""
    if not d:
        return a * c, b * c
    ac, bd = a * c, b * d
    return ac - bd, (a + b) * (c + d) - ac - bd
