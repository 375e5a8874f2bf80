"""A case's terms, resolved: exact numbers on one clock, in years from today. The reductions read these."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from reference.models import Model
from reference.terms.monitoring import Monitoring, Stationary


@dataclass(frozen=True)
class Regime:
    """A constant model and constant forward rates, from the end of the regime before (or time 0) up to `end`."""

    end: Fraction
    model: Model
    rate: Fraction
    dividend: Fraction


@dataclass(frozen=True)
class Barrier:
    """A barrier on one `side`. Each tuple has one entry if it is the same on all dates, else one for each date.

    A level of None is no barrier on that date. A rebate is the cash due if this barrier is the first to be hit, on
    that date: a knock-out's rebate, or a one-touch's cash. The case's `rebate_at` says when it is paid.
    """

    side: int
    levels: tuple[Fraction | None, ...]
    rebates: tuple[Fraction, ...]

    @property
    def is_constant(self) -> bool:
        return len(self.levels) == len(self.rebates) == 1


@dataclass(frozen=True)
class Timeline:
    """The `monitoring` after time 0, whether time 0 is monitored too, the barriers (the lower first), and the regimes.

    Neighbouring regimes differ, and the last ends at maturity. A European is monitored at maturity alone. Lookbacks
    and the paper's contracts have no `barriers`.
    """

    monitoring: Monitoring
    monitors_start: bool
    barriers: tuple[Barrier, ...]
    regimes: tuple[Regime, ...]
    #: The barriers at time 0, if that is monitored. They are those of the first date, unless the schedule lists time 0.
    barriers_at_start: tuple[Barrier, ...] = field(default=(), compare=False)
    #: The calendar date of each time of `monitoring`, if they come from calendar dates.
    days: tuple[date, ...] = field(default=(), compare=False)

    @property
    def is_stationary(self) -> bool:
        """Whether one walk describes it: one regime, and even dates or continuous monitoring."""
        return len(self.regimes) == 1 and isinstance(self.monitoring, Stationary)

    def accrued(self, until: Fraction | None = None) -> tuple[Fraction, Fraction]:
        """The integrals of the rate and of the dividend yield, from time 0 to maturity, or `until` then."""
        rate = dividend = start = Fraction(0)
        for regime in self.regimes:
            end = regime.end if until is None else min(regime.end, until)
            length, start = end - start, end
            rate, dividend = rate + regime.rate * length, dividend + regime.dividend * length
        return rate, dividend


def regimes_of(
    maturity: Fraction,
    models: Sequence[tuple[Fraction, Model]],
    rates: Sequence[tuple[Fraction, Fraction]],
    dividends: Sequence[tuple[Fraction, Fraction]],
) -> tuple[Regime, ...]:
    """The regimes of three step functions, each a list of (end, value) whose last value goes on."""
    if len(models) == len(rates) == len(dividends) == 1:
        return (Regime(maturity, models[0][1], rates[0][1], dividends[0][1]),)
    ends = sorted({end for steps in (models, rates, dividends) for end, _ in steps[:-1] if end < maturity})
    regimes: list[Regime] = []
    m = r = d = 0
    for end in (*ends, maturity):
        m += m + 1 < len(models) and models[m][0] < end
        r += r + 1 < len(rates) and rates[r][0] < end
        d += d + 1 < len(dividends) and dividends[d][0] < end
        terms = models[m][1], rates[r][1], dividends[d][1]
        if regimes and terms == (regimes[-1].model, regimes[-1].rate, regimes[-1].dividend):
            regimes.pop()
        regimes.append(Regime(end, *terms))
    return tuple(regimes)


def barrier_of(side: int, levels: tuple[Fraction | None, ...], rebates: tuple[Fraction, ...]) -> Barrier:
    """The barrier in its shortest form. A rebate on a date without a level is never due, so it does not count."""
    if len(levels) == len(rebates) == 1 and levels[0] is not None:
        return Barrier(side, levels, rebates)
    if all(level == levels[0] for level in levels[1:]):
        levels = levels[:1] or (None,)
    due = rebates
    if len(levels) == len(rebates):
        due = tuple(rebate for rebate, level in zip(rebates, levels, strict=True) if level is not None)
    if all(rebate == due[0] for rebate in due[1:]):
        rebates = due[:1] or (Fraction(0),)
    return Barrier(side, levels, rebates)
