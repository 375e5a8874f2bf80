"""Cases from a DataFrame, and lists of results that convert to one."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from reference.case import Case
from reference.errors import InputError
from reference.result import Result

Item = TypeVar("Item")


class Results(list[Item], Generic[Item]):
    """A list of results, or of gold rows. If they come from a DataFrame, `reading` says how that was read."""

    reading: tuple[Any, ...] = ()
    _index: Any = None

    def to_frame(self) -> Any:
        """A pandas DataFrame of the cases' fields and their results, with the index of the frame they came from."""
        from verify.files.frames import frame_of

        return frame_of(map(record_of, self), self._index)


def record_of(item: Any) -> dict[str, object]:
    """A Result or a GoldRow as a row of a DataFrame."""
    from verify.files.frames import result_columns

    result = item if isinstance(item, Result) else item.result
    record = {**(item.case.fields() if item.case else {}), **result_columns(result)}
    return record if item is result else record | {"failure": item.failure and str(item.failure)}


def read_frame(source: Iterable[Any]) -> tuple[list[Case | InputError], Results[Any]]:
    """The cases of a list, or of a DataFrame with an error for each invalid row; and an empty list for the results."""
    results: Results[Any] = Results()
    if not hasattr(source, "iloc"):
        return list(source), results
    from verify.files import read_cases

    if getattr(source, "ndim", 2) == 1:
        results._index = getattr(source, "index", None)
        return list(source), results
    file = read_cases(source)
    results.reading, results._index = file.reading, getattr(source, "index", None)
    for note in file.notes:
        warnings.warn(note, stacklevel=3)
    labels = list(results._index)
    results._index = results._index[[row.line - 1 for row in file.rows]]
    return [
        row.case
        if isinstance(row.case, Case)
        else InputError(row.case.field, f"{row.case.message} (in the row with the index {labels[row.line - 1]!r})")
        for row in file.rows
    ], results
