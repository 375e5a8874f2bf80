"""What is written, and where: text stays text, and nobody's files are replaced."""

import csv
import json
import re
from html.parser import HTMLParser

import pytest

from verify import Case, InputError, value
from verify.check import check_prices
from verify.cli import main
from verify.report import write_validation
from verify.report.document import Document, Section
from verify.report.folder import Folder

MARKUP = "<script>alert(1)</script> | **b** [a](http://example.com) $x$ &amp; {{ 7*7 }}\n# c"
FIELDS = {"contract": "european-call", "model": "bs(sigma=0.2)", "maturity": 1, "spot": 100, "strike": 100}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def document(*names):
    return Document("report", "Title", "Summary", [Section("One", [])], {name: [{"a": 1}] for name in names}, {})


@pytest.fixture(scope="module")
def validation(tmp_path_factory):
    folder, price = tmp_path_factory.mktemp("validation"), float(value(Case(**FIELDS), engine="double"))
    rows = [
        {**FIELDS, "price": price, "note": "=1+1"},
        {**FIELDS, "price": price + 1e-6, "note": MARKUP},
        {**FIELDS, "model": "<b>", "price": 1},
        {**FIELDS, "price": price - 0.5, "<i>heading</i>": "x"},
        {**FIELDS, "price": price + 1e-5, "atol": 1e-11},
        {**FIELDS, "price": "1e300"},
    ]
    with (folder / "prices.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    assert main(["check", str(folder / "prices.csv"), "--report", str(folder)]) == 1
    return folder / "validation.html"


def test_the_worst_rows_come_first(validation):
    with validation.with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["verdict"] for row in rows] == ["fail"] * 4 + ["invalid", "pass"]
    assert [float(row["discrepancy"]) for row in rows[:4]] == pytest.approx([1e300, -0.5, 1e-5, 1e-6], rel=1e-3)
    assert rows[-1]["note"] == "'=1+1"


def test_a_users_text_stays_text_in_the_page(validation):
    page = Page(validation)
    assert not page.tags & {"script", "i", "u", "link"}
    assert MARKUP in page.text


def test_a_users_text_stays_text_in_the_markdown(validation):
    text = validation.with_suffix(".md").read_text(encoding="utf-8")
    assert not re.search(r"<[a-z/]|(?<!\\)\[a|http://|(?<!\\)\$|^# c", text, re.MULTILINE)
    listing = [line for line in text.partition("## 3.")[2].splitlines() if line.startswith("|")]
    assert len(listing) == 8
    assert len({len(re.findall(r"(?<!\\)\|", line)) for line in listing}) == 1


def test_a_check_that_passes_exactly_is_written_too(tmp_path):
    dead = Case("up-no-touch", model="bs(sigma=0.2)", maturity=1, dates=3, spot=100, barrier=90)
    page = Page(write_validation(check_prices([(dead, 0)], atol=0), tmp_path, {"Desk": "<u>rates"}))
    assert "The check passed" in page.text
    assert "<u>rates" in page.text


def test_an_unusable_folder_is_refused_before_the_check(validation, capsys):
    assert main(["check", str(validation.with_name("prices.csv")), "--report", str(validation)]) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.split(": ")[1]) == ("", "report")


def test_a_report_replaces_its_own_files_and_leaves_the_others(tmp_path):
    (tmp_path / "mine.csv").write_text("mine")
    Folder(tmp_path, "report", "output").publish(document("old", "kept"))
    Folder(tmp_path, "report", "output").publish(document("kept"))
    assert sorted(path.name for path in tmp_path.glob("*.csv")) == ["kept.csv", "mine.csv"]


@pytest.mark.parametrize("name", ["report.md", "rows.csv"])
def test_a_file_of_the_users_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} was not written by this report"):
        Folder(tmp_path, "report", "output").publish(document("rows"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_wrong_list_of_files_removes_nothing_outside_the_folder(tmp_path):
    (tmp_path / "mine").write_text("mine")
    folder = Folder(tmp_path / "out", "report", "output")
    (tmp_path / "out" / ".report-files.json").write_text(json.dumps({"format": 1, "files": ["../mine"]}))
    folder.publish(document())
    assert (tmp_path / "mine").exists()
