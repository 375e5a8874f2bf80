"""The lowest version of each dependency that the project declares really works."""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
#: Every engine and grade, a sum over no nodes (which gmpy2 2.2 cannot pack), a calendar, a workbook and plots.
PROGRAM = """
from verify import *
case = Case("floating-lookback-put", model="bs(sigma=0.2)", maturity=1, spot=100, rate="5%", dates="continuous")
results = [value(case, digits=6, engine=engine) for engine in ("double", "arb", "mpmath")]
assert all(abs(float(own) - 14.2905677074) < 1e-6 for own in (*results, value(case, digits=6, prove=True)))
own = custom_model("xi^2/50", lambda_minus="-inf", lambda_plus="inf", cone="pi/4")
days = dict(valuation_date="2026-01-02", expiry_date="2026-02-02", calendar="NYSE", dates="daily")
dated = case.replace(model=own, maturity=None, **days)
assert len(value(dated, engine="double", confirm=True).times) == 20
assert check_prices("tests/data/released/c6dfd30/gold.xlsx", atol=1e-10).passed
assert "european-call" in str(probe_pricer(lambda case: 0.0, contract="european-call", model="bs", cases=2))
import sys
from verify.cli import main
assert main(["report", "--quick", "-o", sys.argv[1]]) == 0
"""


@pytest.mark.slow
def test_the_lowest_declared_versions(tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", requirement) for requirement in declared]
    assert all("==" in requirement for requirement in lowest)
    venv.create(tmp_path / "venv", with_pip=True)
    python = str(tmp_path / "venv" / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    subprocess.run([python, "-m", "pip", "install", "--quiet", *lowest, "--editable", str(ROOT)], check=True)
    subprocess.run([python, "-c", PROGRAM, str(tmp_path / "report")], check=True, cwd=ROOT)
