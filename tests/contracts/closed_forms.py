"""Continuously monitored Black–Scholes contracts from the reflection principle, at 100 digits.

Nothing here comes from the product. Terms are the fields of a case, as text or fractions.
"""

from fractions import Fraction

import mpmath

mp = mpmath.MPContext()
mp.dps = 100
_ORDERS = {"price": 0, "delta": 1, "gamma": 2}


def number(value):
    exact = Fraction(value)
    return mp.fdiv(exact.numerator, exact.denominator)


def closed_form(contract, sigma, quantity="price", **terms):
    """The price, or its derivative in the spot from the side on which the contract is alive."""
    terms = {name: number(value) for name, value in terms.items()}
    spot = terms.pop("spot")
    market = _Market(number(sigma), terms.pop("maturity"), terms.pop("rate", 0), terms.pop("dividend", 0))
    kind = market.lookback if "lookback" in contract else market.european if "european" in contract else market.barrier
    result = mp.diff(
        lambda moved: kind(contract, moved, **terms),
        spot,
        _ORDERS[quantity],
        direction=-1 if "running_max" in terms else 1,
    )
    return Fraction(mp.nstr(mp.chop(mp.re(result), mp.mpf(10) ** -90), 80))


def _normal(x):
    return mp.erfc(-x / mp.sqrt(2)) / 2


class _Market:
    def __init__(self, sigma, maturity, rate, dividend):
        self.variance, self.maturity, self.rate = sigma**2, maturity, rate
        # The lookback formulas have a removable singularity at no carry.
        self.carry = rate - dividend or mp.mpf(10) ** -45
        self.drift, self.deviation = self.carry - self.variance / 2, sigma * mp.sqrt(maturity)
        self.discount = mp.exp(-rate * maturity)

    def beyond(self, spot, level, side, power):
        """E e^{−rT}·S_T^power·1{side·(S_T − level) > 0}."""
        mean = mp.log(spot) + self.drift * self.maturity
        moment = mp.exp(power * mean + (power * self.deviation) ** 2 / 2)
        return (
            self.discount * moment * _normal(side * ((mean - mp.log(level)) / self.deviation + power * self.deviation))
        )

    def option(self, spot, strike, right, level):
        """The call (right = 1) or put (−1), paid only where the price ends past `level` too."""
        level = right * max(right * level, right * strike)
        return right * (self.beyond(spot, level, right, 1) - strike * self.beyond(spot, level, right, 0))

    def european(self, contract, spot, strike):
        return self.option(spot, strike, 1 if contract.endswith("call") else -1, strike)

    def barrier(self, contract, spot, barrier, strike=None, rebate=0):
        alive = -1 if contract.startswith("up") else 1
        right = 1 if contract.endswith("call") else -1

        def knocked_out(claim):
            return claim(spot) - (barrier / spot) ** (2 * self.drift / self.variance) * claim(barrier**2 / spot)

        def option_while_alive(start):
            past_barrier = self.option(start, strike, right, barrier)
            return past_barrier if right == alive else self.european(contract, start, strike) - past_barrier

        no_touch = knocked_out(lambda start: self.beyond(start, barrier, alive, 0))
        if contract.endswith("touch"):
            return no_touch if "-no-" in contract else self.one_touch(spot, barrier, alive)
        if "-out-" in contract:
            return knocked_out(option_while_alive) + rebate * self.one_touch(spot, barrier, alive)
        return self.european(contract, spot, strike) - knocked_out(option_while_alive) + rebate * no_touch

    def one_touch(self, spot, barrier, alive):
        """E e^{−rτ}·1{τ ≤ T}. The root is imaginary for some negative rates."""
        root, height = mp.sqrt(self.drift**2 + 2 * self.rate * self.variance), mp.log(barrier / spot)
        return sum(
            mp.exp(height * (self.drift + speed) / self.variance)
            * _normal(alive * (height + speed * self.maturity) / self.deviation)
            for speed in (root, -root)
        )

    def lookback(self, contract, spot, strike=None, running_max=None, running_min=None):
        side = 1 if contract in ("fixed-lookback-call", "floating-lookback-put") else -1
        extremum = running_max or running_min or spot
        level = side * max(side * extremum, side * (strike or extremum))
        power = 2 * self.carry / self.variance
        mirrored = (
            (level / spot) ** power
            * spot
            * _normal(side * (mp.log(spot / level) - self.drift * self.maturity) / self.deviation)
        )
        premium = side * (self.beyond(spot, level, side, 1) - self.discount * mirrored) / power
        extreme = self.discount * level + side * (self.option(spot, level, side, level) + premium)
        return side * (extreme - self.discount * (strike or spot * mp.exp(self.carry * self.maturity)))


def exchange_closed_form(sigma, mu, power, x1, x2):
    """The exchange option over one year, to 25 digits: a call on the power, less ∫ e^h·P(x > h/β, max > h) dh."""
    with mp.workdps(30):
        sigma, mu, power, x1, x2 = map(number, (sigma, mu, power, x1, max(Fraction(x2), 0)))

        def above(level, start=x1):
            return _normal((start + mu - level) / sigma)

        def crossed(h):
            mirror = 2 * h - x1
            returned = _normal((h - mirror - mu) / sigma) - _normal((h / power - mirror - mu) / sigma)
            return mp.exp(h) * (above(h) + mp.exp(2 * mu * (h - x1) / sigma**2) * returned)

        forward = mp.exp(power * (x1 + mu) + (power * sigma) ** 2 / 2)
        call = forward * above(x2 / power, x1 + power * sigma**2) - mp.exp(x2) * above(x2 / power)
        return Fraction(str(call - mp.quad(crossed, [x2 + k * sigma for k in (0, 2, 5, 14)], method="gauss-legendre")))
