"""What a method integrates, as far as the planner needs to know."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reference.arithmetic import Value
from reference.planning.envelopes import Envelope, Points
from reference.reducing.problem import Summand
from reference.reducing.spans import Span
from reference.reducing.walk import Walk

#: A plan's four integrals over L^±, in the order of `Counts`.
EUROPEAN, OUTER, INNER, FACTOR = range(4)


class Integral(NamedTuple):
    """An integral's name in the budget, and the contours that it runs over."""

    name: str
    sides: frozenset[int]


@dataclass(frozen=True)
class Integrands:
    """The `problems` as a method sums them, its `integrals`, and envelopes of G·Φⁿ, R·Φ^j, W·Φ and Φⁿ.

    `shifted_payoff` is the part of W that needs an inner integral. If `truncated`, one of the contours must end
    before the drift makes Φ grow on it, and `remedy` is what a user can do if it cannot.
    """

    problems: tuple[Summand, ...]
    integrals: dict[int, Integral]
    spans: tuple[tuple[Span, ...], ...] = ()
    european: Sequence[Envelope] = ()
    start: Sequence[Envelope] = ()
    payoff: Sequence[Envelope] = ()
    shifted_payoff: Sequence[Envelope] = ()
    powers: Sequence[Envelope] = ()
    truncated: bool = False
    remedy: str = "use the march"
    #: Whether a payoff is summed on L⁻, which must then pass above all the poles, as L⁺ does.
    lifted: bool = False
    envelopes: list[Envelope] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "envelopes", [*self.european, *self.start, *self.payoff, *self.powers])

    @property
    def walk(self) -> Walk:
        return self.problems[0].walk

    @property
    def walks(self) -> Sequence[Walk]:
        """The walks whose exponents occur: one, unless the model changes in time."""
        return self.problems[0].walks

    @property
    def strip(self) -> tuple[float, float]:
        lower, upper = zip(*(walk.strip for walk in self.walks), strict=True)
        return max(lower), min(upper)

    @property
    def cone(self) -> float:
        return min(walk.model.cone for walk in self.walks)

    @property
    def resolution(self) -> float:
        return min(walk.model.resolution for walk in self.walks)

    @property
    def far_field(self) -> float:
        return max(walk.model.far_field for walk in self.walks)

    def points(self, centre: float, offsets: Value) -> Points:
        return Points(self.walks, centre, offsets)

    @property
    def why_no_contour(self) -> str:
        if self.truncated:
            return (
                "under finite variation with drift, Φ grows on one contour before it has decayed, so the Wiener–Hopf "
                f"integrals do not converge; {self.remedy}"
            )
        return (
            "the integrands grow on every sinh contour that the model's cone allows; move the most extreme parameter "
            "away from its limit"
        )

    @property
    def poles(self) -> set[int]:
        return {pole for envelope in (*self.envelopes, *self.shifted_payoff) for pole in envelope.poles}

    @property
    def log_scale(self) -> float:
        """ln of the size of the result, roughly: the largest coefficients."""

        def largest(envelopes: Sequence[Envelope]) -> float:
            return max([0.0, *[c for envelope in envelopes for c in envelope.coefficients]])

        size = max(largest(self.european), largest(self.start) * largest(self.payoff))
        return math.log(size or self.problems[0].size or 1.0)


def integrals_over(**envelopes_by_name: tuple[int, Sequence[Envelope]]) -> dict[int, Integral]:
    """The integrals that have any envelopes, each on the contours of its envelopes."""
    return {
        row: Integral(name.replace("_", " "), frozenset(envelope.side for envelope in envelopes))
        for name, (row, envelopes) in envelopes_by_name.items()
        if envelopes
    }
