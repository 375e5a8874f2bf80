"""A pricer that is given by name runs in a child process, and whatever it does costs only its own row."""

import json
import os
import sys
import threading
from pathlib import Path

import pytest

from verify import Case, InputError, assert_pricer, check_prices, probe_pricer
from verify.cli import main

CALL = Case("european-call", model="bs(sigma=0.3)", maturity=1, spot=100, strike=100)
FORMULA = """
from math import exp, log, sqrt
from statistics import NormalDist

def formula(spot, strike, maturity, rate, dividend, vol=0.2):
    forward, width = spot * exp((rate - dividend) * maturity), vol * sqrt(maturity)
    d = log(forward / strike) / width + width / 2
    return exp(-rate * maturity) * (forward * NormalDist().cdf(d) - strike * NormalDist().cdf(d - width))
"""
UNRULY = """
import os, signal, time

def price(spot, strike, sigma):
    if strike == 101: os._exit(0)
    if strike == 102: os.kill(os.getpid(), signal.SIGTERM)
    if strike == 103: time.sleep(600)
    if strike == 104: return 1 / 0
    if strike == 105: raise NotImplementedError("no")
    return formula(spot, strike, 1, 0, 0, sigma)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_mishap_fails_its_own_row(capsys):
    Path("unruly.py").write_text(UNRULY + FORMULA)
    Path("cases.json").write_text(json.dumps([CALL.replace(strike=k).fields() for k in range(101, 107)]))
    assert main(["check", "cases.json", "--pricer", "unruly:price", "--timeout", "2", "--json"]) == 1
    output = json.loads(capsys.readouterr().out)
    assert [(row["verdict"], row["message"]) for row in output["rows"]] == [
        ("fail", "the pricer ended its process with exit code 0"),
        ("fail", "the pricer's process crashed with the signal SIGTERM"),
        ("fail", "the pricer gave no answer within 2 s (--timeout), and was stopped"),
        ("fail", "the pricer raised ZeroDivisionError: division by zero (unruly.py, line 8)"),
        ("declined", "the pricer raised NotImplementedError: no (unruly.py, line 9)"),
        ("pass", None),
    ]
    assert output["rows"][1]["id"] == "item 2"
    assert (output["summary"]["pass"], output["summary"]["declined"]) == (1, 1)


def test_an_exit_fails_the_probe_and_an_exit_on_import_is_bad_input(monkeypatch):
    monkeypatch.setattr("verify.probe.search._MOST_LOST", 1)
    Path("quits.py").write_text("import os\ndef price(spot): os._exit(0)")
    result = probe_pricer("quits:price", contract="european-call", model="bs")
    assert (result.exit_code, result.broken.failure) == (1, "the pricer ended its process with exit code 0")
    assert "ended early" in str(result)
    Path("quits.py").write_text("import os; os._exit(0)")
    with pytest.raises(InputError, match="while quits:price was being loaded"):
        check_prices([CALL], pricer="quits:price")


@pytest.mark.parametrize(
    ("home", "target"), [("reference.py", "reference:formula"), ("verify/models.py", "desk:price")]
)
def test_a_users_module_may_be_named_like_ours(home, target):
    Path(home).parent.mkdir(exist_ok=True)
    Path(home).write_text(FORMULA)
    Path("desk.py").write_text(
        "def price(case):\n    from verify.models import formula\n"
        "    return formula(100, 100, 1, 0, 0, float(case.model.sigma))"
    )
    assert check_prices([CALL, CALL], pricer=target).passed


def test_a_callable_stays_in_this_process_and_takes_no_timeout():
    seen = []
    check_prices([CALL], pricer=lambda spot: seen.append(os.getpid()) or 1, engine="double")
    assert seen == [os.getpid()]
    with pytest.raises(InputError, match=r"^timeout: needs a child process"):
        check_prices([CALL], pricer=lambda spot: 1, timeout=1)


def test_threads_that_overlap_leave_standard_output_as_it_was():
    before, entered, left = (sys.stdout, os.fstat(1).st_ino), threading.Event(), threading.Event()
    second = threading.Thread(
        target=lambda: check_prices([CALL], pricer=lambda spot: entered.set() or left.wait(30), engine="double")
    )
    check_prices([CALL], pricer=lambda spot: second.start() or entered.wait(30), engine="double")
    left.set()
    second.join()
    assert (sys.stdout, os.fstat(1).st_ino) == before


def test_declined_rows_are_never_a_pass():
    def price(strike):
        if strike != 100:
            raise NotImplementedError
        return 11.923538474048

    cases = [CALL, CALL.replace(strike=90)]
    assert (check_prices(cases, pricer=price).exit_code, check_prices(cases[1:], pricer=price).exit_code) == (0, 2)
    with pytest.raises(AssertionError, match="1 pass, 1 declined"):
        assert_pricer(price, cases)


def test_a_failing_row_lists_the_terms_that_its_pricer_never_received():
    (row,) = check_prices([CALL.replace(rate="1%")], pricer=lambda contract, S=1, T=2: S * T, engine="double").rows
    assert (row.price, row.message) == (100, "the pricer has no argument for rate, strike, sigma")
