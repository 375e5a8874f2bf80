"""The one reader of files of cases, for `check` and `gold`."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from reference.arithmetic.exact import read_number
from reference.case import FIELDS, Case
from reference.errors import InputError
from reference.models import Model, make_model, parameter_names, read_model
from reference.reducing.contracts import CONTRACTS
from verify.files.columns import Columns
from verify.files.formats import read_table
from verify.files.spelling import contract_name, model_name
from verify.files.table import Record, Table

#: The version of the files that `gold` writes, and the newest that is read.
FORMAT_VERSION = 1

#: Fields that cannot change the price of a contract that does not take them.
_HARMLESS = ("strike", "barrier", "running_max", "running_min")
#: Parameters whose names are also Greeks.
_GREEKS = ("delta", "theta")
#: The apostrophe that `gold` puts before text that a spreadsheet could take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?='*(?:[\t\r]|\s*[=+\-@]))")
_PLACEHOLDERS = frozenset(("-", "--", "—", "n/a", "na", "#n/a", "nan", "none", "null"))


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
        self.table, self.columns = table, Columns(table)
        self.extra = self.columns.extra
        self.given = [field for field in FIELDS[2:] if self.columns.titles(field)]
        self.dropped: set[str] = set()
        contracts = set()
        for record in table.records:
            with suppress(InputError):
                contracts.add(contract_name(self.columns.read(record, "contract")))
        self.mixed = len(contracts & CONTRACTS.keys()) > 1

    def read(self) -> CaseFile:
        rows, notes = [], self.table.notes + self.columns.notes
        for record in self.table.records:
            if self.columns.holds_no_case(record):
                notes.append(f"line {record.line} holds no case, and is skipped")
            else:
                rows.append(self._row(record))
        if not rows:
            raise InputError("file", "has no rows of cases; add one for each case")
        if self.dropped:
            notes.append(f"{', '.join(sorted(self.dropped))}: ignored in rows whose contract has none")
        names, prices = tuple(self.columns.names.values()), tuple(self.columns.titles("price"))
        return CaseFile(names, tuple(self.extra.values()), prices, tuple(rows), tuple(notes))

    def _row(self, record: Record) -> Row:
        written = record.cells + [""] * (len(self.table.headings) - len(record.cells))
        if self._is_gold(record) and self.table.delimiter:
            written = [_FORMULA_GUARD.sub("", cell) for cell in written]
        case: Case | InputError
        try:
            case = self._case(record)
        except InputError as error:
            case = error.with_traceback(None)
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
        return Row(record.line, case, cells, {name: cells[name] for name in self.extra.values()}, numbers)

    def _is_gold(self, record: Record) -> bool:
        """Whether the row states a format version. One that is not known refuses the whole file."""
        version = "" if record.damage else self.columns.read(record, "format_version")
        if version and read_number("format_version", version) > FORMAT_VERSION:
            raise InputError(
                "format_version",
                f"is {version}, but this levy-verify reads up to version {FORMAT_VERSION}; upgrade levy-verify",
            )
        return bool(version)

    def _case(self, record: Record) -> Case:
        if record.damage:
            raise InputError("row", record.damage)
        contract = contract_name(self._word(record, "contract"))
        if contract not in CONTRACTS:
            return Case(contract)  # Raises the error that suggests a contract.
        required, optional = CONTRACTS[contract].required, CONTRACTS[contract].optional
        taken = ("maturity", *required, *optional)
        fields: dict[str, object] = {"contract": contract, "model": self._model(record)}
        for field in self.given:
            text = self.columns.read(record, field)
            if not text or (field not in taken and text.lower() in _PLACEHOLDERS):
                continue
            if field not in taken and field in _HARMLESS and self.mixed:
                self.dropped.add(field)
            else:
                fields[field] = text
        for field in FIELDS[2:]:
            if (
                field not in fields
                and (field in taken or field == "rebate")
                and (field != "dates" or field in required)
            ):
                self.columns.refuse_misspelling(record, field)
        return Case.from_fields(fields)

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
            return text
        if arguments.strip(" )"):
            arguments = re.sub(
                r"\d[\d.]*,\d+(?![\d.])", lambda m: self.columns.notation.plain("model", m[0]), arguments
            )
            model = read_model(name + bracket + arguments)
            self._refuse_contradiction(record, model)
            return model
        parameters = {key: self.columns.parameter(record, name, key) for key in parameter_names(name)}
        for key in [key for key, cell in parameters.items() if not cell or cell.lower() in _PLACEHOLDERS]:
            self.columns.refuse_misspelling(record, key.lower())
            del parameters[key]
        return make_model(name, parameters)

    def _refuse_contradiction(self, record: Record, model: Model) -> None:
        for key, number in model.parameters().items():
            text = "" if key in _GREEKS else self.columns.parameter(record, model.name, key, firm_only=True)
            if text and text.lower() not in _PLACEHOLDERS and read_number(key, text) != number:
                raise InputError(key, f"is {text} in its column, but the model is {model}; remove one of the two")
