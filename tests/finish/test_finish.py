"""Links, pictures and checkboxes in columns, filters that are set, and the keys of a workbook."""

import base64
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from judges import libreoffice

DATA = Path(__file__).parents[2] / "examples/data"
PNG = (DATA / "kreis.png").read_bytes()
URL = "data:image/png;base64," + base64.b64encode(PNG).decode()
WAYS = pytest.mark.parametrize("flags", [(), ("--stream",), ("--threads", "1", "--compact")])


@pytest.fixture
def render(xlsxgen, tmp_path):
    def run(sheet, *flags, status=0, **keys):
        spec = json.dumps({"sheets": sheet if isinstance(sheet, list) else [sheet]} | keys).encode()
        done = xlsxgen("render", "-o", "out.xlsx", *flags, stdin=spec, status=status)
        return done.stderr.decode() if status else tmp_path / "out.xlsx"

    return run


def part(path, name="worksheets/sheet1"):
    with zipfile.ZipFile(path) as archive:
        return archive.read(f"xl/{name}.xml").decode()


def first(path, **options):
    return openpyxl.load_workbook(path, **options).worksheets[0]


@WAYS
@pytest.mark.parametrize("count", [3, 3000])
def test_a_link_takes_any_column_as_a_value_alone(count, flags, render, judge):
    columns = [{"header": "Name", "link": "https://example.com/{Id}?q={Twice}#top"}]
    columns += ["N", {"header": "Twice", "formula": "[@N]*2", "link": "mailto:{Mail}"}]
    rows = [{"Id": "../@x/é", "Name": "A", "N": n, "Mail": "a+b?cc=d@c.org"} for n in range(count)]
    rows[1]["Id"] = None
    sheet = first(path := render({"columns": columns, "rows": rows}, *flags))
    last = sheet.cell(count + 1, 1)
    assert last.hyperlink.target == f"https://example.com/..%2F%40x%2F%C3%A9?q={2 * count - 2}"
    assert (last.value, last.hyperlink.location, last.font.u) == ("A", "top", "single")
    assert (sheet["A3"].hyperlink, sheet["A3"].font.u) == (None, None)
    assert sheet["C2"].hyperlink.target == "mailto:a+b%3Fcc%3Dd@c.org"
    if count < 10:
        judge(path)


@pytest.mark.parametrize(
    "link",
    [
        "{A}",
        "https://{A}/x",
        "https://example.com{A}",
        "http{A}://a.b/",
        "www.{A}",
        "//{A}",
        "\\\\{A}",
    ],
)
def test_a_row_cannot_choose_a_host(link, render, xlsxgen):
    sheet = {"columns": [{"header": "A", "link": link}], "rows": [["x"]]}
    assert "scheme or host" in render(sheet, status=1)
    split, cell = {"rows": [{"A": "x", "B": 1}], "split_by": "A"}, {"value": "Go", "link": link}
    for keys in {"cells": {"F1": cell}}, {"title": cell}, {"footer": [{"B": cell}]}:
        spec = json.dumps({"sheets": [split | keys]}).encode()
        assert b"scheme or host" in xlsxgen("render", "-o", "{A}.xlsx", stdin=spec, status=1).stderr


def test_a_link_names_a_column(render):
    sheet = {"columns": [{"header": "Name", "link": "https://a.org/{Nmae}"}], "rows": [["x"]]}
    assert "columns[0].link: unknown column `Nmae`" in render(sheet, status=1)


@pytest.mark.parametrize("keys", [{}, {"sort": "N"}, {"stripe": {"fill": "red"}, "table": True}])
@pytest.mark.parametrize("is_deferred", [pytest.param(False, marks=pytest.mark.slow), True])
def test_links_past_the_limit_are_formulas(keys, is_deferred, render):
    link = "https://example.com/{N}"
    columns = [{"header": "N", "link": link, "total": "sum"}, {"header": "T", "link": link}]
    columns += [{"header": "Share", "formula": "[@N]/SUM(S[N])"}] * is_deferred
    rows = [[n, 'a "b" <' + "c" * (n % 2)] for n in range(34_000)]
    rows[33_990][1] = {"value": "noted", "note": "x"}
    path = render({"name": "S", "columns": columns, "rows": rows} | keys, "--strict")
    assert part(path).count("<hyperlink ") == 65_530
    formulas, values = (list(first(path, read_only=True, data_only=only).values) for only in (0, 1))
    assert [list(row[:2]) for row in values[1:33_990]] == rows[:33_989]
    assert formulas[34_000][1] == '=HYPERLINK("https://example.com/33999","a ""b"" <c")'
    assert sum(str(cell).startswith("=HYP") for row in formulas for cell in row) == 68_000 - 65_530
    assert values[-1][0] == sum(range(34_000))


@WAYS
def test_equal_pictures_are_stored_once(flags, render, judge):
    given = [URL, PNG.hex(), str(DATA / "kreis.png"), None, str(DATA / "raute.png")]
    sheet = {"columns": [{"header": "P", "type": "image"}, "N"], "rows": [[p, 1] for p in given]}
    sheet |= {"images": [{"base64": URL}], "cells": {"D1": {"formula": "SEQUENCE(2)"}}}
    judge(path := render(sheet, *flags))
    assert re.findall(r't="e" vm="(\d)"><v>#VALUE!', part(path)) == ["1", "1", "1", "2"]
    assert '<valueMetadata count="2"><bk><rc t="2" v="0"/>' in part(path, "metadata")
    with zipfile.ZipFile(path) as archive:
        media = [archive.read(name) for name in archive.namelist() if "media" in name]
    assert media == [PNG, (DATA / "raute.png").read_bytes()]
    assert [first(path).row_dimensions[row].height for row in (1, 2, 6)] == [None, 48, 48]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("https://example.com/a.png", "not fetched"),
        (5, "not of type image"),
        (__file__, "not a PNG"),
    ],
)
def test_what_is_no_picture(value, cause, render):
    message = render({"columns": [{"header": "P", "type": "image"}], "rows": [[value]]}, status=1)
    assert cause in message and "Sheet1!A2" in message


def test_a_picture_needs_a_grant(render):
    sheet = {"columns": [{"header": "P", "type": "image"}], "rows": [[str(DATA / "kreis.png")]]}
    assert "may not be read" in render(sheet, "--no-files", status=1)


def test_each_file_of_a_split_has_only_its_pictures(xlsxgen, tmp_path):
    large = "data:;base64," + base64.b64encode(PNG + bytes(40_000)).decode()
    data = f'Who,P,Ok\nAnn,"{large}",1\nBob,{DATA / "raute.png"},0\n'.encode()
    types = ["--type", "P=image", "--type", "Ok=checkbox"]
    xlsxgen("render", *types, "--split-by", "Who", "-o", "{Who}.xlsx", stdin=data)
    with zipfile.ZipFile(tmp_path / "Ann.xlsx") as archive:
        assert [archive.read(n)[:99] for n in archive.namelist() if "media" in n] == [PNG[:99]]
    assert first(tmp_path / "Bob.xlsx")["C2"].value is False


@WAYS
def test_checkboxes(flags, render, judge):
    columns = [{"header": "Done", "type": "checkbox", "total": "count"}]
    judge(path := render({"columns": columns, "rows": [[True], [0], ["true"]]}, *flags))
    formats = re.findall("<xf .*?</xf>", part(path, "styles").partition("<cellXfs")[2])
    marked = [
        "xfComplement" in formats[cell._style.xfId or cell.style_id] for cell in first(path)["A"]
    ]
    assert marked == [False, True, True, True, False]
    assert [cell.value for cell in first(path)["A"]][1:4] == [True, False, True]


@WAYS
@pytest.mark.parametrize("table", [False, True])
@pytest.mark.parametrize("count", [12, 3000])
def test_a_filter_hides_rows_and_totals_leave_them_out(count, table, flags, render, judge):
    rows = [
        [["West", "WEST", "East", None][n % 4], f"2026-01-0{n % 3 + 1}", n] for n in range(count)
    ]
    columns = ["Region", {"header": "Day", "type": "date"}, {"header": "N", "total": "sum"}]
    shown = {"Region": ["west", None], "Day": ["2026-01-01", "2026-01-03"]}
    path = render({"columns": columns, "rows": rows, "filter": shown, "table": table}, *flags)
    sheet, kept = (
        first(path, data_only=True),
        [n for n in range(count) if n % 4 != 2 and n % 3 != 1],
    )
    assert [n for n in range(count) if not sheet.row_dimensions[n + 2].hidden] == kept
    assert sheet.cell(count + 2, 3).value == sum(kept)
    xml = part(path, "tables/table1" if table else "worksheets/sheet1")
    assert '<filterColumn colId="0"><filters blank="1"><filter val="west"/>' in xml
    assert '<dateGroupItem year="2026" month="1" day="3" dateTimeGrouping="day"/>' in xml
    if count < 100:
        judge(path)


def test_collapsed_groups(render, judge):
    columns, rows = ["G", {"header": "N", "total": "sum"}], [["a", 1], ["a", 2], ["b", 4]]
    ranges = [{"range": "9:10", "collapsed": True}, {"range": "D:E", "collapsed": True}]
    sheet = {"columns": columns, "rows": rows, "subtotal_by": "G", "collapsed": True}
    judge(path := render(sheet | {"ranges": ranges}, words={"total": "Summe"}))
    sheet = first(path, data_only=True)
    assert [n for n, row in sheet.row_dimensions.items() if row.hidden] == [2, 3, 5, 9, 10]
    assert [n for n, row in sheet.row_dimensions.items() if row.collapsed] == [4, 6, 11]
    assert (sheet.column_dimensions["E"].hidden, sheet.column_dimensions["F"].collapsed) == (1, 1)
    assert (sheet["A4"].value, sheet["B7"].value) == ("a Summe", 7)


@WAYS
def test_a_waterfall_follows_its_cells(flags, render, judge, needs_libreoffice, tmp_path):
    rows = [["Start", 10], ["Down", -25], ["Up", 5], ["End"], ["More", 30]]
    chart = {"type": "waterfall", "x": "Step", "y": "V", "totals": ["Start", "End"]}
    judge(path := render({"columns": ["Step", "V"], "rows": rows, "charts": [chart]}, *flags))
    steps = openpyxl.load_workbook(path, data_only=True)["Waterfall"]
    assert [row[3:9] for row in steps.values][1:] == [
        (0, 10, 0, 0, 0, 0),
        (0, 0, 0, 10, 0, -15),
        (-10, 0, 0, 0, -5, 0),
        (0, -10, 0, 0, 0, 0),
        (0, 0, 20, 0, -10, 0),
    ]
    assert re.findall("<a:t>(-?\\d+)<", part(path, "charts/chart1")) == "10 -25 5 -10 30".split()
    assert libreoffice.recalculate(path, tmp_path) == []


@pytest.mark.parametrize("x", [["Year", "Half"], "A2:B4"])
def test_an_axis_of_two_levels(x, render, judge):
    rows, chart = (
        [["25", "H1", 1], [None, "H2", 2], ["26", "H1", 3]],
        {"type": "bar", "x": x, "y": "N"},
    )
    judge(path := render({"columns": ["Year", "Half", "N"], "rows": rows, "charts": [chart]}))
    xml = part(path, "charts/chart1")
    assert "!$A$2:$B$4<" in xml and '<c:noMultiLvlLbl val="0"/>' in xml
    assert '<c:lvl><c:pt idx="0"><c:v>25</c:v></c:pt><c:pt idx="2"><c:v>26<' in xml


@WAYS
def test_the_keys_of_a_workbook(flags, render, judge):
    page = {"footer": {"left": "A", "right": {"image": URL}}}
    sheets = [{"name": "It's {x}", "title": "First", "rows": [{"a": {"b": 1}}], "print": page}]
    sheets[0] |= {"text_boxes": [{"text": "a\n<b>"}], "cells": {"C1": {"note": "n"}}, "table": True}
    sheets += [{"name": "Secret", "hidden": "very"}, {"name": "Last"}]
    custom = {"By": "Ada", "Rate": 0.5, "Final": True, "Run": 7}
    keys = {"font": {"name": "Arial", "size": 9}, "protect": {"password": "password"}}
    judge(path := render(sheets, *flags, contents="Inhalt", properties={"custom": custom}, **keys))
    book = openpyxl.load_workbook(path)
    assert (book.sheetnames[0], book.active.title, book["Secret"].sheet_state) == (
        "Inhalt",
        "Inhalt",
        "veryHidden",
    )
    assert [cell.hyperlink.location for cell in book.active["A"][2:4]] == [
        "'It''s {x}'!A1",
        "'Last'!A1",
    ]
    assert {each.name: each.value for each in book.custom_doc_props.props} == custom
    assert (book.security.lockStructure, book.security.workbookPassword) == (True, "83AF")
    assert [book.worksheets[1][place].font.sz for place in ("A1", "A3")] == [14, 9]
    assert {book.worksheets[1][place].font.name for place in ("A1", "A3")} == {"Arial"}
    assert book.worksheets[1].oddFooter.right.text == "&G"


def test_words(render):
    summary = {
        "of": {"rows": [{"G": None, "D": "2026-03-01"}], "columns": [{"key": "D", "type": "date"}]}
    }
    summary |= {"by": "G", "across": {"column": "D", "every": "month"}, "values": [{"count": True}]}
    words = {"total": "Summe", "blank": "(leer)", "months": list("JFMAMJJASOND")}
    sheet = first(render({"summary": summary | {"total": True}}, words=words))
    assert [*sheet.values] == [("G", "M 2026", "Summe"), ("(leer)", 1, 1), ("Summe", 1, 1)]


def test_the_look_with_no_key_set(render):
    chart, rows = {"type": "bar", "x": "Name", "y": "Units"}, [[1, "a", "b"]] * 150
    sheet = {"title": "Units by name", "columns": ["Units", "Name", "Note"], "rows": rows}
    path = render(sheet | {"charts": [chart]})
    own = first(path)
    assert [own[place].alignment.indent for place in ("B2", "B3", "C3")] == [1, 1, 0]
    assert own.sheet_properties.pageSetUpPr.fitToPage and own.page_setup.fitToWidth == 1
    assert "<c:title>" not in part(path, "charts/chart1")
    path = render(sheet | {"charts": [chart] * 4})
    assert [each.id for each in first(path).row_breaks.brk] == [21, 40, 59]


REFUSALS = [
    ({"filter": {"Z": [1]}}, "filter.Z: unknown column"),
    ({"filter": {"A": []}}, "from 1 to 10000"),
    ({"filter": {"A": [1]}, "subtotal_by": "A"}, "keep the rows with `where`"),
    ({"collapsed": True}, "`subtotal_by`"),
    ({"row_height": 410}, "row_height"),
    ({"conditional": [{"scale": ["red", {"color": "red", "at": "x"}]}]}, "scale[1].at"),
    ({"conditional": [{"scale": [{"color": "red", "at": 1}] * 2}]}, "lowest value to the highest"),
    (
        {"charts": [{"type": "waterfall", "x": "B", "y": "A", "totals": "y"}]},
        "unknown category `y`",
    ),
    ({"charts": [{"type": "line", "x": ["B", "A"], "y": "A"}]}, "neighbouring columns"),
    ({"charts": [{"type": "line", "y": "A", "totals": "x"}]}, "take no `totals`"),
]


@pytest.mark.parametrize(("keys", "cause"), REFUSALS)
def test_refusals(keys, cause, render):
    assert cause in render({"columns": ["A", "B"], "rows": [[1, "x"]]} | keys, status=1)


def test_a_sheet_that_is_added_to_a_template(render, judge, tmp_path):
    render({"name": "Old", "rows": [[1]], "images": [{"base64": URL}]}).rename(tmp_path / "t.xlsx")
    columns = [{"header": "A", "link": "https://example.com/{A}"}, {"header": "B", "total": "sum"}]
    sheet = {
        "name": "New",
        "columns": columns,
        "rows": [["x", 1], ["y", 2]],
        "filter": {"A": ["y"]},
    }
    sheet |= {"charts": [{"type": "waterfall", "y": "B"}], "text_boxes": [{"text": "t"}]}
    sheet |= {"print": {"header": {"left": {"image": str(DATA / "raute.png")}}}}
    judge(path := render(sheet, template="t.xlsx"))
    new = openpyxl.load_workbook(path, data_only=True)["New"]
    assert (new["A3"].hyperlink.target, new["B4"].value) == ("https://example.com/y", 2)
    for kind, value in [("image", URL), ("checkbox", True)]:
        typed = {"name": "New", "columns": [{"header": "A", "type": kind}], "rows": [[value]]}
        assert f"`{kind}`" in render(typed, template="t.xlsx", status=1)
    for key, value in [("contents", True), ("protect", True), ("font", {"size": 9})]:
        assert f"{key}: " in render({"name": "New"}, template="t.xlsx", status=1, **{key: value})
