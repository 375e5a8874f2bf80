"""A corridor: a payoff carried back over periods, in some of which one or two barriers are monitored continuously.

The value is a sum of *pieces*, with transforms e^{−shift·z}·w(z), and of plain exponentials. A piece is singular only
at its anchor x = −shift, and its line passes above every pole. This module does the exact bookkeeping: which pieces
a period keeps, on which contour a barrier sees them, and what becomes of the exponentials. The planner and both sums
read it. docs/continuous-terms.md has the formulas.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from reference.reducing.payoffs import DOWN, UP
from reference.reducing.problem import Claim, Summand
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

_ZERO = Fraction(0)
#: Σ amount·e^{exponent − pole·x}, as the amount for each (pole, exponent).
_Exponentials: TypeAlias = dict[tuple[int, Fraction], Fraction]


class Level(NamedTuple):
    """A barrier at x = −shift, on one `side` of the corridor, and the cash that is due if it is hit first."""

    side: int
    shift: Shift
    rebate: Fraction = _ZERO


class Forcing(NamedTuple):
    """The term amount·e^exponent/((s + rate)·(z − pole)) in a barrier's equation. Without a `rate` it has no s."""

    pole: int
    amount: Fraction
    exponent: Fraction
    rate: Fraction | None = None


class Sight(NamedTuple):
    """The piece of the shift `piece`, seen from a barrier: as e^{−distance·z}·w, which decays on `contour`."""

    piece: Shift
    distance: Shift
    contour: int


class Boundary(NamedTuple):
    """A barrier in one period: what its equation holds, and the `contours` on which its new piece is wanted."""

    side: int
    shift: Shift
    sights: tuple[Sight, ...]
    forcings: tuple[Forcing, ...]
    contours: tuple[int, ...]

    @property
    def own_contour(self) -> int:
        """That on which its piece decays when it is seen from inside the corridor."""
        return LOWER if self.side == UP else UPPER


class Period(NamedTuple):
    """As long as the maturity of its `walk`. The pieces that are `kept` move freely, and each boundary adds one."""

    walk: Walk
    kept: tuple[Shift, ...]
    boundaries: tuple[Boundary, ...] = ()

    @property
    def width(self) -> Shift | None:
        """The distance between two barriers. The lower one comes first."""
        return self.boundaries[0].shift + -self.boundaries[1].shift if len(self.boundaries) == 2 else None

    @property
    def poles(self) -> tuple[int, ...]:
        return tuple(sorted({forcing.pole for boundary in self.boundaries for forcing in boundary.forcings}))


@dataclass(frozen=True, slots=True)
class Corridor(Summand):
    """(1/2π) ∫ start·V̂ dξ. V is `payoff` carried back over the `periods`, latest first, plus `european` carried back
    as if there were no barriers. The terms of each have distinct shifts. `walk` is the longest period's."""

    periods: tuple[Period, ...]
    payoff: tuple[Term, ...]
    european: tuple[Term, ...]
    start: Term

    @property
    def walks(self) -> Sequence[Walk]:
        return [period.walk for period in self.periods]

    @property
    def boundaries(self) -> list[Boundary]:
        return [boundary for period in self.periods for boundary in period.boundaries]

    @property
    def distances(self) -> list[Shift]:
        """Every d whose e^{−dz} is summed."""
        shifts = [own.shift for own in (*self.payoff, *self.european)] + [own.shift for own in self.boundaries]
        widths = [own for period in self.periods if period.width for own in (period.width, -period.width)]
        seen = [sight.distance for boundary in self.boundaries for sight in boundary.sights]
        return [*(self.from_start(shift).distance for shift in shifts), *widths, *seen]

    @property
    def degree(self) -> int:
        return len(self.start.numerator) - 1

    @property
    def size(self) -> float:
        amounts = [float(forcing.amount) for boundary in self.boundaries for forcing in boundary.forcings]
        amounts += [c for term in (*self.payoff, *self.european) for c in term.coefficients]
        return max(map(abs, amounts)) * max(map(abs, self.start.coefficients))

    @property
    def takes_principal_values(self) -> bool:
        """Whether a Cauchy integral is wanted on the contour over which it runs."""
        return any(
            {sight.contour for sight in own.sights} & {own.own_contour, *own.contours}
            or (period.width is not None and -own.own_contour in own.contours)
            for period in self.periods
            for own in period.boundaries
        )

    def from_start(self, piece: Shift) -> Sight:
        return _from_start(self.start, piece)


def corridor_claim(
    walks: Sequence[tuple[Walk, bool]],
    levels: Sequence[Level],
    start: Term,
    payoff: Iterable[Term] = (),
    european: Iterable[Term] = (),
    rebates_at_expiry: bool = False,
) -> Claim:
    """The claim to `payoff` unless one of the `levels` is hit, to that level's rebate if one is, and to `european`.

    `walks` are in the order of time, each with whether it is monitored; those that are follow one another. The lower
    level comes first. Without an upper level `payoff` must be empty, and with one `start` must be a polynomial.
    """
    payoff, european = tuple(payoff), tuple(european)
    exponentials, unconditional = (_residues(-term for term in own if term.below) for own in (payoff, european))
    if walks[-1][1]:
        # At a monitored maturity, a term that ends beyond the corridor is an exponential in it, or nothing.
        beyond = {own.side: [term for term in payoff if _excess(own, term.shift) >= 0] for own in levels}
        exponentials = _residues([*beyond.get(UP, ()), *(-term for term in payoff if term.below)])
        payoff = tuple(term for term in payoff if not any(term in own for own in beyond.values()))
    payoff, european = _merged(payoff), _merged(european)
    pieces, discount, periods = tuple(term.shift for term in payoff), _ZERO, []
    rebates = {level.side: level.rebate for level in levels}
    first_monitored = next(index for index, (_, monitored) in enumerate(walks) if monitored)
    for index, (walk, monitored) in reversed(list(enumerate(walks))):
        period, earlier = Period(walk, pieces), discount - walk.rate * walk.maturity
        if monitored:
            due = (discount, walk.rate) if rebates_at_expiry else (_ZERO, _ZERO)
            forcings = _forcings(walk, levels, exponentials, *due)
            if pieces or any(forcings.values()):
                period = _monitored(walk, levels, pieces, forcings, start if index == first_monitored else None)
            exponentials = {(0, earlier if rebates_at_expiry else _ZERO): rebates.get(UP, _ZERO)}
        else:
            exponentials = _carried(exponentials, walk)
        pieces = tuple(dict.fromkeys((*period.kept, *(boundary.shift for boundary in period.boundaries))))
        unconditional, discount = _carried(unconditional, walk), earlier
        periods.append(period)

    constants = tuple(
        (amount * sum(c * Fraction(pole) ** k for k, c in enumerate(start.numerator)), exponent)
        for (pole, exponent), amount in (*exponentials.items(), *unconditional.items())
        if amount
    )
    if not pieces and not european:
        return Claim((), constants)
    longest = max((walk for walk, _ in walks), key=lambda walk: walk.maturity)
    return Claim((Corridor(longest, tuple(periods), payoff, european, start),), constants)


def _monitored(
    walk: Walk,
    levels: Sequence[Level],
    pieces: tuple[Shift, ...],
    forcings: dict[int, tuple[Forcing, ...]],
    start: Term | None,
) -> Period:
    """A piece beyond a barrier is seen by that barrier alone, and is not kept. If no monitoring comes earlier, the
    new pieces are wanted only where the `start` meets them."""
    kept = tuple(piece for piece in pieces if all(_excess(level, piece) <= 0 for level in levels))
    boundaries = []
    for level in levels:
        inside = UPPER if level.side == UP else LOWER
        sights = tuple(
            Sight(piece, piece + -level.shift, inside if piece in kept else -inside)
            for piece in pieces
            if piece in kept or _excess(level, piece) > 0
        )
        contours = (UPPER, LOWER) if start is None else (_from_start(start, level.shift).contour,)
        boundaries.append(Boundary(level.side, level.shift, sights, forcings[level.side], contours))
    return Period(walk, kept, tuple(boundaries))


def _forcings(
    walk: Walk, levels: Sequence[Level], exponentials: _Exponentials, exponent: Fraction, rate: Fraction
) -> dict[int, tuple[Forcing, ...]]:
    """A rebate R is worth R·e^{exponent − rate·τ} at the time τ before the period's end. The value less the upper
    rebate vanishes above the corridor, loses (r − rate) times that rebate inside it, and is the difference below."""
    upper = next((level for level in levels if level.side == UP), Level(UP, Shift()))
    amounts = defaultdict(Fraction, exponentials)
    amounts[0, exponent] -= upper.rebate
    above = [Forcing(pole, own * Fraction(upper.shift.ratio) ** pole, x) for (pole, x), own in amounts.items()]
    above.append(Forcing(0, upper.rebate * (rate - walk.rate), exponent, rate))
    below = [Forcing(0, level.rebate - upper.rebate, exponent, rate) for level in levels if level.side == DOWN]
    return {side: tuple(own for own in terms if own.amount) for side, terms in ((UP, above), (DOWN, below))}


def _merged(terms: Sequence[Term]) -> tuple[Term, ...]:
    """One term for each shift at which they do not cancel. A payoff's terms are proper, with at most two poles."""
    merged = []
    for shift in dict.fromkeys(term.shift for term in terms):
        residues: dict[int, Fraction] = defaultdict(Fraction)
        for term in terms:
            for pole in term.poles if term.shift == shift else ():
                residues[pole] += term.residue(pole)
        poles, jump = tuple(pole for pole in residues if residues[pole]), sum(residues.values())
        if len(poles) == 2:
            constant = -residues[poles[0]] * poles[1] - residues[poles[1]] * poles[0]
            merged.append(Term(shift, (constant, jump) if jump else (constant,), poles))
        elif poles:
            merged.append(Term(shift, (jump,), poles))
    return tuple(merged)


def _residues(terms: Iterable[Term]) -> _Exponentials:
    """What the terms are to the left of their anchors, if their lines pass above the poles. A term with a pole other
    than 0 has a logarithm for its shift."""
    amounts: _Exponentials = defaultdict(Fraction)
    for term in terms:
        for pole in term.poles:
            amounts[pole, _ZERO] += term.residue(pole) / Fraction(term.shift.ratio) ** pole
    return amounts


def _carried(exponentials: _Exponentials, walk: Walk) -> _Exponentials:
    return {(p, x - walk.exponent_at_pole(p) * walk.maturity): amount for (p, x), amount in exponentials.items()}


def _excess(level: Level, piece: Shift) -> float:
    """How far the piece's anchor lies beyond the barrier."""
    return level.side * (level.shift + -piece).value


def _from_start(start: Term, piece: Shift) -> Sight:
    distance = start.shift + piece
    return Sight(piece, distance, UPPER if distance.value >= 0 else LOWER)
