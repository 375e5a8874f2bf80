"""Powers of the march's step on even dates, by squaring, with the noise that the squaring makes.

A *state* is a real row: F on one date, as pairs of a real and an imaginary part, and then any constants. An error in
a matrix recurs each time that the matrix is used, even inside a longer stride, so its noise is counted for each date.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reference.arithmetic import Value
from verify.fast.nodes import Nodes, exponential

#: An entry of a product of matrices counts as erring by this many unit roundoffs of the sum of its terms' sizes, and
#: all entries in one direction. Fitted: squaring moves no random case by more than a tenth of the noise that it states.
_PRODUCT_NOISE = 0.25
#: The pieces in a block of `Ratio.weigh`. Speed only.
_BLOCK = 12


class Ratio:
    """At each point of a contour, whichever of Φ and 1/Φ is at most 1 in size.

    A sum over dates of Φ^k·piece is held relative to its largest Φ^k, so that nothing overflows. Where Φ `grows`
    that is the one of the first piece marched, and elsewhere that of the last.
    """

    def __init__(self, nodes: Nodes) -> None:
        interval = nodes.walk.in_doubles.interval
        self.grows = nodes.psi.real < 0
        self._exponent = nodes.psi * np.where(self.grows, interval, -interval)
        #: The relative noise of a power, for each unit of its exponent.
        self.noise = nodes.psi_noise * interval

    def power(self, exponents: Value) -> Value:
        return exponential(self._exponent * exponents)

    def weigh(self, pieces: Value, spacing: int) -> None:
        """Multiply pieces that are `spacing` steps apart, along the first axis, by their powers, in place.

        In a block of pieces, a power is that of the block times that of the place in it, which spares exponentials.
        """
        steps = np.arange(0.0, len(pieces) * spacing, spacing)[:, None, None]
        whole = len(pieces) // _BLOCK * _BLOCK if len(pieces) > 2 * _BLOCK else 0
        pieces[whole:] *= self._oriented(steps[whole:], steps[::-1][whole:])
        if whole:
            blocks = pieces[:whole].reshape(-1, _BLOCK, *pieces.shape[1:])
            blocks *= self._oriented(steps[:_BLOCK], steps[_BLOCK - 1 :: -1])
            blocks *= self._oriented(steps[:whole:_BLOCK], steps[-_BLOCK::-_BLOCK])[:, None]

    def _oriented(self, since_first: Value, until_last: Value) -> Value:
        return self.power(np.where(self.grows, since_first, until_last))


@dataclass
class Stride:
    """`length` dates at once. A state times `step` is the state after them.

    A state times `seen[side]` is the sum of their pieces on that contour, each weighted by its power of the `Ratio`.
    """

    length: int
    step: Value
    seen: dict[int, Value]

    def doubled(self, ratios: dict[int, Ratio]) -> Stride:
        seen = {}
        for side, matrix in self.seen.items():
            first, second = matrix.view(complex), (self.step @ matrix).view(complex)
            power, grows = ratios[side].power(self.length), ratios[side].grows
            seen[side] = (first * np.where(grows, 1, power) + second * np.where(grows, power, 1)).view(float)
        return Stride(2 * self.length, self.step @ self.step, seen)

    def noise_of_doubling(self, ratios: dict[int, Ratio], used: Value) -> tuple[Value, dict[int, Value]]:
        """What `doubled` adds to the noise of all states together, and of all pieces together on each contour.

        `used` is the sum of the sizes of the states that the doubled stride meets.
        """
        step = np.abs(self.step)
        before = used * _PRODUCT_NOISE
        halfway, in_pieces = before @ step, {}
        for side, matrix in self.seen.items():
            ratio = ratios[side]
            from_power = np.abs(ratio.power(self.length)) * (ratio.noise * self.length)
            in_pieces[side] = (before + halfway) @ np.abs(matrix.view(complex)) * (1 + from_power / _PRODUCT_NOISE)
        return halfway @ step, in_pieces

    def trajectory(self, states: Value, count: int) -> Value:
        """These states, and those after each of `count` strides. The indices are time, row and entry."""
        trajectory = np.empty((count + 1, *states.shape))
        trajectory[0] = states
        before, *later = trajectory
        for after in later:
            before = before.dot(self.step, after)
        return trajectory
