"""Black–Scholes between barriers, with no Fourier transform: the sine series, and quadrature over images."""

import math
from fractions import Fraction
from itertools import pairwise

import mpmath
import numpy as np

from reference.reducing.contracts import CONTRACTS

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)


def sine_series(case, terms=60):
    """A double knock-out call or a double no-touch with flat terms, or its delta or gamma, to about 45 places."""
    mp = mpmath.mp.clone()
    mp.dps = 60
    sigma, spot, lower, upper, rate, dividend, time = (
        mp.mpf(own.numerator) / own.denominator
        for own in (case.model.sigma, case.spot, case.lower, case.upper, case.rate, case.dividend, case.maturity)
    )
    width, tilt = mp.log(upper / lower), (rate - dividend) / sigma**2 - mp.mpf(1) / 2
    legs = [(0, 1)] if case.strike is None else [(1, lower), (0, -mp.mpf(str(case.fields()["strike"])))]
    first = 0 if case.strike is None else max(mp.log(-legs[1][1] / lower), 0)
    x, total = mp.log(spot / lower), 0
    for n in range(1, terms):
        k = n * mp.pi / width
        exponents = [(mp.mpc(tilt + power, k), amount) for power, amount in legs]
        coefficient = sum(amount * ((mp.exp(a * width) - mp.exp(a * first)) / a).imag for a, amount in exponents)
        a = mp.mpc(-tilt, k)
        factor = {"price": 1, "delta": a / spot, "gamma": a * (a - 1) / spot**2}[case.quantity]
        decay = mp.exp(-time * (rate + sigma**2 * (tilt**2 + k**2) / 2))
        total += 2 / width * coefficient * decay * (factor * mp.exp(a * x)).imag
    return Fraction(int(total * 10**50), 10**50)


def by_quadrature(case):
    """A barrier contract or a fixed lookback that is monitored continuously, to about 1e-13 of its size."""
    contract, spot = CONTRACTS[case.contract], float(case.spot)
    periods = _periods(case)
    spread = math.sqrt(sum(sigma**2 * time for time, sigma, *_ in periods))
    far = 9 * spread + spread**2 + sum(abs(rate - dividend) * time for time, _, rate, dividend, _ in periods)
    if contract.is_lookback:
        return _fixed_lookback(case, contract.sides[0], periods, spread, far)
    levels = {own.side: math.log(own.levels[0] / case.spot) for own in case.timeline.barriers}
    rebates = {own.side: float(own.rebates[0]) for own in case.timeline.barriers}
    kinks = [math.log(case.strike / case.spot)] if case.strike else []

    def paid(legs):
        def amount(x):
            price = spot * np.exp(x)
            inside = [(price > float(leg.low or 0)) & (price < float(leg.high or math.inf)) for leg in legs]
            return (
                sum((float(a) + float(b) * price) * own for (a, b, *_), own in zip(legs, inside, strict=True)) + 0 * x
            )

        return amount

    never, hit = map(paid, contract.payout(case))
    out = _carried(lambda x: never(x) - hit(x), periods, kinks, far, levels, rebates, case.rebate_at == "expiry")
    european = _carried(hit, [(*own[:4], False) for own in periods], kinks, far, {}, {}, False)
    # Both are entire in the log-spot, so Cauchy's formula gives the derivatives.
    radius, turns = periods[0][1] * math.sqrt(periods[0][0]) / 2, np.exp(2j * np.pi * np.arange(32) / 32)
    values = out(radius * turns) + european(radius * turns)
    price, first, second = (math.factorial(k) * np.mean(values / (radius * turns) ** k).real for k in range(3))
    return {"price": price, "delta": first / spot, "gamma": (second - first) / spot**2}[case.quantity]


def _fixed_lookback(case, side, periods, spread, far):
    """The price: what is locked in, and the one-touches paid at expiry, integrated over their barriers."""
    running = case.running_max if side > 0 else case.running_min
    running = running or (case.spot if periods[0][4] else case.strike)
    level = (max if side > 0 else min)(running, case.strike)
    total = side * float(level - case.strike) * math.exp(-float(case.timeline.accrued()[0]))
    first = side * math.log(level / case.spot)
    panel = spread if periods[0][4] else min(spread, 2 * periods[0][1] * math.sqrt(periods[0][0]))
    for h, weight in zip(*_rule([first, max(far, first + spread)], 2 * panel), strict=True):
        touch = _carried(lambda x: 0 * x, periods, [], 2 * far, {side: side * h}, {side: 1.0}, True)
        total += weight * float(case.spot) * math.exp(side * h) * touch(np.zeros(1))[0].real
    return total


def _periods(case):
    """(length, sigma, rate, dividend, whether monitored), in the order of time."""
    opens, closes, regimes = case.window_start or 0, case.window_end or case.maturity, case.timeline.regimes
    periods = []
    for first, last in pairwise(sorted({0, opens, closes, *(regime.end for regime in regimes)})):
        own = next(regime for regime in regimes if regime.end >= last)
        periods.append((*map(float, (last - first, own.model.sigma, own.rate, own.dividend)), opens <= first < closes))
    return periods


def _rule(ends, panel):
    cells = np.concatenate([np.linspace(a, b, math.ceil((b - a) / panel) + 1)[:-1] for a, b in pairwise(ends)])
    halves = np.diff(cells, append=ends[-1])[:, None] / 2
    return (cells[:, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()


def _carried(value, periods, kinks, far, levels, rebates, at_expiry):
    """The value today, as a function of the log-spot."""
    discount, panel = 1.0, 2 * min(sigma * math.sqrt(time) for time, sigma, *_ in periods)
    for period in reversed(periods):
        own = levels if period[4] else {}
        ends = own.get(-1, -far - abs(own.get(1, 0))), own.get(1, far + abs(own.get(-1, 0)))
        inner = sorted({point for point in (*kinks, *levels.values()) if ends[0] < point < ends[1]})
        due = {side: amount * (discount if at_expiry else 1) for side, amount in rebates.items() if own}
        value = _one_period(
            value, period, _rule([ends[0], *inner, ends[1]], panel), own, due, at_expiry, period is periods[0]
        )
        discount *= math.exp(-period[0] * period[2])
    return value


def _one_period(later, period, rule, levels, rebates, at_expiry, is_first):
    """The value less a steady solution with the rebates' boundary values is carried by the killed density."""
    (time, sigma, rate, dividend, _), (y, weights) = period, rule
    tilt, variance = (rate - dividend) / sigma**2 - 0.5, sigma**2 * time
    root = np.sqrt(complex(tilt**2 + (0 if at_expiry else 2 * rate / sigma**2)))
    width = levels[1] - levels[-1] if len(levels) == 2 else None

    def steady(x):
        total = 0 * x
        for side, amount in rebates.items():
            inside = side * (levels[side] - x)
            shape = np.sinh(root * (width - inside)) / np.sinh(root * width) if width else np.exp(-root * inside)
            total = total + amount * np.exp(tilt * (levels[side] - x)) * shape
        return total

    masses = (later(y) - steady(y)) * weights
    count = math.ceil(5 * math.sqrt(variance) / width) + 1 if width else 0
    images = [(y + 2 * k * (width or 0), 1) for k in range(-count, count + 1)]
    if levels:
        images += [(2 * next(iter(levels.values())) - point, -1) for point, _ in images]
    late = math.exp(-rate * time) if at_expiry else 1.0

    def value(x):
        column = x[:, None]
        exponent = tilt * (y - column) - tilt**2 * variance / 2 - rate * time
        density = sum(sign * np.exp(exponent - (point - column) ** 2 / (2 * variance)) for point, sign in images)
        total = density @ masses / math.sqrt(2 * math.pi * variance) + late * steady(x)
        for side, level in () if is_first else levels.items():
            total = np.where(side * (x.real - level) >= 0, late * rebates[side], total)
        return total

    return value
