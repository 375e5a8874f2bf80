"""gold: its files, and what is left of a run that fails."""

import csv
import hashlib
import io
import json
import math
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import time
from decimal import Decimal
from pathlib import Path

import pytest

from reference.models.custom import custom_model
from verify import AccuracyError, Case, value
from verify.cli import main
from verify.files import read_cases
from verify.gold import gold_file, gold_values, tasks

DATA = Path(__file__).parents[2] / "data"
HEADER = "contract,model,maturity,dates,spot,strike,barrier,rate,quantity,desk\n"
ROWS = [
    'down-and-out-call,"nig(alpha=15, beta=-5, delta=0.5)",1,4,100,100,80,5%,,=1+1\n',
    "european-put,bs(sigma=0.2),1/12,,100,100,,-1/300,delta,-x\n",
    'european-call,"custom(xi^2/50, lambda_minus=-inf, lambda_plus=inf, cone=pi/4)",1,,100,90,,,,é\n',
]
FAST = ["--engine", "double"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text(HEADER + "".join(ROWS), encoding="utf-8")


@pytest.fixture
def batches(monkeypatch):
    """The batches that are computed in this process."""
    seen, values = [], tasks.values
    monkeypatch.setattr(tasks, "values", lambda cases, **options: seen.append(cases) or values(cases, **options))
    return seen


def gold(*words):
    return main(["gold", *words, *([] if "--scheduler" in words or "--jobs" in words else ["--jobs", "1"])])


def table(path):
    return list(csv.DictReader(io.StringIO(Path(path).read_text(encoding="utf-8"))))


def calls(count, model="bs(sigma=0.2)"):
    fields = {"model": model, "dates": 4, "spot": 100, "strike": 100, "barrier": 80}
    return [Case("down-and-out-call", maturity=f"{10 + k}/10", **fields) for k in range(count)]


def save(cases):
    Path("cases.json").write_text(json.dumps([case.fields() for case in cases]))


def test_stored_values_are_reproduced():
    lines = (DATA / "known.csv").read_text().splitlines(keepends=True)
    Path("known.csv").write_text("".join(lines[:3]))
    assert gold("known.csv", "-o", "out.csv", "--engine", "arb", "--digits", "20") == 0
    rows = table("out.csv")
    assert [row["grade"] for row in rows] == ["confirmed"] * 2
    for row in rows:
        assert abs(Decimal(row["value"]) - Decimal(row["input_value"])) <= Decimal(row["error"]) <= Decimal("1e-20")
        assert row["value_text"] == f"{row['value']} +/- {row['error']}"


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json", "jsonl"])
def test_each_format_reads_back_and_passes_check(suffix):
    written = gold_file("cases.csv", f"out.{suffix}", digits=18, engine="arb")
    assert sorted(os.listdir()) == ["cases.csv", f"out.{suffix}"]
    back = read_cases(f"out.{suffix}")
    assert back.notes == ()
    assert [row.case for row in back.rows] == [row.case for row in written.rows]
    assert [Decimal(row.numbers["price"]) for row in back.rows] == [row.result.value for row in written.rows]
    assert [row.extra["desk"] for row in back.rows] == ["=1+1", "-x", "é"]
    assert main(["check", f"out.{suffix}"]) == 0


def test_json_holds_the_results_and_their_provenance(capsys):
    assert gold("cases.csv", "--json", "--no-confirm", *FAST) == 0
    items = json.loads(capsys.readouterr().out)
    for item, row in zip(items, read_cases("cases.csv").rows, strict=True):
        assert item.items() >= value(row.case, engine="double").to_json().items()
        text = json.dumps(item["case"], sort_keys=True, separators=(",", ":"))
        assert item["input_hash"] == hashlib.sha256(text.encode()).hexdigest()
        assert item["format_version"] == "1"
        assert "mpmath" in item["versions"]
    assert os.listdir() == ["cases.csv"]


def test_gold_of_gold_is_the_same_file():
    assert gold("cases.csv", "-o", "a.csv", *FAST) == gold("a.csv", "-o", "b.csv", *FAST) == 0
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_a_proof_is_passed_through():
    (row,) = gold_values([Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=1, strike=1)], prove=True)
    assert row.result.grade == "proved"
    assert float(row.result) == pytest.approx(math.erf(0.1 / math.sqrt(2)), abs=1e-15)


def test_bad_rows_lose_no_others(capsys):
    undeliverable = 'down-and-out-call,"merton(sigma=0.2, lam=1, muj=300, sigj=0.1)",1,12,100,100,80,,,\n'
    Path("cases.csv").write_text(HEADER + undeliverable + ROWS[0])
    assert gold("cases.csv", "-o", "out.csv", *FAST) == 3
    Path("cases.csv").write_text(HEADER + undeliverable + ROWS[0] + ROWS[0].replace(",80,", ",-80,"))
    assert gold("cases.csv", "-o", "out.csv", *FAST) == 2
    rows = table("out.csv")
    assert [(bool(row["value"]), bool(row["failure"])) for row in rows] == [(False, True), (True, False), (False, True)]
    assert rows[2]["barrier"] == "-80"
    assert "line 4: barrier: must be positive" in capsys.readouterr().err


def test_work_is_shared_and_a_failure_is_isolated(batches):
    cases = [calls(1)[0].replace(strike=strike) for strike in (90, 100, 110, 90)]
    assert [row.case for row in gold_values(cases, engine="double")] == cases
    assert [len(batch) for batch in batches] == [3]
    huge = cases[0].replace(spot="1e12", strike="1e12", barrier="8e11")
    rows = gold_values([*cases, huge], engine="double", digits=8)
    assert [row.result is not None for row in rows] == [True] * 4 + [False]
    assert isinstance(rows[-1].failure, AccuracyError)


@pytest.mark.parametrize(
    "words",
    [["-o", "out.txt"], ["-o", "no/out.csv"], ["-o", "cases.csv"], ["--jobs", "0"], ["--digits", "0"]],
)
def test_bad_options_are_refused_before_any_work(words, batches):
    assert gold("cases.csv", *words) == 2
    assert (batches, os.listdir()) == ([], ["cases.csv"])


def test_the_journal_serves_only_what_was_asked(batches):
    cases = calls(3)
    first = gold_values(cases, engine="double", journal="j")
    assert gold_values(cases[::-1], engine="double", journal="j") == first[::-1]
    assert len(batches) == 3
    for options in ({"digits": 6}, {"confirm": False}):
        gold_values(cases[:1], engine="double", journal="j", **options)
    assert len(batches) == 5
    lines = Path("j").read_text().split("\n")[1:4]
    altered = lines[0].replace(str(first[0].result.value), "1")
    newer = lines[1].replace('"journal_version": 1', '"journal_version": 2')
    Path("j").write_bytes(f"{altered}\n{newer}\n[]\n{lines[2][:-9]}".encode() + b"\xff")
    assert gold_values(cases, engine="double", journal="j") == gold_values(cases, engine="double", journal="j") == first
    assert len(batches) == 8


def test_models_written_in_python_are_never_confused():
    def model(divisor):
        return custom_model(lambda ar, xi: xi * xi / divisor, lambda_minus="-inf", lambda_plus="inf", cone=0.78)

    for divisor, sigma in ((50, "0.2"), (200, "0.1")):
        rows = gold_values(calls(2, model(divisor)), engine="double", journal="j", jobs=2)
        expected = value(calls(1, f"bs(sigma={sigma})")[0], engine="double")
        assert abs(rows[0].result.value - expected.value) <= rows[0].result.error + expected.error


def test_a_killed_worker_costs_nothing():
    killed = []

    def kill(done, total):
        if done and not killed:
            killed.extend(multiprocessing.active_children())
            for worker in killed:
                worker.kill()

    assert gold_values(calls(8), engine="double", jobs=2, progress=kill) == gold_values(calls(8), engine="double")
    assert (len(killed), multiprocessing.active_children()) == (2, [])


def start(*words, **options):
    command = [sys.executable, "-m", "verify", "gold", "cases.json", "-o", "out.csv", *words]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, **options)


def assert_resumes(cases, batches, *words):
    assert sorted(os.listdir()) == ["cases.csv", "cases.json", "out.csv.gold-journal"]
    assert gold("cases.json", "-o", "out.csv", *words) == 0
    assert 0 < len(batches) < len(cases)
    assert gold("cases.json", "-o", "fresh.csv", *words) == 0
    assert Path("out.csv").read_bytes() == Path("fresh.csv").read_bytes()
    assert not Path("out.csv.gold-journal").exists()


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_an_interrupted_run_resumes(sent, code, batches):
    save(cases := calls(200))
    process, journal = start(*FAST, "--jobs", "2"), Path("out.csv.gold-journal")
    while process.poll() is None and not (journal.exists() and journal.stat().st_size):
        time.sleep(0.002)
    # A terminal sends Ctrl-C to the whole group. The workers hold the pipe, so it closes only once they have gone.
    (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == code
    assert_resumes(cases, batches, *FAST)


def test_a_run_that_fills_its_space_resumes(batches):
    save(cases := calls(12))
    process = start(*FAST, "--jobs", "1", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000)))
    messages = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert "finished rows are kept" in messages
    assert "Traceback" not in messages
    assert_resumes(cases, batches, *FAST)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_cluster_gives_the_same_file(batches, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    assert gold("cases.csv", "-o", "local.csv", *FAST) == 0
    batches.clear()
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as cluster:
        assert gold("cases.csv", "-o", "cluster.csv", "--scheduler", cluster.scheduler_address, *FAST) == 0
    assert batches == []
    assert Path("cluster.csv").read_bytes() == Path("local.csv").read_bytes()


def test_a_cluster_needs_dask(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert gold("cases.csv", "--scheduler", "never-opened") == 2
    assert "levy-verify[dask]" in capsys.readouterr().err


def test_an_internal_error_in_one_case_keeps_the_others_and_exits_4(monkeypatch, capsys):
    def faulty(cases, values=tasks.values, **options):
        return [1 / 0] if any(case.quantity == "delta" for case in cases) else values(cases, **options)

    monkeypatch.setattr(tasks, "values", faulty)
    assert gold("cases.csv", "-o", "gold.csv", *FAST) == 4
    assert [bool(row["value"]) for row in table("gold.csv")] == [True, False, True]
    assert "internal error on line 3" in capsys.readouterr().err
