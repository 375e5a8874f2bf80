"""Logarithms of whole vectors of gmpy2's complex numbers, in half the time that it takes for them one by one."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from reference.arithmetic.base import Value

#: The guess g is a multiple of 2^−32 in each part, and e^g a product from four tables for each.
_TABLES, _TABLE_BITS = 4, 8
_GUESS_BITS = _TABLES * _TABLE_BITS
#: A guess that is not 0 belongs to a logarithm of at least 2^−33, and the roundings before the series take 5 bits.
_EXTRA_BITS = _GUESS_BITS + 7
#: Doubles give the guess only for moduli within e to this power of 1.
_LOG_RANGE = 700


class TabledLogarithms:
    """ln z = g + 2·artanh(u), where g is the logarithm in doubles, rounded, and u = (z − e^g)/(z + e^g).

    Then |u| < 2^−33, so each term of the series gains 66 bits. The error is about one unit in the last place of |ln z|.
    """

    def __init__(self, bits: int) -> None:
        self._bits = bits + _EXTRA_BITS
        self._terms = math.ceil(bits / (2 * _GUESS_BITS + 2))
        self._modulus = cache(lambda steps: gmpy2.exp(mpfr(steps) / 2**_GUESS_BITS))
        self._phase = cache(lambda steps: gmpy2.exp(mpc(0, steps) / 2**_GUESS_BITS))

    def log(self, z: Value) -> Value:
        return self._log(z, 0) if isinstance(z, np.ndarray) else gmpy2.log(z)

    def log1p(self, z: Value) -> Value:
        if isinstance(z, np.ndarray):
            return self._log(z, 1)
        return self._log(np.array([z]), 1)[0] if isinstance(z, mpc) else gmpy2.log1p(z)

    def _log(self, z: Value, plus: int) -> Value:
        """ln(plus + z)."""
        with np.errstate(all="ignore"), gmpy2.context(gmpy2.get_context(), precision=self._bits):
            whole = z + plus if plus else z
            guesses = np.log(whole.astype(complex))
            beyond = ~(np.abs(guesses.real) < _LOG_RANGE)
            guesses = np.round(np.where(beyond, 0, guesses) * 2**_GUESS_BITS)
            near = _product(self._phase, guesses.imag) * _product(self._modulus, guesses.real)
            gap, total = whole - near, whole + near
            if plus:
                gap = np.where(guesses == 0, z, gap)
            gap[beyond] = total[beyond] = mpc(1)
            u = gap / total
            square, series = u * u, mpfr(2) / (2 * self._terms - 1)
            for k in range(self._terms - 2, -1, -1):
                series = square * series + mpc(mpfr(2) / (2 * k + 1))
            rest = u * series
            rest[beyond] = [gmpy2.log(own) for own in whole[beyond]]
        return rest + (guesses / 2**_GUESS_BITS).astype(object)


def _product(table: Callable[[int], Value], steps: Value) -> Value:
    """table(steps), for a table of exponentials, as the product of its entries for the digits of `steps`."""
    steps, product = steps.astype(np.int64), None
    for place in range(_TABLES, 0, -1):
        digits = steps & -(1 << _TABLE_BITS * (place - 1))
        entries = np.fromiter(map(table, digits.tolist()), object, len(digits))
        steps, product = steps - digits, entries if product is None else product * entries
    return product
