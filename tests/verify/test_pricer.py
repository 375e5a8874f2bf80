"""Loading a user's function, and the calling convention."""

import ctypes
import os
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from verify import Case, InputError
from verify.pricer import Pricer, PricerError, load_pricer

CASE = Case("up-no-touch", model="bs(sigma=0.2)", maturity="1/4", dates=12, spot=100, barrier=120, rate="5%")


def test_keywords_are_the_fields_in_plain_types():
    seen = {}
    Pricer(lambda **fields: seen.update(fields) or 1)(CASE)
    assert list(seen) == list(CASE.fields())
    assert [type(seen[name]) for name in ("maturity", "dates", "spot", "monitor_start")] == [float, int, float, bool]
    assert (seen["model"], seen["model"].name, seen["model"].parameters) == ("bs(sigma=0.2)", "bs", {"sigma": 0.2})
    assert Case(**seen) == CASE


@pytest.mark.parametrize(
    "function",
    [
        lambda spot, barrier: barrier - spot,
        lambda S, H, /, T, *, sigma: (H - S) * T * sigma * 20,
        lambda case: case.barrier - case.spot,
        lambda c: c.barrier - c.spot,
        lambda strike, rebate: 20 if (strike, rebate) == (None, 0) else 0,
        lambda spot, strike=20, N=1, M=1: strike * N * M,
    ],
)
def test_a_function_gets_what_its_signature_names(function):
    assert Pricer(function)(CASE) == 20


def test_an_argument_that_no_case_gives_is_refused_at_once():
    with pytest.raises(InputError, match="'paths'"):
        Pricer(lambda spot, paths: 1)


@pytest.mark.parametrize("answer", [0.1, np.float64(0.1), np.array([0.1]), Decimal("0.1"), Fraction(1, 10), "0.1"])
def test_numbers_of_any_kind_are_read_exactly(answer):
    assert Pricer(lambda: answer)(CASE) == Fraction(1, 10)


def test_mpmath_numbers_keep_their_digits_whatever_the_precision_now():
    with mpmath.workdps(50):
        third = -mpmath.mpf(1) / 3
    assert abs(Pricer(lambda: third)(CASE) + Fraction(1, 3)) < 1e-49


@pytest.mark.parametrize("answer", [None, float("nan"), np.inf, mpmath.inf, True, 1j, "cheap", (1, -2), np.ones(2)])
def test_anything_else_is_the_pricers_fault(answer):
    with pytest.raises(PricerError, match="returned"):
        Pricer(lambda: answer)(CASE)


def test_exits_are_caught_but_interrupts_are_not():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(PricerError, match="SystemExit: 4"):
        Pricer(lambda: sys.exit(4))(CASE)
    with pytest.raises(KeyboardInterrupt):
        Pricer(interrupt)(CASE)


@pytest.mark.skipif(os.name != "posix", reason="calls the C library")
def test_nothing_printed_reaches_standard_output(capfd):
    Pricer(lambda: print("python") or ctypes.CDLL(None).puts(b"C"))(CASE)
    out, err = capfd.readouterr()
    assert (out, sorted(err.split())) == ("", ["C", "python"])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "desk_pricer.py").write_text("LEVEL = 2\ndef price(spot): return spot / LEVEL\n")
    (tmp_path / "desk_broken.py").write_text("import desk_absent\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.mark.parametrize("target", ["desk_pricer:price", "./desk_pricer.py:price"])
def test_the_current_directory_is_importable(folder, target):
    assert load_pricer(target)(CASE) == 50


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("desk_pricer", "MODULE:FUNCTION"),
        ("desk_absent:price", "there is no module"),
        ("desk_broken:price", "importing desk_broken raised ModuleNotFoundError"),
        ("desk_pricer:cost", "its functions: price"),
        ("desk_pricer:LEVEL", "name a function"),
    ],
)
def test_a_bad_target_names_the_cause(folder, target, cause):
    with pytest.raises(InputError, match=cause):
        load_pricer(target)
