"""Reports: one page of HTML, the same in Markdown, and their data as CSV.

`measure` computes rows of data, `sections` turns rows into a `document`, and `folder` writes it. The rows are the CSV
files, so whatever a report says can be derived from them.
"""

from verify.report.contents import WrittenReport, write_report
from verify.report.validation import write_validation

__all__ = ["WrittenReport", "write_report", "write_validation"]
