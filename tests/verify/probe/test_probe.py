"""probe, on pricers whose faults are known."""

import json
import math
import os
import random
import subprocess
import sys
from pathlib import Path
from statistics import NormalDist

import pytest

from verify import InputError, value
from verify.cli import main
from verify.probe import probe_pricer, trials
from verify.probe.shrinking import shrink
from verify.probe.space import families

CALLS = {"contract": "european-call", "model": "bs", "cases": 40}


def black_scholes(spot, strike, maturity, rate, dividend, sigma):
    forward, width = spot * math.exp((rate - dividend) * maturity), sigma * math.sqrt(maturity)
    d = math.log(forward / strike) / width + width / 2
    return math.exp(-rate * maturity) * (forward * NormalDist().cdf(d) - strike * NormalDist().cdf(d - width))


def floors_the_rate(spot, strike, maturity, rate, dividend, sigma):
    return black_scholes(spot, strike, maturity, max(rate, 0), dividend, sigma)


def test_a_right_pricer_passes():
    result = probe_pricer(black_scholes, **CALLS)
    assert (result.verdict, result.exit_code, result.tried, result.wrong, result.simplest) == ("pass", 0, 40, 0, None)
    assert result
    assert result.worst.reference.grade == "confirmed"
    assert abs(result.worst.discrepancy) < 1e-12


def test_a_clear_pass_is_confirmed_once(monkeypatch):
    engines = []

    def recorded(case, **options):
        engines.append(options["engine"])
        return value(case, **options)

    monkeypatch.setattr(trials, "value", recorded)
    assert probe_pricer(black_scholes, **CALLS)
    assert engines.count("arb") == 1


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_fault_is_found_and_shrunk_to_its_cause(seed):
    result = probe_pricer(floors_the_rate, seed=seed, **CALLS)
    simplest = result.simplest.case
    assert (bool(result), result.verdict, result.broken) == (False, "fail", None)
    assert (simplest.rate < 0, simplest.dividend, simplest.strike) == (True, 0, 100)
    assert abs(result.worst.discrepancy) > 2
    assert abs(result.simplest.discrepancy) >= abs(result.worst.discrepancy) / 10
    assert result == probe_pricer(floors_the_rate, seed=seed, **CALLS)


def test_the_reference_decides_what_the_fast_path_cannot():
    assert probe_pricer(black_scholes, **CALLS | {"cases": 8}, atol="1e-17").verdict == "fail"
    assert probe_pricer(black_scholes, **CALLS | {"cases": 8}, atol="2e-13").verdict == "pass"


@pytest.mark.parametrize("answer", [lambda: math.nan, lambda: 1 / 0])
def test_no_number_fails(answer):
    def pricer(spot, strike, maturity, rate, dividend, sigma):
        return answer() if strike > 100 else black_scholes(spot, strike, maturity, rate, dividend, sigma)

    result = probe_pricer(pricer, **CALLS)
    case = result.broken.case
    assert (result.verdict, result.simplest, result.broken.price) == ("fail", None, None)
    assert (case.strike, case.maturity, case.rate, str(case.model)) == (110, 1, 0, "bs(sigma=0.2)")


def test_declined_cases_do_not_count():
    def pricer(contract, model, spot, strike, maturity, rate, dividend):
        if (contract, model.name) != ("european-call", "bs"):
            raise NotImplementedError
        return black_scholes(spot, strike, maturity, rate, dividend, model.parameters["sigma"])

    result = probe_pricer(pricer, cases=10)
    assert (result.verdict, result.tried, result.declined > 100) == ("pass", 10, True)
    assert probe_pricer(pricer, model="bs", cases=100).declined < 500
    with pytest.raises(InputError, match="declined every case"):
        probe_pricer(pricer, model="nig", cases=2)


@pytest.mark.parametrize(
    "options",
    [{"contract": "swap"}, {"model": "heston"}, {"cases": 0}, {"atol": -1}, {"atol": 0}, {"dates": "often"}],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}"):
        probe_pricer(black_scholes, **options)


def test_every_menu_entry_is_valid():
    generator = random.Random(0)
    space = [*families(None, None, None), *families("joint-cdf", None, None), *families("exchange", None, 3)]
    for family in space:
        for _ in range(20):
            assert family.case(family.draw(generator)).contract == family.contract


def test_shrinking_keeps_only_what_matters():
    assert shrink((6, 7, 3, 5, 4, 2, 6, 3, 3), lambda point: point[1] >= 5 and point[6] == 6, 0) == (
        (0, 5, 0, 0, 0, 0, 6, 0, 0)
    )


def test_the_printed_command_reproduces_the_failure_and_nothing_is_left_behind(tmp_path):
    (tmp_path / "desk's pricer.py").write_text(
        "def price(spot, strike):\n    print('noise')\n    return spot - strike\n"
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "capture_output": True, "text": True}
    options["env"] = os.environ | {"PATH": path, "PYTHONDONTWRITEBYTECODE": "1"}
    words = [
        "--pricer",
        "desk's pricer.py:price",
        "--contract",
        "DOC",
        "--model",
        "nig",
        "--dates",
        "4",
        "--cases",
        "9",
    ]
    probed = subprocess.run(["levy-verify", "probe", *words, "--json"], **options)
    simplest = json.loads(probed.stdout)["simplest"]
    checked = subprocess.run(f"{simplest['command']} --json", shell=True, **options)
    (row,) = json.loads(checked.stdout)["rows"]
    assert (probed.returncode, checked.returncode, row["verdict"]) == (1, 1, "fail")
    assert float(row["reference"]) == pytest.approx(float(simplest["reference"]), abs=1e-6)
    assert os.listdir(tmp_path) == ["desk's pricer.py"]


def test_the_text_names_the_case(capsys):
    words = ["--contract", "european-call", "--model", "bs(sigma=0.3)", "--cases", "30"]
    assert main(["probe", "--pricer", f"{__file__}:floors_the_rate", *words]) == 1
    text = capsys.readouterr().out
    assert "levy-verify value european-call --model 'bs(sigma=0.3)'" in text
    assert "--rate -0.01" in text
