"""Files of cases and prices, as people save them."""

from verify.files.cases import FORMAT_VERSION, CaseFile, Row, read_cases
from verify.files.instructions import Instructions

__all__ = ["FORMAT_VERSION", "CaseFile", "Instructions", "Row", "read_cases"]
