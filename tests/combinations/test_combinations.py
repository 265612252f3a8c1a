"""Random combinations of features, each against a plain model of what its workbook must hold.

A failure names its seed. `XLSXGEN_COMBINATIONS` says how many seeds to try.
"""

import csv
import datetime
import io
import itertools
import json
import os
import random
import zipfile
from collections import Counter
from dataclasses import dataclass, field

import msoffcrypto
import openpyxl
import pytest
from lxml import etree

from judges import libreoffice

SEEDS = range(int(os.environ.get("XLSXGEN_COMBINATIONS", 32)))
OWNERS = ["Acme", "Bolt", "Crux"]
RATES = {"blue": 2, "green": 3, "red": 5}
FIELDS = ["Id", "Who", "Team", "Day", "Units", "Price", "Note"]
WORKBOOK_KEYS = {
    "contents": True,
    "font": {"name": "Arial"},
    "protect": True,
    "password": "open sesame",
}
FIRST_DAY = datetime.datetime(2026, 1, 1)

# Formulas of a row alone, which the steps may name.
OWN_ROW = {
    "Amount": ("[@Units]*[@Price]", lambda row: row["Units"] * (row["Price"] or 0)),
    "Rate": ("VLOOKUP([@Team],Rates!$A$1:$B$3,2,FALSE)", lambda row: RATES[row["Team"]]),
}


def units(rows):
    return [row["Units"] for row in rows]


def shares(rows):
    whole = sum(units(rows))
    return [each / whole for each in units(rows)]


def peers(rows):
    counts = Counter(row["Team"] for row in rows)
    return [counts[row["Team"]] for row in rows]


def ranks(rows):
    counts = Counter(units(rows))
    return [1 + sum(count for other, count in counts.items() if other > own) for own in units(rows)]


# Formulas over the other rows of a sheet. `@` is the letter of the formula's own column.
OTHER_ROWS = {
    "Share": ("[@Units]/SUM([Units])", shares),
    "Balance": ("N(@{row-1})+[@Units]", lambda rows: list(itertools.accumulate(units(rows)))),
    "Peers": ("COUNTIF([Team],[@Team])", peers),
    "Rank": ("RANK([@Units],[Units])", ranks),
}

# Each with the formula's column that it needs.
CONDITIONS = [
    ("[@Units]>3", None, lambda row: row["Units"] > 3),
    ('[@Day]>="2026-03-01"', None, lambda row: row["Day"] >= datetime.datetime(2026, 3, 1)),
    ("[@Price]<50", None, lambda row: row["Price"] is not None and row["Price"] < 50),
    ("[@Amount]>40", "Amount", lambda row: row["Amount"] > 40),
    ("[@Rate]<>3", "Rate", lambda row: row["Rate"] != 3),
]


@dataclass
class Case:
    """What a seed chose."""

    rows: list
    source: str
    is_streamed: bool
    formulas: list = field(default_factory=list)
    condition: tuple | None = None
    sort: list = field(default_factory=list)
    split: str | None = None
    totals: list = field(default_factory=list)
    features: set = field(default_factory=set)
    sheet_order: list = field(default_factory=list)
    flags: list = field(default_factory=list)


def made_row(chance, number):
    who = OWNERS[number] if number < len(OWNERS) else chance.choice(OWNERS)
    row = {"Id": number, "Who": who, "Team": chance.choice(list(RATES))}
    row["Day"] = FIRST_DAY + datetime.timedelta(days=chance.randrange(120))
    row["Units"] = chance.randint(1, 9)
    row["Price"] = chance.randint(1, 400) / 4 if number < 3 or chance.random() < 0.9 else None
    # Long notes carry a few thousand rows across several chunks.
    row["Note"] = f"{who} wrote {chance.getrandbits(chance.choice([8, 600])):x} here"
    return row | {name: result(row) for name, (_, result) in OWN_ROW.items()}


def chosen(seed):
    chance = random.Random(seed)

    def some(choices, share=0.4):
        return [each for each in choices if chance.random() < share]

    rows = [made_row(chance, number) for number in range(chance.choice([40, 40, 400, 7000]))]
    case = Case(rows, chance.choice(["csv", "ndjson", "rows"]), chance.random() < 0.2)
    case.formulas = some(OWN_ROW, 0.6) + some(["Balance"] if case.is_streamed else OTHER_ROWS, 0.3)
    conditions = [each for each in CONDITIONS if each[1] in [None, *case.formulas]]
    case.condition = chance.choice(conditions) if chance.random() < 0.5 else None
    case.totals = some(["Units", "Price", *{"Amount", "Share"}.intersection(case.formulas)])
    case.totals.sort()
    case.features = set(some(["footer", "chart", "summary", "figures", "payments", "beside"]))
    case.features |= set(some([chance.choice(["subtotals", "table"])], 0.7))
    case.features |= set(some(["quoted numerals", "stale results", "own total", "unwritten"], 0.3))
    case.features |= set(some(["links", "pivot", "contents", "font", "protect", "password"], 0.25))
    if case.features & {"subtotals", "beside"}:
        case.features -= {"pivot"}
    case.flags = ["--threads", str(chance.choice([1, 2, 5])), *some(["--compact"], 0.2)]
    case.sheet_order = ["Rates", "Orders", "Payments", "Summary", "Figures", "Pivot"]
    if case.is_streamed:
        case.flags.append("--stream")
        case.features -= {"footer", "beside", "pivot", "contents", "password"}
        return case
    chance.shuffle(case.sheet_order)
    keys = some(["Units", "Day", "Price", "Who", *(f for f in case.formulas if f in OWN_ROW)], 0.2)
    case.sort = ["Team"] * ("subtotals" in case.features) + keys
    case.sort = [chance.choice(["", "-"]) + key for key in case.sort]
    case.split = chance.choice([None, None, "sheets", "files"])
    if case.split == "sheets":
        case.features -= {"figures", "beside", "pivot"}
    if case.split == "files":
        case.features -= {"beside"}
    return case


def source_keys(case, folder):
    records = [{name: row[name] for name in FIELDS} for row in case.rows]
    records = [record | {"Day": f"{record['Day']:%Y-%m-%d}"} for record in records]
    if "quoted numerals" in case.features and "Units" in case.totals:
        for record in records[1::3]:
            record["Units"] = str(record["Units"])
    if "stale results" in case.features:
        records = [record | dict.fromkeys(case.formulas, -1) for record in records]
    if "own total" in case.features and case.source == "csv" and case.totals:
        total = {"Id": "Total", "Units": sum(units(case.rows))}
        records.append(dict.fromkeys(records[0]) | total)
    if case.source == "rows":
        return {"rows": records}
    with (folder / f"orders.{case.source}").open("w", newline="") as file:
        if case.source == "csv":
            csv.writer(file).writerows([records[0], *(record.values() for record in records)])
        else:
            file.writelines(json.dumps(record) + "\n" for record in records)
    return {"source": f"orders.{case.source}"}


def orders_sheet(case, folder):
    columns = [{"header": name} for name in FIELDS + case.formulas]
    for letter, column in zip("ABCDEFGHIJKLMNOP", columns, strict=False):
        name = column["header"]
        if name in case.formulas:
            column["formula"] = (OWN_ROW | OTHER_ROWS)[name][0].replace("(@", f"({letter}")
        if name in case.totals:
            column["total"] = "sum"
        if name == "Day":
            column["type"] = "date"
        if name == "Team" and "links" in case.features:
            column["link"] = "https://example.com/{Who}/{Id}"
    block = source_keys(case, folder) | {"columns": columns}
    optional = {
        "where": case.condition and case.condition[0],
        "sort": case.sort,
        "split_by": case.split and "Who",
        "subtotal_by": "subtotals" in case.features and "Team",
        "table": "table" in case.features and {"name": "Lines"},
        "footer": "footer" in case.features and [{"Units": {"formula": "MAX([Units])"}}],
    }
    block |= {key: value for key, value in optional.items() if value}
    sheet = {"name": "{Who}" if case.split == "sheets" else "Orders"}
    if "chart" in case.features:
        sheet["charts"] = [{"type": "line", "x": "Id", "y": "Units", "at": "Z1"}]
    if "beside" in case.features:
        return sheet | {"blocks": [block, {"at": "T1", "columns": ["Twin"], "rows": twins(case)}]}
    return sheet | block


def twins(case):
    return [[row["Id"] * 2] for row in case.rows[::2]]


def spec_of(case, folder):
    orders = orders_sheet(case, folder)
    values = [{"header": "Lines", "count": True}, {"sum": "Units"}]
    values.append({"header": "Large", "sum": "Units", "where": "[@Units]>5"})
    figures = ["SUM", "MAX", "AVERAGE", "COUNT", "COUNTA"]
    of = orders["name"]
    if "unwritten" in case.features and not case.condition:
        of = source_keys(case, folder)
    sheets = {
        "Rates": {"rows": list(RATES.items())},
        "Orders": orders,
        "Payments": {"rows": [{"Who": who, "Ref": f"{who} paid"} for who in OWNERS]},
        "Summary": {"summary": {"of": of, "by": "Team", "values": values}},
        "Pivot": {"summary": {"of": "Orders", "by": "Team", "values": values[1:2], "pivot": True}},
        "Figures": {"rows": [[{"formula": f"{name}(Orders[Price])"} for name in figures]]},
    }
    wanted = {"Rates", "Orders", *(feature.title() for feature in case.features)}
    names = [name for name in case.sheet_order if name in wanted]
    keys = {key: value for key, value in WORKBOOK_KEYS.items() if key in case.features}
    return keys | {"sheets": [{"name": name} | sheets[name] for name in names]}


def after_steps(case):
    rows = [row for row in case.rows if not case.condition or case.condition[2](row)]
    for key in reversed(case.sort):
        name = key.lstrip("-")
        filled = [row for row in rows if row[name] is not None]
        filled.sort(key=lambda row: row[name], reverse=key != name)
        rows = filled + [row for row in rows if row[name] is None]
    return rows


def expected_lines(case, rows):
    """The cells of a sheet of orders. Those that the model has no opinion of are `...`."""
    headers = FIELDS + case.formulas
    results = {name: OTHER_ROWS[name][1](rows) for name in case.formulas if name in OTHER_ROWS}
    rows = [row | {name: results[name][at] for name in results} for at, row in enumerate(rows)]

    def totals(group):
        sums = {name: sum(row[name] or 0 for row in group) for name in case.totals}
        return [sums.get(name, ...) for name in headers]

    has_subtotals = "subtotals" in case.features
    lines = [headers]
    for _, run in itertools.groupby(rows, lambda row: has_subtotals and row["Team"]):
        group = list(run)
        lines += [[row[name] for name in headers] for row in group]
        lines += [totals(group)] * has_subtotals
    lines += [totals(rows)] * bool(case.totals)
    if "footer" in case.features:
        lines.append([max(units(rows)) if name == "Units" else None for name in headers])
    return lines


def assert_lines(sheet, expected, may_lack_results=False):
    width = len(expected[0])
    lines = [list(line) for line in sheet.iter_rows(max_col=width, values_only=True)]
    while len(lines) > len(expected) and not any(lines[-1]):
        lines.pop()
    assert len(lines) == len(expected), sheet.title
    for number, (line, wanted) in enumerate(zip(lines, expected, strict=True), 1):
        for found, value in zip(line, wanted, strict=True):
            if found == value or value is ... or (found is None and may_lack_results):
                continue
            assert found == pytest.approx(value), f"row {number} of {sheet.title}: {line}"


def plotted(path, number):
    with zipfile.ZipFile(path) as archive:
        chart = etree.fromstring(archive.read(f"xl/charts/chart{number}.xml"))
    return [float(point.text) for point in chart.iterfind(".//{*}val//{*}pt/{*}v")]


def assert_workbook(case, path, rows, owners):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    parts = {"Orders": rows}
    if case.split == "sheets":
        names = dict.fromkeys(row["Who"] for row in rows)
        parts = {who: [row for row in rows if row["Who"] == who] for who in names}
        assert [name for name in book.sheetnames if name in OWNERS] == list(names)
    for number, (name, part) in enumerate(parts.items(), 1):
        assert_lines(book[name], expected_lines(case, part), case.is_streamed)
        if "chart" in case.features:
            points = plotted(path, number)
            assert points == units(part)[: max(len(points), 1) if case.is_streamed else None]
    if "beside" in case.features:
        column = book["Orders"].iter_rows(min_row=2, min_col=20, max_col=20, values_only=True)
        assert [list(line) for line in column if line[0] is not None] == twins(case)
    if "payments" in case.features:
        assert_lines(book["Payments"], [["Who", "Ref"], *([who, f"{who} paid"] for who in owners)])
    if "summary" in case.features:
        lines = [["Team", "Lines", "Units", "Large"]]
        for team in sorted({row["Team"] for row in rows}):
            own = units(row for row in rows if row["Team"] == team)
            lines.append([team, len(own), sum(own), sum(each for each in own if each > 5)])
        assert_lines(book["Summary"], lines)
    if "pivot" in case.features:
        lines = {line[0]: line[1] for line in book["Pivot"].values if line}
        for team in {row["Team"] for row in rows}:
            assert lines[team] == sum(units(row for row in rows if row["Team"] == team))
    if "links" in case.features and len(case.rows) < 1000:
        whole = openpyxl.load_workbook(path)
        for name, part in parts.items():
            found = [cell.hyperlink.target for cell in whole[name]["C"] if cell.hyperlink]
            assert found == [f"https://example.com/{row['Who']}/{row['Id']}" for row in part]
    prices = [row["Price"] for row in rows if row["Price"] is not None]
    if "figures" in case.features and prices:
        figures = [sum(prices), max(prices), sum(prices) / len(prices), len(prices), len(prices)]
        assert_lines(book["Figures"], [figures], case.is_streamed)


def decrypt(path):
    file = msoffcrypto.OfficeFile(io.BytesIO(path.read_bytes()))
    file.load_key(password=WORKBOOK_KEYS["password"])
    with path.open("wb") as plain:
        file.decrypt(plain, verify_integrity=True)


def rendered(case, xlsxgen, folder):
    """The path of each workbook, with its rows and with the owners that it may speak of."""
    (folder / "spec.json").write_text(json.dumps(spec_of(case, folder)))
    output = "out/{Who}.xlsx" if case.split == "files" else "all.xlsx"
    xlsxgen("render", "spec.json", "-o", output, *case.flags)
    if "password" in case.features:
        for path in folder.glob(output.replace("{Who}", "*")):
            decrypt(path)
    rows = after_steps(case)
    if case.split != "files":
        return [(folder / output, rows, OWNERS)]
    owners = sorted({row["Who"] for row in rows})
    assert sorted(path.stem for path in (folder / "out").iterdir()) == owners
    return [
        (folder / f"out/{who}.xlsx", [row for row in rows if row["Who"] == who], [who])
        for who in owners
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cells_are_the_models(seed, xlsxgen, tmp_path):
    case = chosen(seed)
    for path, rows, owners in rendered(case, xlsxgen, tmp_path):
        assert_workbook(case, path, rows, owners)
        with zipfile.ZipFile(path) as archive:
            for name, stranger in itertools.product(archive.namelist(), set(OWNERS) - set(owners)):
                assert stranger.encode() not in archive.read(name), f"{name} of {path.name}"


@pytest.mark.parametrize("seed", SEEDS[::8])
def test_the_judges_and_libreoffice_agree(seed, xlsxgen, judge, needs_libreoffice, tmp_path):
    case = chosen(seed)
    case.rows = case.rows[:400]
    path = rendered(case, xlsxgen, tmp_path)[0][0]
    judge(path)
    assert libreoffice.recalculate(path, tmp_path) == []


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_threads_change_no_byte(seed, xlsxgen, tmp_path):
    case, contents = chosen(seed), []
    for threads in ["1", "4"]:
        case.flags[1] = threads
        contents.append([path.read_bytes() for path, *_ in rendered(case, xlsxgen, tmp_path)])
    assert contents[0] == contents[1]
