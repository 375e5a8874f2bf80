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
from reference.quadrature.convolution import LimbProduct

MAX_SECONDS = 86_400
MAX_BYTES = 4 * 2**30

#: Seconds for a complex product, for a complex logarithm, and for a node of a grid with its ψ, at low precision.
#: "balls" is Arb in a proof.
_UNIT_SECONDS = {"mpmath": (0.5e-6, 5e-6, 40e-6), "arb": (0.3e-6, 1.2e-6, 8e-6), "balls": (0.4e-6, 1.2e-6, 8e-6)}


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
        product, logarithm, node = _UNIT_SECONDS[engine]
        self.product = product + 0.5e-6 * (bits / 600) ** 1.6
        self.logarithm = logarithm + (3e-6 if engine == "mpmath" else 1e-6) * (bits / 250) ** 1.7
        self.node = node + 4 * self.logarithm
        self.bits, self._is_exact = bits, engine == "balls"

    def cauchy(self, sources: float, targets: float) -> float:
        """A Cauchy sum."""
        if not targets:
            return 0.0
        if self._is_exact or not LimbProduct.serves(sources + targets, self.bits):
            size = (2 * sources + targets) * 2 * self.bits
            return 3.3e-10 * size * math.log2(size + 2) + 4e-6 * (sources + targets)
        return 2e-4 + (sources + targets) * (1.6e-6 + 6e-9 * self.bits)

    def factor(self, sources: float, targets: float, order: float | None, evaluations: int) -> float:
        """A Wiener–Hopf factor for all `evaluations`. Under continuous monitoring, `order` is that of ψ."""
        near, terms = sources, 0.0
        if order is not None:
            # Only the nodes where ψ has yet to dwarf s are summed for each s; the rest, once for each term of a series.
            order = max(order, 0.01)
            near, terms = min(sources, targets + 0.12 * sources / math.sqrt(order)), 0.14 * self.bits / math.sqrt(order)
            terms = min(terms, self.bits / 2) if near < sources else 0.0
        per_target = self.logarithm + (6 + 1.4 * terms) * self.product
        per_q = near * (self.logarithm + 2 * self.product) + self.cauchy(near, targets) + targets * per_target
        return evaluations * per_q + terms * self.cauchy(sources / 4, targets) + sources * self.node / 2


def predict_seconds(method: Method, work: Work, engine: str, bits: int) -> float:
    """Raises AccuracyError if the work is beyond the limits."""
    longest, terms = max(work.counts), len(work.problems) * (sum(work.counts) - work.counts.factor)
    if engine == "double":
        seconds = 2e-4 + 6e-8 * terms + method.seconds_in_doubles(work)
        memory = 250 * max(longest, terms) + 50 * work.evaluations + method.bytes_in_doubles(work)
    else:
        units = UnitCosts(engine, bits)
        seconds = units.node * longest + units.logarithm * terms + method.seconds(work, units)
        memory = (25 * longest + 4 * work.evaluations) * (300 + bits / 2)
    if seconds > MAX_SECONDS or memory > MAX_BYTES:
        needs = (
            f"take about {seconds / 3600:,.0f} hours, beyond the limit of 24 hours"
            if seconds > MAX_SECONDS
            else f"need about {memory / 2**30:,.1f} GB, beyond the limit of 4 GB"
        )
        other = ", or use the engine arb" if engine not in ("arb", "balls") else ""
        raise AccuracyError(f"the method {method.name} would {needs}; ask for fewer digits or dates{other}")
    return seconds
