"""What each method integrates, as far as the planner needs to know."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from reference.errors import AccuracyError
from reference.planning.envelopes import Envelope, envelopes_of, power_envelope
from reference.reducing.problem import Problem
from reference.reducing.spans import (
    LOWER,
    UPPER,
    Span,
    european_spans,
    first_step_spans,
    lag,
    spans_over,
    start_spans,
    starts_beyond_barrier,
)
from reference.reducing.transforms import Term
from reference.reducing.walk import Walk

WIENER_HOPF = ("sinh", "trapezoid")


@dataclass(frozen=True)
class Integrands:
    """The problems as the method sums them, and envelopes of G·Φⁿ, R·Φ^j, W·Φ and Φⁿ.

    `shifted_payoff` is the part of W that needs an inner integral. If `factors_only`, the European and the outer
    integral are residues, and only the factors are summed.
    """

    method: str
    problems: tuple[Problem, ...]
    spans: tuple[tuple[Span, ...], ...]
    european: list[Envelope]
    start: list[Envelope]
    payoff: list[Envelope]
    shifted_payoff: list[Envelope]
    powers: list[Envelope]
    factors_only: bool = False

    @property
    def walk(self) -> Walk:
        return self.problems[0].walk

    @property
    def envelopes(self) -> list[Envelope]:
        return [*self.european, *self.start, *self.payoff, *self.powers]

    @property
    def needs_cut(self) -> bool:
        """Whether a contour must end before the drift makes Φ grow on it."""
        return self.method in WIENER_HOPF and self.walk.drift_dominates


def integrands_of(problems: Sequence[Problem], method: str) -> Integrands:
    """Raises AccuracyError if the method does not apply to these problems."""
    walk = problems[0].walk
    if walk.monitoring.is_continuous and method != "fourier":
        if walk.drift_dominates:
            raise AccuracyError(
                "under continuous monitoring, a model of finite variation with drift has no contour on which the "
                "Wiener–Hopf integrals converge; monitor on discrete dates, as many as you like"
            )
        if method != "sinh":
            raise AccuracyError(f"the method {method} needs discrete dates; continuous monitoring takes sinh")
    if method == "march":
        return _march(problems)
    if method == "spitzer":
        return _spitzer(problems)
    spans = tuple(tuple(european_spans(walk, problem.european)) for problem in problems)
    european = envelopes_of(walk, (span for own in spans for span in own))
    if method == "fourier":
        return Integrands(method, tuple(problems), spans, european, [], [], [], [])
    start = envelopes_of(walk, (_one_step(walk, term, LOWER) for problem in problems for term in problem.start))
    steps = [_one_step(walk, term, UPPER) for problem in problems for term in problem.payoff]
    shifted = envelopes_of(walk, (span for span in steps if span.term.shift))
    payoff = shifted + envelopes_of(walk, (span for span in steps if not span.term.shift))
    powers = [power_envelope(walk, UPPER), power_envelope(walk, LOWER)]
    return Integrands(method, tuple(problems), spans, european, start, payoff, shifted, powers)


def _march(problems: Sequence[Problem]) -> Integrands:
    """The march runs on L⁺, where a drift μ ≥ 0 only helps. For μ < 0 it takes the dual problems."""
    oriented = tuple(problem.dual() if problem.walk.far_drift < 0 else problem for problem in problems)
    walk = oriented[0].walk
    spans = tuple((*european_spans(walk, problem.european), *first_step_spans(problem)) for problem in oriented)
    european = envelopes_of(walk, (span for own in spans for span in own))
    start = envelopes_of(walk, (span for problem in oriented for span in start_spans(problem)), summed=True)
    steps = (
        _one_step(walk, term, LOWER if starts_beyond_barrier(problem) else UPPER)
        for problem in oriented
        for term in problem.payoff
    )
    payoff = envelopes_of(walk, steps)
    return Integrands("march", oriented, spans, european, start, payoff, payoff, [power_envelope(walk, UPPER)])


def _spitzer(problems: Sequence[Problem]) -> Integrands:
    if not all(problem.is_moment_of_maximum for problem in problems):
        raise AccuracyError("Spitzer's recursion values only lookbacks whose extremum starts at the spot; use march")
    walk = problems[0].walk
    spans = tuple(
        tuple(spans_over(walk, problem.european[0], walk.monitoring.interval, walk.maturity)) for problem in problems
    )
    european = envelopes_of(walk, (span for own in spans for span in own), summed=True)
    return Integrands("spitzer", tuple(problems), spans, european, [], [], [], [])


def _one_step(walk: Walk, term: Term, side: int) -> Span:
    own_lag = lag(walk, term, walk.monitoring.interval)
    return Span(term, side, walk.monitoring.interval, walk.monitoring.interval, (own_lag, own_lag))
