"""The exchange option's crossing in doubles: the sum over q first, and then its kernel as a dense matrix."""

from __future__ import annotations

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.exchange.planning import CrossingPlan
from verify.fast.nodes import TERM_NOISE
from verify.fast.wiener_hopf import SumsOverQ


def crossing(plan: CrossingPlan) -> tuple[Value, Value]:
    """The plan's one value, and its noise. reference.exchange.forms.Crossing states the formula."""
    own = plan.crossing
    sums = SumsOverQ(plan, inner_gain=own.form == "A")
    w, z = sums.outer.nodes[:, None], sums.inner.nodes
    gap, depth, power = float(own.gap), float(own.depth), float(own.power)
    starts = sums.outer.weights[:, None] * np.exp(gap * w)
    kernel = starts * sums.cauchy(plan.counts.inner, plan.counts.outer).T * (sums.inner.weights / (z - power))
    terms = own.bracket_terms(DOUBLES, w, z)

    # w − kz is at least sin(angle) times the larger of the two.
    relative_noise = TERM_NOISE + 2 / np.sin(plan.contours.angle) + gap * np.abs(w)
    sizes = np.abs(terms[0])
    bracket_noise = sizes * (relative_noise + depth * np.abs(z))
    for term in terms[1:]:
        sizes, bracket_noise = sizes + np.abs(term), bracket_noise + np.abs(term) * (relative_noise + depth * power)
    noise = np.abs(kernel) * (sums.pair_noise * sizes + np.abs(sums.pairs) * bracket_noise)
    return np.array([(sums.pairs * kernel * sum(terms)).real.sum()]), np.array([noise.sum()])
