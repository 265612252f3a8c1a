"""Every figure of a summary is DuckDB's, for rows that fill several chunks and sheets."""

import csv
import datetime
import json
import random

import duckdb
import openpyxl
import pytest

FIGURES = {
    "count(*)": {"count": True},
    "count(price)": {"count": "price"},
    "coalesce(sum(price), 0)": {"sum": "price"},
    "sum(units * coalesce(price, 0))": {"sum": "amount"},
    "sum(units) * 2": {"sum": "late"},
    "avg(price)": {"average": "price"},
    "min(price)": {"min": "price"},
    "max(units)": {"max": "units"},
    "count(DISTINCT customer)": {"distinct": "customer"},
}
PERIODS = ["day", "week", "month", "quarter", "year"]


@pytest.fixture
def orders(tmp_path):
    chance = random.Random(7)
    with (tmp_path / "orders.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["region", "customer", "at", "units", "price"])
        for _ in range(20_000):
            at = datetime.datetime(2024, 11, 1) + datetime.timedelta(hours=chance.randrange(11_000))
            price = chance.choice(["", chance.randint(-500, 90_000) / 100])
            region = chance.choice(["West", "west", "East", ""])
            rows.writerow([region, f"c{chance.randrange(3000)}", at, chance.randint(1, 9), price])
    return tmp_path / "orders.csv"


def test_every_figure_by_every_period(orders, xlsxgen, tmp_path):
    values = [{"header": header} | figure for header, figure in FIGURES.items()]
    sheets = [
        {
            "name": period,
            "summary": {
                "of": "Orders",
                "by": ["region", {"column": "at", "every": period}],
                "values": values,
                "total": True,
            },
        }
        for period in PERIODS
    ]
    formulas = {"amount": "[@units]*[@price]", "late": "[@units]*Rates!$A$1"}
    columns = [{"header": header, "formula": text} for header, text in formulas.items()]
    source = {"source": orders.name, "all_columns": True, "columns": columns, "split_by": "units"}
    sheets += [{"name": "Orders"} | source, {"name": "Rates", "rows": [[2]]}]
    (tmp_path / "spec.json").write_text(json.dumps({"sheets": sheets}))
    warnings = xlsxgen("render", "spec.json", "-o", "out.xlsx").stderr.decode().splitlines()
    assert [line.endswith("are groups of their own") for line in warnings] == [True] * len(PERIODS)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True, data_only=True)
    figures = f"{', '.join(FIGURES)} FROM read_csv('{orders}')"
    for period in PERIODS:
        keys = f"""coalesce(region, '(blank)'), date_trunc('{period}', "at")::TIMESTAMP"""
        expected = duckdb.sql(f"SELECT {keys}, {figures} GROUP BY 1, 2").fetchall()
        expected += duckdb.sql(f"SELECT 'Total', NULL, {figures}").fetchall()
        ours = {row[:2]: row[2:] for row in list(book[period].values)[1:]}
        assert len(ours) == len(expected)
        for row in expected:
            close = [each and pytest.approx(each, rel=1e-12) for each in row[2:]]
            assert list(ours[row[:2]]) == close, row
