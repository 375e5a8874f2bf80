"""Validate QuantLib's Black–Scholes barrier and lookback engines. Needs `pip install QuantLib`.

    python examples/validate_quantlib.py

Its closed forms are for continuous monitoring, and pass there. Used for monthly monitoring they fail, with or without
the Broadie–Glasserman–Kou shift, and the hints say why.
"""

import math

import QuantLib as ql

from verify import Case, check_prices

TODAY = ql.Date(2, 1, 2025)
MARKET = {"model": "bs(sigma=0.2)", "maturity": 1, "spot": 100, "rate": "5%", "dividend": "2%"}


def price(contract, model, maturity, spot, strike, barrier, rate, dividend):
    """QuantLib's analytic price. `maturity` must be a whole number of days, at 360 to the year."""
    if model.name != "bs":
        raise NotImplementedError("these engines are for Black–Scholes")
    ql.Settings.instance().evaluationDate = TODAY
    days = ql.Actual360()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, dividend, days)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), model.parameters["sigma"], days)),
    )
    right = ql.Option.Call if contract.endswith("call") else ql.Option.Put
    exercise = ql.EuropeanExercise(TODAY + round(360 * maturity))
    if contract.startswith("floating-lookback"):
        option = ql.ContinuousFloatingLookbackOption(spot, ql.FloatingTypePayoff(right), exercise)
        option.setPricingEngine(ql.AnalyticContinuousFloatingLookbackEngine(process))
    else:
        side, _, knock, _ = contract.split("-")
        kind = getattr(ql.Barrier, side.title() + knock.title())
        option = ql.BarrierOption(kind, barrier, 0.0, ql.PlainVanillaPayoff(right, strike), exercise)
        option.setPricingEngine(ql.AnalyticBarrierEngine(process))
    return option.NPV()


def shifted_price(contract, model, maturity, dates, spot, strike, barrier, rate, dividend):
    """The usual stand-in for discrete monitoring: the same formula, with the barrier moved away from the spot."""
    shift = math.exp(0.5826 * model.parameters["sigma"] * math.sqrt(maturity / dates))
    moved = barrier * shift if contract.startswith("up") else barrier / shift
    return price(contract, model, maturity, spot, strike, moved, rate, dividend)


def barriers(dates):
    return [
        Case(f"{side}-and-{knock}-{right}", dates=dates, strike=100, barrier=barrier, **MARKET)
        for side, barrier in (("down", 90), ("up", 120))
        for knock in ("out", "in")
        for right in ("call", "put")
    ]


def validate():
    lookbacks = [Case(f"floating-lookback-{right}", dates="continuous", **MARKET) for right in ("call", "put")]
    return {
        "Continuous monitoring": check_prices(barriers("continuous") + lookbacks, pricer=price, atol=1e-10),
        "Monthly monitoring, by the continuous formula": check_prices(barriers(12)[:2], pricer=price),
        "Monthly monitoring, with the barrier shifted": check_prices(barriers(12)[:2], pricer=shifted_price),
    }


if __name__ == "__main__":
    for title, result in validate().items():
        print(f"== {title} ==\n{result}\n")
