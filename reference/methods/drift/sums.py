"""The sums of the method in high precision. `method.DominantDrift` states the formulas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from reference.arithmetic import Arithmetic, Multiprecision, Value
from reference.arithmetic.logarithms import LOG_2
from reference.methods.drift.ends import End, Terms, far_drift, sources_of
from reference.methods.drift.majorants import FACTOR, INNER, INVERSION
from reference.methods.drift.plan import LOG_NEAREST, OUTER_ROWS, DriftPlan
from reference.methods.european import european_parts
from reference.planning.guard import Breach
from reference.planning.method import Report
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.quadrature.rule import Rule
from reference.reducing.spans import LOWER, UPPER

#: Terms of the series for the far nodes. Its remainder is below the last bit for any number, so this is speed only.
_SERIES_TERMS = 10


def own_share(ar: Arithmetic, source: SinhGrid, target: SinhGrid) -> Value:
    """The w for which K[f] at a target is the sum over the sources plus w·f there, by the exact error of a pole."""
    if source.angle != target.angle:
        return 0
    turns = (target.first - source.first) / Fraction(source.step) % 1
    return 1 / (1 - ar.exp(ar.i * ar.pi * ar.number(2 * turns)))


def distances(z: Value, poles: Sequence[int], pole: int) -> Value:
    """z − pole, at points that end with `poles`. Where that is 0 it is made 1: no R that meets m has a mass there."""
    differences = z - pole
    if pole in poles:
        differences[poles.index(pole) - len(poles)] += 1
    return differences


def drift_sums(ar: Multiprecision, plan: DriftPlan, report: Report) -> list[Value]:
    walk, maturity = plan.walk, ar.number(plan.walk.maturity)
    scaled, weights = plan.inversion.points(ar, walk.monitoring)
    rates, rate = _Rates(ar, plan), ar.number(walk.rate)
    ends = {source: [_EndSum(ar, rates.outer[end.side], end, plan) for end in own] for source, own in plan.ends.items()}
    totals = {side: [rule.z * 0 for _ in plan.problems] for side, rule in rates.outer.items()}
    largest = []
    for done, (s, weight) in enumerate(zip(scaled / maturity, weights, strict=True), start=1):
        crossing, sums = rates.at(s), [ar.i * 0 for _ in plan.problems]
        for side, rule in rates.outer.items():
            symbol = rule.psi + s
            if side == LOWER and (ar.log_sizes(symbol) < ar.log_sizes([s]) + LOG_NEAREST).any():
                raise Breach("a node of the inversion meets a zero of s + ψ")
            resolvent = weight / symbol
            brackets = {
                source: resolvent * sum(end.at(s) for end in own if end.side == side) for source, own in ends.items()
            }
            for place, problem in enumerate(plan.problems):
                start, *accrual = (brackets[source] for source in sources_of(problem))
                terms = start * crossing[problem.payoff][side]
                if walk.accruing:
                    terms = terms + sum(accrual, terms) * (rate / s)
                totals[side][place] = totals[side][place] + terms
                sums[place] = sums[place] + ar.total(terms)
        largest.append(ar.log_sizes(sums).max())
        report(done / len(weights))

    plan.guard.hold_terms(INVERSION, plan.upper_half, np.array(largest))
    values = european_parts(ar, plan.european) if plan.european else [ar.number(0) for _ in plan.problems]
    for side, rule in rates.outer.items():
        for place, terms in enumerate(totals[side]):
            # These terms are those of half the contour in s, with twice its weights.
            plan.guard.hold_terms(OUTER_ROWS[side], rule.grid, ar.log_sizes(terms / 2))
            values[place] = values[place] + ar.real(ar.total(terms))
    return values


class _EndSum:
    """An end without its 1/(s + ψ): a vector over the rule's points times a function of s."""

    def __init__(self, ar: Multiprecision, rule: Rule, end: End, plan: DriftPlan) -> None:
        left = end.time_left(ar, plan.walk)
        self._ar, self.side, self._power, self._rate = ar, end.side, end.power, ar.number(end.rate)
        self._elapsed = ar.number(plan.walk.maturity) - left
        damper = (rule.psi * self._rate + 1) ** -end.power
        masses = rule.masses((end.term,))
        if end.only_poles:
            residues = (-end.term.residue(pole) if pole in end.term.poles else 0 for pole in rule.poles)
            masses = np.append(rule.nodes * 0, ar.array(map(ar.number, residues)))
        self._masses = masses * ar.exp(rule.psi * -left) * damper * end.sign

    def at(self, s: Value) -> Value:
        return self._masses * (self._ar.exp(s * self._elapsed) * (1 - s * self._rate) ** self._power)


class _Rates:
    """m(s, ·) for each payoff, at the points of the `outer` rule on each contour."""

    def __init__(self, ar: Multiprecision, plan: DriftPlan) -> None:
        self._ar, self._plan, walk, grids, poles = ar, plan, plan.walk, plan.grids, plan.start_poles
        self.outer = {side: Rule(ar, walk, grids[row], poles) for side, row in OUTER_ROWS.items() if row in grids}
        self._source = _Source(ar, plan)
        self._factors = {side: _LogFactor(ar, plan, self._source, rule) for side, rule in self.outer.items()}
        self._payoffs = list(dict.fromkeys(problem.payoff for problem in plan.problems))
        self._fractions = {
            (side, pole): 1 / distances(rule.z, rule.poles, pole)
            for side, rule in self.outer.items()
            for pole in plan.payoff_poles
        }
        #: The terms that have a shift: on the inner grid, and on the outer one of L⁺.
        self._shifted: dict[Terms, tuple[Value, Value]] = {}
        if INNER in grids:
            inner = self._inner = Rule(ar, walk, grids[INNER])
            self._inner_factor = _LogFactor(ar, plan, self._source, inner)
            self._to_outer = {side: CauchySum(ar, inner.grid, own.grid, poles) for side, own in self.outer.items()}
            self._log_weights, ahead = ar.log_sizes(inner.weights), self.outer.get(UPPER)
            for payoff in self._payoffs:
                if terms := [term for term in payoff if term.shift]:
                    here = ahead and ahead.values(terms) * own_share(ar, inner.grid, ahead.grid)
                    self._shifted[payoff] = inner.values(terms), here

    def at(self, s: Value) -> dict[Terms, dict[int, Value]]:
        ar, plan, near = self._ar, self._plan, self._source.near_logarithms(s)
        less_one = ar.expm1(-self._inner_factor.at(s, near)[: self._inner.grid.count]) if self._shifted else None
        sources = {payoff: values * less_one for payoff, (values, _) in self._shifted.items()}
        for values in sources.values():
            plan.guard.hold_terms(INNER, self._inner.grid, ar.log_sizes(values) + self._log_weights)
        rates: dict[Terms, dict[int, Value]] = {payoff: {} for payoff in self._payoffs}
        for side, rule in self.outer.items():
            factor, at_poles = np.split(ar.exp(self._factors[side].at(s, near)), [len(rule.z)])
            for payoff in self._payoffs:
                rate: Value = -self._to_outer[side](sources[payoff]) * factor if payoff in sources else 0
                if payoff in sources and side == UPPER:
                    nodes = slice(rule.grid.count)
                    rate[nodes] = rate[nodes] + self._shifted[payoff][1] * (1 - factor[nodes])
                for pole, at_pole in zip(plan.payoff_poles, at_poles, strict=True):
                    if residue := sum(own.residue(pole) for own in payoff if not own.shift and pole in own.poles):
                        weight = ar.number(residue)
                        rate = (factor * (-weight / at_pole) + weight) * self._fractions[side, pole] + rate
                rates[payoff][side] = rate
        return rates


def _parts(ar: Multiprecision, plan: DriftPlan, rule: Rule) -> tuple[Value, Value]:
    """ψ − r − μz and r + μz at the nodes of a rule on L⁺. ρ is 1 + the first/(s + the second)."""
    walk, z = plan.walk, rule.nodes
    jumps = walk.model.exponent(ar, z * (ar.i * walk.sign)) - z * ar.number(walk.sign * walk.model.hidden_drift)
    line = z * far_drift(ar, walk) + ar.number(walk.rate)
    plan.hold_spectrum(ar.to_complex(jumps + line))
    return jumps, line


class _Source:
    """ln ρ on the factors' grid.

    Most nodes lie far out, where |ψ| and |r + μz| dwarf every |s|. There ln ρ is a `series` in s/`radius`, to below
    the last bit, so those nodes are summed only once for each power of s. The others make up the grid `near`.
    """

    def __init__(self, ar: Multiprecision, plan: DriftPlan) -> None:
        self._ar, self._guard, self.grid = ar, plan.guard, plan.grids[FACTOR]
        rule, count = Rule(ar, plan.walk, self.grid), self.grid.count
        jumps, line = _parts(ar, plan, rule)
        self.radius = plan.inversion.radius(ar) / ar.number(plan.walk.maturity)
        of_psi, of_line = -self.radius / (jumps + line), -self.radius / line
        largest = np.maximum(ar.log_sizes(of_psi), ar.log_sizes(of_line)) + 2 * LOG_2
        near = np.flatnonzero(largest > -ar.bits * LOG_2 / _SERIES_TERMS)
        wing = min(int(near[0]), count - 1 - int(near[-1])) if len(near) else count // 2 - 1
        middle, far = slice(wing, count - wing), np.r_[:wing, count - wing : count]
        self.near, self._jumps, self._line = replace(self.grid, count=count - 2 * wing), jumps[middle], line[middle]
        log_masses = ar.log_sizes(rule.weights / (rule.nodes - ar.number(self.grid.centre)))
        self._log_masses, self.series = log_masses[middle], [line * 0 for _ in range(_SERIES_TERMS if wing else 0)]
        if wing:
            self.series[0][far] = ar.log1p(jumps[far] / line[far])
            plan.guard.hold_terms(FACTOR, self.grid, ar.log_sizes(self.series[0]) + log_masses)
            difference = first = of_line[far] * jumps[far] / (jumps[far] + line[far])
            for k in range(1, _SERIES_TERMS):
                self.series[k][far] = difference / k
                first = first * of_psi[far]
                difference = difference * of_line[far] + first

    def near_logarithms(self, s: Value) -> Value:
        logarithms = self._ar.log1p(self._jumps / (self._line + s))
        self._guard.hold_terms(FACTOR, self.near, self._ar.log_sizes(logarithms) + self._log_masses)
        return logarithms


class _LogFactor:
    """ln F at the points of a rule, and then at the poles of the payoffs."""

    def __init__(self, ar: Multiprecision, plan: DriftPlan, source: _Source, target: Rule) -> None:
        heights = (*target.poles, *plan.payoff_poles, plan.contours.centre)
        self._ar, self._radius, self._near = ar, source.radius, CauchySum(ar, source.near, target.grid, heights)
        self._series = list(map(CauchySum(ar, source.grid, target.grid, heights), source.series))
        self._share = own_share(ar, source.grid, target.grid)
        self._own = _parts(ar, plan, target) if target.grid.angle > 0 else None

    def at(self, s: Value, near: Value) -> Value:
        series, scaled = 0, s / self._radius
        for coefficients in reversed(self._series):
            series = coefficients + series * scaled
        sums = self._near(near) + series
        logarithms = -sums[:-1] + sums[-1]
        if self._own:
            (jumps, line), nodes = self._own, slice(len(self._own[0]))
            logarithms[nodes] = logarithms[nodes] + self._ar.log1p(jumps / (line + s)) * self._share
        return logarithms
