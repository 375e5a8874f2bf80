"""Bounds on the Wiener–Hopf transform of I, and on the errors of its sums, from bounds on its factors."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any

from flint import arb

from reference.arithmetic.balls import ball, greatest, require
from reference.planning.plan import Plan
from reference.proving.european import accrual_rate
from reference.proving.factors import SYMBOL, FactorBounds
from reference.proving.lines import Line, Point
from reference.proving.majorant import Majorant
from reference.proving.strips import CONTOUR, Quadrature, Strips, largest, reach_of, summed
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Term


class TransformBounds:
    """The transform J is a double integral for the payoff's terms with a shift, and a single one for the others.

    The bounds hold in the sense of `factors`: in the mean over the circle, or up to the wedge's weight at σ.
    """

    def __init__(self, strips: Strips, plan: Plan, factors: FactorBounds) -> None:
        self._strips, self._walk, self._factors, self.wedge = strips, plan.walk, factors, factors.wedge
        self._starts = {problem.start for problem in plan.problems}
        payoffs = {problem.payoff for problem in plan.problems}
        self._shifted = {own for payoff in payoffs if (own := tuple(term for term in payoff if term.shift))}
        self._rational = {own for payoff in payoffs if (own := tuple(term for term in payoff if not term.shift))}
        self._verify_terms()

        accrued = accrual_rate(plan.walk) * strips.process.maturity if plan.walk.accruing else arb(0)
        self._accrual = 1 + 2 * SYMBOL * accrued
        self._factor, self._start = cache(factors.factor), cache(self._start_on)
        self._inner, self._coupled = cache(self._inner_on), cache(self._coupled_on)
        self._single = cache(self._single_on)

    def _verify_terms(self) -> None:
        starts = [term for start in self._starts for term in start]
        shifted, rational = ([term for own in group for term in own] for group in (self._shifted, self._rational))
        self._strips.require_shares(LOWER, starts)
        self._strips.require_shares(UPPER, shifted + rational)
        self._start_poles = {pole for term in starts for pole in term.poles}
        self._payoff_poles = {pole for term in rational for pole in term.poles}
        require(
            all(term.below for term in starts)
            and not any(term.below for term in shifted + rational)
            and not (shifted and self._start_poles)
            and all(len(term.numerator) <= len(term.poles) for term in rational),
            "the problem has one of the canonical forms",
        )

    def _one_step(self, line: Line, groups: Iterable[tuple[Term, ...]]) -> Majorant:
        """|Σ terms·qΦ|/Q·|dξ/dy|/2π."""
        terms = largest(summed(line.term(term, self._walk.monitoring.interval) for term in group) for group in groups)
        return terms * line.speed * self._factors.per_step

    def _start_on(self, line: Line) -> Majorant:
        """R·g."""
        return self._one_step(line, self._starts) * self._factors.resolvent(line)

    def _inner_on(self, line: Line) -> Majorant:
        """D(c)·W·g·F⁺."""
        return self._one_step(line, self._shifted) * self._factor(LOWER, line) * self._factors.inner

    def _coupled_on(self, line: Line) -> Majorant:
        """R·g·F⁻/(ξ − η), where |ξ − η| ≥ b·sin(ω)·cosh(y)/2 as long as one of the two is on its contour."""
        closeness = 2 / (self._strips.scale * self._strips.angle.sin())
        return self._start(line) * self._factor(UPPER, line) * line.sech * closeness

    def _bracket(self, place: Line | Point) -> Any:
        """Σ Res_p W·(1 − F⁻/F⁻(p))/(z − p). The bound on |F⁻/F⁻(p)| is at least 1, so twice it bounds the bracket."""
        sizes = {
            pole: greatest(
                sum((abs(ball(term.residue(pole))) for term in terms if pole in term.poles), arb(0))
                for terms in self._rational
            )
            for pole in self._payoff_poles
        }
        first, *others = (
            place.inverse_distance(pole) * (2 * size * self._factors.reciprocal(self._strips.point(pole)))
            for pole, size in sizes.items()
        )
        return sum(others, first) * self._factor(UPPER, place)

    def _single_on(self, line: Line) -> Majorant:
        return self._start(line) * self._bracket(line)

    @cached_property
    def _single_residues(self) -> arb:
        """The single integral's masses at the starts' poles."""
        strips = self._strips

        def mass(term: Term, pole: int) -> arb:
            return strips.residue(term, pole, self._walk.monitoring.interval) * self._bracket(strips.point(pole))

        totals = (sum((mass(term, pole) for term in start for pole in term.poles), arb(0)) for start in self._starts)
        return greatest(totals) * self._factors.per_step * self._factors.at_pole

    @cached_property
    def size(self) -> arb:
        """A bound on |J|."""
        upper, lower = (self._strips.line(side, CONTOUR) for side in (UPPER, LOWER))
        step = self._factors.step
        double = self._inner(upper).total(step) * self._coupled(lower).total(step) if self._shifted else 0
        single = self._single(lower).total(step) + self._single_residues if self._rational else 0
        return (double + single) * self._accrual

    def quadratures(self, plan: Plan, carry: arb, farthest: arb, excess: arb) -> list[Quadrature]:
        """The errors with the true factors, and then those of the factors.

        The inversion carries an error in J by `carry`; at its nodes |σ − apex| ≤ farthest and Q ≤ excess.
        """
        strips, carry = self._strips, carry * self._accrual
        inner = strips.integrand(UPPER, self._inner) if self._shifted else None
        inner_mass = inner.contour.total(plan.step) if inner else arb(0)

        def outer_on(line: Line) -> Majorant:
            parts = [self._coupled(line) * inner_mass] if self._shifted else []
            return summed([*parts, self._single(line)] if self._rational else parts)

        quadratures = [Quadrature("outer", "outer", [strips.integrand(LOWER, outer_on)], lambda error: carry)]
        if inner:
            outer_mass = self._coupled(strips.line(LOWER, CONTOUR)).total()
            quadratures.append(Quadrature("inner", "inner", [inner], lambda error: carry * outer_mass))
        sides = (UPPER, LOWER) if inner else (UPPER,)
        logarithms = [self._factors.integrand(side, farthest, excess) for side in sides]
        sensitivity = self._sensitivity(plan)
        return [*quadratures, Quadrature("factors", "factor", logarithms, lambda error: carry * sensitivity(error))]

    def _sensitivity(self, plan: Plan) -> Callable[[arb], arb]:
        """If ln F errs by at most δ = ε·e^{|y|} at a node, F errs by at most |F|·δ·e^δ, and J by ε·sensitivity(ε)."""
        strips, step = self._strips, plan.step
        upper, lower = (strips.line(side, CONTOUR) for side in (UPPER, LOWER))

        def weighed(line: Line, majorant: Majorant, slot: str) -> Callable[[arb], arb]:
            cells = (majorant * line.growth(arb(1))).masses(step, reach_of(plan, slot))
            masses = [(arb(end).exp(), mass) for end, mass in cells]
            return lambda error: sum(mass * (error * remoteness).upper().exp() for remoteness, mass in masses)

        parts: list[Callable[[arb], arb]] = []
        if self._shifted:
            inner, outer = self._inner(upper), self._coupled(lower)
            of_inner, of_outer = weighed(upper, inner, "inner"), weighed(lower, outer, "outer")
            inner_mass, outer_mass = inner.total(step), outer.total(step)
            parts.append(lambda e: of_inner(e) * (outer_mass + e * of_outer(e)) + inner_mass * of_outer(e))
        if self._rational:
            # ln F⁻(η)/F⁻(p) errs by at most ε·both·e^{|y|}, on the contour and at a start's pole.
            both = 2 * greatest(strips.point(pole).remoteness for pole in self._payoff_poles | self._start_poles)
            of_single = weighed(lower, self._single(lower), "outer")
            parts.append(lambda e: both * (of_single(e * both) + self._single_residues * (e * both).exp()))
        return lambda error: sum(part(error) for part in parts)
