"""From a file's bytes to its tables. The content tells the format and the encoding; the name is not trusted."""

from __future__ import annotations

import codecs
import re

from reference.errors import InputError
from verify.files.delimited import read_delimited
from verify.files.instructions import Instructions
from verify.files.json_records import read_json
from verify.files.sheets import tables_of
from verify.files.table import Table
from verify.files.workbook import read_sheets

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook; save it as xlsx or CSV, without a password",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; export the table as xlsx or CSV",
    b"PAR1": "a Parquet file; export the table as CSV",
}
#: No line of JSON begins so, and such lines can be blanked without harm.
_COMMENT = re.compile(r"^[ \t]*(//|#|```)[^\r\n]*", re.MULTILINE)
_JSON = re.compile(r'\s*(\{\s*["}\']|\[\s*([{\[\]]|$))')


def read_tables(data: bytes, told: Instructions) -> list[Table]:
    """The tables in a CSV, TSV, xlsx, JSON or JSON Lines file."""
    for signature, kind in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError("file", f"is {kind}")
    if data.startswith(b"PK\x03\x04"):
        tables, notes = tables_of(read_sheets(data), told), list[str]()
    elif told.sheets:
        raise InputError("sheet", "is given, but the file is no workbook; leave it out")
    else:
        text, notes = _decode(data)
        text = text.replace("\ufeff", "").rstrip("\x1a\0")
        if not text.strip():
            raise InputError("file", "is empty; it needs a header, and a row for each case")
        uncommented = _COMMENT.sub("", text)
        try:
            tables = [read_json(uncommented, told)] if _JSON.match(uncommented) else read_delimited(text, told)
        except RecursionError:
            raise InputError("file", "is nested too deeply; give a list of objects, one for each case") from None
    if not tables:
        raise InputError(
            "file",
            "has no header; it needs a row that names the columns (contract, model, maturity, dates, spot, …), "
            "with commas, semicolons or tabs between them. Other headings need --column 'HEADING=FIELD'",
        )
    tables[0].notes.extend(notes)
    return tables


def _decode(data: bytes) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed. Fields are ASCII, so no price hangs on a code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding == "utf-8" and 4 * max(even, odd) > len(data[:400]):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return data.decode(encoding), []
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError("file", f"is damaged {encoding.upper()} text; save it again as CSV UTF-8") from None
    note = "the file is not UTF-8, and is read as Windows-1252; if its text looks wrong, save it as CSV UTF-8"
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), [note]
