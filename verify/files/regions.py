"""The parts of a sheet: its tables of trades, their rows of units, and what stands around them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from reference.case import FIELDS
from verify.files.headings import DESK, PARAMETERS, Heading
from verify.files.instructions import Instructions
from verify.files.labels import is_term, labels_beside, labels_in
from verify.files.notation import is_numeric
from verify.files.spelling import contract_words, is_contract
from verify.files.table import Label, Record, Table
from verify.files.units import is_unit

#: How many filled rows may stand above the first header.
HEADER_SEARCH = 200
_OF_A_TRADE = frozenset(("contract", "contract_part", "strike", "barrier", "lower", "upper"))
_TERMS = _OF_A_TRADE | PARAMETERS | set(FIELDS)
_STRAY = "states a term in the middle of the table; give it a column, or repeat the header below it"


def find_header(records: Sequence[Record], told: Instructions) -> tuple[int, int]:
    """(count, index) of the first record that names the most known columns. The count is 0 unless it names two."""
    counts = [len({heading.role for heading in _headings(record, told)}) for record in records[:HEADER_SEARCH]]
    most = max(counts, default=0)
    return (most, counts.index(most)) if most >= 2 else (0, 0)


def heads_trades(record: Record, told: Instructions) -> bool:
    """Whether it is the header of trades, and not of market data or of a summary."""
    if 3 * sum(cell[:1].isdigit() for cell in record.cells) > record.filled:
        return False
    roles = {heading.role for heading in _headings(record, told)} & _TERMS
    if len(roles) < 3 or len(list(labels_beside(record, told))) > len(roles) / 2:
        return False
    roles |= {heading.role for _, heading, _ in told.values}
    return len(roles) >= 4 and not roles.isdisjoint(_OF_A_TRADE) and len(roles - _OF_A_TRADE) > 1


def tables_in(records: Sequence[Record], told: Instructions) -> list[Table]:
    """A table for each header of trades, or else for the likeliest header, if there is one."""
    count, likeliest = find_header(records, told)
    starts = [
        index
        for index, record in enumerate(records)
        if (index == likeliest or not any(cell[:1].isdigit() for cell in record.cells)) and heads_trades(record, told)
    ]
    starts = starts or [likeliest] * bool(count)
    tables: list[Table] = []
    above = list(records[: min(starts, default=0)])
    for start, end in zip(starts, [*starts[1:], len(records)], strict=False):
        header, body = records[start], list(records[start + 1 : end])
        units = above.pop().cells if above and _is_units(above[-1], header, told) and above[-1].filled > 1 else []
        if body and _is_units(body[0], header, told):
            units = body.pop(0).cells
        header, body, aside = _without_side_block(header, body, told)
        labels, above = labels_in(above, told) + aside, []
        while body and _is_margin(body[-1], header, told):
            above.insert(0, body.pop())
        notes = [f"line {r.line} holds no case, and is skipped" for r in above if _is_footnote(r, header, told)]
        labels += labels_in(above, told) if end == len(records) else []
        rows = [_row(record, header, told) for record in body]
        _add(tables, Table(header.cells, [row for row in rows if row], notes, units=units, labels=labels))
    return tables


def _add(tables: list[Table], table: Table) -> None:
    """A repeated header goes on with its table. Labels hold until they are given anew."""
    last = tables[-1] if tables else None
    if last and last.headings == table.headings and not table.labels and table.units in ([], last.units):
        last.records.extend(table.records)
        last.notes.extend(table.notes)
        return
    if last:
        renewed = {label.title for label in table.labels}
        table.labels.extend(label for label in last.labels if label.title not in renewed)
        table.units.extend(last.units if last.headings == table.headings and not table.units else ())
    tables.append(table)


def _headings(record: Record, told: Instructions) -> list[Heading]:
    """A cell such as C or P is a trade's term as often as a heading, and an id or a size says little."""
    headings = (told.heading(cell) for cell in record.cells if cell[:1] and not cell[:1].isdigit())
    return [h for h in headings if h.role and not (h.rank == DESK and h.role in ("id", "position"))]


def _is_units(record: Record, header: Record, told: Instructions) -> bool:
    cells = [cell.strip() for cell in record.cells if cell.strip()]
    if record.damage or any(is_numeric(cell) or len(contract_words(cell) or ()) > 1 for cell in cells):
        return False
    return any(is_unit(cell) and told.heading(header.cell(p)).role for p, cell in enumerate(record.cells) if cell)


def _is_comment(record: Record, header: Record) -> bool:
    return record.cells[0].lstrip().startswith("#") and (record.filled == 1 or 2 * record.filled < header.filled)


def _is_margin(record: Record, header: Record, told: Instructions) -> bool:
    """Whether it is a comment, a line of text, or a term with its value."""
    if _is_comment(record, header):
        return True
    if record.damage or record.filled > 3 or 2 * record.filled >= header.filled:
        return False
    text = "".join(record.cells)
    return any(labels_beside(record, told)) or (record.filled == 1 and not (is_numeric(text) or is_contract(text)))


def _is_footnote(record: Record, header: Record, told: Instructions) -> bool:
    return not _is_comment(record, header) and not any(labels_beside(record, told))


def _row(record: Record, header: Record, told: Instructions) -> Record | None:
    if record.cells == header.cells or _is_comment(record, header):
        return None
    is_stray = _is_margin(record, header, told) and any(labels_beside(record, told))
    return replace(record, damage=_STRAY) if is_stray else record


def _without_side_block(
    header: Record, body: list[Record], told: Instructions
) -> tuple[Record, list[Record], list[Label]]:
    """Cut off terms that stand to the right of the table, after a column without a heading."""
    first = next(position for position, cell in enumerate(header.cells) if cell.strip())
    for gap in (p for p in range(first + 4, len(header.cells)) if not header.cells[p].strip()):
        rest = [cell.strip() for cell in header.cells[gap:] if cell.strip()]
        if len(rest) > 1 and not is_term(rest[0].rstrip(":"), rest[1], told):
            continue
        beside = [
            Record(r.line, r.cells[gap:], {p - gap: fault for p, fault in r.faults.items()}) for r in (header, *body)
        ]
        if labels := [label for record in beside if record.filled for label in labels_beside(record, told)]:
            header, *body = (replace(record, cells=record.cells[:gap]) for record in (header, *body))
            return header, [record for record in body if record.filled], labels
        break
    return header, body, []
