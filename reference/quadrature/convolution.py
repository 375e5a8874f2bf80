"""A Toeplitz plus a Hankel matrix of long integers, times a vector of them: exactly, or quickly."""

from __future__ import annotations

from itertools import count
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import gmpy2
import numpy as np

from reference.arithmetic import Value

#: The real and the imaginary parts of a vector of integers.
Parts: TypeAlias = tuple[list[Any], list[Any]]
#: The real and the imaginary part of one integer.
_Gaussian: TypeAlias = tuple[Any, Any]

_LIMB_BITS = 16
#: With at most this many limbs in a kernel, no entry of a convolution of limbs reaches 2^50. The transforms' errors
#: are then far below 1. They fail the check only if the limbs are all alike and at their largest.
_MOST_LIMBS = 2**18
#: An entry is taken for the nearest whole number only if every entry is this near to one.
_MOST_ROUNDING = 1 / 8


class Kernel(NamedTuple):
    """The matrix toeplitz[t + N − 1 − j] + hankel[t + j] on N `sources` j, and then some plain `rows`.

    No part of any entry, and none of a vector that it multiplies, exceeds 2^bits.
    """

    toeplitz: Parts
    hankel: Parts
    rows: list[Parts]
    sources: int
    targets: int
    bits: int


class PackedProduct:
    """A kernel times a vector, exact but for one unit. Vectors are packed into long integers, which GMP multiplies.

    A vector is a polynomial, and a convolution a product of two. They are taken at the four points i^k·2^(width/4),
    since four products of a quarter of the length are quicker than one at 2^width. Four values give the sum of every
    fourth term, in which the coefficients lie `width` bits apart.
    """

    def __init__(self, kernel: Kernel) -> None:
        self._sources, self._targets, self._rows = kernel.sources, kernel.targets, kernel.rows
        self._quarter = (2 * kernel.bits + kernel.sources.bit_length() + 9) // 4
        self._width = 4 * self._quarter
        self._half, self._biases = gmpy2.mpz(1) << (self._width - 1), dict[int, Any]()
        self._toeplitz, self._hankel = self._values(kernel.toeplitz), self._values(kernel.hankel)

    def __call__(self, parts: Parts) -> Parts:
        real, imag = self._convolve(parts) if self._targets else ([], [])
        for row_real, row_imag in self._rows:
            real.append(sum(map(mul, parts[0], row_real)) - sum(map(mul, parts[1], row_imag)))
            imag.append(sum(map(mul, parts[0], row_imag)) + sum(map(mul, parts[1], row_real)))
        return real, imag

    def _convolve(self, parts: Parts) -> Parts:
        """The entries of the two convolutions' sum in which every source takes part."""
        forward = map(_complex_product, self._values(parts), self._toeplitz)
        backward = map(_complex_product, self._values((parts[0][::-1], parts[1][::-1])), self._hankel)
        fourths = _fourier([(a + c, b + d) for (a, b), (c, d) in zip(forward, backward, strict=True)])
        real, imag = [0] * self._targets, [0] * self._targets
        for target in range(min(self._targets, 4)):
            term = self._sources - 1 + target
            for entries, packed in zip((real, imag), fourths[-term % 4], strict=True):
                entries[target::4] = self._unpack(
                    packed >> (2 + self._quarter * term), (self._targets - target + 3) // 4
                )
        return real, imag

    def _values(self, parts: Parts) -> list[_Gaussian]:
        """The polynomial with these coefficients, at the four points."""
        real, imag = ([self._pack(part[r::4]) << (self._quarter * r) for r in range(4)] for part in parts)
        return _fourier(list(zip(real, imag, strict=True)))

    def _pack(self, entries: list[Any]) -> Any:
        """Σ entries[j]·2^(width·j)."""
        half = self._half
        return self._join([half + entry for entry in entries]) - self._bias(len(entries))

    def _unpack(self, packed: Any, count: int) -> list[Any]:
        half, window = self._half, gmpy2.f_mod_2exp(packed + self._bias(count), self._width * count)
        return [x - half for x in gmpy2.unpack(window, self._width)]

    def _bias(self, count: int) -> Any:
        """Half a slot in each of `count` slots: it makes signed entries positive."""
        if count not in self._biases:
            self._biases[count] = self._join([self._half] * count)
        return self._biases[count]

    def _join(self, slots: list[Any]) -> Any:
        """gmpy2 2.2.0 and 2.2.1 crash if asked to pack an empty list."""
        return gmpy2.pack(slots, self._width) if slots else gmpy2.mpz(0)


def _fourier(four: list[_Gaussian]) -> list[_Gaussian]:
    """Σ_r i^(kr)·four[r], for each k."""
    (a, b), (c, d), (e, f), (g, h) = four
    even, odd, even_gap, odd_gap = (a + e, b + f), (c + g, d + h), (a - e, b - f), (c - g, d - h)
    return [
        (even[0] + odd[0], even[1] + odd[1]),
        (even_gap[0] - odd_gap[1], even_gap[1] + odd_gap[0]),
        (even[0] - odd[0], even[1] - odd[1]),
        (even_gap[0] + odd_gap[1], even_gap[1] - odd_gap[0]),
    ]


def _complex_product(left: _Gaussian, right: _Gaussian) -> _Gaussian:
    """(a + ib)(c + id) in three products, or in two if d = 0."""
    (a, b), (c, d) = left, right
    if not d:
        return a * c, b * c
    ac, bd = a * c, b * d
    return ac - bd, (a + b) * (c + d) - ac - bd


class LimbProduct:
    """A kernel times a vector, to within sources·2^bits, and without its last `dropped` bits.

    The integers are cut into limbs of 16 bits, and convolved along both the nodes and the limbs by Fourier transforms
    in doubles. The kernel is transformed once, and a vector once for both its convolutions. That the results round to
    the right whole numbers is checked but not proved, so a proof does not use this.
    """

    def __init__(self, kernel: Kernel) -> None:
        limbs, length = _limb_count(kernel.bits), len(kernel.hankel[0])
        self._limbs, self._targets = limbs, kernel.targets
        # Limb k of a product is at most 2^32·sources·limbs, so those below the first are within the error.
        self._first = max((kernel.bits - 18 - limbs.bit_length()) // _LIMB_BITS, 0)
        self.dropped = _LIMB_BITS * self._first
        self._rows = [_limbs_of(row, limbs).conj()[:, None] for row in kernel.rows]
        if kernel.targets:
            self._shape = _quick_size(2 * limbs - 1), _quick_size(length)
            padded = np.pad(_limbs_of(kernel.toeplitz, limbs), ((0, 0), (0, self._shape[1] - length)))
            self._toeplitz = self._spectrum(np.roll(padded, 1 - kernel.sources, axis=1))
            self._hankel = self._spectrum(_limbs_of(kernel.hankel, limbs))

    @staticmethod
    def serves(nodes: float, bits: int) -> bool:
        """Whether doubles suffice for this many sources and targets together."""
        return nodes * _limb_count(bits) <= _MOST_LIMBS

    def __call__(self, parts: Parts) -> Parts | None:
        """None, if the check fails. A vector that stops short goes on with zeros."""
        limbs = _limbs_of(parts, self._limbs)
        # As one product of matrices, these few sums would wake all the threads of the BLAS.
        squares = (np.vecdot(row[..., : limbs.shape[1]], limbs) for row in self._rows)
        columns = [_antidiagonal_sums(square)[self._first :, None] for square in squares]
        sums = np.hstack([self._convolve(limbs), *columns] if self._targets else columns).view(float)
        whole = np.rint(sums)
        if not np.abs(sums - whole).max() <= _MOST_ROUNDING:
            return None
        integers = _integers_of(whole.astype(np.int64))
        return integers[0::2], integers[1::2]

    def _convolve(self, limbs: Value) -> Value:
        spectrum = self._spectrum(limbs)
        product = np.empty_like(spectrum)
        np.multiply(spectrum[:, :1], self._hankel[:, :1], out=product[:, :1])
        np.multiply(spectrum[:, :0:-1], self._hankel[:, 1:], out=product[:, 1:])
        spectrum *= self._toeplitz
        product += spectrum
        upper = np.fft.ifft(product, axis=0, out=product)[self._first : 2 * self._limbs - 1]
        return np.fft.ifft(upper, out=upper)[:, : self._targets]

    def _spectrum(self, limbs: Value) -> Value:
        spectrum = np.zeros(self._shape, complex)
        spectrum[: self._limbs, : limbs.shape[1]] = limbs
        np.fft.fft(spectrum[: self._limbs], out=spectrum[: self._limbs])
        return np.fft.fft(spectrum, axis=0, out=spectrum)


def _antidiagonal_sums(square: Value) -> Value:
    size = len(square)
    return np.hstack([square, np.zeros_like(square)]).ravel()[:-size].reshape(size, -1).sum(axis=0)


def _limb_count(bits: int) -> int:
    """Room for ±2^bits."""
    return (bits + 1) // _LIMB_BITS + 1


def _quick_size(least: int) -> int:
    """The next length that has no prime factor above 7."""
    return next(size for size in count(least) if 210 ** size.bit_length() % size == 0)


def _limbs_of(parts: Parts, length: int) -> Value:
    """The complex matrix d with entry j = Σ_k d[k, j]·2^(16k), whose parts are at most 2^15 in size."""
    size, limbs = 2 * length, np.empty((length, len(parts[0])), complex)
    for own, integers in zip((limbs.real, limbs.imag), parts, strict=True):
        packed = b"".join([x.to_bytes(size, "little", signed=True) for x in integers])
        signed = np.frombuffer(packed, "<i2").reshape(-1, length).T
        own[:] = signed
        own[1:] += signed[:-1] < 0
    return limbs


def _integers_of(limbs: Value) -> list[int]:
    """Σ_k limbs[k]·2^(16k) for each column of 64-bit integers."""
    carry: Value = 0
    digits = np.empty((limbs.shape[1], len(limbs) + 3), "<i2")
    for k in range(digits.shape[1]):
        carry = (carry >> _LIMB_BITS) + (limbs[k] if k < len(limbs) else 0)
        digits[:, k] = carry
    return [int.from_bytes(own, "little", signed=True) for own in digits.view(f"V{digits[0].nbytes}")[:, 0].tolist()]
