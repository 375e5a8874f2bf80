"""The two ways in which a request can fail."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The request is malformed or out of range (exit code 2). `field` names the input to correct."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class AccuracyError(ArithmeticError):
    """The request is valid, but the accuracy asked for cannot be delivered (exit code 3)."""


@contextmanager
def within_doubles() -> Iterator[None]:
    """Turn an overflow or a division by an underflow into a refusal, where a case is reduced or planned."""
    try:
        yield
    except (OverflowError, ZeroDivisionError) as error:
        raise AccuracyError(
            "plans are made in doubles, and these parameters lead beyond their range; move the most extreme one "
            "away from its limit"
        ) from error
