"""pandas DataFrames, as tables to read and as the form of results. pandas is optional, and is never loaded to ask."""

from __future__ import annotations

import datetime
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reference.errors import InputError
from reference.models import Model, has_text
from reference.result import Result, scientific
from verify.files.headings import read_heading
from verify.files.table import Numeral, Record, Table

_NO_TEXT = "is a model written in Python, which a table cannot hold; pass a list of Case"


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def table_of(frame: Any) -> Table:
    """The frame's rows, numbered from 1. Levels of its index that have names are columns too."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [(name, frame.index.get_level_values(name).to_series()) for name in named] + list(frame.items())
    records = [Record(line, []) for line in range(1, len(frame) + 1)]
    for position, (name, column) in enumerate(series):
        # A price that is NaN came from a pricer, and fails. Elsewhere NaN is how pandas leaves a cell empty.
        missing = "nan" if read_heading(str(name)).role == "price" else ""
        for record, value, is_missing in zip(records, column.array, column.isna(), strict=True):
            record.cells.append(missing if is_missing else _text(value))
            if isinstance(value, Model) and not has_text(value):
                record.faults[position] = _NO_TEXT
    return Table([str(name) for name, _ in series], records)


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, Mapping):
        return json.dumps({_text(key): _text(entry) for key, entry in value.items()})
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return ";".join(":".join(map(_text, e)) if isinstance(e, list | tuple) else _text(e) for e in value)
    if isinstance(value, Result):
        return Numeral(value.value)
    is_number = isinstance(value, int | float | Decimal | Fraction) or hasattr(value, "dtype")
    return Numeral(str(value).removesuffix(".0")) if is_number else "none" if value is None else str(value)


def frame_of(rows: Iterable[Mapping[str, object]], index: Sequence[object] | None = None) -> Any:
    """A DataFrame of these rows. Raises InputError without pandas."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame", "needs pandas; install it with: pip install pandas") from None
    rows = list(rows)
    return pandas.DataFrame(rows, index=index if index is not None and len(index) == len(rows) else None)


def result_columns(result: Result | None, name: str = "value") -> dict[str, object]:
    """A result as floats, with an error that covers their rounding too, and as text with all its digits."""
    if result is None:
        return {name: math.nan, "error": math.nan, f"{name}_text": None, "grade": None}
    rounded = float(result.value)
    error = Fraction(result.error) + abs(Fraction(rounded) - Fraction(result.value))
    return {
        name: rounded,
        "error": math.nextafter(float(error), math.inf) if error else 0.0,
        f"{name}_text": f"{result.value:f} +/- {scientific(result.error)}",
        "grade": result.grade,
    }
