"""From a document to the text of its files."""

from __future__ import annotations

import base64
import csv
import io
import re
from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from verify.report.document import Document, Row

_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|@")
_TAG = re.compile(r"<(?![ \d])|&(?=[#\w])")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def render(document: Document) -> dict[str, str]:
    """Each file's text, by its path within the report's folder."""
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=select_autoescape(["html.j2"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"markdown": _markdown, "anchor": _anchor, "base64": _base64}
    environment.globals["kind"] = lambda block: type(block).__name__
    files = {
        f"{document.name}.{ending}": environment.get_template(f"page.{ending}.j2").render(document=document)
        for ending in ("html", "md")
    }
    files = {path: _CONTROL.sub("\ufffd", text) for path, text in files.items()}
    files |= {f"plots/{plot.name}.svg": plot.svg for plot in document.plots()}
    return files | {f"{name}.csv": _csv(rows) for name, rows in document.data.items()}


def _markdown(text: object) -> str:
    """Text on one line, in which nothing is taken for markup, a tag or a link."""
    escaped = _MARKUP.sub(r"\\\g<0>", " ".join(str(text).split()))
    return _TAG.sub(lambda found: "&lt;" if found[0] == "<" else "&amp;", escaped)


def _anchor(title: str) -> str:
    """The fragment that a repository's viewer gives to a heading."""
    return re.sub(r"[^\w-]", "", title.lower().replace(" ", "-"))


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _csv(rows: Sequence[Row]) -> str:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula is put behind an apostrophe."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
