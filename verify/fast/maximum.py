"""The density of the maximum at the start, in doubles. reference.methods.maximum states the formula."""

from __future__ import annotations

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.maximum import comparison_root
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.inversion import inversion_rule
from reference.reducing.lookbacks import DensityAtStart
from reference.reducing.spans import LOWER
from verify.fast.nodes import TERM_NOISE, Nodes


def density_of_maximum(plan: Plan[DensityAtStart], report: Report) -> tuple[Value, Value]:
    """Each problem's value, and its noise."""
    walk, diffusion = plan.walk, plan.walk.model.diffusion(DOUBLES)
    assert plan.inversion is not None and diffusion is not None
    nodes, root = Nodes(walk, plan.grid(LOWER, plan.counts.factor)), comparison_root(plan.contours.scale)
    nodes.guard_growth(plan)
    masses, brownian = nodes.weights / nodes.z, float(diffusion.variance / 2) * (root**2 - nodes.z**2)
    value = noise = 0.0
    for s, weight in zip(*inversion_rule(DOUBLES, plan.inversion, walk), strict=True):
        symbol = nodes.psi + s
        ratio = symbol / brownian
        logarithm = np.log(np.abs(ratio)) + 1j * (np.angle(symbol) - np.angle(brownian))
        term = root * np.exp(-masses @ logarithm) / (s + float(walk.rate)) * weight
        of_logarithm = nodes.psi_noise / np.abs(symbol) + TERM_NOISE * (1 + np.abs(logarithm))
        value += term.real
        noise += abs(term) * (np.abs(masses) @ of_logarithm + TERM_NOISE + abs(s) * float(walk.maturity))
    factors = np.array([float(problem.factor) for problem in plan.problems])
    return value * factors, noise * factors
