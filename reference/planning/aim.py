"""What a plan is made for."""

from __future__ import annotations

from dataclasses import dataclass, field

from reference.request import Grid


@dataclass(frozen=True)
class Aim:
    """A budget within e^log_tolerance in this `engine`, unless `grid` overrides it.

    If `alternative`, the contours differ from the usual ones, for a second computation. If `small_terms`, a plan in
    doubles spends nodes to keep its terms small, as it does near the rounding error anyway. If `thorough`, the
    contours are sampled densely along their whole length.
    """

    engine: str
    log_tolerance: float
    grid: Grid = field(default_factory=Grid)
    alternative: bool = False
    small_terms: bool = False
    thorough: bool = False

    @property
    def in_doubles(self) -> bool:
        return self.engine == "double"
