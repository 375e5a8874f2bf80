"""`check_prices` and `assert_pricer`: the Python form of `levy-verify check`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from typing import Any, TypeAlias

from reference.arithmetic.exact import Number
from reference.errors import InputError
from reference.request import read_request
from verify.check.batches import StageProgress
from verify.check.deciding import Decision, decide
from verify.check.factors import unscaled_position
from verify.check.hints import hints_for, is_rounded
from verify.check.noise import DEFAULT_CONFIDENCE, MonteCarlo, multiple_for, read_confidence
from verify.check.outcome import CheckResult
from verify.check.quotes import Price, Quote, Tolerance, as_decimal
from verify.check.sources import invalid_row, read_source
from verify.check.verdicts import CheckedRow, Verdict
from verify.files import Instructions
from verify.files.frames import is_frame
from verify.pricer import AnyPricer, Declined, PricerError, opened

#: A file, a DataFrame, cases, or pairs of a case and its price. Only a DataFrame's type would need pandas.
Source: TypeAlias = str | os.PathLike[str] | Iterable[Any]


def check_prices(
    source: Source,
    *,
    atol: Number = "1e-8",
    rtol: Number = 0,
    pricer: Callable[..., object] | str | None = None,
    engine: str = "mpmath",
    progress: StageProgress | None = None,
    columns: Mapping[str, str] | None = None,
    fields: Mapping[str, object] | None = None,
    sheets: str | Iterable[str] | None = None,
    timeout: float | None = None,
    confidence: Number = DEFAULT_CONFIDENCE,
) -> CheckResult:
    """Judge each price: it passes if it is within atol + rtol·|V| of the true value V.

    A Greek in a column beside the price is judged in the same way, as a row of its own.
    `source` is a file, a DataFrame, or pairs (case, price). With `pricer`, a function or "module:function", that gives
    the prices, and `source` may be a list of cases. `engine` is that of the reference, which settles the rows that the
    fast path does not clearly pass. `columns`, `fields` and `sheets` are the command's --column, --set and --sheet.
    A pricer that is given by name has `timeout` seconds for each row. Prices with standard errors are allowed so many
    of them that right prices all pass with this `confidence`. Raises InputError only for a bad option, or a file that
    is of no use as a whole.
    """
    tolerance, level = Tolerance.read(atol, rtol), read_confidence(confidence)
    read_request(engine=engine)
    entries, notes, reading = read_source(source, Instructions.read(columns, fields, sheets), tolerance, pricer is None)
    quotes = [entry for entry in entries if isinstance(entry, Quote)]
    if pricer is not None:
        with opened(pricer, timeout, all(quote.case.has_text for quote in quotes)) as function:
            quotes = list(_priced_by(function, quotes, progress))
        fullest_first = sorted((quote.untold for quote in quotes), key=len, reverse=True)
        if untold := list(dict.fromkeys(field for own in fullest_first for field in own)):
            notes += (f"{function.name} has no argument for {', '.join(untold)}, so it never received those terms",)
    noisy = sum(bool(quote.stderr) for quote in quotes)
    quotes = [quote.allowing(multiple_for(level, noisy)) if quote.stderr else quote for quote in quotes]

    judged = _judged_all([quote for quote in quotes if not quote.declined], engine, progress, pricer is not None)
    verdicts = [
        _row(quote, "declined", quote.price.fault, True) if quote.declined else next(judged) for quote in quotes
    ]
    notes += _settled_doubts(quotes, verdicts)
    remaining = iter(verdicts)
    rows = tuple(_without_orphans(next(remaining) if isinstance(entry, Quote) else entry for entry in entries))
    noise = MonteCarlo.of(rows, level, noisy) if noisy else None
    return CheckResult(rows, notes, reading, noise, getattr(source, "index", None) if is_frame(source) else None)


def assert_pricer(
    pricer: Callable[..., object] | str,
    cases: Source,
    *,
    atol: Number = "1e-8",
    rtol: Number = 0,
    engine: str = "mpmath",
    **options: Any,
) -> None:
    """Raise AssertionError, with the rows at fault and their hints, unless `pricer` passes on every one of `cases`.

    So a case that it declines is at fault too. The `options` are those of `check_prices`.
    """
    __tracebackhide__ = True
    result = check_prices(cases, atol=atol, rtol=rtol, pricer=pricer, engine=engine, **options)
    if others := result.summary.rows - result.summary.verdicts["pass"]:
        headline = f"{others} of {len(result.rows)} cases did not pass"
        raise AssertionError("\n".join([headline, *result.notes, result.describe(most=20)]))


def _without_orphans(rows: Iterable[CheckedRow]) -> Iterator[CheckedRow]:
    """A row that has turned out to be invalid has no verdicts on its Greeks, since they may be another trade's."""
    invalid = None
    for row in rows:
        if row.column is None:
            invalid = row.place if row.verdict == "invalid" else None
        elif row.place == invalid:
            continue
        yield row


def _priced_by(pricer: AnyPricer, quotes: Sequence[Quote], progress: StageProgress | None) -> Iterator[Quote]:
    for done, quote in enumerate(quotes):
        if progress:
            progress("pricer", done, len(quotes))
        try:
            answer = pricer.answer(quote.case)
            quote = replace(quote, price=Price.read(answer.price), stderr=answer.stderr)
        except PricerError as error:
            quote = replace(quote, price=Price(None, fault=str(error)), declined=isinstance(error, Declined))
        yield quote if quote.declined else replace(quote, untold=tuple(pricer.untold(quote.case)))


def _judged_all(
    quotes: Sequence[Quote], engine: str, progress: StageProgress | None, from_pricer: bool
) -> Iterator[CheckedRow]:
    decisions = decide(quotes, engine, progress)
    errors = [_error_of(decision, from_pricer) for decision in decisions]
    failures = {
        index: (decision.quote, decision.reference)
        for index, decision in enumerate(decisions)
        if decision.passes is False and decision.reference and not errors[index]
    }
    hints = dict(zip(failures, hints_for(list(failures.values()), progress), strict=True))
    for index, (decision, error) in enumerate(zip(decisions, errors, strict=True)):
        quote = decision.quote
        if error is None:
            yield _judged(decision, hints.get(index), from_pricer)
        else:
            yield invalid_row(quote, None if quote.doubt else quote.case, error)


def _error_of(decision: Decision, from_pricer: bool) -> InputError | None:
    """What makes a row invalid after all: a doubt that its price has not settled, or a price for a whole position."""
    if decision.passes or decision.quote.column:
        return None
    if decision.quote.doubt or from_pricer or decision.passes is None or decision.reference is None:
        return decision.quote.doubt
    return unscaled_position(decision.quote, decision.reference)


def _settled_doubts(quotes: Sequence[Quote], rows: Sequence[CheckedRow]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    for quote, row in zip(quotes, rows, strict=True):
        if quote.doubt and row.verdict == "pass":
            first.setdefault(quote.doubt.field, f"{row.place}: {quote.doubt}")
    return tuple(
        f"a doubtful row is valued as it is written, since its price agrees; {text}" for text in first.values()
    )


def _judged(decision: Decision, hint: str | None, from_pricer: bool) -> CheckedRow:
    quote, reference, passes = decision.quote, decision.reference, decision.passes
    price, value = quote.price, Fraction(reference.value) if reference else None
    message = decision.obstacle if passes is None else price.fault
    if passes is False and reference and is_rounded(quote, reference):
        message = f"the {quote.case.quantity} is right to the decimals that it is written with"
        message += "; give more of them, or a wider tolerance"
    if quote.untold and price.exact is not None and (passes is False or quote.case.uses_term_sheet):
        message = "; ".join(filter(None, (message, f"the pricer has no argument for {', '.join(quote.untold)}")))
    return replace(
        _row(quote, "undecided" if passes is None else "pass" if passes else "fail", message, from_pricer),
        reference=reference,
        discrepancy=None if value is None or price.exact is None else as_decimal(price.exact - value),
        tolerance=None if value is None else Context(prec=6).plus(as_decimal(quote.tolerance.at(value))),
        hint=hint,
    )


def _row(quote: Quote, verdict: Verdict, message: str | None, from_pricer: bool) -> CheckedRow:
    return CheckedRow(
        line=quote.line,
        sheet=quote.sheet,
        id=quote.id,
        verdict=verdict,
        extra=quote.extra,
        case=quote.case,
        price=quote.price.written,
        stderr=None if quote.stderr is None else Context(prec=6).plus(as_decimal(quote.stderr)),
        scale=None if quote.scale == 1 else Context(prec=15).plus(as_decimal(quote.scale)),
        message=message,
        from_pricer=from_pricer,
        column=quote.column,
    )
