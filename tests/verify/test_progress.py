"""The one progress bar of the commands."""

import sys
from contextlib import closing

import pytest

from verify.cli import progress
from verify.cli.progress import ProgressBar


@pytest.mark.parametrize("logged", [False, True])
def test_without_a_terminal_only_a_logged_bar_writes(capsys, monkeypatch, logged):
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    with closing(ProgressBar("case", logged)) as bar:
        for done in (2, 3, 4):
            bar(done, 4)
    assert ("3/4" in capsys.readouterr().err) == logged


def test_each_stage_gets_a_bar_even_if_it_repeats(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    with closing(ProgressBar("row", logged=True)) as bar:
        for stage in ("first", "first", "second"):
            for done in range(3):
                bar(done, 2, stage)
    assert capsys.readouterr().err.count("1/2") == 3


def test_a_time_is_announced_once_and_only_if_long(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with closing(ProgressBar()) as bar:
        for done, total in ((0, 1), (1, 1), (0, 60), (70, 60), (60, 60)):
            bar(done, total)
    assert capsys.readouterr().err.count("expected time") == 1
