"""The pricer that docs/tutorial-validate.md validates: a down-and-out call under Black–Scholes.

It uses the closed form for continuous monitoring. For discrete dates it moves the barrier, as Broadie, Glasserman and
Kou propose. It has one fault, left in on purpose for the tutorial to find.
"""

from math import exp, log, sqrt
from statistics import NormalDist

N = NormalDist().cdf


def price(contract, model, maturity, dates, spot, strike, barrier, rate, dividend):
    if contract != "down-and-out-call" or model.name != "bs":
        raise NotImplementedError
    sigma = model.parameters["sigma"]
    if dates != "continuous":
        barrier *= exp(-0.5826 * sigma * sqrt(maturity / dates))

    def call(start):
        forward, width = start * exp((rate - dividend) * maturity), sigma * sqrt(maturity)
        d = log(forward / strike) / width + width / 2
        return exp(-rate * maturity) * (forward * N(d) - strike * N(d - width))

    return call(spot) - (barrier / spot) ** (2 * (rate - dividend) / sigma**2 - 1) * call(barrier**2 / spot)
