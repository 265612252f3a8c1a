"""Pivot tables: their cells, their parts, the figures that LibreOffice gets, and a template's."""

import datetime
import json
import os
import random
import re
import zipfile

import openpyxl
import pytest

from judges import libreoffice, parts, pivots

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
    # LibreOffice 7.4 mixes up the figures of one column, so each reads a copy of its own.
    copies = [f"Units {value['header']}" for value in summary["values"]]
    for value, copy in zip(summary["values"], copies, strict=True):
        value[value["header"]] = copy
    columns = ["Region", "Item", {"header": "Day", "type": "date"}, *copies]
    rows = [row[:3] + row[3:] * len(copies) for row in rows]
    path = render(summary, source={"columns": columns}, rows=rows)
    assert figures(libreoffice.convert(path, "xlsx", tmp_path / "again")) == figures(path)


NEW_ROWS = [
    ["North", "Tea", "2024-03-01", 100],
    ["West", "Egg", "2027-07-02", 200],
    ["Alps", "Tea", "2027-07-03", 400],
    ["West", "Tea", "2026-01-04", 800],
]
BY_REGION = {"by": "Region", "total": True}


@pytest.fixture
def refill(xlsxgen, tmp_path):
    """Fills a workbook as a template, after the `edits` to its pivot table's definition."""

    def run(template, rows=NEW_ROWS, edits=(), **keys):
        content = parts.read(template)
        for old, new in edits:
            assert old.encode() in content["xl/pivotTables/pivotTable1.xml"]
            table = content["xl/pivotTables/pivotTable1.xml"]
            content["xl/pivotTables/pivotTable1.xml"] = table.replace(old.encode(), new.encode(), 1)
        parts.write(tmp_path / "template.xlsx", content)
        sheet = {"name": "Data", "into": "A1", "rows": rows} | keys
        spec = json.dumps({"template": "template.xlsx", "sheets": [sheet]}).encode()
        (tmp_path / "spec.json").write_bytes(spec)
        xlsxgen("render", "spec.json", "-o", "filled.xlsx")
        return tmp_path / "filled.xlsx"

    return run


def trimmed(path):
    return "|".join(line.rstrip(",") for line in lines(path)).rstrip("|")


@pytest.mark.parametrize("summary", [summary for summary, _ in CASES.values()], ids=CASES)
def test_a_templates_is_drawn_as_a_new_one_is(summary, render, refill, judge):
    expected = trimmed(render(summary, rows=NEW_ROWS))
    judge(path := refill(render(summary)))
    assert trimmed(path) == expected
    assert not re.search(b"East|Oil|Jam", b"".join(parts.read(path).values()))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_one_is_filled_twice_over(seed, render, refill, judge):
    summary, rows = random_case(seed)
    more = random_case(seed + 1000)[1]
    # An item keeps the spelling that the template has.
    expected = [trimmed(render(summary, rows=own)).lower() for own in (more, more + rows)]
    path = refill(render(summary, rows=rows), more)
    assert (trimmed(path).lower(), pivots.complaints(path)) == (expected[0], [])
    path = refill(path, rows, append=True)
    assert (trimmed(path).lower(), pivots.complaints(path)) == (expected[1], [])
    if seed % 12 == 0:
        judge(path)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([(' sortType="ascending"', "")], "West,1000|Alps,400|North,100|Grand Total,1500"),
        ([('<item x="0"/>', '<item n="W" x="0"/>')], "Alps,400|North,100|W,1000|Grand Total,1500"),
        ([('<item x="1"/>', '<item h="1" x="1"/>')], "West,1000|Grand Total,1000"),
        (
            [
                ('<item x="0"/>', '<item h="1" x="0"/>'),
                ("showAll", 'includeNewItemsInFilter="1" showAll'),
            ],
            "Alps,400|North,100|Grand Total,500",
        ),
        ([(" indent", ' rowGrandTotals="0" indent')], "Alps,400|North,100|West,1000"),
    ],
    ids=["order", "name", "a filter hides new items", "or shows them", "no total"],
)
def test_what_was_set_by_hand_holds(edits, expected, render, refill):
    path = refill(render(BY_REGION), edits=edits)
    assert trimmed(path) == "Region,Sum of Units|" + expected


@pytest.mark.parametrize(
    ("position", "expected"),
    [
        (2, "Item,Tea||Region,Sum of Units|Alps,400|North,100|West,800|Grand Total,1300"),
        (0, "Item,(All)||Region,Sum of Units|Alps,400|North,100|West,1000|Grand Total,1500"),
    ],
    ids=["it is still there", "it is gone"],
)
def test_a_page_filter_keeps_its_choice(position, expected, render, refill):
    template = render(BY_REGION | {"pivot": {"filters": "Item"}})
    assert trimmed(refill(template, edits=[(" hier", f' item="{position}" hier')])) == expected


def test_dates_take_the_format_of_the_cache(render, refill):
    template = render({"by": "Day"})
    own = re.search(r' numFmtId="\d+"', part(template, "pivotTables/pivotTable1"))[0]
    assert lines(refill(template, edits=[(own, "")]))[1] == "2024-03-01 00:00:00,100"


def test_a_level_of_dates_that_is_not_shown_grows_too(render, refill):
    template = render({"by": {"column": "Day", "every": "quarter"}})
    edits = [('"2"><field x="4"/>', '"1">'), ('firstDataCol="2"', 'firstDataCol="1"')]
    path = refill(template, edits=edits)
    assert trimmed(path) == "Day,Sum of Units|Qtr1,900|Qtr3,600"
    assert part(path, "pivotCache/pivotCacheDefinition1").count('startDate="2024-03-01') == 2


def test_a_slicer_filters_and_gets_the_new_items(render, refill, judge):
    template = render(BY_REGION | {"pivot": {"slicers": "Item"}})
    field = '<item x="2"/><item x="1"/><item x="0"/>'
    judge(path := refill(template, edits=[(field, field.replace("<item", '<item h="1"', 1))]))
    assert trimmed(path) == "Region,Sum of Units|Alps,400|North,100|West,800|Grand Total,1300"
    assert '<i x="3"/></items>' in part(path, "slicerCaches/slicerCache1")


def test_formulas_stand_on_both_sides_of_it(render, refill):
    columns = [*HEADERS, {"header": "Twice", "formula": "[@Units]*2"}]
    summary = BY_REGION | {"values": [{"sum": "Twice"}]}
    source = {"columns": columns, "table": True, "cells": {"H1": {"formula": "MAX(P!B:B)"}}}
    path = refill(render(summary, source=source), into="Table1")
    assert trimmed(path) == "Region,Sum of Twice|Alps,800|North,200|West,2000|Grand Total,3000"
    assert openpyxl.load_workbook(path, data_only=True)["Data"]["H1"].value == 3000


@pytest.mark.parametrize(
    "beside",
    [{"summary": BY_REGION | {"of": "Sales", "values": [SUM], "pivot": True}}, None],
    ids=["a pivot table", "a spill"],
)
def test_new_rows_keep_their_results_beside(beside, xlsxgen, refill, tmp_path):
    columns = [*HEADERS, {"header": "Twice", "formula": "[@Units]*2"}]
    sheet = {
        "name": "Data",
        "blocks": [{"columns": columns, "rows": ROWS, "table": {"name": "Sales"}}],
    }
    if beside:
        sheet["blocks"].append(beside | {"at": "H1"})
    else:
        sheet["cells"] = {"H1": {"formula": "SEQUENCE(SUM(Sales[Units])/500+1)"}}
    xlsxgen("render", "-o", "out.xlsx", stdin=json.dumps({"sheets": [sheet]}).encode())
    filled = openpyxl.load_workbook(refill(tmp_path / "out.xlsx", into="Sales"), data_only=True)
    assert [cell.value for cell in filled["Data"]["E"][1:5]] == [200, 400, 800, 1600]
    assert filled["Data"]["H4"].value == ("West" if beside else 4)


@pytest.mark.parametrize(
    "keys",
    [
        {"edits": [('fld="3"', 'fld="3" subtotal="stdDev"')]},
        {"edits": [(' showAll="0"', "")]},
        {"rows": [*NEW_ROWS, ["South", "Tea", "2026-01-04", 1]]},
        {"rows": [["West", "Tea", "2026-01-04", {"formula": "UNKNOWN()"}]]},
    ],
    ids=["a function", "items without rows", "no room", "an unknown value"],
)
def test_any_other_is_left_empty_and_gives_no_result(keys, render, refill):
    source = {"cells": {"H1": {"formula": "MAX(P!B:B)"}}}
    path = refill(render(BY_REGION, {"cells": {"A6": "Signed"}}, source), **keys)
    assert trimmed(path) == "|||||Signed"
    assert openpyxl.load_workbook(path, data_only=True)["Data"]["H1"].value is None
    assert 'refreshOnLoad="1"' in part(path, "pivotCache/pivotCacheDefinition1")


def test_a_templates_pivot_chart_stores_no_values(render, refill, judge):
    template = render(BY_REGION, {"charts": [{"type": "column"}]})
    assert "<c:pt " in part(template, "charts/chart1")
    judge(path := refill(template, NEW_ROWS[:1]))
    assert "<c:pt " not in part(path, "charts/chart1")
