"""Models that change with time: `0.3: bs(sigma=0.3); 1: bs(sigma=0.2)`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from reference.arithmetic.exact import write_number
from reference.errors import InputError
from reference.models import Model, read_model
from reference.terms.day_counts import Clock
from reference.terms.lists import check_length, is_sequence, pairs_of
from reference.terms.times import When, read_times, write_time

_EXAMPLE = "0.3: bs(sigma=0.3); 1: bs(sigma=0.2)"
_SECOND_MODEL = re.compile(r"\)[\s;]*\w+\(")


@dataclass(frozen=True)
class PiecewiseModel:
    """`pieces` (end, model): each model holds up to its end, and is a martingale on its own."""

    name: ClassVar[str] = "piecewise"
    pieces: tuple[tuple[When, Model], ...]

    def __str__(self) -> str:
        return "; ".join(f"{write_time(end)}: {model}" for end, model in self.pieces)

    def parameters(self) -> dict[str, Fraction]:
        """None: each piece has its own."""
        return {}

    def periods(self, clock: Clock, maturity: Fraction) -> list[tuple[Fraction, Model]]:
        """The pieces with their ends in years. Raises InputError if they stop short of `maturity`."""
        times, models = zip(*self.pieces, strict=True)
        ends = clock.pillars("model", times)
        if ends[-1] < maturity:
            raise InputError(
                "model",
                f"ends at {write_time(times[-1])}, before the maturity of {write_number(maturity)} years; "
                "let its last piece reach maturity",
            )
        return list(zip(ends, models, strict=True))


def models_in(model: Model | PiecewiseModel) -> tuple[Model, ...]:
    return tuple(own for _, own in model.pieces) if isinstance(model, PiecewiseModel) else (model,)


def read_any_model(field: str, value: object, dated: bool) -> Model | PiecewiseModel:
    """One model; or several, from their text, a mapping from ends to models, or a sequence of such pairs."""
    if isinstance(value, PiecewiseModel):
        value = value.pieces
    if is_sequence(value):
        pairs = pairs_of(field, value, _EXAMPLE)
    elif isinstance(value, str) and ":" in value.partition("(")[0]:
        pairs = _split(field, value)
    else:
        return _one(value)
    ends = read_times(field, (end for end, _ in pairs), dated)
    return PiecewiseModel(tuple(zip(ends, (_one(model) for _, model in pairs), strict=True)))


def _one(value: object) -> Model:
    if isinstance(value, Model):
        return value
    if ":" in str(value):
        raise InputError("model", f"cannot read {str(value)[:60]!r}; write a piecewise model like {_EXAMPLE}")
    return read_model(str(value))


def _split(field: str, text: str) -> list[tuple[object, object]]:
    """No model holds a colon, and each ends in a bracket, after which comes the next time."""
    check_length(field, text.count(":"), "use fewer", "pieces")
    end, *parts = text.split(":")
    pairs: list[tuple[object, object]] = []
    for index, part in enumerate(parts, 1):
        model, bracket, following = part.rpartition(")")
        following = following.strip().removeprefix(";").strip()
        if not bracket or _SECOND_MODEL.search(model) or bool(following) == (index == len(parts)):
            raise InputError(field, f"cannot read the piece {part.strip()[:60]!r}; write it like {_EXAMPLE}")
        pairs.append((end.strip(), model + bracket))
        end = following
    return pairs
