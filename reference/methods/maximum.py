"""The law of the maximum alone, for a lookback whose extremum is at the spot. It needs one factor at one point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reference.arithmetic import DOUBLES, Multiprecision, Value
from reference.arithmetic.logarithms import log_sum
from reference.methods.european import guard_growth
from reference.methods.wiener_hopf import Factorizing, canonical_integrands, factors_for, log_of_symbol
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import power_envelope
from reference.planning.integrands import FACTOR, Integral, Integrands
from reference.planning.majorants import Densities, Majorants, two_rows
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.inversion import inversion_rule
from reference.quadrature.rule import Rule
from reference.reducing.lookbacks import DensityAtStart
from reference.reducing.problem import Problem, Summand, are_moments_of_maximum
from reference.reducing.spans import LOWER, UPPER

#: The |sT| up to which the inversion's nodes carry weight. Derived: e^{sT} has fallen below 1e-100 there, and the
#: bounds grow only like its root.
_LARGEST_S = 1000.0


class MomentOfMaximum(Factorizing[Problem]):
    """E + I for lookbacks whose extremum starts at the spot: Kγ·E(e^{γ·max X} − 1), discounted.

    Here R has no shift either, so the outer integral closes upward too, and φ⁺ at the pole p = −γ is all it takes:
    the transform is Kγ·[F⁻(p)/(F⁻(0)·D(p)) − 1/D(0)].
    """

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return engine != "double" and are_moments_of_maximum(problems)

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        integrands = canonical_integrands(problems)
        return replace(integrands, integrals={FACTOR: integrands.integrals[FACTOR]})

    def majorants(self, densities: Densities) -> Majorants:
        """Those of I, and E's share: it passes through the factor and the inversion too, and may dwarf I.

        E is at most Kγ times the growth at the poles. An error in ln D at y reaches F⁻(p)/F⁻(0) through about
        |p|/|z|, and at most in full.
        """
        own, (powers, growth) = super().majorants(densities), densities.growth()
        log_size = math.log(max(problem.size for problem in densities.integrands.problems))
        reach = np.minimum(math.log1p(1 / densities.contours.scale) - densities.samples.log_cosh, 0)
        density = log_size + growth + reach + densities.log_closeness + log_of_symbol(densities, powers)
        contour, edges = own.contour.copy(), own.edges.copy()
        contour[FACTOR], edges[FACTOR] = np.logaddexp([contour[FACTOR], edges[FACTOR]], density)
        return replace(own, contour=contour, edges=edges, log_size=log_sum(own.log_size, log_size))

    def sums(self, ar: Multiprecision, plan: Plan[Problem], report: Report) -> list[Value]:
        assert plan.inversion is not None
        walk, factors = plan.walk, factors_for(ar, plan)
        (pole,) = factors.outer.poles
        total = ar.i * 0
        nodes, weights = inversion_rule(ar, plan.inversion, walk)
        for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
            at_s = factors.at(s)
            ratio = at_s.lower[0] / at_s.resolvent[0] / at_s.at_poles[0]
            at_pole, at_zero = (walk.monitoring.symbol(ar, s + ar.number(walk.exponent_at_pole(p))) for p in (pole, 0))
            total = total + (ratio / at_pole - 1 / at_zero) * weight
            report(done / len(nodes))
        return [ar.real(total) * ar.number(problem.start[0].residue(pole) * pole) for problem in plan.problems]


class DensityOfMaximum(Factorizing[DensityAtStart]):
    """The density at 0 of a jump diffusion's maximum: the limit of z·E e^{−z·max X} as z → ∞.

    Its Laplace transform is a/D(0), with a = lim z/F⁺(z). Let D₀ = σ²(b² − z²)/2, for any b beyond the contours'
    strips. Then D/D₀ tends to 1, so its factors need no normalization, and

        ln(a/b) = −(1/2π) ∫_{L⁻} ln(D/D₀) dξ/z.
    """

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], DensityAtStart)

    def integrands(self, problems: Sequence[DensityAtStart]) -> Integrands:
        powers = [power_envelope(problems[0].walk, side) for side in (UPPER, LOWER)]
        return Integrands(tuple(problems), {FACTOR: Integral("factors", frozenset({LOWER}))}, powers=powers)

    def majorants(self, densities: Densities) -> Majorants:
        """Jumps only lower a, so it is at most the root for Brownian motion that is killed at the first jump.

        With x ≥ |D/D₀ − 1|, |ln(D/D₀)| is at most 2x if x < ½; and else what the sizes of D and D₀ allow.
        """
        walk, z = densities.walk, densities.points.z[1]
        diffusion, maturity = walk.model.diffusion(DOUBLES), float(walk.maturity)
        assert diffusion is not None
        variance, root = float(diffusion.variance), comparison_root(densities.contours.scale)
        rates = _LARGEST_S / maturity + abs(float(walk.rate)) + 2 * diffusion.jump_rate
        largest = math.sqrt(2 * rates / variance) + 2 * abs(walk.far_drift) / variance
        log_size = math.log(largest * densities.integrands.problems[0].size)

        brownian = variance / 2 * np.abs(root**2 - z * z)
        jumps = np.abs(walk.model.exponent(DOUBLES, z * (1j * walk.sign)) + variance / 2 * z * z)
        jumps[np.abs(z) > 2 * walk.model.far_field] = 0.0
        x = (rates + jumps + variance / 2 * root**2 + np.abs(walk.far_drift * z)) / brownian
        logarithm = np.where(x < 0.5, 2 * x, 2 * math.pi + np.log1p(x) + np.log1p(4 * brownian * maturity))
        _, growth = densities.growth()
        density = two_rows(np.log(logarithm / np.abs(z) + 1e-300)) + densities.log_speed
        rows = {FACTOR: density + growth + (log_size + densities.log_harmonic)}
        return densities.majorants(rows, float(growth[0, 0]), (log_size, log_size))

    def seconds(self, work: Work, units: UnitCosts) -> float:
        return work.evaluations * work.counts.factor * (units.logarithm + 2 * units.product)

    def sums(self, ar: Multiprecision, plan: Plan[DensityAtStart], report: Report) -> list[Value]:
        assert plan.inversion is not None
        walk, rule = plan.walk, Rule(ar, plan.walk, plan.grid(LOWER, plan.counts.factor))
        guard_growth(ar, plan, rule)
        diffusion, root = walk.model.diffusion(ar), ar.number(comparison_root(plan.contours.scale))
        assert diffusion is not None
        masses = rule.weights / rule.z
        brownian = ar.dot(masses, ar.log((root * root - rule.z * rule.z) * ar.number(diffusion.variance / 2)))
        total = ar.i * 0
        nodes, weights = inversion_rule(ar, plan.inversion, walk)
        for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
            limit = ar.exp(brownian - ar.dot(masses, ar.log(rule.psi + s))) * root
            total = total + limit / (s + ar.number(walk.rate)) * weight
            report(done / len(nodes))
        return [ar.real(total) * ar.number(problem.factor) for problem in plan.problems]


def comparison_root(scale: float) -> float:
    """b. The strips cross the axis within the contours' scale."""
    return 2 * scale
