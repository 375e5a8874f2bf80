import json
import shlex
import threading
from fractions import Fraction

import flint
import mpmath
import pytest

from reference.valuing.confirmation import confirm_by
from tests.stored import agree, distance, stored
from verify import AccuracyError, value, values
from verify.cli import main

CALL = "value down-and-out-call --model 'vg(sigma=0.2, theta=-0.1, nu=0.2)' --maturity 1 --dates 252 --spot 100"
CALL += " --strike 100 --barrier 80 --rate 5% --dividend 1/50"
MONTHLY = [row for row in stored("known") if row.case.dates == 12]


def run(capsys, command):
    try:
        code = main(shlex.split(command))
    except SystemExit as stop:
        code = stop.code
    return code, *capsys.readouterr()


def test_json_has_the_promised_keys_and_only_strings(capsys):
    code, out, _ = run(capsys, f"{CALL} --engine double --confirm --json")
    result = json.loads(out)
    assert code == 0
    assert abs(Fraction(result["value"]) - Fraction("9.13034074475979")) <= Fraction(result["error"]) + Fraction(
        "5e-15"
    )
    assert (result["grade"], result["method"], result["engine"]) == ("confirmed", "march", "double")
    assert result["case"]["dividend"] == "0.02"
    keys = {"integral", "contour", "step", "nodes", "strip_half_width", "hardy_norm", "discretization", "truncation"}
    assert all(set(line) == keys and all(isinstance(x, str) for x in line.values()) for line in result["budget"])


def test_text_shows_the_value_its_error_and_its_budget(capsys):
    code, out, _ = run(capsys, f"{CALL} --engine double --digits 8")
    assert code == 0
    assert out.startswith("value   9.1303407")
    assert "Hardy norm" in out


@pytest.mark.parametrize("rate", ["-1%", "-1/100", "-1e-2", "-.01"])
def test_negative_numbers_are_not_taken_for_flags(capsys, rate):
    code, out, _ = run(capsys, f"{CALL} --engine double --json --rate {rate}")
    assert (code, json.loads(out)["case"]["rate"]) == (0, "-0.01")


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("--dates 0", 2, "dates"),
        ("--spot nan", 2, "spot"),
        ("--rate -inf", 2, "rate"),
        ("--digits 0", 2, "digits"),
        ("--digits 100000", 2, "digits"),
        ("--digits 5 --tol 1e-5", 2, "tol"),
        ("--step 0", 2, "step"),
        ("--engine quad", 2, "--engine"),
        ("--strik 3", 2, "--strik"),
        ("--model 'cgmy(C=1, G=5, M=1, Y=0.5)'", 2, "M > 1"),
        ("--engine double --digits 18", 3, "rounding"),
        ("--method sinh", 3, "march"),
        ("--dates continuous --method sinh", 3, "finite variation"),
    ],
)
def test_failures_name_their_cause_and_print_no_result(capsys, flags, code, words):
    actual, out, err = run(capsys, f"{CALL} {flags}")
    assert (actual, out) == (code, "")
    assert words in err
    assert "Traceback" not in err


def test_long_work_announces_its_time(capsys, monkeypatch):
    monkeypatch.setattr("verify.cli.progress._LONG_SECONDS", 0.0)
    assert "expected time" in run(capsys, f"{CALL} --engine double")[2]


def test_progress_runs_from_nothing_to_the_whole():
    calls = []
    values([row.case for row in MONTHLY[:3]], digits=8, engine="arb", progress=lambda *call: calls.append(call))
    done = [call[0] for call in calls]
    assert done == sorted(done)
    assert (done[0], done[-1]) == (0, pytest.approx(calls[0][1]))


def test_confirmation_takes_another_method_and_refuses_a_disagreement():
    first, second = (value(row.case, digits=12, engine="arb", confirm=True) for row in MONTHLY[:2])
    assert (first.method, first.confirmed_by) == ("march", "trapezoid, on other contours")
    assert second.method not in second.confirmed_by
    with pytest.raises(AccuracyError, match="disagree"):
        confirm_by(first, second)


@pytest.mark.parametrize("engine", ["arb", "double"])
@pytest.mark.parametrize("method", ["trapezoid", "march"])
def test_a_batch_gives_what_its_cases_give_alone(engine, method):
    base = MONTHLY[0].case.replace(dates=5)
    cases = [
        base.replace(contract=contract, strike=strike, barrier=barrier, rebate=rebate, quantity=quantity)
        for contract in ("down-and-out-put", "down-and-in-call")
        for strike, barrier, rebate, quantity in ((100, 80, 0, "price"), (70, 95, 2, "delta"), (130, 101, 1, "price"))
    ]
    cases += [MONTHLY[1].case.replace(dates=5, running_max=level) for level in (None, 120)]
    together = values(cases, digits=9, engine=engine, method=method)
    assert [result.case for result in together] == cases
    assert all(agree(result, value(result.case, digits=12, engine="arb")) for result in together)


@pytest.mark.parametrize("engine", ["mpmath", "arb"])
def test_the_callers_precision_is_neither_used_nor_changed(engine, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 17)
    results = {}

    def work(digits):
        results[digits] = value(MONTHLY[0].case, digits=digits, engine=engine)

    with mpmath.workprec(10):
        threads = [threading.Thread(target=work, args=(digits,)) for digits in (5, 29, 12)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert (mpmath.mp.prec, flint.ctx.prec) == (10, 17)
    assert len(results) == 3
    assert all(distance(r, MONTHLY[0].value) <= Fraction(r.error) + MONTHLY[0].rounding for r in results.values())


@pytest.mark.parametrize("traceback", ["", "1"])
def test_an_internal_error_exits_4_with_one_line(traceback, monkeypatch, capsys):
    monkeypatch.setenv("LEVY_VERIFY_TRACEBACK", traceback)
    monkeypatch.setattr("verify.cli.value.value", lambda *arguments, **options: {}["lost"])
    assert main(["value", "european-call", "--model=bs(sigma=0.2)", "--maturity=1", "--spot=1", "--strike=1"]) == 4
    *before, last = capsys.readouterr().err.splitlines()
    assert "KeyError" in last and "LEVY_VERIFY_TRACEBACK" in last
    assert bool(before) == bool(traceback)
