"""Files as desks export them: each gives its outcome, and one book gives the same verdicts in any style."""

import csv
import json
import random
import tracemalloc
from datetime import date
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from verify import Case, check_prices, gold_file, values
from verify.cli import main

DESKS = Path(__file__).parents[2] / "data" / "desks"
PASSING = [
    *("calendar_dates.csv", "foreign_rate.csv", "levels_in_percent.csv", "market_sheet_first.xlsx", "monthly.csv"),
    *("percent_format.xlsx", "quantity_is_size.csv", "rates_above_table.xlsx", "stray_format.xlsx", "tenor.csv"),
    *("type_in_two_columns.csv", "units_row.csv", "vanilla_with_barrier_type.csv", "yield_column.csv"),
]
OTHERS = {
    "formula_never_calculated.xlsx": [("invalid", "never calculated")],
    "notional.csv": [("invalid", "--column 'Notional=notional'")],
    "other_terms.csv": [("invalid", "'upper_barrier'"), ("invalid", "early exercise"), ("pass", ""), ("pass", "")],
    "two_sheets.xlsx": [("pass", ""), ("fail", "")],
    "vol_in_points.csv": [("invalid", "--column 'vol=sigma (%)'")],
    "wrong_pv.csv": [("fail", "")],
    "slips.csv": [
        ("fail", "filed as continuous: this is the value for 252 monitoring dates"),
        ("fail", "Kou shift with one date more"),
        ("fail", "the rebate paid at expiry"),
        ("fail", "the touch paid at expiry"),
        ("fail", "a cash amount of 15:"),
        ("fail", "the maturity rounded to days over 360"),
        ("fail", "a negative price: no such contract is worth less than 0; the spot is past the barrier"),
    ],
}


@pytest.mark.parametrize("name", sorted(path.name for path in DESKS.iterdir()))
def test_each_file_gives_its_outcome(name):
    rows = check_prices(DESKS / name, engine="double").rows
    for row, (verdict, said) in zip(rows, [("pass", "")] * len(rows) if name in PASSING else OTHERS[name], strict=True):
        assert row.verdict == verdict
        assert said in (row.hint or row.message or "")


@pytest.mark.parametrize(
    ("name", "flag"), [("notional.csv", "Notional=notional"), ("vol_in_points.csv", "vol=sigma (%)")]
)
def test_the_remedy_that_is_named_works(name, flag):
    assert main(["check", str(DESKS / name), "--column", flag]) == 0


def test_levels_in_percent_get_a_note():
    assert "share of the spot" in check_prices(DESKS / "levels_in_percent.csv").notes[0]


def test_a_formatted_empty_cell_costs_no_memory():
    check_prices(DESKS / "percent_format.xlsx")
    tracemalloc.start()
    check_prices(DESKS / "stray_format.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_gold_values_the_barrier_options_and_check_then_tests_the_users_price(suffix, tmp_path):
    gold = gold_file(DESKS / "vanilla_with_barrier_type.csv", tmp_path / f"a{suffix}", engine="double")
    assert [row.case.contract for row in gold.rows] == ["down-and-out-call", "up-and-out-put"]
    assert check_prices(tmp_path / f"a{suffix}").passed
    gold_file(DESKS / "wrong_pv.csv", tmp_path / f"b{suffix}", engine="double")
    assert [(row.verdict, row.price) for row in check_prices(tmp_path / f"b{suffix}").rows] == [("fail", 99)]


@pytest.mark.parametrize("name", ["quantity_is_size.csv", "units_row.csv", "rates_above_table.xlsx", "monthly.csv"])
def test_a_gold_file_holds_the_trades_that_were_meant(name, tmp_path):
    gold = gold_file(DESKS / name, tmp_path / "gold.csv", engine="double", confirm=False)
    (row,) = check_prices(tmp_path / "gold.csv").rows
    assert (row.verdict, row.case, row.id) == ("pass", gold.rows[0].case, "T1")


def test_gold_names_the_sheets(tmp_path):
    gold = gold_file(DESKS / "two_sheets.xlsx", tmp_path / "gold.csv", engine="double", confirm=False)
    assert [row["sheet"] for row in csv.DictReader(gold.to_csv().splitlines())] == ["Calls", "Puts"]


def test_a_row_that_was_invalid_does_not_become_another_trade_in_the_gold_file(tmp_path):
    gold_file(DESKS / "other_terms.csv", tmp_path / "gold.csv", engine="double", tol=1e-6, confirm=False)
    rows = check_prices(tmp_path / "gold.csv", engine="double").rows
    assert [row.verdict for row in rows] == ["invalid", "invalid", "pass", "pass"]


def test_checking_golds_own_values_says_so(tmp_path):
    gold_file(DESKS / "tenor.csv", tmp_path / "gold.csv", engine="double")
    text = (tmp_path / "gold.csv").read_text().replace(",price,value", ",mine,value")
    (tmp_path / "gold.csv").write_text(text)
    assert "no price of yours is tested" in str(check_prices(tmp_path / "gold.csv"))


def test_every_output_begins_with_the_reading_and_shows_the_id(tmp_path, capsys):
    book = tmp_path / "book.csv"
    book.write_text("Deal,Book,type,model,Vol,S,K,T,r (%),PV\nX-7,EQ,Call,BS,20%,100,100,1,0,7.965567455406\n")
    assert main(["check", str(book), "--report", str(tmp_path / "report")]) == 0
    text = capsys.readouterr().out
    assert text.startswith("read      Deal → id; type → contract; model; Vol → sigma (%); S → spot")
    assert "\nassumed   dividend = 0\nnot read  Book\n" in text
    assert "2     X-7  pass" in text
    page = (tmp_path / "report" / "validation.md").read_text(encoding="utf-8")
    for part in ("| r (%) | rate | % |", "| dividend | 0 | all rows |", "Not read: Book", "| 2 | X-7 | pass"):
        assert part in page
    main(["check", str(book), "--json"])
    output = json.loads(capsys.readouterr().out)
    (reading,) = output["reading"]
    assert (reading["defaults"], reading["unread"]) == ([{"field": "dividend", "value": "0", "rows": 1}], ["Book"])
    assert (reading["columns"][3]["field"], reading["columns"][3]["unit"]) == ("sigma", "%")
    assert output["rows"][0]["id"] == "X-7"
    main(["gold", str(book), "--engine", "double"])
    assert capsys.readouterr().err.startswith("read      Deal → id")


#: (side, knock, right, strike and barrier in percent of the spot, months, dates a year, sigma, error in the price)
BOOK = [
    ("Down", "Out", "Call", 100, 90, 12, 12, 20, 0),
    ("Up", "In", "Put", 105, 115, 6, 4, 35, 0),
    ("Up", "Out", "Call", 95, 130, 18, 12, 25, 0.01),
    (None, None, "Put", 110, None, 3, None, 15, 0),
]
SPOT, TODAY = 4500, date(2026, 1, 15)


@pytest.fixture(scope="module")
def priced():
    cases = [
        Case(
            f"{side}-and-{knock}-{right}" if side else f"european-{right}",
            model=f"bs(sigma={sigma}%)",
            maturity=Fraction(months, 12),
            dates=a_year and a_year * months // 12,
            spot=SPOT,
            strike=SPOT * strike // 100,
            barrier=barrier and SPOT * barrier // 100,
            rate="4.5%",
            dividend="1.25%",
        )
        for side, knock, right, strike, barrier, months, a_year, sigma, _ in BOOK
    ]
    return [(case, float(result)) for case, result in zip(cases, values(cases, engine="double"), strict=True)]


class Style:
    """One desk's habits, drawn at random. `columns` gives (heading, unit, cells)."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice
        self.options, self.above = {"columns": {}, "fields": {}}, []
        self.kind = self.pick(["comma", "semicolon", "xlsx", "json"])
        self.has_units_row = self.kind != "json" and self.pick([True, False, False])

    def columns(self, prices):
        pick = self.pick
        yield pick(["Trade ID", "deal", "Ticket"]), "", [f"T{k}" for k in range(len(BOOK))]
        yield from self.contract()
        yield "Model", "", [pick(["BS", "Black-Scholes"])] * len(BOOK)
        yield self.percent(pick(["Vol", "Implied Vol", "sigma"]), [trade[7] for trade in BOOK])
        yield pick(["Spot", "Underlying Price", "S0"]), "EUR", [SPOT] * len(BOOK)
        for place, names in ((3, ["Strike", "K", "Exercise Price"]), (4, ["Barrier", "Trigger Level", "H"])):
            shares = [trade[place] for trade in BOOK]
            yield pick(
                [
                    (pick(names), "", [share and SPOT * share // 100 for share in shares]),
                    (pick(names), "", [share and f"{share}%" for share in shares]),
                    (pick(names), "% of spot", shares),
                ]
            )
        for names, percent in ((["Rate", "Domestic Rate", "r"], 4.5), (["Div Yield", "Foreign Rate", "q"], 1.25)):
            if self.kind != "json" and pick([True, False, False]):
                self.above.append([pick(names), f"{percent}%"])
            else:
                yield pick([self.percent(pick(names), [percent] * 4), (pick(names), "bp", [percent * 100] * 4)])
        yield from self.timing()
        size = pick([1, 1000, -250])
        if size != 1:
            self.options["columns"]["Qty"] = "size"
        yield "Qty", "", [pick([5, size]) if size == 1 else size] * len(BOOK)
        yield pick(["Price", "PV", "Model Price", "MtM"]), "", [size * price for price in prices]
        harmless = {"Book": "EQ Barriers", "Counterparty": "American Bank", "Comment": "knocked out?", "Vanna": 12.5}
        harmless |= {"Exercise": "European", "Quanto": "N", "Trade Date": "2025-11-03", "Barrier Distance": "10%"}
        yield from ((name, "", [cell] * len(BOOK)) for name, cell in harmless.items() if pick([True, False]))

    def percent(self, name, numbers):
        forms = [("%", numbers), ("", [f"{x}%" for x in numbers]), ("", [x / 100 for x in numbers])]
        return name, *self.pick(forms)

    def contract(self):
        def column(names, write, otherwise):
            return self.pick(names), "", [write(*trade[:3]) if trade[0] else otherwise for trade in BOOK]

        right = self.pick(["Call/Put", "Option Type", "CP"]), "", [t[2][: self.pick([1, 4])] for t in BOOK]
        whole = column(["Contract", "Product"], lambda s, k, r: f"{s} & {k} {r}", "Vanilla Put")
        initials = column(["Type", "Instrument"], lambda s, k, r: s[0] + k[0] + r[0], "Put")
        kind = column(["Barrier Type", "Knock", "Feature"], lambda s, k, r: f"{s}-and-{k}", "")
        side = column(["Up/Down", "Barrier Direction"], lambda s, k, r: s, "n/a")
        knock = column(["In/Out", "KO/KI"], lambda s, k, r: f"K{k[0]}", "")
        return self.pick([[whole], [initials], [right, kind], [right, side, knock]])

    def timing(self):
        months, a_year = [trade[5] for trade in BOOK], [trade[6] for trade in BOOK]
        count = "Observations", "", [n and n * m // 12 for n, m in zip(a_year, months, strict=True)]
        words = {12: self.pick(["Monthly", "1M"]), 4: self.pick(["quarterly", "Q"]), None: None}
        form = self.pick(["years", "tenor", "months", "dates"])
        if form != "dates":
            cells = {"years": [m / 12 for m in months], "tenor": [f"{m}M" for m in months], "months": months}[form]
            yield self.pick(["Maturity", "Tenor"]), "months" * (form == "months"), cells
            yield self.pick([count, (self.pick(["Monitoring", "Frequency"]), "", [words[n] for n in a_year])])
            return
        spelling = self.pick(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%d.%m.%Y", "%B %d, %Y", "%Y%m%d"])
        self.options["fields"]["day_count"] = "30/360"
        yield self.pick(["As Of", "Valuation Date"]), "", [TODAY.strftime(spelling)] * len(BOOK)
        expiries = [date(2026 + m // 12, 1 + m % 12, 15).strftime(spelling) for m in months]
        yield self.pick(["Expiry", "Maturity Date", "Maturity"]), "", expiries
        yield count

    def write(self, path, prices):
        columns = list(self.columns(prices))
        random.Random(self.pick(range(100))).shuffle(columns)
        header = [name if self.has_units_row or not unit else f"{name} ({unit})" for name, unit, _ in columns]
        body = [list(cells) for cells in zip(*(cells for *_, cells in columns), strict=True)]
        rows = [
            ["Equity exotics"],
            *self.above,
            header,
            *[[unit for _, unit, _ in columns]] * self.has_units_row,
            *body,
        ]
        if self.kind == "json":
            path.write_text(json.dumps([dict(zip(header, cells, strict=True)) for cells in body]))
        elif self.kind == "xlsx":
            workbook = openpyxl.Workbook()
            for row in rows:
                workbook.active.append(row)
            workbook.save(path)
        else:
            if self.kind == "semicolon":
                rows = [[str(cell).replace(".", ",") if type(cell) is float else cell for cell in row] for row in rows]
            with path.open("w", newline="") as file:
                csv.writer(file, delimiter=";" if self.kind == "semicolon" else ",").writerows(rows)


@pytest.mark.parametrize("seed", range(25))
def test_one_book_gives_the_same_verdicts_in_any_style(seed, priced, tmp_path):
    style = Style(seed)
    style.write(tmp_path / "book", [price + trade[-1] for (_, price), trade in zip(priced, BOOK, strict=True)])
    rows = check_prices(tmp_path / "book", atol=1e-6, engine="double", **style.options).rows
    assert [(row.id, row.verdict, row.message) for row in rows] == [
        (f"T{k}", "fail" if trade[-1] else "pass", None) for k, trade in enumerate(BOOK)
    ]
    assert [row.case.timeline for row in rows] == [case.timeline for case, _ in priced]
