"""What the user says about a file, where the file does not say enough: --column, --set and --sheet."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from reference.case import FIELDS
from reference.errors import InputError
from reference.terms.quantities import QUANTITIES
from verify.files.dates import DAY_FIRST, MONTH_FIRST
from verify.files.greek_headings import ALSO_PARAMETERS, read_greek_heading, units_of
from verify.files.headings import PARAMETERS, TOLD, Heading, read_heading, squeeze
from verify.files.units import read_unit

SCALES = ("size", "notional")
_SETTABLE = (*FIELDS, *sorted(PARAMETERS), "initial_spot", "stderr", "atol", "rtol", *SCALES)
_READABLE = (*_SETTABLE, "second_barrier", "price", "id", "ignore")
_ORDERS = {"dmy": DAY_FIRST, "mdy": MONTH_FIRST}


@dataclass(frozen=True)
class Instructions:
    """The meaning of some `columns`, by heading; `values` for rows that have none; and the `sheets` to read."""

    columns: Mapping[str, Heading] = field(default_factory=dict)
    values: tuple[tuple[str, Heading, str], ...] = ()
    sheets: tuple[str, ...] = ()
    date_order: str | None = None

    @classmethod
    def read(
        cls,
        columns: Mapping[str, str] | None = None,
        fields: Mapping[str, object] | None = None,
        sheets: str | Iterable[str] | None = None,
    ) -> Instructions:
        """Raises InputError for a field that there is not."""
        texts = {name: _text(value) for name, value in (fields or {}).items()}
        order = texts.pop("date_order", None)
        if order is not None and order.lower() not in _ORDERS:
            raise InputError("date_order", f"must be dmy or mdy, not {order[:40]!r}")
        if empty := [name for name, text in texts.items() if not text]:
            raise InputError("set", f"{empty[0]} has no value; write FIELD=VALUE")
        return cls(
            {
                str(heading): _greek(str(role)) or _meaning("column", role, _READABLE)
                for heading, role in (columns or {}).items()
            },
            tuple((name, _meaning("set", name, _SETTABLE), text) for name, text in texts.items()),
            (sheets,) if isinstance(sheets, str) else tuple(sheets or ()),
            order and _ORDERS[order.lower()],
        )

    def heading(self, title: str) -> Heading:
        """What a column is, by the user's word or else by its title."""
        key = self.key_of(title)
        return read_heading(title) if key is None else self.columns[key]

    def key_of(self, title: str) -> str | None:
        """The key of `columns` that names this title."""
        return next((key for key in self.columns if key.split() == title.split()), None)


def column_flag(heading: str, meaning: str) -> str:
    """The flag that gives a column this meaning, ready for a shell."""
    return f"--column {shlex.quote(f'{heading}={meaning}')}" if "'" in heading else f"--column '{heading}={meaning}'"


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return ";".join(f"{time}:{entry}" for time, entry in value.items())
    return ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()


def _greek(text: str) -> Heading | None:
    """The Greek that the text names, if any. A bare delta or theta is left to the table, as it is in a heading."""
    if read_heading(text).role in ALSO_PARAMETERS:
        return None
    if greek := read_greek_heading(text, any_parameter=True):
        return greek._replace(rank=TOLD)
    if bare := read_greek_heading(text.partition("(")[0], any_parameter=True):
        units = ", ".join(units_of(bare.quantity or ""))
        raise InputError("column", f"{text[:60]!r} has no unit of {bare.quantity}; choose one of {units}")
    return None


def _meaning(option: str, text: str, roles: tuple[str, ...]) -> Heading:
    """A role, under any of its names, with a unit in brackets if it has one."""
    name, _, unit_text = str(text).partition("(")
    exact = next((role for role in roles if squeeze(role) == squeeze(name)), None)
    heading = Heading(exact) if exact and "%" not in name else read_heading(name)
    if heading.role not in roles:
        roles += QUANTITIES[1:] if option == "column" else ()
        close = get_close_matches(name.strip().lower(), roles, n=1)
        remedy = f"did you mean {close[0]}?" if close else f"choose one of {', '.join(dict.fromkeys(roles))}"
        raise InputError(option, f"{name.strip()[:40]!r} is not a field; {remedy}")
    unit = read_unit(heading.role, unit_text) if unit_text else heading.unit
    if unit is None:
        raise InputError(
            option,
            f"{unit_text.rstrip(') ')[:40]!r} is no unit of {heading.role}; the usual ones are %, bp, decimal, "
            "absolute, % of spot, years, months and days",
        )
    return heading._replace(rank=TOLD, unit=unit)
