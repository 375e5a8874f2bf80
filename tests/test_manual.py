"""The manual's examples are run, its table of contracts is held against the product, and its links are followed."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

from tests.transcripts import assert_same_numbers, matched, run, transcripts
from verify import AccuracyError, InputError, value
from verify.report.measure.cases import standard_case

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
WITH_EXAMPLES = [path for path, text in PAGES.items() if "```console" in text or "```pycon" in text]
#: The exit code that goes with a word in the output, gravest first.
EXIT_CODES = {"FAIL": 1, "fail:": 1, "invalid": 2, "cannot deliver": 3}


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_a_page_shows_what_its_examples_print(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for command, shown in transcripts(PAGES[page]):
        code, printed = run(command)
        pairs = list(matched(shown, printed))
        assert code == next((own for word, own in EXIT_CODES.items() if word in "".join(printed)), 0)
        if not command.startswith("levy-verify probe"):  # Its cases depend on the version of Hypothesis.
            assert_same_numbers(pairs)
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8", optionflags=doctest.ELLIPSIS).failed


def test_the_readme_and_the_tutorials_have_commands():
    pages = [text for path, text in PAGES.items() if path.name.startswith(("README", "tutorial-"))]
    assert len(pages) == 4
    assert all(len(list(transcripts(text))) >= 2 for text in pages)


@pytest.mark.parametrize(
    "shown",
    [["value   1.2300004", "error   1.0e-7"], ["error   1.0e-7", "value   1.23"], ["nodes 70"], ["steps 50"]],
    ids=["value", "order", "count", "word"],
)
def test_an_outdated_transcript_is_caught(shown):
    printed = ["value   1.23", "error   2.0e-7", "nodes 50"]
    assert_same_numbers(list(matched(["value   1.2300002", "error   1.0e-7", "…", "no… 52"], printed)))
    with pytest.raises(AssertionError):
        assert_same_numbers(list(matched(shown, printed)))


def anchors(text):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+\.\w+|(?=#))(?:#([\w-]+))?\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target.read_text(encoding="utf-8")), f"{file}#{anchor}"


#: A contract for each row of the README's table, and a model and monitoring for each column.
ROWS = ["down-and-out-call", "double-no-touch", "fixed-lookback-call", "joint-cdf", "exchange"]
COLUMNS = [
    ("nig", 4, {}),
    ("nig", None, {"schedule": "0.2 0.5 1"}),
    ("nig", "continuous", {}),
    ("nig", "continuous", {"window_end": "0.5"}),
    ("vg", "continuous", {}),
]


def delivered(contract, model, dates, changes):
    try:
        case = standard_case(contract, model, dates, **changes)
        value(case, digits=2, engine="double")
    except (InputError, AccuracyError):
        return "no"
    try:
        return value(case, digits=2, prove=True).grade
    except AccuracyError:
        return "valued"


@pytest.mark.parametrize("row", range(len(ROWS)), ids=ROWS)
@pytest.mark.parametrize("column", [0, 1, *(pytest.param(own, marks=pytest.mark.slow) for own in (2, 3, 4))])
def test_the_readmes_table_says_what_is_valued_and_proved(row, column):
    table = re.search(r"^\| contract \|.*\n.*\n((?:\|.*\n)+)", PAGES[ROOT / "README.md"], re.M)[1].splitlines()
    assert len(table) == len(ROWS)
    assert table[row].split("|")[2 + column].strip() == delivered(ROWS[row], *COLUMNS[column])
