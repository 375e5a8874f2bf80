"""The inverse Z-transform against closed forms: the true error never exceeds the bound."""

import cmath
import math
from fractions import Fraction

import mpmath
import pytest

from reference.errors import AccuracyError, InputError
from reference.formulas import ZTransform, inverse_z, plan_inverse_z

WIDE = 3 * math.pi / 4
#: Each function, its radius, and its coefficients.
SERIES = {
    "pole": (lambda z: 1 / (1 - z), 1, lambda n: mpmath.mpf(1)),
    "root": (lambda z: 1 / mpmath.sqrt(1 - z), 1, lambda n: mpmath.binomial(n - mpmath.mpf(0.5), n)),
    "far pole": (lambda z: 10 / (10 - 9 * z), "10/9", lambda n: (mpmath.mpf(9) / 10) ** n),
    "near pole": (lambda z: 4 / (4 - 5 * z), "0.8", lambda n: (mpmath.mpf(5) / 4) ** n),
    "catalan": (lambda z: (1 - mpmath.sqrt(1 - 4 * z)) / (2 * z), "1/4", lambda n: mpmath.binomial(2 * n, n) / (n + 1)),
    "triple pole": (lambda z: (1 - z) ** -3, 1, lambda n: mpmath.mpf((n + 1) * (n + 2) // 2)),
}


def transform(name, angle=WIDE):
    return ZTransform(*SERIES[name][:2], angle)


def check(name, n, angle=WIDE, **options):
    result = inverse_z(transform(name, angle), n, **options)
    with mpmath.workdps(300):
        assert abs(mpmath.mpf(str(result.value)) - SERIES[name][2](n)) <= mpmath.mpf(str(result.error))
    if "digits" in options:
        assert result.error <= Fraction(1, 10 ** options["digits"])
    return result


def grid():
    """The trapezoid rule at n = 10⁶ takes a minute in mpmath; it is run there once, and in doubles."""
    for method in ("sinh", "trapezoid"):
        for n in (1, 63, 3780, 10**6):
            for digits in (15, 50, 200):
                long = (method, n) == ("trapezoid", 3780) or (method, n, digits) in {("sinh", 1, 200), ("sinh", 1, 50)}
                if (method, n) != ("trapezoid", 10**6):
                    yield pytest.param(method, n, digits, marks=[pytest.mark.slow] * (long and digits > 15))


@pytest.mark.parametrize("name", ["pole", "root", "far pole"])
@pytest.mark.parametrize(("method", "n", "digits"), list(grid()))
def test_the_inversion_grid(name, method, n, digits):
    assert check(name, n, digits=digits, method=method).plan.method == method


@pytest.mark.slow
def test_the_trapezoid_rule_at_a_million():
    check("pole", 10**6, digits=15, method="trapezoid")
    check("pole", 10**6, digits=6, method="trapezoid", engine="double")


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("method", ["sinh", "trapezoid"])
def test_doubles_state_what_rounding_allows(name, method):
    for n in (1, 12, 100):
        assert check(name, n, method=method, engine="double").error < 1e-9 * max(float(SERIES[name][2](n)), 1)


@pytest.mark.parametrize(
    ("name", "angle", "n", "case"),
    [
        ("far pole", math.pi / 2, 63, "I(i)"),
        ("far pole", math.pi / 3, 63, "I(i)"),
        ("pole", math.pi / 3, 63, "I(ii)"),
        ("root", math.pi / 2, 3780, "I(ii)"),
        ("far pole", WIDE, 63, "II(i)"),
        ("triple pole", math.pi, 1260, "II(ii)"),
        ("near pole", WIDE, 40, "III"),
        ("catalan", math.pi / 2, 40, "III"),
    ],
)
def test_each_case(name, angle, n, case):
    assert check(name, n, angle, digits=20, method="sinh").plan.case == case


def test_case_one_keeps_to_the_domain():
    """The poles 1 + 3·exp(±2πi/3) are on the boundary of the sector of half-angle π/3."""
    quadratic = ZTransform(lambda z: 1 / (z * z + z + 7), 1, math.pi / 3)
    exact = [Fraction(1, 7), Fraction(-1, 49)]
    for _ in range(5):
        exact.append(-(exact[-1] + exact[-2]) / 7)
    result = inverse_z(quadratic, 6, digits=15, method="sinh")
    assert abs(Fraction(result.value) - exact[6]) <= result.error


@pytest.mark.parametrize(
    "options",
    [
        {"method": "trapezoid", "nodes": 41},
        {"method": "trapezoid", "nodes": 201, "contour_radius": "0.9"},
        {"method": "trapezoid", "nodes": 1001, "contour_radius": "0.999"},
        {"method": "trapezoid", "contour_radius": "0.7"},
        {"method": "sinh", "nodes": 11},
        {"method": "sinh", "step": 0.3},
        {"method": "sinh", "step": 0.1, "nodes": 61, "contour_radius": "0.8"},
    ],
)
@pytest.mark.parametrize("engine", ["mpmath", "double"])
def test_own_choices_earn_their_bound(options, engine):
    budget = check("root", 63, engine=engine, **options).plan.budget
    assert budget.nodes == options.get("nodes", budget.nodes)
    assert budget.step == pytest.approx(options.get("step", budget.step))


def test_the_circles_bound_is_close_to_the_aliasing():
    result = check("pole", 5, method="trapezoid", nodes=41, contour_radius="0.5")
    assert 0.5**41 < result.error < 1000 * 0.5**41


def test_sinh_needs_few_nodes_where_the_circle_needs_n():
    circle, sinh = (plan_inverse_z(transform("pole"), 10**8, digits=15, method=m) for m in ("trapezoid", "sinh"))
    assert circle.budget.nodes > 10**8 and sinh.evaluations < 100
    assert plan_inverse_z(transform("pole"), 10**8, digits=15) == sinh
    with pytest.raises(AccuracyError, match="ten minutes"):
        inverse_z(circle)


def test_the_quick_estimates_are_safe_in_case_two():
    plan = plan_inverse_z(transform("pole"), 1260, digits=12, method="sinh")
    assert plan.budget.hardy_norm < plan.quick_hardy_norm < 10**4 * plan.budget.hardy_norm
    assert plan.reach < plan.quick_reach < 3 * plan.reach


def test_the_function_sees_the_working_precision_and_the_caller_keeps_their_own():
    with mpmath.workdps(7):
        result = inverse_z(ZTransform(lambda z: mpmath.exp(mpmath.pi * z), radius=2), 3, digits=60)
        assert mpmath.mp.dps == 7
        with pytest.raises(AccuracyError, match="not finite"):
            inverse_z(ZTransform(lambda z: z / 0), 3)
        assert mpmath.mp.dps == 7
    with mpmath.workdps(80):
        assert abs(mpmath.mpf(str(result.value)) - mpmath.pi**3 / 6) <= mpmath.mpf(str(result.error))


@pytest.mark.parametrize("engine", ["mpmath", "double"])
def test_cancellation_in_the_function_is_counted(engine):
    result = inverse_z(ZTransform(lambda z: (1 / (1 - z) + 10**9) - 10**9), 7, engine=engine)
    assert abs(result.value - 1) <= result.error < 1e-3


@pytest.mark.parametrize("n", [0, 1, 5])
def test_polynomials_and_zero(n):
    for function, exact in ((lambda z: 2 + 3 * z, {0: 2, 1: 3}.get(n, 0)), (lambda z: 0, 0)):
        result = inverse_z(ZTransform(function, angle=WIDE, growth=1), n)
        assert abs(result.value - exact) <= result.error <= 1e-30


def test_unreachable_requests_are_refused():
    with pytest.raises(AccuracyError, match="rounding in doubles"):
        plan_inverse_z(transform("pole"), 63, digits=16, engine="double")
    with pytest.raises(AccuracyError, match="ten minutes"):
        inverse_z(transform("pole", math.pi / 3), 10**6, method="sinh")


@pytest.mark.parametrize("method", ["sinh", "trapezoid"])
def test_a_pole_inside_the_stated_domain_is_noticed(method):
    with pytest.raises(AccuracyError):
        inverse_z(ZTransform(lambda z: 100 / (95 - 100 * z), 1, WIDE), 63, digits=15, method=method)


@pytest.mark.parametrize(
    ("field", "call"),
    [
        ("function", lambda: ZTransform(3)),
        ("function", lambda: inverse_z(ZTransform(cmath.exp), 3)),
        ("function", lambda: inverse_z(ZTransform(lambda z: 1 / (1 - 1j * z)), 3)),
        ("radius", lambda: ZTransform(abs, 0)),
        ("angle", lambda: ZTransform(abs, 1, 135)),
        ("angle", lambda: inverse_z(transform("pole", None), 3, method="sinh")),
        ("growth", lambda: inverse_z(ZTransform(lambda z: mpmath.sqrt(1 - z), 1, WIDE), 3, method="sinh")),
        ("transform", lambda: inverse_z(abs, 3)),
        ("n", lambda: inverse_z(transform("pole"), -1)),
        ("n", lambda: inverse_z(transform("pole"))),
        ("engine", lambda: inverse_z(transform("pole"), 3, engine="arb")),
        ("method", lambda: inverse_z(transform("pole"), 3, nodes=11)),
        ("nodes", lambda: inverse_z(transform("pole"), 3, method="sinh", nodes=10)),
        ("step", lambda: inverse_z(transform("pole"), 3, method="trapezoid", step=0.1)),
        ("contour_radius", lambda: inverse_z(transform("pole"), 3, method="trapezoid", contour_radius=1)),
    ],
)
def test_bad_input_names_its_field(field, call):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.field == field
