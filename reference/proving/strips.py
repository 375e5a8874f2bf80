"""The two contours with their strips, and the error of the trapezoid rule on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from operator import add, or_
from typing import NamedTuple

from flint import acb, arb

from reference.arithmetic.arb import log_above
from reference.arithmetic.balls import ball, require
from reference.planning.plan import Plan
from reference.proving.lines import Line, Point, Process
from reference.proving.majorant import Majorant
from reference.quadrature.contours import SinhGrid
from reference.reducing.spans import LOWER, UPPER, Span
from reference.reducing.transforms import Term
from reference.reducing.walk import Walk
from reference.result import BudgetLine

#: A strip's lines, by their offset from the contour in half-widths.
INNER_EDGE, CONTOUR, OUTER_EDGE = -1, 0, 1


class Integrand(NamedTuple):
    """A function of y: a majorant on its contour, and a bound on its Hardy norm, ∫|f| over both edges of the strip."""

    side: int
    contour: Majorant
    hardy_norm: arb


class Strips:
    """The lines of a plan's contours under its walk, or another of its walks. Each is covered when it is first used.

    The plan's grids only suggest how far the lines are worth resolving; the bounds hold for grids of any length.
    """

    def __init__(self, plan: Plan, walk: Walk | None = None) -> None:
        contours = self.contours = plan.contours
        require(0 < contours.half_width < contours.angle, "the strips of the two contours are disjoint")
        self.walk = walk or plan.walk
        self.process = Process(self.walk)
        self.scale, self.angle = arb(contours.scale), arb(contours.angle)
        reach = max(plan.counts) * plan.step / 2
        cover = min(reach + 2, 16) if self.process.exponent.order > 1 else 0

        @cache
        def line(side: int, offset: int) -> Line:
            angle = (self.angle + arb(contours.half_width) * offset) * side
            return Line(self.process, contours, angle, cover, min(2 * reach + 2, 20_000))

        self.line: Callable[[int, int], Line] = line
        self.point: Callable[[float], Point] = cache(lambda z: Point(self.process, contours, z))

    def integrand(self, side: int, majorant: Callable[[Line], Majorant]) -> Integrand:
        norm = sum(majorant(self.line(side, edge)).total() for edge in (INNER_EDGE, OUTER_EDGE))
        return Integrand(side, majorant(self.line(side, CONTOUR)), norm)

    def residue(self, term: Term, pole: int, time: Fraction) -> arb:
        """|Res term·exp(−time·ψ)|. The weight that a rule gives it is at most 1 in size."""
        return abs(ball(term.residue(pole))) * self.point(pole).exponential(term.shift, time)

    def require_shares(self, side: int, terms: Iterable[Term]) -> None:
        """Verify where `SinhGrid.share_above`, deciding in doubles, puts each pole: above, in or below the strip."""
        contours = self.contours
        grid: SinhGrid = contours.grid(side, 1.0, 2)
        low, high = ((self.angle * side + arb(contours.half_width) * edge).sin() for edge in (-1, 1))
        for pole in {pole for term in terms for pole in term.poles}:
            self.point(pole)
            sine, share = (pole - arb(contours.centre)) / self.scale, grid.share_above(self.process.ar, pole)
            holds = low < sine < high if isinstance(share, acb) else sine > high if share == 1 else sine < low
            require(holds, "no pole lies on the edge of a strip")


def over_span(line: Line, span: Span) -> Majorant:
    """|term·exp(−tψ)| at every time t of a span: its logarithm is linear in t."""
    return largest(line.term(span.term, time) for time in {span.first, span.last})


def largest(majorants: Iterable[Majorant]) -> Majorant:
    return reduce(or_, majorants)


def summed(majorants: Iterable[Majorant]) -> Majorant:
    return reduce(add, majorants)


class Error(NamedTuple):
    """The proved errors of one integral, in the units of the result, and their line in the printed budget."""

    discretization: arb
    truncation: arb
    line: BudgetLine

    @classmethod
    def of(cls, integral: str, contour: str, rule: tuple[float, int, float], bounds: Sequence[arb]) -> Error:
        """`rule` is the step, the nodes and the half-width; `bounds` the Hardy norm and the two errors."""
        return cls(bounds[1], bounds[2], BudgetLine(integral, contour, *rule, *map(log_above, bounds)))


@dataclass(frozen=True)
class Quadrature:
    """Integrals summed on the grids of the plan's count `slot`, on every node or (`stride` 2) on every other one.

    If they err by e in all, the result errs by at most e·carry(e).
    """

    name: str
    slot: str
    integrands: Sequence[Integrand]
    carry: Callable[[arb], arb]
    stride: int = 1

    @property
    def hardy_norm(self) -> arb:
        return sum(integrand.hardy_norm for integrand in self.integrands)

    def error(self, plan: Plan) -> Error:
        """The infinite rule errs by at most H/(e^{2πd/ζ} − 1); the nodes left out are bounded by the majorant."""
        step, count, width = plan.step * self.stride, getattr(plan.counts, self.slot), plan.contours.half_width
        discretization = self.hardy_norm / (2 * arb.pi() * width / step).expm1()
        truncation = sum(integrand.contour.total(step, reach_of(plan, self.slot)) for integrand in self.integrands)
        carry = self.carry(discretization + truncation)
        sides = {integrand.side for integrand in self.integrands}
        contour = plan.contours.describe("±" if sides == {UPPER, LOWER} else "+" if UPPER in sides else "−")
        bounds = [bound * carry for bound in (self.hardy_norm, discretization, truncation)]
        return Error.of(self.name, contour, (step, count // self.stride, width), bounds)


def reach_of(plan: Plan, slot: str) -> float:
    """Λ = count·ζ/2. The nearest nodes are ζ/2 away on either side, far more than this product's rounding."""
    return float(getattr(plan.counts, slot) * plan.step / 2)
