"""The exchange option's crossing in doubles: the sum over q first, and then its kernel as a dense matrix."""

from __future__ import annotations

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.reducing.exchange import Crossing
from verify.fast.nodes import TERM_NOISE
from verify.fast.wiener_hopf import SumsOverQ

_ROWS_AT_ONCE = 64


def crossing(plan: Plan[Crossing], report: Report) -> tuple[Value, Value]:
    """The problems' one value, and its noise. reference.reducing.exchange.Crossing states the formula."""
    own = plan.problems[0]
    sums = SumsOverQ(plan, inner_resolvent=own.form == "A")
    gap, depth, power = float(own.gap), float(own.depth), float(own.power)
    z, cauchy = sums.inner.nodes, sums.cauchy(plan.counts.inner, plan.counts.outer).T
    starts, payoffs = sums.outer.weights * np.exp(gap * sums.outer.nodes), sums.inner.weights / (z - power)
    # |w − kz| is at least sin(angle) times the larger of the two.
    kernel_noise, exponent_noise = TERM_NOISE + 2 / np.sin(plan.contours.angle), (depth * np.abs(z), depth * power)

    value, noise = np.zeros((2, len(plan.problems)))
    for first in range(0, plan.counts.outer, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        w, pairs = sums.outer.nodes[rows, None], sums.pairs[rows]
        kernel = starts[rows, None] * cauchy[rows] * payoffs
        for term, own_noise in zip(own.bracket_terms(DOUBLES, w, z), exponent_noise, strict=False):
            masses, relative_noise = kernel * term, kernel_noise + gap * np.abs(w) + own_noise
            value += (pairs * masses).real.sum()
            noise += (np.abs(masses) * (sums.pair_noise[rows] + np.abs(pairs) * relative_noise)).sum()
    return value, noise
