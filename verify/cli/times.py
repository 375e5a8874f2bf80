"""The times that a case comes to, for people to hold against their term sheet."""

from __future__ import annotations

from fractions import Fraction

from reference.arithmetic.exact import write_number
from reference.case import Case
from reference.reducing.contracts import CONTRACTS
from reference.terms.monitoring import Continuous, Window

#: A longer list is shown by its ends.
_MOST_SHOWN, _EACH_END = 13, 4


def describe_times(case: Case) -> list[str]:
    """The maturity and the monitoring times, exactly."""
    years = f"{write_number(case.maturity)} year{'s' * (case.maturity != 1)}"
    if case.expiry_date is not None:
        years = f"{case.expiry_date}, {years} from {case.valuation_date} ({case.day_count}, calendar {case.calendar})"
    if not CONTRACTS[case.contract].sides:
        return [f"expiry  {years}"]
    timeline = case.timeline
    monitoring, today = timeline.monitoring, f"today is {'' if timeline.monitors_start else 'not '}monitored"
    if isinstance(monitoring, Continuous | Window):
        ends = (monitoring.start, monitoring.end) if isinstance(monitoring, Window) else (Fraction(0), case.maturity)
        return [f"expiry  {years}", f"times   continuous, from {' to '.join(map(write_number, ends))}; {today}"]
    times = monitoring.times
    lines = [f"expiry  {years}", f"times   {len(times):,} date{'s' * (len(times) != 1)} after today; {today}"]
    hidden = range(_EACH_END, len(times) - _EACH_END) if len(times) > _MOST_SHOWN else range(0)
    for index, time in enumerate(times):
        if index not in hidden:
            day = f"{timeline.days[index]:%a %Y-%m-%d}  " if timeline.days else ""
            lines.append(f"        {day}{write_number(time)}")
        elif index == hidden.start:
            lines.append(f"        … {len(hidden):,} more, which --json lists")
    return lines
