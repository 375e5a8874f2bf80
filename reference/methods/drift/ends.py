"""The integral over the crossing time t, in closed form: a sum over the ends of its spans."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.planning.envelopes import Envelope, envelopes_of
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER, Span, lag
from reference.reducing.transforms import Term
from reference.reducing.walk import HIDDEN_DRIFT_ERROR, Walk

Terms = tuple[Term, ...]

#: A point near the last of a plan's samples.
_REMOTE = 1e120
_MULTIPLES = 4.0 ** np.arange(40)


class Time(Enum):
    """t = 0; the t at which the lag shift + μ(T − t) is 0; and t = T."""

    FIRST, TURN, LAST = range(3)


class End(NamedTuple):
    """sign·term·e^{st − (T−t)ψ}·k/(s + ψ) on one contour. In doubles t is `elapsed`, and T − t is `left`.

    The damper k = [(1 − rate·s)/(1 + rate·ψ)]^power is 1 where s + ψ = 0, so it adds no pole there. An end with
    `only_poles` is the term's residues, without an integral.
    """

    term: Term
    side: int
    sign: int
    time: Time
    elapsed: float
    left: float
    lag: float
    rate: float = 0.0
    power: int = 0
    only_poles: bool = False

    def time_left(self, ar: Arithmetic, walk: Walk) -> Value:
        """T − t to the working precision."""
        if self.time is Time.TURN:
            return -self.term.shift.number(ar) / far_drift(ar, walk)
        return ar.number(walk.maturity if self.time is Time.FIRST else 0)

    def doubt(self, walk: Walk) -> float:
        """How far from 0 the lag at a turn may seem in doubles, if ψ₀ is formed from terms that grow like a drift."""
        if self.time is not Time.TURN or walk.model.order > 1:
            return 0.0
        remote = np.array([_REMOTE + 0j])
        slope = float(walk.model.rounding(remote, walk.model.summands(DOUBLES, remote))[0]) / _REMOTE
        return HIDDEN_DRIFT_ERROR * slope * walk.drift_rounding / walk.far_drift * self.left

    def envelope(self, walk: Walk) -> Envelope:
        """That of term·e^{−(T−t)ψ}, as far as |z|·doubt is small. No grid may go farther."""
        left, own = Fraction(self.left), self.lag + self.side * self.doubt(walk)
        return envelopes_of(walk, [Span(self.term, self.side, left, left, (own, own))])[0]


def far_drift(ar: Arithmetic, walk: Walk) -> Value:
    """`Walk.far_drift`, to the working precision."""
    return walk.drift(ar) + ar.number(walk.sign * walk.model.hidden_drift)


class Source(NamedTuple):
    """Terms R, and what they meet: the crossing rate m of a payoff, or else the rate r/s of accrual."""

    terms: Terms
    is_accrual: bool


def sources_of(problem: Problem) -> list[Source]:
    """An accruing walk's r∫E dt has the form of I, with G for R and r/s for m."""
    accrual = [Source(problem.european, True)] if problem.walk.accruing and problem.european else []
    return [Source(problem.start, False), *accrual]


def with_closed_starts(problem: Problem) -> Problem:
    """The problem with R·W in its European part, for each term of R that has no shift.

    Such a term lies on L⁺ at all times. There m − W is F times a function that is analytic to the right, and so is
    F/(s + ψ). So the integral over L⁺ is that of R·W/(s + ψ), and m is needed at R's poles only.
    """
    products = (replace(r * w, below=False) for r in problem.start if not r.shift for w in problem.payoff)
    return replace(problem, european=(*problem.european, *products))


def _is_blurred(walk: Walk, first_lag: float) -> bool:
    """Whether the randomness outweighs this positive lag, so that e^{−lag·z − Tψ₀} decays on L⁻ too.

    No turn is needed then. This is speed only: the contours and the budget follow whatever growth there is.
    """
    if walk.model.order < 1:
        return False
    spread = walk.model.exponent(DOUBLES, _MULTIPLES / first_lag + 0j).real * float(walk.maturity)
    return bool((spread >= 2 * _MULTIPLES).all())


def ends_of(walk: Walk, source: Source) -> Iterator[End]:
    """For μ > 0. Times t with a positive lag lie on L⁺, and the others on L⁻.

    On L⁺ the end t = 0 is left out. It has no pole to the right of the contour in s, so its integral is 0.
    """
    maturity = float(walk.maturity)
    for term in source.terms:
        shift = term.shift.value
        if shift >= 0 and source.is_accrual:
            yield End(term, UPPER, 1, Time.LAST, maturity, 0.0, shift)
            continue
        assert shift <= 0 and (term.below or shift)
        yield End(term, LOWER, 1, Time.LAST, maturity, 0.0, shift, only_poles=not shift)
        if (first_lag := lag(walk, term, walk.maturity)) <= 0 or (shift and _is_blurred(walk, first_lag)):
            yield End(term, LOWER, -1, Time.FIRST, 0.0, maturity, first_lag)
        elif shift:
            turn = first_lag / walk.far_drift, -shift / walk.far_drift
            yield from (End(term, side, side, Time.TURN, *turn, 0.0) for side in (LOWER, UPPER))
