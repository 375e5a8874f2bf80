from fractions import Fraction

import pytest

from reference.request import read_request
from tests.stored import distance
from verify import Grid, value
from verify.report.measure.cases import standard_case
from verify.report.measure.comparison import value_and_plan
from verify.report.measure.sufficiency import bracket, smallest_counts


@pytest.mark.parametrize("stride", [0.97, 0.85, 0.75])
def test_the_bracket_holds_the_smallest_count(stride):
    """Steps up to 0.2 suffice, and a reach of 6 does: 30 nodes."""
    smallest = bracket(0.125, 100, stride, lambda step: step <= 0.2, lambda count: count * 0.125 >= 6)
    assert 30 * stride**2 <= smallest.low <= 30 <= smallest.high <= 32 / stride**2


def test_an_error_that_passes_through_zero_is_not_sufficient():
    def lucky(step):
        return step <= 0.2 or 0.24 <= step <= 0.6

    assert bracket(0.125, 100, 0.97, lucky, lambda count: count == 100).low >= 100 * 0.125 / 0.2 * 0.97**2 - 2


def test_the_counts_found_agree_with_grids_passed_to_value():
    case, tolerance = standard_case("down-and-out-call", "nig", 12), Fraction(1, 10**8)
    truth = value(case, digits=16, engine="arb").value
    result, plan, total = value_and_plan(case, read_request(8, None, "double", "march"))
    found = smallest_counts(plan, total, "double", Fraction(truth), tolerance)
    assert all(found[line.integral].low <= found[line.integral].high <= line.nodes for line in result.budget)

    def least_error(nodes):
        grids = (Grid(step=plan.step * 1.04**k, nodes=nodes) for k in range(20))
        sums = (value_and_plan(case, read_request(8, None, "double", "march", grid))[2] for grid in grids)
        return min(abs(total - Fraction(truth)) for total in sums)

    assert least_error(max(own.high for own in found.values()) + 6) <= tolerance
    assert least_error(min(own.low for own in found.values()) // 2 * 2 - 6) > tolerance
    assert distance(result, truth) <= tolerance
