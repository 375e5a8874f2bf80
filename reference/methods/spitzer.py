"""Spitzer's recursion, for a lookback whose extremum starts at the spot."""

from __future__ import annotations

from collections.abc import Sequence

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import european_rule, guarded_sum
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import envelopes_of
from reference.planning.integrands import EUROPEAN, Integrands, integrals_over
from reference.planning.majorants import Densities, Majorants
from reference.planning.method import Method, Report
from reference.planning.plan import Plan
from reference.reducing.problem import Problem, Summand, are_moments_of_maximum
from reference.reducing.spans import spans_over


class Spitzer(Method[Problem]):
    """With a_n = E exp(γ·max_{k≤n} X_k) and b_k = E exp(γ·max(X_k, 0)), n·a_n = Σ_{k=1..n} b_k·a_{n−k}.

    Both are discounted here. The problem's European term at k dates is Kγ(b_k − e^{−rkΔ}), and its value is
    Kγ(a_n − e^{−rT}). All terms of the recursion are positive, so it is stable.
    """

    name = family = "spitzer"

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return are_moments_of_maximum(problems)

    def obstacle(self, problems: Sequence[Problem]) -> str | None:
        return problems[0].walk.monitoring.obstacle_to_dates(self.name)

    def rank(self, problems: Sequence[Problem], engine: str) -> float:
        return -2 if problems[0].walk.even_dates.count <= 1000 else 0.5

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        walk = problems[0].walk
        first = walk.monitoring.interval
        spans = tuple(tuple(spans_over(walk, problem.european[0], first, walk.maturity)) for problem in problems)
        european = envelopes_of(walk, (span for own in spans for span in own), summed=True)
        return Integrands(tuple(problems), integrals_over(european=(EUROPEAN, european)), spans, european)

    def majorants(self, densities: Densities) -> Majorants:
        """An error in b_k reaches a_n through a_{n−k}/k, and a_m is at most the growth of the walk, m + 1 times."""
        carried = densities.log_growth_at_poles() + densities.log_harmonic
        return densities.majorants({EUROPEAN: densities.of(densities.integrands.european, residues=True) + carried})

    def seconds_in_doubles(self, work: Work) -> float:
        dates = work.problems[0].walk.even_dates.count
        return len(work.problems) * dates * (2e-6 + 2e-8 * work.counts.european + 4e-10 * dates)

    def bytes_in_doubles(self, work: Work) -> float:
        return 32 * work.counts.european * min(work.problems[0].walk.even_dates.count, 2048)

    def seconds(self, work: Work, units: UnitCosts) -> float:
        dates = work.problems[0].walk.even_dates.count
        return len(work.problems) * dates * units.product * (work.counts.european + dates / 2)

    def sums(self, ar: Multiprecision, plan: Plan[Problem], report: Report) -> list[Value]:
        walk, dates = plan.walk, plan.walk.even_dates
        values = []
        for index, spans in enumerate(plan.spans):
            term = spans[0].term
            unit = ar.number(term.numerator[0] * -sum(term.poles))
            moments = ar.array([ar.number(1)] * (dates.count + 1))
            positive_parts = moments.copy()
            for span in spans:
                rule = european_rule(ar, plan, span.side)
                phi, terms = rule.power(dates.interval), rule.masses((term,)) * rule.power(span.first - dates.interval)
                ends = int(span.first / dates.interval), int(span.last / dates.interval)
                for date in range(ends[0], ends[1] + 1):
                    terms = ar.settle(terms * phi)
                    # A term's logarithm is linear in the date, so it is greatest at an end.
                    option = guarded_sum(ar, plan, EUROPEAN, rule, terms) if date in ends else terms.sum()
                    positive_parts[date] = (
                        ar.exp(ar.number(-walk.rate * dates.interval * date)) + ar.real(option) / unit
                    )
                    moments[date] = ar.real(ar.dot(positive_parts[1 : date + 1], moments[date - 1 :: -1])) / date
                    report((index + date / dates.count) / len(plan.spans))
            values.append(unit * (moments[-1] - ar.exp(ar.number(-walk.rate * walk.maturity))))
        return values
