"""What is wrong with a cluster, or with every row, never costs an earlier gold file."""

import io
import json
import sys
from pathlib import Path

import pytest

from verify import Case, InputError, gold_file, pool
from verify.cli import main
from verify.gold import cluster

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
CALL = Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=100, strike=100)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.1)
    Path("cases.json").write_text(json.dumps([CALL.replace(maturity=k).fields() for k in range(1, 41)]))
    Path("gold.csv").write_text("good")


@pytest.fixture
def local(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "local_directory": str(tmp_path)}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as own:
        yield own


def interrupted(local, said, once_begun=lambda: None):
    acts = [once_begun]
    with pytest.raises(InputError, match=f"^scheduler: .*{said}"):
        gold_file(
            "cases.json",
            "gold.csv",
            engine="double",
            scheduler=local.scheduler_address,
            progress=lambda done, total: done and acts and acts.pop()(),
        )
    assert Path("gold.csv").read_text() == "good"


@pytest.fixture
def stalling(monkeypatch):
    """After the first task the worker is never done, however quick the machine."""
    from distributed import Reschedule

    def compute(task, real=cluster.compute, done=[]):  # noqa: B006
        if done:
            raise Reschedule
        done.append(task)
        return real(task)

    monkeypatch.setattr(cluster, "compute", compute)


def test_a_lost_scheduler(local, stalling):
    interrupted(local, "connection was lost", local.close)
    assert Path("gold.csv.gold-journal").stat().st_size


def test_no_workers_left(local, stalling, monkeypatch):
    monkeypatch.setattr(cluster, "_DESERTED_SECONDS", 1)
    interrupted(local, "no workers left", lambda: local.scale(0))


def test_workers_that_cannot_run_the_tasks(local, monkeypatch):
    monkeypatch.setattr(cluster, "compute", lambda task: __import__("absent_package"))
    interrupted(local, "absent_package.*on the scheduler and on each worker")


def test_workers_of_another_version(local, monkeypatch):
    versions = iter(["1.0"])
    monkeypatch.setattr(cluster, "library_versions", lambda: {"levy-verify": next(versions, "0.9")})
    interrupted(local, r"a worker has levy-verify 0\.9, but this is 1\.0")


def test_a_run_without_any_value_keeps_the_earlier_file(capsys):
    Path("cases.json").write_text(json.dumps([CALL.fields() | {"spot": "-1"}]))
    assert (main(["gold", "cases.json", "-o", "gold.csv"]), Path("gold.csv").read_text()) == (2, "good")
    assert "written to" not in capsys.readouterr().err


def test_line_ends_are_not_doubled_on_windows(monkeypatch):
    Path("cases.json").write_text(json.dumps([CALL.fields()]))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), newline="\r\n"))
    assert main(["gold", "cases.json", "--engine", "double"]) == 0
    assert [sys.stdout.buffer.getvalue().count(end) for end in (b"\r\n", b"\r\r")] == [2, 0]


def test_the_pool_is_capped_on_windows(monkeypatch):
    class Worker:
        def __init__(self):
            self.pipe = self

        def send(self, message=None):
            pass

        stop = send

    def wait(pipes):
        raise LookupError(len(pipes))

    for name, stand_in in (("_Worker", Worker), ("wait", wait), ("sys", type("Windows", (), {"platform": "win32"}))):
        monkeypatch.setattr(pool, name, stand_in)
    with pytest.raises(LookupError, match=r"^60$"):
        next(pool.run_in_pool(abs, range(200), jobs=128))
