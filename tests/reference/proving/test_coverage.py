"""A plan whose spans do not add up to its problems is refused."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from reference.arithmetic.balls import Unproved
from reference.proving import coverage
from reference.proving.coverage import require_complete
from reference.proving.theorem import Theorem
from reference.reducing.spans import start_spans
from tests.proofs import MODELS, market, planned

pytestmark = pytest.mark.usefixtures("bound_precision")

CASES = {
    "barrier": (market("up-and-out-call", MODELS[3], strike=100, barrier=120, dates=3), "trapezoid"),
    "lookback": (market("floating-lookback-put", MODELS[4], dates=5), "spitzer"),
    "touch": (market("up-one-touch", MODELS[4], barrier=103, dates=8), "march"),
    "beyond": (market("down-and-out-put", MODELS[4], strike=110, barrier=104, dates=3, monitor_start="no"), "march"),
    "continuous touch": (market("up-one-touch", barrier=120, dates="continuous"), "sinh"),
}


@cache
def plan_for(name):
    return planned(*CASES[name], 3)


def assert_refused(plan, condition, *spans, **changes):
    with pytest.raises(Unproved, match=condition):
        require_complete(replace(plan, **({"spans": (spans,)} | changes)))


@pytest.mark.parametrize("name", CASES)
def test_the_spans_must_cover_the_problem(name):
    plan = plan_for(name)
    (spans,), interval = plan.spans, plan.walk.monitoring.interval or Fraction(1, 100)
    require_complete(plan)
    for k, span in enumerate(spans):
        early, late = span._replace(first=span.first - interval), span._replace(last=span.last + interval)
        for replacement in ((), (span, span), (early,), (late,), (span._replace(term=-span.term),)):
            assert_refused(plan, r"cover|one time|in order|monitoring date", *spans[:k], *replacement, *spans[k + 1 :])


def test_spans_whose_ends_cancel_must_still_be_what_the_sums_take_them_for():
    lookback, touch = plan_for("lookback"), plan_for("touch")
    whole, date = lookback.spans[0][0]._replace(first=Fraction(1, 5), last=Fraction(1)), Fraction(1, 5)

    def parts(*ends):
        return [whole._replace(first=date * first, last=date * last) for first, last in ends]

    require_complete(replace(lookback, spans=(tuple(parts((1, 2), (3, 5))),)))
    assert_refused(lookback, "in order", *parts((3, 5), (1, 2)))
    assert_refused(lookback, "monitoring date", *parts((1, Fraction(5, 2)), (Fraction(7, 2), 5)))
    assert_refused(lookback, "monitoring date", *parts((1, 4), (3, 5), (5, 2)))
    point = next(span for span in touch.spans[0] if not span.accrued)
    assert_refused(touch, "one time", *touch.spans[0], point._replace(first=Fraction(1, 8)))


def test_the_problems_must_be_those_of_the_plan():
    plan, lookback = plan_for("barrier"), plan_for("lookback")
    (problem,), (moment,) = plan.problems, lookback.problems
    assert_refused(plan, "cover", spans=plan.spans, problems=(problem, problem))
    other = problem.on(replace(problem.walk, rate=Fraction(1)))
    assert_refused(plan, "share its walk", spans=plan.spans * 2, problems=(problem, other))
    assert_refused(lookback, "canonical", *lookback.spans[0], problems=(replace(moment, is_moment_of_maximum=False),))


def test_the_march_must_observe_every_date(monkeypatch):
    plan = plan_for("touch")
    monkeypatch.setattr(coverage, "start_spans", lambda problem: start_spans(problem)[1:])
    assert_refused(plan, "cover", *plan.spans[0])


def test_the_theorem_checks_the_spans_that_it_bounds_and_those_that_are_summed():
    plan = plan_for("lookback")
    spoilt = replace(plan, spans=(plan.spans[0] * 2,))
    for bounded, summed in ((spoilt, plan), (plan, spoilt)):
        with pytest.raises(Unproved):
            Theorem(bounded).errors(summed)
