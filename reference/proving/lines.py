"""Bounds on ψ, and on the elementary factors of the integrands, along a whole line z = c − ib·sinh(y + iθ).

Values at −y are the conjugates, so y ≥ 0 is enough. Near 0 the line is covered by cells, on each of which ψ₀ stays
within a proved distance of its chord. Beyond them a closed form takes over.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BOUND_BITS, BallArithmetic, Unproved, ball, greatest, require
from reference.proving.majorant import Majorant
from reference.quadrature.contours import Contours
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

_CELL = 0.25
_FAR_GROWTH = 1.025
_MOST_HALVINGS = 14
_MOST_CELLS = 20_000
_FARTHEST_COVER = 80
#: A drift or a lag may nearly cancel, so it is formed at this precision.
LAG_BITS = 512
#: Exponents are raised to this, which only raises a bound.
_NEGLIGIBLE = -(10**6)
_GROWS = "Φ and the payoff's transform decay together at the far end of their contour"


class Process:
    """A walk in balls: ψ(z) = rate + μz + ψ₀(±iz)."""

    def __init__(self, walk: Walk) -> None:
        self.walk, self.ar = walk, BallArithmetic(BOUND_BITS)
        bounds = walk.model.bounds(self.ar) if walk.model.is_built_in() else None
        if bounds is None:
            raise Unproved("only the built-in models have closed-form bounds on their tails")
        self.exponent = bounds
        self.maturity, self.rate = ball(walk.maturity), ball(walk.rate)
        with arb_precision(LAG_BITS):
            self.drift = walk.drift(BallArithmetic(LAG_BITS))

    def lag(self, shift: Shift, time: Fraction) -> arb:
        """shift + μ·time. It is exactly 0 if rational numbers cancel."""
        with arb_precision(LAG_BITS):
            logarithm = self.ar.log_of(shift.ratio)
            if self.walk.has_rational_drift:
                return logarithm + ball(shift.rational + self.walk.carry * self.walk.sign * time)
            return logarithm + ball(shift.rational) + self.drift * ball(time)

    def without_drift(self, points: list[acb]) -> list[acb]:
        """ψ − μz."""
        xi = self.ar.array(z * acb(0, self.walk.sign) for z in points)
        return [value + self.rate for value in self.walk.model.exponent(self.ar, xi)]

    def require_in_strip(self, z: arb) -> None:
        height, down, up = z * self.walk.sign, self.exponent.down, self.exponent.up
        require(down is None or up is None or -up < height < down, "the contours and the poles keep off the cuts of ψ")


class _Cell(NamedTuple):
    """On it, ψ − μz is within `bend` of its chord in y, and z within `sag` of its own."""

    start: float
    end: float
    bend: arb
    sag: arb


class Line:
    """One line of the family. Its cells cover y ≤ `cover` at least, and its majorants have steps up to `reach`."""

    def __init__(self, process: Process, contours: Contours, angle: arb, cover: float, reach: float) -> None:
        self.process, self.angle = process, angle
        self._centre, self._scale = arb(contours.centre), arb(contours.scale)
        self._sin, self._cos = angle.sin_cos()
        process.require_in_strip(self._centre + self._scale * self._sin)
        self._far = _FarField(process, contours, angle, cover)
        self._z: dict[float, acb] = {}
        self._psi: dict[float, acb] = {}
        self._cells = self._cover(self._far.start)
        self._far_breaks = [self._far.start]
        while self._far_breaks[-1] < reach:
            self._far_breaks.append(max(self._far_breaks[-1] + _CELL, self._far_breaks[-1] * _FAR_GROWTH))
        self.breaks = [cell.start for cell in self._cells] + self._far_breaks
        self._sinh_cosh = [arb(y).sinh_cosh() for y in self.breaks]
        self._rises = [self._far.rises(y) for y in self._far_breaks]
        self._inverse_distances: dict[int, Majorant] = {}

    def _cover(self, end: float) -> list[_Cell]:
        """Cells from 0 to `end`, halved until their bend is small beside Re ψ."""
        process, cells = self.process, list[_Cell]()
        waiting = list(pairwise(k * _CELL for k in range(round(end / _CELL) + 1)))
        for _ in range(_MOST_HALVINGS):
            new = sorted({y for pair in waiting for y in pair} - self._z.keys())
            self._z.update((y, acb(y, self.angle).sinh() * acb(0, -self._scale) + self._centre) for y in new)
            self._psi.update(zip(new, process.without_drift([self._z[y] for y in new]), strict=True))
            halves = []
            for start, stop in waiting:
                cell, middle = self._cell(start, stop), (start + stop) / 2
                decay = self._psi[start].real + self._z[start].real * process.drift
                if cell.bend < abs(decay) / 20 + 0.25 / process.maturity:
                    cells.append(cell)
                else:
                    halves += [(start, middle), (middle, stop)]
            if not halves:
                return sorted(cells, key=lambda cell: cell.start)
            if len(halves) > _MOST_CELLS:
                break
            waiting = halves
        raise Unproved("ψ varies too fast along the contours to be enclosed")

    def _cell(self, start: float, end: float) -> _Cell:
        """With V = b·cosh(end) ≥ |z'|, |z''|: sag = V·(end − start)²/8, and bend = sag·(V·sup|ψ₀''| + |Δψ₀/Δz|).

        Re z and Im z are monotone, so the box of the two ends holds the arc's convex hull.
        """
        left, right, width = self._z[start], self._z[end], arb(end) - start
        speed = self._scale * arb(end).cosh()
        box = acb(left.real.union(right.real), left.imag.union(right.imag)) * acb(0, self.process.walk.sign)
        slope, sag = abs((self._psi[end] - self._psi[start]) / (right - left)), speed * width * width / 8
        return _Cell(start, end, sag * (speed * self.process.exponent.curvature(box) + slope), sag)

    def floors(self, shift: Shift, time: Fraction, turn: arb | int = 0) -> tuple[list[arb], arb]:
        """Lower bounds on Re e^{i·turn}(time·ψ + shift·z) for each cell, and on its slope in the last."""
        return self._floors(self.process.lag(shift, time), time, turn)

    def _floors(self, lag: arb, time: Fraction, turn: arb | int) -> tuple[list[arb], arb]:
        """The same, of time·(ψ − μz) + lag·z."""
        t, rotation = ball(time), acb(0, turn).exp()
        on_psi, on_z = rotation * t, rotation * lag
        at = {y: (psi * on_psi + self._z[y] * on_z).real for y, psi in self._psi.items()}
        bowing = abs(lag) * (abs(self._sin) + abs(rotation.imag))
        floors = [at[cell.start].min(at[cell.end]) - cell.bend * t - cell.sag * bowing for cell in self._cells]
        level, of_power, of_lag = self._far.floor(lag, t, arb(turn))
        floors += [level + of_power * power + of_lag * linear for power, linear in self._rises]
        power, linear = self._rises[-1]
        return floors, of_power * (1 + power * ball(self.process.exponent.order)) + of_lag * (1 + linear)

    def exponential(self, shift: Shift, time: Fraction) -> Majorant:
        """|exp(−shift·z − time·ψ)|."""
        return self.lagged(self.process.lag(shift, time), time)

    def lagged(self, lag: arb, time: Fraction) -> Majorant:
        """|exp(−lag·z − time·(ψ − μz))|."""
        floors, slope = self._floors(lag, time, 0)
        return Majorant(self.breaks, [(-floor.lower()).max(_NEGLIGIBLE).exp() for floor in floors], -slope.lower())

    def term(self, term: Term, time: Fraction) -> Majorant:
        """|term·exp(−time·ψ)|."""
        sizes = [abs(ball(coefficient)) for coefficient in term.numerator]
        return self.rational(sizes, term.poles) * self.exponential(term.shift, time)

    def rational(self, sizes: Sequence[arb], poles: Sequence[int]) -> Majorant:
        """|N(z)/Π(z − p)|, if N's coefficients, lowest first, are at most these in size."""
        *lower, top = sizes
        rational = Majorant(self.breaks, [top] * len(self.breaks), arb(0))
        for coefficient in reversed(lower):
            rational = rational * self._modulus + coefficient
        for pole in poles:
            rational = rational * self.inverse_distance(pole)
        return rational

    def inverse_distance(self, pole: int) -> Majorant:
        """1/|z − pole|. In the last cell it is at most 1/|Im z|."""
        if pole not in self._inverse_distances:
            real = [self._centre - pole + self._scale * self._sin * cosh for _, cosh in self._sinh_cosh]
            gaps = [*(left.union(right).abs_lower() for left, right in pairwise(real)), arb(0)]
            heights = [self._scale * self._cos * sinh for sinh, _ in self._sinh_cosh]
            values = [1 / acb(gap, height).abs_lower() for gap, height in zip(gaps, heights, strict=True)]
            require(values[0].is_finite(), "no pole lies on a contour or on the edge of its strip")
            self._inverse_distances[pole] = Majorant(self.breaks, values, arb(-1))
        return self._inverse_distances[pole]

    def growth(self, power: arb) -> Majorant:
        """e^{power·y}, for power ≥ 0."""
        return Majorant(self.breaks, [(power * y).exp() for y in (*self.breaks[1:], self.breaks[-1])], power)

    @cached_property
    def parameter(self) -> Majorant:
        """y itself, which past Y is at most Y·e^{(y − Y)/Y}."""
        return Majorant(self.breaks, [arb(y) for y in (*self.breaks[1:], self.breaks[-1])], 1 / arb(self.breaks[-1]))

    @cached_property
    def speed(self) -> Majorant:
        """|dξ/dy|/2π ≤ b·cosh(y)/2π."""
        return self._cosh * (self._scale / (2 * arb.pi()))

    @cached_property
    def sech(self) -> Majorant:
        """1/cosh y."""
        values = [1 / cosh for _, cosh in self._sinh_cosh[:-1]]
        return Majorant(self.breaks, [*values, 2 * arb(-self.breaks[-1]).exp()], arb(-1))

    @cached_property
    def _cosh(self) -> Majorant:
        return Majorant(self.breaks, [cosh for _, cosh in (*self._sinh_cosh[1:], self._sinh_cosh[-1])], arb(1))

    @cached_property
    def _modulus(self) -> Majorant:
        return self._cosh * self._scale + abs(self._centre)

    def inverse_decay(self, apex: arb) -> Majorant:
        """1/(1 + apex + T·Re ψ), given that apex + T·Re ψ ≥ 0."""
        floors, _ = self.floors(Shift(), self.process.walk.maturity)
        values, order = [1 / (1 + (floor + apex).max(0)) for floor in floors], ball(self.process.exponent.order)
        lag = self.process.lag(Shift(), self.process.walk.maturity)
        _, of_power, _ = self._far.floor(lag, self.process.maturity, arb(0))
        if not (order > 0 and of_power > 0 and floors[-1] + apex > 0):
            return Majorant(self.breaks, values, arb(0))
        values[-1] = values[-1].max(1 / (of_power * (1 / order + self._rises[-1][0])))
        return Majorant(self.breaks, values, -order)

    def size(self, power: arb) -> arb:
        """P with |ψ| ≤ P·e^{power·y}, for a power that is positive and at least ν; with a drift, at least 1."""
        drift = self.process.drift
        at = {y: abs(psi + self._z[y] * drift) for y, psi in self._psi.items()}
        near = (
            (at[cell.start].max(at[cell.end]) + cell.bend + cell.sag * abs(drift)) * (-power * cell.start).exp()
            for cell in self._cells
        )
        return greatest(near).max(self._far.size(power))


class _FarField:
    """ψ for y ≥ `start`, where ξ = X·(1 + e) with X = (b/2)·e^{y + iθ} and |e| ≤ ½.

    There |ψ₀(±ξ) − K − A·Q_ν(X)| ≤ ε|X|^ν, and with x = y − start, Q_ν(X) grows by X(start)^ν·Q_ν(e^x).
    """

    def __init__(self, process: Process, contours: Contours, angle: arb, cover: float) -> None:
        exponent = self._exponent = process.exponent
        self._drift, self._angle, self._order = process.drift, angle, ball(exponent.order)
        self._centre, self._half_scale = arb(contours.centre), arb(contours.scale) / 2
        require(abs(angle) * self._order.max(1) < arb.pi() / 2, "the contours' strips lie in the model's cone")
        for start in range(max(math.ceil(cover), 2), _FARTHEST_COVER):
            self.start, self._radius = float(start), self._half_scale * arb(start).exp()
            error = abs(self._centre) / self._radius + arb(-2 * start).exp()
            if not (error < 0.5 and (widest := abs(angle) + error.asin()) < arb.pi() / 2):
                continue
            if (rest := exponent.rest(self._radius * (1 - error), widest)) is not None:
                self._rest = rest * (1 + error) ** 2 + 2 * exponent.leading * error
                if self._rest < exponent.leading / 64:
                    break
        else:
            raise Unproved("ψ does not settle to its far field within reach")
        self._power = self._radius**self._order
        self._level = self._quotient(acb(self._radius.log(), angle)) * exponent.leading + exponent.constant
        self._level += process.rate

    def _quotient(self, logarithm: acb | arb) -> acb | arb:
        """Q_ν(e^logarithm)."""
        return (logarithm * self._order).expm1() / self._order if self._exponent.order else logarithm

    def rises(self, y: float) -> tuple[arb, arb]:
        """Q_ν(e^x) and e^x − 1."""
        x = arb(y) - self.start
        return self._quotient(x), x.expm1()

    def floor(self, lag: arb, time: arb, turn: arb) -> tuple[arb, arb, arb]:
        """v, β ≥ 0 and ℓ ≥ 0 with Re e^{i·turn}(time·(ψ − μz) + lag·z) ≥ v + β·Q_ν(e^x) + ℓ·(e^x − 1).

        For ν ≥ 1, e^x − 1 ≤ Q_ν(e^x), so β can pay for a lag of the wrong sign. For ν < 1 nothing can.
        """
        of_lag = lag * self._radius * (self._angle + turn).sin()
        cosine = (self._order * self._angle + turn).cos()
        of_power = time * self._power * (self._exponent.leading * cosine - self._order * self._rest)
        level = time * ((self._level * acb(0, turn).exp()).real - self._rest * self._power) + of_lag
        level += lag * self._centre * turn.cos() - abs(lag) * self._half_scale * arb(-self.start).exp()
        if self._exponent.order >= 1:
            of_power, of_lag = of_power + of_lag.lower().min(0), of_lag.lower().max(0)
        require(of_power >= 0 and of_lag >= 0, _GROWS)
        return level, of_power, of_lag

    def size(self, power: arb) -> arb:
        """`Line.size` for y ≥ start, from Q_ν(e^x) ≤ e^{power·x}/power and |z| ≤ |c| + 2|X|."""
        rising = self._power * (self._rest + self._exponent.leading / power)
        drifting = abs(self._drift) * (abs(self._centre) + 2 * self._radius)
        return (abs(self._level) + rising + drifting) * (-power * self.start).exp()


class Point:
    """A real point z ≤ c, with the bounds of a `Line` as plain numbers. A pole's residue is a mass there."""

    def __init__(self, process: Process, contours: Contours, z: float) -> None:
        self._process, self._z = process, arb(z)
        require(z <= contours.centre, "no pole lies above the contours' centre")
        walk = process.walk
        if z == 0 or (z == -walk.sign and walk.martingale):
            require(walk.model.has_moment(Fraction(abs(z))), "the contours and the poles keep off the cuts of ψ")
            self.psi = ball(walk.exponent_at_pole(int(z)))
        else:
            process.require_in_strip(self._z)
            self.psi = process.without_drift([acb(z)])[0].real + process.drift * z
        #: A bound on e^{|y|}, where z = c − ib·sinh(y + iθ) and −π/2 ≤ θ ≤ 0.
        self.remoteness = 2 * ((contours.centre - self._z) / contours.scale).max(1)

    def exponential(self, shift: Shift, time: Fraction) -> arb:
        return (-shift.number(self._process.ar) * self._z - self.psi * ball(time)).exp()

    def inverse_distance(self, pole: int) -> arb:
        return 1 / abs(self._z - pole)

    def growth(self, power: arb) -> arb:
        return self.remoteness**power
