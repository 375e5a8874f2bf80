"""The paper's method (its Section 5): Wiener–Hopf factors on sinh contours, and a Z-inversion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import european_parts, guarded_sum
from reference.methods.factors import Factors
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import envelopes_of, power_envelope
from reference.planning.integrands import EUROPEAN, FACTOR, INNER, OUTER, Integral, Integrands, integrals_over
from reference.planning.inversion_choice import Inverter
from reference.planning.majorants import Densities, Majorants, two_rows
from reference.planning.method import Method, P, Report
from reference.planning.plan import Plan
from reference.planning.samples import Floats
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.inversion import inversion_rule
from reference.quadrature.rule import poles_of
from reference.reducing.problem import Problem, Summand, are_moments_of_maximum, recentred
from reference.reducing.spans import LOWER, UPPER, european_spans, first_period
from reference.reducing.transforms import Term


class Factorizing(Method[P]):
    """What all methods share that factorize D = 1 − qΦ, or D = s + ψ, and then invert in time."""

    family = "wiener-hopf"
    inverter: Inverter

    #: What to do about continuous monitoring under finite variation with drift.
    remedy_for_drift = "use the method drift, or monitor on discrete dates"

    def __init__(self, inverter: Inverter) -> None:
        self.inverter, self.name = inverter, inverter.name

    def obstacle(self, problems: Sequence[P]) -> str | None:
        walk = problems[0].walk
        if walk.monitoring.is_continuous and walk.drift_dominates:
            return (
                "under continuous monitoring, a model of finite variation with drift has no contour on which the "
                f"Wiener–Hopf integrals converge; {self.remedy_for_drift}"
            )
        return walk.monitoring.obstacle_to_dates(self.name) if self.inverter.needs_dates else None

    def rank(self, problems: Sequence[P], engine: str) -> float:
        return float(self.inverter.needs_dates)

    def majorants(self, densities: Densities) -> Majorants:
        """One integral is moved to its strip's edges while the other stays on its contour."""
        integrands, samples = densities.integrands, densities.samples
        start = densities.truncated(densities.of(integrands.start, residues=True))
        payoff, inner = (
            densities.truncated(densities.of(own)) for own in (integrands.payoff, integrands.shifted_payoff)
        )
        powers, growth = densities.growth()
        from_start, from_payoff = densities.cauchy(np.array([start[0], payoff[0]]))
        carried = growth + densities.log_harmonic
        outer = start + from_payoff + carried

        # ln(1 − qΦ) = −Σ q^kΦ^k/k, and an error at y' reaches the factor at y through min(1, e^{y−y'}).
        weights = np.logaddexp(outer[0], payoff[0] + from_start + carried[0])
        sensitivity = samples.spread(weights + samples.log_cosh) + densities.log_closeness - math.log(2 * math.pi)
        rows = {
            OUTER: outer,
            INNER: inner + from_start + carried,
            FACTOR: sensitivity + log_of_symbol(densities, powers) + (growth - growth[0]),
        }
        return densities.majorants(rows, float(growth[0, 0]), densities.sizes(start, payoff, from_payoff[None]))

    def lengths(self, integrands: Integrands, needed: list[float]) -> list[float]:
        """The factors are needed wherever the outer and the inner integral have nodes."""
        return [*needed[:FACTOR], max(needed[OUTER:])]

    def seconds_in_doubles(self, work: Work) -> float:
        counts = work.counts
        entries = counts.factor * (counts.outer + counts.inner)
        return 3e-4 + 6e-9 * entries + work.evaluations * (2.5e-7 * counts.factor + 3e-10 * entries)

    def seconds(self, work: Work, units: UnitCosts) -> float:
        counts, walk = work.counts, work.problems[0].walk
        order = walk.model.order if walk.monitoring.is_continuous else None
        total = units.factor(counts.factor, max(counts.outer, 1), order, work.evaluations)
        if counts.inner:
            per_start = units.cauchy(counts.outer, counts.inner) + units.product * (counts.outer + 2 * counts.inner)
            total += units.factor(counts.factor, counts.inner, order, work.evaluations)
            total += work.evaluations * work.distinct("start") * per_start
        return total


def log_of_symbol(densities: Densities, powers: Floats) -> Floats:
    """ln of a bound on what the inversion makes of |ln D|, given ln|Φⁿ| at the samples."""
    if densities.walk.monitoring.is_continuous:
        # |ln(s + ψ)| grows like 2y at most, from a level that is the same for every node.
        return np.log(densities.log_symbol_level + 2 * densities.samples.y)
    return np.minimum(densities.truncated(two_rows(powers / densities.dates)), 0) + densities.log_harmonic


def canonical_integrands(problems: Sequence[Problem]) -> Integrands:
    """The integrands of `WienerHopf`: R·Φ on L⁻, W·Φ on L⁺, and the factors from both."""
    walk = problems[0].walk
    spans = tuple(tuple(european_spans(walk, problem.european)) for problem in problems)
    european = envelopes_of(walk, (span for own in spans for span in own))
    start = envelopes_of(walk, (first_period(walk, term, LOWER) for problem in problems for term in problem.start))
    steps = [first_period(walk, term, UPPER) for problem in problems for term in problem.payoff]
    shifted = envelopes_of(walk, (span for span in steps if span.term.shift))
    payoff = shifted + envelopes_of(walk, (span for span in steps if not span.term.shift))
    powers = [power_envelope(walk, UPPER), power_envelope(walk, LOWER)]
    integrals = integrals_over(european=(EUROPEAN, european), outer=(OUTER, start), inner=(INNER, shifted))
    integrals[FACTOR] = Integral("factors", frozenset((UPPER, LOWER) if shifted else (UPPER,)))
    return Integrands(tuple(problems), integrals, spans, european, start, payoff, shifted, powers, walk.drift_dominates)


class WienerHopf(Factorizing[Problem]):
    """I, from its Z-transform. Let D = 1 − qΦ = D(c)·F⁺F⁻ with F^± = 1 at the centre c, and g = qΦ/D. Then

        Ĩ = D(c)·(1/2π) ∫_{L⁺} W·gF⁺·C_{L⁻}[R·gF⁻] dξ.

    This is the paper's double integral, since φ⁺φ⁻ = (1 − q)/D. The resolvents g let both integrands decay with Φ.
    A term of W that has no shift is rational, and its integral over L⁺ is a sum of residues:

        Ĩ = (1/2π) ∫_{L⁻} R·g·[W − F⁻·Σ_p Res_p W/((z − p)·F⁻(p))] dη.

    Under continuous monitoring D = s + ψ and g = 1/D. The sum over q comes first, so that all payoffs share it.
    """

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        """The fast path keeps the outer integral of a moment of the maximum, which makes it a second formula."""
        first = problems[0]
        has_shortcut = engine != "double" and are_moments_of_maximum(problems)
        return isinstance(first, Problem) and bool(first.start) and not has_shortcut

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        return canonical_integrands(recentred(problems))

    def sums(self, ar: Multiprecision, plan: Plan[Problem], report: Report) -> list[Value]:
        assert plan.inversion is not None
        europeans, factors = european_parts(ar, plan), factors_for(ar, plan)
        outer, inner = factors.outer, factors.inner
        starts = {p.start: outer.values(p.start) for p in plan.problems if any(term.shift for term in p.payoff)}
        to_inner = CauchySum(ar, outer.grid, inner.grid) if starts else None

        resolvents: Value = 0
        at_poles: dict[int, Value] = dict.fromkeys(factors.payoff_poles, 0)
        knocked_in: dict[tuple[Term, ...], Value] = dict.fromkeys(starts, 0)
        nodes, weights = inversion_rule(ar, plan.inversion, plan.walk)
        for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
            at_s = factors.at(s)
            if at_poles:
                resolvents = resolvents + at_s.resolvent * weight
            for pole, factor in at_s.at_poles.items():
                at_poles[pole] = at_poles[pole] + at_s.lower * (weight / factor)
            if to_inner:
                upper = at_s.upper * weight
                for start, values in starts.items():
                    knocked_in[start] = knocked_in[start] + to_inner(values * at_s.lower[: outer.grid.count]) * upper
            report(done / len(nodes))

        def integral(row: int, terms: Value) -> Value:
            """The nodes q̄ that are left out add the conjugate terms at the mirrored nodes, and no more."""
            rule = inner if row == INNER else outer
            count = rule.grid.count
            terms[:count] = (terms[:count] + ar.conj(terms[count - 1 :: -1])) / 2
            return ar.real(guarded_sum(ar, plan, row, rule, terms))

        totals, inner_masses = [], cache(inner.masses)
        for problem, total in zip(plan.problems, europeans, strict=True):
            for term in problem.payoff:
                if term.shift:
                    total = total + integral(INNER, inner_masses((term,)) * knocked_in[problem.start])
                    continue
                brackets = (
                    (resolvents - at_poles[pole]) / (outer.z - pole) * ar.number(term.residue(pole))
                    for pole in term.poles
                )
                total = total + integral(OUTER, outer.masses(problem.start) * sum(brackets))
            totals.append(total)
        return totals


def poles_for(problems: Sequence[Problem]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The poles of the starts, and those of the payoffs' terms that have no shift."""
    starts = poles_of(term for problem in problems for term in problem.start)
    return starts, poles_of(term for problem in problems for term in problem.payoff if not term.shift)


def factors_for(ar: Multiprecision, plan: Plan[Problem]) -> Factors:
    return Factors(ar, plan, *poles_for(plan.problems))
