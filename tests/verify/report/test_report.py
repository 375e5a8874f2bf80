import csv
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from tests.stored import stored
from verify import AccuracyError, value, values
from verify.cli import main
from verify.report import contents, write_report
from verify.report.measure import curves, fast_path, inversions, monitoring, step_sizes, tables
from verify.report.measure.cases import TERM_SHEETS
from verify.report.notation import measured
from verify.report.paper import printed_values
from verify.report.sections.fast_path import fast_path_section
from verify.report.sections.step_sizes import step_sizes_section


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def assert_self_contained(folder):
    page, markdown = ((folder / f"report.{ending}").read_text(encoding="utf-8") for ending in ("html", "md"))
    for target in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert target.startswith("data:") or f'id="{target.removeprefix("#")}"' in page
    files = re.findall(r"\]\(([^#)]+)\)", markdown)
    assert {folder / name for name in files} == {*folder.glob("*.csv"), *folder.glob("plots/*")}
    assert all(ElementTree.parse(path).getroot().tag.endswith("svg") for path in folder.glob("plots/*"))
    assert not list(folder.glob(".unfinished*"))


def test_the_quick_report_computes_table_one(tmp_path, capsys):
    assert main(["report", "--quick", "-o", str(tmp_path)]) == 0
    assert_self_contained(tmp_path)
    rows = {(row["a1"], row["a2"]): row for row in rows_of(tmp_path / "paper-values.csv")}
    assert len(rows) == 25
    known = [own for own in stored("known") if own.case in {point.case for point in printed_values(1)}]
    assert known
    for own in known:
        row = rows[own.case.fields()["a1"], own.case.fields()["a2"]]
        assert abs(Fraction(row["reference"]) - own.value) <= Fraction(row["reference_error"]) + own.rounding
        assert row["reference"] in (tmp_path / "report.html").read_text(encoding="utf-8")
    worst = max(abs(Fraction(row["printed"]) - Fraction(row["reference"])) for row in rows.values())
    assert f"off by {float(worst):.1e}" in " ".join(capsys.readouterr().out.split())


def test_bad_options_are_refused_before_any_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["report", "-o", str(tmp_path / "file")]) == 2
    assert main(["report", "-o", str(tmp_path), "--jobs", "0"]) == 2
    assert re.search(r"output: .*\n.*jobs: ", capsys.readouterr().err)


def test_a_claim_is_missed_only_beyond_all_doubt():
    printed = printed_values(1)[0]._replace(value=Decimal("0.500"), claimed_error=Decimal("0.001"))
    reference = replace(value(printed.case, digits=3, engine="double"), error=Decimal("0.0001"))
    assert not tables.misses_claim(printed, replace(reference, value=Decimal("0.5016")))
    assert tables.misses_claim(printed, replace(reference, value=Decimal("0.50161")))


def test_a_refused_proof_lowers_the_grade_and_says_why(monkeypatch):
    def unproved(cases, prove=False, **options):
        if prove:
            raise AccuracyError("no proof: a condition failed")
        return values(cases, **options)

    monkeypatch.setattr(tables, "values", unproved)
    rows = tables.measure_table(1, 3)["paper-values"]
    assert {(row["grade"], row["proof_refused"]) for row in rows} == {("confirmed", "no proof: a condition failed")}


def test_an_error_within_the_references_own_is_only_bounded():
    assert measured(3.14e-20, 1e-25) == "3.1e-20"
    assert measured(3.14e-25, 1e-25) == "< 4.2e-25"


def test_the_findings_own_up_to_an_understated_error():
    data = fast_path.measure_fast_path("bs", 3)
    assert "in none of 60 values" in fast_path_section(data).findings[0]
    data["fast-path"][0]["error"] = 1.0
    assert "in 1 of 60 values" in fast_path_section(data).findings[0]


def test_term_sheets_are_compared_or_listed_as_refused():
    names = [name for name in TERM_SHEETS if "daily" not in name]
    rows = fast_path.measure_term_sheets("vg", names)["fast-path"]
    assert {row["term_sheet"] for row in rows if row["refused_by"]} == {own for own in names if "continuous" in own}
    plain = [row | {"term_sheet": None} for row in rows[:3]]
    (finding,) = fast_path_section({"fast-path": plain + rows}).findings
    assert re.search(r"in none of 27 values.* Another 2 cases could not be valued", finding)


def test_the_findings_own_up_to_a_missed_tolerance_and_a_wasteful_grid():
    data = step_sizes.measure_advice("kou", 12, (6, 20)) | tables.measure_table(1, 3)
    assert "in 2 of 2 cases" in step_sizes_section(data).findings[0]
    data["step-sizes"][1]["error"] = 2e-20
    data["step-size-integrals"][-1] |= {"nodes": 901, "smallest_low": 10}
    assert re.search(
        r"in 1 of 2 cases.* at most 90\.1 times.* above 2 for .*1e-20", step_sizes_section(data).findings[0]
    )


def test_both_inversions_keep_their_bounds_on_known_coefficients():
    rows = [row for row in inversions.measure_known(100, (25,))["inversions-known"] if not row["refusal"]]
    assert len(rows) >= 6
    assert all(row["error"] <= row["stated_error"] <= 10 ** -row["digits"] for row in rows)


@pytest.mark.slow
def test_the_full_report_on_fewer_cases(tmp_path, monkeypatch):
    tasks = [
        *tables.tasks([1, 2], digits=17),
        *monitoring.tasks(["vg"], (63, 252)),
        *fast_path.tasks(["vg"], [4]),
        *fast_path.term_sheet_tasks(["vg"]),
        *step_sizes.tasks(["bs"], [12, 1260], (6, 10)),
        *inversions.tasks((12, 1000), (10, 30), dates=[63], floor_dates=[12]),
        *curves.tasks(),
    ]
    smaller = replace(contents.full_contents(), tasks=tasks)
    monkeypatch.setattr(contents, "full_contents", lambda: smaller)
    report = write_report(tmp_path, jobs=2)
    assert_self_contained(tmp_path)
    assert "in 4 of 4 cases" in " ".join(report.findings)
    assert "under VG" in " ".join(report.findings)
    stall = {row["method"]: float(row["error"]) for row in rows_of(tmp_path / "sinh-stall.csv")}
    assert stall["sinh"] > 1000 * stall["trapezoid"]
    assert all(float(row["denominator_degrees"]) < 180 for row in rows_of(tmp_path / "curve-angles.csv"))
