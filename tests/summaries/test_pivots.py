"""Pivot tables: their cells, their parts, and the figures that LibreOffice gets."""

import datetime
import json
import os
import random
import zipfile

import openpyxl
import pytest

from judges import libreoffice, pivots

SEEDS = range(int(os.environ.get("XLSXGEN_COMBINATIONS", 48)))
HEADERS = ["Region", "Item", "Day", "Units"]
ROWS = [
    ["West", "Tea", "2025-12-30", 1],
    ["East", "Tea", "2026-01-05", 2],
    ["WEST", "Oil", "2026-01-06", 4],
    ["West", "Tea", "2026-04-01", 8],
    [None, "Jam", "2026-04-02", 16],
]
SUM = {"sum": "Units"}


@pytest.fixture
def render(xlsxgen, tmp_path):
    def run(summary, sheet=(), source=(), rows=ROWS, status=0, flags=()):
        columns = [{"header": name, "type": "date" if name == "Day" else None} for name in HEADERS]
        summary = {"of": "Data", "values": [SUM], "pivot": True} | summary
        sheets = [{"name": "P", "summary": summary} | dict(sheet)]
        sheets.append({"name": "Data", "columns": columns, "rows": rows} | dict(source))
        spec = json.dumps({"sheets": sheets[:: -1 if flags else 1]}).encode()
        done = xlsxgen("render", "-o", "out.xlsx", *flags, stdin=spec, status=status)
        return done.stderr.decode() if status else tmp_path / "out.xlsx"

    return run


def lines(path):
    rows = openpyxl.load_workbook(path, data_only=True)["P"].values
    return [",".join("" if value is None else str(value) for value in row) for row in rows]


def part(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(f"xl/{name}.xml").decode()


CASES = {
    "case is ignored": (
        {"by": "Region", "total": "All"},
        ["Region,Sum of Units", "East,2", "West,13", "(blank),16", "All,31"],
    ),
    "subtotals": (
        {"by": ["Region", "Item"], "total": True, "sort": ["-Region", "-Units"]},
        "Region,Item,Sum of Units|(blank),Jam,16|(blank) Total,,16|West,Tea,9|,Oil,4|"
        "West Total,,13|East,Tea,2|East Total,,2|Grand Total,,31".split("|"),
    ),
    "compact": (
        {"by": ["Item", "Region"], "total": True, "pivot": {"layout": "compact"}},
        "Row Labels,Sum of Units|Jam,16|(blank),16|Oil,4|West,4|Tea,11|East,2|West,9|"
        "Grand Total,31".split("|"),
    ),
    "quarters are of a year": (
        {"by": "Item", "across": {"column": "Day", "every": "quarter"}},
        "Sum of Units,Years (Day),Day,|,2025,2026,|Item,Qtr4,Qtr1,Qtr2|"
        "Jam,,,16|Oil,,4,|Tea,1,2,8".split("|"),
    ),
    "the total is of the top": (
        {"by": "Item", "sort": "-Units", "top": 2, "total": True},
        ["Item,Sum of Units", "Jam,16", "Tea,11", "Grand Total,27"],
    ),
    "figures and a filter": (
        {
            "by": {"column": "Day", "every": "year"},
            "values": [{"count": True}, SUM | {"header": "Units", "share": "column"}],
            "pivot": {"filters": "Item"},
        },
        ["Item,(All),", ",,", "Day,Count,Units ", f"2025,1,{1 / 31}", f"2026,4,{30 / 31}"],
    ),
}


@pytest.mark.parametrize(("summary", "expected"), CASES.values(), ids=CASES)
def test_the_cells_are_drawn_as_excel_draws_them(summary, expected, render, judge):
    assert lines(path := render(summary)) == expected
    judge(path)


def test_slicers_and_charts(render, judge):
    summary = {"by": ["Region", "Item"], "total": True, "pivot": {"slicers": ["Item", "Day"]}}
    charts = [{"type": "column"}, {"type": "line", "x": "A2:A3", "y": "C2:C3"}]
    source = {"table": {"slicers": "Item"}, "cells": {"F1": {"value": "x", "note": "y"}}}
    for flags in [(), ("--stream",)]:
        judge(path := render(summary, {"charts": charts}, source, flags=flags))
        assert "]P!PivotTable1<" in part(path, "charts/chart1")
        assert "pivotSource" not in part(path, "charts/chart2")
        assert '<c:ptCount val="4"/><c:pt idx="0"><c:v>2<' in part(path, "charts/chart1")
        assert 'name="Table1"' in part(path, "pivotCache/pivotCacheDefinition1")
        caches = "".join(part(path, f"slicerCaches/slicerCache{n}") for n in (1, 2, 3))
        assert (caches.count("<tabular"), caches.count('tableId="1" column="2"')) == (2, 1)


def test_a_protected_sheet_does_not_refresh(render):
    for protect in (False, True):
        path = render({"by": "Item"}, {"protect": protect})
        assert ("refreshOnLoad" in part(path, "pivotCache/pivotCacheDefinition1")) != protect


@pytest.mark.parametrize(
    ("summary", "sheet", "source", "cause"),
    [
        ({"values": [{"distinct": "Item"}]}, {}, {}, "`distinct`"),
        ({"where": "[@Units]>1"}, {}, {}, "no `where`"),
        ({"by": {"column": "Day", "every": "week"}}, {}, {}, "weeks"),
        ({"across": "Item"}, {}, {}, "only one place"),
        ({"top": 1}, {}, {}, "sorted by a figure"),
        ({"of": {"rows": [{"Item": 1}]}}, {}, {}, "on a sheet"),
        ({}, {"table": True}, {}, "draws a pivot table anew"),
        ({}, {"cells": {"B3": 1}}, {}, "`cells` has B3"),
        ({}, {"ranges": [{"range": "B2:C2", "merge": True}]}, {}, "overlaps the merge"),
        ({}, {"charts": [{"type": "scatter"}]}, {}, "no pivot chart"),
        ({}, {}, {"subtotal_by": "Item", "sort": "Item"}, "has subtotals"),
        ({}, {}, {"split_by": "Item"}, "several sheets"),
        ({}, {}, {"header": False}, "no header"),
        ({}, {}, {"columns": ["A", "Item", "a", "Units"]}, "repeats the header"),
        ({}, {}, {"columns": ["", "Item", "a", "Units"]}, "is empty"),
    ],
)
def test_what_has_no_form_is_refused(summary, sheet, source, cause, render):
    assert cause in render({"by": "Item"} | summary, sheet, source, status=1)


def test_flags_make_one_for_each_file(xlsxgen, judge, tmp_path):
    data = b"Who,Item,Size,Units\nAcme,Tea,S,1\nBolt,Oil,S,2\nAcme,Tea,L,4\n"
    flags = ["--summary-by", "Item", "--across", "Size", "--total", "Units", "--pivot"]
    xlsxgen("render", *flags, "--split-by", "Who", "-o", "{Who}.xlsx", stdin=data)
    judge(path := tmp_path / "Acme.xlsx")
    assert [*openpyxl.load_workbook(path).active.values][-1] == ("Grand Total", 1, 4, 1, 1, 2, 5)
    assert 'ref="A1:D3"' in (cache := part(path, "pivotCache/pivotCacheDefinition1"))
    assert "Oil" not in cache


def test_a_share_in_a_plain_summary(render):
    values = [SUM | {"share": "row"}]
    summary = {"by": "Item", "across": {"column": "Day", "every": "year"}, "total": True}
    assert lines(render(summary | {"values": values, "pivot": False}))[-2:] == [
        f"Tea,{1 / 11},{10 / 11},1",
        f"Total,{1 / 31},{30 / 31},1",
    ]


def random_case(seed):
    chance, first = random.Random(seed), datetime.date(2025, 11, 1)
    rows = [
        [
            chance.choice(["North", "South", "south", "East"]),
            chance.choice(["Tea", "Oil", 7, 2.5]),
            str(first + datetime.timedelta(days=chance.randrange(200))),
            chance.randint(1, 10**6),
        ]
        for _ in range(chance.choice([3, 60]))
    ]
    day = {"column": "Day", "every": chance.choice(["day", "month", "quarter", "year"])}
    keys = chance.sample(["Region", "Item", day], 3)
    by, across = keys[: chance.randint(1, 2)], keys[2 : chance.randint(2, 3)]
    if chance.random() < 0.3:
        by, across = keys[:1], keys[1:]
    functions = chance.sample(["sum", "average", "min", "max", "count"], chance.randint(1, 3))
    values = [{"header": name, name: "Units"} for name in functions]
    if functions[0] == "sum":
        values[0]["share"] = chance.choice([None, "total", "row", "column"])
    unused = [key for key in ["Region", "Item"] if key not in by + across]
    pivot = {"layout": chance.choice(["tabular", "compact"]), "filters": unused[:1]}
    pivot["slicers"] = chance.choice([[], ["Region"]])
    sort = chance.choice([[], ["-" + functions[0]], functions[-1:]])
    summary = {"by": by, "across": across, "values": values, "sort": sort, "pivot": pivot}
    return summary | {"total": chance.random() < 0.7}, rows


@pytest.mark.parametrize("seed", SEEDS)
def test_random_parts_agree_with_their_cells(seed, render, judge):
    summary, rows = random_case(seed)
    path = render(summary, {"charts": [{"type": "column"}] * (len(rows) < 9)}, rows=rows)
    assert pivots.complaints(path) == []
    if seed % 6 == 0:
        judge(path)


def figures(path):
    rows = openpyxl.load_workbook(path, data_only=True)["P"].values
    numbers = (value for row in rows for value in row if type(value) in (int, float))
    # Labels and counts are left out, and so are the zeros that LibreOffice gives an empty share.
    return {round(number, 6) for number in numbers if number > 2100 or 0 < number < 1}


@pytest.mark.parametrize("seed", SEEDS[::6])
def test_libreoffice_gets_the_same_figures(seed, render, needs_libreoffice, tmp_path):
    summary, rows = random_case(seed)
    # LibreOffice 7.4 drops a sum that follows another figure of its column, and repeats that one.
    summary["values"].sort(key=lambda value: "sum" not in value)
    path = render(summary, rows=rows)
    assert figures(libreoffice.convert(path, "xlsx", tmp_path / "again")) == figures(path)
