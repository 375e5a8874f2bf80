"""Slices of the sweep: no true error may exceed the stated one, and nothing may crash."""

import pytest

from benchmarks.sweep import examine, summary


def _holds(draw, seeds):
    outcomes = [examine(draw, seed) for seed in seeds]
    assert [(outcome.seed, outcome.crash) for outcome in outcomes if outcome.crash] == []
    assert [(outcome.seed, outcome.misses) for outcome in outcomes if outcome.misses] == []
    assert sum(len(outcome.ratios) for outcome in outcomes) >= len(outcomes)
    assert " 0 with a true error above the stated one" in summary(outcomes)
    return outcomes


@pytest.mark.parametrize("seeds", [range(15), pytest.param(range(15, 120), marks=pytest.mark.slow)], ids=str)
def test_ordinary_cases(seeds):
    assert sum(outcome.is_refused for outcome in _holds("ordinary", seeds)) <= len(seeds) / 100


@pytest.mark.parametrize(
    "seeds", [range(30), range(30, 60), pytest.param(range(60, 260), marks=pytest.mark.slow)], ids=str
)
def test_cases_out_to_the_limits(seeds):
    assert sum(outcome.truth == "a proof" for outcome in _holds("extreme", seeds)) >= len(seeds) / 4


@pytest.mark.slow
def test_cases_with_a_dominant_drift():
    assert not any(outcome.is_refused for outcome in _holds("dominant-drift", range(20)))


@pytest.mark.parametrize("seeds", [range(15, 40), pytest.param(range(40, 160), marks=pytest.mark.slow)], ids=str)
def test_term_sheets(seeds):
    assert sum(outcome.is_refused for outcome in _holds("term-sheets", seeds)) <= len(seeds) / 100


@pytest.mark.slow
def test_continuous_terms():
    outcomes = [examine("continuous-terms", seed) for seed in range(25)]
    assert [(own.seed, own.crash or own.misses) for own in outcomes if own.crash or own.misses or own.breaches] == []
    assert sum(own.truth != "nothing" for own in outcomes) >= len(outcomes) / 2
