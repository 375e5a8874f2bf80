import json
import shlex
from fractions import Fraction

import pytest

from tests.stored import agree, distance, stored
from verify import AccuracyError, Case, InputError, value
from verify.advice import advise
from verify.cli import main

NIG = "nig(alpha=15, beta=-5, delta=0.5)"
MARKET = {"model": NIG, "maturity": 1, "spot": 100, "rate": "5%"}
CALL = Case("down-and-out-call", dates=12, strike=100, barrier=80, **MARKET)
FLAGS = ["--model", NIG, "--maturity", "1", "--dates", "12", "--spot", "100", "--strike", "100", "--barrier", "80"]


def test_following_the_advice_meets_the_tolerance_on_a_stored_value():
    known = min((row for row in stored("known") if row.case.dates), key=lambda row: row.case.dates)
    for digits in (6, 15):
        advice = advise(known.case, digits=digits)
        assert distance(value(advice.case, **advice.arguments), known.value) <= Fraction(1, 10**digits)


@pytest.mark.parametrize(
    "case",
    [
        CALL,
        CALL.replace(rebate=2),
        CALL.replace(dates="continuous"),
        Case("floating-lookback-put", dates=12, **MARKET),
        Case("european-put", strike=90, **MARKET),
        Case("exchange", model="bs(sigma=0.2)", maturity=1, dates=3, power=2),
    ],
    ids=lambda case: case.contract,
)
def test_the_plan_advised_is_the_plan_that_runs(case):
    advice = advise(case, tol="1e-7")
    followed = value(case, **advice.arguments)
    assert (followed.budget, followed.bits) == (advice.recommended.budget, advice.recommended.bits)
    assert advice.recommended.seconds == min(option.seconds for option in advice.options)


def test_every_option_delivers():
    advice = advise(CALL, digits=4)
    assert {option.method for option in advice.options} == {"march", "trapezoid", "sinh"}
    truth = value(CALL, engine="double")
    for option in advice.options:
        result = value(CALL, digits=4, engine=option.engine, method=option.method)
        assert result.budget == option.budget
        assert agree(result, truth)


@pytest.mark.parametrize("digits", [8, 12, 13, 15, 40])
def test_doubles_suffice_exactly_when_value_delivers_in_them(digits):
    advice = advise(CALL, digits=digits)
    try:
        delivered = bool(value(CALL, digits=digits, engine="double"))
    except AccuracyError:
        delivered = False
    assert advice.doubles_suffice is delivered
    assert (advice.recommended.engine == "double") is delivered


def test_doubles_that_are_too_slow_to_try_are_not_promised():
    case = CALL.replace(contract="double-knock-out-call", barrier=None, lower=80, upper=120, dates=10_000)
    advice = advise(case, digits=8)
    assert advice.doubles_suffice is None
    assert advice.recommended.engine == "arb"
    assert advise(case, digits=20).doubles_suffice is False


def test_the_floor_of_sinh_is_named():
    refusals = advise(CALL.replace(model="bs(sigma=0.2)"), digits=50).refusals
    assert any("floor" in refusal.reason for refusal in refusals if refusal.method == "sinh")


def test_what_nothing_can_deliver_is_refused():
    with pytest.raises(AccuracyError, match="beyond 1e100"):
        advise(CALL.replace(model="merton(sigma=0.2, lam=1, muj=300, sigj=0.1)"))
    with pytest.raises(InputError, match="tol"):
        advise(CALL, tol=0)


def test_the_command_that_is_printed_runs(capsys):
    assert main(["advise", "down-and-out-call", *FLAGS, "--rate", "-1%", "--tol", "1e-20", "--json"]) == 0
    advice = json.loads(capsys.readouterr().out)
    assert (advice["tolerance"], advice["doubles_suffice"]) == ("1e-20", False)
    assert main([*shlex.split(advice["command"])[1:], "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["case"], result["budget"]) == (advice["case"], advice["recommended"]["budget"])


def test_the_text_names_the_choice_and_every_method(capsys):
    assert main(["advise", "down-and-out-call", *FLAGS]) == 0
    text = capsys.readouterr().out
    assert text.startswith("Use the method march in the engine double")
    assert all(f"\n{method}: " in text for method in ("march", "sinh", "trapezoid"))
    assert main(["advise", "down-and-out-call", *FLAGS, "--spot", "70"]) == 0
    assert "closed form" in capsys.readouterr().out
    assert main(["advise", "down-and-out-call", *FLAGS, "--tol", "tiny"]) == 2
