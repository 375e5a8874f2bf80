"""Predicted time and memory. They rank the methods, drive the progress bar, and refuse what cannot finish."""

from __future__ import annotations

import math

from reference.errors import AccuracyError
from reference.planning.integrands import Integrands
from reference.planning.plan import Counts

MAX_SECONDS = 86_400
MAX_BYTES = 4 * 2**30

#: Seconds for a complex product and for a complex logarithm, at low precision.
_UNIT_SECONDS = {"mpmath": (3.5e-6, 14e-6), "arb": (0.4e-6, 1.2e-6)}


def predict_seconds(integrands: Integrands, counts: Counts, evaluations: int, engine: str, bits: int) -> float:
    """Raises AccuracyError if the work is beyond the limits. `evaluations` counts the Z-inversion's values of q."""
    longest = max(counts)
    if engine == "double":
        seconds = _in_doubles(integrands, counts, evaluations)
        memory = 64 * longest * max(counts.outer, counts.inner) / (4 if integrands.method == "march" else 1)
    else:
        seconds = _in_multiprecision(integrands, counts, evaluations, engine, bits)
        memory = 25 * longest * (300 + bits / 2)
    if seconds > MAX_SECONDS or memory > MAX_BYTES:
        needs = (
            f"take about {seconds / 3600:,.0f} hours, beyond the limit of 24 hours"
            if seconds > MAX_SECONDS
            else f"need about {memory / 2**30:,.1f} GB, beyond the limit of 4 GB"
        )
        other = ", or use the engine arb" if engine != "arb" else ""
        raise AccuracyError(f"the method {integrands.method} would {needs}; ask for fewer digits or dates{other}")
    return seconds


def _dates(integrands: Integrands) -> int:
    return 0 if integrands.walk.monitoring.is_continuous else integrands.walk.even_dates.count


def _distinct(integrands: Integrands, part: str) -> int:
    problems = integrands.problems
    return 1 if len(problems) == 1 else len({getattr(problem, part) for problem in problems})


def _in_doubles(integrands: Integrands, counts: Counts, evaluations: int) -> float:
    dates, problems = _dates(integrands), len(integrands.problems)
    seconds = 2e-4 + 6e-8 * problems * (counts.european + counts.outer + counts.inner)
    if integrands.method == "spitzer":
        return seconds + problems * dates * (2e-6 + 2e-8 * counts.european + 4e-10 * dates)
    if integrands.method == "march":
        per_date = 2e-6 + counts.inner * (2e-10 * counts.inner + 1e-10 * counts.outer + 2e-8) + 2e-8 * counts.outer
        return seconds + 4e-9 * counts.inner * (counts.inner + counts.outer) + problems * dates * per_date
    entries = counts.factor * (counts.outer + counts.inner)
    return seconds + 3e-4 + 6e-9 * entries + evaluations * (2.5e-7 * counts.factor + 3e-10 * entries)


def _in_multiprecision(integrands: Integrands, counts: Counts, evaluations: int, engine: str, bits: int) -> float:
    product, logarithm = _UNIT_SECONDS[engine]
    product, logarithm = product + 0.5e-6 * (bits / 600) ** 1.6, logarithm + 1.5e-6 * (bits / 250) ** 1.7

    def cauchy(sources: float, targets: float) -> float:
        size = (2 * sources + targets) * 2 * bits
        return 3.3e-10 * size * math.log2(size + 2) + 4e-6 * (sources + targets) if targets else 0.0

    dates, problems = _dates(integrands), len(integrands.problems)
    seconds = 12 * logarithm * max(counts) + problems * logarithm * (counts.european + counts.outer + counts.inner)
    if integrands.method == "spitzer":
        return seconds + problems * dates * product * (counts.european + dates / 2)
    if integrands.method == "march":
        inner, outer = counts.inner / 2, counts.outer / 2
        per_date = cauchy(inner, inner) + cauchy(inner, outer) + product * (6 * inner + 2 * outer)
        return seconds + _distinct(integrands, "payoff") * dates * per_date
    near = float(counts.factor)
    if not dates:
        # Only the nodes where ψ has yet to dwarf s are summed for each s; the rest, once for each term of a series.
        near *= min(1.0, 0.06 + 0.3 / max(integrands.walk.model.order, 0.01))
        seconds += 7 * (cauchy(counts.factor, counts.outer) + cauchy(counts.factor, counts.inner))
    per_target = logarithm + product * (6 if dates else 18)
    per_q = near * (logarithm + 2 * product + 3e-6) + cauchy(near, counts.outer) + counts.outer * per_target
    if counts.inner:
        per_q += near * (logarithm + 2 * product) + cauchy(near, counts.inner) + counts.inner * per_target
        per_start = cauchy(counts.outer, counts.inner) + product * (counts.outer + 2 * counts.inner)
        per_q += _distinct(integrands, "start") * per_start
    return seconds + evaluations * per_q
