"""levy-verify's Python API. The names in `__all__` are the public surface; they load on first use."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reference.case import Case
    from reference.errors import AccuracyError, InputError
    from reference.models import Model
    from reference.request import Grid
    from reference.result import BudgetLine, Result
    from verify.api import value, values

_HOMES = {
    "AccuracyError": "reference.errors",
    "BudgetLine": "reference.result",
    "Case": "reference.case",
    "Grid": "reference.request",
    "InputError": "reference.errors",
    "Model": "reference.models",
    "Result": "reference.result",
    "value": "verify.api",
    "values": "verify.api",
}
__all__ = ["AccuracyError", "BudgetLine", "Case", "Grid", "InputError", "Model", "Result", "value", "values"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
