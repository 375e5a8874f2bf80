"""The errors of the march: each date's Cauchy sums, carried through the later dates, and the outer integral."""

from __future__ import annotations

from functools import cache

from flint import arb

from reference.planning.plan import Plan
from reference.problem import Shift
from reference.proof.balls import Unproved, ball, greatest, require
from reference.proof.european import accrual_rate, span_integrands
from reference.proof.lines import Line
from reference.proof.majorant import Majorant
from reference.proof.strips import CONTOUR, INNER_EDGE, OUTER_EDGE, Quadrature, Strips, largest, over_span, summed
from reference.spans import UPPER, Span, start_spans, starts_beyond_barrier


class MarchBounds:
    """Majorants of the true f_k = ΦW_{k−1}, W_k and M_k that hold for every date k < n and every problem."""

    def __init__(self, strips: Strips, plan: Plan) -> None:
        walk = self._walk = plan.walk
        assert walk.dates is not None
        if any(map(starts_beyond_barrier, plan.problems)):
            raise Unproved("the march is not proved for a spot past the barrier with a drift that leads back")
        self._strips, self._dates = strips, walk.dates
        self._payoffs = {problem.payoff for problem in plan.problems}
        strips.require_shares(UPPER, (term for payoff in self._payoffs for term in payoff))
        require(not any(term.below for payoff in self._payoffs for term in payoff), "each payoff is bounded")
        self._accrual = accrual_rate(walk) * ball(walk.interval) if walk.accruing else arb(0)
        self._phi = cache(lambda line: line.exponential(Shift(), walk.interval))
        self._free, self._kept = cache(self._free_on), cache(self._kept_on)
        self._sources = strips.integrand(UPPER, self._source_on)

        spans = [start_spans(problem) for problem in plan.problems]
        self._outer = span_integrands(strips, spans, self._dates_in, lambda line: line.speed * self._beyond_on(line))
        self._masses = span_integrands(strips, spans, self._dates_in)
        self._residues = greatest(sum(map(self._residues_of, own), arb(0)) for own in spans)

    def _dates_in(self, span: Span) -> int:
        return int((span.last - span.first) / self._walk.interval) + 1

    def _residues_of(self, span: Span) -> arb:
        residue, ends = self._strips.residue, (span.first, span.last)
        at_poles = (greatest(residue(span.term, pole, time) for time in ends) for pole in span.term.poles)
        return sum(at_poles, arb(0)) * self._dates_in(span)

    def _free_on(self, line: Line) -> Majorant:
        """|Φ^k·W| for 1 ≤ k < n, times the weight 1 + n·|1 − e^{−rΔ}| of an accruing sum."""
        first, last = self._walk.interval, self._walk.maturity - self._walk.interval
        spans = ([Span(term, UPPER, first, last, (0.0, 0.0)) for term in payoff] for payoff in self._payoffs)
        return largest(summed(over_span(line, span) for span in own) for own in spans) * (
            1 + self._accrual * self._dates
        )

    def _kept_on(self, line: Line) -> Majorant:
        """|W_k| ≤ |Φ^k·W| + |its Cauchy integral over another line| + |the transform of the knocked-in part|.

        With N = (1/2π) ∫|Φ^k·W| |dξ| over that line, the knocked-in part is at most N·max(1, Φ(c)ⁿ)·e^{−cx}.
        """
        strips = self._strips
        contour = strips.line(UPPER, CONTOUR)
        other = strips.line(UPPER, INNER_EDGE) if line is contour else contour
        norm = (self._free(other) * other.speed).total()
        growth = strips.point(strips.contours.centre).exponential(Shift(), self._walk.maturity).max(1)
        sine = line.angle.sin()
        return self._free(line) + line.sech * (
            norm * (2 / abs(sine - other.angle.sin()) + growth / sine) / strips.scale
        )

    def _source_on(self, line: Line) -> Majorant:
        """|f_k|."""
        return self._free(line) | self._phi(line) * self._kept(line)

    def _beyond_on(self, line: Line) -> Majorant:
        """|M_k|: it is f_k − W_k near L⁺, and the Cauchy integral of f_k near L⁻."""
        if line.angle > 0:
            return self._source_on(line) + self._kept(line)
        strips = self._strips
        norm = (self._sources.contour * strips.line(UPPER, CONTOUR).speed).total()
        return line.sech * (2 * norm / (strips.scale * strips.angle.sin()))

    def quadratures(self, plan: Plan) -> list[Quadrature]:
        """If each date's sums err by τ, every computed W_k and M_k errs by at most (n − 1)·K^{n−2}·τ at each node."""
        step = 2 * plan.step
        masses = sum(integrand.contour.total(step) for integrand in self._masses) + self._residues
        carried = (self._dates - 1) * self._magnification(step) ** (self._dates - 2) * (1 + self._accrual)
        carry = self._kernel(step) * carried * masses
        return [
            *(
                Quadrature("outer", "inner" if integrand.side == UPPER else "outer", [integrand], lambda error: arb(1))
                for integrand in self._outer
            ),
            Quadrature("principal values", "inner", [self._sources], lambda error: carry, stride=2),
        ]

    def _kernel(self, step: float) -> arb:
        """A bound on |ξ'/(ξ − η)|/2π, from an edge of the strip or from a node left out, to any target."""
        strips = self._strips
        inner, sine, outer = (strips.line(UPPER, at).angle.sin() for at in (INNER_EDGE, CONTOUR, OUTER_EDGE))
        gap = inner.min((sine - inner) / 2).min((outer - sine) / 2)
        return (1 / (2 * gap)).max((1 + strips.angle.tan().max(1) + 4 / arb(step)) / 4) / arb.pi()

    def _magnification(self, step: float) -> arb:
        """K ≥ 1: the largest row sum of one date's matrices, from |coth(x/2)| = 1 + 2/(e^|x| − 1)."""
        angle, pi = self._strips.angle, arb.pi()
        phi = self._phi(self._strips.line(UPPER, CONTOUR))
        near = (2 - (-arb(-step / 2).expm1()).log()) / pi
        on_upper = phi.supremum() * (near + 0.5) + phi.total(step) * (1 + angle.tan().max(1)) / (4 * pi)
        return on_upper.max(phi.total(step) / (2 * pi * angle.sin())).max(1)
