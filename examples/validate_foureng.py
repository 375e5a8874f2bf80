"""Validate a Hilbert-transform barrier pricer. Needs `pip install fourier-option-pricer==0.23.0`.

    python examples/validate_foureng.py

On its default grid it passes on Black–Scholes. On daily variance gamma, whose characteristic function over one day
hardly decays, it is wrong in the fourth decimal. Its documentation warns of slow convergence there; the call does not.
"""

import foureng

from verify import Case, check_prices

MARKET = {"maturity": 1, "spot": 100, "strike": 100, "rate": "5%", "dividend": "2%"}
MODELS = {"bs": ("bsm", foureng.BsmParams), "vg": ("vg", foureng.VGParams)}


def price(contract, model, maturity, dates, spot, strike, barrier, rate, dividend):
    name, parameters = MODELS[model.name]
    side, _, knock, right = contract.split("-")
    return foureng.hilbert_barrier_price(
        name,
        foureng.ForwardSpec(S0=spot, r=rate, q=dividend, T=maturity),
        parameters(**model.parameters),
        strike=strike,
        barrier=barrier,
        maturity=maturity,
        barrier_type=f"{side}_{knock}",
        cp=1 if right == "call" else -1,
        n_monitor=dates,
    )


def black_scholes():
    cases = [
        Case(contract, model="bs(sigma=0.2)", dates=dates, barrier=barrier, **MARKET)
        for contract, barrier in (("down-and-out-call", 80), ("up-and-out-put", 120))
        for dates in (12, 252)
    ]
    return check_prices(cases, pricer=price)


def daily_variance_gamma():
    case = Case("down-and-out-call", model="vg(sigma=0.2, theta=-0.1, nu=0.2)", dates=252, barrier=80, **MARKET)
    return check_prices([case], pricer=price)


if __name__ == "__main__":
    print(f"== Black–Scholes ==\n{black_scholes()}\n", flush=True)
    print(f"== Daily variance gamma ==\n{daily_variance_gamma()}")
