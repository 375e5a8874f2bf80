"""The terms of a term sheet, through files, gold files, pricers and the commands."""

import csv
import json
from datetime import date
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from verify import Case, InputError, advise, check_prices, gold_file, probe_pricer, value
from verify.check.slips import slips_of
from verify.cli import main
from verify.files import read_cases
from verify.pricer import Pricer

OWN_COLUMNS = Path(__file__).parent.parent / "data" / "own_columns"
PLAIN = {"contract": "up-and-out-call", "model": "bs(sigma=0.2)", "maturity": "1", "dates": "2"}
PLAIN |= {"spot": "100", "strike": "100", "barrier": "120"}
DATED = {"maturity": "", "valuation_date": "2026-01-02", "expiry_date": "2026-07-02"}
NYSE = DATED | {"dates": "daily", "calendar": "NYSE", "day_count": "bus/252"}
DOUBLE = {"contract": "double-knock-out-call", "barrier": "", "lower": "80", "upper": "120"}
STEPPED = DATED | {"dates": "", "schedule": "2025-12-01 2026-03-16 2026-07-02", "barrier": "130 120 none"}
STEPPED |= {"rate": "2027-01-02:3%", "model": "2026-03-16: bs(sigma=0.3); 2026-07-02: bs(sigma=0.2)"}
VALUED = [NYSE, {"pays": "cash", "cash": "10"}, DOUBLE | {"spot": "70", "rebate_lower": "2"}, {}]
VALUED += [{"barrier": "120 120", "rebate": "2 2", "rate": "0.5:3% 1:3%", "dates": "", "schedule": "0.5 1"}]


def case_of(changes):
    return Case.from_fields(PLAIN | changes)


def write(path, *changes, delimiter=","):
    rows = [PLAIN | own for own in changes]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path


def flags(changes):
    contract, *fields = (pair for pair in (PLAIN | changes).items() if pair[1])
    return [contract[1], *(word for name, text in fields for word in (f"--{name.replace('_', '-')}", text))]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ({"barrier": "115 110"}, {"barrier": [115, 110]}),
        ({"barrier": "4 500", "spot": "4 000"}, {"barrier": 4500, "spot": 4000}),
        ({"barrier": "115,5; None", "rebate": "1 000"}, {"barrier": [115.5, None], "rebate": 1000}),
        ({"barrier": "[115.5, None]", "rebate": "1 200"}, {"barrier": [115.5, None], "rebate": [1, 200]}),
        ({"Rate (%)": "0,25:3 2Y:5", "q": "{'1': 0.02}"}, {"rate": "0.25:3% 2:5%", "dividend": "1:2%"}),
        ({"rate": "5 %", "barrier": "$ 120", "maturity": "6M"}, {"rate": 0.05, "maturity": 0.5}),
        ({"dates": "n/a", "Monitoring Times": "1/12 0,5", "cash": "-"}, {"dates": "", "schedule": "1/12 0.5"}),
        ({"model": "0,5: bs(sigma=0,3); 1: bs(sigma=0,2)"}, {"model": "0.5: bs(sigma=0.3); 1: bs(sigma=0.2)"}),
        ({"contract": "DKO Call", "barrier": "", "Lower Barrier": "80", "Upper Barrier": "120"}, DOUBLE),
        (DOUBLE | {"contract": "DNT", "strike": ""}, DOUBLE | {"contract": "double-no-touch", "strike": ""}),
        ({"maturity": "", "As-of date": "2026-01-02 00:00:00", "Maturity Date": "2026-07-02"}, DATED),
        (NYSE | {"day_count": "Actual/365 (Fixed)", "dates": "Daily"}, NYSE | {"day_count": ""}),
        (STEPPED, STEPPED),
    ],
)
@pytest.mark.parametrize("delimiter", ",;")
def test_cells_as_desks_write_them(written, meant, delimiter, tmp_path):
    assert read_cases(write(tmp_path / "cases.csv", written, delimiter=delimiter)).rows[0].case == case_of(meant)


@pytest.mark.parametrize(
    ("written", "field"),
    [
        ({"barrier": "115 110 105"}, "barrier"),
        ({"barrier": "115, 110"}, "barrier"),
        ({"Upper Barrier": "130"}, "upper"),
        ({"windw start": "2026-03-02"}, "window_start"),
        ({"divident": "1:2% 2:3%"}, "dividend"),
        ({"rebate amt": "2"}, "rebate"),
        ({"pays": "cash", "cash": "n/a"}, "cash"),
        ({"window_start": "#N/A"}, "window_start"),
        (DATED | {"expiry_date": "07/02/2026"}, "expiry_date"),
        (DATED | {"maturity": "1"}, "maturity"),
        (NYSE | {"maturity": "0.5"}, "valuation_date"),
        (NYSE | {"calendar": "", "calender": "NYSE"}, "calendar"),
        ({"model": "1: bs(sigma=0.2)", "sigma": "0.3"}, "sigma"),
    ],
)
def test_doubtful_cells_are_refused(written, field, tmp_path):
    assert read_cases(write(tmp_path / "cases.csv", written)).rows[0].case.field == field


def test_dates_that_only_describe_a_maturity_pass_through_with_a_note(tmp_path):
    file = read_cases(write(tmp_path / "cases.csv", DATED | {"maturity": "0.5"}))
    assert file.rows[0].case == case_of({"maturity": "0.5"})
    assert file.extra_columns == ("valuation_date", "expiry_date")
    assert "ignored in rows that give a maturity" in file.notes[0]


def test_date_cells_json_arrays_and_the_longest_schedule(tmp_path):
    row = PLAIN | {"maturity": None, "valuation_date": date(2026, 1, 2), "expiry_date": date(2026, 7, 2)}
    row["window_start"] = date(2026, 5, 4)
    workbook = openpyxl.Workbook()
    for cells in (row, row.values()):
        workbook.active.append(list(cells))
    workbook.save(tmp_path / "cases.xlsx")
    assert read_cases(tmp_path / "cases.xlsx").rows[0].case == case_of(row)

    row = PLAIN | {"dates": None, "schedule": [0.1, 1], "barrier": [115, None], "rate": [[0.25, 0.03], [2, "5%"]]}
    (tmp_path / "cases.json").write_text(json.dumps([row]))
    assert read_cases(tmp_path / "cases.json").rows[0].case == case_of(row)

    long = {"dates": "", "schedule": " ".join(f"{k}/20001" for k in range(1, 20_001))}
    assert len(read_cases(write(tmp_path / "cases.csv", long)).rows[0].case.schedule) == 20_000
    with pytest.raises(InputError, match=r"^output: the schedule on line 2 is longer"):
        gold_file(tmp_path / "cases.csv", tmp_path / "gold.xlsx")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_gold_files_carry_the_terms_in_version_2(suffix, tmp_path):
    cases = write(tmp_path / "cases.csv", *(own | {"times": "mine"} for own in VALUED))
    gold = gold_file(cases, tmp_path / f"gold{suffix}", engine="double", tol=1e-9, confirm=False)
    assert {(item["format_version"], item["input_times"]) for item in gold.to_json()} == {("2", "mine")}
    assert "holidays" in gold.rows[0].versions
    outcome = check_prices(tmp_path / f"gold{suffix}", engine="double")
    assert outcome.passed
    assert not outcome.notes
    assert [row.case for row in outcome.rows] == list(map(case_of, VALUED))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_version_1_opens_whole_where_a_users_column_is_named_like_a_field(suffix, tmp_path):
    stored = json.loads((OWN_COLUMNS / "gold.json").read_text())
    again = gold_file(OWN_COLUMNS / f"gold{suffix}", tmp_path / "again.csv", engine="double").to_json()
    for old, new in zip(stored, again, strict=True):
        kept = ("case", "input_hash", "format_version", "lower", "Upper Barrier", "cash", "calendar", "pays", "times")
        assert [new[key] for key in kept] == [old[key] for key in kept]
    for path in (OWN_COLUMNS / f"gold{suffix}", tmp_path / "again.csv"):
        outcome = check_prices(path, engine="double")
        assert outcome.passed
        assert [row.extra["cash"] for row in outcome.rows] == ["USD", "1000"]


def test_a_users_column_does_not_become_a_field_when_its_file_moves_to_version_2(tmp_path):
    text = (OWN_COLUMNS / "gold.csv").read_text().replace(",0.5,4,", ",0.5,monthly,")
    (tmp_path / "edited.csv").write_text(text)
    gold_file(tmp_path / "edited.csv", tmp_path / "gold.csv", engine="double")
    row = check_prices(tmp_path / "gold.csv", engine="double").rows[1]
    assert (row.verdict, row.case.cash, row.extra["input_cash"]) == ("pass", 1, "1000")


def test_a_pricer_gets_the_terms_in_plain_forms():
    seen = []

    def as_given(maturity, **fields):
        seen.append((maturity, fields))
        return 0

    def in_years(maturity, times, barrier, rate, model):
        seen.append((maturity, times, barrier, rate, [(end, own.parameters) for end, own in model.pieces]))
        return 0

    case = case_of(STEPPED)
    for function in (as_given, in_years):
        Pricer(function)(case)
        assert Pricer(function).untold(case) == ["spot", "strike", "contract"] * (function is in_years)
    (maturity, fields), resolved = seen
    assert (maturity, fields["barrier"], fields["rate"]) == (181 / 365, [130, 120, None], [(date(2027, 1, 2), 0.03)])
    assert Case.from_fields(fields) == case
    pieces = [(0.2, {"sigma": 0.3}), (181 / 365, {"sigma": 0.2})]
    assert resolved == (181 / 365, [0.2, 181 / 365], [120, None], [(1, 0.03)], pieces)


def test_settings_that_are_named_like_fields_keep_their_defaults():
    def by_fields(spot, lower=-10, cash=False, times=3):
        return spot + lower + cash + times

    def by_case(trade, upper=10):
        return trade.spot + upper

    assert (Pricer(by_fields)(case_of({})), Pricer(by_case)(case_of({}))) == (93, 110)


def test_a_row_says_which_terms_its_pricer_never_got():
    def pricer(contract, model, maturity, dates, spot, strike, barrier):
        return value(case_of({"maturity": maturity}), engine="double")

    cases = [case_of(own) for own in ({"pays": "asset"}, DATED, NYSE)]
    outcome = check_prices(cases, pricer=pricer, engine="double")
    assert [(row.verdict, row.message) for row in outcome.rows] == [
        ("fail", "the pricer has no argument for pays"),
        ("pass", None),
        ("fail", "the pricer has no argument for valuation_date, expiry_date, calendar, day_count"),
    ]


def test_slips_change_only_what_they_name():
    assert {slip.hint.partition(":")[0] for slip in slips_of(case_of(STEPPED))} == {"another day count"}
    shifted = [slip.case for slip in slips_of(case_of(DOUBLE)) if "only approximate" in slip.hint]
    assert shifted
    assert all(case.lower < 80 and case.upper > 120 for case in shifted)
    case = case_of(VALUED[-1] | {"barrier": "120", "rebate": "2", "dividend": "1:2%"})
    prices = [
        value(case.replace(**slip), engine="double")
        for slip in ({"dividend": 0}, {"schedule": None, "dates": "continuous"})
    ]
    outcome = check_prices([(case, price.value) for price in prices], engine="double")
    assert [row.hint.partition(":")[0] for row in outcome.rows] == ["no dividend", "continuous monitoring"]


def test_the_probe_looks_at_two_barriers_and_digitals_only_when_asked():
    def kinds(**options):
        seen = set()

        def pricer(contract, pays="vanilla", **fields):
            seen.add((contract, pays))
            raise NotImplementedError

        with pytest.raises(InputError, match="declined every case"):
            probe_pricer(pricer, model="bs", cases=5, **options)
        return seen

    assert len(kinds()) == 18
    assert {pays for _, pays in kinds(pays="cash")} == {"cash"}
    assert kinds(contract="all") >= kinds() | {("double-no-touch", "vanilla"), ("double-knock-in-put", "asset")}
    with pytest.raises(InputError, match="no argument for lower, upper"):
        probe_pricer(lambda spot, strike: 0, contract="double-knock-out-call")


def test_the_probe_finds_a_digital_that_forgets_its_amount():
    def pricer(case):
        return value(case.replace(cash=1), engine="double")

    result = probe_pricer(pricer, contract="european-put", model="bs", pays="cash", cases=10)
    assert (result.verdict, result.simplest.case.cash) == ("fail", 10)


def test_value_shows_the_times_that_it_used(capsys):
    assert main(["value", *flags(NYSE), "--engine", "double"]) == 0
    text = capsys.readouterr().out
    for shown in ("124 dates after today; today is monitored", "Mon 2026-01-05  1/252", "116 more", "Thu 2026-07-02"):
        assert shown in text
    assert main(["value", *flags(NYSE), "--engine", "double", "--json"]) == 0
    times = json.loads(capsys.readouterr().out)["times"]
    assert list(map(Fraction, times["years"])) == [Fraction(k, 252) for k in range(1, 125)]
    assert {"2026-01-16", "2026-01-19", "2026-01-20"} & set(times["dates"]) == {"2026-01-16", "2026-01-20"}
    plain = value(case_of({}), engine="double")
    assert plain.times == (Fraction(1, 2), 1)
    assert "times" not in plain.to_json()


def test_advice_on_a_term_sheet_can_be_followed():
    case = case_of({"dates": "quarterly", "pays": "asset", "rebate": "1", "rebate_at": "expiry"})
    assert value(case, **advise(case, tol=1e-8).arguments).error <= 1e-8
