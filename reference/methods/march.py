"""The march: one monitoring date at a time, with no Z-transform, logarithm or factorization.

It runs on L⁺, backward in time from the payoff, for a drift μ ≥ 0. For μ < 0 the plan holds the dual problems, and
the same steps then carry the walk's killed density forward in time, on the mirror image of L⁻.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import european_parts, guard_growth, guarded_sum
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import envelopes_of, power_envelope
from reference.planning.integrands import EUROPEAN, INNER, OUTER, Integrands, integrals_over
from reference.planning.majorants import Densities, Majorants, two_rows
from reference.planning.method import Method, Report
from reference.planning.plan import Plan
from reference.planning.samples import Floats
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.quadrature.rule import Rule, poles_of
from reference.reducing.problem import Problem, Summand, recentred
from reference.reducing.spans import (
    LOWER,
    UPPER,
    european_spans,
    first_period,
    first_step_spans,
    start_spans,
    starts_beyond_barrier,
)
from reference.reducing.transforms import Term


class _Split(NamedTuple):
    """f = W + M: W on L⁺, M on L⁺, and M on L⁻ and at the poles."""

    kept: Value
    upper: Value
    lower: Value


class March(Method[Problem]):
    """I = Σ_{k=1..n−1} (1/2π) ∫ R·Φ^{n−k}·M_k dη, where ΦW_{k−1} = W_k + M_k.

    On L⁺, M_k = f/2 − p.v. C[f] for f = ΦW_{k−1}; below it, M_k = −C[f]. Term k is taken on the contour where it
    decays, and summed by Horner's rule, so that memory does not grow with n. Problems with one payoff share a march.
    """

    name = family = "march"
    is_last_resort = True

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], Problem) and bool(problems[0].start)

    def obstacle(self, problems: Sequence[Problem]) -> str | None:
        return problems[0].walk.monitoring.obstacle_to_dates(self.name)

    def rank(self, problems: Sequence[Problem], engine: str) -> float:
        walk = problems[0].walk
        few_steps = walk.even_dates.count * len(problems) <= (300 if engine == "double" else 60)
        return -1 if few_steps or walk.model.order == 0 else 2

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        """The march runs on L⁺, where a drift μ ≥ 0 only helps. For μ < 0 it takes the dual problems."""
        oriented = recentred(problems)
        if oriented[0].walk.far_drift < 0:
            oriented = recentred([problem.dual() for problem in problems])
        walk = oriented[0].walk
        spans = tuple((*european_spans(walk, problem.european), *first_step_spans(problem)) for problem in oriented)
        european = envelopes_of(walk, (span for own in spans for span in own))
        start = envelopes_of(walk, (span for problem in oriented for span in start_spans(problem)), summed=True)
        sides = [LOWER if starts_beyond_barrier(problem) else UPPER for problem in oriented]
        steps = (
            first_period(walk, term, side) for own, side in zip(oriented, sides, strict=True) for term in own.payoff
        )
        payoff, powers = envelopes_of(walk, steps), [power_envelope(walk, UPPER)]
        integrals = integrals_over(
            european=(EUROPEAN, european), outer=(OUTER, start), principal_values=(INNER, powers)
        )
        return Integrands(oriented, integrals, spans, european, start, payoff, payoff, powers)

    def majorants(self, densities: Densities) -> Majorants:
        """Its sums over every other node err only by the product of two aliasings, with both integrals on the edges."""

        def cauchy(density: Floats) -> Floats:
            rows = densities.cauchy(density)
            rows[1] = np.logaddexp(rows[0], rows[1])
            return rows

        start, payoff = (
            densities.of(densities.integrands.start, residues=True),
            densities.of(densities.integrands.payoff),
        )
        powers, growth = densities.growth()
        # After the first date the march also carries the jump at the barrier, which decays like 1/ξ.
        payoff = np.logaddexp(payoff, two_rows(powers / densities.dates) + cauchy(payoff) + densities.log_speed)
        from_payoff = cauchy(payoff)
        rows = {OUTER: start + from_payoff + growth, INNER: payoff + cauchy(start) + growth}
        return densities.majorants(rows, float(growth[0, 0]), densities.sizes(start, payoff, from_payoff))

    def lengths(self, integrands: Integrands, needed: list[float]) -> list[float]:
        """The march holds M_k on L⁺ at its own nodes only."""
        on_upper = needed[OUTER] if UPPER in integrands.integrals[OUTER].sides else 0.0
        return [*needed[:INNER], max(needed[INNER], on_upper), 0.0]

    def seconds_in_doubles(self, work: Work) -> float:
        _, outer, inner, _ = work.counts
        per_date = 2e-6 + inner * (2e-10 * inner + 1e-10 * outer + 2e-8) + 2e-8 * outer
        return 4e-9 * inner * (inner + outer) + len(work.problems) * work.problems[0].walk.even_dates.count * per_date

    def bytes_in_doubles(self, work: Work) -> float:
        return super().bytes_in_doubles(work) / 4

    def seconds(self, work: Work, units: UnitCosts) -> float:
        inner, outer = work.counts.inner / 2, work.counts.outer / 2
        per_date = units.cauchy(inner, inner) + units.cauchy(inner, outer) + units.product * (6 * inner + 2 * outer)
        return work.distinct("payoff") * work.problems[0].walk.even_dates.count * per_date

    def sums(self, ar: Multiprecision, plan: Plan[Problem], report: Report) -> list[Value]:
        walk, steps = plan.walk, _Steps(ar, plan)
        sharing: dict[tuple[Term, ...], list[int]] = defaultdict(list)
        for index, problem in enumerate(plan.problems):
            sharing[problem.payoff].append(index)

        values = european_parts(ar, plan)
        for done, indices in enumerate(sharing.values()):
            spans = {index: start_spans(plan.problems[index]) for index in indices}
            sums: dict[tuple[int, Fraction, Fraction], Value] = {s[1:4]: 0 for own in spans.values() for s in own}
            for date, parts in enumerate(steps.parts_beyond(plan.problems[indices[0]]), start=1):
                remaining = walk.maturity - date * walk.monitoring.interval
                for (side, first, last), total in sums.items():
                    if first <= remaining <= last:
                        sums[side, first, last] = ar.settle((parts[side] + total) * steps.phi[side])
                report((done + date / walk.even_dates.count) / len(sharing))
            for index, own in spans.items():
                for span in own:
                    rule = steps.rules[span.side]
                    masses = rule.masses((span.term,)) * rule.power(span.first - walk.monitoring.interval)
                    values[index] = values[index] + ar.real(
                        guarded_sum(ar, plan, OUTER, rule, masses * sums[span[1:4]])
                    )
        return values


def first_step_grid(plan: Plan) -> SinhGrid:
    """The sources on L⁻ for a march that starts beyond the barrier. They interleave with the outer grid."""
    extra = 4 * math.ceil(max(plan.counts.inner - plan.counts.outer, 0) / 4)
    return plan.grid(LOWER, plan.counts.outer + extra).alternate().reflected()


class _Steps:
    """The grids and kernels of a march.

    Every function here has f(−ξ̄) = conj f(ξ), so it is held on every other node. The principal value is a sum from
    those nodes to the ones between them, which are their mirror images.
    """

    def __init__(self, ar: Multiprecision, plan: Plan) -> None:
        self._ar, self._plan, self._walk = ar, plan, plan.walk
        self._poles = poles_of(term for problem in plan.problems for term in problem.start)
        upper, lower = plan.grid(UPPER, plan.counts.inner).alternate(), plan.grid(LOWER, plan.counts.outer).alternate()
        self.rules = {UPPER: Rule(ar, plan.walk, upper, self._poles), LOWER: Rule(ar, plan.walk, lower, self._poles)}
        sides = {UPPER, *(span.side for problem in plan.problems for span in start_spans(problem))}
        self.phi = {
            side: rule.power(plan.walk.monitoring.interval) for side, rule in self.rules.items() if side in sides
        }
        guard_growth(ar, plan, self.rules[UPPER])
        self._principal_value = CauchySum(ar, upper, upper.reflected())
        self._to_lower = CauchySum(ar, upper, lower, self._poles)

    def parts_beyond(self, problem: Problem) -> Iterator[dict[int, Value]]:
        """M_1, …, M_{n−1} at the points of both rules. An accruing walk adds (1 − e^{−rΔ})·W to every W_k."""
        ar, walk, upper = self._ar, self._walk, self.rules[UPPER]
        phi = self.phi[UPPER][: upper.grid.count]
        if starts_beyond_barrier(problem):
            split = first = self._split_on_lower(problem.payoff)
        else:
            split = first = self._split(upper.values(problem.payoff) * phi)
        source = [part * walk.monitoring.symbol(ar, ar.number(walk.rate)) for part in first] if walk.accruing else None
        for date in range(1, walk.even_dates.count):
            if date > 1:
                split = self._split(split.kept * phi)
                if source:
                    split = _Split(*(part + added for part, added in zip(split, source, strict=True)))
            at_poles = split.lower[self.rules[LOWER].grid.count :]
            yield {UPPER: np.concatenate([split.upper, at_poles]), LOWER: split.lower}

    def _split(self, f: Value) -> _Split:
        half, principal = f / 2, self._ar.conj(self._principal_value(f)[::-1])
        return _Split(self._ar.settle(half + principal), half - principal, -self._to_lower(f))

    def _split_on_lower(self, payoff: tuple[Term, ...]) -> _Split:
        """The first step, where g = ΦW grows on L⁺ but decays on L⁻, which then has no pole above it or near it.

        On L⁺, M₁ = g − W₁ is given without g: the plan has that share among its European parts.
        """
        ar, lower = self._ar, self.rules[LOWER]
        source = Rule(ar, self._walk, first_step_grid(self._plan))
        g = source.values(payoff) * source.power(self._walk.monitoring.interval)
        kept = CauchySum(ar, source.grid, self.rules[UPPER].grid)(g)
        beyond = -CauchySum(ar, source.grid, lower.grid, self._poles)(g)
        beyond[: lower.grid.count] += (
            lower.values(payoff) * lower.power(self._walk.monitoring.interval)[: lower.grid.count] / 2
        )
        return _Split(kept, -kept, beyond)
