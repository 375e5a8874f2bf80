"""DataFrames in and out, format specs and reprs."""

import subprocess
import sys
from fractions import Fraction
from importlib.metadata import version

import pytest

import verify
from verify import Case, InputError, check_prices, gold_values, value, values

CALL = Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=100, strike=100)


@pytest.fixture
def book():
    pandas = pytest.importorskip("pandas")
    columns = {"Type": ["Call", "DOC"], "Model": "BS", "Vol": 0.2, "Spot": 100, "Strike": 100, "Barrier": [None, 90.0]}
    columns |= {"Dates": [None, 12], "Rate": [0, 0.05], "PV": [7.965567455406, float("nan")]}
    columns |= {"As Of": pandas.Timestamp("2026-01-02"), "Expiry": pandas.Timestamp("2027-01-02")}
    return pandas.DataFrame(columns, index=pandas.Index(["a", "b"], name="trade"))


@pytest.mark.filterwarnings("ignore:a call or a put")
def test_values_and_gold_values(book):
    results = values(book, digits=20, engine="arb")
    frame = results.to_frame()
    assert list(frame.index) == ["a", "b"]
    assert list(frame["value"]) == pytest.approx([7.965567455406, 9.5733724226585])
    for result, rounded, error in zip(results, frame["value"], frame["error"], strict=True):
        assert abs(Fraction(rounded) - Fraction(result.value)) + Fraction(result.error) <= Fraction(error)
    book.loc["b", "Vol"] = 20
    with pytest.raises(InputError, match=r"^sigma: .*index 'b'"):
        values(book)
    assert list(gold_values(book, engine="double").to_frame()["failure"].isna()) == [True, False]


def test_check_prices(book):
    frame = check_prices(book, engine="double").to_frame()
    assert frame["verdict"].to_dict() == {"a": "pass", "b": "fail"}
    assert (list(frame["id"]), abs(frame["discrepancy"]["a"]) < 1e-9) == (["a", "b"], True)


def test_pandas_is_optional():
    program = (
        "import sys; sys.modules['pandas'] = None; from verify import *;"
        f"case = {CALL!r}; assert check_prices([(case, 7.965567455406)]); values([case], engine='double').to_frame()"
    )
    assert (
        "pip install pandas" in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    )


def test_a_format_never_adds_digits():
    result = value(CALL, digits=6)
    assert (f"{result:.3f}", f"{result:>10.2e}", f"{result}") == ("7.966", "   7.97e+0", str(result))
    assert f"{result:.40f}" == f"{result:.40g}" == f"{result.value:f}"


def test_reprs_are_short():
    assert repr(CALL) == "Case('european-call', model='bs(sigma=0.2)', maturity='1', spot='100', strike='100')"
    check = check_prices([(CALL, 8)] * 3, engine="double")
    assert repr(check) == "<CheckResult 3 rows: 3 fail>"
    for item in (value(CALL), check.rows[0], *gold_values([CALL], engine="double")):
        assert len(repr(item)) < 110


def test_the_version():
    assert verify.__version__ == version("levy-verify")
