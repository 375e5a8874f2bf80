"""The contracts and models that these tests range over, and the comparison within stated errors."""

from fractions import Fraction

from verify import value

BARRIERS = [f"{s}-and-{k}-{r}" for s in ("up", "down") for k in ("out", "in") for r in ("call", "put")]
TOUCHES = [f"{side}-{kind}-touch" for side in ("up", "down") for kind in ("no", "one")]
LOOKBACKS = [f"{kind}-lookback-{right}" for kind in ("floating", "fixed") for right in ("call", "put")]
QUANTITIES = ("price", "delta", "gamma")

MODELS = {
    "bs": "bs(sigma=0.25)",
    "merton": "merton(sigma=0.15, lam=0.8, muj=-0.1, sigj=0.2)",
    "kou": "kou(sigma=0.12, lam=2, p_up=0.3, eta1=20, eta2=9)",
    "nig": "nig(alpha=15, beta=-5, delta=0.5)",
    "vg": "vg(sigma=0.15, theta=-0.14, nu=0.2)",
    "vg-falling": "vg(sigma=0.2, theta=0.15, nu=0.3)",
    "cgmy": "cgmy(C=1, G=6, M=11, Y=0.5)",
    "kobol": "kobol(nu=1.2, lambda_minus=-8, lambda_plus=4, m2=0.1)",
}


def side_of(contract):
    """1 if the contract watches the maximum, −1 if the minimum."""
    return 1 if contract.startswith("up") or contract in ("fixed-lookback-call", "floating-lookback-put") else -1


def running_field(contract):
    return "running_max" if side_of(contract) > 0 else "running_min"


def assert_encloses(result, truth, oracle_error=0):
    """The truth lies within the stated error, give or take the oracle's own."""
    miss = abs(Fraction(result.value) - truth)
    assert miss <= Fraction(result.error) + Fraction(oracle_error), (
        f"{result} by {result.method} in {result.engine} is {float(miss):.2g} from {float(truth)!r}: "
        f"{result.case.fields()}"
    )


def assert_right(case, truth, oracle_error=Fraction(1, 10**40), digits=20):
    """The reference and the fast path both enclose the truth."""
    assert_encloses(value(case, engine="arb", digits=digits), truth, oracle_error)
    assert_encloses(value(case, engine="double"), truth, oracle_error)


def assert_cancels(*weighted, constant=0, oracle_error=0):
    """Σ weight·result + constant = 0, within the stated errors."""
    total = sum(weight * Fraction(result.value) for weight, result in weighted) + constant
    error = sum(abs(weight) * Fraction(result.error) for weight, result in weighted) + Fraction(oracle_error)
    assert abs(total) <= error, (float(total), float(error), [(r.method, r.case.fields()) for _, r in weighted])
