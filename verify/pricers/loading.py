"""Finding the function that `module:function` or `path/file.py:function` names."""

from __future__ import annotations

import importlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from reference.errors import InputError
from verify.pricers.answers import describe
from verify.pricers.output import output_to_stderr

OWN_PACKAGES = ("reference", "verify")


def split_target(target: str) -> tuple[str, str]:
    source, _, attribute = target.rpartition(":")
    if not source or not attribute:
        raise InputError("pricer", f"write it as MODULE:FUNCTION, like my_pricer:price, not {target[:60]!r}")
    return source, attribute


def folder_of(source: str) -> str:
    """The folder that is made importable: that of a file, or else the current one."""
    return str(Path(source).resolve().parent) if source.endswith(".py") else os.getcwd()


def load_function(target: str) -> Callable[..., object]:
    source, attribute = split_target(target)
    try:
        with output_to_stderr():
            module = _import(source)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            reason = f"there is no module {source!r} in {os.getcwd()} or among the installed packages"
        else:
            reason = f"importing {source} raised {describe(error)}"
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
    return function


def _import(source: str) -> ModuleType:
    if source not in sys.modules and sys.path[:1] != [folder := folder_of(source)]:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    if not source.endswith(".py"):
        return importlib.import_module(source)
    spec = importlib.util.spec_from_file_location(f"_pricer_{Path(source).stem}", source)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
