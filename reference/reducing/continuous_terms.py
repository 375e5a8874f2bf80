"""Continuous monitoring that no single walk describes: two barriers, windows, curves and piecewise models."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reference.errors import AccuracyError
from reference.reducing.problem import Claim

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract


def reduce_continuous_terms(contract: Contract, case: Case) -> Claim:
    """The claim of a continuously monitored case that does not fit the canonical problem."""
    raise AccuracyError(
        "under continuous monitoring, windows, two barriers, and rates or models that change with time cannot be "
        "valued yet; use one barrier and flat terms"
    )
