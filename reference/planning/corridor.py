"""The plan of a corridor: one pair of contours for all its periods, and a hyperbola for each that is monitored.

The region to the left of a hyperbola is convex. So if it holds −ψ on two contours, by the maximum principle it holds
−ψ on all that lies between them. Each hyperbola clears −ψ on the outer edges of the strips of L^±, so that the
Wiener–Hopf integrands are analytic in those strips at every node s. Its own strip clears −ψ on L^±, hence on the line
Re z = c, and hence the numerical range of the killed generator under the weight e^{cx}: the exact transform is analytic
there. docs/continuous-terms.md derives the majorants.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.errors import AccuracyError
from reference.planning.aim import Aim
from reference.planning.contour_choice import STRIP, fine_as_far_as_features
from reference.planning.cost import Work, predict_seconds
from reference.planning.envelopes import Envelope, Points
from reference.planning.guard import Breach, SampledGuard
from reference.planning.integrands import FACTOR, INNER, OUTER, Integrands
from reference.planning.inversion_choice import choose_hyperbola
from reference.planning.majorants import Densities, Majorants, two_rows
from reference.planning.method import Method
from reference.planning.plan import Plan, log_error_of
from reference.planning.planner import LOG_INVERSION_SHARE, grids_for, targets_for
from reference.planning.precision import precision_for
from reference.planning.samples import LAST, NEGLIGIBLE, Floats, Samples, samples_for
from reference.planning.transform import Transform
from reference.quadrature.contours import Contours
from reference.quadrature.inversion import Hyperbola
from reference.reducing.corridor import Corridor, Period, Sight
from reference.reducing.payoffs import UP
from reference.reducing.spans import UPPER
from reference.reducing.transforms import Shift, Term
from reference.request import Grid
from reference.result import BudgetLine

#: The centre lies 1.1 crossings above the top pole, so that the strips reach from 0.1 to 2.1 crossings above it. They
#: take at most this share of the room to the model's branch point, and so keep clear of it by several samples.
_LIFT, _SHARE_OF_STRIP = 1.1, 0.85
#: The crossings that are tried, as shares of the farthest; the farthest; and the least beside a pole that is not 0,
#: which leaves the samples six digits.
_CROSSINGS, _FARTHEST_CROSSING, _LEAST_RELATIVE_CROSSING = 2.0 ** (-np.arange(200) / 4), 1e7, 1e-9
#: The angles of the outer edge that are tried, as shares of the cone; and a second computation's shares of that angle
#: and of the crossing. Speed only.
_ANGLES, _OTHER_ANGLE, _OTHER_CROSSING = 0.7 * 0.8 ** np.arange(28), 0.88, 0.7
#: What the order-of-magnitude bounds on the factors and the killed resolvent leave out. Fitted: in the sweep no piece
#: comes within a factor 10 of its majorant, and every sum checks that.
_LOG_MARGIN = math.log(10)
#: −ψ on the outer edges is taken to lie this much higher. A node s then keeps about as far from that curve as its
#: samples are apart, so that the nearest sample gives the distance to within a factor 2.
_FRINGE_MARGIN = 1.15
#: A bound on 1/|st| for a rebate's pole at s = 0: the hyperbolas keep 0.3/t from every singularity.
_ACCRUAL = 1 / 0.3
#: If contours are flatter than this share of the cone, a refusal is put down to that. It affects the wording only.
_FLAT = 0.04

_DOMINANT_DRIFT = (
    "the drift, or jumps of nearly one size, dwarf the rest of the randomness, so no affordable contour suits "
    "continuous monitoring with two barriers, a window, a curve or a piecewise model; monitor on discrete dates"
)


@dataclass(frozen=True)
class CorridorPlan(Plan[Corridor]):
    """`inversions` has a hyperbola for each period with boundaries. No pole lies above `top`.

    An error δ in a barrier's piece changes the result by at most e^log_gain·Σ|weight·δ|·e^{−shift·centre}.
    """

    inversions: tuple[Hyperbola | None, ...]
    top: int
    log_gain: float

    def hold_piece(self, shift: Shift, contour: int, sizes: Floats) -> None:
        """Hold Σ_s |weight in s|·|weight in ξ|·|new piece| at the nodes against the plan."""
        log_sizes = np.log(sizes + 1e-300) + (self.log_gain - shift.value * self.contours.centre)
        self.guard.hold_terms(0, self.grid(contour, self.counts.outer), np.where(sizes > 0, log_sizes, -np.inf))

    def hold_spectrum(self, inversion: Hyperbola, points: Value) -> None:
        """Hold −tψ at the factors' nodes against the hyperbola: it must go round them, as far as its nodes reach."""
        rate = inversion.scale * math.sin(inversion.angle)
        near = points[points.real > inversion.shift - rate * math.cosh(inversion.step * inversion.evaluations)]
        if not (near.real + np.hypot(rate, near.imag * math.tan(inversion.angle)) < inversion.shift).all():
            raise Breach("a singularity lies beyond the contour of the Laplace inversion")


class _Spectrum(Transform):
    """A period's transform, whose singularities lie among and to the left of these values of sT."""

    def __init__(self, period: Period, points: Value, fringe: Value, log_size: float) -> None:
        self.walk, self.spectrum, self.log_size = period.walk, points, log_size
        self.fringe = fringe.real + 1j * _FRINGE_MARGIN * fringe.imag

    def log_decay(self, real: Value, floor: float) -> Value:
        return np.zeros_like(real)


class CorridorDensities(Densities):
    """Bounds at the samples, with the indices contour, angle and y. A piece counts with the weight e^{−shift·c}."""

    def __init__(self, integrands: Integrands, contours: Contours, samples: Samples, top: int) -> None:
        angles = contours.angle * np.array([1, 1 - STRIP, 1 + STRIP])
        offsets = Points.rays(contours.scale, angles, samples)
        super().__init__(integrands, contours, integrands.points(contours.centre, offsets), samples)
        (problem,) = integrands.problems
        assert isinstance(problem, Corridor)
        self.problem, self.top, z = problem, top, self.points.z
        self.inversions: list[Hyperbola | None] = []
        #: For each period, −tψ or its conjugate, as far right and as high as the samples allow.
        self.exponents: list[Value] = []
        for walk in problem.walks:
            least = Points([walk], contours.centre, offsets).decay + z.real * walk.far_drift
            psi, time = walk.exponent(DOUBLES, z), float(walk.maturity)
            exponent = np.clip(least * -time, NEGLIGIBLE, -NEGLIGIBLE).astype(complex)
            # A term that turns faster than the samples follow may be at any phase in between.
            exponent.imag = np.nan_to_num((np.abs(psi.imag) + np.abs(psi.real - least)) * time)
            self.exponents.append(exponent)
        peaks = np.array([samples.peak(exponent.real).max(axis=0) for exponent in self.exponents])
        at_poles = [[-float(min(walk.rate, walk.exponent_at_pole(top)) * walk.maturity)] for walk in problem.walks]
        #: ln of the growth over any run of periods: at the poles, on the contours, and in the strips.
        self.log_level = float(np.maximum(at_poles, 0).sum())
        growths = np.maximum(np.maximum(peaks, at_poles), 0)
        self.log_growth, self.log_edge_growth = float(growths[:, 0].sum()), float(growths.max(axis=1).sum())
        self._log_distance = np.log(np.abs(z - top))

    def spectrum(self, index: int, angle: int) -> Value:
        """−tψ on the contours (angle 0) or their outer edges (2) and at the centre, and the rebates' poles."""
        period, points = self.problem.periods[index], self.exponents[index]
        rates = [own.rate for boundary in period.boundaries for own in boundary.forcings if own.rate is not None]
        poles = [-float(rate * period.walk.maturity) for rate in rates]
        return np.concatenate([points[:, angle].ravel(), points[0, 1, :1], poles])

    def invert(self, log_size: float, log_tolerance: float, allowance: float, grid: Grid) -> list[BudgetLine]:
        """Choose the `inversions`, which share the tolerance."""
        periods, lines = self.problem.periods, []
        log_share = log_tolerance - math.log(sum(bool(period.boundaries) for period in periods) or 1)
        self.inversions = [None] * len(periods)
        for index, period in enumerate(periods):
            if period.boundaries:
                transform = _Spectrum(period, self.spectrum(index, 0), self.spectrum(index, 2), log_size)
                self.inversions[index], line = choose_hyperbola(transform, log_share, allowance, grid)
                lines.append(line)
        return lines

    @property
    def evaluations(self) -> int:
        return sum(inversion.evaluations for inversion in self.inversions if inversion)

    def log_payoff_size(self) -> float:
        """ln S, where S/|z − top| bounds the payoff's pieces and the forcings together."""
        centre, sizes = self.contours.centre, [NEGLIGIBLE]
        sizes += [float((self._log_term(term) + self._log_distance).max()) for term in self.problem.payoff]
        for period in self.problem.periods:
            for boundary in period.boundaries:
                for _, amount, exponent, rate in boundary.forcings:
                    # Below the corridor the forcing is divided by φ⁻(0), which is at least crossing/(crossing + c).
                    factor = 1 + centre / self._crossing
                    if boundary.side == UP:
                        factor = 1.0 if rate is None else _ACCRUAL * float(period.walk.maturity)
                    sizes.append(math.log(abs(amount) * factor) + float(exponent) - boundary.shift.value * centre)
        return float(np.logaddexp.reduce(sizes))

    def start_density(self) -> Floats:
        """The density of the start at the barriers, once it has been carried to the first monitored period."""
        problem, free, total = self.problem, 0.0, np.full(self.points.height.shape[1:], NEGLIGIBLE)
        for period, exponent in zip(problem.periods[::-1], self.exponents[::-1], strict=True):
            for boundary in period.boundaries:
                own = self._seen(problem.from_start(boundary.shift), self._log_term(problem.start) + free)
                total = np.logaddexp(total, own)
            if period.boundaries:
                break
            free = free + exponent.real
        return total + self.log_speed

    def log_gain(self) -> float:
        """ln of what the result makes of an error in the value that is at most 1 with the weight e^{cx}."""
        start = self.start_density()[0]
        mean = self.samples.integral(start - self._log_distance[:, 0].min(axis=0))
        return max(float(mean), float((start - self.log_speed).max())) + self.log_growth

    def bounds(self) -> tuple[Majorants, Floats]:
        """The majorants; and the density, on the contour, of the largest piece that a period may add."""
        problem, samples, start = self.problem, self.samples, self.start_density()
        log_size = self.log_payoff_size() + self.log_edge_growth + _LOG_MARGIN
        pieces = {term.shift: self._log_term(term) for term in problem.payoff}
        nothing = np.full(self.points.height.shape, NEGLIGIBLE)
        sources, largest, log_conditioning = nothing[0], nothing, 0.0
        for index, period in enumerate(problem.periods):
            added = nothing
            if period.boundaries:
                log_inversion, log_factor = self._inverted(index)
                if period.width is not None:
                    log_conditioning = math.log1p(1 / (self._crossing * period.width.value))
                amplitude = log_size + log_inversion + log_conditioning + np.log1p(samples.y) - self._log_distance
                added, carried = amplitude + log_factor, log_inversion + log_factor + _LOG_MARGIN
                largest = np.maximum(largest, added)
                for boundary in period.boundaries:
                    for sight in boundary.sights:
                        sources = np.logaddexp(sources, self._seen(sight, pieces[sight.piece] + carried))
                    if period.width is not None:
                        across = Sight(boundary.shift, period.width, UPPER)
                        ratio = np.maximum(self._log_distance - math.log(self._crossing), 0)
                        sources = np.logaddexp(sources, self._seen(across, (amplitude + ratio).max(axis=0)[None]))
            pieces = {shift: pieces[shift] + self.exponents[index].real for shift in period.kept}
            for boundary in period.boundaries:
                pieces[boundary.shift] = np.logaddexp(pieces.get(boundary.shift, nothing), added)

        whole = sum(exponent.real for exponent in self.exponents)
        europeans = [(term.shift, self._log_term(term) + whole) for term in problem.european]
        at_start, weight = nothing[0], self._log_term(problem.start)
        for shift, bound in (*pieces.items(), *europeans):
            at_start = np.logaddexp(at_start, self._seen(problem.from_start(shift), bound + weight))
        outer = two_rows(at_start + self.log_speed)
        inner = two_rows(sources + self.log_speed) + self.cauchy(start[0]) + self.log_growth + log_conditioning

        # An error in ln D at y' reaches a factor at y through min(1, e^{y−y'}), and |ln D| grows like 2y at most.
        weights = np.logaddexp(outer[0], inner[0])
        sensitivity = samples.spread(weights + samples.log_cosh) + self.log_closeness
        level = self.log_symbol_level + max(abs(math.log(walk.maturity)) for walk in problem.walks)
        factor = np.array([sensitivity, sensitivity + math.log(2)]) + np.log(level + 2 * samples.y)
        fixed_point = float(largest[:, 0].max() + samples.integral(start[0])) + self.log_growth + log_conditioning
        sizes = float(samples.integral(weights)), fixed_point
        majorants = self.majorants({OUTER: outer, INNER: inner, FACTOR: factor}, self.log_growth, sizes)
        return majorants, largest[:, 0].max(axis=0) + self.log_speed

    @property
    def _crossing(self) -> float:
        """How far from the centre the outer edges cross the axis. The factors are analytic that far, for every s."""
        return self.contours.scale * math.sin(self.contours.angle * (1 + STRIP))

    def _inverted(self, index: int) -> tuple[float, Floats]:
        """ln Σ_s |weight|·ρ²/min|D|, where ρ = |D(c)|/min|D| bounds each factor over its value at the centre.

        And ln of the factors' further decay. As 1/φ^∓ grows at most like |z|/crossing, |φ^±| ≲ |z·D(c)/D|/crossing.
        """
        inversion, period, exponent = self.inversions[index], self.problem.periods[index], self.exponents[index]
        assert inversion is not None
        s, weights = inversion.nodes(DOUBLES, period.walk.monitoring)
        spectrum, at_centre = self.spectrum(index, 2), np.abs(s - exponent[0, 1, 0])
        near = spectrum[np.abs(spectrum - exponent[0, 1, 0]) <= 2 * at_centre.max()]
        least = np.array([np.abs(own - near).min() for own in s])
        total = np.abs(weights) @ ((at_centre / least) ** 2 / least) * float(period.walk.maturity)
        symbol = np.maximum(exponent.imag, -exponent.real) - np.abs(s).max()
        decay = self._log_distance + math.log(at_centre.max() / self._crossing) - np.log(np.maximum(symbol, 1e-300))
        return math.log(total), np.minimum(decay, 0)

    def _log_term(self, term: Term) -> Floats:
        envelope = Envelope(UPPER, 0.0, term.poles, 0.0, list(map(abs, term.coefficients)), 0.0, 0.0)
        bound = envelope.log_rational(self.points.z, 0.0) - term.shift.value * self.contours.centre
        return np.asarray(np.clip(bound + np.zeros(self.points.z.shape), NEGLIGIBLE, -NEGLIGIBLE))

    def _seen(self, sight: Sight, bound: Floats) -> Floats:
        """The bound on the sight's contour, times |e^{−distance·(z − c)}|."""
        index = 0 if sight.contour == UPPER else 1
        fall = (self.points.height[index] - self.contours.centre) * -sight.distance.value
        return np.asarray(np.maximum(bound[index] + fall, NEGLIGIBLE))


def plan_corridor(method: Method[Corridor], integrands: Integrands, aim: Aim) -> CorridorPlan:
    """The steps of `planner`, but for the contours, which must leave room for the hyperbolas."""
    log_tolerance, allowance, log_range = targets_for(integrands, aim)
    allowance = min(allowance, 1.5 + 0.1 * log_range)
    densities = _choose_contours(integrands, log_range, allowance, aim)
    try:
        return _plan_on(method, densities, log_tolerance, allowance, aim)
    except AccuracyError as error:
        if densities.contours.angle < _FLAT * integrands.cone:
            raise AccuracyError(_DOMINANT_DRIFT) from error
        raise


def _plan_on(
    method: Method[Corridor], densities: CorridorDensities, log_tolerance: float, allowance: float, aim: Aim
) -> CorridorPlan:
    problem, log_gain = densities.problem, densities.log_gain()
    log_size = densities.log_payoff_size() + log_gain + _LOG_MARGIN
    lines = densities.invert(log_size, log_tolerance + LOG_INVERSION_SHARE, allowance, aim.grid)
    if len(lines) > 1:
        lines = [replace(own, integral=f"{own.integral} {k}") for k, own in enumerate(reversed(lines), start=1)]

    majorants, largest = densities.bounds()
    if problem.takes_principal_values:
        # A principal value takes every other node, which is as good as a strip of half the width.
        densities.contours = replace(densities.contours, half_width=densities.contours.half_width / 2)
    step, counts, budget = grids_for(method, densities, majorants, log_tolerance, aim)
    if counts.outer * step / 2 > LAST:
        raise AccuracyError("this many digits need contours longer than a plan can hold; ask for fewer digits")
    budget += tuple(lines)
    precision = precision_for(densities, majorants, step, counts, None, aim)
    seconds = predict_seconds(method, Work([problem], counts, densities.evaluations), aim.engine, precision.bits)
    ceilings = np.array([largest + log_gain, *majorants.contour[OUTER:]])
    log_error = float(np.logaddexp(log_error_of(budget), precision.log_rounding))
    guard = SampledGuard(densities.samples.y, ceilings, math.inf, majorants.log_growth, log_error)
    shared = method, (problem,), (), densities.contours, step, counts, None, budget
    return CorridorPlan(*shared, *precision, seconds, guard, tuple(densities.inversions), densities.top, log_gain)


def _choose_contours(integrands: Integrands, log_range: float, allowance: float, aim: Aim) -> CorridorDensities:
    """The angle with the fewest nodes in ξ times nodes in s. A wider one leaves the hyperbolas less room."""
    (problem,) = integrands.problems
    assert isinstance(problem, Corridor)
    terms = (*problem.payoff, *problem.european, problem.start)
    top = max(0, *(p for term in terms for p in term.poles), *(p for own in problem.periods for p in own.poles))
    crossing = _crossing(integrands, problem, top, min(allowance, 2.5)) * (_OTHER_CROSSING if aim.alternative else 1)
    centre = top + _LIFT * crossing
    fine_until = LAST if aim.thorough else _fine_until(integrands, problem, centre, crossing, log_range)
    samples = samples_for(integrands.resolution / (4 if aim.thorough else 2), fine_until)
    best, least = None, math.inf
    for outer in (integrands.cone * (_OTHER_ANGLE if aim.alternative else 1) * _ANGLES).tolist():
        angle, scale = outer / (1 + STRIP), crossing / math.sin(max(outer, 0.35))
        densities = CorridorDensities(integrands, Contours(centre, scale, angle, STRIP * angle), samples, top)
        growth = densities.log_edge_growth - densities.log_level
        if not growth < log_range:
            continue
        try:
            densities.invert(0.0, -log_range, allowance, Grid())
        except AccuracyError:
            continue
        cost = (densities.evaluations + 1) * (log_range + growth) / angle * math.exp(max(growth - allowance - 1, 0))
        if cost >= least:
            break
        best, least = densities, cost
    if best is None:
        raise AccuracyError(_DOMINANT_DRIFT)
    return best


def _crossing(integrands: Integrands, problem: Corridor, top: int, allowance: float) -> float:
    """The farthest crossing at which the weight e^{(z − top)·x} and the walk together grow by e^allowance at most."""
    span = max(0.0, *(-distance.value for distance in problem.distances))
    reaches = min(_SHARE_OF_STRIP * (integrands.strip[1] - top), _FARTHEST_CROSSING) * _CROSSINGS
    growth = span * reaches
    for walk in problem.walks:
        rise = float(walk.exponent_at_pole(top)) - walk.exponent(DOUBLES, top + reaches + 0j).real
        growth += np.maximum(rise * float(walk.maturity), 0)
    usable = reaches[(growth <= allowance) & (reaches > _LEAST_RELATIVE_CROSSING * top)]
    if not len(usable):
        raise AccuracyError(
            "the model leaves no room for a contour beside the payoff's poles, within the range of doubles; move "
            "the most extreme parameter away from its limit"
        )
    return float(usable[0]) / (1 + _LIFT)


def _fine_until(integrands: Integrands, problem: Corridor, centre: float, crossing: float, log_range: float) -> float:
    """The y beyond which ψ₀ has no feature, and each period's Φ and each distance's exponential has died out."""
    y = np.arange(LAST)
    ends = [fine_as_far_as_features(integrands, crossing)]
    for walk in problem.walks:
        decay = walk.exponent(DOUBLES, centre + 1j * crossing * np.sinh(y)).real * float(walk.maturity)
        ends.append(3.0 + np.count_nonzero(decay < 4 * log_range + 100))
    # An inner edge may be as flat as 1e-4.
    return max(ends + [math.log(1e4 * log_range / (crossing * abs(own.value))) for own in problem.distances if own])
