"""The one reader of files of cases, for `check` and `gold`."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from reference.arithmetic.exact import read_number
from reference.case import FIELDS, TERM_SHEET_FIELDS, Case
from reference.errors import InputError
from reference.models import Model, make_model, parameter_names, read_model
from reference.reducing.contracts import CONTRACTS
from reference.terms.piecewise import PiecewiseModel, models_in
from verify.files.calendar_columns import CALENDAR_FIELDS, idle_calendar_fields
from verify.files.columns import Columns
from verify.files.formats import read_table
from verify.files.headings import read_heading
from verify.files.spelling import contract_name, model_name
from verify.files.table import Record, Table

#: The newest version of gold files. It adds the terms of a term sheet; `gold` writes version 1 if no case has any.
FORMAT_VERSION = 2

#: Fields that cannot change the price of a contract that does not take them.
_HARMLESS = ("strike", "barrier", "running_max", "running_min")
#: Parameters whose names are also Greeks.
_GREEKS = ("delta", "theta")
#: The apostrophe that `gold` puts before text that a spreadsheet could take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?='*(?:[\t\r]|\s*[=+\-@]))")
_PLACEHOLDERS = frozenset(("-", "--", "—", "n/a", "na", "#n/a", "nan", "none", "null"))
#: Fields that a row may do without, and so fill with a placeholder. A failed lookup is none.
_DISPENSABLE, _FAILED = TERM_SHEET_FIELDS | {"maturity", "dates"}, ("#n/a", "nan")


@dataclass(frozen=True, slots=True)
class Row:
    """One row: its `case`, or the InputError that says why it has none.

    `cells` holds every cell as it was written, by column, and `extra` those that are not fields. `numbers` holds the
    price, atol and rtol where given: as text in plain notation, or as the InputError that reading them raised.
    """

    line: int
    case: Case | InputError
    cells: Mapping[str, str]
    extra: Mapping[str, str]
    numbers: Mapping[str, str | InputError]


@dataclass(frozen=True)
class CaseFile:
    """A file's rows, in order, and `notes` on how it was read, which the user should see."""

    columns: tuple[str, ...]
    extra_columns: tuple[str, ...]
    price_columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...]


def read_cases(path: str | os.PathLike[str]) -> CaseFile:
    """Read a CSV, TSV, xlsx, JSON or JSON Lines file. Raises InputError only if the whole file is of no use."""
    try:
        return _Reader(read_table(Path(path).read_bytes())).read()
    except OSError as error:
        raise InputError(os.fspath(path), f"cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(os.fspath(path), error.message if error.field == "file" else str(error)) from None


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table, self.columns = table, Columns(table, _gold_version(table))
        self.given = [field for field in FIELDS[2:] if self.columns.titles(field)]
        self.dropped: set[str] = set()
        self.idle: set[str] = set()
        self.used: set[str] = set()
        contracts = set()
        for record in table.records:
            with suppress(InputError):
                contracts.add(contract_name(self.columns.read(record, "contract")))
        self.mixed = len(contracts & CONTRACTS.keys()) > 1

    def read(self) -> CaseFile:
        cases, skipped = [], []
        for record in self.table.records:
            if self.columns.holds_no_case(record):
                skipped.append(f"line {record.line} holds no case, and is skipped")
            else:
                cases.append((record, self._case_or_error(record)))
        if not cases:
            raise InputError("file", "has no rows of cases; add one for each case")
        extra = tuple(self.columns.extra(self.idle - self.used).values())
        rows = tuple(self._row(record, case, extra) for record, case in cases)
        notes = self.table.notes + self.columns.notes + skipped
        if self.dropped:
            notes.append(f"{', '.join(sorted(self.dropped))}: ignored in rows whose contract has none")
        if self.idle:
            notes.append(f"{', '.join(sorted(self.idle))}: ignored in rows that give a maturity, which is used instead")
        names, prices = tuple(self.columns.names.values()), tuple(self.columns.titles("price"))
        return CaseFile(names, extra, prices, rows, tuple(notes))

    def _case_or_error(self, record: Record) -> Case | InputError:
        version = self._version(record)
        try:
            return self._case(record, version)
        except InputError as error:
            return error.with_traceback(None)

    def _row(self, record: Record, case: Case | InputError, extra: tuple[str, ...]) -> Row:
        written = record.cells + [""] * (len(self.table.headings) - len(record.cells))
        if self.table.delimiter and self._version(record):
            written = [_FORMULA_GUARD.sub("", cell) for cell in written]
        numbers: dict[str, str | InputError] = {}
        for role in ("price", "atol", "rtol"):
            try:
                if text := self.columns.read(record, role):
                    numbers[role] = text
                else:
                    self.columns.refuse_misspelling(record, role)
            except InputError as error:
                numbers[role] = error.with_traceback(None)
        cells = {name: str(written[position]) for position, name in self.columns.names.items()}
        return Row(record.line, case, cells, {name: cells[name] for name in extra}, numbers)

    def _version(self, record: Record) -> str:
        """The format version that the row states, if any. One that is not known refuses the whole file."""
        version = "" if record.damage else self.columns.read(record, "format_version")
        if version and read_number("format_version", version) > FORMAT_VERSION:
            raise InputError(
                "format_version",
                f"is {version}, but this levy-verify reads up to version {FORMAT_VERSION}; upgrade levy-verify",
            )
        return version

    def _case(self, record: Record, version: str) -> Case:
        if record.damage:
            raise InputError("row", record.damage)
        contract = contract_name(self._word(record, "contract"))
        if contract not in CONTRACTS:
            return Case(contract)  # Raises the error that suggests a contract.
        required, taken = CONTRACTS[contract].required, CONTRACTS[contract].taken
        fields: dict[str, object] = {"contract": contract, "model": self._model(record)}
        for field in self.given:
            text = self.columns.read(record, field)
            if not text or (text.lower() in _PLACEHOLDERS and _may_lack(field, text.lower(), taken, fields)):
                continue
            if field in TERM_SHEET_FIELDS and version == "1":
                raise InputError(
                    field, "is no field in this row's format_version, 1; keep each version in its own file"
                )
            if field not in taken and field in _HARMLESS and self.mixed and "lower" not in taken:
                self.dropped.add(field)
            else:
                fields[field] = text
        for field in idle_calendar_fields(fields):
            self.idle.add(field)
            del fields[field]
        self.used.update(fields)
        for field in self.columns.suspected:
            if field not in fields and (field in taken or field == "rebate") and _is_needed(field, required, fields):
                self.columns.refuse_misspelling(record, field)
        case = Case.from_fields(fields)
        if isinstance(case.model, PiecewiseModel):
            for model in models_in(case.model):
                self._refuse_contradiction(record, model)
        return case

    def _word(self, record: Record, field: str) -> str:
        text = self.columns.read(record, field)
        if not text:
            self.columns.refuse_misspelling(record, field)
        return text

    def _model(self, record: Record) -> Model | str:
        text = self._word(record, "model")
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
        parameters = {key: self.columns.parameter(record, name, key) for key in parameter_names(name)}
        for key in [key for key, cell in parameters.items() if not cell or cell.lower() in _PLACEHOLDERS]:
            self.columns.refuse_misspelling(record, key.lower())
            del parameters[key]
        return make_model(name, parameters)

    def _with_decimal_points(self, text: str) -> str:
        return re.sub(r"\d[\d.]*,\d+(?![\d.])", lambda match: self.columns.notation.plain("model", match[0]), text)

    def _refuse_contradiction(self, record: Record, model: Model) -> None:
        for key, number in model.parameters().items():
            text = "" if key in _GREEKS else self.columns.parameter(record, model.name, key, firm_only=True)
            if text and text.lower() not in _PLACEHOLDERS and read_number(key, text) != number:
                raise InputError(key, f"is {text} in its column, but the model is {model}; remove one of the two")


def _gold_version(table: Table) -> int | None:
    """The format version that all whole rows state, if they state one and the same."""
    positions = [p for p, heading in enumerate(table.headings) if read_heading(heading).role == "format_version"]
    stated = {"".join(r.cells[p : p + 1]).strip() for p in positions for r in table.records if not r.damage}
    return next((version for version in range(1, FORMAT_VERSION + 1) if stated == {str(version)}), None)


def _may_lack(field: str, placeholder: str, taken: frozenset[str], fields: Mapping[str, object]) -> bool:
    """Whether a placeholder such as n/a says that the field does not apply, and not that its value is unknown."""
    if field == "cash" and field in taken:
        return "pays" in taken and str(fields.get("pays")).lower() != "cash"
    return field not in taken or (field in _DISPENSABLE and placeholder not in _FAILED)


def _is_needed(field: str, required: tuple[str, ...], fields: Mapping[str, object]) -> bool:
    """Whether a field that the contract takes could matter, given the others."""
    if field == "dates":
        return field in required and "schedule" not in fields
    if field == "maturity":
        return "expiry_date" not in fields
    return field not in CALENDAR_FIELDS or "maturity" not in fields
