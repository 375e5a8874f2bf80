"""Curves of zero rates, `0.25:3% 2:5%`, and their forward rates."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from reference.arithmetic.exact import read_parameter, write_number
from reference.terms.day_counts import Clock
from reference.terms.lists import is_sequence, pairs_of
from reference.terms.times import When, read_times, write_time


@dataclass(frozen=True)
class Curve:
    """Continuously compounded zero rates, as `pillars` (time, rate). ln(discount factor) is linear between them."""

    pillars: tuple[tuple[When, Fraction], ...]

    def __str__(self) -> str:
        return " ".join(f"{write_time(time)}:{write_number(rate)}" for time, rate in self.pillars)

    def forwards(self, field: str, clock: Clock) -> list[tuple[Fraction, Fraction]]:
        """For each pillar, its time in years and the forward rate from the pillar before it, or from time 0."""
        forwards, start, accrued = [], Fraction(0), Fraction(0)
        times, rates = zip(*self.pillars, strict=True)
        for end, rate in zip(clock.pillars(field, times), rates, strict=True):
            forwards.append((end, (rate * end - accrued) / (end - start)))
            start, accrued = end, rate * end
        return forwards


def read_rate(field: str, value: object, dated: bool) -> Fraction | Curve:
    """A flat rate; or a curve, from its text, a mapping from times to rates, or a sequence of such pairs."""
    if isinstance(value, Curve):
        value = value.pillars
    if not is_sequence(value) and not (isinstance(value, str) and ":" in value):
        return read_parameter(field, value)
    pairs = pairs_of(field, value, "0.25:3% 2:5%")
    times = read_times(field, (time for time, _ in pairs), dated)
    return Curve(tuple(zip(times, (read_parameter(field, rate) for _, rate in pairs), strict=True)))
