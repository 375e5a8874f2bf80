"""What the march does on each date. All of it follows from where things lie, before any number is summed.

The value function is a sum of *pieces* and of plain exponentials. A piece is singular at one place only, which the
drift carries along. A barrier drops the pieces that lie beyond it, and makes one new piece at its own place.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cmp_to_key
from typing import NamedTuple

from reference.reducing.course import Course, Place
from reference.reducing.problem import Problem, Summand
from reference.reducing.spans import LOWER, UPPER, start_spans, starts_beyond_barrier
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

#: The number of a piece whose own contribution to the value is among the plan's European parts.
COUNTED_ELSEWHERE = -1


class Payment(NamedTuple):
    """A rational `term`, without a shift, that is due on the date `due`.

    Until then it is discounted by ψ at `pole`: as cash at 0, and as shares at the other.
    """

    term: Term
    due: int
    pole: int = 0


@dataclass(slots=True)
class Event:
    """A new piece at `place`: its `payments` and, if it is a barrier's, what that barrier changes.

    `side` is UPPER if the piece lies above all that remain, and LOWER if below. A barrier drops the `dropped`
    outermost pieces on that side. A piece `is_dropped` if a barrier on an earlier date will drop it.
    """

    number: int
    place: Place
    side: int
    is_barrier: bool
    payments: tuple[Payment, ...] = ()
    dropped: int = 0
    is_dropped: bool = False


class Observation(NamedTuple):
    """The problem number `owner` gets (1/2π) ∫ term·piece dξ on one contour, from the pieces of these `numbers`.

    The term has no shift: it is seen from `place`, on date 0.
    """

    owner: int
    term: Term
    place: Place
    side: int
    numbers: Container[int]


@dataclass(eq=False)
class Timetable:
    """`events()`, from maturity backward, and the `observations` of the pieces that are never dropped.

    `sides` are those on which a barrier lies. If it `is_stationary`, every period is the same.
    """

    course: Course
    events: Callable[[], Iterable[Event]]
    observations: list[Observation]
    sides: frozenset[int]
    drops_pieces: bool
    is_stationary: bool = False


def stationary_timetable(problems: Sequence[Problem], owners: Sequence[int]) -> Timetable:
    """For the canonical problems of these indices, which have one payoff and a drift μ ≥ 0. The observations are I.

    One barrier, at 0, on even dates: the drift carries each piece inward, so that none is ever dropped, unless the
    payoff itself starts beyond the barrier.
    """
    walk, payoff = problems[owners[0]].walk, problems[owners[0]].payoff
    course, beyond = Course.of_even_dates(walk), starts_beyond_barrier(problems[owners[0]])
    barrier = course.place(0, Shift()).level
    pieces = [(course.place(0, -term.shift).level, replace(term, shift=Shift())) for term in payoff]

    def events() -> Iterator[Event]:
        for date in range(course.last, 1, -1):
            paid = pieces if date == course.last or walk.accruing else []
            for level, term in paid:
                payments = (Payment(term, date), Payment(-term, date + 1))[: 1 if date == course.last else 2]
                yield Event(COUNTED_ELSEWHERE, Place(date, level, date), UPPER, False, payments, is_dropped=beyond)
            yield Event(date - 1, Place(date - 1, barrier, date - 1), UPPER, True, dropped=beyond * len(paid))

    interval = walk.monitoring.interval
    observations = [
        Observation(
            owner,
            -replace(span.term, shift=Shift()),
            course.place(0, span.term.shift),
            span.side,
            range(int(span.first / interval), int(span.last / interval) + 1),
        )
        for owner in owners
        for span in start_spans(problems[owner])
    ]
    return Timetable(course, events, observations, frozenset({UPPER}), beyond, is_stationary=True)


class Knock(NamedTuple):
    """On `date`, a path beyond `level` on this `side` is knocked out, and gets `rebate` on the date `due`."""

    date: int
    side: int
    level: Shift
    rebate: Fraction
    due: int


@dataclass(frozen=True, eq=False)
class TermSheet(Summand):
    """The observations of any timetable. Its `walk` is its first model's, on as many dates evenly spread.

    `lags` has the least and the greatest lag at which a barrier sees a piece: by contour, and by whether both are
    of one date. `views` has the lag at which the start sees each event.
    """

    timetable: Timetable
    lags: dict[tuple[int, bool], list[float]]
    views: list[float]
    barriers: int
    largest: float
    label = "european"

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def walks(self) -> Sequence[Walk]:
        return self.timetable.course.walks

    @property
    def size(self) -> float:
        return self.largest


def term_sheet(
    course: Course, payoff: Iterable[Term], knocks: Iterable[Knock], start: Term
) -> tuple[tuple[TermSheet, ...], tuple[tuple[Fraction, Fraction], ...]]:
    """The problem, if any piece is left, and the constants (c, x) that stand for c·e^x, whose sum is

        (1/2π) ∫ start·(the transform of today's value function) dξ.

    `payoff` is that function at maturity, and `knocks` come latest first. Every piece is taken on a line above all
    poles. A term on a line below them is the same piece, less the exponentials Σ Res·e^{−pole·x}; those need no sum.
    """
    events, exponentials = _payoff_events(course, payoff)
    alive, lags = deque(events), dict[tuple[int, bool], list[float]]()

    @cache
    def rational(amount: Fraction, pole: int, level: int, sign: int) -> Term:
        """±amount·e^{−pole·x}·1{x ≤ level}, measured from that level."""
        return Term(Shift(), (sign * amount * _exponential(-pole, course.levels[level]),), (pole,))

    def see(event: Event, lag: float) -> None:
        extremes = lags.setdefault((UPPER if lag >= 0 else LOWER, event.place.date == place.date), [lag, lag])
        extremes[:] = min(extremes[0], lag), max(extremes[1], lag)

    for date, side, level, rebate, due in knocks:
        place, outermost, dropped = course.place(date, level), -1 if side == UPPER else 0, 0
        while alive:
            see(event := alive[outermost], lag := course.lag(event.place, place))
            if (lag >= 0) == (side == UPPER):
                # The farthest piece may be the other barrier's of this date, and then the next one counts too.
                see(farthest := alive[~outermost], course.lag(farthest.place, place))
                if farthest.place.date == date and len(alive) > 1:
                    see(behind := alive[~outermost + side], course.lag(behind.place, place))
                break
            (alive.pop if side == UPPER else alive.popleft)().is_dropped = True
            dropped += 1
        payments = [Payment(rational(amount, pole, place.level, side), own, pole) for amount, own, pole in exponentials]
        if rebate:
            payments.append(Payment(rational(rebate, 0, place.level, -side), due))
        if side == UPPER:
            exponentials = [(rebate, due, 0)] if rebate else []
        if alive or dropped or payments:
            events.append(Event(len(events), place, side, True, tuple(payments), dropped))
            (alive.append if side == UPPER else alive.appendleft)(events[-1])

    constants = tuple(
        (amount * _at_pole(start, pole), -course.exponent_at_pole(pole, due, 0)) for amount, due, pole in exponentials
    )
    if not events:
        return (), constants
    today, term = course.place(0, start.shift), replace(start, shift=Shift())
    views = [course.lag(event.place, today) for event in events]
    by_side = {side: {k for k, lag in enumerate(views) if (lag >= 0) == (side == UPPER)} for side in (UPPER, LOWER)}
    observations = [Observation(0, term, today, side, frozenset(own)) for side, own in by_side.items() if own]
    terms = {id(payment.term): payment.term for event in events for payment in event.payments}
    size = max(abs(c) for own in terms.values() for c in own.coefficients) * max(map(abs, start.coefficients))
    barriers = [event for event in events if event.is_barrier]
    sides = frozenset(event.side for event in barriers)
    timetable = Timetable(course, lambda: events, observations, sides, len(alive) < len(events))
    return (TermSheet(course.walks[0], timetable, lags, views, len(barriers), size),), constants


def _payoff_events(course: Course, payoff: Iterable[Term]) -> tuple[list[Event], list[tuple[Fraction, int, int]]]:
    """The payoff's pieces from the lowest up, and its exponentials: for each the amount, its date and its pole."""
    amounts: dict[int, Fraction] = {}
    events, pieces = [], list[Term]()
    for term in payoff:
        for pole in term.poles if term.below else ():
            amounts[pole] = amounts.get(pole, Fraction(0)) - term.residue(pole) * _exponential(-pole, term.shift)
        # Cash that is paid at any price is a term and its opposite, on the two lines: it leaves no piece.
        if (opposite := -replace(term, below=not term.below)) in pieces:
            pieces.remove(opposite)
        else:
            pieces.append(term)
    for term in pieces:
        payment = Payment(Term(Shift(), term.numerator, term.poles), course.last)
        events.append(Event(0, course.place(course.last, -term.shift), UPPER, False, (payment,)))
    events.sort(key=cmp_to_key(lambda one, other: -1 if course.lag(one.place, other.place) > 0 else 1))
    for number, event in enumerate(events):
        event.number = number
    return events, [(amount, course.last, pole) for pole, amount in amounts.items() if amount]


def _exponential(power: int, shift: Shift) -> Fraction:
    """e^{power·shift}. Only a market contract has a pole off 0, and its shifts are logarithms."""
    assert not (power and shift.rational)
    return Fraction(shift.ratio) ** power


def _at_pole(term: Term, pole: int) -> Fraction:
    """The term at z = pole, which is not one of its own."""
    return (term * Term(Shift(), (1,), (pole,))).residue(pole) * _exponential(-pole, term.shift)
