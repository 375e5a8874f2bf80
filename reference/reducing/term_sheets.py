"""Cases that no single walk describes: uneven dates, windows, two barriers, lists, curves and piecewise models."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reference.errors import AccuracyError
from reference.reducing.continuous_terms import reduce_continuous_terms
from reference.reducing.problem import Claim

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract


def reduce_term_sheet(contract: Contract, case: Case) -> Claim:
    """The claim of a case whose `timeline` does not fit the canonical problem.

    Whatever is decided today has been dealt with: a barrier contract that comes here was not hit before today or at
    time 0, which must not be tested again, and has a level on some date. A European comes here only if it has several
    models. A joint cdf has x₂ ≤ a₂, and has not crossed at time 0. A fixed lookback may have no date left.
    """
    if case.timeline.monitoring.is_continuous:
        return reduce_continuous_terms(contract, case)
    raise AccuracyError(
        "uneven dates, windows, two barriers, and levels, rates or models that change with time cannot be valued yet; "
        "use one constant barrier and flat terms, on even dates or continuously"
    )
