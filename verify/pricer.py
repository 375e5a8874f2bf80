"""A user's pricing function: loading it, and calling it for a case.

The function is given the fields that its signature names, as keyword arguments of plain types; with **kwargs, every
field of the case. It may also name a model's parameters (`sigma`), use the usual names of fields (`S0`, `K`, `T`), or
take the whole Case as `case`. One that names `times` gets the monitoring times in years, however the case gives them.
"""

from __future__ import annotations

import ctypes
import importlib
import importlib.util
import inspect
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from reference.arithmetic.exact import read_number
from reference.case import FIELDS, TERM_SHEET_FIELDS, Case
from reference.errors import InputError
from reference.result import Result
from verify.files.headings import PARAMETERS, read_heading
from verify.pricer_arguments import monitoring_times, plain_field, untold_terms

_TERM_SHEET_ROLES = TERM_SHEET_FIELDS | {"times"}


class PricerError(Exception):
    """The user's function gave no finite number for a case. The message says what it did instead."""


class Pricer:
    """A user's function, callable on a Case. Raises InputError if it needs an argument that no case can give."""

    def __init__(self, function: Callable[..., object], name: str | None = None) -> None:
        self.function = function
        self.name: str = name or str(getattr(function, "__name__", type(function).__name__))
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # Compiled functions may have no signature.
            parameters = [inspect.Parameter("fields", inspect.Parameter.VAR_KEYWORD)]
        self._takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
        named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        required = [p for p in named if p.default is p.empty]
        self._roles = [(p, role) for p in named if (role := _role(p))]
        # A lone `c` is a case, not KoBoL's parameter. Settings beside it may happen to be named like `upper`.
        if len(required) == 1 and all(role == "c" or role in _TERM_SHEET_ROLES for _, role in self._roles):
            self._roles = [(required[0], "case")]
        for parameter in required:
            if all(parameter is not known for known, _ in self._roles):
                raise InputError(
                    "pricer",
                    f"{self.name} needs the argument {parameter.name!r}, which is no field or model parameter; "
                    f"give it a default, or use these names: {', '.join(FIELDS)}",
                )

    def __call__(self, case: Case) -> Fraction:
        """The function's number for `case`, exactly. Raises PricerError if it raises or returns anything else."""
        positional, keywords = self._arguments(case)
        try:
            with _output_to_stderr():
                return _exact(self.function(*positional, **keywords))
        except PricerError:
            raise
        except (Exception, SystemExit) as error:
            raise PricerError(f"the pricer raised {_describe(error)}") from error

    def untold(self, case: Case) -> list[str]:
        """The terms that `case` sets, but for which the function has no argument."""
        told = {role for _, role in self._roles}
        return [] if self._takes_all or "case" in told else untold_terms(case, told)

    def _arguments(self, case: Case) -> tuple[list[object], dict[str, object]]:
        # A `times` with a default may be a setting of the function's own, so it is left alone where `dates` says all.
        in_years = any(r == "times" and (p.default is p.empty or case.has_derived_times) for p, r in self._roles)
        fields = {name: plain_field(case, name, in_years) for name in case.fields()}
        known: dict[str, object] = {key.lower(): float(x) for key, x in case.model.parameters().items()}
        known |= fields | {"case": case, "maturity": float(case.maturity)}
        if in_years:
            known["times"] = monitoring_times(case)
        positional: list[object] = []
        keywords = dict(fields) if self._takes_all else {}
        for parameter, role in self._roles:
            if role in known or parameter.default is parameter.empty:
                argument = (
                    known[role] if role in known else plain_field(case, role, in_years) if role in FIELDS else None
                )
            else:
                argument = parameter.default
            if parameter.kind is parameter.POSITIONAL_ONLY:
                positional.append(argument)
            else:
                keywords[parameter.name] = argument
        return positional, keywords


def load_pricer(target: str) -> Pricer:
    """The function that `module:function` or `path/file.py:function` names. The current directory is importable."""
    source, _, attribute = target.rpartition(":")
    if not source or not attribute:
        raise InputError("pricer", f"write it as MODULE:FUNCTION, like my_pricer:price, not {target[:60]!r}")
    try:
        with _output_to_stderr():
            module = _import(source)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            reason = f"there is no module {source!r} in {os.getcwd()} or among the installed packages"
        else:
            reason = f"importing {source} raised {_describe(error)}"
        raise InputError("pricer", reason) from error
    try:
        function: Any = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        own = [name for name, x in vars(module).items() if inspect.isfunction(x) and x.__module__ == module.__name__]
        raise InputError(
            "pricer", f"{source} has no {attribute!r}; its functions: {', '.join(own) or 'none'}"
        ) from None
    if not callable(function):
        raise InputError("pricer", f"{target} is a {type(function).__name__}; name a function")
    return Pricer(function, target)


def _import(source: str) -> ModuleType:
    is_file = source.endswith(".py")
    folder = str(Path(source).resolve().parent) if is_file else os.getcwd()
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    if not is_file:
        return importlib.import_module(source)
    spec = importlib.util.spec_from_file_location(f"_pricer_{Path(source).stem}", source)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _role(parameter: inspect.Parameter) -> str | None:
    """What a parameter stands for. One with a default, like a grid size `N=4096` or `M=64`, must be named exactly."""
    name = parameter.name
    if name in ("case", "times") or name in FIELDS:
        return name
    heading = read_heading(name)
    if parameter.default is not parameter.empty and (heading.loose or (heading.role in PARAMETERS and len(name) == 1)):
        return None
    return heading.role if heading.role in FIELDS or heading.role in PARAMETERS else None


def _exact(answer: Any) -> Fraction:
    """A float means its shortest decimal form; Decimal, Fraction, mpmath and text keep all their digits."""
    number = answer.value if isinstance(answer, Result) else answer
    if getattr(number, "size", None) == 1 and hasattr(number, "item"):
        number = number.item()
    if hasattr(number, "_mpf_") and math.isfinite(number):
        sign, mantissa, exponent, _ = number._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    if hasattr(number, "__float__") and not isinstance(number, int | Fraction | Decimal):
        with suppress(TypeError, ValueError):
            number = float(number)
    try:
        return read_number("price", number)
    except InputError:
        raise PricerError(f"the pricer returned {repr(answer)[:60]}, not a finite number") from None


def _describe(error: BaseException) -> str:
    message = " ".join(str(error).split())[:200]
    return f"{type(error).__name__}: {message}" if message else type(error).__name__


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Standard output is for results, so what the user's code prints, from Python or from C, goes to standard error."""

    def flush() -> None:
        for stream in filter(None, (sys.stdout, sys.__stdout__)):
            stream.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)

    flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        flush()
        os.dup2(saved, 1)
        os.close(saved)
