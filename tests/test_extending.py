"""A new model is one new file, and a new contract one new record: nothing else has to learn of them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

MODEL = '''
"""Brownian motion, given by its variance."""

import math
from dataclasses import dataclass
from fractions import Fraction

from reference.models.base import Model
from reference.models.bounds import ExponentBounds


@dataclass(frozen=True, kw_only=True)
class Wiener(Model):
    name = "wiener"
    variance: Fraction
    strip, cone, order = (-math.inf, math.inf), math.pi / 4, 2.0

    def check_parameters(self):
        self._require_positive("variance")

    def check_forward(self):
        pass

    def summands(self, ar, xi):
        return (xi * xi * ar.number(self.variance / 2),)

    def bounds(self, ar):
        return Bounds(ar.number(self.variance))


class Bounds(ExponentBounds):
    def __init__(self, variance):
        self.order, self.leading, self.constant = Fraction(2), variance, variance / 2

    def curvature(self, xi):
        return self.leading

    def rest(self, radius, angle):
        return radius * 0
'''

RECORD = """
_STRADDLE = barrier_contract("up-and-out-straddle", (UP,), lambda case: Payout(call(case) + put(case)), "rebate")
CONTRACTS[_STRADDLE.name] = replace(_STRADDLE, required=(*_STRADDLE.required, "strike"), due_on_hit="rebate")
"""

TRIAL = """
import reference
from verify import Case, check_prices, value
from verify.cli import main

assert "trial" in reference.__file__
terms = dict(maturity=1, spot=100, strike=100, barrier=120, rate="5%")
for times in (dict(dates=4), dict(schedule="0.1 0.5 0.7"), dict(dates="continuous")):
    parts = [Case(f"up-and-out-{own}", model="bs(sigma=0.2)", rebate=1, **terms, **times) for own in ("call", "put")]
    truth = sum(float(value(part, engine="double")) for part in parts)
    case = Case("up-and-out-straddle", model="wiener(variance=0.04)", rebate=2, **terms, **times)
    assert abs(float(value(case, engine="double", confirm=True)) - truth) < 1e-10
    if times == dict(dates=4):
        assert all(abs(float(value(case, digits=11, **own)) - truth) < 1e-10 for own in ({}, dict(prove=True)))
        with open("book.csv", "w") as file:
            file.write("contract,model,variance,maturity,dates,spot,strike,barrier,rate,rebate,price\\n")
            file.writelines(f"Up and Out Straddle,wiener,0.04,1,{n},100,100,120,5%,2,{truth}\\n" for n in (4, 5))
right, wrong = check_prices("book.csv").rows
assert right.verdict == "pass" and wrong.hint.startswith("one date fewer")
assert main(["advise", "up-and-out-straddle", "--model", "wiener(variance=0.04)", "--dates", "4"]
            + [f"--{name}={own}" for name, own in terms.items()]) == 0
"""


@pytest.fixture
def copy(tmp_path):
    for package in ("reference", "verify"):
        shutil.copytree(ROOT / package, tmp_path / "trial" / package)
    return tmp_path / "trial"


def test_a_new_model_and_a_new_contract(copy):
    (copy / "reference" / "models" / "wiener.py").write_text(MODEL, encoding="utf-8")
    with (copy / "reference" / "reducing" / "contracts.py").open("a", encoding="utf-8") as table:
        table.write(RECORD)
    environment = os.environ | {"PYTHONPATH": str(copy)}
    run = subprocess.run([sys.executable, "-c", TRIAL], cwd=copy, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
