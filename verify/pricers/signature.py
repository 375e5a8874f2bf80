"""Which term of a case each parameter of a user's function stands for."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from inspect import Parameter

from reference.case import FIELDS, TERM_SHEET_FIELDS, Case
from reference.errors import InputError
from verify.files.headings import DESK, PARAMETERS, read_heading
from verify.pricers.arguments import monitoring_times, plain_field, untold_terms

_TERM_SHEET_ROLES = TERM_SHEET_FIELDS | {"times"}
_NUMBERS = ("spot", "strike", "barrier", "lower", "upper", "maturity", "dates", "rate", "dividend", "rebate", "sigma")
#: With a default, these loose names could be settings of the function's own, like a grid size `N=4096`.
_SETTINGS = frozenset(("n", "b", "p", "x", "l", "u", "term", "time", "freq", "frequency", "obs", "date", "today", "iv"))


class Signature:
    """Raises InputError if the function needs an argument that no case can give."""

    def __init__(self, function: Callable[..., object], name: str) -> None:
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # Compiled functions may have no signature.
            parameters = [Parameter("fields", Parameter.VAR_KEYWORD)]
        self._takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
        self._named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        required = [p for p in self._named if p.default is p.empty]
        self._roles = {p.name: role for p in self._named if (role := _sure_role(p))}
        # A lone `c` is a case, not KoBoL's parameter. Settings beside it may happen to be named like `upper`.
        if len(required) == 1 and all(role == "c" or role in _TERM_SHEET_ROLES for role in self._roles.values()):
            self._roles = {required[0].name: "case"}
        if "rf" in {p.name for p in self._named} and "rd" in {p.name for p in self._named}:
            self._roles |= {"rd": "rate", "rf": "dividend"}
        for parameter in self._named:
            role = _likely_role(parameter)
            if role and parameter.name not in self._roles and role not in self._roles.values():
                self._roles[parameter.name] = role
        for parameter in required:
            if parameter.name not in self._roles:
                raise InputError(
                    "pricer",
                    f"{name} needs the argument {parameter.name!r}, which is no field or model parameter; "
                    f"give it a default, or use these names: {', '.join(FIELDS)}",
                )

    def untold(self, case: Case) -> list[str]:
        """The terms of `case` for which the function has no argument."""
        told = set(self._roles_for(case).values())
        return [] if self._takes_all or "case" in told else untold_terms(case, told)

    def arguments(self, case: Case) -> tuple[list[object], dict[str, object]]:
        roles = self._roles_for(case)
        # A `times` with a default may be a setting of the function's own, so it is left alone where `dates` says all.
        in_years = any(p.name == "times" and (p.default is p.empty or case.has_derived_times) for p in self._named)
        in_years = in_years and roles.get("times") == "times"
        fields = {name: plain_field(case, name, in_years) for name in case.fields()}
        known: dict[str, object] = {key.lower(): float(x) for key, x in case.model.parameters().items()}
        known |= {**fields, "case": case, "maturity": float(case.maturity)}
        if in_years:
            known["times"] = monitoring_times(case)
        positional: list[object] = []
        keywords = dict(fields) if self._takes_all else {}
        for parameter in self._named:
            role, argument = roles.get(parameter.name, ""), parameter.default
            if role in known:
                argument = known[role]
            elif argument is parameter.empty:
                argument = plain_field(case, role, in_years) if role in FIELDS else None
            if parameter.kind is parameter.POSITIONAL_ONLY:
                positional.append(argument)
            elif role:
                keywords[parameter.name] = argument
        return positional, keywords

    def _roles_for(self, case: Case) -> dict[str, str]:
        """Letters with defaults, like `M=64`, are the model's parameters only if the function names them all."""
        own = case.model.parameters()
        if set(own) <= {parameter.name for parameter in self._named}:
            return {name: name.lower() for name in own} | self._roles
        return self._roles


def _role(name: str) -> str | None:
    heading = read_heading(name)
    is_plain = heading.unit in ("", "years", "decimal")
    return heading.role if is_plain and (heading.role in FIELDS or heading.role in PARAMETERS) else None


def _sure_role(parameter: Parameter) -> str | None:
    name = parameter.name
    if name in ("case", "times") or name in FIELDS:
        return name
    heading = read_heading(name)
    if parameter.default is parameter.empty:
        return None if heading.rank == DESK else _role(name)
    return None if heading.loose or (heading.role in PARAMETERS and len(name) == 1) else _role(name)


def _likely_role(parameter: Parameter) -> str | None:
    """That of a loose name, such as `vol=0.2` or `S=100`, which holds if no other parameter has the role."""
    name, default, role = parameter.name, parameter.default, _role(parameter.name)
    if default is parameter.empty:
        return role
    is_number = default is None or type(default) in (int, float)
    is_setting = name.lower() in _SETTINGS and name not in ("B", "X")
    return role if is_number and read_heading(name).loose and not is_setting and role in _NUMBERS else None
