"""Validate a PROJ double-barrier pricer. Needs `pip install fourier-option-pricer==0.23.0`.

    python examples/validate_double_barrier.py

It knocks out at the nodes of its grid, and the barriers fall between two of them. So its error shrinks only in
proportion to the grid's spacing, and on 131,072 nodes it is still wrong in the third decimal.
"""

import foureng
import numpy as np

from verify import Case, check_prices

CASE = Case(
    "double-knock-out-call",
    model="bs(sigma=0.2)",
    maturity=1,
    dates=12,
    spot=100,
    strike=100,
    lower=80,
    upper=120,
    rate="5%",
    dividend="2%",
)


def pricer(nodes):
    def price(model, maturity, dates, spot, strike, lower, upper, rate, dividend):
        variance, step = model.parameters["sigma"] ** 2, maturity / dates

        def one_step(u):
            return np.exp(step * (1j * u * (rate - dividend - variance / 2) - variance * u**2 / 2))

        terms = {"S0": spot, "K": strike, "L": lower, "U": upper, "r": rate, "q": dividend}
        return foureng.proj_double_barrier_price(one_step, T=maturity, M=dates, N=nodes, **terms)

    return price


def validate(nodes):
    return check_prices([CASE], pricer=pricer(nodes), atol=1e-6)


if __name__ == "__main__":
    for nodes in (2**14, 2**17):
        print(f"== {nodes:,} nodes ==\n{validate(nodes)}\n")
