"""Calendars, rolling and day counts, against QuantLib."""

import random
from datetime import date, timedelta

import pytest
import QuantLib as ql

from reference.terms.calendars import business_days, modified_following
from reference.terms.day_counts import DAY_COUNTS, Clock
from reference.terms.frequencies import rolled_days
from verify import Case, InputError

CALENDARS = {"NYSE": ql.UnitedStates(ql.UnitedStates.NYSE), "TARGET": ql.TARGET(), "weekends": ql.WeekendsOnly()}
TRADE = {"model": "bs(sigma=0.2)", "spot": 100, "barrier": 80, "dates": "daily"}


def _ql(day):
    return ql.Date(day.day, day.month, day.year)


def _pairs(count, longest):
    """Half of them start and end at the turn of a month, where conventions differ."""
    generator = random.Random(0)
    for _ in range(count):
        start = date(2001, 1, 1) + timedelta(generator.randrange(15_000))
        end = start + timedelta(generator.randrange(1, longest))
        if generator.random() < 0.5:
            start, end = (day.replace(day=1) - timedelta(generator.randrange(3)) for day in (start, end))
        if start < end:
            yield start, end


@pytest.mark.parametrize(("name", "first_year"), [("NYSE", 1970), ("TARGET", 2000), ("weekends", 2000)])
def test_business_days_up_to_2100(name, first_year):
    first, last = date(first_year, 1, 1), date(2100, 12, 31)
    theirs = CALENDARS[name].businessDayList(_ql(first), _ql(last))
    assert [day.isoformat() for day in business_days(name, first, last)] == [day.ISO() for day in theirs]


@pytest.mark.parametrize("name", CALENDARS)
def test_modified_following(name):
    for day in (date(2010, 1, 1) + timedelta(offset) for offset in range(7000)):
        assert _ql(modified_following(name, day)) == CALENDARS[name].adjust(_ql(day), ql.ModifiedFollowing)


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize(("frequency", "period"), [("weekly", "1W"), ("monthly", "1M"), ("quarterly", "3M")])
def test_dates_roll_back_from_expiry(name, frequency, period):
    """QuantLib's schedule starts earlier here, as that of a trade which is under way."""
    for today, expiry in _pairs(150, 1200):
        rules = ql.ModifiedFollowing, ql.Unadjusted, ql.DateGeneration.Backward, False
        schedule = ql.Schedule(_ql(today) - 200, _ql(expiry), ql.Period(period), CALENDARS[name], *rules)
        theirs = [day for day in schedule if day > _ql(today)]
        assert list(map(_ql, rolled_days(frequency, today, expiry, name))) == theirs


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_day_counts(day_count):
    theirs = {
        "act/365f": ql.Actual365Fixed(),
        "act/360": ql.Actual360(),
        "act/act": ql.ActualActual(ql.ActualActual.ISDA),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "bus/252": ql.Business252(CALENDARS["NYSE"]),
    }[day_count]
    for start, end in _pairs(400, 4000):
        years = Clock(start, day_count, "NYSE").years(end)
        assert float(years) == pytest.approx(theirs.yearFraction(_ql(start), _ql(end)), abs=1e-13)


@pytest.mark.parametrize(("calendar", "year"), [("TARGET", 1990), ("NYSE", 2101), ("IN", 2090)])
def test_years_whose_holidays_are_not_known_are_refused(calendar, year):
    with pytest.raises(InputError, match=f"^calendar: the holidays of {calendar} in {year} are not known"):
        Case("down-no-touch", valuation_date=f"{year}-01-05", expiry_date=f"{year}-07-01", calendar=calendar, **TRADE)


@pytest.mark.parametrize(("written", "meant"), [("NYES", "NYSE"), ("targt", "TARGET"), ("weekend", "weekends")])
def test_an_unknown_calendar_gives_the_nearest_names(written, meant):
    with pytest.raises(InputError, match=f"^calendar: .* the nearest names are [^.]*{meant}"):
        Case("down-no-touch", valuation_date="2026-01-02", expiry_date="2026-07-02", calendar=written, **TRADE)


def test_london_is_england():
    first, last = date(2015, 1, 1), date(2030, 12, 31)
    theirs = ql.UnitedKingdom(ql.UnitedKingdom.Exchange).businessDayList(_ql(first), _ql(last))
    assert list(map(_ql, business_days("GB-ENG", first, last))) == list(theirs)
