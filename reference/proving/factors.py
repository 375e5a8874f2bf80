"""Bounds on the Wiener–Hopf factors F^± and on g = qΦ/D, where D = 1 − qΦ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb

from reference.arithmetic.balls import ball, require
from reference.proving.lines import Line, Point
from reference.proving.majorant import Majorant
from reference.proving.strips import CONTOUR, Integrand, Strips
from reference.proving.wedge import Wedge
from reference.reducing.spans import UPPER
from reference.reducing.transforms import Shift

#: |1 − e^{−x}| ≥ |x|/(1 + |x|)/SYMBOL for |Im x| ≤ π.
SYMBOL = 2.5


class FactorBounds(ABC):
    """`at_pole` bounds g/qΦ = 1/D at a real point, and `inner` bounds D(c)·g/qΦ near L⁺.

    The bounds are for the true factors; or, if `step` is not 0, for those that are summed with that step.
    """

    at_pole: arb
    inner: arb
    step = 0.0

    def __init__(self, strips: Strips, wedge: Wedge) -> None:
        self._strips, self.wedge = strips, wedge
        #: |qΦ| ≤ Q·per_step·|Φ|.
        self.per_step = (-wedge.apex * wedge.per_date).exp()

    @abstractmethod
    def resolvent(self, line: Line) -> Majorant | arb:
        """g/qΦ near L⁻."""

    @abstractmethod
    def factor(self, source: int, place: Line | Point) -> Any:
        """The factor that is an integral over the contour `source`, at a place across the centre. At least 1."""

    @abstractmethod
    def reciprocal(self, point: Point) -> arb:
        """1/F⁻. At least 1."""

    def integrand(self, source: int, farthest: arb, excess: arb) -> Integrand:
        """ln D·kernel/e^{|y'|} for a target at y', where |σ − apex| ≤ farthest and Q ≤ excess.

        On a line of angle θ, |kernel| ≤ cosh(y')/(2π·sin²θ·cosh y).
        """

        def majorant(line: Line) -> Majorant:
            return self._logarithm(line, farthest, excess) * line.sech * (1 / (2 * arb.pi() * line.angle.sin() ** 2))

        return self._strips.integrand(source, majorant)

    def _logarithm(self, line: Line, farthest: arb, excess: arb) -> Majorant:
        """|ln D|. It is at most `level`, and 2|qΦ| if that is below 1."""
        level = arb.pi() + (SYMBOL * (1 + 1 / self.wedge.per_date) * excess).log()
        return line.exponential(Shift(), self._strips.walk.monitoring.interval) * (2 * level * excess * self.per_step)


class OnCircle(FactorBounds):
    """Bounds on the circle Re σ = apex + 1, where |qΦ| ≤ ρ = e^{−1/n}. Those on g are for its root mean square.

    There D = (1 − χ⁺)(1 − χ⁻), with ladder transforms |χ^±| ≤ ρ on their own sides of the centre. So 1 − χ^± may
    stand for F^±, and 1 for D(c).
    """

    def __init__(self, strips: Strips, wedge: Wedge) -> None:
        super().__init__(strips, wedge)
        self.at_pole = self.inner = (-(-2 * wedge.per_date).expm1()).rsqrt()

    def resolvent(self, line: Line) -> arb:
        return self.inner

    def factor(self, source: int, place: Line | Point) -> arb:
        return arb(2)

    def reciprocal(self, point: Point) -> arb:
        return -1 / (-self.wedge.per_date).expm1()


class OutsideWedge(FactorBounds):
    """Bounds for any σ outside the wedge, with D scaled to n(1 − qΦ), or to σ + p under continuous monitoring.

    Each leaves out its share of the wedge's weight τ³Q⁵: τQ for g, τQ² for D(c)·g, and √(τQ) for a factor.
    """

    def __init__(self, strips: Strips, wedge: Wedge) -> None:
        super().__init__(strips, wedge)
        process = strips.process
        self.at_pole = arb(2 * SYMBOL)
        self.inner = SYMBOL * (1 + abs(wedge.apex + strips.point(strips.contours.centre).psi * process.maturity))
        self._turning, self._winding = 0.5 + wedge.opening / arb.pi(), 2 / (strips.angle / 2).sin() ** 2
        #: 1 + |apex + p| ≤ spread·e^{order·|y|} on a line.
        self._order = ball(max(process.exponent.order, Fraction(1, 8) if process.drift == 0 else 1))
        self._spread = cache(lambda line: 1 + abs(wedge.apex) + process.maturity * line.size(self._order))

    def resolvent(self, line: Line) -> Majorant:
        """|g| ≤ 7.5·τ·|qΦ|·(1/(1 + apex + Re p) + 1/n)."""
        decay = line.inverse_decay(self.wedge.apex)
        return (decay if self._strips.walk.monitoring.is_continuous else decay + self.wedge.per_date) * arb(3 * SYMBOL)

    def factor(self, source: int, place: Line | Point) -> Any:
        """A bound on exp|ln|F||.

        The kernel's real part meets ln|D|, and has positive and negative parts of mass at most ½ each. Its imaginary
        part meets |arg D| ≤ π/2 + opening, and has mass at most (|y| + ln(2/sin²(ω/2)))/π.
        """
        spread = self._spread(self._strips.line(source, CONTOUR))
        constant = (SYMBOL * spread).sqrt() * self._order.exp() * self._winding**self._turning
        return place.growth(self._turning + self._order / 2) * constant

    def reciprocal(self, point: Point) -> arb:
        return self.factor(UPPER, point)

    def _logarithm(self, line: Line, farthest: arb, excess: arb) -> Majorant:
        """Under continuous monitoring, 1 ≤ |T·D| ≤ farthest·spread·e^{order·|y|}."""
        if not self._strips.walk.monitoring.is_continuous:
            return super()._logarithm(line, farthest, excess)
        level = arb.pi() + abs(self._strips.process.maturity.log()) + (farthest * self._spread(line)).log()
        return line.parameter * self._order + level


class AsSummed(OutsideWedge):
    """The same for the factors as the sums compute them, on discrete dates and on grids of any length.

    A factor's share of the wedge's weight is Q.
    """

    def __init__(self, strips: Strips, wedge: Wedge, step: float) -> None:
        super().__init__(strips, wedge)
        self.step = step

    def factor(self, source: int, place: Line | Point) -> Any:
        """The kernel is a few humps, and the sum over a hump is at most its integral and one step times its peak.

        The sum need not vanish for a constant, so ln|D| is taken as it is, between ln(0.4/(n + 1)) and ln 2Q.
        """
        angle = self._strips.angle
        mass = 0.5 + self.step * ((angle / 2).cot() + 2) / (4 * arb.pi())
        require(mass < 1, "the step is short enough to resolve the kernel of the factors")
        winding = self._winding * (self.step * (1 / angle.sin() + 2)).exp()
        constant = (2 * SYMBOL * (1 + 1 / self.wedge.per_date)) ** mass * winding**self._turning
        return place.growth(self._turning) * constant
