"""Random walks, known through the characteristic function Φ(ξ) = E exp(iξY) of a step."""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction

import mpmath
import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.errors import InputError
from reference.formulas.callbacks import call_at
from reference.formulas.estimate import ComplexNumber, read_complex
from reference.models import Model, read_model
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates

#: Chosen, and stated by `admissible_strip`: the farthest end that is sought, and the relative error of an end.
_WIDEST_STRIP, _END_TOLERANCE = 1e9, 1e-12


class Steps(ABC):
    """Φ is analytic in the `strip` λ₋ < Im ξ < λ₊, and in the `cone` of angles γ₋ < arg ξ < γ₊ drawn from each of its
    points on the imaginary axis, with the mirror image. In both it decays at least like a power of |ξ|.
    """

    strip: tuple[float, float]
    cone: tuple[float, float]
    #: Whether Φ is known to be analytic everywhere off the imaginary axis.
    continues: bool

    @abstractmethod
    def _values(self, ar: Arithmetic, xi: Value) -> Value:
        """Return Φ at an array of points."""

    def characteristic(self, ar: Arithmetic, xi: Value) -> Value:
        """Return Φ, with parts below the roundoff of 1 made 0: mpmath aborts on the logarithm of 1 + i·exp(−10³⁰)."""
        return (self._values(ar, xi) + (ar.i + 1)) - (ar.i + 1)

    @abstractmethod
    def survey(self, xi: Value) -> Value:
        """Return ln Φ in doubles, continuous along the array. It serves to choose contours."""

    def is_analytic_at(self, xi: complex) -> bool:
        (low, high), (down, up), reach = self.strip, self.cone, abs(xi.real)
        if self.continues and reach:
            return True
        return xi.imag == 0 or low + reach * math.tan(down) < xi.imag < high + reach * math.tan(up)


class LevyWalk(Steps):
    """A Lévy process with the drift μ = `drift`, seen every Δ = `interval`: Φ = exp(Δ(iμξ − ψ₀(ξ))).

    Under finite variation with drift, Φ is bounded on one side of the real axis only, and the cone is one-sided.
    """

    continues = True

    def __init__(self, model: Model | str, interval: Number = 1, drift: Number = 0) -> None:
        self.model = model if isinstance(model, Model) else read_model(str(model))
        self.interval, self.drift = read_parameter("interval", interval), read_parameter("drift", drift)
        if self.interval <= 0:
            raise InputError("interval", f"must be positive, but is {interval}")
        far_drift = float(self.drift) + self.model.hidden_drift if self.model.order < 1 else 0.0
        self.strip = self.model.strip
        self.cone = 0.0 if far_drift > 0 else -self.model.cone, 0.0 if far_drift < 0 else self.model.cone

    def _values(self, ar: Arithmetic, xi: Value) -> Value:
        return ar.exp(self._logarithm(ar, xi))

    def survey(self, xi: Value) -> Value:
        with np.errstate(all="ignore"):
            return self._logarithm(DOUBLES, xi)

    def _logarithm(self, ar: Arithmetic, xi: Value) -> Value:
        step = Walk(self.model, EvenDates(self.interval, 1), rate=Fraction(0), carry=self.drift, martingale=False)
        return step.exponent(ar, xi * -ar.i) * ar.number(-self.interval)


class RandomWalk(Steps):
    """A walk given by Φ itself, with its `strip` (λ₋, λ₊) and its `cone` (γ₋, γ₊) in radians.

    One end of the strip may be 0 or infinite, and one angle may be 0. `characteristic` takes one complex number.
    """

    continues = False

    def __init__(
        self, characteristic: Callable[[Value], Value], strip: tuple[float, float], cone: tuple[float, float]
    ) -> None:
        self._function = characteristic
        self.strip, self.cone = _around_zero("strip", strip, math.inf), _around_zero("cone", cone, math.pi / 2)
        if not callable(characteristic) or not abs(self.survey(np.array([0j]))[0]) < 1e-12:
            raise InputError("characteristic", "must be a function of ξ that is 1 at ξ = 0")

    def _values(self, ar: Arithmetic, xi: Value) -> Value:
        return call_at(ar, self._function, xi, field="characteristic")

    def survey(self, xi: Value) -> Value:
        with mpmath.workprec(53):
            logs = np.array([self._logarithm(point) for point in xi.tolist()])
        return logs.real + 1j * np.unwrap(logs.imag)

    def _logarithm(self, xi: complex) -> complex:
        try:
            value = self._function(xi)
        except (ZeroDivisionError, OverflowError):
            return complex(math.inf)
        return cmath.log(value) if value and isinstance(value, complex) else complex(mpmath.log(value))


def _around_zero(field: str, ends: tuple[float, float], most: float) -> tuple[float, float]:
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        raise InputError(field, f"must be a pair of numbers, not {ends!r}") from None
    if not (-most <= low <= 0 <= high <= most and low < high):
        raise InputError(field, f"must be (low, high) with {-most:.5g} ≤ low ≤ 0 ≤ high ≤ {most:.5g} and low < high")
    return low, high


def check_walk(walk: object) -> None:
    if not isinstance(walk, Steps):
        raise InputError("walk", 'must be a RandomWalk or a LevyWalk, like LevyWalk("bs(sigma=0.2)", "1/12")')


def log_moment(walk: Steps, height: float) -> float:
    """Return ln Φ(i·height) = ln E exp(−height·Y), which is convex; infinite outside the strip."""
    if height and not walk.strip[0] < height < walk.strip[1]:
        return math.inf
    return float(walk.survey(np.array([1j * height]))[0].real)


def strip_where(walk: Steps, log_radius: float) -> tuple[float, float]:
    """The interval of heights on which ln Φ(i·height) < −log_radius, by bisection from the inside."""

    def end(outside: float) -> float:
        inside = 0.0
        while abs(outside - inside) > _END_TOLERANCE * abs(outside):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if log_moment(walk, middle) < -log_radius else (inside, middle)
        return inside

    return end(max(walk.strip[0], -_WIDEST_STRIP)), end(min(walk.strip[1], _WIDEST_STRIP))


def admissible_strip(walk: Steps, q: ComplexNumber) -> tuple[float, float]:
    """Return the widest strip μ₋ < Im ξ < μ₊ on which |qΦ| < 1, so that Re(1 − qΦ) > 0 (Proposition 3.2).

    It needs 0 < |q| < 1. Each end is found in doubles, to a relative 10⁻¹² + 10⁻¹⁵/(1 − |q|), and is at most 10⁹
    in size.
    """
    check_walk(walk)
    size = abs(complex(read_complex("q", q)))
    if not 0 < size < 1:
        raise InputError("q", f"must have 0 < |q| < 1, but |q| is {size:.6g}")
    return strip_where(walk, math.log(size))
