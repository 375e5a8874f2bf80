"""The splitting g = −ln(1 − qΦ) = g⁺ + g⁻ on the paper's two contours: L⁻ below the payoff's poles, L⁺ above.

Each is a sinh contour if the cone has its side, and g^± on it is g/2 ± the principal value of C[g]. Under finite
variation with drift one side is missing. That contour is then sub-polynomial, and takes g^± from a further grid on
the other: the paper's three-contour scheme.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.formulas.bands import Band, ContourGrid, SinhBand, choose_band
from reference.formulas.refinement import Horizon, Level
from reference.formulas.walks import Steps
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.reducing.spans import LOWER, UPPER


@dataclass(frozen=True)
class BandPair:
    """The band on each side, and the least shift s of a factor e^{isξ} in the integrals along it."""

    walk: Steps
    bands: dict[int, Band]
    shifts: dict[int, float]

    @classmethod
    def choose(cls, horizon: Horizon, shifts: Iterable[tuple[int, Fraction]]) -> BandPair:
        """`shifts` lists the side and the shift of each integral. A side with none gets no nodes."""
        walk, heights = horizon.walk, horizon.heights
        uses = [(side, float(shift)) for side, shift in shifts]
        least = {side: min((s for own, s in uses if own == side), key=abs) for side, _ in uses}
        rooms = horizon.rooms(max((abs(shift) for _, shift in uses), default=0.0))
        if heights[0] == heights[1]:  # mirror images are of one sinh family, which makes Cauchy sums convolutions
            rooms = min(rooms), min(rooms)
        bands = {
            side: choose_band(walk, horizon.radius, heights[side > 0], side, rooms[side > 0], least.get(side, 0.0))
            for side in (LOWER, UPPER)
            if side in least or walk.cone[side > 0]
        }
        return cls(walk, bands, least)


def side_of(walk: Steps, shift: Fraction) -> int:
    """The side on which e^{i·shift·ξ} decays; for no shift, one that the cone has."""
    return UPPER if shift > 0 or (shift == 0 and walk.cone[1] > 0) else LOWER


class Parts(NamedTuple):
    """The values of g, g⁺ and g⁻ at the points of a splitting."""

    whole: Value
    plus: Value
    minus: Value


class Splitting:
    """The points `xi` are the nodes of L⁻, those of L⁺ (`slices` finds each side), and then ξ = i·pole for `poles`.

    Σ weights·f over one side is (1/2π) ∫ f dξ along it.
    """

    def __init__(self, level: Level, pair: BandPair, poles: tuple[Fraction, ...] = ()) -> None:
        ar, walk = level.ar, pair.walk
        self.level, self.poles = level, poles
        self.grids = {
            side: level.grid(pair.bands[side], pair.bands[side].target_reach(level.accuracy, shift), parity=1)
            for side, shift in sorted(pair.shifts.items())
        }
        nodes = [grid.nodes(ar) for grid in self.grids.values()]
        at_poles = ar.array(ar.i * 0 + ar.number(pole) for pole in poles)
        self.xi = np.concatenate([*(z for z, _ in nodes), at_poles]) * ar.i
        self.weights = np.concatenate([*(weights for _, weights in nodes), at_poles * 0])
        ends = np.cumsum([0, *(grid.count for grid in self.grids.values())]).tolist()
        self.slices = {side: slice(ends[k], ends[k + 1]) for k, side in enumerate(self.grids)}
        self._phi = walk.characteristic(ar, self.xi)

        # Each block of points takes C[g] from a source: its own contour if that is a sinh, else `fallback`.
        sinh_sides = [side for side, band in pair.bands.items() if isinstance(band, SinhBand)]
        fallback = next((side for side in sinh_sides if side in self.grids), sinh_sides[0])
        sources = {
            side: level.grid(pair.bands[side], pair.bands[side].source_reach(level.accuracy))
            for side in sinh_sides
            if side in self.grids or side == fallback
        }
        self._source_phi = {side: walk.characteristic(ar, grid.nodes(ar)[0] * ar.i) for side, grid in sources.items()}
        self._blocks = [
            (side, 0.5, cauchy_sum(level, sources[side], grid))
            if side in sources
            else (fallback, float(fallback == UPPER), cauchy_sum(level, sources[fallback], grid))
            for side, grid in self.grids.items()
        ]
        self._blocks.append((fallback, float(fallback == UPPER), _dense_cauchy_sum(level, sources[fallback], at_poles)))
        self._shares = np.repeat([share for _, share, _ in self._blocks], [*np.diff(ends), len(poles)]).tolist()

    def at(self, q: Value) -> Parts:
        """g⁺ is C[g] above the source, g/2 + p.v. C[g] on it, and g + C[g] below it."""
        ar = self.level.ar
        whole = -ar.log(self._phi * -q + 1)
        on_sources = {side: -ar.log(phi * -q + 1) for side, phi in self._source_phi.items()}
        sums = np.concatenate([cauchy(on_sources[side]) for side, _, cauchy in self._blocks])
        plus = sums + whole * self._shares
        return Parts(whole, plus, whole - plus)


def cauchy_sum(level: Level, source: ContourGrid, target: ContourGrid) -> Callable[[Value], Value]:
    """The map from f on `source` to C[f] on `target` is a convolution within one sinh family, and else a matrix."""
    ar, related = level.ar, (source.centre, source.scale, source.step) == (target.centre, target.scale, target.step)
    if related and isinstance(ar, Multiprecision) and isinstance(source, SinhGrid) and isinstance(target, SinhGrid):
        return CauchySum(ar, source, target)
    return _dense_cauchy_sum(level, source, target.nodes(ar)[0])


def _dense_cauchy_sum(level: Level, source: ContourGrid, targets: Value) -> Callable[[Value], Value]:
    level.afford(source.count * len(targets))
    z, weights = source.nodes(level.ar)
    return matrix_product(level, weights[None, :] / (targets[:, None] - z[None, :]))


def matrix_product(level: Level, matrix: Value) -> Callable[[Value], Value]:
    ar = level.ar
    if isinstance(ar, Multiprecision):
        return lambda values: ar.array(ar.dot(row, values) for row in matrix)
    return lambda values: matrix @ values
