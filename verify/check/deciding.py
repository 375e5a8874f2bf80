"""From quotes to verdicts: the fast path screens, and the reference settles whatever did not clearly pass."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from reference.errors import AccuracyError
from reference.request import MAX_DIGITS
from reference.result import Result, scientific
from reference.valuing.confirmation import contradict
from verify.check.batches import StageProgress, value_each
from verify.check.quotes import Quote

#: Doubles reach this easily on a spot of the usual size, at half the cost of their last two digits.
_QUICK = Fraction(1, 10**10)
#: A price is too close to call once the reference is this much finer than the tolerance, or than 1e-40 if that is 0.
_TIE = Fraction(1, 10**20)


@dataclass(slots=True)
class Decision:
    """What is known of a quote so far. `obstacle` says why no more can be learnt."""

    quote: Quote
    reference: Result | None = None
    obstacle: str | None = None

    @property
    def passes(self) -> bool | None:
        if self.quote.price.exact is None:
            return False
        return self.quote.tolerance.passes(self.quote.price.exact, self.reference) if self.reference else None

    def learn(self, answer: Result | AccuracyError) -> None:
        """Take a further computation. Two that contradict each other leave nothing to stand on."""
        known = self.reference
        if isinstance(answer, AccuracyError):
            self.obstacle = f"the reference cannot deliver: {answer}"
        elif known and contradict(known, answer):
            self.reference = None
            self.obstacle = f"two computations disagree, {known} and {answer}; please report this case as a bug"
        else:
            self.reference = answer


def decide(quotes: Sequence[Quote], engine: str, progress: StageProgress | None) -> list[Decision]:
    """A decision for each quote, in order. With the engine "double" there is only the screen."""
    decisions = [Decision(quote) for quote in quotes]
    _screen(decisions, progress)
    waiting = [d for d in decisions if not d.passes and (d.quote.price.exact is not None or d.reference is None)]
    waiting = [d for d in waiting if not d.quote.doubt or (d.passes is None and d.reference)]
    if engine == "double":
        for decision in waiting:
            if decision.passes is None and decision.reference:
                decision.obstacle = "too close to call in doubles; use the engine mpmath or arb"
        return decisions
    while waiting:
        jobs = [(decision.quote.case, _precision_needed(decision)) for decision in waiting]
        for decision, answer in zip(waiting, value_each(jobs, engine, "reference", progress), strict=True):
            decision.obstacle = None
            decision.learn(answer)
            if decision.passes is None and decision.reference and _error(decision.reference) <= _finest(decision):
                decision.obstacle = (
                    f"too close to call: the discrepancy equals the tolerance to within "
                    f"{scientific(decision.reference.error)}; change the tolerance"
                )
        waiting = [decision for decision in waiting if decision.passes is None and not decision.obstacle]
    return decisions


def _screen(decisions: Sequence[Decision], progress: StageProgress | None) -> None:
    """Value in doubles: to 1e-10 where that should do, and as near as rounding allows where it does not."""
    jobs = [(d.quote.case, _QUICK if _quick_will_do(d) else None) for d in decisions]
    for decision, answer in zip(decisions, value_each(jobs, "double", "screening", progress), strict=True):
        decision.learn(answer)
    again = [d for d, (_, tol) in zip(decisions, jobs, strict=True) if tol and (d.passes is None or not d.reference)]
    answers = value_each([(d.quote.case, None) for d in again], "double", "screening", progress)
    for decision, answer in zip(again, answers, strict=True):
        decision.learn(answer)


def _quick_will_do(decision: Decision) -> bool:
    """A sensitivity is a difference of prices, and seldom reaches that."""
    case, spot = decision.quote.case, decision.quote.case.spot
    return not case.is_sensitivity and spot is not None and 10 <= spot <= 300 and _allowed(decision) >= 100 * _QUICK


def _precision_needed(decision: Decision) -> Fraction:
    """The power of ten to ask the reference for.

    A failure is settled well inside its margin, with three digits of the discrepancy.
    A close call goes deeper by stages, since most are decided long before the tolerance is reached.
    """
    allowed, price, reference = _allowed(decision), decision.quote.price.exact, decision.reference
    if reference is None or price is None:
        needed = max(allowed / 100, _QUICK / 100)
    elif decision.passes is False:
        discrepancy = abs(price - Fraction(reference.value))
        margin = discrepancy - decision.quote.tolerance.at(Fraction(reference.value))
        needed = min(max(allowed / 10, _QUICK), discrepancy / 1000, margin / 10)
    else:
        error = _error(reference)
        needed = max(allowed / 100, error**2) if error > allowed / 10 else error / 10**5
        needed = min(max(needed, _finest(decision)), error / 100)
    digits = math.ceil(math.log10(needed.denominator) - math.log10(needed.numerator) - 1e-9)
    return Fraction(1, 10 ** min(max(digits, 6), MAX_DIGITS))


def _allowed(decision: Decision) -> Fraction:
    """The tolerance, near enough to plan with: a price that is in doubt is close to the true value."""
    return decision.quote.tolerance.at(decision.quote.price.exact or Fraction(0))


def _finest(decision: Decision) -> Fraction:
    return max((_allowed(decision) or _TIE**2) * _TIE, Fraction(1, 10**MAX_DIGITS))


def _error(result: Result) -> Fraction:
    return Fraction(result.error)
