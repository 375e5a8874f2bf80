"""Checking prices, or a pricer, against the reference."""

from verify.check.outcome import CheckResult
from verify.check.run import assert_pricer, check_prices
from verify.check.verdicts import CheckedRow, Discrepancies

__all__ = ["CheckResult", "CheckedRow", "Discrepancies", "assert_pricer", "check_prices"]
