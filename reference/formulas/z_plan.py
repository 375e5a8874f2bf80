"""Planning a Z-inversion: the contour, the nodes, the precision, and the error that they earn."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from reference.arithmetic.exact import Number, read_parameter
from reference.arithmetic.logarithms import log_sum
from reference.errors import AccuracyError, InputError
from reference.formulas.options import arithmetic_for, read_accuracy, read_index
from reference.formulas.z_contours import ZCircle, ZHyperbola, hyperbolas
from reference.formulas.z_survey import SampledIntegrand
from reference.formulas.z_transform import ZTransform
from reference.quadrature.inversion import circle_count
from reference.quadrature.steps import log_trapezoid_error, recommended_step
from reference.request import Request
from reference.result import BudgetLine, from_log, scientific

_LN2 = math.log(2)
_MOST_DATES = 10**10
#: Chosen: of the tolerance, each of discretization, truncation, rounding and the final decimals gets a fifth.
_LOG_SHARE = math.log(5)
#: Derived: about ln(5/4), which keeps that fifth for the decimals. A plan with a larger error misses the tolerance.
_LOG_DECIMALS = 0.2
#: Derived: once ρ^−M is below e^−3, the denominator 1 − ρ^−M of (2.4) costs less than e^0.1.
_LEAST_DECAY, _LOG_DENOMINATOR = 3.0, 0.1
#: Empirical: in mpmath, the bits carried beyond those at which rounding is stated and those lost in the additions.
_GUARD_BITS = 8


@dataclass(frozen=True)
class InversionPlan:
    """How V_n will be summed, and the error that this makes. `inverse_z` carries it out.

    `budget.nodes` counts the whole contour; by symmetry the function is called only `evaluations` times. For a sinh
    contour, `quick_hardy_norm` and `quick_reach` are the paper's approximations to `budget.hardy_norm` and `reach`.
    They are for comparison: no bound uses them.
    """

    transform: ZTransform
    n: int
    engine: str
    bits: int
    contour: ZCircle | ZHyperbola
    budget: BudgetLine
    log_rounding: float
    quick_hardy_norm: Decimal | None = None
    quick_reach: float | None = None

    @property
    def method(self) -> str:
        return "trapezoid" if isinstance(self.contour, ZCircle) else "sinh"

    @property
    def case(self) -> str:
        """One of circle, I(i), I(ii), II(i), II(ii) and III."""
        return self.contour.case

    @property
    def evaluations(self) -> int:
        return self.budget.nodes // 2 + 1

    @property
    def reach(self) -> float:
        """The truncation point Λ of (2.12) is the last node's y."""
        return self.budget.step * (self.evaluations - 1)

    @property
    def rounding(self) -> Decimal:
        return from_log(self.log_rounding)

    @property
    def log_error(self) -> float:
        return log_sum(self.budget.log_discretization, self.budget.log_truncation, self.log_rounding)

    @property
    def error(self) -> Decimal:
        """Discretization, truncation and rounding together."""
        return from_log(self.log_error)

    @property
    def seconds(self) -> float:
        """The time of the sum, roughly, if the function itself is cheap."""
        return self.evaluations * (1e-6 if self.engine == "double" else 1e-4 * (1 + (self.bits / 1000) ** 1.7))


def plan_inverse_z(
    transform: ZTransform,
    n: int,
    *,
    digits: int | None = None,
    tol: Number | None = None,
    engine: str = "mpmath",
    method: str = "auto",
    nodes: int | None = None,
    step: float | None = None,
    contour_radius: Number | None = None,
) -> InversionPlan:
    """Plan the sum for V_n, from about a thousand values of the function, however long the sum would be.

    The absolute error is at most 10^−digits, or `tol`. With neither it is 30 digits; with the engine "double", 12
    digits or as near as rounding allows. `method` is "trapezoid", "sinh", or "auto" for the cheaper of the two.

    `nodes` (odd, on the whole contour), `step` (ζ, for sinh, kept to 24 bits) and `contour_radius` (R on the circle, r₋
    for sinh) are the user's own choices. With any of them, the plan states the error that they earn, however large.
    """
    _check_options(transform, n, method, nodes, step)
    request = read_accuracy(digits, tol, engine)
    radius = None if contour_radius is None else read_parameter("contour_radius", contour_radius)
    if radius is not None and not 0 < radius < transform.radius:
        raise InputError("contour_radius", f"must be positive and below the radius, but is {contour_radius}")
    own_choice = (nodes, step, radius) != (None, None, None)
    if own_choice and method == "auto":
        raise InputError("method", "must be sinh or trapezoid if nodes, step or contour_radius is given")

    planner = _Planner(transform, n, request, nodes, step, radius)
    transform.check_real(planner.ar)
    plans = [] if method == "sinh" else [planner.circle()]
    if method != "trapezoid" and transform.angle is not None and transform.growth < n:
        plans += map(planner.sinh, hyperbolas(transform, n, radius))
    best = min(plans, key=lambda plan: (max(plan.log_error, request.log_tolerance - _LOG_DECIMALS), plan.seconds))
    if best.log_error > request.log_tolerance - _LOG_DECIMALS and request.strict and not own_choice:
        raise AccuracyError(
            f"rounding in doubles limits this inversion to {scientific(best.error)}; "
            "ask for fewer digits, or use the engine mpmath"
        )
    return best


def _check_options(transform: ZTransform, n: int, method: str, nodes: int | None, step: float | None) -> None:
    if not isinstance(transform, ZTransform):
        raise InputError("transform", "must be a ZTransform, like ZTransform(lambda z: 1 / (1 - z), radius=1)")
    read_index(n, 0, _MOST_DATES)
    if method not in ("auto", "sinh", "trapezoid"):
        raise InputError("method", f"must be one of auto, sinh, trapezoid, not {method!r}")
    if method == "sinh" and transform.angle is None:
        raise InputError("angle", "is needed for the method sinh; give it, or use the method trapezoid")
    if method == "sinh" and transform.growth >= n:
        raise InputError("growth", f"must be below n = {n} for the method sinh; use the method trapezoid")
    if nodes is not None and not (isinstance(nodes, int) and nodes >= 3 and nodes % 2):
        raise InputError("nodes", f"must be an odd whole number, at least 3, not {nodes!r}")
    if step is not None and method == "trapezoid":
        raise InputError("step", "is 2π/nodes on the circle; give nodes, or use the method sinh")
    if step is not None and not (isinstance(step, int | float) and 1e-12 <= step <= 4):
        raise InputError("step", f"must be a number between 1e-12 and 4, not {step!r}")


class _Planner:
    """Its unnamed numbers affect speed only: the error is computed afterwards, for the grid and the bits chosen."""

    def __init__(
        self,
        transform: ZTransform,
        n: int,
        request: Request,
        nodes: int | None,
        step: float | None,
        radius: Fraction | None,
    ) -> None:
        self._transform, self._n, self._engine = transform, n, request.engine
        self._nodes, self._step, self._radius = nodes, step, radius
        self._log_share = request.log_tolerance - _LOG_SHARE
        self.ar = arithmetic_for(request.engine, 128)

    def circle(self) -> InversionPlan:
        """The error is Σ_{k≠0} V_{n+kM}·R^{kM}. For M > n only k > 0 is left, and only the annulus's outer circle.

        In mpmath M is the least such number, and guard digits pay for R^−n. In doubles R^−n must stay small.
        """
        n, log_edge = self._n, math.log(self._transform.radius)
        gap = 0.5 / (n + 1)
        if self._radius is not None:
            gap = min(gap, -math.log1p(self._radius / self._transform.radius - 1) / 4)
        outer = self._integrand(ZCircle(log_edge - gap, 0.0))
        log_norm = outer.log_integral
        needed = max(log_norm - self._log_share, _LEAST_DECAY) + _LOG_DENOMINATOR
        if self._radius is not None:
            width = log_edge - gap - math.log(self._radius)
        elif self._nodes is not None:
            width = needed / self._nodes
            if self._engine == "double":  # no wider than where rounding overtakes the aliasing
                width = min(width, max(log_norm - outer.log_condition + 53 * _LN2, 1.0) / (self._nodes + n))
        elif self._engine == "double":
            width = min(max(self._log_share - outer.log_condition + 53 * _LN2, 1.5) / (n + 1), _LN2)
        else:
            width = min(needed / (n + 1), 2 * _LN2)
        count = self._nodes or max(circle_count(n, needed, width), 3)
        if count <= n:
            width = min(width, 2 * _LN2)
        circle = ZCircle(log_edge - gap - width, width)
        if count <= n:
            log_norm = log_sum(log_norm, self._integrand(circle, width).log_integral)
        step = 2 * math.pi / count
        log_error = log_trapezoid_error(log_norm, width, step)
        line = BudgetLine("z-inversion", str(circle), step, count, width, log_norm, log_error, -math.inf)
        bits, log_rounding = self._precision(self._integrand(circle), count)
        return InversionPlan(self._transform, n, self._engine, bits, circle, line, log_rounding)

    def sinh(self, contour: ZHyperbola) -> InversionPlan:
        """Take the step ζ = 2πd/ln(H/ε) of (2.11), and the fewest nodes that leave a tail below ε."""
        n, width, growth = self._n, contour.half_width, self._transform.growth
        outer, middle, inner = (self._integrand(contour, height) for height in (-width, 0.0, width))
        log_norm = log_sum(outer.log_integral, inner.log_integral)
        step = float(np.float32(self._step)) if self._step else recommended_step(log_norm, width, self._log_share)
        if self._nodes is None:
            most = 1
            while middle.log_tail(most * step) > self._log_share:
                most *= 2
            half = bisect.bisect(range(most), False, 1, key=lambda j: middle.log_tail(j * step) <= self._log_share)
        else:
            half = self._nodes // 2
        log_errors = log_trapezoid_error(log_norm, width, step), middle.log_tail(half * step)
        line = BudgetLine("z-inversion", str(contour), step, 2 * half + 1, width, log_norm, *log_errors)
        bits, log_rounding = self._precision(middle, line.nodes)

        # H ≈ C·B·sup|χ|^(−n−1) on the inner edge, and Λ ≈ ln(C/ε)/(n − a) − ln(b/2), both after rescaling by `unit`.
        log_bound = float(middle.log_bounds[0]) + (growth - n) * math.log(contour.unit)
        log_power = max(-(n + 1) * float(np.min(contour.log_size(inner.samples[0] + 1j * width))), 0.0)
        quick_norm = from_log(log_bound + math.log(max(contour.last_inside(), 1.0)) + log_power)
        quick_reach = (log_bound - self._log_share) / (n - growth) - math.log(contour.scale / 2)
        return InversionPlan(
            self._transform, n, self._engine, bits, contour, line, log_rounding, quick_norm, quick_reach
        )

    def _integrand(self, contour: ZCircle | ZHyperbola, height: float = 0.0) -> SampledIntegrand:
        return SampledIntegrand(self.ar, self._transform, self._n, contour, height)

    def _precision(self, integrand: SampledIntegrand, count: int) -> tuple[int, float]:
        """The working precision, and the rounding error at it. In mpmath, guard bits cover the additions."""
        if self._engine == "double":
            return 53, integrand.log_condition - 53 * _LN2
        bits = math.ceil(max((integrand.log_condition - self._log_share) / _LN2, 45)) + 8
        return bits + count.bit_length() + _GUARD_BITS, integrand.log_condition - bits * _LN2
