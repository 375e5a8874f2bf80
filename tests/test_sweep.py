"""A slice of the sweep: no true error may exceed the stated one."""

import pytest

from benchmarks.sweep import examine, summary


def _holds(seeds):
    outcomes = [examine(seed) for seed in seeds]
    assert [(outcome.seed, outcome.misses) for outcome in outcomes if outcome.misses] == []
    assert sum(outcome.refusal is not None for outcome in outcomes) <= len(outcomes) / 100
    assert sum(len(outcome.ratios) for outcome in outcomes) >= len(outcomes)
    assert " 0 with a true error above the stated one" in summary(outcomes)


@pytest.mark.parametrize("first", [0, 15])
def test_a_small_slice(first):
    _holds(range(first, first + 15))


@pytest.mark.slow
def test_a_larger_slice():
    _holds(range(30, 140))
