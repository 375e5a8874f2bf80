"""The series for the far nodes of a factor, against the logarithms that it stands for."""

import math

import pytest

from reference.arithmetic import working_precision
from reference.methods.factors import LogSum
from reference.planning.aim import Aim
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.inversion import inversion_rule
from reference.quadrature.rule import Rule
from reference.reducing.contracts import reduce_case
from reference.reducing.spans import LOWER, UPPER
from reference.valuing.method_choice import candidate_plans
from verify import Case


@pytest.mark.parametrize("engine", ["mpmath", "arb"])
@pytest.mark.parametrize("model", ["bs(sigma=0.2)", "kobol(nu=0.6, lambda_minus=-2, lambda_plus=1, m2=0.1)"])
def test_it_is_right_to_the_last_bits_at_the_nearest_and_the_farthest_s(engine, model):
    case = Case("joint-cdf", model=model, maturity=1, dates="continuous", a1="0.02", a2="0.1")
    plan = next(candidate_plans(reduce_case(case).problems, "sinh", Aim(engine, -8 * math.log(10))))
    target, heights = plan.grid(LOWER, plan.counts.outer), (-0.25, 0)

    def errors(ar):
        source = Rule(ar, plan.walk, plan.grid(UPPER, plan.counts.factor))
        by_series, plain = LogSum(ar, plan, source, target, heights), CauchySum(ar, source.grid, target, heights)
        assert len(by_series._far) > 5
        nodes = inversion_rule(ar, plan.inversion, plan.walk)[0][[0, -1]]
        return [max(map(abs, by_series(s) - plain(ar.log(source.psi + s)))) for s in nodes]

    with working_precision(engine, plan.bits) as ar:
        assert max(map(ar.to_fraction, ar.in_bulk(errors))) < 2.0 ** (14 - plan.bits)
