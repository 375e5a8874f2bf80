"""Files as people save them: each gives the clean file's cases, or a message that names the cause."""

import csv
import datetime
import io
import json
from fractions import Fraction

import openpyxl
import pytest

from reference.reducing.contracts import CONTRACTS
from verify import Case, InputError
from verify.files import read_cases
from verify.files.spelling import contract_name
from verify.files.writing import csv_bytes, xlsx_bytes

NIG = "nig(alpha=15, beta=-5, delta=0.5)"
ROW = {
    "desk": "Zürich",
    "contract": "down-and-out-call",
    "model": NIG,
    "spot": "4500.5",
    "strike": "4500",
    "barrier": "4000",
    "rate": "0.05",
    "dividend": "0.02",
    "maturity": "0.25",
    "dates": "12",
    "price": "1234.5678",
}
CASE = Case.from_fields({key: cell for key, cell in ROW.items() if key not in ("desk", "price")})


def text_of(*rows, delimiter=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: 0 for row in rows for key in row}), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def renamed(**names):
    return {names.get(key, key): cell for key, cell in ROW.items()}


def workbook_of(*rows):
    workbook = openpyxl.Workbook()
    for row in (rows[0], *(row.values() for row in rows)):
        workbook.active.append(list(row))
    return workbook


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "prices"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            content = text_of(content) if isinstance(content, dict) else content
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_cases(path)

    return read


CLEAN = text_of(ROW)
COMMAS = {key: cell.replace(".", ",") for key, cell in ROW.items()}
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")},
    "old Mac line ends": CLEAN.replace("\r\n", "\r"),
    "tabs": text_of(ROW, delimiter="\t"),
    "semicolons": "sep=;\n" + text_of(COMMAS, delimiter=";"),
    "quoted decimal commas": COMMAS,
    "title and empty rows": "Model prices, by contract\n\n,,\n" + CLEAN.replace("\r\n", "\n,,,\n\n"),
    "comment, header again, total": CLEAN + "# end\n" + CLEAN.splitlines()[0] + "\nTotal,,,,,,,,,,1234.5678\n",
    "spaces": CLEAN.replace(",", ", "),
    "unquoted model": CLEAN.replace('"', ""),
    "usual names": renamed(spot="S0", strike="K", barrier="H", rate="r", dividend="q", maturity="T", price="Value"),
    "any case": renamed(spot=" SPOT ", rate="Risk-free Rate", maturity="Maturity (years)", strike="Strike (K)"),
    "percent in the heading": renamed(rate="Rate (%)") | {"Rate (%)": "5"},
    "typed numbers": ROW | {"rate": "5 %", "maturity": "63/252", "spot": "$4,500.50", "strike": "4,500"},
    "other thousands": COMMAS | {"spot": "4.500,5", "strike": "4 500", "barrier": "4'000", "price": "1,2345678D3"},
    "kept as text": ROW | {"price": '="1234.5678"', "spot": "'4500.5", "dates": "１２"},
    "desk names": ROW | {"contract": "DOC", "model": NIG.replace("nig", "Normal Inverse Gaussian")},
    "parameters in columns": ROW | {"model": "NIG", "Alpha": "15", "β": "(5)", "delta": "0.5", "sigma": ""},
    "delta as a Greek": ROW | {"delta": "0.61"},
    "both deltas": ROW | {"model": "nig", "alpha": "15", "beta": "-5", "nig_delta": "0.5", "delta": "0.61"},
    "harmless lookalikes": ROW | {"date": "2025-01-02", "rating": "AAA", "state": "live", "N": "4096", "type": "x"},
    "json": json.dumps([ROW], indent=1),
    "json lines": json.dumps(ROW) + "\n\n",
    "json, wrapped": "// prices\n" + json.dumps({"run": 1, "rows": [ROW]}),
    "json, model as an object": json.dumps(ROW | {"model": {"name": "nig", "alpha": 15, "beta": -5, "delta": 0.5}}),
    "xlsx": workbook_of(ROW | {"spot": 4500.5, "rate": 0.05, "dates": 12.0, "price": 1234.5678}),
}


@pytest.mark.parametrize("name", SAME)
def test_each_form_gives_the_clean_files_case(read, name):
    (row,) = read(SAME[name]).rows
    assert row.case == CASE
    assert Fraction(row.numbers["price"]) == Fraction("1234.5678")
    assert row.extra["desk"] == "Zürich"


@pytest.mark.parametrize("contract", CONTRACTS)
def test_contracts_in_words(contract):
    words = contract.replace("-", " ").title()
    assert {contract_name(text) for text in (words, words.replace(" ", ""), words.replace("And", "&"))} == {contract}


@pytest.mark.parametrize("text", ["UNT", "UOT", "call", "down and out", "double call", "American put"])
def test_doubtful_contracts_are_not_guessed(text):
    assert contract_name(text) not in CONTRACTS


@pytest.mark.parametrize(
    ("content", "field", "cause"),
    [
        (renamed(dividend="divident"), "dividend", "'divident' looks like it"),
        (renamed(rate="rtae"), "rate", "'rtae' looks like it"),
        (renamed(rate="rate (simple)"), "rate", "looks like it"),
        (renamed(maturity="Maturity (days)"), "maturity", "--set day_count=act/365f"),
        (renamed(contract="contrcat") | {"contrcat": "swap"}, "contract", "looks like it"),
        (ROW | {"rebat": "3"}, "rebate", "looks like it"),
        (ROW | {"r": "0.04"}, "rate", "given differently"),
        (ROW | {"rate": "n/a"}, "rate", "not a finite number"),
        (ROW | {"alpha": "16"}, "alpha", "in its column"),
        (ROW | {"model": "nig", "alpha": "15", "beta": "-5"}, "delta", "is missing"),
        (ROW | {"maturity": "1-Dec"}, "maturity", "calendar date"),
        (ROW | {"maturity": "01/12/2025"}, "maturity", "calendar date"),
        (ROW | {"contract": "european-call"}, "barrier", "does not apply"),
        (COMMAS | {"strike": "4.500"}, "strike", "may mean 4500 or 4.500"),
        (text_of(ROW | {"strike": "4,500"}, delimiter=";"), "strike", "may mean"),
        (CLEAN.replace("0.05", "0,05"), "row", "has 12 cells"),
        (workbook_of(ROW | {"rate": "=1/20"}), "rate", "never saved"),
        (workbook_of(ROW | {"maturity": datetime.date(2025, 1, 12)}), "maturity", "calendar date"),
        (workbook_of(COMMAS | {"strike": "4.500"}), "strike", "may mean"),
        (json.dumps(ROW)[:-1] + ', "rate": 0.04}', "rate", "given differently"),
    ],
)
def test_a_doubtful_row_names_its_field_and_the_cause(read, content, field, cause):
    (row,) = read(content).rows
    assert row.case.field == field
    assert cause in row.case.message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.splitlines()[1], "no header"),
        (b"\xd0\xcf\x11\xe0....", "save it as xlsx"),
        (b"PK\x03\x04....", "not a readable xlsx"),
        (bytes(range(256)) * 4, "no header"),
        (CLEAN.encode("utf-16")[:-1], "damaged UTF-16"),
        (json.dumps([ROW], indent=1)[:-9], "not valid JSON at line"),
        ("[" * 100_000, "nested too deeply"),
        (text_of(ROW | {"format_version": "3"}), "upgrade"),
    ],
    ids=range(10),
)
def test_a_useless_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_cases(tmp_path / "absent.csv")


def test_rows_keep_their_lines_and_survive_their_neighbours(read):
    header, good = CLEAN.splitlines()
    rows = read("\n".join(["title", header, good.replace("Zürich", '"two\nlines"'), "", '"open,' + good, good])).rows
    assert [(row.line, row.case == CASE) for row in rows] == [(3, True), (6, False), (7, True)]
    rows = read(f"{json.dumps(ROW)}\n{{broken\n{json.dumps(ROW)}").rows
    assert [(row.line, row.case == CASE) for row in rows] == [(1, True), (2, False), (3, True)]
    assert [row.line for row in read(json.dumps([ROW, ROW], indent=1)).rows] == [2, 4 + len(ROW)]


def test_a_row_without_contract_and_model_is_invalid_not_skipped(read):
    assert read(text_of(ROW, ROW | {"contract": "", "model": ""})).rows[1].case.field == "contract"


def test_mixed_contracts_drop_only_what_cannot_change_a_price(read):
    vanilla = ROW | {"contract": "european-put"}
    file = read(text_of(ROW, vanilla, vanilla | {"rebate": "1"}, ROW | {"mu": "0.1"}))
    assert file.rows[1].case == CASE.replace(contract="european-put", barrier=None)
    assert [row.case.field for row in file.rows[2:]] == ["rebate", "mu"]
    assert file.notes == ("barrier: ignored in rows whose contract has none",)


def test_each_model_takes_its_own_columns(read):
    shared = {"C": "4", "c": "2", "G": "50", "M": "60", "Y": "0.7", "nu": "0.2", "λ-": "-2", "lambda+": "1"}
    shared |= {"vol": "20%", "Theta": "-0.1"}
    file = read(text_of(*(ROW | shared | {"model": name} for name in ("cgmy", "KoBoL", "Black-Scholes", "vg"))))
    assert [str(row.case.model) for row in file.rows] == [
        "cgmy(C=4, G=50, M=60, Y=0.7)",
        "kobol(nu=0.2, lambda_minus=-2, lambda_plus=1, c=2)",
        "bs(sigma=0.2)",
        "vg(sigma=0.2, theta=-0.1, nu=0.2)",
    ]


def test_json_numbers_keep_every_digit(read):
    digits = "0.1234567890123456789012345678901"
    (row,) = read(json.dumps([ROW]).replace('"1234.5678"', digits).replace('"0.05"', digits)).rows
    assert (row.numbers["price"], row.case.rate) == (digits, Fraction(digits))


def test_workbook_percentages_merges_and_sheets(read):
    row = renamed(rate="rate (%)") | {"rate (%)": 0.05, "price": 1.125, "spot": "4500,5", "dividend": 0.02}
    workbook = workbook_of(row | {"maturity": 0.25}, row | {"maturity": 0.25})
    sheet = workbook.active
    sheet["G2"].number_format = sheet["G3"].number_format = "0.0%"
    sheet.merge_cells("H2:H3")
    workbook.copy_worksheet(sheet).title = "Old"
    workbook.create_sheet("Cover", 0).append(["Prices"])
    file = read(workbook)
    assert [(row.case, row.numbers["price"]) for row in file.rows] == [(CASE, "1.125")] * 4
    assert [row.sheet for row in file.rows] == ["Sheet", "Sheet", "Old", "Old"]
    assert "not read: 'Cover'" in file.notes[0]


@pytest.mark.parametrize("note", ["=1+1", "'=1", " @x", "-", " padded ", "'quoted", "-1.5"])
def test_text_comes_back_from_the_writers_unchanged(read, note):
    row = ROW | {"desk": note, "format_version": "1"}
    for content in (csv_bytes(list(row), [row]), xlsx_bytes(list(row), [row], "gold")):
        assert read(content).rows[0].cells == row
