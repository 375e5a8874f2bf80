"""A user's own model, against the built-in models and against declarations that are wrong."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from reference.arithmetic import DOUBLES, working_precision
from reference.models import read_model
from reference.models.custom import custom_model
from reference.models.custom.formula import Formula, constant
from verify import AccuracyError, Case, InputError, value

ENTIRE = "lambda_minus=-inf, lambda_plus=inf, cone=pi/4"
VG = "log(1 - i*theta*nu*xi + sigma^2*nu*xi^2/2)/nu"
VG_REST = "lambda_minus=-18, lambda_plus=13, cone=pi/2, sigma=0.2, theta=-0.1, nu=0.2"
CGMY = "C*gamma(-Y)*(G^Y - (G+i*xi)^Y + M^Y - (M-i*xi)^Y), lambda_minus=-M, lambda_plus=G"
KOU = "sigma^2*xi^2/2 + lam*(1 - p_up*eta1/(eta1-i*xi) - (1-p_up)*eta2/(eta2+i*xi))"
TWINS = {
    "bs(sigma=0.2)": f'psi="sigma^2*xi^2/2", {ENTIRE}',
    "merton(sigma=0.1, lam=3, muj=-0.05, sigj=0.086)": (
        f"sigma**2*xi**2/2 + lam*(1 - exp(1j*xi*muj - sigj**2*xi**2/2)), {ENTIRE}"
    ),
    "kou(sigma=0.1, lam=3, p_up=0.3, eta1=40, eta2=12)": f"{KOU}, lambda_minus=-eta1, lambda_plus=eta2, cone=pi/4",
    "nig(alpha=15, beta=-5, delta=0.5)": (
        "psi='delta*(sqrt(alpha^2-(beta+I*xi)^2) - sqrt(alpha^2-beta^2))', "
        "lambda_minus=beta-alpha, lambda_plus=beta+alpha, cone=pi/2, order=1"
    ),
    "vg(sigma=0.2, theta=-0.1, nu=0.2)": f"{VG}, lambda_minus=-18, lambda_plus=13, cone=pi/2",
    "cgmy(C=4, G=50, M=60, Y=0.7)": f"{CGMY}, cone=pi/2",
    "cgmy(C=0.1, G=5, M=8, Y=1.5)": f"{CGMY}, cone=pi/2/Y",
    "cgmy(C=1, G=5, M=8, Y=1.000001)": f"{CGMY}, cone=1.2",
}


def twin(text):
    return read_model(f"custom({TWINS[text]}, {text.partition('(')[2]}")


def call(model, dates=4):
    return Case("down-and-out-call", model=model, maturity=1, dates=dates, spot=100, strike=100, barrier=80, rate="5%")


def assert_same_value(own, known, **options):
    first, second = value(own, **options), value(known, digits=options.get("digits", 13) + 2, engine="arb")
    assert abs(first.value - second.value) <= first.error + second.error
    assert first.error < 1e-9


@pytest.mark.parametrize("text", TWINS)
def test_a_formula_prices_like_the_built_in_model(text):
    model, known = twin(text), read_model(text)
    assert model.order == pytest.approx(known.order, abs=1e-8)
    assert model.hidden_drift == 0
    assert_same_value(call(model), call(known), engine="double")
    assert_same_value(call(model), call(known), engine="arb", digits=16)


@pytest.mark.slow
@pytest.mark.parametrize("text", TWINS)
def test_a_formula_at_thirty_digits_in_mpmath(text):
    assert_same_value(call(twin(text)), call(text), digits=30)


@pytest.mark.parametrize("text", TWINS)
def test_a_formula_has_every_digit_in_each_arithmetic(text):
    for engine in ("mpmath", "arb"):
        with working_precision(engine, 300) as ar:
            xi = ar.array([ar.i * 0, -ar.i, ar.i * 2 + 7, ar.i * -300 - 1000])
            gap = ar.to_complex(twin(text).exponent(ar, xi) - read_model(text).exponent(ar, xi))
        assert abs(gap).max() < 1e-75
    grid = np.array([[1 + 0.5j, -40], [1e100, 3j]])
    assert twin(text).exponent(DOUBLES, grid) == pytest.approx(read_model(text).exponent(DOUBLES, grid), rel=1e-11)


@pytest.mark.parametrize("drift", ["0.3", "-0.3"])
def test_a_drift_inside_the_formula_is_found_and_changes_no_market_price(drift):
    model = read_model(f"custom({VG} - i*b*xi, {VG_REST}, b={drift})")
    assert (model.order, model.hidden_drift) == (0, float(drift))
    for options in ({"engine": "double"}, {"engine": "arb", "digits": 16}):
        assert_same_value(call(model), call("vg(sigma=0.2, theta=-0.1, nu=0.2)"), **options)


@pytest.mark.parametrize("mu", ["0.1", "-0.1"])
def test_a_drift_inside_the_formula_adds_to_mu(mu):
    fields = {"maturity": 1, "dates": 3, "a1": "0.05", "a2": "0.1"}
    own = Case("joint-cdf", model=f"custom({VG} - 0.1*i*xi, {VG_REST})", mu=mu, **fields)
    known = own.replace(model="vg(sigma=0.2, theta=-0.1, nu=0.2)", mu=Fraction(mu) + Fraction("0.1"))
    assert_same_value(own, known, engine="arb", digits=14)


def test_meixner_against_its_density():
    model = (
        "custom(2*d*(logcosh((a*xi - i*b)/2) - log(cos(b/2))), "
        "lambda_minus=(b-pi)/a, lambda_plus=(b+pi)/a, cone=pi/2, a=0.3, b=-0.5, d=1)"
    )
    result = value(Case("european-call", model=model, maturity=1, spot=1, strike=1), digits=14)
    a, b = 0.3, -0.5
    drift = -2 * math.log(math.cos(b / 2) / math.cos((a + b) / 2))

    def density(x):
        return 2 * math.cos(b / 2) ** 2 / (a * math.pi) * mpmath.exp(b * x / a) * abs(mpmath.gamma(1 + 1j * x / a)) ** 2

    expected = mpmath.quad(lambda x: mpmath.expm1(x + drift) * density(x), [-drift, 0.5, 2, 8])
    assert float(result) == pytest.approx(float(expected), abs=1e-13)


def test_fast_jumps_get_a_fine_resolution():
    model = read_model(f"custom(0.001*xi^2/2 + 5*(1 - exp(-0.3*i*xi - 0.02^2*xi^2/2)), {ENTIRE})")
    assert model.resolution <= 2 * read_model("merton(sigma=0.03, lam=5, muj=-0.3, sigj=0.02)").resolution
    assert twin("bs(sigma=0.2)").resolution == 0.25


def test_a_narrow_peak_is_not_taken_for_a_pole():
    assert read_model(f"custom(0.05^2*xi^2/2 + 5*(1 - exp(-0.1*i*xi - 0.2^2*xi^2/2)), {ENTIRE})").order == 2


def test_text_and_pickle_round_trip_and_equality_is_exact():
    model = twin("bs(sigma=0.2)")
    assert str(model) == f'custom(psi="sigma^2*xi^2/2", {ENTIRE}, sigma=0.2)'
    direct = custom_model("sigma ** 2 * xi**2 / 2", lambda_minus=-math.inf, lambda_plus="inf", cone="pi/4", sigma=0.2)
    assert len({model, direct, read_model(str(model)), pickle.loads(pickle.dumps(direct))}) == 1
    assert model != read_model(str(model).replace("0.2", "0.2000000000000000000001"))
    assert model != read_model(str(model).replace("/2", "/3"))
    assert model.parameters() == {"sigma": Fraction(1, 5)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("8/2/2", 2),
        ("1-2-3", -4),
        ("(0.1+0.2-0.3)*1e60", 0),
        ("2j*j + 1*1 + 0", -1),
        ("sqrt(-4)", 2j),
        ("4*atan(1) - π + tan(1)*cos(1)/sin(1)", 1),
        ("gamma(lambda)*gamma", 12),
        ("ln(exp(2)) + log1p(expm1(1)) + tanh(1)*cosh(1)/sinh(1)", 4),
    ],
)
def test_grammar(text, expected):
    assert constant(Formula("psi", text, {"lambda": Fraction(4), "gamma": Fraction(2)})) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("psi", "message"),
    [
        ("open('x')", "not a function"),
        ("xi.real", "needs an operator"),
        ("[xi]", "needs a number"),
        ("2 xi", "needs an operator"),
        ("(xi^2", "ends"),
        ("s*xi^2", "has no value"),
        ("9^9^9^9*xi^2", "power above"),
        ("exp(exp(exp(99)))*xi^2", "beyond 1e300"),
        ("((9^999)^999)^999*xi^2", "beyond 1e300"),
        ("xi^2/0", "undefined"),
        ("1e999999*xi^2", "not a finite number"),
        ("(" * 200 + "xi" + ")" * 200, "nested"),
        ("xi+" * 1000 + "xi", "longer"),
        ("gamma(xi)", "gamma only"),
        ("0", "depend on xi"),
        ("xi^2 + 1e-40", "must be 0"),
        ("xi^2 + 1e-40*xi", "conj"),
        ("-xi^2", "check its sign"),
        ("xi^4", "faster than"),
        ("exp(exp(exp(xi^2))) - exp(exp(1))", "psi"),
        ("xi^2 + 0*exp(-exp(xi^2))", "tower"),
        ("xi^2 + 0*2^(-2^(xi^2))", "tower"),
        ("3*(1 - exp(-xi^2/200))", "atoms"),
        ("1 - cos(xi)", "atoms"),
        ("xi^2 + 1e-30*xi^2/(xi^2+9)", "pole"),
        ("((1e30+xi^2)^2 - 1e60 - xi^4)/1e30 + 1e40*(exp(1e-40*i*xi) - 1)", "cancellation"),
    ],
)
def test_a_bad_formula_is_refused(psi, message):
    with pytest.raises(InputError, match=message):
        custom_model(psi, lambda_minus="-inf", lambda_plus="inf", cone="pi/4")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "psi: is missing"),
        ("xi^2, lambda_minus=-2, lambda_plus=2", "cone: is missing"),
        ("xi^2, lambda_minus=2, lambda_plus=2, cone=0.5", "must be negative"),
        ("xi^2, lambda_minus=-xi, lambda_plus=2, cone=0.5", "must be negative"),
        ("xi^2, lambda_minus=-2, lambda_plus=2, cone=45", "radians"),
        ("xi^2, lambda_minus=-2, lambda_plus=2, cone=pi/2", "too wide"),
        (f"xi^2, {ENTIRE}, order=1", "has the order 2"),
        (f"xi^2, {ENTIRE}, sigma=1", "not used"),
        (f"xi^2, {ENTIRE}, pi=3", "cannot name"),
        ("sqrt(100+xi^2) - 10, lambda_minus=-10.01, lambda_plus=10, cone=1", "branch cut"),
        ("log((1+xi^2/100)^2), lambda_minus=-10, lambda_plus=10, cone=pi/2", "branch cut"),
        ("(16+xi^4)^(1/4) - 2, lambda_minus=-1.2, lambda_plus=1.2, cone=1", "branch cut"),
        ("log(cosh(xi)), lambda_minus=-1.5, lambda_plus=1.5, cone=1", "logcosh"),
        ("logcosh(xi), lambda_minus=-1.6, lambda_plus=1.5, cone=1", "branch cut"),
        ("xi^2 + xi^2/(1+(xi^2/1e6-1)^2*100), lambda_minus=-2, lambda_plus=2, cone=0.5", "pole"),
    ],
)
def test_a_bad_declaration_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        read_model(f"custom({arguments})")


def test_no_finite_forward():
    with pytest.raises(InputError, match="finite forward"):
        call("custom(log(1+xi^2), lambda_minus=-1, lambda_plus=1, cone=1)")


def test_a_proof_is_declined():
    with pytest.raises(AccuracyError):
        value(call(twin("bs(sigma=0.2)")), digits=5, prove=True)


def nig(ar, xi):
    shifted = xi * ar.i - 5
    return (ar.sqrt(225 - shifted * shifted) - ar.sqrt(ar.number(200))) / 2


def test_a_function_prices_like_the_built_in_model():
    model = custom_model(nig, lambda_minus=-20, lambda_plus=10, cone=math.pi / 2)
    assert pickle.loads(pickle.dumps(model)) == model
    assert model != custom_model(lambda ar, xi: nig(ar, xi) * 2, lambda_minus=-20, lambda_plus=10, cone=math.pi / 2)
    for options in ({"engine": "double"}, {"digits": 14}):
        assert_same_value(call(model), call("nig(alpha=15, beta=-5, delta=0.5)"), **options)


def through_doubles(ar, xi):
    square = ar.to_complex(xi * xi)
    return xi * 0 + square


@pytest.mark.parametrize(
    ("psi", "message"),
    [
        (lambda ar, xi: xi * xi + xi * xi / (xi * xi + 9), "not analytic"),
        (lambda ar, xi: xi * xi + xi * xi / (xi * xi + 9) / (xi * xi + 9) / 1000, "not analytic"),
        (lambda ar, xi: ar.log((xi * xi / 400 + 1) * (xi * xi / 400 + 1) * (xi * xi / 400 + 1)), "not analytic"),
        (lambda ar, xi: xi * ar.conj(xi), "not analytic"),
        (lambda ar, xi: math.exp(xi) - 1, "cannot be evaluated"),
        (through_doubles, "through doubles"),
    ],
)
def test_a_bad_function_is_refused(psi, message):
    with pytest.raises(InputError, match=message):
        custom_model(psi, lambda_minus=-10, lambda_plus=10, cone=0.75)
