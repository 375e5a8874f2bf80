"""Numbers as spreadsheets show them: decimal commas, thousands, currency signs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from reference.errors import InputError
from verify.files.units import with_unit

DATE_REMEDY = ". If it is the expiry date, give the valuation date too: --set valuation_date=YYYY-MM-DD"

#: Whether text is a number that means the same in any notation.
is_plain = re.compile(r"-?(0\.[0-9]+|[0-9]+|[0-9]+\.[0-9]{4,})").fullmatch
#: Dashes, and the full-width forms of East Asian keyboards.
_ASCII = {ord("−"): "-", ord("–"): "-", **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}}
_CURRENCY = r"(?:[$€£¥]|USD|EUR|GBP|CHF|JPY)"
_DRESSED = re.compile(
    rf"([+-]?)\s*{_CURRENCY}?\s*([+-]?)([0-9.,][0-9.,'’\s]*?)([eEdD][+-]?[0-9]+)?\s*(%?)\s*{_CURRENCY}?"
)
#: One mark before exactly three digits, which may be decimals or thousands.
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}(?:,[0-9]{2})*([.,'’\s])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?")
_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DATE = re.compile(rf"\d+([-/.])\d+\1\d+([ T].*)?|\d+[-/. ]+{_MONTH}([-/. ]+\d+)?|{_MONTH}[-/. ]+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Notation:
    """The decimal marks that a file's numbers show beyond doubt, which settle the doubtful ones like 1,250."""

    marks: frozenset[str]
    delimiter: str | None

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str | None) -> Notation:
        marks: set[str] = set()
        for cell in cells:
            if (match := _DRESSED.fullmatch(_bare(cell))) and (match[4] or not _AMBIGUOUS.fullmatch(match[3])):
                grouped = _GROUPED.fullmatch(match[3]) if not match[4] else None
                marks.update((grouped[3] or "") if grouped else re.findall("[.,]", match[3]))
        return cls(frozenset(marks), delimiter)

    def plain(self, field: str, cell: str) -> str:
        """The cell as `read_number` takes it. What is no number is left for that to refuse."""
        if is_plain(cell):
            return cell
        text = _bare(cell)
        if points := re.fullmatch(r"([-+\d.,]+) ?bps?", text, re.IGNORECASE):
            return with_unit(self.plain(field, points[1]), "bp")
        match = _DRESSED.fullmatch(text)
        if _DATE.fullmatch(text) and not (match and _GROUPED.fullmatch(match[3])):
            raise InputError(
                field,
                f"{text[:40]!r} is a calendar date, which is what a spreadsheet makes of a fraction like 1/12; "
                "give a number" + (f" of years{DATE_REMEDY}" if field == "maturity" else ""),
            )
        if text.count("/") == 1:
            return "/".join(self.plain(field, part) for part in text.split("/"))
        if match is None:
            return text
        outer_sign, sign, digits, exponent, percent = match.groups("")
        digits = digits.replace(",", ".") if exponent else self._ungroup(field, digits)
        return f"{outer_sign}{sign}{digits}{exponent and 'e' + exponent[1:]}{percent}"

    def _ungroup(self, field: str, digits: str) -> str:
        if not _AMBIGUOUS.fullmatch(digits):
            if grouped := _GROUPED.fullmatch(digits):
                return re.sub("[^0-9]", "", grouped[1]) + (f".{grouped[4]}" if grouped[4] else "")
            return digits.replace(",", ".") if digits.count(",") == 1 and "." not in digits else digits
        decimal, whole = digits.replace(",", "."), re.sub("[.,]", "", digits)
        if "." in digits:
            if self.marks != {","}:
                return decimal
        elif self.marks == {","}:
            return decimal
        elif self.marks == {"."} and self.delimiter != ";":
            return whole
        raise InputError(
            field,
            f"{digits!r} may mean {whole} or {decimal}; write it without a thousands separator, "
            "and use one decimal mark throughout the file",
        )


def is_numeric(cell: str) -> bool:
    """Whether it is one number, however it is written."""
    text = re.sub(r"(?i) ?bps?$", "", _bare(cell))
    return all(_DRESSED.fullmatch(part) and re.search("[0-9]", part) for part in text.split("/", 1))


def is_grouped_by_spaces(cell: str) -> bool:
    """Whether it could be one number with plain spaces between its thousands."""
    match = _DRESSED.fullmatch(_bare(cell))
    grouped = match and _GROUPED.fullmatch(match[3])
    return bool(grouped and grouped[2] == " ")


def _bare(cell: str) -> str:
    """Without the wrapping that keeps a number text in a spreadsheet ('1.5, ="1.5"), and (1.5) or 1.5- as −1.5."""
    text = cell.strip().translate(_ASCII).removeprefix("'")
    if match := re.fullmatch(r'="(.*)"', text):
        return match[1]
    negative = re.fullmatch(r"\((.*\d.*)\)|([\d.,]+)-", text)
    return f"-{negative[1] or negative[2]}" if negative else text
