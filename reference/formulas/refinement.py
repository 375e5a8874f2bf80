"""The error estimate of the Wiener–Hopf formulas: each is summed twice, the second time e⁵ times more finely.

The second sum is returned. Its error is stated as the larger of the difference and the error for which the *first*
sum was planned, plus rounding. An accuracy is ln(1/ε), for an error ε relative to the size of the terms.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from reference.arithmetic import Arithmetic, Multiprecision, Value
from reference.arithmetic.logarithms import log_sum
from reference.errors import AccuracyError, InputError
from reference.formulas.bands import Band, ContourGrid
from reference.formulas.estimate import ComplexNumber, Estimate, ExactComplex, estimate, read_complex
from reference.formulas.hardy import log_moduli
from reference.formulas.options import Accuracy, arithmetic_for, read_accuracy, read_index
from reference.formulas.walks import Steps, check_walk, log_moment, strip_where
from reference.formulas.z_contours import ZCircle
from reference.quadrature.inversion import circle_count
from reference.quadrature.steps import recommended_step
from reference.result import from_log, scientific

#: Empirical: the second sum's accuracy exceeds the first's by this, so that their difference is the first's error.
_LOG_REFINEMENT = 5.0
#: Empirical: the step (2.11) takes the size of the terms for the Hardy norm H, on this share of a band's half-width.
_STRIP_SHARE = 0.85
#: Empirical, to keep H near that size: a band takes this share of the interval on which |qΦ| < 1.
WIDTH_SHARE = 0.8
#: Empirical, to the same end: the most that ln Φ may rise across that interval, and ln|e^{isξ}| across a band.
_MOST_RISE_OF_PHI, _MOST_RISE_OF_WAVE = 1.2, 4
#: Empirical: n·ln(1/R) for the widest circle |q| = R. The size of the terms keeps that much of the factor R^−n.
_LOG_MAGNIFICATION = 3
#: Empirical: a term's rounding is the first of these, plus the second over |1 − q|, in units of roundoff.
_ROUNDOFFS, _ROUNDOFFS_NEAR_ONE = 16, 4
#: Chosen: ln 2, rounded up. The conversion to decimals, of both parts, gets the other half of the tolerance.
_LOG_DECIMALS = 0.7
#: Speed only, like the first accuracy tried and the guard bits: the error is stated for the sum that was made.
_MOST_LEVELS, _MAX_SECONDS = 5, 300
#: Speed only. For doubles and for mpmath: the most nodes, the most entries of a matrix, and seconds per product.
_LIMITS = {False: (2**21, 2.5e7, 3e-9), True: (10**5, 2e6, 4e-6)}
_LN2 = math.log(2)


@dataclass(frozen=True)
class Level:
    """One summation, planned for a relative error e^−accuracy, and repeated for `evaluations` values of q."""

    ar: Arithmetic
    accuracy: float
    evaluations: int

    def grid(self, band: Band, reach: float, parity: int = 0, density: int = 1) -> ContourGrid:
        """The grid runs out to |y| = reach, with the step (2.11) over `density`. Its count is `parity` modulo 2."""
        step = recommended_step(0.0, _STRIP_SHARE * band.half_width / density, -self.accuracy)
        if not 2 * reach / step < _LIMITS[isinstance(self.ar, Multiprecision)][0]:
            raise AccuracyError(
                "an integrand decays too slowly on its contour to reach this tolerance; ask for fewer digits, or "
                "price the contract with `value`"
            )
        count = 2 * math.ceil(reach / step) + parity
        self.afford(40 * count, stored=False)
        return band.grid(step, count)

    def afford(self, products: float, stored: bool = True) -> None:
        """Raise AccuracyError if so many products for each q take too long, or a matrix of them too much memory."""
        _, most_entries, seconds = _LIMITS[isinstance(self.ar, Multiprecision)]
        seconds *= products * (self.evaluations + 5) * (1 + (self.ar.bits / 1500) ** 1.7)
        if seconds > _MAX_SECONDS or (stored and products > most_entries):
            raise AccuracyError(
                "this formula's sums are too long at this tolerance; ask for fewer digits or dates, use the engine "
                "double, or price the contract with `value`"
            )


@dataclass(frozen=True)
class SizedSum:
    """A value, and ln of the size of what was added up to make it."""

    value: Value
    log_size: float

    @classmethod
    def of(cls, weights: Value, values: Value) -> SizedSum:
        """Return Σ weights·values, where each value has an absolute error as well as a relative one."""
        sizes = log_moduli(weights) + np.logaddexp(log_moduli(values), 0)
        return cls((weights * values).sum(), float(np.logaddexp.reduce(sizes, initial=-math.inf)))

    def __add__(self, other: SizedSum) -> SizedSum:
        return SizedSum(self.value + other.value, log_sum(self.log_size, other.log_size))

    def times(self, factor: Value) -> SizedSum:
        return SizedSum(self.value * factor, self.log_size + log_modulus(factor))


def log_modulus(value: Value) -> float:
    return float(log_moduli(np.array([value]))[0])


#: Given a level, a formula does what does not depend on q, and returns the rest as a function of q.
Formula: TypeAlias = Callable[[Level], Callable[[Value], SizedSum]]


@dataclass(frozen=True)
class Horizon:
    """What is asked for: Ṽ at one `q`, or V_n. Contours must keep |Φ| below 1/`radius`.

    `heights` spans the poles of the payoff's transforms, on the imaginary axis.
    V_n comes from the trapezoid rule (2.5), which unlike the sinh inversion serves every walk. Its terms grow
    at most like exp(growth·n).
    """

    walk: Steps
    heights: tuple[float, float]
    radius: float
    q: ExactComplex | None = None
    n: int = 0
    growth: float = 0.0

    @classmethod
    def read(cls, walk: Steps, heights: tuple[float, float], q: ComplexNumber | None, n: int | None) -> Horizon:
        """Check the walk, and q or n."""
        check_walk(walk)
        if (q is None) == (n is None):
            raise InputError("n", "or q must be given, and not both: n for V_n, q for its Z-transform")
        if not walk.strip[0] < heights[0] <= heights[1] < walk.strip[1]:
            raise InputError(
                "payoff", f"needs Φ on {heights[0]:g} ≤ Im ξ ≤ {heights[1]:g}, not inside the walk's strip"
            )
        growth = max(0.0, *(log_moment(walk, height) for height in heights))
        if q is None:
            n = read_index(n, 1, 10**7)
            return cls(walk, heights, math.exp(-growth - min(_LOG_MAGNIFICATION / n, 1)), None, n, growth)
        point = read_complex("q", q)
        if not 0 < abs(complex(point)) < math.exp(-growth):
            raise InputError("q", f"must have 0 < |q| < {math.exp(-growth):.6g} for this payoff; or give n")
        return cls(walk, heights, abs(complex(point)), point)

    def rooms(self, span: float) -> tuple[float, float]:
        """How far bands may extend below and above `heights`: |Φ| < 1/radius, and e^{span·|Im ξ|} stays small."""
        walk, heights = self.walk, self.heights
        largest = max(log_moment(walk, height) for height in heights)
        low, high = strip_where(walk, max(math.log(self.radius), -largest - _MOST_RISE_OF_PHI))
        most = _MOST_RISE_OF_WAVE / span if span else math.inf
        return min(WIDTH_SHARE * (heights[0] - low), most), min(WIDTH_SHARE * (high - heights[1]), most)

    def sum(self, formula: Formula, engine: str, accuracy: float) -> tuple[Arithmetic, SizedSum, float]:
        """The arithmetic used, the sum at this accuracy, and ln of its rounding error."""
        width = min(_LOG_MAGNIFICATION / max(self.n, 1), 1) if engine == "double" else accuracy / (self.n + 1)
        count = circle_count(self.n, accuracy, width) if self.n else 1
        ar = arithmetic_for(engine, math.ceil((accuracy + self.n * width) / _LN2) + 48)
        at = formula(Level(ar, accuracy, count // 2 + 1))
        if self.q is not None:
            q, weights = ar.array([self.q.number(ar)]), ar.array([ar.number(1)])
        else:
            q, weights = ZCircle(-self.growth - width, width).nodes(ar, self.n, count, range(count // 2 + 1))
            weights[1:] *= 2
        terms = [at(node).times(weight) for node, weight in zip(q, weights, strict=True)]
        total = sum(terms[1:], terms[0])
        # 1 − qΦ loses digits as q nears 1, or the largest |q| that the payoff allows.
        losses = np.log(_ROUNDOFFS + _ROUNDOFFS_NEAR_ONE / np.abs(1 - ar.to_complex(q) * math.exp(self.growth)))
        log_rounding = log_sum(*(losses + [term.log_size for term in terms])) - ar.bits * _LN2
        # The quadrature errs in the coefficient of qⁿ, whatever the circle, so R^−n magnifies rounding alone.
        log_size = total.log_size - max(self.n * width - _LOG_MAGNIFICATION, 0)
        return ar, SizedSum(ar.real(total.value) if self.n else total.value, log_size), log_rounding


def refine(formula: Formula, horizon: Horizon, options: Accuracy) -> Estimate:
    """The value of `formula` within the tolerance, or AccuracyError."""
    for name in options.keys() - Accuracy.__annotations__.keys():
        raise InputError(name, "is not an option; the options are digits, tol and engine")
    request = read_accuracy(**options)
    goal = request.log_tolerance - _LOG_DECIMALS
    in_doubles = request.engine == "double"
    most = 36.0 if in_doubles else math.inf
    accuracy = min(max(5.5 - goal, 8.0), most)
    with np.errstate(all="ignore"):
        # The longer sum comes first, so that a request which costs too much is refused at once.
        finer, coarse = accuracy + _LOG_REFINEMENT, None
        for _ in range(_MOST_LEVELS):
            ar, fine, log_rounding = horizon.sum(formula, request.engine, finer)
            coarse = coarse or horizon.sum(formula, request.engine, accuracy)[1]
            log_change = log_modulus(fine.value - coarse.value)
            if not (log_change < math.inf and log_rounding < math.inf):
                raise AccuracyError("the terms of this formula overflow in doubles; use the engine mpmath")
            log_error = log_sum(max(log_change, fine.log_size - accuracy), log_rounding)
            if log_error <= goal or (not request.strict and log_error < log_rounding + 1):
                return estimate(ar, fine.value, from_log(log_error))
            if in_doubles and request.strict and log_rounding > goal:
                break
            accuracy, coarse = finer, fine
            finer = max(accuracy + _LOG_REFINEMENT, min(fine.log_size - goal + 1, most))
    remedy = ", or use the engine mpmath" if in_doubles else ""
    raise AccuracyError(f"this formula reaches only {scientific(from_log(log_error))}; ask for fewer digits{remedy}")
