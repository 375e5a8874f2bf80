"""The derivative at 0 of the polynomial through some points, and what its last terms say of its error.

With the points in order of their distance from 0, Newton's form gives f′(0) ≈ Σ T_k, where

    T_k = f[x₀, …, x_k]·ω_k′(0),    ω_k(x) = (x − x₀)…(x − x_{k−1}).

T_k is what the point x_k adds, and so is the error of the estimate without it. On points ±x the terms alternate
between the odd and the even part of f, so they are judged in twos. The even part shows a kink at 0, which no central
difference feels. Every number here is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

#: Convergence has set in if the last two terms are at most this share of the two before. Were that to go on, all the
#: terms that are left out would come to a third of the last two.
SHRINKAGE = Fraction(1, 4)
#: The truncation error is stated as this many times the last two terms. That also covers a singularity like |x|^1.1,
#: whose terms shrink too slowly, while it hides below those of the smooth part.
MARGIN = 256
#: The same for that part of the terms which the errors of the values could explain.
_MARGIN_IN_NOISE = 16


class Estimate(NamedTuple):
    """A derivative. `carried` is what the values' errors can do to it, and `truncation` holds only if `has_settled`."""

    value: Fraction
    carried: Fraction
    truncation: Fraction
    has_settled: bool

    @property
    def error(self) -> Fraction:
        return self.carried + self.truncation


@dataclass(frozen=True)
class Stencil:
    """At least five distinct `points`, the nearest to 0 first. They are in units of a step."""

    points: tuple[int, ...]

    @cached_property
    def _terms(self) -> list[list[Fraction]]:
        """The weight of each value in each T_k."""
        rows: list[list[Fraction]] = []
        divided: list[Fraction] = []
        omega, slope = 1, 0
        for k, point in enumerate(self.points):
            divided = [weight / (other - point) for weight, other in zip(divided, self.points, strict=False)]
            divided.append(-sum(divided, Fraction(0)) if k else Fraction(1))
            rows.append([weight * slope for weight in divided] + [Fraction(0)] * (len(self.points) - k - 1))
            omega, slope = -omega * point, omega - slope * point
        return rows

    @cached_property
    def _weights(self) -> list[Fraction]:
        return [sum(column, Fraction(0)) for column in zip(*self._terms, strict=True)]

    @cached_property
    def influences(self) -> list[Fraction]:
        """For each value, the most that an error of 1 in it adds to an estimate's error, at a step of 1."""
        columns = zip(self._weights, *self._terms[-2:], strict=True)
        return [abs(weight) + (1 + _MARGIN_IN_NOISE) * (abs(one) + abs(other)) for weight, one, other in columns]

    def estimate(self, step: Fraction, values: Sequence[Fraction], errors: Sequence[Fraction]) -> Estimate:
        """From f at `step` times the points, where each value is within its error of the truth.

        The true last terms may exceed those that are seen by their noise, which is counted in `carried`.
        """

        def total(weights: Sequence[Fraction]) -> Fraction:
            return sum((weight * value for weight, value in zip(weights, values, strict=True)), Fraction(0)) / step

        def noise(*rows: Sequence[Fraction]) -> Fraction:
            parts = (abs(weight) * error for row in rows for weight, error in zip(row, errors, strict=True))
            return sum(parts, Fraction(0)) / abs(step)

        terms = [abs(total(row)) for row in self._terms[-4:]]
        before, last = terms[0] + terms[1], terms[2] + terms[3]
        hidden = noise(*self._terms[-2:])
        has_settled = last <= SHRINKAGE * before + hidden
        truncation = MARGIN * (last - min(last, hidden)) + _MARGIN_IN_NOISE * min(last, hidden)
        return Estimate(total(self._weights), noise(self._weights) + hidden, truncation, has_settled)
