"""The exchange option: against quadrature, closed forms, sympy, the joint cdf, and the paper's formula as printed."""

import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy.special import wofz

from benchmarks.random_cases import draw_model
from reference.arithmetic import DOUBLES
from reference.models import read_model
from reference.quadrature.rule import rational_factor
from reference.reducing.exchange import exchange_claim
from reference.request import Grid, read_request
from reference.valuing.summing import multiprecision_summer
from reference.valuing.valuation import evaluate_claims
from tests.contracts import quadrature
from tests.contracts.catalogue import assert_cancels, assert_encloses
from tests.contracts.closed_forms import exchange_closed_form
from verify import AccuracyError, Case, value, values
from verify.cli import main
from verify.fast import sum_in_doubles

KOBOL = "kobol(nu=1.2, lambda_minus=-6, lambda_plus=4, m2=0.1)"
#: By power, x₁ and x₂: the values after 1, 2 and 3 Gaussian steps of mean 0.03 and deviation 0.2.
NINE_VALUES = {
    ("2", "0", "0"): ("0.145878782994", "0.262162166847", "0.395378638725"),
    ("2", "0.08", "0.1"): ("0.233141797187", "0.374349066304", "0.536749021876"),
    ("1.5", "-0.1", "0.2"): ("0.023234846333", "0.063027093335", "0.104773705047"),
}


def exchange(model=KOBOL, maturity="0.5", dates=6, power="1.5", x1="0.05", x2="0.1", mu=0):
    return Case("exchange", model=model, maturity=maturity, dates=dates, power=power, x1=x1, x2=x2, mu=mu)


def gaussian(dates, power, x1, x2):
    return exchange("bs(sigma=0.2)", dates, dates, power, x1, x2, mu="0.03")


def by_form(form, case, engine="double", **options):
    summer = sum_in_doubles if engine == "double" else multiprecision_summer(engine)
    return evaluate_claims([case], [exchange_claim(case, form)], read_request(engine=engine, **options), summer)[0]


@pytest.mark.parametrize("dates", [1, 2, 3])
@pytest.mark.parametrize("terms", NINE_VALUES)
def test_the_nine_values_through_the_command(capsys, terms, dates):
    power, x1, x2 = terms
    flags = f"--mu 0.03 --maturity {dates} --dates {dates} --power {power} --x1 {x1} --x2 {x2} --digits 13 --json"
    for engine in ("mpmath", "double") if dates < 3 else ("arb", "double"):
        assert main(f"value exchange --model bs(sigma=0.2) {flags} --engine {engine}".split()) == 0
        printed = json.loads(capsys.readouterr().out)["value"]
        assert abs(Fraction(printed) - Fraction(NINE_VALUES[terms][dates - 1])) < 1e-12


@pytest.mark.parametrize("form", "AB")
@pytest.mark.parametrize(
    "terms", [(2, 0, 0), (2, -0.2, -0.1), (1.5, -0.05, 0), (1.01, 0.3, 0.3), (3, 0.1, 0.4), (1.3, 1, 1.1)], ids=str
)
def test_both_forms_against_quadrature(terms, form):
    for dates in (1, 3):
        truth = quadrature.exchange(quadrature.Gaussian(0.2), dates, dates, *terms, mu=0.03)
        assert_encloses(by_form(form, gaussian(dates, *terms)), truth, 2e-14 * max(1, truth))


def test_variance_gamma_without_drift_against_quadrature():
    case = exchange("vg(sigma=0.2, theta=-0.15, nu=0.2)", dates=2)
    truth = quadrature.exchange(quadrature.VarianceGamma(0.2, -0.15, 0.2), 0.5, 2, 1.5, 0.05, 0.1)
    assert_encloses(value(case, engine="double", confirm=True), truth, 1e-12)


@pytest.mark.parametrize("terms", [("2", "0", "0"), ("1.5", "0.05", "0.2"), ("3", "-0.3", "-0.1")], ids=str)
def test_continuous_monitoring_against_the_reflection_principle(terms):
    case = exchange("bs(sigma=0.3)", 1, "continuous", *terms, mu="-0.05")
    for form in "AB":
        assert_encloses(by_form(form, case), exchange_closed_form("0.3", "-0.05", *terms), 1e-25)


@pytest.mark.parametrize("digits", [5, pytest.param(20, marks=pytest.mark.slow)])
def test_continuous_monitoring_in_the_reference(digits):
    case = exchange("bs(sigma=0.3)", 1, "continuous", "1.5", "0.05", "0.2", mu="-0.05")
    truth = exchange_closed_form("0.3", "-0.05", "1.5", "0.05", "0.2")
    assert_encloses(value(case, engine="arb", digits=digits), truth, 1e-25)


@pytest.mark.parametrize(
    ("model", "dates", "method"),
    [(KOBOL, 126, "sinh"), (KOBOL, 126, "trapezoid"), ("cgmy(C=4, G=8, M=12, Y=0.7)", 3, "trapezoid")],
)
def test_against_the_joint_cdf(model, dates, method):
    """V(x₂) − V(x₂′) = ∫ e^h·P(x > h/β, m ≤ h) dh over x₂ < h < x₂′, here by a Gauss–Legendre rule."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    common = {"model": model, "maturity": "0.5", "dates": dates, "mu": "0.1", "x1": "-0.1"}
    heights = (0.25 + 0.05 * nodes).tolist()
    cdfs = [Case("joint-cdf", a1=a1, a2=h, **common) for h in heights for a1 in (h, h / 1.5)]
    differences = np.array([float(result) for result in values(cdfs, engine="double")]).reshape(-1, 2) @ [1, -1]
    near, far = (value(exchange(x2=x2, **common), engine="double", method=method) for x2 in ("0.2", "0.3"))
    integral = Fraction(0.05 * weights @ (np.exp(heights) * differences))
    assert near.method == method
    assert_cancels((1, near), (-1, far), constant=-integral, oracle_error=1e-13)


def test_a_kobol_value_by_two_formulas():
    results = [by_form(form, exchange(dates=4), "arb", digits=30) for form in "AB"]
    assert all(result.error <= 1e-30 for result in results)
    assert_cancels((1, results[0]), (-1, results[1]))


def test_confirmation_takes_the_other_form_and_the_order_of_cases_is_kept():
    european = Case("european-call", model=KOBOL, maturity=1, spot=100, strike=100)
    cases, reports = [exchange(), european, exchange(x2="0.2")], []
    results = values(cases, engine="double", confirm=True, progress=lambda *report: reports.append(report))
    assert [result.case for result in results] == cases
    assert [result.grade for result in results] == ["confirmed"] * 3
    assert results[0].confirmed_by.startswith("form B")
    assert reports[0][0] == 0 and reports[-1][0] == pytest.approx(reports[-1][1])


def test_a_coarse_grid_states_the_error_that_it_earns():
    truth = value(exchange(), engine="double")
    for grid in (Grid(step=0.4), Grid(nodes=80), Grid(z_nodes=7)):
        coarse = value(exchange(), engine="arb", digits=10, method="trapezoid", grid=grid)
        assert_cancels((1, coarse), (-1, truth))
        assert grid.z_nodes or coarse.error > 1e-10


@pytest.mark.parametrize(
    ("terms", "options", "words"),
    [
        ({"model": "vg(sigma=0.2, theta=0, nu=0.2)", "mu": "0.1"}, {}, "finite variation with drift"),
        ({"model": "vg(sigma=0.2, theta=0, nu=0.2)", "mu": "0.1", "dates": "continuous"}, {}, "; set mu to 0$"),
        ({}, {"method": "march"}, "use sinh or trapezoid"),
        ({"dates": 2}, {"method": "sinh"}, "floor"),
        ({"dates": "continuous"}, {"method": "trapezoid"}, "needs discrete dates"),
        ({}, {"engine": "double", "digits": 17}, "rounding"),
        ({"x1": 1000, "x2": 1000}, {}, "logarithms"),
        ({}, {"prove": True}, "not proved"),
    ],
)
def test_refusals_give_their_reason(terms, options, words):
    with pytest.raises(AccuracyError, match=words):
        value(exchange(**terms), **options)


def draw_exchange(rng):
    """Powers from just above 1 to just short of the last moment; a day to ten years; x₂ of either sign."""
    model = read_model(draw_model(rng))
    room = min(-model.strip[0], 5) - 1
    x2 = rng.choice([0, round(rng.uniform(-0.2, 0.6), 3), round(rng.uniform(0, 0.02), 4), 2])
    return exchange(
        model,
        maturity=f"{math.exp(rng.uniform(math.log(1 / 365), math.log(10))):.3g}",
        dates=rng.choice([2, 3, 5, 12, 40, 252, "continuous"]),
        power=f"{1 + room * rng.choice([0.01, rng.uniform(0.05, 0.6), rng.uniform(0.05, 0.6), 0.97]):.6g}",
        x1=Fraction(str(x2)) - Fraction(rng.choice([0, rng.randint(1, 300)]), 1000),
        x2=x2,
        mu=0 if model.order < 1 else rng.choice([0, round(rng.uniform(-0.3, 0.3), 3)]),
    )


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 40))])
def test_no_true_error_exceeds_the_stated_one(seed):
    """Loose tolerances try the budget against a far better value; Arb on few dates tries the fast path's rounding."""
    case = draw_exchange(random.Random(seed))
    best = value(case, engine="double")
    scale = max(1.0, float(best))
    others = [by_form("A", case, tol=1e-4 * scale), by_form("B", case, tol=1e-7 * scale)]
    others.append(value(case, engine="arb", tol=(1e-15 if case.dates in (2, 3) else 1e-3) * scale))
    for other in others:
        assert_cancels((1, best), (-1, other))


# The derivations are identities between analytic functions, taken at real z = −iξ and w = −iη.
X, Y = sp.symbols("x y", real=True)
DERIVED = [(sp.Rational(3, 2), sp.Rational(1, 5)), (sp.Integer(3), sp.Rational(1, 2))]


def section_transform(power, z, top):
    """∫ e^{xz}·(e^{βx} − e^y)₊ dx over x < top, as a function of y ≥ 0."""
    primitive = sp.integrate(sp.expand(sp.exp(X * z) * (sp.exp(power * X) - sp.exp(Y))), X)
    return sp.limit(primitive, X, top) - primitive.subs(X, Y / power)


def derived_w0(power, x2):
    """f₊(y, y) − f₊(y, x₂) for y > x₂, where f₊ vanishes above the diagonal."""
    payoff = sp.Piecewise((sp.exp(power * X) - sp.exp(Y), X <= Y), (0, True))
    return payoff.subs(X, Y) - payoff.subs({X: x2 + sp.Symbol("t", positive=True), Y: x2})


def beyond(x2, function):
    return float(sp.integrate(sp.powsimp(sp.expand(function)), (Y, x2, sp.oo)))


@pytest.mark.parametrize(("power", "x2"), DERIVED)
def test_the_digitals_are_the_derived_transforms_of_the_payoff_and_w0(power, x2):
    z, case = sp.Integer(-4), exchange(power=str(power), x1=0, x2=str(x2))
    assert derived_w0(power, x2) == sp.exp(power * Y) - sp.exp(Y)
    derived = {
        "A": float(section_transform(power, z, Y).subs(Y, x2)) + beyond(x2, sp.exp(Y * z) * derived_w0(power, x2)),
        "B": float(section_transform(power, z, sp.oo).subs(Y, x2)),
    }
    for form, transform in derived.items():
        coded = sum(
            math.exp(piece.level - float(term.shift) * tilted) * rational_factor(DOUBLES, term, tilted)
            for claim in [exchange_claim(case, form)]
            for problem, piece in zip(claim.problems[:-1], claim.weights, strict=False)
            for term in problem.european
            for tilted in [float(z + piece.tilt)]
        )
        assert coded == pytest.approx(transform, rel=1e-13)


@pytest.mark.parametrize(("power", "x2"), DERIVED)
@pytest.mark.parametrize(("form", "z", "w"), [("A", 1, -5), ("A", 2, -7), ("B", -4, -5), ("B", -5, -9)])
def test_the_brackets_are_the_derived_ones(power, x2, form, z, w):
    """The paper's bracket is i(η − ξ)·e^{ix₂η} ∫ e^{iy(ξ−η)}·[f̂₊(ξ, y) − f̂₊(ξ, x₂)] dy over y > x₂.

    In Form A it holds the transform of w₀, which the code has moved into the digitals.
    """
    section = section_transform(power, z, Y if form == "A" else sp.oo)
    derived = (z - w) * beyond(x2, sp.exp(Y * (w - z) - x2 * w) * (section - section.subs(Y, x2)))
    if form == "A":
        derived -= beyond(x2, sp.exp((Y - x2) * w) * derived_w0(power, x2))
    crossing, beta = exchange_claim(exchange(power=str(power), x2=str(x2)), form).problems[-1], float(power)
    coded = sum(crossing.bracket_terms(DOUBLES, w + beta, z + beta)) * math.exp(beta * x2) / z
    assert coded == pytest.approx(derived, rel=1e-13)


def papers_formula(misprint=None):
    """Form A term by term as the paper writes it, for β = 2, x = (0.08, 0.1) and three Gaussian steps.

    The factors come from Spitzer's series, of which V₃ needs three terms, and the inversion is on |q| = 0.1.
    """
    power, x1, x2, k = 2, 0.08, 0.1, 0.5
    y, dates, q = np.arange(-450, 451) * 0.06, np.arange(1, 4), 0.1 * np.exp(2j * np.pi * np.arange(16) / 16)

    def contour(crossing, angle):
        return 1j * (crossing - np.sin(angle)) + np.sinh(y + 1j * angle), np.cosh(y + 1j * angle) * 0.03 / np.pi

    def atom_and_remainder(sign, points):
        mean, deviation = sign * 0.03 * dates, 0.2 * np.sqrt(dates)
        arguments = (sign * np.append(points, 0)[:, None] * deviation - 1j * mean / deviation) / math.sqrt(2)
        series = (np.exp(-((mean / deviation) ** 2) / 2) * wofz(arguments) / 2 / dates) @ q ** dates[:, None]
        return np.exp(-series[-1]), np.exp(-series[-1]) * np.expm1(series[:-1])

    (eta, d_eta), (xi, d_xi) = contour(-3, -0.5), contour(1, -0.2 if misprint == "I4" else 0.4)
    (_, plus), (atom, minus) = atom_and_remainder(1, eta), atom_and_remainder(-1, xi)
    start, at_x2, w, z = np.exp(1j * (x1 - x2) * eta) * d_eta, math.exp(x2), -1j * eta, -1j * xi[:, None]
    steps = np.exp(3 * (0.03j * eta - 0.02 * eta**2))
    strike = np.exp(3 * (0.03j * eta - 0.02 * eta**2) - k * x2 * w) * power * at_x2 / ((power + w) * w)
    second = (start * (steps * (at_x2**power / (power + w) - at_x2 / w) + strike)).sum()
    w0 = -at_x2 / (w * (1 + w)) if misprint == "w0" else at_x2 / (w + 1) - at_x2**power / (w + power)
    stray = x2 * z if misprint == "I4" else 0
    bracket = np.exp(stray) * (at_x2 * (1 + z) / (z * (w + 1)) - at_x2**power / (w + power))
    bracket -= np.exp(stray + (1 - k * z) * x2) / (z * (w + 1 - k * z))
    third_and_fourth = atom * ((start * w0) @ plus) + d_xi @ (minus * ((bracket * start / (z - w)) @ plus))
    payoff = max(math.exp(power * x1) - at_x2, 0) / (1 - q if misprint == "payoff" else 1)
    return (second + ((payoff + third_and_fourth / (1 - q)) / q**3).mean()).real


@pytest.mark.parametrize(("misprint", "printed"), [("payoff", 0.605089), ("w0", -0.122429), ("I4", 0.487959)])
def test_each_misprint_fails_and_the_corrected_formula_passes(misprint, printed):
    truth = float(quadrature.exchange(quadrature.Gaussian(0.2), 3, 3, 2, 0.08, 0.1, mu=0.03))
    assert papers_formula(misprint) == pytest.approx(printed, abs=1e-6)
    assert abs(printed - truth) > 0.04
    assert papers_formula() == pytest.approx(truth, abs=1e-10)
    assert float(value(gaussian(3, 2, 0.08, 0.1), engine="double")) == pytest.approx(truth, abs=1e-13)
