"""Files of cases and prices, as people save them."""

from verify.files.cases import FORMAT_VERSION, CaseFile, Row, read_cases

__all__ = ["FORMAT_VERSION", "CaseFile", "Row", "read_cases"]
