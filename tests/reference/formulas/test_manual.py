"""The manual names only what exists, leaves out no numbered result of the paper, and its examples run."""

import pkgutil
import re
import runpy
from pathlib import Path

import pytest

from reference import formulas

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
MANUAL, ERRATA = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("formulas.md", "errata.md"))
ROWS = [line.split("|")[1:-1] for line in MANUAL.split("## From the paper")[1].splitlines() if "| `" in line]


def numbered(section, count):
    return [f"{section}.{k}" for k in range(1, count + 1)]


def test_every_numbered_result_has_one_row():
    results = ", ".join(row[0] for row in ROWS)
    equations = [*numbered(1, 3), *numbered(2, 14), *numbered(3, 37), *numbered(4, 5), "A.1"]
    assert sorted(re.findall(r"\((\w\.\d+)\)", results)) == sorted(equations)
    statements = re.findall(r"(?:Theorem|Lemma|Proposition|Example) (\d\.\d)", results)
    assert sorted(statements) == numbered(2, 2) + numbered(3, 9)
    assert sorted(re.findall(r"Remark (\d\.\d)", results)) == numbered(3, 8)


def test_every_function_named_exists_and_every_public_name_is_described():
    for _, _, functions, test in ROWS:
        assert "test_" in test
        for name in re.findall(r"`(.+?)`", functions):
            assert callable(pkgutil.resolve_name(name if "." in name else f"reference.formulas.{name}")), name
    for name in formulas.__all__:
        assert re.search(rf"\b{name}\b", MANUAL), name


@pytest.mark.parametrize("page", [MANUAL, ERRATA], ids=["formulas", "errata"])
def test_every_test_named_exists(page):
    named = re.findall(r"`(?:([\w/.]+)::)?(test_\w+)`", page)
    assert len(named) > 20
    for path, name in named:
        files = [ROOT / path] if path else HERE.glob("test_*.py")
        assert sum(f"def {name}(" in file.read_text(encoding="utf-8") for file in files) == 1, name


@pytest.mark.slow
def test_the_examples_run(capsys):
    for block in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(block, {})
    runpy.run_path(str(ROOT / "examples" / "formulas.py"))
    assert capsys.readouterr().out.count("±") == 7
