"""Files are whole or absent, and their text stays text."""

import csv
import errno
import io
import os

import openpyxl
import pytest

from verify.files.atomic import write_atomically
from verify.files.writing import csv_bytes, xlsx_bytes

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "'=1", "-1+2"]
PLAIN = ["-0.5", "-1e-3", "+2", "-5%", "desk 'A'", "a;=1", "two\nlines", "é"]


def test_csv_marks_formulas_and_nothing_else():
    data = csv_bytes(["=title"], [{"=title": cell} for cell in FORMULAS + PLAIN]).decode()
    cells = [cell for (cell,) in csv.reader(io.StringIO(data, newline=""))]
    assert cells == ["'=title", *(f"'{cell}" for cell in FORMULAS), *PLAIN]
    assert '"a;=1"' in data


def test_xlsx_holds_only_text():
    texts = [*FORMULAS, *PLAIN, "#N/A", "0.123456789012345678901234567890"]
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes(["a"], [{"a": t} for t in [*texts, "\x07"]], "s"))).active
    assert [cell.value for cell in sheet["A"][1:-1]] == texts
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, error):
    def fail(descriptor):
        raise error

    path = tmp_path / "out.csv"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        write_atomically(path, b"new")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


def test_links_and_permissions_are_kept(tmp_path):
    path, link = tmp_path / "out.csv", tmp_path / "link.csv"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (path.read_bytes(), link.is_symlink(), path.stat().st_mode & 0o777) == (b"new", True, 0o600)
