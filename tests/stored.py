"""The stored values of tests/data, and the comparison that a stated error must survive."""

import csv
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from reference.case import FIELDS
from verify import Case

DATA = Path(__file__).parent / "data"


class Stored(NamedTuple):
    case: Case
    value: Fraction
    places: int
    row: dict

    @property
    def rounding(self):
        return Fraction(1, 2 * 10**self.places)

    def __str__(self):
        return f"{self.case.contract}-{self.case.model.name}-{self.case.dates}-{float(self.value):.4f}"


def stored(name):
    with (DATA / f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [
        Stored(
            Case.from_fields({key: text for key, text in row.items() if key in FIELDS}),
            Fraction(row["value"]),
            len(row["value"].partition(".")[2]),
            row,
        )
        for row in rows
    ]


def distance(result, truth):
    return abs(Fraction(result.value) - Fraction(truth))


def agree(one, other):
    """Whether two results' claims can both be true."""
    return distance(one, other.value) <= Fraction(one.error) + Fraction(other.error)
