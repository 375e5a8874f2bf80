"""Plans and bounds of a proof, taken apart for the tests."""

import math

from reference.planning.aim import Aim
from reference.proving.sizing import proof_plan
from reference.reducing.contracts import reduce_case
from reference.valuing.method_choice import candidate_plans
from verify import Case, Grid

MODELS = [
    "bs(sigma=0.2)",
    "merton(sigma=0.1, lam=3, muj=-0.05, sigj=0.086)",
    "kou(sigma=0.1, lam=3, p_up=0.3, eta1=40, eta2=12)",
    "nig(alpha=15, beta=-5, delta=0.5)",
    "vg(sigma=0.2, theta=-0.1, nu=0.2)",
    "cgmy(C=1, G=5, M=9, Y=0)",
    "cgmy(C=4, G=50, M=60, Y=0.7)",
    "cgmy(C=0.1, G=3, M=8, Y=1)",
    "kobol(nu=0.2, lambda_minus=-2, lambda_plus=1, m2=0.1)",
    "kobol(nu=1.05, lambda_minus=-7, lambda_plus=2, m2=0.1)",
    "kobol(nu=1.7, lambda_minus=-4, lambda_plus=9, m2=0.1)",
]


def market(contract, model=MODELS[0], **fields):
    return Case(contract, model=model, **({"maturity": 1, "spot": 100, "rate": "0.05", "dividend": "0.02"} | fields))


def planned(case, method, digits):
    """The plan that proves a case of one problem. Call it at the precision of the bounds."""
    log_tolerance = -digits * math.log(10)
    seed = next(candidate_plans(reduce_case(case).problems, method, Aim("arb", log_tolerance)))
    return proof_plan([seed], log_tolerance, Grid())[0]
