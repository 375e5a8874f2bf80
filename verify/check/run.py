"""`check_prices` and `assert_pricer`: the Python form of `levy-verify check`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from typing import TypeAlias

from reference.arithmetic.exact import Number
from reference.case import Case
from reference.errors import InputError
from reference.request import read_request
from verify.check.batches import StageProgress
from verify.check.deciding import Decision, decide
from verify.check.hints import hints_for, is_rounded
from verify.check.outcome import CheckResult
from verify.check.quotes import Price, Quote, Tolerance, as_decimal, quote_of
from verify.check.text import describe
from verify.check.verdicts import CheckedRow
from verify.files import read_cases
from verify.pricer import Pricer, PricerError, load_pricer

Source: TypeAlias = str | os.PathLike[str] | Iterable[Case] | Iterable[tuple[Case, Number]]
_Entries: TypeAlias = list[Quote | CheckedRow]


def check_prices(
    source: Source,
    *,
    atol: Number = "1e-8",
    rtol: Number = 0,
    pricer: Callable[..., object] | str | None = None,
    engine: str = "mpmath",
    progress: StageProgress | None = None,
) -> CheckResult:
    """Judge each price: it passes if it is within atol + rtol·|V| of the true value V.

    `source` is a file, or pairs (case, price). With `pricer`, a function or "module:function", that gives the prices,
    and `source` is a file or a list of cases. `engine` is that of the reference, which settles the rows that the fast
    path does not clearly pass. Raises InputError only for a bad option, or a file that is of no use as a whole.
    """
    tolerance = Tolerance.read(atol, rtol)
    read_request(engine=engine)
    if isinstance(source, str | os.PathLike):
        entries, notes = _from_file(source, tolerance, priced=pricer is None)
    else:
        entries, notes = _from_list(source, tolerance, priced=pricer is None), ()
    quotes = [entry for entry in entries if isinstance(entry, Quote)]
    function = None
    if pricer is not None:
        function = load_pricer(pricer) if isinstance(pricer, str) else Pricer(pricer)
        quotes = list(_priced_by(function, quotes, progress))
        notes += _untold(function, quotes)

    decisions = decide(quotes, engine, progress)
    failures = {i: (d.quote, d.reference) for i, d in enumerate(decisions) if d.passes is False and d.reference}
    hints = dict(zip(failures, hints_for(list(failures.values()), progress), strict=True))
    judged = (_judged(decision, hints.get(i), function) for i, decision in enumerate(decisions))
    return CheckResult(tuple(next(judged) if isinstance(entry, Quote) else entry for entry in entries), notes)


def assert_pricer(
    pricer: Callable[..., object] | str,
    cases: str | os.PathLike[str] | Iterable[Case],
    *,
    atol: Number = "1e-8",
    rtol: Number = 0,
    engine: str = "mpmath",
) -> None:
    """Raise AssertionError, with the rows at fault and their hints, unless `pricer` passes on every one of `cases`."""
    __tracebackhide__ = True
    result = check_prices(cases, atol=atol, rtol=rtol, pricer=pricer, engine=engine)
    if not result.passed:
        headline = f"{result.summary.rows - result.summary.verdicts['pass']} of {len(result.rows)} cases did not pass"
        table = describe(result.rows, result.by_model, result.by_contract, most=20)
        raise AssertionError("\n".join([headline, *result.notes, table]))


def _from_file(path: str | os.PathLike[str], tolerance: Tolerance, priced: bool) -> tuple[_Entries, tuple[str, ...]]:
    file = read_cases(path)
    if priced and not file.price_columns:
        remedy = "add a column named price or value, or name a function with --pricer"
        raise InputError(os.fspath(path), "; ".join((f"has no prices; {remedy}", *file.notes)))
    entries: _Entries = []
    for row in file.rows:
        try:
            entries.append(quote_of(row, tolerance, priced))
        except InputError as error:
            entries.append(_invalid(row.line, row.case, row.extra, error))
    notes = file.notes
    if priced and "value" in {name.lower() for name in file.columns if name not in file.price_columns}:
        notes += (f"the column {file.price_columns[0]!r} is checked, and the column value is not",)
    return entries, notes


def _from_list(items: Iterable[object], tolerance: Tolerance, priced: bool) -> _Entries:
    entries: _Entries = []
    for line, item in enumerate([items] if isinstance(items, Case) else items, 1):
        match item:
            case Case() if not priced:
                entries.append(Quote(line, item, Price(None), tolerance))
            case (Case() as case, price) if priced:
                try:
                    entries.append(Quote(line, case, Price.read(price), tolerance))
                except InputError as error:
                    entries.append(_invalid(line, case, {}, error))
            case _:
                wanted = "a pair (case, price), as there is no pricer" if priced else "a Case"
                raise InputError("cases", f"item {line} is a {type(item).__name__}, but must be {wanted}")
    if not entries:
        raise InputError("cases", "is empty, so nothing would be checked; give at least one case")
    return entries


def _invalid(line: int, case: Case | InputError, extra: Mapping[str, str], error: InputError) -> CheckedRow:
    known = case if isinstance(case, Case) else None
    return CheckedRow(line=line, verdict="invalid", extra=extra, case=known, field=error.field, message=error.message)


def _priced_by(pricer: Pricer, quotes: Sequence[Quote], progress: StageProgress | None) -> Iterator[Quote]:
    for done, quote in enumerate(quotes):
        if progress:
            progress("pricer", done, len(quotes))
        try:
            price = Price.read(pricer(quote.case))
        except PricerError as error:
            price = Price(None, fault=str(error))
        yield replace(quote, price=price)


def _untold(pricer: Pricer, quotes: Sequence[Quote]) -> tuple[str, ...]:
    fields = sorted({field for quote in quotes for field in pricer.untold(quote.case)})
    return (f"{pricer.name} has no argument for {', '.join(fields)}, which some cases set",) if fields else ()


def _judged(decision: Decision, hint: str | None, pricer: Pricer | None) -> CheckedRow:
    quote, reference, passes = decision.quote, decision.reference, decision.passes
    price, value = quote.price, Fraction(reference.value) if reference else None
    message = decision.obstacle if passes is None else price.fault
    if passes is False and reference and is_rounded(quote, reference):
        message = "the price is right to the decimals that it is written with; give more of them, or a wider tolerance"
    if pricer is not None and quote.case.uses_term_sheet and (untold := pricer.untold(quote.case)):
        message = "; ".join(filter(None, (message, f"the pricer has no argument for {', '.join(untold)}")))
    return CheckedRow(
        line=quote.line,
        verdict="undecided" if passes is None else "pass" if passes else "fail",
        extra=quote.extra,
        case=quote.case,
        price=price.written,
        reference=reference,
        discrepancy=None if value is None or price.exact is None else as_decimal(price.exact - value),
        tolerance=None if value is None else Context(prec=6).plus(as_decimal(quote.tolerance.at(value))),
        hint=hint,
        message=message,
        from_pricer=pricer is not None,
    )
