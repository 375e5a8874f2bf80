"""From the fields of a term sheet to its timeline, and back to text."""

import pickle
import random
from datetime import date, datetime
from fractions import Fraction as F

import numpy as np
import pytest

from reference.case import FIELDS
from reference.models import read_model
from reference.reducing.contracts import CONTRACTS
from reference.reducing.payoffs import DOWN, UP
from reference.terms.monitoring import Continuous, EvenDates, Schedule, Window
from reference.terms.timeline import Barrier, Regime, Timeline
from verify import Case, InputError

BS, WILD = read_model("bs(sigma=0.2)"), read_model("bs(sigma=0.3)")
PLAIN = {"contract": "down-and-out-call", "model": BS, "maturity": 1, "dates": 4}
PLAIN |= {"spot": 100, "strike": 100, "barrier": 80}
DATED = {"maturity": None, "valuation_date": "2026-01-02", "expiry_date": "2026-07-02"}
DOUBLE = {"contract": "double-knock-out-call", "barrier": None, "lower": 80, "upper": 120}
FLOATING = {"contract": "floating-lookback-put", "barrier": None, "strike": None}
JOINT = {"contract": "joint-cdf", "spot": None, "strike": None, "barrier": None, "a1": 0, "a2": 1}
EXCHANGE = JOINT | {"contract": "exchange", "a1": None, "a2": None, "power": 2}
HALF = F(181, 365)


def case_of(changes):
    return Case.from_fields(PLAIN | ({"dates": None} if "schedule" in changes else {}) | changes)


def times(*texts):
    return tuple(map(F, texts))


MONITORING = [
    ({"schedule": "0.25 0.5;3/4 ; 1Y"}, EvenDates(1, 4), True),
    ({"schedule": np.array([0, 0.5, 1])}, EvenDates(1, 2), True),
    ({"schedule": [0.01, "6M"], "monitor_start": "no"}, Schedule(1, times("0.01", "0.5")), False),
    ({"maturity": "18M", "dates": "Monthly"}, EvenDates(F(3, 2), 18), True),
    ({"maturity": "0.6", "dates": "quarterly"}, Schedule(F("0.6"), times("0.1", "0.35", "0.6")), True),
    ({"window_start": "0.25"}, EvenDates(1, 4), False),
    ({"window_start": 0, "window_end": "0.75"}, Schedule(1, times("0.25", "0.5", "0.75")), True),
    ({"dates": "continuous", "window_start": "3M"}, Window(1, F(1, 4), 1), False),
    ({"dates": "continuous", "window_end": "0.5", "monitor_start": "no"}, Window(1, 0, F(1, 2)), True),
    ({"dates": "continuous", "window_start": 0, "window_end": 1}, Continuous(1), True),
    ({"dates": "continuous", "window_start": 1}, EvenDates(1, 1), False),
    (DATED, EvenDates(HALF, 4), True),
    (DATED | {"dates": "daily", "calendar": "nyse", "day_count": "bus/252"}, EvenDates(F(124, 252), 124), True),
    (DATED | {"dates": "quarterly", "day_count": "30/360"}, EvenDates(F(1, 2), 2), True),
    (DATED | {"schedule": ["2025-12-01", date(2026, 1, 2), datetime(2026, 1, 5)]}, Schedule(HALF, (F(3, 365),)), True),
    (DATED | {"schedule": "2025-12-01"}, Schedule(HALF, ()), True),
    (DATED | {"dates": "continuous", "window_start": "2025-12-01"}, Continuous(HALF), True),
    (DATED | {"dates": "continuous", "window_end": "2026-01-02"}, Schedule(HALF, ()), True),
    (DATED | {"dates": "daily", "window_end": "2025-12-31"}, Schedule(HALF, ()), False),
    (DATED | {"dates": "daily", "window_start": "2026-07-01"}, Schedule(HALF, (F(180, 365), HALF)), False),
    (DATED | {"schedule": "2026-04-30 2026-05-31 2026-06-01", "day_count": "30/360"}, None, True),
    (JOINT | {"schedule": "0.1 0.2 1", "window_end": "0.5"}, Schedule(1, times("0.1", "0.2")), True),
    (EXCHANGE | {"maturity": "6M", "dates": "monthly"}, EvenDates(F(1, 2), 6), True),
]
BARRIERS = [
    ({"barrier": "80 80 80 80", "rebate": [2, 2, 2, 2]}, [(DOWN, (80,), (2,))]),
    ({"barrier": "85;80;none;75", "rebate": "2 4 0 8"}, [(DOWN, (85, 80, None, 75), (2, 4, 0, 8))]),
    ({"barrier": [85, 80, None, 75], "rebate": "2 2 none 2"}, [(DOWN, (85, 80, None, 75), (2,))]),
    ({"barrier": "85 80 75 70", "window_start": "0.6"}, [(DOWN, (75, 70), (0,))]),
    ({"barrier": "75 70", "window_start": "0.6"}, [(DOWN, (75, 70), (0,))]),
    (DATED | {"schedule": "2026-01-02 2026-03-02 2026-07-02", "barrier": "90 85 80"}, [(DOWN, (85, 80), (0,))]),
    ({"contract": "down-and-in-call", "rebate": 3, "rebate_at": "expiry"}, [(DOWN, (80,), (0,))]),
    (DOUBLE | {"rebate": 3, "rebate_at": "expiry"}, [(DOWN, (80,), (3,)), (UP, (120,), (3,))]),
    (DOUBLE | {"rebate_upper": 5}, [(DOWN, (80,), (0,)), (UP, (120,), (5,))]),
    (DOUBLE | {"contract": "double-one-touch", "strike": None, "cash": 7}, [(DOWN, (80,), (7,)), (UP, (120,), (7,))]),
]
REGIMES = [
    ({"rate": "0.5:5% 2:0.05", "model": "0.3: bs(sigma=0.2); 1: bs(sigma=0.2)"}, [(1, BS, "0.05", 0)]),
    ({"rate": {"3M": 0.03, 0.5: 0.04}}, [("0.25", BS, "0.03", 0), (1, BS, "0.05", 0)]),
    (
        {"model": [(0.3, WILD), (2, "bs(sigma=0.2)"), (3, WILD)], "dividend": "0.5 : 1 %; 0.75:2%"},
        [("0.3", WILD, 0, "0.01"), ("0.5", BS, 0, "0.01"), (1, BS, 0, "0.04")],
    ),
    (
        DATED | {"model": "2026-02-01: bs(sigma=0.3) 2026-07-02: bs(sigma=0.2)", "rate": "2027-01-02:3%"},
        [("30/365", WILD, "0.03", 0), (HALF, BS, "0.03", 0)],
    ),
]
VALID = [row[0] for row in (*MONITORING, *BARRIERS, *REGIMES)]
VALID += [{"pays": "cash", "cash": 10}, {"pays": "asset", "already_hit": True}, FLOATING | DATED | {"dates": "weekly"}]


@pytest.mark.parametrize(("changes", "monitoring", "monitors_start"), MONITORING)
def test_monitoring(changes, monitoring, monitors_start):
    """Under 30/360, 31 May and 1 June are one time."""
    timeline = case_of(changes).timeline
    assert timeline.monitoring == (monitoring or Schedule(F(1, 2), times("118/360", "149/360")))
    assert timeline.monitors_start is monitors_start


@pytest.mark.parametrize(("changes", "barriers"), BARRIERS)
def test_barriers(changes, barriers):
    assert case_of(changes).timeline.barriers == tuple(Barrier(*barrier) for barrier in barriers)


@pytest.mark.parametrize(("changes", "regimes"), REGIMES)
def test_regimes(changes, regimes):
    expected = tuple(Regime(F(end), model, F(rate), F(dividend)) for end, model, rate, dividend in regimes)
    assert case_of(changes).timeline.regimes == expected


def test_time_0_in_a_schedule_keeps_its_own_level():
    timeline = case_of({"schedule": "0 0.5 1", "barrier": "90 80 80", "rebate": "1 2 2"}).timeline
    assert timeline == Timeline(EvenDates(1, 2), True, (Barrier(DOWN, (80,), (2,)),), (Regime(1, BS, 0, 0),))
    assert timeline.barriers_at_start == (Barrier(DOWN, (90,), (1,)),)


def _assert_round_trips(case):
    for copy in (Case.from_fields(case.fields()), case.replace(), pickle.loads(pickle.dumps(case))):
        assert (copy, hash(copy), copy.fields(), copy.timeline) == (case, hash(case), case.fields(), case.timeline)


@pytest.mark.parametrize("changes", VALID)
def test_every_term_survives_text_and_pickling(changes):
    case = case_of(changes)
    _assert_round_trips(case)
    assert b"Timeline" not in pickle.dumps(case)


def test_calendar_dates_are_written_as_given():
    case = case_of(DATED)
    assert case.maturity == HALF
    assert "maturity" not in case.fields()
    assert case.replace(valuation_date=date(2026, 7, 1)).maturity == F(1, 365)


def test_new_fields_at_their_defaults_change_nothing():
    defaults = {"calendar": "weekends", "rebate_at": "hit", "pays": "vanilla", "already_hit": "no", "rebate_lower": 0}
    assert case_of(defaults) == case_of({})
    assert " ".join(case_of(defaults).fields()) == (
        "contract model maturity dates spot strike barrier rate dividend rebate monitor_start quantity"
    )


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"schedule": "0.5 0.25"}, "schedule"),
        ({"schedule": "0.5 0.5"}, "schedule"),
        ({"schedule": "0.5 1.01"}, "schedule"),
        ({"schedule": "-0.5 1"}, "schedule"),
        ({"schedule": "0.5, 1"}, "schedule"),
        ({"schedule": {0.5, 1}}, "schedule"),
        ({"schedule": []}, "schedule"),
        ({"schedule": "0.5 1", "dates": 2}, "schedule"),
        ({"schedule": "0 1", "monitor_start": "no"}, "schedule"),
        ({"schedule": "2026-03-02"}, "schedule"),
        (DATED | {"schedule": "2026-03-02 2026-07-03"}, "schedule"),
        (DATED | {"schedule": "0.1 2026-03-02"}, "schedule"),
        (DATED | {"schedule": "1M 2M"}, "schedule"),
        (DATED | {"schedule": "2025-12-01", "spot": 70}, "monitor_start"),
        (DATED | {"maturity": 1}, "valuation_date"),
        (DATED | {"expiry_date": None}, "expiry_date"),
        (DATED | {"expiry_date": "2026-01-02"}, "expiry_date"),
        (DATED | {"expiry_date": "2026-02-30"}, "expiry_date"),
        (DATED | {"expiry_date": "07/02/2026"}, "expiry_date"),
        (DATED | {"expiry_date": datetime(2026, 7, 2, 15)}, "expiry_date"),
        (DATED | {"day_count": "30e/360"}, "day_count"),
        (DATED | {"calendar": "UK"}, "calendar"),
        (DATED | {"rate": "2026-01-02:3% 2027-01-02:4%"}, "rate"),
        (DATED | {"schedule": "2026-05-31 2026-06-01", "day_count": "30/360", "barrier": "80 85"}, "barrier"),
        ({"calendar": "NYSE"}, "calendar"),
        ({"day_count": "act/360"}, "day_count"),
        ({"maturity": "30D"}, "maturity"),
        ({"maturity": "2026-07-02"}, "maturity"),
        ({"window_start": "0.3", "window_end": "0.4"}, "window_start"),
        ({"window_start": "0.6", "window_end": "0.5"}, "window_end"),
        ({"window_end": 2}, "window_end"),
        ({"barrier": "80 85 90"}, "barrier"),
        ({"barrier": "80;;85;90"}, "barrier"),
        ({"barrier": "none"}, "barrier"),
        ({"barrier": "80 85", "dates": "continuous"}, "barrier"),
        ({"rebate": "1 2 3 4", "rebate_at": "expiry"}, "rebate"),
        ({"rebate": "1 2 3 4", "contract": "down-and-in-call"}, "rebate"),
        ({"cash": 1}, "cash"),
        ({"lower": 80}, "lower"),
        (DOUBLE | {"lower": 120}, "lower"),
        (DOUBLE | {"upper": "120 110 none 80"}, "lower"),
        (DOUBLE | {"rebate": 1, "rebate_lower": 2}, "rebate"),
        (DOUBLE | {"rebate_lower": 2, "rebate_at": "expiry", "already_hit": "yes"}, "already_hit"),
        ({"rate": "1:3% 0.5:4%"}, "rate"),
        ({"rate": "0:3% 1:4%"}, "rate"),
        ({"rate": [0.03, 0.04]}, "rate"),
        ({"dividend": "0.01:0 0.02:60"}, "dividend"),
        ({"model": "0.3: bs(sigma=0.3); 0.9: bs(sigma=0.2)"}, "model"),
        ({"model": "0.3: bs(sigma=0.3); bs(sigma=0.2)"}, "model"),
        ({"model": "bs(sigma=0.3); 1: bs(sigma=0.2)"}, "model"),
        ({"model": "0.3: bs(sigma=0.3); 1: cgmy(C=1, G=5, M=1, Y=0.5)"}, "M"),
        (FLOATING | {"schedule": "0.5 0.9"}, "schedule"),
        (FLOATING | {"dates": "continuous", "window_end": "0.9"}, "window_end"),
        (FLOATING | DATED | {"schedule": "2025-12-01 2026-07-02"}, "running_max"),
        (FLOATING | {"pays": "cash"}, "pays"),
        (JOINT | DATED, "valuation_date"),
        (JOINT | {"model": "0.5: bs(sigma=0.3); 1: bs(sigma=0.2)"}, "model"),
        (EXCHANGE | {"schedule": "0.5 1"}, "schedule"),
        (EXCHANGE | {"maturity": "0.6", "dates": "quarterly"}, "dates"),
        ({"dates": 20_001, "window_start": "0.5"}, "dates"),
        ({"dates": 10**7, "rate": "0.5:1% 1:2%"}, "dates"),
        (DOUBLE | {"dates": 20_001}, "dates"),
        ({"dates": "daily", "maturity": "1e50"}, "dates"),
        (DATED | {"dates": "daily", "expiry_date": "2199-01-01"}, "dates"),
        ({"schedule": range(1, 10**12)}, "schedule"),
    ],
)
def test_bad_terms_name_their_field(changes, field):
    with pytest.raises(InputError) as caught:
        case_of(changes)
    assert caught.value.field == field


def test_the_limit_leaves_room_for_real_use():
    assert case_of({"dates": 10**7}).timeline.monitoring.count == 10**7
    thirty_years = case_of(DATED | {"dates": "daily", "calendar": "NYSE", "expiry_date": "2056-01-03"})
    assert 7500 < thirty_years.timeline.monitoring.count < 7560


def test_any_text_gives_a_case_or_an_input_error():
    generator = random.Random(13)
    vocabulary = (
        "0 1 4 0.5 0.25 80 120 1e60 1e-60 -1 1/3 1/0 3% none 6M 1Y 0M 1.2.M 2W daily monthly continuous yes no cash "
        "expiry 2026-01-02 2026-01-03 2026-01-31 2026-07-02 2025-12-31 1901-01-01 0000-00-00 NYSE 30/360 bus/252 "
        "bs(sigma=0.2) 1:3% 0.5:bs(sigma=0.1) ( ) : ; , . - % / T ٣ ² \0 \n −"
    )
    words = vocabulary.split(" ")
    known = [(field, text) for changes in VALID for field, text in case_of(changes).fields().items()]
    made = 0
    for _ in range(6000):
        fields = case_of(generator.choice(VALID)).fields()
        for _ in range(generator.choice((1, 1, 2, 3))):
            field, text = generator.choice(known)
            noise = generator.choice((" ", "", ";", ":")).join(
                generator.choices(words, k=generator.choice((1, 1, 2, 4)))
            )
            cut = generator.randrange(len(text) + 1)
            fields[generator.choice((field, field, field, generator.choice(FIELDS)))] = generator.choice(
                (text, text, noise, noise, text[:cut] + noise + text[cut:], text[:cut], "")
            )
        if generator.random() < 0.1:
            fields["contract"] = generator.choice(list(CONTRACTS))
        try:
            case = Case.from_fields(fields)
        except InputError as error:
            assert error.field and error.message
        else:
            made += 1
            _assert_round_trips(case)
    assert made > 500
