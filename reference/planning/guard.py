"""The second line of defence: a sum holds the terms that it really meets against what its plan assumed.

The planner sees the integrands at its samples only. A sum sees them at every node, so it notices whatever grew in
between. It never repairs a value: it raises `Breach`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reference.arithmetic import Value
from reference.errors import AccuracyError
from reference.planning.samples import Floats
from reference.quadrature.contours import SinhGrid

#: A term may pass the larger of the two samples around it by this factor. A crest between two samples is within a
#: factor 2 of them wherever the sampling is adequate, and sizes are read to within another factor 2.
_LOG_SLACK = math.log(4)


class Breach(AccuracyError):
    """A sum met something that its plan ruled out, so the plan's budget does not hold."""

    def __init__(self, finding: str) -> None:
        super().__init__(
            f"{finding}, so the error budget does not hold. Try --prove or another --method, and report this case"
        )


class Guard:
    """The guard of a plan whose budget does not rest on samples: it lets everything pass."""

    is_active = False

    def hold_terms(self, integral: int, grid: SinhGrid, log_sizes: Value) -> None:
        """`log_sizes` are ln|term| at the grid's nodes, weights included, less any rounding error of the term."""

    def hold_growth(self, log_powers: Value) -> None:
        """`log_powers` are ln|Φⁿ| at the nodes of a contour on which the plan took it to be bounded."""

    def hold_aliasing(self, grid: SinhGrid, log_size: float, log_last: float) -> None:
        """`log_size` is ln of the imaginary part of a sum over every other node, less its rounding.

        `log_last` is ln of the larger of its terms at the two ends.
        """


@dataclass(frozen=True, eq=False)
class SampledGuard(Guard):
    """The majorants of a plan at its samples `y`. Terms below e^log_error, the plan's own error, cannot matter."""

    is_active = True
    y: Floats
    densities: Floats
    log_hardy_norm: float
    log_growth: float
    log_error: float

    def hold_terms(self, integral: int, grid: SinhGrid, log_sizes: Value) -> None:
        if np.count_nonzero(log_sizes[: grid.count] <= self._ceilings(integral, grid)) < grid.count:
            raise Breach("a sum met a term larger than its plan's majorant")

    def hold_growth(self, log_powers: Value) -> None:
        if not log_powers.max(initial=-math.inf) <= self.log_growth + _LOG_SLACK:
            raise Breach("Φⁿ grows on a contour by more than the plan allowed for")

    def hold_aliasing(self, grid: SinhGrid, log_size: float, log_last: float) -> None:
        """That part is the trapezoid error at twice the plan's step, so it tests the Hardy norm on the strip's edges.

        It also holds the one node by which the grid is lopsided.
        """
        aliasing = self.log_hardy_norm - 2 * math.pi * grid.half_width / grid.step
        if not log_size <= max(aliasing, log_last, self.log_error) + _LOG_SLACK:
            raise Breach("a sum at twice its step errs by more than its plan's Hardy norm allows")

    def _ceilings(self, integral: int, grid: SinhGrid) -> Floats:
        y = np.abs(np.arange(grid.count) * grid.step + (grid.offset - grid.step * (grid.count - 1) / 2))
        density = self.densities[integral]
        in_gaps = np.maximum(density[:-1], density[1:]).take(self.y[1:-1].searchsorted(y, "right"))
        return np.asarray(np.maximum(in_gaps + (math.log(grid.step) + _LOG_SLACK), self.log_error + _LOG_SLACK))
