"""A row is read as the trade that its user meant, or is invalid with the column and the remedy."""

import csv
import json
import zipfile

import openpyxl
import pytest

from verify import Case, InputError, check_prices, gold_file, value
from verify.files import Instructions, read_cases

ROW = {"contract": "DOC", "model": "bs", "sigma": "0.2", "spot": "100", "strike": "100", "barrier": "90"}
ROW |= {"rate": "0.05", "maturity": "1", "dates": "12"}
FIELDS = {key: cell for key, cell in ROW.items() if key != "sigma"}
FIELDS |= {"contract": "down-and-out-call", "model": "bs(sigma=0.2)"}
DATED = {"maturity": None, "valuation_date": "2026-01-02", "expiry_date": "2026-07-03"}
TOUCH = {"contract": "down-one-touch", "strike": None}
DOUBLE = {"contract": "double-knock-out-call", "barrier": None, "lower": 90, "upper": 120}
HEADER, CELLS = list(ROW), list(ROW.values())


def case_of(changes):
    return Case.from_fields(FIELDS | changes)


def without(changes):
    return {key: cell for key, cell in (ROW | changes).items() if cell is not None}


@pytest.fixture
def save(tmp_path):
    def save(*rows):
        if isinstance(rows[0], dict):
            rows = [list(without(rows[0])), *(without(row).values() for row in rows)]
        with (tmp_path / "book").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return tmp_path / "book"

    return save


def cases_in(path, **told):
    return [row.case for row in read_cases(path, Instructions.read(**told)).rows]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ({"contract": "Call", "KO Type": "D&O"}, {}),
        ({"contract": None, "Product": "Equity option", "P/C": "C", "Direction": "Down", "In/Out": "O"}, {}),
        ({"contract": "Vanilla Call", "Art": "Down and Out"}, {}),
        ({"contract": "Knock-Out Call"}, {}),
        ({"contract": "RKO Call", "barrier": "120"}, {"contract": "up-and-out-call", "barrier": 120}),
        ({"contract": "Call", "barrier": None}, {"contract": "european-call", "barrier": None}),
        ({"contract": "Call", "barrier": None, "KO Level": "90", "strike": "ATM"}, {}),
        ({"contract": "DKO Call", "barrier": None, "L": "90", "U": "120"}, DOUBLE),
        ({"Payoff": "Cash-or-Nothing"}, {"pays": "cash"}),
        ({"contract": "One Touch", "strike": "0"}, TOUCH),
        ({"barrier": None, "Lower Barrier": "90", "Upper Barrier": "0"}, {}),
        ({"contract": "KO Call", "barrier": "120", "Barrier 2": "90"}, DOUBLE),
        ({"contract": "DKO Call", "Upper Barrier": "120"}, DOUBLE),
        ({"spot": "50", "strike": "100%", "barrier": "45%", "Initial Level": "200"}, {"spot": 50, "strike": 200}),
        ({"spot": "105%", "strike": "100%", "barrier": "90%"}, {"spot": 1.05, "strike": 1, "barrier": 0.9}),
        ({"spot": "200", "Rebate (% of spot)": "2"}, {"spot": 200, "rebate": 4}),
        ({"rate": "500 bp", "sigma": None, "Vol (pts)": "20"}, {}),
        ({"rate": None, "rd": "5%", "rf": "2%"}, {"dividend": "2%"}),
        ({"maturity": "18 months"}, {"maturity": 1.5}),
        ({"maturity": None, "Days to Expiry": "90", "Day Count": "A/360"}, {"maturity": 0.25}),
        ({"dates": None, "Monitoring": "Discrete", "Frequency": "1W"}, {"dates": "weekly"}),
        ({"dates": None, "Barrier Style": "American"}, {"dates": "continuous"}),
        ({"dates": None, "Barrier Style": "European"}, {"dates": 1, "monitor_start": False}),
        ({"dates": "Semi-annual", "maturity": "2Y"}, {"dates": 4, "maturity": 2}),
        ({"Monitoring": "Monthly"}, {}),
        ({"Rebate": "1", "Rebate Timing": "At Maturity"}, {"rebate": 1, "rebate_at": "expiry"}),
        ({"Barrier Status": "Knocked Out"}, {"already_hit": True}),
        ({"maturity": "3 Jul 2026", "COB": "Jan 2nd, 2026"}, DATED),
        ({"maturity": "6M", "Valuation Date": "02JAN2026", "Expiry": "03.07.26"}, DATED),
        (DATED | {"expiry_date": "46206"}, DATED),
        ({"maturity": "46206", "As Of": "46024"}, DATED),
        (DATED | {"valuation_date": "01/02/2026", "expiry_date": "7/3/26", "Traded": "12/19/2025"}, DATED),
        (DATED | {"expiry_date": None, "Expiry (dd/mm/yyyy)": "03/07/2026"}, DATED),
        (DATED | {"maturity": "0.4986", "dates": "Monthly"}, DATED | {"dates": "monthly"}),
        (
            DATED | {"dates": None, "Fixing Dates": "2 Apr 2026, 3 Jul 2026"},
            DATED | {"dates": None, "schedule": "2026-04-02 2026-07-03"},
        ),
    ],
)
def test_terms_in_a_desks_words(written, meant, save):
    assert cases_in(save(written)) == [case_of(meant)]


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ({"Exercise Style": "Bermudan"}, "early exercise"),
        ({"Style": "American"}, "'Style'"),
        ({"Kategorie": "American"}, "early exercise"),
        ({"Cash Div": "1.50"}, "cash dividends"),
        ({"Ex-Div Date": "2026-03-20", "dividend": "1%"}, "cash dividends"),
        ({"Dividend (EUR)": "0.2"}, "Dividends in cash"),
        ({"Quanto Ccy": "USD"}, "quanto"),
        ({"FX Correlation": "-0.3"}, "quanto"),
        ({"Payout Ccy": "USD", "Underlying Ccy": "EUR"}, "quanto"),
        ({"Dividend Type": "Discrete", "dividend": "0.3"}, "cash dividends"),
        ({"dividend": "$0.40"}, "Dividends in cash"),
        ({"Underlying Yield": "0.02"}, "a yield"),
        ({"barrier": None, "KI Level": "90"}, "is a knock-out, but"),
        ({"sigma": None, "Vol (%)": "20", "rate": "0.25"}, "--column 'rate=rate (%)'"),
        ({"Second Barrier": "120"}, "'Second Barrier'"),
        ({"Outer KI": "70"}, "a barrier"),
        ({"Repo Rate": "0.4%", "dividend": "2%"}, "cost of borrowing"),
        ({"Dividendenrendite": "0.02"}, "--column 'Dividendenrendite=dividend'"),
        ({"Ausschüttung": "2%"}, "a rate or a yield"),
        ({"rate": None, "SOFR": "0.05"}, "--column 'SOFR=rate'"),
        ({"rate": None, "Yield": "0.05"}, "a yield"),
        ({"Compounding": "Annual"}, "compounded"),
        ({"Participation": "150%"}, "participation"),
        ({"Status": "Knocked Out"}, "an earlier hit"),
        (TOUCH | {"Payout": "15"}, "--column 'Payout=cash'"),
        ({"contract": "floating-lookback-put", "strike": None, "barrier": None, "High": "110"}, "running_max"),
        ({"Call/Put": "Put"}, "contradict"),
        ({"Barrier Type": "Soft"}, "'Barrier Type'"),
        ({"contract": "Call"}, "in or out"),
        ({"rate": "5"}, "--column 'rate=rate (%)'"),
        ({"maturity": "180"}, "maturity (days)"),
        ({"maturity": "30D"}, "--set day_count"),
        ({"spot": "4500", "strike": "1", "barrier": "0.9"}, "share of the spot"),
        ({"rebate": "2%"}, "of what"),
        ({"Monitoring": "Continuous"}, "says continuous"),
        ({"dates": None, "maturity": "2", "Frequency": "12"}, "per year"),
        (DATED | {"expiry_date": "03/07/2026"}, "--set date_order=dmy"),
        ({"maturity": "2026-07-03", "Trade Date": "2026-01-02"}, "--set valuation_date"),
        ({"model": None}, "--set model=VALUE"),
    ],
)
def test_a_term_that_is_not_read_makes_the_row_invalid(written, said, save):
    (error,) = cases_in(save(written))
    assert said in str(error)


HARMLESS = {"Trade": "T1", "Book": "Barriers", "Counterparty": "Asian Bank", "Region": "American", "Comment": "KO?"}
HARMLESS |= {"Side": "Sell", "Type": "Exchange", "Status": "Live", "Notional": "1,000,000", "Ccy": "EUR", "Vega": "3%"}
HARMLESS |= {"Trade Date": "03/07/2025", "Settlement Date": "2027-01-05", "Settlement": "Cash", "FX Rate": "1.08"}
HARMLESS |= {"Exercise": "European", "Quanto": "No", "Cash Dividend": "0", "Rate Source": "OIS", "Barrier %": "90"}
HARMLESS |= {"Underlying": "SX5E", "Paths": "100000", "Market Cap": "3e9", "Participation": "100%", "cash": "USD"}
HARMLESS |= {"CP": "Bank", "Hit Count": "2", "Utilisation": "35%", "Spot Date": "2026-01-06", "Discount Factor": "0.95"}


def test_harmless_columns_pass_through(save):
    file = read_cases(save(HARMLESS))
    assert file.rows[0].case == case_of({})
    assert set(file.extra_columns) >= set(HARMLESS) - {"cash", "Barrier %"}


def test_a_doubt_is_settled_by_a_price_that_agrees_but_a_stated_term_is_not(save):
    def verdict(changes, meant, error=0, **options):
        price = float(value(case_of(meant), engine="double")) + error
        return check_prices(save(changes | {"price": price}), engine="double", **options).rows[0].verdict

    assert verdict({"rate": "0.6"}, {"rate": 0.6}) == verdict({"lower": "9.5", "upper": "9.7"}, {}) == "pass"
    assert verdict({"rate": "0.6"}, {"rate": 0.6}, 0.1) == verdict({"Exercise": "A"}, {}) == "invalid"
    assert verdict({"rate": "0.6"}, {"rate": 0.6}, pricer=lambda case: value(case, engine="double")) == "invalid"
    assert verdict({"Exercise": "A"}, {}, columns={"Exercise": "ignore"}) == "pass"


def test_a_barrier_that_no_row_has_a_use_for_is_doubted(save):
    call, put = {"contract": "european-call"}, {"contract": "european-put"}
    assert ["no row's contract has one" in error.message for error in cases_in(save(call, put))] == [True, True]


def test_a_column_in_percent_is_doubted_as_a_whole(save):
    assert {error.field for error in cases_in(save({"rate": "4"}, {"rate": "0.25"}, {"rate": "3"}))} == {"rate"}


def test_column_and_set(save):
    path = save(
        {"rate": None, "Zins": "5", "model": None, "q": ""}, {"rate": None, "Zins": "5", "model": None, "q": "1%"}
    )
    told = {"columns": {"Zins": "rate (%)"}, "fields": {"model": "bs", "dividend": "2%"}}
    assert cases_in(path, **told) == [case_of({"dividend": "2%"}), case_of({"dividend": "1%"})]
    assert cases_in(save({"dates": None, "Monitoring": "Discrete"}), fields={"dates": 12}) == [case_of({})]
    path = save(DATED | {"expiry_date": "03/07/2026"})
    assert cases_in(path, fields={"date_order": "dmy"}) == [case_of(DATED)]


@pytest.mark.parametrize(
    ("told", "said"),
    [
        ({"columns": {"sigmaa": "sigma"}}, "column: the file has no column 'sigmaa'; did you mean 'sigma'"),
        ({"columns": {"sigma": "strke"}}, "did you mean strike"),
        ({"columns": {"sigma": "sigma (days)"}}, "is no unit"),
        ({"fields": {"rate": "1%"}}, "--column 'rate=ignore'"),
        ({"fields": {"date_order": "ydm"}}, "dmy or mdy"),
        ({"sheets": "A"}, "no workbook"),
    ],
)
def test_instructions_that_cannot_be_followed(told, said, save):
    with pytest.raises(InputError, match=said):
        cases_in(save({}), **told)


@pytest.mark.parametrize(
    "rows",
    [
        [["Book: EQ, Dividend yield: 2%"], HEADER, CELLS],
        [["Dividend", "2", "%"], HEADER, CELLS],
        [["Underlying", "Dividend"], ["SPX", "2%"], [], HEADER, CELLS],
        [HEADER, CELLS, ["Dividend", "2%"]],
        [[*HEADER, "", "Dividend", "2%"], CELLS],
    ],
)
def test_terms_around_the_table(rows, save):
    assert cases_in(save(*rows)) == [case_of({"dividend": "2%"})]


@pytest.mark.parametrize(
    "title",
    [
        [["Barrier options", "2026-01-02"]],
        [["Knock-out prices"], ["2026"]],
        [["Rates desk", "02/01/2026"], ["Model validation: barrier options"], ["Date: 2 Jan 2026"], ["Run", "17"]],
    ],
)
def test_a_title_states_no_term(title, save):
    assert cases_in(save(*title, HEADER, CELLS)) == [case_of({})]


def test_a_term_above_the_table_that_cannot_be_valued(save):
    assert "early exercise" in cases_in(save(["Exercise: American"], HEADER, CELLS))[0].message


def test_terms_beside_a_json_list(tmp_path):
    (tmp_path / "book").write_text(json.dumps({"market": {"dividend": 0.02}, "trades": [ROW]}))
    assert cases_in(tmp_path / "book") == [case_of({"dividend": "2%"})]


def test_a_second_header_starts_another_table(save):
    swapped = [{"spot": "strike", "strike": "spot"}.get(name, name) for name in HEADER]
    other = [*CELLS[:3], "95", *CELLS[4:]]
    assert cases_in(save(HEADER, other, ["Puts"], swapped, other)) == [case_of({"spot": 95}), case_of({"strike": 95})]


def test_a_row_of_units_that_only_means_a_rate_is_doubted(save):
    units = ["%" * (name in ("sigma", "rate")) for name in HEADER]
    (doubt,) = cases_in(save(HEADER, units, CELLS))
    assert (doubt.case, "row of units" in doubt.message) == (case_of({}), True)


def test_sheets(tmp_path):
    market = [["Underlying", "Dividend"], ["SPX", 0.02], ["SX5E", 0.03]]
    path = workbook(tmp_path / "book", Market=market, A=[HEADER, CELLS], B=[[*HEADER, "q"], [*CELLS, 0.01]])
    unjoined, own = cases_in(path)
    assert ("the sheet 'Market' has 'Dividend'" in unjoined.message, own) == (True, case_of({"dividend": "1%"}))
    assert cases_in(path, sheets=["a"], fields={"dividend": 0}) == [case_of({})]
    with pytest.raises(InputError, match="no sheet 'C'; choose from"):
        cases_in(path, sheets="C")


@pytest.mark.parametrize(("marked", "expected"), [(True, InputError), (False, Case)])
def test_a_formulas_zero_counts_only_in_a_workbook_that_was_calculated(marked, expected, tmp_path):
    draft = workbook(tmp_path / "draft", A=[HEADER, list((ROW | {"rate": "=1-1"}).values())])
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(tmp_path / "book", "w") as target:
        for name in source.namelist():
            data = source.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")
            target.writestr(name, data if marked else data.replace(b'fullCalcOnLoad="1"', b""))
    assert isinstance(cases_in(tmp_path / "book")[0], expected)


def test_a_long_comment_is_not_cut_to_fit_a_workbook(save, tmp_path):
    with pytest.raises(InputError, match="the Comment on line 2 is longer"):
        gold_file(save({"Comment": "x" * 40_000}), tmp_path / "gold.xlsx")


def test_prices_of_positions(save):
    unit = float(value(case_of({}), engine="double"))
    path = save({"Lots": "5", "Multiplier": "100", "Side": "Sell", "PV": f"{-500 * unit:.7f}"})
    assert "--column 'Lots=size' --column 'Multiplier=size' --column 'Side=size'" in check_prices(path).rows[0].message
    (row,) = check_prices(path, columns=dict.fromkeys(("Lots", "Multiplier", "Side"), "size")).rows
    assert (row.verdict, row.scale) == ("pass", -500)
    assert check_prices(save({"spot": "200", "strike": "200", "barrier": "180", "price": f"{unit}%"})).passed
    (row,) = check_prices(save({"Notional": "1e6", "PV": 10_100 * unit}), engine="double").rows
    assert (row.verdict, "near the value times 'Notional'" in row.hint) == ("fail", True)
