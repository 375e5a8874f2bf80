"""The expected-present-value operators, and the barrier, joint cdf and no-touch formulas that they give.

An operator with the symbol m multiplies û by m(ξ). With A^± = exp(g^±) − 1 = φ^{±±}/c^± and A = qΦ/(1 − qΦ), the
symbols are (1 − q)(1 + A) and c^±(1 + A^±). The constant acts on u itself, so no transform is inverted at a jump.

Where a formula takes `n` or `q`, it returns V_n or its Z-transform Ṽ(q).
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Unpack

from reference.arithmetic import Value
from reference.arithmetic.exact import Number, read_parameter
from reference.errors import InputError
from reference.formulas.estimate import ComplexNumber, Estimate
from reference.formulas.factors import read_sign
from reference.formulas.options import Accuracy
from reference.formulas.payoffs import Exponential, Payoff, Tail, heights_of, poles_of, read_payoff, wave
from reference.formulas.refinement import Horizon, Level, SizedSum, refine
from reference.formulas.splitting import BandPair, Splitting, cauchy_sum, side_of
from reference.formulas.walks import Steps
from reference.reducing.spans import LOWER, UPPER


def expected_present_value(
    walk: Steps, sign: str | None, q: ComplexNumber, payoff: Payoff, x: Number = 0, **accuracy: Unpack[Accuracy]
) -> Estimate:
    """Return E u(x + max X) for `sign` "+", E u(x + min X) for "-", and E u(x + X) for None, up to a geometric time.

    That time is n with probability (1 − q)qⁿ. Each rate β of the payoff must have |q|·E exp(βY) < 1.
    """
    part = 0 if sign is None else read_sign(sign)
    return _present_value(walk, part, read_payoff(payoff), read_parameter("x", x), q, None, accuracy, False)


def no_touch(
    walk: Steps,
    barrier: Number,
    x: Number = 0,
    *,
    n: int | None = None,
    q: ComplexNumber | None = None,
    **accuracy: Unpack[Accuracy],
) -> Estimate:
    """Return P(x + max X ≤ h), for x ≤ h, from (3.33): (1 − q)Ṽ = c⁺ + (1/2π) ∫ e^{i(x−h)ξ}·φ⁺⁺(ξ)/(−iξ) dξ above 0."""
    start, level = read_start(x, "barrier", barrier)
    return _present_value(walk, 1, [Tail(Fraction(1), Fraction(0), level)], start, q, n, accuracy, True)


def knock_out(
    walk: Steps,
    payoff: Payoff,
    barrier: Number,
    x: Number = 0,
    *,
    n: int | None = None,
    q: ComplexNumber | None = None,
    **accuracy: Unpack[Accuracy],
) -> Estimate:
    """Return E[G(x + X_n); x + max X ≤ h], for x ≤ h, from (3.13): Ṽ = G + A·G − A⁺·1_{>h}·A⁻·G, with G = 0 above h.

    The transform of 1_{>h}·A⁻G is −e^{−ihη}·C[A⁻·e^{ihξ}·Ĝ](η), for ξ on L⁺ and η on L⁻.
    """
    start, height = read_start(x, "barrier", barrier)
    tails = [t._replace(end=height if t.end is None else min(t.end, height)) for t in read_payoff(payoff)]
    horizon = Horizon.read(walk, heights_of(tails), q, n)
    shifts = [(LOWER, start - height), *((UPPER, height - t.end) for t in tails if t.end is not None)]
    pair = BandPair.choose(horizon, shifts + _shifts(walk, tails, start))

    def formula(level: Level) -> Callable[[Value], SizedSum]:
        ar, splitting = level.ar, Splitting(level, pair, poles_of(tails))
        lower, upper = splitting.slices[LOWER], splitting.slices[UPPER]
        payoff_now, weights = _payoff_now(level, tails, start), _operator_weights(splitting, walk, tails, start)
        inner = sum(tail.transform(ar, splitting.xi[upper], height) for tail in tails)
        outer = wave(ar, splitting.xi[lower], start - height) * splitting.weights[lower]
        cauchy = cauchy_sum(level, splitting.grids[UPPER], splitting.grids[LOWER])

        def at(q: Value) -> SizedSum:
            g = splitting.at(q)
            crossing = outer * cauchy(inner * (ar.exp(g.minus[upper]) - 1))
            european = payoff_now + SizedSum.of(weights, ar.exp(g.whole) - 1)
            return european + SizedSum.of(crossing, ar.exp(g.plus[lower]) - 1)

        return at

    return refine(formula, horizon, accuracy)


def joint_cdf(
    walk: Steps,
    a1: Number,
    a2: Number,
    x: Number = 0,
    *,
    n: int | None = None,
    q: ComplexNumber | None = None,
    **accuracy: Unpack[Accuracy],
) -> Estimate:
    """Return P(x + X_n ≤ a₁, x + max X ≤ a₂) of Theorem 3.8, for x ≤ a₂: the knock-out of G = 1{x ≤ a₁}.

    Under finite variation with drift this is the three-contour scheme. Its sub-polynomial contour draws its decay
    from a₂ − x (drift up) or a₂ − a₁ (drift down), and from |x − a₁|; if they are too small, it raises AccuracyError.
    """
    start, height = read_start(x, "a2", a2)
    return knock_out(walk, Exponential(upper=read_parameter("a1", a1)), height, start, n=n, q=q, **accuracy)


def read_start(x: Number, field: str, barrier: Number) -> tuple[Fraction, Fraction]:
    start, height = read_parameter("x", x), read_parameter(field, barrier)
    if start > height:
        raise InputError("x", f"must be at most {field} = {barrier}, but is {x}")
    return start, height


def _present_value(
    walk: Steps,
    part: int,
    tails: list[Tail],
    x: Fraction,
    q: ComplexNumber | None,
    n: int | None,
    accuracy: Accuracy,
    as_transform: bool,
) -> Estimate:
    """The operator with the symbol exp(γ(ξ) − γ(0)), γ being g, g⁺ or g⁻ for `part` 0, 1 or −1."""
    horizon, poles = Horizon.read(walk, heights_of(tails), q, n), poles_of(tails)
    pair = BandPair.choose(horizon, _shifts(walk, tails, x))

    def formula(level: Level) -> Callable[[Value], SizedSum]:
        ar, splitting = level.ar, Splitting(level, pair, poles)
        payoff_now, weights = _payoff_now(level, tails, x), _operator_weights(splitting, walk, tails, x)

        def at(q: Value) -> SizedSum:
            g = splitting.at(q)[part]
            constant = ar.exp(-g[poles.index(Fraction(0)) - len(poles)])
            total = payoff_now + SizedSum.of(weights, ar.exp(g) - 1)
            return total.times(constant / (1 - q) if as_transform else constant)

        return at

    return refine(formula, horizon, accuracy)


def _shifts(walk: Steps, tails: list[Tail], x: Fraction) -> list[tuple[int, Fraction]]:
    return [(side_of(walk, x - tail.end), x - tail.end) for tail in tails if tail.end is not None]


def _payoff_now(level: Level, tails: list[Tail], x: Fraction) -> SizedSum:
    """Return u(x), with the size of every tail, since the tails of a narrow payoff cancel in all that follows."""
    ar = level.ar
    sizes = ar.array(tail.exponential(ar, x if tail.end is None else min(x, tail.end)) for tail in tails)
    return SizedSum.of(sizes, ar.array(ar.number(int(tail.end is None or x <= tail.end)) for tail in tails))


def _operator_weights(splitting: Splitting, walk: Steps, tails: list[Tail], x: Fraction) -> Value:
    """These weights give Σ weights·m = (m·u)(x) for a decaying symbol m. Moving a line down to L⁻ leaves a residue."""
    ar, weights = splitting.level.ar, splitting.weights * 0
    for tail in tails:
        side = LOWER
        if tail.end is not None:
            side = side_of(walk, x - tail.end)
            nodes = splitting.slices[side]
            weights[nodes] += tail.transform(ar, splitting.xi[nodes], x) * splitting.weights[nodes]
        if side == LOWER:
            weights[splitting.poles.index(-tail.rate) - len(splitting.poles)] += tail.exponential(ar, x)
    return weights
