"""Monte Carlo prices: the allowance for their standard errors, and the test for a bias that no single row shows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from statistics import NormalDist, fmean
from typing import Any

from reference.arithmetic.exact import read_number
from reference.errors import InputError
from verify.check.verdicts import CheckedRow

DEFAULT_CONFIDENCE = "99%"


def read_confidence(value: object) -> float:
    confidence = read_number("confidence", value)
    if not Fraction(1, 2) <= confidence <= 1 - Fraction(1, 10**9):
        raise InputError("confidence", f"must lie between 50% and 99.9999999%, like 99% or 0.99, not {value}")
    return float(confidence)


def multiple_for(confidence: float, count: int) -> Fraction:
    """The standard errors within which `count` right prices all lie, with at least this confidence.

    It is Bonferroni's bound, which holds even if the prices share their random numbers.
    """
    return Fraction(math.ceil(-100 * NormalDist().inv_cdf((1 - confidence) / (2 * max(count, 1)))), 100)


@dataclass(frozen=True)
class MonteCarlo:
    """So many `rows` have a standard error, and each is allowed `multiple` of them, at this `confidence` over all.

    `mean` is their average discrepancy in standard errors. They are `biased` if chance would not explain it, were
    they independent.
    """

    rows: int
    confidence: float
    multiple: float
    mean: float | None
    biased: bool

    @classmethod
    def of(cls, rows: Sequence[CheckedRow], confidence: float, count: int) -> MonteCarlo:
        multiple = multiple_for(confidence, count)
        scores = [Fraction(r.discrepancy) / Fraction(r.stderr) for r in rows if r.stderr and r.discrepancy is not None]
        # One price that is far out fails by itself, and is no bias of the others.
        mean = fmean(float(max(-multiple, min(score, multiple))) for score in scores) if scores else None
        biased = len(scores) > 1 and abs(mean or 0) * math.sqrt(len(scores)) > multiple_for(confidence, 1)
        return cls(count, confidence, float(multiple), mean, biased)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def sentences(self) -> list[str]:
        said = [
            f"Monte Carlo: each of {self.rows:,} price{'s' * (self.rows != 1)} is allowed {self.multiple:g} standard "
            f"errors more, so that right prices all pass with {100 * self.confidence:.9g}% confidence."
        ]
        if self.mean is not None and self.rows > 1:
            average = f"{abs(self.mean):.2f} standard errors too {'high' if self.mean > 0 else 'low'}"
            said.append(
                f"BIAS: on average they are {average}. That is not chance, unless the rows share their random numbers."
                if self.biased
                else f"No bias shows across them: on average they are {average}."
            )
        return said
