"""Every engine against the values that were computed apart from this project."""

from fractions import Fraction
from itertools import combinations, groupby

import pytest

from tests.stored import agree, distance, stored
from verify import AccuracyError, value, values

KNOWN, PUBLISHED, TABLES = stored("known"), stored("published"), stored("paper_tables")
BY_TABLE = {source[-7:]: list(rows) for source, rows in groupby(TABLES, key=lambda row: row.row["source"])}


def _known_cases():
    """Arb on the discrete rows and mpmath on the 12-date ones are quick; the rest are slow."""
    for row in KNOWN:
        paper = row.case.contract == "joint-cdf"
        yield pytest.param(row, "arb", marks=[pytest.mark.slow] if paper and row.case.maturity > 1 else [])
        yield pytest.param(row, "mpmath", marks=[pytest.mark.slow] if row.case.dates != 12 else [])


@pytest.mark.parametrize(("row", "engine"), list(_known_cases()), ids=str)
def test_known_values_to_the_places_shown(row, engine):
    result = value(row.case, digits=row.places + 1, engine=engine)
    assert Fraction(result.error) <= Fraction(1, 10 ** (row.places + 1))
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding


@pytest.mark.parametrize("row", KNOWN, ids=str)
def test_fast_path_on_known_values(row):
    result = value(row.case, engine="double")
    assert distance(result, row.value) <= Fraction(result.error) + row.rounding
    assert distance(result, row.value) <= (row.case.spot or 1) / Fraction(10**12)


@pytest.mark.parametrize("engine", ["arb", "double"])
def test_published_prices(engine):
    results = values([row.case for row in PUBLISHED], digits=11, engine=engine)
    for row, result in zip(PUBLISHED, results, strict=True):
        assert distance(result, row.value) <= Fraction(row.row["atol"])


@pytest.mark.parametrize("table", BY_TABLE)
def test_the_papers_tables_and_the_fast_path_at_its_tightest(table):
    rows = BY_TABLE[table]
    cases = [row.case for row in rows]
    references, fast = values(cases, digits=15, engine="arb"), values(cases, digits=13, engine="double")
    assert len(rows) == 25
    for row, reference, quick in zip(rows, references, fast, strict=True):
        assert distance(reference, row.value) <= Fraction("2e-12")
        assert distance(quick, reference.value) <= Fraction("1e-13")
        assert agree(quick, reference)


def test_sinh_trapezoid_and_march_agree_on_table_one():
    results = [value(KNOWN[0].case, digits=20, engine="arb", method=m) for m in ("sinh", "trapezoid", "march")]
    assert [result.method for result in results] == ["sinh", "trapezoid", "march"]
    assert all(agree(*pair) for pair in combinations(results, 2))


@pytest.mark.slow
def test_table_one_at_100_digits_agrees_with_itself_at_30_and_60():
    asked = [(100, "auto"), (60, "trapezoid"), (60, "sinh"), (30, "trapezoid"), (30, "sinh")]
    results = [value(KNOWN[0].case, digits=digits, engine="arb", method=method) for digits, method in asked]
    assert all(agree(*pair) for pair in combinations(results, 2))
    assert results[0].error <= Fraction(1, 10**100)


def test_the_sinh_floor_is_refused_when_forced_and_avoided_otherwise():
    case = KNOWN[0].case.replace(model="bs(sigma=0.2)", mu="0.3", maturity=1, dates=12, a1="0.1", a2="0.2")
    with pytest.raises(AccuracyError, match="floor"):
        value(case, digits=20, engine="arb", method="sinh")
    chosen, circle = (value(case, digits=20, engine="arb", method=method) for method in ("auto", "trapezoid"))
    assert chosen.method != "sinh"
    assert agree(chosen, circle)
    assert agree(value(case, digits=4, engine="arb", method="sinh"), circle)
