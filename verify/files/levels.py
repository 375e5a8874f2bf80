"""A row's strike, barriers and rebates: which column is which barrier, and levels as a share of the spot."""

from __future__ import annotations

from fractions import Fraction

from reference.arithmetic.exact import write_number
from reference.errors import InputError
from verify.files.draft import Draft, flag_for
from verify.files.lists import REBATES
from verify.files.units import LEVEL_FIELDS, SHARES, number_or_none

#: A spot below this is itself a rate, beside which a strike of 5% is 0.05.
_RATE_LIKE = Fraction(1, 4)
_FARTHEST_BARRIER = 4


def apply_shares(draft: Draft) -> None:
    """Turn a level such as 90% into that share of the spot, or of the initial spot if the row has one."""
    fields, record, cells = draft.fields, draft.record, draft.cells
    if fields.get("strike", "").lower() == "atm":
        fields["strike"] = cells.read(record, "initial_spot") or fields.get("spot", "")
        draft.note("strike: ATM is read as the spot, or as the initial spot if the row has one")
    shares = [role for role in (*LEVEL_FIELDS, *REBATES, "cash") if _is_share(fields.get(role, ""))]
    spot = number_or_none(fields.get("spot", ""))
    if not shares or not spot:
        return
    is_relative = fields["spot"].endswith("%") or spot < _RATE_LIKE
    initial = cells.read(record, "initial_spot")
    base = number_or_none(initial) if initial else spot
    if not base:
        raise InputError("initial_spot", f"{initial[:40]!r} is not a level; give the one that the percentages refer to")
    for role in shares:
        if cells.unit(record, role) in SHARES or (role in LEVEL_FIELDS and not is_relative):
            fields[role] = ";".join(_share_of(base, entry) for entry in fields[role].split(";"))
            draft.note(f"{role}: a percentage is read as a share of the {'initial ' * bool(initial)}spot")
        elif role in REBATES and cells.unit(record, role) != "absolute" and not is_relative and base != 1:
            draft.doubt(
                role,
                f"is {fields[role]} in {draft.source(role)}, which does not say of what; add "
                f"{draft.flag(role, '% of spot')} or {draft.flag(role, 'absolute')}",
            )


def _is_share(text: str) -> bool:
    return "%" in text and number_or_none(text) != 0


def _share_of(base: Fraction, entry: str) -> str:
    share = number_or_none(entry) if entry.endswith("%") else None
    return entry if share is None else write_number(base * share)


def place_barriers(draft: Draft) -> None:
    """One barrier may stand under lower or upper, and two under barrier and a second column."""
    fields, contract = draft.fields, draft.contract
    given = [role for role in ("barrier", "second_barrier", "lower", "upper") if role in fields]
    if contract.level_fields == ("barrier",):
        own = "upper" if contract.sides[0] > 0 else "lower"
        if own in given and number_or_none(fields.get("barrier", fields[own])) == number_or_none(fields[own]):
            fields["barrier"] = fields.pop(own)
        if f"rebate_{own}" in fields and not number_or_none(fields.get("rebate", "0")):
            fields["rebate"] = fields.pop(f"rebate_{own}")
    elif contract.level_fields and len(given) == 2 and "barrier" in given:
        if "second_barrier" in given:
            levels = sorted((fields.pop(role) for role in given), key=lambda text: number_or_none(text) or 0)
            fields["lower"], fields["upper"] = levels
        else:
            fields["lower" if "upper" in given else "upper"] = fields.pop("barrier")
    for role in ("second_barrier", "lower", "upper"):
        if role in fields and role not in contract.taken:
            _refuse_second_barrier(draft, role)


def _refuse_second_barrier(draft: Draft, role: str) -> None:
    """A column that is only called lower or upper may also hold the bounds of a confidence interval."""
    fields, column = draft.fields, draft.source(role)
    message = (
        f"{column} gives {fields[role][:40]}, a barrier that {draft.contract.name} does not have; name a double "
        f"barrier as the contract, or add {flag_for(column, 'ignore')}"
    )
    if role == "second_barrier" or "barrier" in column.name.lower():
        raise InputError("upper" if role == "second_barrier" else role, message)
    level, spot = number_or_none(fields.pop(role)), number_or_none(fields.get("spot", ""))
    if level and spot and not spot / _FARTHEST_BARRIER < level < spot * _FARTHEST_BARRIER:
        draft.note(f"{column} is not read where it is too far from the spot to be a barrier")
    else:
        draft.doubt(role, message)
