"""The march's bookkeeping: which pieces a barrier sees on which contour, at a cost for each date that is constant.

Seen from a barrier, the pieces below it add up to F⁺, which decays on L⁺, and those above it to F⁻, which decays on
L⁻. Between the contours let u = C_{L⁺}[F⁺] + C_{L⁻}[F⁻]. To knock out above the barrier, drop the pieces above it
and add u; to knock out below, drop those below and add −u. The arithmetic is a `Kernel`'s.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import reduce

from reference.arithmetic import Value
from reference.reducing.course import Course, Place
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.timetable import COUNTED_ELSEWHERE, Event


class Kernel(ABC):
    """An engine's sums. A vector holds a transform at the nodes of one contour, and then at the starts' poles."""

    course: Course

    @abstractmethod
    def moved(self, side: int, values: Value, source: Place, target: Place) -> Value:
        """A transform measured from `source`, carried back to the date of `target` and measured from there."""

    @abstractmethod
    def between(self, side: int, source: int, values: Value) -> Value:
        """The share of u, on the contour `side`, that comes from F on the contour `source`.

        On its own contour that is the principal value, less F⁺/2 or plus F⁻/2. At a pole, below L⁻, it holds all F⁻.
        """

    @abstractmethod
    def paid(self, side: int, event: Event) -> Value:
        """The sum of the event's payments."""

    @abstractmethod
    def observe(self, piece: AnchoredPiece) -> None:
        """Count a new piece in the observations that take it."""

    @abstractmethod
    def guard(self, side: int, values: Value) -> None:
        """Hold a barrier's F against the plan."""

    def remembered(self, bundle: Bundle) -> Bundle:
        """The running sum as it is after a barrier, to go on from."""
        return bundle

    def added(self, one: Value, other: Value) -> Value:
        """The sum, fit to be carried through a long recursion."""
        return one + other


class AnchoredPiece:
    """An event's piece. Its values on a contour are summed when they are first asked for: many never are."""

    __slots__ = ("_kernel", "_values", "event", "sources")

    def __init__(self, kernel: Kernel, event: Event, sources: list[tuple[int, Value]]) -> None:
        self._kernel, self.event, self.sources = kernel, event, sources
        self._values: dict[int, Bundle] = {}

    def on(self, side: int) -> Bundle:
        if (bundle := self._values.get(side)) is None:
            kernel, event, total = self._kernel, self.event, None
            for source, values in self.sources:
                part = kernel.between(side, source, values)
                total = part if total is None else total + part
            if total is not None and event.side == LOWER:
                total = -total
            if event.payments:
                total = kernel.paid(side, event) if total is None else kernel.added(total, kernel.paid(side, event))
            bundle = self._values[side] = Bundle(kernel, side, total, event.place)
        return bundle


class Bundle:
    """A sum of pieces on one contour, measured from the outermost of them, so that every part of it decays there."""

    __slots__ = ("_kernel", "_seen", "_seen_from", "place", "side", "values")

    def __init__(self, kernel: Kernel, side: int, values: Value, place: Place) -> None:
        self._kernel, self.side, self.values, self.place = kernel, side, values, place
        self._seen_from, self._seen = place, values

    def at(self, place: Place) -> Value:
        if place != self._seen_from:
            moved = (
                self.values if place == self.place else self._kernel.moved(self.side, self.values, self.place, place)
            )
            self._seen_from, self._seen = place, moved
        return self._seen

    def plus(self, other: Bundle | None) -> Bundle:
        if other is None:
            return self
        kernel, mine, theirs = self._kernel, self.place, other.place
        place = mine if kernel.course.lag(theirs, mine) * self.side >= 0 else theirs
        if place.date != (date := min(mine.date, theirs.date)):
            place = Place(date, place.level, place.reached)
        return Bundle(kernel, self.side, kernel.added(self.at(place), other.at(place)), place)


class _Stack:
    """Pieces, with the sum of each and all under it. Taking one off costs nothing, and so loses no digit."""

    def __init__(self, pieces: list[AnchoredPiece]) -> None:
        self.pieces = pieces
        self._sums: dict[int, list[Bundle]] = {UPPER: [], LOWER: []}

    def pop(self) -> AnchoredPiece:
        for sums in self._sums.values():
            del sums[len(self.pieces) - 1 :]
        return self.pieces.pop()

    def total(self, side: int) -> Bundle:
        sums = self._sums[side]
        for piece in self.pieces[len(sums) :]:
            sums.append(piece.on(side).plus(sums[-1] if sums else None))
        return sums[-1]


class Pieces:
    """The pieces that remain. Those that will never be dropped are one running sum, so they take no memory.

    The others lie in order on two stacks, back to back. A barrier takes from the stack on its side, and when that is
    empty the other is split in two. So each piece is added a few times, however long it lives.
    """

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._stacks = {UPPER: _Stack([]), LOWER: _Stack([])}
        self._kept: dict[int, Bundle | None] = {UPPER: None, LOWER: None}

    def march(self, events: Iterable[Event], sides: Iterable[int]) -> None:
        """Go through the events. `sides` are those on which any barrier lies."""
        kernel, sides, barriers = self._kernel, tuple(sides), 0
        for event in events:
            sources = self._seen_from(event) if event.is_barrier else []
            barriers += event.is_barrier
            # Holding the first barrier, the second, the fourth and so on shows any growth, at no cost to speak of.
            for side, values in sources if not barriers & (barriers - 1) else ():
                kernel.guard(side, values)
            piece = AnchoredPiece(kernel, event, sources)
            if event.is_dropped:
                self._stacks[event.side].pieces.append(piece)
            else:
                for side in sides:
                    kept = piece.on(side).plus(self._kept[side])
                    self._kept[side] = kernel.remembered(kept) if event.is_barrier else kept
            if event.number != COUNTED_ELSEWHERE:
                kernel.observe(piece)

    def kept(self, side: int) -> Bundle | None:
        return self._kept[side]

    def _seen_from(self, event: Event) -> list[tuple[int, Value]]:
        """F⁺ and F⁻, as far as they are not empty. What an upper barrier keeps lies below it, and so is on L⁺."""
        side, place = event.side, event.place
        beyond = [self._drop(side).on(-side).at(place) for _ in range(event.dropped)]
        inside = [stack.total(side).at(place) for stack in self._stacks.values() if stack.pieces]
        if (kept := self._kept[side]) is not None:
            inside.append(kept.at(place))
        return [(own, reduce(self._kernel.added, parts)) for own, parts in ((side, inside), (-side, beyond)) if parts]

    def _drop(self, side: int) -> AnchoredPiece:
        if not self._stacks[side].pieces:
            others = self._stacks[-side].pieces
            half = (len(others) + 1) // 2
            self._stacks[side], self._stacks[-side] = _Stack(others[half - 1 :: -1]), _Stack(others[half:])
        return self._stacks[side].pop()
