"""What the two theorems have in common: a value (1/2πi) ∫ dσ (1/2πi) ∫ dη H(σ, η), and bounds on H."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from flint import acb, arb

from reference.arithmetic.balls import BallArithmetic
from reference.planning.method import Method
from reference.proving.continuous.factor import Factor, FactorSums
from reference.proving.continuous.fan import Fan
from reference.proving.continuous.hyperbola import Inversion
from reference.proving.continuous.rules import Bounded, Grids

#: With more nodes on any contour, the factor's series would need more than 4 GB.
MOST_NODES = 200_000


class Product(NamedTuple):
    """One term of a bound on |H|: a function of σ times one of η, which lies on the contour at `place`."""

    in_time: Bounded
    place: int
    in_space: Bounded


class Residue(NamedTuple):
    """A bound on a term of the integral over η that is taken exactly."""

    in_time: Bounded
    size: arb


class Transform(ABC):
    """The `products` and `residues` add up to a bound on H. The `inner` integrands, by their places, bound those of
    the Cauchy integrals inside H, but for a power of λ. It must be made inside `arb_precision`."""

    method: ClassVar[Method]
    #: The places of the leftmost and the rightmost contour.
    places: ClassVar[tuple[int, int]]
    #: The work at each σ for each node in η, in Cauchy sums. Speed only.
    effort: ClassVar[float]
    #: With more nodes on a contour in η, its sums would need more than 4 GB.
    most_nodes: ClassVar[int] = MOST_NODES

    fan: Fan
    inversion: Inversion
    factor: Factor
    products: Sequence[Product]
    residues: Sequence[Residue] = ()
    inner: dict[int, Bounded]

    @staticmethod
    @abstractmethod
    def widest_unit(order: float) -> float:
        """The fan's unit at which its lines and the wedge would just fill the cone of a model of this order."""

    @abstractmethod
    def sums(self, ar: BallArithmetic, grids: Grids, factor: FactorSums) -> Callable[[acb], acb]:
        """A function of σ whose ball holds the rule's sum over η of the true H."""

    def inner_error(self, place: int, grids: Grids) -> arb:
        return sum(self.inner[place].errors(grids.step, grids.counts[place]))
