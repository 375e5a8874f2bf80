"""The README's and the API page's examples are run, and the links between the pages are followed."""

import doctest
import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

from verify.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
README = PAGES[0].read_text(encoding="utf-8")
SESSIONS = re.findall(r"```console\n\$ levy-verify (.*?)\n(.*?)```", re.sub(r" \\\n +", " ", README), re.DOTALL)


def _claim(output):
    fields = dict(line.split(maxsplit=1) for line in output.splitlines() if line.startswith(("value ", "error ")))
    return Fraction(fields["value"]), Fraction(fields["error"])


def _without_numbers(line):
    return re.sub(r"[-+e.\d]*\d|\s+", "", line)


@pytest.mark.parametrize(("command", "shown"), SESSIONS, ids=[command.split()[0] for command, _ in SESSIONS])
def test_the_readmes_commands_print_what_it_shows(command, shown, capsys, monkeypatch):
    """The last digits of a bound may differ between machines, so values are compared within their errors."""
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)) == int("FAIL" in shown)
    printed = capsys.readouterr().out
    lines = set(map(_without_numbers, printed.splitlines()))
    assert [line for line in shown.splitlines() if line != "…" and _without_numbers(line) not in lines] == []
    if command.startswith("value"):
        (value, error), (shown_value, shown_error) = _claim(printed), _claim(shown)
        assert abs(value - shown_value) <= error + shown_error


def test_the_readme_has_commands():
    assert len(SESSIONS) >= 2


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/term-sheets.md"])
def test_python_examples(page):
    outcome = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
