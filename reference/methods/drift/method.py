"""The method, as the planner and the engines see it."""

from __future__ import annotations

from collections.abc import Sequence

from reference.arithmetic import Multiprecision, Value
from reference.errors import AccuracyError
from reference.methods.drift.ends import ends_of, sources_of, with_closed_starts
from reference.methods.drift.plan import DriftPlan, drift_plan
from reference.methods.drift.shapes import OneSided
from reference.methods.drift.sums import drift_sums
from reference.planning.aim import Aim
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import envelopes_of, power_envelope
from reference.planning.integrands import Integrands
from reference.planning.method import Method, Report
from reference.planning.plan import Plan
from reference.reducing.problem import Problem, Summand, recentred
from reference.reducing.spans import UPPER, first_period

_NO_DRIFT = "the method drift needs a drift, and this walk has none; use the method sinh"


class DominantDrift(Method[Problem]):
    """I under continuous monitoring, from the rate at which value crosses the barrier.

    Let μ > 0; if not, take the dual problem. With K[f](η) = (1/2π) ∫_{L⁺} f dξ/(z − z_η), continued from the left,

        ln F = K[ln ρ] − K[ln ρ](c),   ρ = (s + ψ)/(s + r + μz),        m = F·K[W·(1/F − 1)].

    F is the Wiener–Hopf factor F⁻, and needs ψ on L⁺ only, where s + ψ keeps off 0 for s in a sector. m(s, η) is the
    Laplace transform of that rate. The integral over the crossing time t is closed, and leaves

        I = Σ_ends ±(1/2π) ∫ R (1/2πi) ∫ m·e^{st − (T−t)ψ}·k/(s + ψ) ds dξ.

    On L⁻ the two ends of a span cancel at s + ψ = 0, so those zeros, which block the method sinh, do no harm. A term
    of W without a shift gives m = Σ_p Res_p W·(1 − F/F(p))/(z − p). The error is that of the trapezoid rules, with
    sampled majorants.
    """

    name = family = "drift"
    is_provable = False
    #: This method and sinh round about alike.
    retry_factor = 1.0

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        first = problems[0]
        return isinstance(first, Problem) and bool(first.start) and first.walk.monitoring.is_continuous

    def obstacle(self, problems: Sequence[Problem]) -> str | None:
        return None if problems[0].walk.far_drift else _NO_DRIFT

    def rank(self, problems: Sequence[Problem], engine: str) -> float:
        return 0.5

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        problems = recentred(problems)
        if not problems[0].walk.far_drift:
            raise AccuracyError(_NO_DRIFT)
        if problems[0].walk.far_drift < 0:
            problems = [problem.dual() for problem in problems]
        walk, problems = problems[0].walk, [with_closed_starts(problem) for problem in problems]
        sources = dict.fromkeys(source for problem in problems for source in sources_of(problem))
        start = [end.envelope(walk) for source in sources for end in ends_of(walk, source)]
        steps = [first_period(walk, term, UPPER) for problem in problems for term in problem.payoff]
        shifted = envelopes_of(walk, (span for span in steps if span.term.shift))
        payoff = shifted + envelopes_of(walk, (span for span in steps if not span.term.shift))
        return OneSided(tuple(problems), {}, (), (), start, payoff, shifted, [power_envelope(walk, UPPER)])

    def own_plan(self, problems: Sequence[Problem], aim: Aim) -> DriftPlan:
        return drift_plan(self, self.integrands(problems), aim)

    def seconds_in_doubles(self, work: Work) -> float:
        counts, near = work.counts, _near(work, 1.5)
        entries = near * (counts.outer + counts.inner) + work.distinct("payoff") * counts.outer * counts.inner
        per_s = 1e-7 * near + 2e-7 * (counts.inner + counts.outer * len(work.problems))
        return 2e-3 + 3e-6 * counts.factor + 1e-8 * entries + work.evaluations * (per_s + 3e-10 * entries)

    def bytes_in_doubles(self, work: Work) -> float:
        return 64 * _near(work, 2) * (work.counts.outer + work.counts.inner) + 2000 * work.counts.factor

    def seconds(self, work: Work, units: UnitCosts) -> float:
        counts, payoffs = work.counts, work.distinct("payoff")
        targets = counts.outer + counts.inner
        near = _near(work, 2.5)
        per_s = near * (units.logarithm + 3 * units.product) + 2 * units.cauchy(near, targets / 2)
        per_s += (
            targets * (2 * units.logarithm + 25 * units.product) + counts.outer * len(work.problems) * 8 * units.product
        )
        per_s += payoffs * units.cauchy(counts.inner, counts.outer) if counts.inner else 0.0
        once = 20 * units.cauchy(counts.factor, targets / 2) + counts.factor * (
            6 * units.logarithm + 40 * units.product
        )
        return 1.7 * work.evaluations * per_s + once

    def sums(self, ar: Multiprecision, plan: Plan[Problem], report: Report) -> list[Value]:
        assert isinstance(plan, DriftPlan)
        return drift_sums(ar, plan, report)


def _near(work: Work, factor: float) -> float:
    """How many of the factors' nodes are not far, roughly. Speed only."""
    return min(work.counts.factor, factor * max(work.counts.outer, work.counts.inner, work.evaluations))
