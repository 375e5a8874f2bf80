"""The errors of the march: each date's Cauchy sums, carried through the later dates, and the outer integral."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from flint import arb

from reference.arithmetic.balls import ball, greatest, require
from reference.planning.plan import Plan
from reference.proving.european import accrual_rate, span_integrands
from reference.proving.lines import Line
from reference.proving.majorant import Majorant
from reference.proving.powers import greatest_power
from reference.proving.strips import CONTOUR, INNER_EDGE, OUTER_EDGE, Error, Quadrature, Strips, largest, summed
from reference.quadrature.contours import SinhGrid
from reference.reducing.spans import LOWER, UPPER, Span, start_spans, starts_beyond_barrier
from reference.reducing.transforms import Shift, Term

#: The powers of a date's matrix are formed if its size squared is at most this many times the dates. Otherwise they
#: would cost more than the finer grid that K^m asks for. Speed only.
_WORTH_POWERS = 15_000
#: Five real matrices for this many nodes take 1 GB.
_LARGEST_MATRIX = 2500


class MarchBounds:
    """Majorants of the true f_k = ΦW_{k−1}, W_k and M_k that hold for every date k < n and every problem.

    A payoff takes its first step on L⁺, or on L⁻ if the march starts beyond the barrier. Both kinds add to a bound.
    """

    def __init__(self, strips: Strips, plan: Plan) -> None:
        walk = self._walk = plan.walk
        self._strips, self._dates = strips, walk.even_dates.count
        self._payoffs: dict[int, set[tuple[Term, ...]]] = {}
        for problem in plan.problems:
            self._payoffs.setdefault(LOWER if starts_beyond_barrier(problem) else UPPER, set()).add(problem.payoff)
        self._poles = {pole for problem in plan.problems for term in problem.start for pole in term.poles}
        self._verify_terms()
        self._known: dict[SinhGrid, tuple[arb, arb]] = {}
        self._accrual = accrual_rate(walk) * ball(walk.monitoring.interval) if walk.accruing else arb(0)
        self._growth = strips.point(strips.contours.centre).exponential(Shift(), walk.maturity).max(1)
        self._phi = cache(lambda line: line.exponential(Shift(), walk.monitoring.interval))
        self._free, self._kept = cache(self._free_on), cache(self._kept_on)
        self._sources = [strips.integrand(UPPER, self._source_on)]
        if LOWER in self._payoffs:
            self._sources.append(strips.integrand(LOWER, self._free))

        spans = [start_spans(problem) for problem in plan.problems]
        self._outer = span_integrands(strips, spans, self._dates_in, lambda line: line.speed * self._beyond_on(line))
        self._masses = span_integrands(strips, spans, self._dates_in)
        self._residues = greatest(sum(map(self._residues_of, own), arb(0)) for own in spans)

    def _verify_terms(self) -> None:
        strips = self._strips
        for side, payoffs in self._payoffs.items():
            terms = [term for payoff in payoffs for term in payoff]
            require(not any(term.below for term in terms), "the problem has one of the canonical forms")
            edge = strips.contours.centre + strips.scale * strips.line(side, side * INNER_EDGE).angle.sin()
            for pole in self._poles.union(*(term.poles for term in terms)):
                strips.point(pole)
                require(pole < edge, "no pole lies above the contour of the march's first step, or in its strip")

    def _dates_in(self, span: Span) -> int:
        return int((span.last - span.first) / self._walk.monitoring.interval) + 1

    def _residues_of(self, span: Span) -> arb:
        residue, ends = self._strips.residue, (span.first, span.last)
        at_poles = (greatest(residue(span.term, pole, time) for time in ends) for pole in span.term.poles)
        return sum(at_poles, arb(0)) * self._dates_in(span)

    def _free_on(self, line: Line) -> Majorant:
        """|Φ^k·W| for 1 ≤ k < n near L⁺ and k = 1 near L⁻, times the weight 1 + n·|1 − e^{−rΔ}| of an accruing sum."""
        walk, side = self._walk, UPPER if line.angle > 0 else LOWER
        times: Iterable[Fraction] = {
            walk.monitoring.interval,
            walk.maturity - walk.monitoring.interval if side == UPPER else walk.monitoring.interval,
        }
        bounds = (summed(line.term(term, time) for term in payoff) for payoff in self._payoffs[side] for time in times)
        return largest(bounds) * (1 + self._accrual * self._dates)

    def _norm(self, line: Line) -> arb:
        """N = (1/2π) ∫|Φ^k·W| |dξ|, which bounds the free value function times e^{cx} on one side of the barrier."""
        return (self._free(line) * line.speed).total()

    def _split(self, line: Line) -> tuple[Majorant, arb]:
        """A bound on both parts of Φ^k·W, from its Cauchy integral over another line of the strip; and N there."""
        strips, side = self._strips, UPPER if line.angle > 0 else LOWER
        contour = strips.line(side, CONTOUR)
        other = strips.line(side, INNER_EDGE) if line is contour else contour
        norm, gap = self._norm(other), strips.scale * abs(line.angle.sin() - other.angle.sin()) / 2
        return self._free(line) + line.sech * (norm / gap), norm

    def _kept_on(self, line: Line) -> Majorant:
        """|W_k| near L⁺. A function below N·max(1, Φ(c)ⁿ)·e^{−cx} on x ≤ 0 has a transform below that over Re z − c.

        Such a function is the knocked-in part, which is taken from the free part; or, from beyond, W_k itself.
        """
        per_norm = line.sech * (self._growth / (self._strips.scale * line.angle.sin()))
        bounds = [per_norm * self._norm(self._strips.line(LOWER, CONTOUR))] if LOWER in self._payoffs else []
        if UPPER in self._payoffs:
            free, norm = self._split(line)
            bounds.append(free + per_norm * norm)
        return summed(bounds)

    def _source_on(self, line: Line) -> Majorant:
        """|f_k| near L⁺."""
        later = self._phi(line) * self._kept(line)
        return later | self._free(line) if UPPER in self._payoffs else later

    def _beyond_on(self, line: Line) -> Majorant:
        """|M_k|: it is f_k − W_k near L⁺, and the Cauchy integral of f_k near L⁻."""
        if line.angle > 0:
            return self._source_on(line) + self._kept(line)
        strips = self._strips
        norm = (self._sources[0].contour * strips.line(UPPER, CONTOUR).speed).total()
        bound = line.sech * (2 * norm / (strips.scale * strips.angle.sin()))
        return bound + self._split(line)[0] if LOWER in self._payoffs else bound

    def quadratures(self, plan: Plan) -> list[Quadrature]:
        """If each date's sums err by τ, every computed M_k errs by at most (1 + `carried`)·τ at each node."""
        masses, carried = self._sensitivity(plan)
        carry = self._kernel(2 * plan.step) * (1 + carried) * (1 + self._accrual) * masses
        outer = [
            Quadrature(f"outer, on {name}", slot, [integrand], lambda error: arb(1))
            for integrand in self._outer
            for name, slot in [("L⁺", "inner") if integrand.side == UPPER else ("L⁻", "outer")]
        ]
        return [*outer, Quadrature("principal values", "inner", self._sources, lambda error: carry, stride=2)]

    def rounding(self, plan: Plan) -> Error:
        """What it costs to go on from midpoints: each W_k then errs by at most the dropped radius more."""
        masses, carried = self._sensitivity(plan)
        bounds = [arb(0), arb(0), masses * carried * ball(plan.dropped_radius)]
        rule = 2 * plan.step, plan.counts.inner // 2, plan.contours.half_width
        return Error.of("midpoints", plan.contours.describe("+"), rule, bounds)

    def _sensitivity(self, plan: Plan) -> tuple[arb, arb]:
        """The outer sums' total mass; and (n − 2)·K·max‖A^m‖, by which an error in every W_k reaches an M_k."""
        step, grid = 2 * plan.step, plan.grid(UPPER, plan.counts.inner).alternate()
        if grid not in self._known:
            masses = sum(integrand.contour.total(step) for integrand in self._masses) + self._residues
            one_date, most = self._magnification(step), max(self._dates - 3, 0)
            power = one_date**most
            if most > 1 and grid.count**2 <= _WORTH_POWERS * self._dates and grid.count <= _LARGEST_MATRIX:
                power = power.min(greatest_power(self._strips.process, grid, most))
            self._known[grid] = masses, (self._dates - 2) * one_date * power
        return self._known[grid]

    def _kernel(self, step: float) -> arb:
        """A bound on |ξ'/(ξ − η)|/2π, from an edge of a strip or from a node left out, to any target."""
        strips, offsets = self._strips, (INNER_EDGE, CONTOUR, OUTER_EDGE)
        inner, sine, outer = (strips.line(UPPER, offset).angle.sin() for offset in offsets)
        gap = inner.min((sine - inner) / 2).min((outer - sine) / 2)
        bounds = [1 / (2 * arb.pi() * gap), (1 + strips.angle.tan().max(1) + 4 / arb(step)) / (4 * arb.pi())]
        if LOWER in self._payoffs:
            lines = [strips.line(LOWER, offset) for offset in offsets]
            bounds += [(line.speed * line.inverse_distance(pole)).supremum() for line in lines for pole in self._poles]
        return greatest(bounds)

    def _magnification(self, step: float) -> arb:
        """K ≥ 1: the largest row sum of one date's matrices, from |coth(x/2)| = 1 + 2/(e^|x| − 1)."""
        angle, pi = self._strips.angle, arb.pi()
        phi = self._phi(self._strips.line(UPPER, CONTOUR))
        near = (2 - (-arb(-step / 2).expm1()).log()) / pi
        on_upper = phi.supremum() * (near + 0.5) + phi.total(step) * (1 + angle.tan().max(1)) / (4 * pi)
        return on_upper.max(phi.total(step) / (2 * pi * angle.sin())).max(1)
