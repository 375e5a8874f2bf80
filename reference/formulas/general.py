"""The general theorem, 3.7: E f(x₁ + X_n, max(x₂, x₁ + max X)) from the Fourier transforms of f.

With A = qΦ/(1 − qΦ) and A^± = φ^{±±}/c^±, ξ on a line above the singularities and η on one below them,

    Ṽ = f(x₁, x₂) + (1/2π) ∫ e^{ix₁ξ}·A·f̂₁ dξ + (1/2π) ∫ e^{ix₁η}·A⁺(η)·[ŵ₀(η) + (1/2π) ∫ A⁻(ξ)·K(ξ, η) dξ] dη,

    K = e^{ix₂(ξ−η)}·f̂₁(ξ)/(i(ξ − η)) + (1/2π) ∫ e^{ix₂(ξ+ξ₂−η)}·f̂(ξ, ξ₂)/(i(η − ξ − ξ₂)) dξ₂.

The last term makes the paper's triple integral. Only the values of f(·, y) for y ≥ x₂ enter it, so f̂ is taken over
those. It is then analytic below its line, and the ξ₂ integral is exactly its residue f̂(ξ, η − ξ). That also serves
where f̂ has a pole in ξ + ξ₂, which no bent ξ₂ contour could avoid.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Unpack

import numpy as np

from reference.arithmetic import Arithmetic, Multiprecision, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.arithmetic.logarithms import log_sum
from reference.errors import InputError
from reference.formulas.bands import choose_band
from reference.formulas.callbacks import call_at
from reference.formulas.estimate import ComplexNumber, Estimate
from reference.formulas.operators import read_start
from reference.formulas.options import Accuracy
from reference.formulas.payoffs import wave
from reference.formulas.refinement import Horizon, Level, SizedSum, log_modulus, refine
from reference.formulas.splitting import BandPair, Splitting, matrix_product, side_of
from reference.formulas.walks import Steps
from reference.reducing.spans import LOWER, UPPER


class Piece(NamedTuple):
    """The term e^{exponent − i·a·ξ}·function(ξ) of a transform; of the double one, e^{exponent − i·a·ξ − i·b·ξ₂}
    times function(ξ, η), where η = ξ + ξ₂.

    The oscillation is kept apart because it decides which way a contour bends. `function` must not oscillate, and
    must be O(1/|ξ|), or O(1/|ξη|). In doubles it is called with numpy arrays, and otherwise with mpmath numbers.
    """

    function: Callable[..., Value]
    a: Number
    b: Number = 0
    exponent: Number = 0


@dataclass(frozen=True, kw_only=True)
class PayoffTransforms:
    """A payoff f(x, y) on x ≤ y, and its transforms as sums of pieces, for one value x₂ of the running maximum.

    value:    x → f(x, x₂)
    section:  f̂₁(ξ) = ∫_{x ≤ x₂} e^{−ixξ}·f(x, x₂) dx, so a ≤ x₂
    diagonal: ŵ₀(η) = ∫_{y ≥ x₂} e^{−iyη}·f(y, y) dy, so a ≥ x₂
    double:   f̂(ξ, ξ₂) = ∫_{y ≥ x₂} ∫_{x ≤ y} e^{−ixξ − iyξ₂}·f(x, y) dx dy, so a ≤ b and b ≥ x₂

    Every piece must be analytic for Im ξ > `above` and Im η < `below`; those of `section`, off the imaginary axis too.
    """

    x2: Number
    value: Callable[[Value], Value]
    section: Sequence[Piece]
    diagonal: Sequence[Piece]
    double: Sequence[Piece]
    below: Number = 0
    above: Number = 0


class _ExactPiece(NamedTuple):
    """A piece whose numbers have been read."""

    function: Callable[..., Value]
    a: Fraction
    b: Fraction
    exponent: Fraction

    def values(self, ar: Arithmetic, *points: Value) -> Value:
        """Evaluate e^exponent·function, on arrays that broadcast."""
        grids = np.broadcast_arrays(*points)
        if isinstance(ar, Multiprecision):
            flat = (grid.ravel() for grid in grids)
            values = call_at(ar, self.function, *flat, field="payoff").reshape(grids[0].shape)
        else:
            values = np.broadcast_to(np.asarray(self.function(*points), dtype=complex), grids[0].shape)
        return values * ar.exp(ar.number(self.exponent))

    def shifted(self, ar: Arithmetic, xi: Value, x: Fraction) -> Value:
        """The piece of a single transform, times e^{ixξ}."""
        return self.values(ar, xi) * wave(ar, xi, x - self.a)


def expectation(
    walk: Steps,
    payoff: PayoffTransforms,
    x: Number = 0,
    *,
    n: int | None = None,
    q: ComplexNumber | None = None,
    **accuracy: Unpack[Accuracy],
) -> Estimate:
    """Return E f(x + X_n, max(x₂, x + max X)) for a real f and x ≤ x₂; or, given `q` for `n`, its Z-transform.

    The kernel K is a full matrix, so in mpmath this takes minutes from about 14 digits.
    """
    if not isinstance(payoff, PayoffTransforms):
        raise InputError("payoff", "must be a PayoffTransforms")
    x1, x2 = read_start(x, "x2", payoff.x2)
    section = _read(payoff.section, "section", "a ≤ x2", lambda p: p.a <= x2)
    diagonal = _read(payoff.diagonal, "diagonal", "a ≥ x2", lambda p: p.a >= x2)
    double = _read(payoff.double, "double", "a ≤ b and b ≥ x2", lambda p: p.a <= p.b >= x2)
    heights = min(float(read_parameter("below", payoff.below)), 0), max(float(read_parameter("above", payoff.above)), 0)
    horizon = Horizon.read(walk, heights, q, n)

    rising = [piece for piece in section if side_of(walk, x1 - piece.a) == UPPER]
    falling = [piece for piece in section if side_of(walk, x1 - piece.a) == LOWER]
    shifts = [(UPPER, x1 - p.a) for p in rising] + [(UPPER, x2 - p.a) for p in section]
    shifts += [(UPPER, p.b - p.a) for p in double] + [(LOWER, x1 - x2)]
    pair = BandPair.choose(horizon, shifts if section or double else [*shifts, (UPPER, Fraction(0))])
    if falling:
        # Their poles are unknown, so the contour passes above them and only then bends down.
        gaps = [float(piece.a - x1) for piece in falling]
        room = horizon.rooms(max(gaps))[1]
        over = choose_band(walk, horizon.radius, heights[1] + room, LOWER, room, -min(gaps))

    def formula(level: Level) -> Callable[[Value], SizedSum]:
        ar, splitting = level.ar, Splitting(level, pair)
        lower, upper = splitting.slices[LOWER], splitting.slices[UPPER]
        eta, xi = splitting.xi[lower], splitting.xi[upper]
        level.afford(len(eta) * len(xi))
        column, row = eta[:, None], xi[None, :]
        kernel = sum((p.shifted(ar, row, x2) for p in section), row * 0) * (wave(ar, column, x1 - x2) * ar.i)
        kernel = kernel / (column - row)
        for piece in double:
            waves = wave(ar, row, piece.b - piece.a) * wave(ar, column, x1 - piece.b)
            kernel = kernel + piece.values(ar, row, column) * waves
        inner = matrix_product(level, kernel)
        on_diagonal = sum((piece.shifted(ar, eta, x1) for piece in diagonal), eta * 0)

        points, european = xi, sum((p.shifted(ar, xi, x1) for p in rising), xi * 0) * splitting.weights[upper]
        if falling:
            z, weights = level.grid(over, over.target_reach(level.accuracy, -min(gaps))).nodes(ar)
            points = np.concatenate([points, z * ar.i])
            european = np.concatenate([european, sum(p.shifted(ar, z * ar.i, x1) for p in falling) * weights])
        phi = walk.characteristic(ar, points)
        now = call_at(ar, lambda x: payoff.value(x.real), ar.array([ar.i * 0 + ar.number(x1)]), field="payoff")
        sizes = (SizedSum.of(p.shifted(ar, xi, x2) * splitting.weights[upper], xi * 0).log_size for p in section)
        log_size = log_sum(log_modulus(now[0]), *sizes)  # the pieces may cancel

        def at(q: Value) -> SizedSum:
            g = splitting.at(q)
            bracket = on_diagonal + inner((ar.exp(g.minus[upper]) - 1) * splitting.weights[upper])
            crossing = SizedSum.of(bracket * splitting.weights[lower], ar.exp(g.plus[lower]) - 1)
            return SizedSum(now[0], log_size) + SizedSum.of(european, phi * q / (phi * -q + 1)) + crossing

        return at

    return refine(formula, horizon, accuracy)


def _read(
    pieces: Sequence[Piece], field: str, condition: str, holds: Callable[[_ExactPiece], bool]
) -> list[_ExactPiece]:
    if isinstance(pieces, Piece) or not all(isinstance(piece, Piece) and callable(piece.function) for piece in pieces):
        raise InputError(field, "must be a list of pieces, like [Piece(lambda xi: 1j / xi, a=0)]")
    exact = [_ExactPiece(piece.function, *(read_parameter(field, number) for number in piece[1:])) for piece in pieces]
    if not all(map(holds, exact)):
        raise InputError(field, f"needs {condition} in every piece; take the transform over the range stated for it")
    return exact
