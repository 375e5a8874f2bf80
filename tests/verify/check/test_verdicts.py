"""Verdicts: none may be wrong, however close the call."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest

from tests.stored import DATA, stored
from verify import AccuracyError, Case, InputError
from verify.check import assert_pricer, batches, check_prices

BARRIER = stored("published")[5].case
CALL = Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=100, strike=100)
with mpmath.workdps(80):
    TRUTH = Fraction(str(100 * mpmath.erf(1 / mpmath.sqrt(200))))
TINY = Fraction(1, 10**8)


def verdicts(result):
    return [row.verdict for row in result.rows]


@pytest.mark.parametrize("engine", ["mpmath", "arb"])
@pytest.mark.parametrize(("atol", "rtol"), [(TINY, 0), (0, TINY), (TINY**5, TINY**5)])
def test_prices_a_hair_from_the_tolerance(engine, atol, rtol):
    allowed = atol + rtol * TRUTH
    prices = [TRUTH + sign * allowed * (1 + step * TINY**2) for step in (-1, 1) for sign in (-1, 1)]
    result = check_prices([(CALL, price) for price in prices], atol=atol, rtol=rtol, engine=engine)
    assert verdicts(result) == ["pass", "pass", "fail", "fail"]
    assert all(abs(Fraction(row.reference.value) - TRUTH) <= row.reference.error for row in result.rows)


def test_a_tie_is_undecided():
    for price, atol in ((TRUTH + TINY, TINY), (TRUTH, 0)):
        result = check_prices([(CALL, price)], atol=atol)
        assert (verdicts(result), result.exit_code) == (["undecided"], 3)
        assert "too close to call" in result.rows[0].message


def test_an_exact_value_passes_with_no_tolerance():
    result = check_prices([(BARRIER.replace(spot=70), 0)], atol=0)
    assert result.passed
    assert result.summary.digits is None


def test_only_failures_and_close_calls_reach_the_reference():
    pairs = [(CALL, TRUTH), (CALL, TRUTH + 1), (CALL, TRUTH + TINY * (1 - TINY))]
    assert [row.reference.engine for row in check_prices(pairs).rows] == ["double", "mpmath", "mpmath"]
    assert verdicts(check_prices(pairs, engine="double")) == ["pass", "fail", "undecided"]


def test_a_refused_case_is_undecided_and_spares_its_batch():
    kinked = BARRIER.replace(contract="fixed-lookback-call", barrier=None, quantity="gamma")
    result = check_prices([(kinked, 1), (BARRIER, "8.983106036"), (kinked, float("nan"))])
    assert verdicts(result) == ["undecided", "pass", "fail"]
    assert "has no gamma" in result.rows[0].message


def test_the_reference_steps_in_where_the_fast_path_refuses(monkeypatch):
    def without_doubles(cases, *, engine, real=batches.values, **options):
        if engine == "double":
            raise AccuracyError("no doubles")
        return real(cases, engine=engine, **options)

    monkeypatch.setattr(batches, "values", without_doubles)
    assert verdicts(check_prices([(CALL, TRUTH), (CALL, 8)])) == ["pass", "fail"]


def test_computations_that_disagree_give_no_verdict(monkeypatch):
    def wrong_doubles(cases, *, real=batches.values, **options):
        return [replace(r, value=r.value + (r.engine == "double")) for r in real(cases, **options)]

    monkeypatch.setattr(batches, "values", wrong_doubles)
    (row,) = check_prices([(CALL, TRUTH)]).rows
    assert (row.verdict, row.reference) == ("undecided", None)
    assert "disagree" in row.message


@pytest.mark.parametrize("price", [float("nan"), "-inf", "Infinity", "#NUM!", "-nan(ind)", "1.#INF", "1e9999"])
def test_a_price_that_is_not_finite_or_is_absurd_fails(price):
    result = check_prices([(CALL, price)], atol=1e6)
    assert verdicts(result) == ["fail"]
    assert "1 fail" in str(result)


def test_the_summary_counts_what_is_not_finite_apart():
    pairs = [(CALL, TRUTH + Fraction(3, 10**4)), (CALL, TRUTH - Fraction(4, 10**4)), (CALL, "nan")]
    result = check_prices([*pairs, (BARRIER, "8.983106036")])
    group = result.by_model["bs"]
    assert (group.rows, group.not_finite, group.worst_line, group.digits) == (3, 1, 2, 3)
    assert (float(group.worst), float(group.rms)) == pytest.approx((4e-4, 12.5**0.5 * 1e-4), rel=1e-5)
    assert result.by_contract["down-and-out-call"].digits == 9
    assert not result


def test_a_rounded_price_is_told_so():
    (row,) = check_prices([(CALL, "7.9656")]).rows
    assert (row.verdict, row.price, row.hint) == ("fail", Decimal("7.9656"), None)
    assert "right to the decimals" in row.message


def test_the_assertion():
    assert_pricer(lambda spot: TRUTH * spot / 100, [CALL])
    with pytest.raises(AssertionError, match=r"(?s)1 of 2 cases did not pass.*no argument for rate.*FAIL"):
        assert_pricer(lambda spot: TRUTH, [CALL, CALL.replace(rate="1%")])


@pytest.mark.parametrize(
    ("source", "options", "field"),
    [([], {}, "cases"), ([CALL], {}, "cases"), ([(CALL, 1)], {"atol": -1}, "atol"), ([], {"engine": "x"}, "engine")],
)
def test_bad_calls_name_the_argument(source, options, field):
    with pytest.raises(InputError, match=f"^{field}:"):
        check_prices(source, **options)


def test_published_values_pass():
    assert verdicts(check_prices(DATA / "published.csv")) == ["pass"] * 10


def test_the_papers_tables_pass_at_2e_12():
    assert verdicts(check_prices(DATA / "paper_tables.csv", atol="2e-12")) == ["pass"] * 200


@pytest.mark.slow
def test_only_tables_5_and_7_fail_at_1e_13():
    result = check_prices(DATA / "paper_tables.csv", atol="1e-13", engine="arb")
    others = {(row.verdict, row.extra["source"][-7:], row.hint) for row in result.rows if row.verdict != "pass"}
    assert others == {("fail", "Table 5", None), ("fail", "Table 7", None)}
