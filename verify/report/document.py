"""A report as plain data. Every string is text: the templates escape it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

#: A line of a CSV file: text, numbers, flags and None, by column.
Row: TypeAlias = dict[str, Any]
#: Rows, by the name of their file.
Data: TypeAlias = Mapping[str, list[Row]]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: l for words, t for long text, r for numbers, d for long decimals.

    f is for text that a page sets under its row, at full width. The rows whose indices are `marked` stand out.
    """

    caption: str
    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[object]]
    marked: frozenset[int] = frozenset()

    def __post_init__(self) -> None:
        assert all(len(row) == len(self.align) for row in (self.header, *self.rows)), self.caption


@dataclass(frozen=True)
class Plot:
    """`name` is that of its file, and `title` stands for it where it cannot be seen."""

    name: str
    title: str
    caption: str
    svg: str


Block: TypeAlias = Heading | Paragraph | Table | Plot


@dataclass(frozen=True)
class Section:
    """Its `findings` open the report. The blocks of its `appendix`, too long to read in passing, close it."""

    title: str
    blocks: Sequence[Block]
    findings: Sequence[str] = ()
    appendix: Sequence[Block] = ()


@dataclass(frozen=True)
class Document:
    """`name` is the stem of its files. `provenance` says how it was made."""

    name: str
    title: str
    summary: str
    sections: Sequence[Section]
    data: Data
    provenance: Mapping[str, str]

    @property
    def findings(self) -> list[str]:
        return [finding for section in self.sections for finding in section.findings]

    @property
    def parts(self) -> list[tuple[str, Sequence[Block]]]:
        """The sections and then their appendices, under numbered titles."""
        numbered = list(enumerate(self.sections, start=1))
        return [(f"{number}. {section.title}", section.blocks) for number, section in numbered] + [
            (f"Appendix to section {number}", section.appendix) for number, section in numbered if section.appendix
        ]

    def plots(self) -> Iterator[Plot]:
        return (block for _, blocks in self.parts for block in blocks if isinstance(block, Plot))


def grouped(rows: Iterable[Row], *columns: str) -> dict[Any, list[Row]]:
    """The rows by their value in one column, or their values in several, in order of appearance."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        key = tuple(row[column] for column in columns)
        groups.setdefault(key if len(key) > 1 else key[0], []).append(row)
    return groups


def where(rows: Iterable[Row], **values: object) -> list[Row]:
    """The rows that have these values."""
    return [row for row in rows if all(row[column] == value for column, value in values.items())]


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def understated(rows: Iterable[Row]) -> list[Row]:
    """The rows whose `error` is, for certain, more than their `stated_error`."""
    return [row for row in rows if row["error"] > row["stated_error"] + row.get("reference_error", 0.0)]


def indices(rows: Iterable[Row], test: Callable[[Row], object]) -> frozenset[int]:
    return frozenset(index for index, row in enumerate(rows) if test(row))
