"""levy-verify's Python API. The names in `__all__` are the public surface; they load on first use."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

_NAMES_BY_MODULE = {
    "reference.case": ("Case",),
    "reference.errors": ("AccuracyError", "InputError"),
    "reference.models": ("Model",),
    "reference.models.custom": ("custom_model",),
    "reference.request": ("Grid",),
    "reference.result": ("BudgetLine", "Result"),
    "verify.advice": ("Advice", "advise"),
    "verify.api": ("value", "values"),
    "verify.check": ("CheckedRow", "CheckResult", "assert_pricer", "check_prices"),
    "verify.gold": ("GoldFile", "GoldRow", "gold_file", "gold_values"),
    "verify.probe": ("ProbeResult", "probe_pricer"),
    "verify.report": ("write_report", "write_validation"),
}

if TYPE_CHECKING:
    from reference.case import Case as Case
    from reference.errors import AccuracyError as AccuracyError
    from reference.errors import InputError as InputError
    from reference.models import Model as Model
    from reference.models.custom import custom_model as custom_model
    from reference.request import Grid as Grid
    from reference.result import BudgetLine as BudgetLine
    from reference.result import Result as Result
    from verify.advice import Advice as Advice
    from verify.advice import advise as advise
    from verify.api import value as value
    from verify.api import values as values
    from verify.check import CheckedRow as CheckedRow
    from verify.check import CheckResult as CheckResult
    from verify.check import assert_pricer as assert_pricer
    from verify.check import check_prices as check_prices
    from verify.gold import GoldFile as GoldFile
    from verify.gold import GoldRow as GoldRow
    from verify.gold import gold_file as gold_file
    from verify.gold import gold_values as gold_values
    from verify.probe import ProbeResult as ProbeResult
    from verify.probe import probe_pricer as probe_pricer
    from verify.report import write_report as write_report
    from verify.report import write_validation as write_validation
else:
    __all__ = sorted(name for names in _NAMES_BY_MODULE.values() for name in names)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("levy-verify")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
