"""The models, and the text that names one: `nig(alpha=15, beta=-5, delta=0.5)`."""

from __future__ import annotations

import dataclasses
import pkgutil
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from importlib import import_module

from reference.errors import InputError
from reference.models.base import Model

__all__ = ["MODELS", "Model", "has_text", "make_model", "parameter_names", "read_model"]


def _built_in_models() -> Iterator[type[Model]]:
    """Every subclass of Model that has a name of its own, in any module of this folder."""
    for module in pkgutil.iter_modules(__path__):
        if not module.ispkg:
            for member in vars(import_module(f"{__name__}.{module.name}")).values():
                if isinstance(member, type) and issubclass(member, Model) and "name" in vars(member):
                    yield member


MODELS: dict[str, type[Model]] = {model.name: model for model in _built_in_models()}

_CALL = re.compile(r"\s*([\w -]+?)\s*(?:\((.*)\))?\s*", re.DOTALL)
_EXAMPLE = "nig(alpha=15, beta=-5, delta=0.5)"


def parameter_names(name: str) -> tuple[str, ...]:
    """The parameters of the built-in model `name`."""
    if name.lower() not in MODELS:
        raise InputError("model", f"{name[:40]!r} is not a model; choose one of {', '.join(MODELS)} or custom")
    return tuple([field.name for field in dataclasses.fields(MODELS[name.lower()])])


def make_model(name: str, parameters: Mapping[str, object]) -> Model:
    """A built-in model from its name and its parameters, whose names may be in any case."""
    known = {parameter.lower(): parameter for parameter in parameter_names(name)}
    kind, takes = MODELS[name.lower()], f"the model {name.lower()} takes {', '.join(known.values())}"
    values: dict[str, object] = {}
    for key, value in parameters.items():
        if key.lower() not in known:
            raise InputError(key[:40], f"is not a parameter: {takes}")
        if known[key.lower()] in values:
            raise InputError(key, "is given twice; keep one value")
        values[known[key.lower()]] = value
    for field in dataclasses.fields(kind):
        if values.get(field.name) is None and field.default is dataclasses.MISSING:
            raise InputError(field.name, f"is missing: {takes}")
    return kind(**values)


@lru_cache(maxsize=256)
def read_model(text: str) -> Model:
    """The model that `text` names. The text is split, never evaluated."""
    match = _CALL.fullmatch(text)
    if match is None:
        raise InputError("model", f"cannot read {text[:60]!r}; write it like {_EXAMPLE}")
    name, arguments = match.groups()
    if name.lower() == "custom":
        return _read_custom(arguments or "")
    usage = f"{name}({'=…, '.join(parameter_names(name))}=…)"
    return make_model(name, _named_arguments(arguments or "", usage))


def has_text(model: Model) -> bool:
    """Whether `str(model)` says all about the model. That of a model written in Python does not."""
    if type(model) in MODELS.values():
        return True
    from reference.models.custom.model import CustomModel

    return type(model) is CustomModel and isinstance(model.psi, str)


def _read_custom(arguments: str) -> Model:
    """A formula holds no comma and no equals sign, so quotes are optional, and so is the name of the first."""
    from reference.models.custom import custom_model

    first = re.split("[,;]", arguments)[0]
    if first.strip() and "=" not in first:
        arguments = f"psi={arguments}"
    named = _named_arguments(arguments, "custom(psi=…, lambda_minus=…, lambda_plus=…, cone=…)")
    return custom_model(**{key: text.strip("\"'“”‘’") for key, text in named.items()})


def _named_arguments(arguments: str, usage: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for argument in filter(str.strip, arguments.replace(";", ",").split(",")):
        key, equals, value = map(str.strip, argument.partition("="))
        if not equals or not key:
            raise InputError("model", f"{argument.strip()[:40]!r} has no name; write {usage}")
        if key in named:
            raise InputError(key[:40], "is given twice; keep one value")
        named[key] = value
    return named
