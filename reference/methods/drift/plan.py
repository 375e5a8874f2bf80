"""From the majorants to steps, lengths and precision."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.arithmetic.logarithms import LOG_2, log_sum
from reference.errors import AccuracyError
from reference.methods.drift.ends import End, Source, Time, ends_of, sources_of
from reference.methods.drift.majorants import AHEAD, BEHIND, FACTOR, INNER, INVERSION, Bounds, Split
from reference.methods.drift.shapes import choose_shapes, gap
from reference.methods.european import Fourier
from reference.planning.aim import Aim
from reference.planning.cost import Work, predict_seconds
from reference.planning.guard import Breach, SampledGuard
from reference.planning.integrands import Integrands
from reference.planning.method import Method
from reference.planning.plan import Counts, Plan, Precision, log_error_of
from reference.planning.planner import make_plan, targets_for
from reference.planning.precision import precision_from
from reference.planning.samples import LAST, NEGLIGIBLE, Floats, Tails
from reference.quadrature.contours import SinhGrid
from reference.quadrature.inversion import Hyperbola
from reference.quadrature.rule import poles_of
from reference.quadrature.steps import log_trapezoid_error, recommended_step
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER
from reference.result import BudgetLine

#: The row of the integral over η on each contour.
OUTER_ROWS = {LOWER: BEHIND, UPPER: AHEAD}
_NAMES = {BEHIND: "outer", AHEAD: "outer, within the drift's reach", INNER: "inner", FACTOR: "factors"}
#: The three grids on L⁺ lie these shares of a step off the middle, so that none meets a node of another.
_OFFSETS = {BEHIND: 0.0, AHEAD: -0.25, INNER: 0.25, FACTOR: 0.0}
#: Shares of the tolerance: for the European part, the step in z, the step in s, and each of five tails. They add up
#: to 1, which is all that the error needs.
_LOG_EUROPEAN_SHARE, _LOG_STEP_SHARE, _LOG_S_STEP_SHARE, _LOG_TAIL_SHARE = np.log([0.2, 0.3, 0.15, 0.07]).tolist()
#: A Hardy norm is taken this far in y beyond the last node, as in the planner.
_NORM_MARGIN = 1.0
#: The factors' grid goes this far in y beyond every point at which F is needed. Derived: its tail then changes ln F
#: by less than e^−3·|ln ρ|, so that the budget may take the error in F as linear in it.
_FACTOR_MARGIN = 3.0
#: In doubles, products of two nodes and a coefficient must not overflow.
_FARTHEST_IN_DOUBLES = 200.0
#: What a doubtful lag may take off a majorant's logarithm, at the last node. `_LOG_FACTOR_MARGIN` covers it.
_MOST_DOUBT = 0.1
#: A node s may come this near to a point −ψ, beside its own size. The precision allows for it, and the sums check it.
LOG_NEAREST = -24 * LOG_2
#: The ulps by which a term errs if nothing in it cancels, and a user's ψ₀ besides: as in `planning.precision`.
_LOG_PLAIN_TERM, _LOG_OWN_MODEL = math.log(1000), 64 * LOG_2
_TOO_LARGE = (
    "the integrands of the method drift are astronomically large on their contours; move the most extreme parameter "
    "away from its limit"
)


@dataclass(frozen=True)
class DriftPlan(Plan[Problem]):
    """`european` is the plan of the European parts at maturity, on contours of their own. `grids` go by rows."""

    inversion: Hyperbola
    european: Plan[Problem] | None
    ends: dict[Source, tuple[End, ...]]
    grids: dict[int, SinhGrid]

    @property
    def start_poles(self) -> tuple[int, ...]:
        return poles_of(term for source in self.ends for term in source.terms)

    @cached_property
    def payoff_poles(self) -> tuple[int, ...]:
        """Those of the terms that have no shift."""
        return poles_of(term for problem in self.problems for term in problem.payoff if not term.shift)

    @property
    def upper_half(self) -> SinhGrid:
        """The y of the nodes in s, for the guard."""
        step, count = self.inversion.step, self.inversion.evaluations
        return SinhGrid(0.0, self.inversion.scale, self.inversion.angle, 0.0, step, count, step * count / 2)

    def hold_spectrum(self, psi: Value) -> None:
        """The points −Tψ at the nodes of L⁺, in doubles, must lie to the left of the whole strip in s."""
        own, points = self.inversion, psi[np.isfinite(psi)] * -float(self.walk.maturity)
        if self.guard.is_active and not (gap(points, own.shift, own.scale, own.angle + own.half_width) > 0).all():
            raise Breach("a singularity of the Laplace transform lies inside the strip of its inversion")


def drift_plan(method: Method[Problem], integrands: Integrands, aim: Aim) -> DriftPlan:
    """The errors are taken in the order η, s, ξ: each rule is applied to the exact integrals inside it."""
    walk, problems = integrands.walk, tuple(own for own in integrands.problems if isinstance(own, Problem))
    log_tolerance, allowance, log_range = targets_for(integrands, aim)
    sources = dict.fromkeys(source for problem in problems for source in sources_of(problem))
    ends = [(source, end) for source in sources for end in ends_of(walk, source)]
    soonest = min(end.elapsed for _, end in ends if end.time is not Time.FIRST)
    shapes = choose_shapes(integrands, log_range, allowance, log_range / 2 + math.log(walk.maturity / soonest), aim)
    bounds, contours = Bounds(integrands, shapes, log_range), shapes.contours
    rule = _Rules(bounds, log_tolerance, aim)

    splits = [bounds.split(source, end) for source, end in ends]
    for side, row in OUTER_ROWS.items():
        if own := [bounds.outer(split) for split in splits if split.end.side == side]:
            rule.add(row, reduce(np.logaddexp, own))

    def reach_of(split: Split) -> float:
        return rule.reaches[OUTER_ROWS[split.end.side]]

    for place, split in enumerate(splits):
        if split.end.doubt(walk) * contours.scale * math.cosh(min(reach_of(split), LAST)) > _MOST_DOUBT:
            raise _too_slow(aim)
        if split.end.time is Time.FIRST:
            splits[place] = bounds.damped_in_s(split, reach_of(split), integrands.log_scale - 2)
    rule.add(INVERSION, reduce(np.logaddexp, (bounds.inversion(split, reach_of(split)) for split in splits)))
    to_inner, to_factor = bounds.carriers(splits, reach_of)
    if integrands.shifted_payoff:
        rule.add(INNER, bounds.inner + to_inner)
    needed = max(bounds.reach_of_poles, *(reach for row, reach in rule.reaches.items() if row != INVERSION))
    rule.add(FACTOR, bounds.logarithm + to_factor, needed + _FACTOR_MARGIN)
    hyperbola, grids, budget = rule.grids()

    european, terms = None, [own.european for own in problems]
    if any(terms):
        at_maturity = replace(walk, accruing=False)
        share = replace(aim, log_tolerance=aim.log_tolerance + _LOG_EUROPEAN_SHARE)
        european = make_plan(Fourier(), [Problem(at_maturity, own) for own in terms], share)
        budget = (*european.budget, *budget)

    precision = Precision(DOUBLES.bits, -math.inf, 0.0)
    if not aim.in_doubles:
        precision = _precision(bounds, splits, rule.reaches, grids[FACTOR].count, european, aim)

    outer = sum(grids[row].count for row in OUTER_ROWS.values() if row in grids)
    counts = Counts(0, outer, grids[INNER].count if INNER in grids else 0, grids[FACTOR].count)
    seconds = predict_seconds(method, Work(problems, counts, hyperbola.evaluations), aim.engine, precision.bits)
    seconds += european.seconds if european else 0.0
    step = grids[FACTOR].step
    guard = _guard(bounds, splits, rule, log_sum(log_error_of(budget), precision.log_rounding) - math.log(step))
    by_source = {
        source: tuple(split.end for split, (own, _) in zip(splits, ends, strict=True) if own is source)
        for source in sources
    }
    common = method, problems, (), contours, step, counts, hyperbola, budget
    return DriftPlan(*common, *precision, seconds, guard, european, by_source, grids)


class _Rules:
    """The trapezoid rules of a plan. Each integral's length is settled as it is added, and the steps at the end."""

    def __init__(self, bounds: Bounds, log_tolerance: float, aim: Aim) -> None:
        self._shapes, self._samples, self._log_tolerance, self._aim = bounds.shapes, bounds.samples, log_tolerance, aim
        self._tails: dict[int, Tails] = {}
        self._norms: dict[int, float] = {}
        self.densities: dict[int, Floats] = {}
        self.reaches: dict[int, float] = {}

    def add(self, row: int, lines: Floats, least_reach: float = 0.0) -> None:
        lines = np.clip(np.nan_to_num(lines, nan=np.inf), NEGLIGIBLE, -NEGLIGIBLE)
        if not lines[:, self._samples.y <= max(least_reach, 1)].max() < -NEGLIGIBLE / 2:
            raise AccuracyError(_TOO_LARGE)
        tails = self._tails[row] = Tails(self._samples, lines[:1])
        reach = max(tails.reach(0, self._log_tolerance + _LOG_TAIL_SHARE), least_reach)
        # Only the factors' integrand is known to go on straight beyond the samples.
        if not reach <= (_FARTHEST_IN_DOUBLES if self._aim.in_doubles else 20 * LAST if row == FACTOR else LAST):
            raise _too_slow(self._aim)
        edges = np.where(self._samples.y <= reach + _NORM_MARGIN, np.logaddexp(lines[1], lines[2]), NEGLIGIBLE)
        self._norms[row], self.reaches[row], self.densities[row] = float(self._samples.integral(edges)), reach, lines[0]
        if not self._norms[row] < -NEGLIGIBLE / 2:
            raise AccuracyError(_TOO_LARGE)

    def grids(self) -> tuple[Hyperbola, dict[int, SinhGrid], tuple[BudgetLine, ...]]:
        contours, shape, given = self._shapes.contours, self._shapes.hyperbola, self._aim.grid
        rows = [row for row in _NAMES if row in self.reaches]
        norm = log_sum(*(self._norms[row] for row in rows))
        step = given.step or recommended_step(norm, contours.half_width, self._log_tolerance + _LOG_STEP_SHARE)
        grids, budget = {}, []
        for row in rows:
            # A grid on L⁺ is shorter on one wing, by its offset.
            side, offset = LOWER if row == BEHIND else UPPER, _OFFSETS[row] * step
            half = max(math.ceil((self.reaches[row] + abs(offset)) / step), 1)
            if given.nodes:
                half = min(half, given.nodes // 2) if row != FACTOR else max(half, given.nodes // 2)
            grids[row] = replace(contours.grid(side, step, 2 * half), offset=offset)
            contour = contours.describe("+" if side == UPPER else "−")
            budget.append(self._line(row, _NAMES[row], contour, step, half, contours.half_width, abs(offset)))

        share = self._log_tolerance + _LOG_S_STEP_SHARE
        step = given.z_step or recommended_step(self._norms[INVERSION], shape.half_width, share)
        half = (given.z_nodes or 0) // 2 or max(math.ceil(self.reaches[INVERSION] / step), 1)
        contour = f"sT = {shape.shift:.4g} + {shape.scale:.4g}i·sinh(y + {shape.angle:.4g}i)"
        budget.append(self._line(INVERSION, "z-inversion", contour, step, half, shape.half_width, 0.0))
        return replace(shape, step=step, count=2 * half), grids, tuple(budget)

    def _line(self, row: int, name: str, contour: str, step: float, half: int, width: float, lost: float) -> BudgetLine:
        norm, tail = self._norms[row], self._tails[row].beyond(0, half * step - lost)
        return BudgetLine(name, contour, step, 2 * half, width, norm, log_trapezoid_error(norm, width, step), tail)


def _too_slow(aim: Aim) -> AccuracyError:
    return AccuracyError(
        "an integrand of the method drift decays too slowly, or not at all: the drift alone carries the path to the "
        "barrier or the strike just at maturity, where the walk's density is singular or nearly so. Move them "
        "slightly, or ask for fewer digits" + (", or use the engine mpmath or arb" if aim.in_doubles else "")
    )


def _precision(
    bounds: Bounds, splits: list[Split], reaches: dict[int, float], count: int, european: Plan | None, aim: Aim
) -> Precision:
    """A term errs by the summands of its exponents and of ψ, which may cancel, and by the nearness of s to −ψ.

    A Cauchy sum in fixed point errs by its length times its largest source, while its value falls like 1/|z|.
    """
    walk, points, contours, samples = bounds.walk, bounds.shapes.points, bounds.shapes.contours, bounds.samples
    parts = points.summand_sizes + np.abs(points.z) * (walk.drift_parts + walk.far_drift)
    nearest = np.maximum(np.abs(bounds.psi[0, 0]), 1 / float(walk.maturity))
    cancellation = (parts[0, 0] / nearest)[bounds.within(reaches[FACTOR])].max()
    off_centre = 1 + abs(contours.centre) / (contours.scale * contours.angle)
    log_term_error = _LOG_PLAIN_TERM + math.log((bounds.power + cancellation) * off_centre)
    log_term_error += 0.0 if walk.model.stable_in_doubles else _LOG_OWN_MODEL
    log_terms, in_s = -math.inf, bounds.within(reaches[INVERSION])
    for split in splits:
        end = split.end
        exponents = np.log1p(np.abs(points.z * end.lag) + parts * end.left) + samples.y * (INNER in reaches)
        own = split._replace(in_z=split.in_z + exponents[int(end.side != UPPER)])
        terms = bounds.inversion(own, reaches[OUTER_ROWS[end.side]], bounds.rough_rate)[0]
        terms += np.log1p(np.abs(bounds.s[0]) * float(walk.maturity))
        log_terms = log_sum(log_terms, float(samples.integral(np.where(in_s, terms, NEGLIGIBLE))))
    log_noise = log_terms + log_term_error + math.log(count) - LOG_NEAREST
    if european:
        log_noise = log_sum(log_noise, european.log_rounding + european.bits * LOG_2)
        log_term_error = max(log_term_error, european.log_term_error)
    return precision_from(log_noise, log_term_error, aim)


def _guard(bounds: Bounds, splits: list[Split], rule: _Rules, floor: float) -> SampledGuard:
    """The rows of the outer integrals and of the inversion are in the units of the result, and the others in their own.

    In the former, terms below the plan's own error cannot matter.
    """
    rows = np.full((5, len(bounds.samples.y)), floor)
    for split in splits:
        row = OUTER_ROWS[split.end.side]
        rows[row] = np.logaddexp(rows[row], bounds.outer(split)[0])
    rows[INVERSION] = np.maximum(rows[INVERSION], rule.densities[INVERSION] + LOG_2)
    rows[INNER], rows[FACTOR] = bounds.inner[0], bounds.logarithm[0]
    return SampledGuard(bounds.samples.y, rows, math.inf, math.inf, NEGLIGIBLE)
