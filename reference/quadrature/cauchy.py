"""Cauchy sums between grids of one sinh family, as convolutions of integers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from reference.arithmetic import Multiprecision, Value
from reference.arithmetic.base import FixedPoint
from reference.quadrature.contours import SinhGrid
from reference.quadrature.convolution import Kernel, LimbProduct, PackedProduct, Parts


class CauchySum:
    """The trapezoid sum for C[f](η) = (1/2πi) ∫ f(ξ) dξ/(ξ−η), from values of f on `source`.

    It is taken at the nodes of `target`, which shares the source's centre, scale and step, and then at the points
    η = i·height. On one contour, with interleaved grids, it is the principal value.

    With ξ and η at u and v, dξ/(ξ−η) = ½[coth((u−v)/2) + tanh((u+v)/2)] du: a Toeplitz and a Hankel matrix, so two
    convolutions, the second of the reversed input. The kernel is bounded, so fixed point serves, and the
    convolutions are of long integers. The absolute error is a few units of 2^−bits × count × max|f|.
    """

    def __init__(self, ar: Multiprecision, source: SinhGrid, target: SinhGrid, heights: Sequence[float] = ()) -> None:
        self._ar, self._sources = ar, source.count
        length = source.count + target.count - 1 if target.count else 0
        step, first = ar.number(source.step), source.first
        # Between symmetric grids both kernels have k(−y) = −conj k(y), so their first halves suffice.
        formed = (length + 1) // 2 if source.is_symmetric and target.is_symmetric else length
        half_steps = ar.array(range(formed)) * (step / 2)

        def half(real: Any, imag: Value) -> Value:
            return (ar.i * imag + ar.number(real)) / 2

        angles = ar.number(source.angle), ar.number(target.angle)
        # u − v from the last source and the first target on; u + v from the first of each on.
        last = -source.reflected().first
        toeplitz = 1 / ar.tanh(-half_steps + half(last - target.first, angles[0] - angles[1])) * (step / (4 * ar.pi))
        hankel = ar.tanh(half_steps + half(first + target.first, angles[0] + angles[1])) * (step / (4 * ar.pi))
        entries = [x for own in (toeplitz, hankel) for x in (*own, *-ar.conj(own[: length - formed][::-1]))]
        if heights:
            z, weights = source.nodes(ar)
            for height in heights:
                entries.extend(weights * -ar.i / (z - ar.number(height)))
        kernel = ar.to_fixed(ar.array(entries))
        self._exponent, self._slack = kernel.exponent, kernel.slack

        def cut(start: int, count: int) -> Parts:
            return kernel.real[start : start + count], kernel.imag[start : start + count]

        rows = [cut(start, source.count) for start in range(2 * length, len(entries), source.count)]
        self._kernel = Kernel(cut(0, length), cut(length, length), rows, source.count, target.count, ar.bits)
        is_quick = entries and not ar.encloses and LimbProduct.serves(source.count + target.count, ar.bits)
        self._quick = LimbProduct(self._kernel) if is_quick else None

    def __call__(self, values: Value) -> Value:
        """The sums. If the values stop short of the last node, the rest are 0."""
        vector = self._ar.to_fixed(values)
        (real, imag), dropped = self._product(vector)
        # Each part of an entry adds 4 products per source, of factors below 2^bits; unpacking may borrow one unit.
        product_slack = ((vector.slack + self._slack) << self._ar.bits) + vector.slack * self._slack
        slack = 4 * self._sources * product_slack + 1
        exponent = vector.exponent + self._exponent + dropped
        return self._ar.from_fixed(FixedPoint(imag, [-x for x in real], exponent, slack))

    def _product(self, vector: FixedPoint) -> tuple[Parts, int]:
        """The kernel times the vector, and how many of its last bits were dropped: none, in a proof."""
        if self._quick and (sums := self._quick((vector.real, vector.imag))):
            return sums, self._quick.dropped
        zeros = [0] * (self._sources - len(vector.real))
        return self._exact((vector.real + zeros, vector.imag + zeros)), 0

    @cached_property
    def _exact(self) -> PackedProduct:
        return PackedProduct(self._kernel)
