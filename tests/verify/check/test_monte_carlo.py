"""Prices with standard errors."""

import random
from collections import namedtuple

import pytest

from verify import Case, InputError, check_prices, probe_pricer, value

CALL = Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=100, strike=100)
TRUTH = float(value(CALL, engine="double"))


def noisy(count, seed, bias=0.0):
    generator = random.Random(seed)
    return [(CALL, (TRUTH + 0.01 * generator.gauss(bias, 1), 0.01)) for _ in range(count)]


def test_the_confidence_holds_over_the_whole_file():
    results = [check_prices(noisy(30, seed), confidence="80%", engine="double") for seed in range(60)]
    assert 4 <= sum(not result.passed for result in results) <= 20
    assert (results[0].monte_carlo.multiple, check_prices(noisy(1, 0)).monte_carlo.multiple) == (2.72, 2.58)


def test_a_bias_that_no_row_shows_is_reported():
    fair, biased = (check_prices(noisy(100, 1, bias)) for bias in (0, 0.6))
    assert (fair.monte_carlo.biased, biased.monte_carlo.biased, biased.summary.verdicts["pass"]) == (False, True, 100)
    assert "BIAS: on average they are 0.5" in str(biased)
    assert "99% confidence" in str(fair)


def test_a_column_of_standard_errors(tmp_path):
    rows = [f"Call,bs(sigma=0.2),1,100,100,{price}" for price in ("7.98,0.01", "8.1,0.01", "7.98,", "7.98,-1")]
    (tmp_path / "mc.csv").write_text("\n".join(["type,model,T,S,K,price,Std Error", *rows]))
    verdicts = [row.verdict for row in check_prices(tmp_path / "mc.csv", engine="double").rows]
    assert verdicts == ["pass", "fail", "fail", "invalid"]


def test_a_pricer_returns_a_pair():
    def verdict(answer):
        return check_prices([CALL], pricer=lambda: answer, engine="double").rows[0].verdict

    greeks = namedtuple("Greeks", "price delta")
    assert [verdict(own) for own in ((7.98, 0.01), (7.98, 0.001), greeks(7.98, 0.5))] == ["pass", "fail", "fail"]
    result = probe_pricer(
        lambda case: (float(value(case, engine="double")) + 0.02, 0.01), contract="european-put", model="bs", cases=5
    )
    assert (result.verdict, "standard errors" in result.notes[0]) == ("pass", True)


def test_a_confidence_out_of_range():
    with pytest.raises(InputError, match=r"^confidence"):
        check_prices(noisy(1, 0), confidence=99)
