"""What a probe found."""

from __future__ import annotations

import json
import shlex
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from reference.case import Case
from reference.result import Result, scientific
from verify.check.quotes import as_decimal

_EXIT_CODES = {"pass": 0, "fail": 1, "undecided": 3}


@dataclass(frozen=True)
class Finding:
    """A case, with the pricer's `price` and the confirmed `reference`; without a price, `failure` says why.

    `command` checks the pricer on this case alone. It is None if the pricer or the model has no name to give there.
    """

    case: Case
    price: Fraction | None
    failure: str | None
    reference: Result
    command: str | None

    @property
    def discrepancy(self) -> Fraction | None:
        """price − reference."""
        return None if self.price is None else self.price - Fraction(self.reference.value)

    def to_json(self) -> dict[str, Any]:
        price, discrepancy = self.price, self.discrepancy
        return {
            "case": self.case.fields(),
            "price": None if price is None else str(as_decimal(price)),
            "failure": self.failure,
            "reference": f"{self.reference.value:f}",
            "error": scientific(self.reference.error),
            "grade": self.reference.grade,
            "discrepancy": None if discrepancy is None else scientific(as_decimal(discrepancy)),
            "command": self.command,
        }

    def __str__(self) -> str:
        item = self.to_json()
        flags = [word for name, text in self.case.fields().items() for word in (f"--{name.replace('_', '-')}", text)]
        lines = {
            "case": shlex.join(["levy-verify", "value", *flags[1:]]),
            "pricer": item["price"] or self.failure,
            "reference": f"{self.reference} ({self.reference.grade})",
            "discrepancy": item["discrepancy"],
            "reproduce": self.command,
        }
        return "\n".join(f"  {label:<12} {text}" for label, text in lines.items() if text)


def check_command(case: Case, pricer: str, atol: str, rtol: str, timeout: float | None = None) -> str:
    """A POSIX shell command that checks `pricer` on `case`."""
    check = ["levy-verify", "check", "/dev/stdin", "--pricer", pricer, "--atol", atol, "--rtol", rtol]
    check += ["--timeout", f"{timeout:g}"] if timeout else []
    return f"echo {shlex.quote(json.dumps(case.fields(), ensure_ascii=False))} | {shlex.join(check)}"


@dataclass(frozen=True)
class ProbeResult:
    """The `verdict` is "fail", "pass" (no fault was found, which proves none absent) or "undecided".

    `worst` is the case with the largest discrepancy for its tolerance. If that fails, `simplest` is the plainest case
    near it that still does. `broken` is the plainest case found in which the pricer gave no number. Of the `tried`
    cases, `wrong` failed and `skipped` had no reference value; those that the pricer `declined` are not among them.
    """

    verdict: str
    seed: int
    tried: int
    wrong: int
    skipped: int
    declined: int
    worst: Finding | None
    simplest: Finding | None
    broken: Finding | None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<ProbeResult {self.verdict}: {self.wrong} of {self.tried} cases wrong>"

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    @property
    def exit_code(self) -> int:
        """That of `levy-verify probe`."""
        return _EXIT_CODES[self.verdict]

    def to_json(self) -> dict[str, Any]:
        """The object that `levy-verify probe --json` prints."""
        items = {name: value.to_json() if isinstance(value, Finding) else value for name, value in vars(self).items()}
        return items | {"notes": list(self.notes)}

    def __str__(self) -> str:
        outcome = {
            "fail": f"the pricer is wrong in {self.wrong} of {self.tried} cases",
            "pass": f"the pricer is within tolerance in {self.tried - self.skipped} cases",
            "undecided": f"no fault was found in {self.tried} cases, but not all could be decided",
        }[self.verdict]
        counts = {"declined by the pricer": self.declined, "without a reference value": self.skipped}
        details = [f"seed {self.seed}", *(f"{count} {label}" for label, count in counts.items() if count)]
        findings = {
            "Worst case": self.worst,
            "Simplest case that fails alike": None if self.simplest == self.worst else self.simplest,
            "Simplest case with no number": self.broken,
        }
        sections = [f"{title}\n{finding}" for title, finding in findings.items() if finding]
        opening = [f"{self.verdict}: {outcome} ({', '.join(details)})", *(f"note: {note}" for note in self.notes)]
        return "\n\n".join(["\n".join(opening), *sections])
