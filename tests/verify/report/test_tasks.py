import multiprocessing
import os
import time

import pytest

from tests.report_tasks import dying, logged, stopped_unless
from verify import AccuracyError
from verify.report.tasks import Checkpoints, Task, run_tasks


def numbered(folder):
    return [Task(logged, (str(folder), number), seconds=number) for number in (1, 2, 3)]


def run(tasks, folder, environment="one", jobs=1):
    return run_tasks(tasks, Checkpoints(folder / "unfinished", environment), jobs, None)


def test_a_stopped_run_resumes_without_repeating_finished_tasks(tmp_path):
    tasks = [*numbered(tmp_path), Task(stopped_unless, (str(tmp_path / "go"),), seconds=1.5)]
    with pytest.raises(KeyboardInterrupt):
        run(tasks, tmp_path)
    (tmp_path / "go").touch()
    measurements = run(tasks, tmp_path)
    assert (tmp_path / "calls").read_text() == "321"
    assert measurements.resumed == 2
    assert [row["number"] for row in measurements.data["rows"]] == [1, 2, 3, 0]


def test_figures_from_another_source_or_library_are_never_replayed(tmp_path):
    run(numbered(tmp_path), tmp_path)
    assert run(numbered(tmp_path), tmp_path, environment="another").resumed == 0


@pytest.mark.parametrize("damage", ["", '{"data": {"rows": [', "[]"])
def test_a_damaged_checkpoint_is_computed_again(tmp_path, damage):
    run(numbered(tmp_path), tmp_path)
    next((tmp_path / "unfinished").glob("*.json")).write_text(damage)
    assert run(numbered(tmp_path), tmp_path).resumed == 2


def test_workers_return_rows_in_the_order_of_the_tasks(tmp_path):
    rows = run(numbered(tmp_path), tmp_path, jobs=2).data["rows"]
    assert [row["number"] for row in rows] == [1, 2, 3]
    assert os.getpid() not in {row["process"] for row in rows}


def test_a_failure_ends_the_other_workers_at_once(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run([Task(time.sleep, (3600,), 2), Task(stopped_unless, (str(tmp_path / "go"),), 1)], tmp_path, jobs=2)
    assert not multiprocessing.active_children()


def test_the_death_of_a_worker_is_explained(tmp_path):
    with pytest.raises(AccuracyError, match="fewer jobs"):
        run([Task(dying, (), 2), *numbered(tmp_path)], tmp_path, jobs=2)
