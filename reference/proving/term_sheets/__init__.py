"""The proof of the march on any timetable. docs/bounds-term-sheets.md is the argument."""

from reference.proving.term_sheets.proof import TermSheetProof

__all__ = ["TermSheetProof"]
