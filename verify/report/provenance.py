"""What a report's figures depend on: the source, the libraries and the machine."""

from __future__ import annotations

import hashlib
import platform
import re
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import reference
import verify
from verify.pool import available_cores

_LIBRARIES = ("mpmath", "gmpy2", "python-flint", "numpy", "matplotlib", "jinja2")


def environment() -> dict[str, str]:
    """Two runs that agree in all of this compute the same figures."""
    return {
        "Program": f"levy-verify {version('levy-verify')}, source SHA-256 {_source_digest()[:16]}",
        "Libraries": ", ".join([f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in _LIBRARIES)]),
        "Hardware": f"{_processor()}, {available_cores()} cores, {platform.system()} {platform.machine()}",
    }


def now() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"


def _source_digest() -> str:
    digest = hashlib.sha256()
    for package in (reference, verify):
        root = Path(package.__path__[0])
        for path in sorted(path for path in root.rglob("*") if path.suffix in (".py", ".csv")):
            digest.update(path.relative_to(root.parent).as_posix().encode())
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text(encoding="utf-8")):
            return found[1]
    return platform.processor() or "an unnamed processor"
