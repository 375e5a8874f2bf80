"""levy-verify check, as a user runs it."""

import json
import subprocess
import sys

import pytest

from verify.cli import main

HEADER = "id,contract,model,maturity,dates,spot,strike,barrier,rate,dividend,price,atol"
_TERMS = 'down-and-out-call,"nig(alpha=15, beta=-5, delta=0.5)",1,12,100,100,80,5%,2%'
ROWS = {
    "pass": f"a,{_TERMS},8.983106036,",
    "fail": f"b,{_TERMS},8.984,",
    "invalid": f"c,{_TERMS.replace(',80,', ',-80,')},8.983106036,",
    "undecided": 'd,down-and-out-call,"merton(sigma=0.2, lam=1, muj=300, sigj=0.1)",1,12,100,100,80,5%,2%,9,',
}


@pytest.fixture
def check(tmp_path, capsys):
    def check(*rows, flags=("--json",), header=HEADER):
        (tmp_path / "prices.csv").write_text("\n".join([header, *rows]))
        code = main(["check", str(tmp_path / "prices.csv"), *flags])
        out, err = capsys.readouterr()
        return code, json.loads(out) if out and "--json" in flags else out, err

    return check


@pytest.mark.parametrize(("last", "code"), [("pass", 0), ("undecided", 3), ("invalid", 2), ("fail", 1)])
def test_the_gravest_verdict_sets_the_exit_code(check, last, code):
    order = ["pass", "undecided", "invalid", "fail"]
    names = order[: order.index(last) + 1]
    exit_code, output, _ = check(*(ROWS[name] for name in names))
    assert (exit_code, [row["verdict"] for row in output["rows"]]) == (code, names)
    assert output["summary"][last] == 1


def test_json_rows(check):
    failed, invalid = check(ROWS["fail"], ROWS["invalid"])[1]["rows"]
    assert (failed["id"], failed["line"], failed["price"], failed["hint"]) == ("b", 2, "8.984", None)
    assert float(failed["reference"]) == pytest.approx(8.983106036, abs=2e-9)
    assert float(failed["discrepancy"]) == pytest.approx(8.984 - 8.983106036, abs=2e-9)
    assert (invalid["id"], invalid["line"], invalid["field"], invalid["reference"]) == ("c", 3, "barrier", None)


def test_text_shows_each_row_and_the_summary(check):
    _, text, _ = check(*ROWS.values(), flags=())
    for part in ("FAIL", "8.9e-4", "barrier: must be positive", "cannot deliver", "correct digits", "4 rows: 1 pass"):
        assert part in text


def test_a_rows_tolerance_overrides_the_flag(check):
    rows = (ROWS["fail"], ROWS["fail"] + "1e-6", ROWS["fail"] + "-1", ROWS["fail"].replace("8.984", ""))
    output = check(*rows, flags=("--json", "--atol", "0.01"))[1]["rows"]
    expected = [("pass", None), ("fail", None), ("invalid", "atol"), ("invalid", "price")]
    assert [(row["verdict"], row["field"]) for row in output] == expected


def test_a_column_named_like_a_key_is_kept_beside_it(check):
    (row,) = check(ROWS["pass"], header=HEADER.replace("id,", "verdict,", 1))[1]["rows"]
    assert (row["verdict"], row["input_verdict"]) == ("pass", "a")


def test_a_file_without_prices_says_what_to_do(check):
    code, _, err = check(ROWS["pass"], header=HEADER.replace("price", "prcie"))
    assert code == 2
    assert "--pricer" in err
    assert "'prcie'" in err


def test_a_noisy_pricer_that_raises_fails_one_row_and_leaves_the_json_whole(tmp_path):
    (tmp_path / "cases.csv").write_text("\n".join([HEADER, ROWS["fail"].replace(",12,", ",1,"), ROWS["fail"]]))
    (tmp_path / "desk.py").write_text(
        "print('loading')\ndef price(dates, **others):\n    print('pricing')\n    return 8.983106036 * 11 / (dates - 1)"
    )
    command = [sys.executable, "-m", "verify", "check", "cases.csv", "--pricer", "desk:price", "--json"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    raised, passed = json.loads(run.stdout)["rows"]
    assert (run.returncode, raised["verdict"], passed["verdict"]) == (1, "fail", "pass")
    assert "ZeroDivisionError" in raised["message"]
    assert passed["input_price"] == "8.984"


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_check_reads_what_gold_writes(tmp_path, capsys, suffix):
    cases, gold = tmp_path / "cases.csv", str(tmp_path / f"gold.{suffix}")
    cases.write_text(f"{HEADER.removesuffix(',price,atol')}\n=1+1,{_TERMS}")
    assert main(["gold", str(cases), "-o", gold, "--digits", "20", "--engine", "arb", "--jobs", "1"]) == 0
    capsys.readouterr()
    assert main(["check", gold, "--atol", "1e-19", "--engine", "arb", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["id"] == "=1+1"


def test_a_custom_model_is_checked_and_hinted_like_any_other(check):
    model = "custom(psi=sigma^2*xi^2/2, lambda_minus=-inf, lambda_plus=inf, cone=pi/4, sigma=0.2)"
    terms = f'DOC,"{model}",1,12,100,100,90,5%,2%'
    right, continuous = check(f"a,{terms},8.4138704638,", f"b,{terms},7.5869539697,")[1]["rows"]
    assert right["verdict"] == "pass"
    assert continuous["hint"].startswith("continuous monitoring")
