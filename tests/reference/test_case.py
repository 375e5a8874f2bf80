import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from reference.arithmetic.exact import read_number, write_number
from verify import Case, InputError

BARRIER = {"model": "bs(sigma=0.2)", "maturity": 1, "dates": 12, "spot": 100, "strike": 100, "barrier": 80}


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        ("0.1", Fraction(1, 10)),
        (0.1, Fraction(1, 10)),
        (np.float64(0.1), Fraction(1, 10)),
        (np.int64(3), 3),
        (Decimal("0.1"), Fraction(1, 10)),
        (" 1/252 ", Fraction(1, 252)),
        ("0.5/2", Fraction(1, 4)),
        ("5%", Fraction(1, 20)),
        ("−2.5e-1 %", Fraction(-1, 400)),
    ],
)
def test_numbers_are_read_exactly_and_written_back(given, exact):
    assert read_number("x", given) == exact
    assert read_number("x", write_number(Fraction(exact))) == exact


@pytest.mark.parametrize("text", ["nan", float("inf"), "1.234_567", "1,5", "1/0", "", "1e99999", "2**3", True, "٣"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError, match=r"^spot: "):
        read_number("spot", text)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"model": "kobol(nu=2, lambda_minus=-2, lambda_plus=1, m2=0.1)"}, "nu"),
        ({"model": "kobol(nu=0, lambda_minus=-2, lambda_plus=1, m2=0.1)"}, "nu"),
        ({"model": "kobol(nu=0.5, lambda_minus=-2, lambda_plus=0, m2=0.1)"}, "lambda_plus"),
        ({"model": "kobol(nu=0.5, lambda_minus=-2, lambda_plus=1, m2=0.1, c=1)"}, "c"),
        ({"model": "cgmy(C=1, G=5, M=1, Y=0.5)"}, "M"),
        ({"model": "kou(sigma=0.1, lam=1, p_up=0.5, eta1=1, eta2=3)"}, "eta1"),
        ({"model": "nig(alpha=3, beta=2, delta=1)"}, "beta"),
        ({"model": "vg(sigma=0.2, theta=2, nu=0.5)"}, "theta"),
        ({"model": "bs(sigma=nan)"}, "sigma"),
        ({"model": "bs(0.2)"}, "model"),
        ({"model": "bs(vol=0.2)"}, "vol"),
        ({"model": "bs"}, "sigma"),
        ({"model": "heston(v0=1)"}, "model"),
        ({"dates": 0}, "dates"),
        ({"dates": 2.5}, "dates"),
        ({"dates": 10**8}, "dates"),
        ({"dates": None}, "dates"),
        ({"maturity": 0}, "maturity"),
        ({"spot": -1}, "spot"),
        ({"spot": "1e200"}, "spot"),
        ({"rebate": -1}, "rebate"),
        ({"barrier": None}, "barrier"),
        ({"mu": "0.1"}, "mu"),
        ({"quantity": "vanna"}, "quantity"),
        ({"monitor_start": "maybe"}, "monitor_start"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    with pytest.raises(InputError) as caught:
        Case("down-and-out-call", **BARRIER | changes)
    assert caught.value.field == field


def test_a_model_without_a_forward_still_has_a_joint_cdf():
    case = Case("joint-cdf", model="cgmy(C=1, G=5, M=0.5, Y=0.5)", maturity=1, dates=2, a1=0, a2=1)
    assert case.model.strip == (-0.5, 5)


def test_a_running_maximum_below_a_monitored_spot_is_refused():
    fields = {"model": "bs(sigma=0.2)", "maturity": 1, "dates": 4, "spot": 100, "running_max": 90}
    with pytest.raises(InputError, match="running_max"):
        Case("floating-lookback-put", **fields)
    assert Case("floating-lookback-put", monitor_start="no", **fields).running_max == 90


def test_a_case_survives_text_and_pickling():
    case = Case("down-and-out-call", **BARRIER | {"maturity": "1/3", "dates": "continuous", "rate": "5%"})
    assert case.fields()["maturity"] == "1/3"
    assert Case.from_fields(case.fields()) == pickle.loads(pickle.dumps(case)) == case
    assert case.replace(dates=4).replace(dates="continuous") == case
