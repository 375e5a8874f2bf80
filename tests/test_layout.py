"""The rules of the layout: `reference` stands alone, and the public surface is the listed one."""

import ast
import subprocess
import sys
from pathlib import Path

import verify

ROOT = Path(__file__).parent.parent


def test_reference_never_imports_verify():
    files = list((ROOT / "reference").rglob("*.py"))
    assert files
    for path in files:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module or ""] if isinstance(node, ast.ImportFrom) else []
            assert not any(name.split(".")[0] == "verify" for name in names), path


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in verify.__all__:
        assert not isinstance(getattr(verify, name), type(sys)), f"a module hides {name}"
        assert f"`{name}" in manual, name


def test_help_and_value_leave_the_slow_libraries_alone():
    program = (
        "import sys; from verify.cli import main;"
        "main('value european-call --model bs(sigma=0.2) --maturity 1 --spot 1 --strike 1'.split());"
        "print(sorted({'sympy', 'matplotlib', 'dask', 'hypothesis', 'openpyxl', 'jinja2'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True, cwd=ROOT)
    assert output.stdout.splitlines()[-1] == "[]"
