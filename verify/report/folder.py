"""A report's folder. A report replaces only the files that an earlier one of its name wrote there."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path

from reference.errors import InputError
from verify.files.atomic import write_atomically
from verify.report.document import Document
from verify.report.rendering import render

_FORMAT = 1


class Folder:
    """The place of the report `name`. Making one checks it, so that no long work is done in vain.

    `field` names the option that chose the folder.
    """

    def __init__(self, path: str | os.PathLike[str], name: str, field: str) -> None:
        self.path, self._field = Path(path), field
        self._manifest = self.path / f".{name}-files.json"
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(field, f"cannot make the folder {self.path} ({error.strerror}); choose another") from None
        if not os.access(self.path, os.W_OK | os.X_OK):
            raise InputError(field, f"the folder {self.path} is not writable; choose another")
        self._require_ours([f"{name}.html", f"{name}.md"])

    def publish(self, document: Document) -> Path:
        """Write the document's files, remove those left from the report before it, and return the page's path."""
        files, earlier = render(document), self._written()
        self._require_ours(files)
        self._record(earlier | set(files))
        for name, content in files.items():
            (self.path / name).parent.mkdir(exist_ok=True)
            write_atomically(self.path / name, content)
        for name in earlier - set(files):
            (self.path / name).unlink(missing_ok=True)
        self._record(files)
        return self.path / f"{document.name}.html"

    def _require_ours(self, names: Iterable[str]) -> None:
        for name in sorted(set(names) - self._written()):
            if os.path.lexists(self.path / name):
                raise InputError(
                    self._field, f"{self.path / name} was not written by this report; move it, or choose another folder"
                )

    def _written(self) -> set[str]:
        """The files of the earlier report; none if their list is missing, damaged or of another format."""
        try:
            manifest = json.loads(self._manifest.read_bytes())
            names, root = manifest["files"] if manifest["format"] == _FORMAT else [], self.path.resolve()
            return {name for name in names if root in (root / name).resolve().parents}
        except (OSError, ValueError, LookupError, TypeError):
            return set()

    def _record(self, names: Iterable[str]) -> None:
        manifest = json.dumps({"format": _FORMAT, "files": sorted(names)}, indent=1)
        write_atomically(self._manifest, f"{manifest}\n".encode())
