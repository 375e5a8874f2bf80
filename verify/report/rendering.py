"""From a document to the content of its files."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from verify.files.writing import csv_bytes
from verify.report.document import Document, Row

_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|@")
_TAG = re.compile(r"<(?![ \d])|&(?=[#\w])")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def render(document: Document) -> dict[str, bytes]:
    """Each file's content, by its path within the report's folder."""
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
    files = {}
    for ending in ("html", "md"):
        page = environment.get_template(f"page.{ending}.j2").render(document=document)
        files[f"{document.name}.{ending}"] = _CONTROL.sub("\ufffd", page).encode()
    files |= {f"plots/{plot.name}.svg": plot.svg.encode() for plot in document.plots()}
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


def _csv(rows: Sequence[Row]) -> bytes:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return csv_bytes(columns, ({name: _cell(value) for name, value in row.items()} for row in rows))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
