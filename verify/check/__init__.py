"""Checking prices, or a pricer, against the reference."""

from verify.check.outcome import CheckedRow, CheckResult, Discrepancies
from verify.check.run import assert_pricer, check_prices

__all__ = ["CheckResult", "CheckedRow", "Discrepancies", "assert_pricer", "check_prices"]
