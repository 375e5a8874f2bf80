"""One row of gold values, and the provenance that it carries."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.result import Result
from reference.terms.calendars import WEEKENDS


class Breakdown(AccuracyError):
    """An internal error in one case. To the other rows it is a refusal, but it is a bug, and the command exits 4."""


@dataclass(frozen=True)
class GoldRow:
    """A case's `result`, or the `failure` that says why it has none. A row that could not be read has no `case`.

    `versions` are those of the process that computed the result.
    """

    case: Case | None
    result: Result | None = None
    failure: InputError | AccuracyError | None = None
    versions: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<GoldRow {self.result!r}>" if self.result else f"<GoldRow without a value: {str(self.failure)[:80]}>"

    @property
    def input_hash(self) -> str | None:
        """SHA-256 of the case's fields, as compact JSON with sorted keys."""
        return None if self.case is None else digest(self.case.fields())


def digest(data: object) -> str:
    """SHA-256 of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


@cache
def library_versions() -> dict[str, str]:
    """The versions of everything that a value's digits pass through."""
    libraries = ("levy-verify", "mpmath", "gmpy2", "python-flint", "numpy")
    return {name: _version(name) for name in libraries} | {"python": platform.python_version()}


def calendar_versions(case: Case) -> dict[str, str]:
    """The version of the holidays that a case's times may depend on. A later one may know of a new closure."""
    return {} if case.calendar == WEEKENDS else {"holidays": _version("holidays")}


@cache
def _version(distribution: str) -> str:
    try:
        return version(distribution)
    except PackageNotFoundError:
        return "unknown"
