"""Columns of Greeks beside a price: how they are read, their verdicts, and the conventions that are hinted at."""

import csv
import json
import math
import re
from datetime import date
from statistics import NormalDist

import pytest

from verify import Case, InputError, check_prices, gold_file, value
from verify.cli import main
from verify.files.greek_headings import read_greek_heading

TERMS = {"spot": 80, "strike": 85, "maturity": 0.5, "rate": 0.04, "dividend": 0.01}
CALL = {"contract": "european-call", "model": "bs(sigma=0.25)", **TERMS}
NIG = {"contract": "european-call", "model": "nig", "alpha": 15, "beta": -5, **TERMS}
NIG_TEXT = CALL | {"model": "nig(alpha=15, beta=-5, delta=0.5)"}


def textbook(spot=80, strike=85, maturity=0.5, rate=0.04, dividend=0.01, sigma=0.25):
    normal, deviation = NormalDist(), sigma * math.sqrt(maturity)
    d = (math.log(spot / strike) + (rate - dividend) * maturity) / deviation + deviation / 2
    share = spot * math.exp(-dividend * maturity)
    asset, cash = share * normal.cdf(d), strike * math.exp(-rate * maturity) * normal.cdf(d - deviation)
    vega = share * normal.pdf(d) * math.sqrt(maturity)
    return {
        "price": asset - cash,
        "delta": asset / spot,
        "gamma": vega / (spot**2 * sigma * maturity),
        "vega": vega,
        "rho": cash * maturity,
        "dividend-rho": -asset * maturity,
        "theta": dividend * asset - rate * cash - vega * sigma / (2 * maturity),
    }


TRUE = textbook()


def bumped(**changes):
    return textbook(**changes)["price"] - TRUE["price"]


def of(terms, quantity="price", **changes):
    return float(value(Case.from_fields(terms | {"quantity": quantity} | changes), engine="double"))


@pytest.fixture
def save(tmp_path):
    def saved(*rows):
        with (tmp_path / "book.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
            writer.writeheader()
            writer.writerows(rows)
        return tmp_path / "book.csv"

    return saved


@pytest.fixture
def check(save):
    return lambda *rows, **options: check_prices(save(*rows), engine="double", **options)


def verdicts(result):
    return [(row.column, row.verdict) for row in result.rows]


@pytest.mark.parametrize(
    ("heading", "meaning"),
    [
        ("Γ", ("gamma", "")),
        ("VEGA (EUR)", ("vega", "")),
        ("vega_1pct", ("vega", "per 1%")),
        ("Vega per vol point", ("vega", "per 1%")),
        ("Rho01", ("rho", "per bp")),
        ("Domestic Rho", ("rho", "")),
        ("dividend_rho", ("dividend-rho", "")),
        ("Rho Foreign (1bp)", ("dividend-rho", "per bp")),
        ("Daily Theta", ("theta", "per day")),
        ("Theta decay / day", ("theta", "decay per day")),
        ("Cash Delta", ("delta", "cash")),
        ("∂V/∂Y", ("d/dY", "")),
        ("dV/dS", ("delta", "")),
        ("d/dsigma", ("d/dsigma", "")),
        *((text, None) for text in ("Vega (%)", "Vega Notional", "Delta T", "Rhode", "dV/dK", "d/d", "Gamma P&L")),
    ],
)
def test_headings(heading, meaning):
    found = read_greek_heading(heading)
    assert (found and (found.quantity, found.unit)) == meaning


def test_each_greek_has_its_own_verdict_in_every_output(save, tmp_path, capsys):
    headings = dict(zip(("PV", "Delta", "Gamma", "Vega", "Rho", "Div Rho", "Theta"), TRUE.values(), strict=True))
    path = save(CALL | headings | {"Rho": TRUE["rho"] + 1e-6}, CALL | {"PV": TRUE["price"], "Gamma": "n/a"})
    assert main(["check", str(path), "--json", "--engine=arb", f"--report={tmp_path / 'filed'}"]) == 1
    printed = json.loads(capsys.readouterr().out)
    expected = [(2, name, "fail" if name == "rho" else "pass") for name in TRUE] + [(3, "price", "pass")]
    assert [(row["line"], row["case"]["quantity"], row["verdict"]) for row in printed["rows"]] == expected
    assert (printed["rows"][4]["column"], printed["summary"]["by_quantity"]["rho"]["fail"]) == ("Rho", 1)
    assert printed["summary"]["by_model"]["bs"]["rows"] == 2
    with (tmp_path / "filed" / "validation.csv").open(encoding="utf-8-sig") as file:
        assert [row["quantity"] for row in csv.DictReader(file) if row["verdict"] == "fail"] == ["rho"]
    page = (tmp_path / "filed" / "validation.md").read_text()
    assert "**fail** | **european-call rho**" in page and "| dividend-rho | 1 | 1 | 0 |" in page
    text = str(check_prices(path, engine="double"))
    assert "Delta → Greek delta" in text and re.search(r"FAIL +european-call rho", text)
    assert re.search(r"^rho +1 +0 +1 +1.0e-6", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("heading", "number", "said"),
    [
        ("Vega", round(TRUE["vega"] / 100, 4), "the vega per 1%"),
        ("Rho", TRUE["rho"] / 10_000, "per basis point"),
        ("Theta", TRUE["theta"] / 365, "per day, at 365"),
        ("Theta", round(TRUE["theta"] / 252, 5), "per day, at 252"),
        ("Theta", -TRUE["theta"], "the other sign"),
        ("Theta", -TRUE["theta"] / 360, "at 360 a year, with the other sign"),
        ("Theta (per day)", TRUE["theta"] / 252, "at 252"),
        ("Vega (1%)", TRUE["vega"], "plain derivative"),
        ("Delta", TRUE["delta"] * 100, "in percent"),
        ("Delta", TRUE["delta"] * 80, "times the spot"),
        ("Gamma", TRUE["gamma"] * 0.8, "per 1%"),
    ],
)
def test_a_unit_is_hinted_at_with_the_flag_that_settles_it(check, heading, number, said):
    (row,) = check(CALL | {heading: number}).rows
    assert row.verdict == "fail" and said in row.hint
    assert check(CALL | {heading: number}, atol="5e-3", columns=dict(re.findall("--column '(.*)=(.*)'", row.hint)))


@pytest.mark.parametrize(
    ("heading", "number", "said"),
    [
        ("Vega", bumped(sigma=0.26), "sigma by 0.01, up, quoted per 1%"),
        ("Vega", (bumped(sigma=0.251) - bumped(sigma=0.249)) / 0.002, "sigma by 0.001, both ways"),
        ("Rho", -bumped(rate=0.0399) / 1e-4, "rate by 0.0001, down"),
        ("Delta", bumped(spot=80.8) / 0.8, "the spot by 1%, up"),
        ("Gamma", bumped(spot=81) + bumped(spot=79), "the spot by 1, both ways"),
        ("Theta", bumped(maturity=0.5 - 1 / 365), "over 1/365 of a year, quoted per day, at 365"),
        ("Vega", TRUE["vega"] * 0.010123456, "perhaps another unit"),
    ],
)
def test_a_bump_is_hinted_at(check, heading, number, said):
    assert said in check(CALL | {heading: number}).rows[0].hint


def test_a_wrong_greek_gets_no_hint(check):
    result = check(CALL | {name: number * 1.0731234 ** (k + 1) for k, (name, number) in enumerate(TRUE.items())})
    assert {(row.verdict, row.hint) for row in result.rows} == {("fail", None)}


def test_thetas_that_move_the_dates(check):
    even = CALL | {"contract": "down-and-out-call", "barrier": 75, "dates": 3}
    spread = (of(even, maturity=0.49999) - of(even, maturity=0.50001)) / 2e-5
    assert "the dates move too" in check(even | {"Theta": spread}, atol="1e-6").rows[0].hint
    daily = even | {"maturity": "4/252", "dates": 4}
    assert "over 1/252" in check(daily | {"Theta": of(daily, maturity="3/252", dates=3) - of(daily)}).rows[0].hint
    dated = even | {"maturity": "", "valuation_date": date(2026, 1, 9), "expiry_date": "2026-01-15", "dates": "daily"}
    overnight = of(dated, valuation_date="2026-01-10") - of(dated)
    assert "up to 2026-01-10" in check(dated | {"Theta (1d)": overnight}).rows[0].hint


def test_stated_units_and_positions(check):
    quoted = {"Vega (per 1%)": TRUE["vega"] / 100, "Theta/day": TRUE["theta"] / 365, "Delta (%)": 100 * TRUE["delta"]}
    row = {name: -50 * number for name, number in (quoted | {"PV": TRUE["price"]}).items()} | {"Qty": -50}
    result = check(CALL | row | {"Gamma": TRUE["gamma"]}, columns={"Qty": "size"})
    assert [row.verdict for row in result.rows] == ["pass"] * 4 + ["fail"]
    assert "Gamma=gamma (per unit)" in result.rows[-1].hint and "1/365 of a year" in result.notes[0]
    with pytest.raises(InputError, match="per 1%, per bp"):
        check(CALL | row, columns={"Qty": "vega (weekly)"})


def test_the_parameter_delta_is_kept_apart(check):
    price, delta = {"price": of(NIG_TEXT)}, of(NIG_TEXT, "delta")
    only_price, both = [(None, "pass")], [(None, "pass"), ("Delta", "pass")]
    for row, options, expected, note in [
        (NIG | {"Delta": 0.5}, {}, only_price, ""),
        (NIG | {"X": 0.5}, {"columns": {"X": "delta"}}, only_price, ""),
        (NIG | {"nig_delta": 0.5, "Delta": delta}, {}, both, "is checked as the Greek"),
        (NIG | {"delta": 0.5, "Delta": delta}, {}, both, "is checked as the Greek"),
        (NIG | {"Delta": delta}, {"columns": {"Delta": "greek_delta"}, "fields": {"delta": 0.5}}, both, ""),
        (NIG_TEXT | {"Delta": delta}, {}, both, "is checked as the Greek"),
        (NIG_TEXT | {"Delta": 0.5}, {}, only_price, "is taken for nig's parameter"),
    ]:
        result = check(row | price, **options)
        assert verdicts(result) == expected and note in "".join(result.notes) and bool(note) == bool(result.notes)


def test_the_parameter_theta_is_no_greek_of_the_other_rows(check):
    black_scholes = CALL | {"model": "bs", "sigma": 0.25, "theta": -0.1, "nu": 0.2, "price": TRUE["price"]}
    vg = black_scholes | {"model": "vg", "price": of(CALL, model="vg(sigma=0.25, theta=-0.1, nu=0.2)")}
    for rows in ((black_scholes, vg), (black_scholes,)):
        result = check(*rows)
        assert verdicts(result) == [(None, "pass")] * len(rows) and "greek_theta" in result.notes[0]


def test_cells_that_hold_no_greek(check):
    price = {"price": of(NIG_TEXT)}
    result = check(
        NIG_TEXT | price | {"Vega": 0, "Gamma": "NaN", "Rho": "soon", "Vega Notional": 5},
        NIG_TEXT | price | {"Vega": 12, "Rho": of(NIG_TEXT, "rho")},
    )
    first, second = [("Gamma", "fail"), ("Rho", "invalid")], [("Vega", "invalid"), ("Rho", "pass")]
    assert verdicts(result) == [(None, "pass"), *first, (None, "pass"), *second]
    assert "the gamma is NaN" in result.rows[1].message and "d/dalpha" in result.rows[4].message
    assert "'Vega Notional' is not checked" in result.notes[0]


def test_only_a_price_settles_a_doubt(check):
    doubtful, true = CALL | {"rate": 0.6}, textbook(rate=0.6)
    assert verdicts(check(doubtful | {"price": true["price"], "Vega": 1})) == [(None, "pass"), ("Vega", "fail")]
    assert verdicts(check(doubtful | {"price": 1, "Vega": true["vega"]})) == [(None, "invalid")]
    assert verdicts(check(doubtful | {"Vega": true["vega"]})) == [(None, "invalid")]


def test_greeks_pass_through_where_they_are_not_checked(save, check, tmp_path):
    row = CALL | {"price": TRUE["price"], "Vega": 1, "Delta": 1}
    assert verdicts(check(row, columns={"Vega": "ignore", "Delta": "ignore"})) == [(None, "pass")]
    assert verdicts(check(row, pricer=lambda spot: TRUE["price"])) == [(None, "pass")]
    assert gold_file(save(row), tmp_path / "gold.csv", engine="double").to_json()[0]["Vega"] == "1"
    assert verdicts(check_prices(tmp_path / "gold.csv", engine="double")) == [(None, "pass")]
