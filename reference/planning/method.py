"""What a method must say of itself. The planner asks nothing else, and knows no method by name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar

from reference.arithmetic import Multiprecision, Value
from reference.reducing.problem import Summand

if TYPE_CHECKING:
    from reference.planning.aim import Aim
    from reference.planning.cost import UnitCosts, Work
    from reference.planning.integrands import Integrands
    from reference.planning.inversion_choice import Inverter
    from reference.planning.majorants import Densities, Majorants
    from reference.planning.plan import Plan

P = TypeVar("P", bound=Summand)
#: Is told the share of a plan's work that is done.
Report: TypeAlias = Callable[[float], None]


class Method(ABC, Generic[P]):
    """A way to sum problems of the type P. A method holds no state, and its sums choose nothing."""

    #: What users call it, in `--method` and in a result.
    name: str
    #: Methods of one family share their sums, so one is a weak check on another.
    family: str
    #: The Z-inversion that it ends with, if any.
    inverter: Inverter | None = None
    #: Whether it needs the least of the model. If every method refuses, this one's reason is given.
    is_last_resort = False
    #: Whether it serves whichever method the user asks for, there being nothing to choose.
    is_only_choice = False
    #: Whether `reference.proving` has a theorem for its sums.
    is_provable = True
    #: If rounding spoils a sum, a second one by or after this method may cost this many times as much. Speed only.
    retry_factor = 20.0

    # Where it applies.

    @abstractmethod
    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        """Whether these problems, which could share a plan, are of its kind."""

    def obstacle(self, problems: Sequence[P]) -> str | None:
        """Why it cannot sum these problems although they are of its kind, with the remedy."""
        return None

    def rank(self, problems: Sequence[P], engine: str) -> float:
        """Methods are planned in the order of their ranks, the likeliest to be cheapest first. Speed only."""
        return 0.0

    # What it integrates.

    @abstractmethod
    def integrands(self, problems: Sequence[P]) -> Integrands:
        """Its integrals, and envelopes of their explicit factors."""

    def majorants(self, densities: Densities) -> Majorants:
        """Bounds on its integrands, on the contours and on the edges of their strips. By default, the European one."""
        return densities.majorants({})

    def lengths(self, integrands: Integrands, needed: list[float]) -> list[float]:
        """How far each grid reaches in y, given how far each integral alone needs to."""
        return needed

    def own_plan(self, problems: Sequence[P], aim: Aim) -> Plan[P] | None:
        """Its plan, if the planner's usual steps do not fit it."""
        return None

    def with_least_rounding(self) -> Method[P]:
        """The same method, without any short cut that adds to its rounding in doubles."""
        return self

    # What it costs.

    @abstractmethod
    def seconds_in_doubles(self, work: Work) -> float:
        """The fast path's time, beyond forming the integrands. Speed only."""

    def bytes_in_doubles(self, work: Work) -> float:
        """The fast path's memory: by default four complex matrices between the grids."""
        return 64 * max(work.counts) * max(work.counts.outer, work.counts.inner)

    @abstractmethod
    def seconds(self, work: Work, units: UnitCosts) -> float:
        """The time of `sums`, beyond forming the integrands. Speed only."""

    # Its sums.

    @abstractmethod
    def sums(self, ar: Multiprecision, plan: Plan[P], report: Report) -> list[Value]:
        """The value of each of the plan's problems. The terms that it meets are held against `plan.guard`."""
