"""Each slip is named when a pricer makes it, and none is named by chance."""

import json
import math
import random

import pytest

from verify import Case, value
from verify.check import check_prices

MARKET = {"maturity": 1, "dates": 12, "spot": 100, "rate": 0.05, "dividend": 0.03}
CALL = Case("down-and-out-call", model="nig(alpha=15, beta=-5, delta=0.5)", strike=100, barrier=90, **MARKET)
CGMY = CALL.replace(model="cgmy(C=4, G=50, M=60, Y=0.7)")
KOBOL = CALL.replace(model="kobol(nu=1.2, lambda_minus=-8, lambda_plus=5, m2=0.1)")
LOOKBACK = Case("floating-lookback-put", model="bs(sigma=0.2)", **MARKET)
SEASONED = LOOKBACK.replace(running_max=100)
FIXED = LOOKBACK.replace(contract="fixed-lookback-put", strike=95)
NIG_SIGMA = math.sqrt(0.5 * 15**2 / 200**1.5)
NIG_LOG_MOMENT = 0.5 * (math.sqrt(200) - math.sqrt(15**2 - 4**2))
SHIFT = math.exp(0.5826 * 0.2 / math.sqrt(12))


def price(case, **changes):
    return float(value(case.replace(**changes), engine="double"))


def continuous(case, **changes):
    return price(case, dates="continuous", **changes)


SLIPS = [
    ("one date more", CALL, lambda: price(CALL, dates=13)),
    ("one date fewer", LOOKBACK, lambda: price(LOOKBACK, dates=11)),
    ("continuous monitoring", CALL, lambda: continuous(CALL)),
    ("Kou shift:", CALL, lambda: continuous(CALL, barrier=90 * math.exp(-0.5826 * NIG_SIGMA / math.sqrt(12)))),
    ("the wrong way", CALL, lambda: continuous(CALL, barrier=90 * math.exp(0.5826 * NIG_SIGMA / math.sqrt(12)))),
    # Broadie, Glasserman and Kou's own forms for lookbacks, which move the extremum or the strike, not the spot.
    (
        "Kou shift:",
        LOOKBACK,
        lambda: continuous(LOOKBACK, running_max=100 * SHIFT) / SHIFT + (1 / SHIFT - 1) * 100 * math.exp(-0.03),
    ),
    ("Kou shift:", FIXED, lambda: continuous(FIXED, strike=95 / SHIFT) * SHIFT),
    ("no discounting", CALL, lambda: price(CALL) * math.exp(0.05)),
    ("no dividend", CALL, lambda: price(CALL, dividend=0)),
    ("no martingale correction", CALL, lambda: price(CALL, dividend=0.03 - NIG_LOG_MOMENT)),
    ("no martingale correction", LOOKBACK, lambda: price(LOOKBACK, dividend=0.01)),
    ("start left out", LOOKBACK, lambda: price(LOOKBACK, monitor_start=False)),
    ("start left out", SEASONED, lambda: price(LOOKBACK, monitor_start=False)),
    ("start counted", LOOKBACK.replace(monitor_start=False), lambda: price(LOOKBACK)),
    ("G and M swapped", CGMY, lambda: price(CGMY, model="cgmy(C=4, G=60, M=50, Y=0.7)")),
    ("G and M swapped", KOBOL, lambda: price(KOBOL, model="kobol(nu=1.2, lambda_minus=-5, lambda_plus=8, m2=0.1)")),
]


@pytest.mark.parametrize(("hint", "case", "slipped"), SLIPS)
def test_a_slip_is_named_and_no_other(hint, case, slipped):
    number = slipped()
    for row in check_prices([(case, number), (case, f"{number:.5f}"), (case, number + 1e-7)], engine="double").rows:
        assert row.verdict == "fail"
        assert hint in row.hint
        assert "; or " not in row.hint


def test_slips_that_give_the_same_number_are_both_named():
    case = LOOKBACK.replace(dividend=0.02)
    (row,) = check_prices([(case, price(case, dividend=0))]).rows
    assert "no dividend" in row.hint
    assert "no martingale correction" in row.hint


def test_errors_of_other_kinds_get_no_hint():
    rng, truth = random.Random(1), price(CALL)
    prices = [truth + rng.choice((-1, 1)) * 10 ** rng.uniform(-7, 0.5) for _ in range(300)]
    assert {row.hint for row in check_prices([(CALL, p) for p in prices], engine="double").rows} == {None}


def test_a_slip_within_a_loose_tolerance_is_not_enough():
    truth, slipped = price(CALL), price(CALL, dates=13)
    (row,) = check_prices([(CALL, truth + 1.3 * (slipped - truth))], atol=abs(slipped - truth) / 2).rows
    assert (row.verdict, row.hint) == ("fail", None)


def test_zero_is_evidence_of_no_slip():
    case = CALL.replace(spot=85, monitor_start=False)
    assert check_prices([(case, 0)]).rows[0].hint is None


def test_a_slip_that_would_take_too_long_is_not_tried(monkeypatch):
    monkeypatch.setattr("verify.check.hints.PATIENCE", 0)
    (row,) = check_prices([(CALL, price(CALL, dates=13))]).rows
    assert (row.verdict, row.hint) == ("fail", None)


DATED = CALL.replace(model="bs(sigma=0.2)", maturity=None, valuation_date="2026-01-02", expiry_date="2026-01-30")
DAILY = DATED.replace(dates="daily")
SHORT = CALL.replace(model="bs(sigma=0.2)", maturity="28/365", dates=19)


@pytest.mark.parametrize(
    ("hint", "case", "changes"),
    [
        ("another day count: this is the value under act/360", DATED, {"day_count": "act/360"}),
        ("another day count", CALL, {"maturity": "365/360"}),
        ("weekends monitored", SHORT, {"dates": 28}),
        ("weekends monitored", DAILY, {"dates": 28}),
        ("weekends not monitored", DAILY.replace(dates=28), {"dates": "daily"}),
        ("holidays monitored", DAILY.replace(calendar="NYSE"), {"calendar": "weekends"}),
        ("weekends not monitored", SHORT.replace(dates=28), {"dates": 19}),
        ("paid on the hit", CALL.replace(rebate=2, rebate_at="expiry"), {"rebate_at": "hit"}),
        ("for 37 monitoring dates", LOOKBACK.replace(dates="continuous"), {"dates": 37}),
    ],
)
def test_another_convention_is_named(hint, case, changes):
    assert hint in check_prices([(case, price(case, **changes))], engine="double").rows[0].hint


def test_a_constant_factor_is_round_or_shared_by_several_rows():
    def hints(factor, *cases):
        return [row.hint for row in check_prices([(own, factor * price(own)) for own in cases], engine="double").rows]

    assert hints(100, CALL) == ["a constant factor: the price is 100 times the value"]
    assert hints(1.083517, CALL) == [None]
    assert all("is 1.08352 times the value, as in 1 more" in hint for hint in hints(1.083517, CALL, LOOKBACK))


def test_an_unread_column_that_explains_the_price(tmp_path):
    row = CALL.replace(dividend=0).fields() | {"price": price(CALL), "Ertrag": 3, "Lot": 17}
    (tmp_path / "book.json").write_text(json.dumps(row))
    assert "--column 'Ertrag=dividend (%)'" in check_prices(tmp_path / "book.json", engine="double").rows[0].hint
