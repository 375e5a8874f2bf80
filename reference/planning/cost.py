"""Predicted time and memory. They rank the methods, drive the progress bar, and refuse what cannot finish.

Every number here was fitted to timings on one core, and affects speed only.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from reference.errors import AccuracyError
from reference.planning.method import Method
from reference.planning.plan import Counts

MAX_SECONDS = 86_400
MAX_BYTES = 4 * 2**30

#: Seconds for a complex product and for a complex logarithm, at low precision.
_UNIT_SECONDS = {"mpmath": (3.5e-6, 14e-6), "arb": (0.4e-6, 1.2e-6)}


class Work(NamedTuple):
    """Problems on grids of these `counts`, with this many `evaluations` of the transform for the Z-inversion."""

    problems: Sequence[Any]
    counts: Counts
    evaluations: int

    def distinct(self, part: str) -> int:
        """How many different starts, or payoffs, the problems have."""
        return 1 if len(self.problems) == 1 else len({getattr(problem, part) for problem in self.problems})


class UnitCosts:
    """Seconds for one operation on complex numbers of `bits` bits."""

    def __init__(self, engine: str, bits: int) -> None:
        product, logarithm = _UNIT_SECONDS[engine]
        self.product, self.logarithm = product + 0.5e-6 * (bits / 600) ** 1.6, logarithm + 1.5e-6 * (bits / 250) ** 1.7
        self.bits = bits

    def cauchy(self, sources: float, targets: float) -> float:
        """A Cauchy sum."""
        size = (2 * sources + targets) * 2 * self.bits
        return 3.3e-10 * size * math.log2(size + 2) + 4e-6 * (sources + targets) if targets else 0.0


def predict_seconds(method: Method, work: Work, engine: str, bits: int) -> float:
    """Raises AccuracyError if the work is beyond the limits."""
    longest, terms = max(work.counts), len(work.problems) * (sum(work.counts) - work.counts.factor)
    if engine == "double":
        seconds = 2e-4 + 6e-8 * terms + method.seconds_in_doubles(work)
        memory = 250 * max(longest, terms) + 50 * work.evaluations + method.bytes_in_doubles(work)
    else:
        units = UnitCosts(engine, bits)
        seconds = units.logarithm * (12 * longest + terms) + method.seconds(work, units)
        memory = (25 * longest + 4 * work.evaluations) * (300 + bits / 2)
    if seconds > MAX_SECONDS or memory > MAX_BYTES:
        needs = (
            f"take about {seconds / 3600:,.0f} hours, beyond the limit of 24 hours"
            if seconds > MAX_SECONDS
            else f"need about {memory / 2**30:,.1f} GB, beyond the limit of 4 GB"
        )
        other = ", or use the engine arb" if engine != "arb" else ""
        raise AccuracyError(f"the method {method.name} would {needs}; ask for fewer digits or dates{other}")
    return seconds
