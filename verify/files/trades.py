"""From one record of a table to its case."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress

from reference.arithmetic.exact import read_number
from reference.case import FIELDS, TERM_SHEET_FIELDS, Case
from reference.errors import InputError
from reference.models import Model, make_model, parameter_names, read_model
from reference.reducing.contracts import CONTRACTS
from reference.terms.fields import write_field
from reference.terms.piecewise import PiecewiseModel, models_in
from verify.files.cells import Cells
from verify.files.columns import Column
from verify.files.contract_parts import read_contract
from verify.files.draft import Doubt, Draft, flag_for
from verify.files.greek_headings import ALSO_PARAMETERS
from verify.files.instructions import Instructions
from verify.files.levels import apply_shares, place_barriers
from verify.files.magnitudes import Magnitudes
from verify.files.spelling import PLACEHOLDERS, model_name
from verify.files.table import Record
from verify.files.timing import CALENDAR_FIELDS, read_timing
from verify.files.units import number_or_none
from verify.files.unread import Unread

_BARRIERS = ("barrier", "lower", "upper")
#: Fields that cannot change the price of a contract that does not take them.
_HARMLESS = ("strike", *_BARRIERS, "running_max", "running_min")
#: Fields that a row may do without, and so fill with a placeholder. A failed lookup is none.
_DISPENSABLE, _FAILED = TERM_SHEET_FIELDS | {"maturity"}, ("#n/a", "nan")
_PLAIN_FIELDS = [field for field in (*FIELDS[2:], "second_barrier") if field not in (*CALENDAR_FIELDS, "dates")]


class Trades:
    """The reader of a table's records. `assumed` counts the rows that took each default."""

    def __init__(self, cells: Cells, told: Instructions) -> None:
        self._cells, self._columns = cells, cells.columns
        self.unread, self._magnitudes = Unread(cells, told), Magnitudes(cells)
        self.assumed: Counter[tuple[str, str]] = Counter()
        self._roles = [role for role in _PLAIN_FIELDS if self._columns.of(role)]
        contracts = set()
        for record in self._columns.table.records:
            with suppress(InputError):
                contracts.add(read_contract(record, cells).contract)
        self._is_mixed = len(contracts) > 1
        self._of_others = {field for name in contracts for field in CONTRACTS[name].taken if field in _HARMLESS}

    def case(self, record: Record, version: str) -> Case:
        """Raises InputError, or a Doubt that holds the case as it is written."""
        if record.damage:
            raise InputError("row", record.damage)
        used_before, self._cells.used = self._cells.used, set()
        try:
            draft = self._draft(record, version)
            case = self._case(draft)
        except InputError as error:
            raise self._with_remedy(error, record) from None
        finally:
            self._cells.used |= used_before
        self.assumed.update(_defaults(case, draft))
        if draft.doubts and not self._columns.is_gold:
            raise Doubt(draft.doubts[0].field, draft.doubts[0].message, case)
        return case

    def _draft(self, record: Record, version: str) -> Draft:
        if not self._columns.filled(record, "contract"):
            self.unread.refuse_misspelling(record, "contract")
        name, pays, doubt = read_contract(record, self._cells)
        draft = Draft(record, self._cells, CONTRACTS[name], {"contract": name, "model": self._model(record)})
        if doubt:
            draft.doubt("contract", doubt)
        for role in self._roles:
            if self._applies(draft, role) and (text := self._cells.read(record, role)):
                draft.fields[role] = text
        if pays and draft.fields.setdefault("pays", pays).lower() != pays:
            raise InputError("pays", f"is {draft.fields['pays']}, but the contract pays {pays}; correct one of the two")
        self._drop_blanks(draft)
        apply_shares(draft)
        place_barriers(draft)
        read_timing(draft)
        if version == "1" and (later := TERM_SHEET_FIELDS & draft.fields.keys()) and not self._columns.gold_version:
            raise InputError(
                min(later), "is no field in this row's format_version, 1; keep each version in its own file"
            )
        self.unread.question(draft)
        self._magnitudes.question(draft, self._cells.used)
        return draft

    def _applies(self, draft: Draft, role: str) -> bool:
        """What is given for the whole table holds only for the rows that can have it."""
        if draft.is_own(role):
            return True
        if role == "cash" and "pays" in draft.contract.taken:
            return "cash" in (draft.fields.get("pays"), read_contract(draft.record, self._cells).pays)
        return role in draft.contract.taken

    def _drop_blanks(self, draft: Draft) -> None:
        """Take out the cells that only say that their field does not apply."""
        fields, contract = draft.fields, draft.contract
        for role, text in [(role, fields[role].lower()) for role in self._roles if role in fields]:
            is_foreign = role not in contract.taken
            if role == "cash" and not is_foreign:
                is_foreign = "pays" in contract.taken and str(fields.get("pays")).lower() != "cash"
            elif text in PLACEHOLDERS and role in _DISPENSABLE and text not in _FAILED:
                is_foreign = True
            if not is_foreign:
                continue
            is_word = role in ("cash", "lower", "upper") and text.isalpha()
            if text in PLACEHOLDERS or is_word or (number_or_none(text) == 0 and role not in ("monitor_start", "mu")):
                del fields[role]
            elif self._is_mixed and role in _HARMLESS and not (role in _BARRIERS and contract.has_barrier):
                self._drop_filled_down(draft, role)
            elif role == "rebate_at" and not contract.due_on_hit and not number_or_none(fields.get("rebate", "0")):
                del fields[role]

    def _drop_filled_down(self, draft: Draft, role: str) -> None:
        """In a table of several contracts, a column may be filled in rows that have no use for it, if others have."""
        if role in _BARRIERS and self._of_others.isdisjoint(_BARRIERS):
            draft.doubt(
                role,
                f"is given in {draft.source(role)}, but no row's contract has one; name the kind of barrier with "
                f"--column 'HEADING=contract', or add {flag_for(draft.source(role), 'ignore')}",
            )
        draft.note(f"{role}: ignored in rows whose contract has none")
        del draft.fields[role]

    def _case(self, draft: Draft) -> Case:
        try:
            case = Case.from_fields(draft.fields)
        except InputError as error:
            doubt = next((doubt for doubt in draft.doubts if doubt.field == error.field), error)
            raise InputError(doubt.field, doubt.message) from None
        if isinstance(case.model, PiecewiseModel):
            for model in models_in(case.model):
                self._refuse_contradiction(draft.record, model)
        return case

    def _with_remedy(self, error: InputError, record: Record) -> InputError:
        """The error, with the column that it is about and the flag that would settle it."""
        field, message = error.field, error.message
        if "--" in message or "the column" in message:
            return error
        if sources := self._columns.filled(record, field.lower()):
            if message.startswith(("does not apply", "is given, but", "cannot be given")):
                message += f", or add {flag_for(sources[0], 'ignore')}"
            elif sources[0].name.lower() != field.lower():
                message += f" (it is in {sources[0]})"
        elif message.startswith("is missing"):
            message += f". If the file has it, add --column 'HEADING={field}'; else --set {field}=VALUE"
        return InputError(field, message)

    def _model(self, record: Record) -> Model | str:
        text = self._cells.read(record, "model")
        if not text:
            self.unread.refuse_misspelling(record, "model")
        head, bracket, arguments = text.partition("(")
        name = model_name(head)
        if name is None:
            return self._with_decimal_points(text) if ":" in head else text
        if arguments.strip(" )"):
            if ":" in arguments:
                return text  # Case then shows how to write a piecewise model.
            model = read_model(name + bracket + self._with_decimal_points(arguments))
            self._refuse_contradiction(record, model)
            return model
        parameters = {
            key: self._cells.agreed(record, key, self._cells.parameter_columns(record, name, key))
            for key in parameter_names(name)
        }
        for key in [key for key, cell in parameters.items() if not cell or cell.lower() in PLACEHOLDERS]:
            self.unread.refuse_misspelling(record, key.lower())
            del parameters[key]
        return make_model(name, parameters)

    def _with_decimal_points(self, text: str) -> str:
        return re.sub(r"\d[\d.]*,\d+(?![\d.])", lambda match: self._cells.notation.plain("model", match[0]), text)

    def _refuse_contradiction(self, record: Record, model: Model) -> None:
        """In a gold file, a parameter's column has passed through without the unit in which it was read."""
        for key, number in model.parameters().items():
            columns = [] if key in ALSO_PARAMETERS else self._cells.parameter_columns(record, model.name, key)
            firm: list[Column] = [c for c in columns if not c.heading.loose and c.position is not None]
            text = "" if self._columns.is_gold else self._cells.agreed(record, key, firm)
            if text and text.lower() not in PLACEHOLDERS and read_number(key, text) != number:
                raise InputError(key, f"is {text} in its column, but the model is {model}; remove one of the two")


def _defaults(case: Case, draft: Draft) -> list[tuple[str, str]]:
    """The fields that the row left out and that bear on its value, each with what was assumed."""
    contract, fields = draft.contract, draft.fields
    is_paid = bool(case.rebate or case.rebate_lower or case.rebate_upper) or contract.due_on_hit == "cash"
    matters = {
        **dict.fromkeys(("rate", "dividend", "x1", "x2", "mu", "already_hit"), True),
        "rebate": case.rebate_lower is None and case.rebate_upper is None,
        "rebate_at": is_paid,
        "cash": "pays" not in contract.taken or case.pays == "cash",
        "monitor_start": bool(contract.sides),
        "day_count": case.expiry_date is not None,
        "calendar": case.expiry_date is not None and (isinstance(case.dates, str) or case.day_count == "bus/252"),
        "running_max": True,
        "running_min": True,
    }
    return [
        (field, "the spot" if getattr(case, field) is None else write_field(getattr(case, field)))
        for field, bears in matters.items()
        if bears and field in contract.taken and field not in fields
    ]
