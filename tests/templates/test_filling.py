"""Templates from XlsxWriter and LibreOffice keep what they have, and get the right results."""

import datetime
import json
import re

import openpyxl
import pytest
import xlsxwriter

from judges import libreoffice, parts, readers

LINES = [["Tea", 2, 4.5], ["Jam", 1, 3.25], ["Oats", 3, 2.0]]


def records(count):
    return [{"Item": f"i{n}", "Qty": n + 1, "Price": 2} for n in range(count)]


def design(path, beside=False, net="=[@Qty]*[@Price]", total="sum", **options):
    """A table with a total, things under it and on another sheet, and perhaps one beside it."""
    book = xlsxwriter.Workbook(path, options)
    sheet, report = book.add_worksheet("Order lines"), book.add_worksheet("Report")
    money = book.add_format({"num_format": "0.00", "bold": True})
    columns = [
        {"header": "Item", "total_string": "Total"},
        {"header": "Qty"},
        {"header": "Price", "format": money},
        {"header": "Net", "formula": net, "total_function": total},
    ]
    table = {"name": "Lines", "columns": columns, "data": LINES, "total_row": True}
    sheet.add_table("A3:D7", table)
    sheet.write("A1", "Customer", money)
    sheet.write("B1", "Nobody", money)
    sheet.write("D9", "=D7*Rate")
    sheet.merge_range("A10:C10", "Thank you", money)
    sheet.set_row(9, 33)
    sheet.write_comment("A11", "a note")
    sheet.write_url("B11", "https://example.com/")
    sheet.conditional_format(
        "B4:B6", {"type": "cell", "criteria": ">", "value": 2, "format": money}
    )
    sheet.data_validation("B4:B6", {"validate": "integer", "criteria": ">", "value": 0})
    sheet.print_area("A1:D11")
    if beside:
        sheet.write_column("G4", range(6))
    chart = book.add_chart({"type": "column"})
    chart.add_series(
        {"categories": "='Order lines'!$A$4:$A$6", "values": "='Order lines'!$D$4:$D$6"}
    )
    sheet.insert_chart("A13", chart)
    report.write_row("A1", [0.5, "=SUM('Order lines'!B4:B6)", "=MAX(Lines[Net])", "=Customer"])
    report.add_sparkline("E1", {"range": "'Order lines'!B4:B6"})
    book.define_name("Rate", "=Report!$A$1")
    book.define_name("Customer", "='Order lines'!$B$1")
    book.close()
    return path


@pytest.fixture
def fill(xlsxgen, tmp_path):
    def run(template, *sheets, status=0):
        spec = {"template": str(template), "sheets": sheets}
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        done = xlsxgen("render", "spec.json", "--strict", "-o", "out.xlsx", status=status)
        return done.stderr.decode() if status else tmp_path / "out.xlsx"

    return run


def values(path):
    return openpyxl.load_workbook(path, data_only=True)


@pytest.mark.parametrize("count", [1, 3, 8])
def test_what_stands_below_moves_and_what_covered_the_rows_covers_them(fill, tmp_path, count):
    template = design(tmp_path / "in.xlsx")
    changes = {"name": "Order lines", "into": "Lines", "cells": {"Customer": "Acme"}}
    out = fill(template, changes | {"rows": records(count)})
    book, last, units = values(out), 3 + count, sum(range(count + 1))
    sheet = book["Order lines"]
    assert sheet.tables["Lines"].ref == f"A3:D{last + 1}"
    assert [cell.value for cell in sheet[last]] == [f"i{count - 1}", count, 2, 2 * count]
    assert sheet[f"C{last}"].number_format == "0.00" and sheet["B1"].font.b
    assert (sheet[f"D{last + 1}"].value, sheet[f"D{last + 3}"].value) == (2 * units, units)
    assert str(sheet.merged_cells) == f"A{last + 4}:C{last + 4}"
    assert sheet.row_dimensions[last + 4].height == 33
    assert sheet[f"A{last + 5}"].comment and sheet[f"B{last + 5}"].hyperlink
    covered = "B4" if count == 1 else f"B4:B{last}"
    assert [str(rule.sqref) for rule in sheet.conditional_formatting] == [covered]
    assert str(sheet.data_validations.dataValidation[0].sqref) == covered
    assert sheet.print_area.endswith(f"$D${last + 5}")
    assert [cell.value for cell in book["Report"][1]] == [0.5, units, 2 * count, "Acme"]
    content = parts.read(out)
    chart = content["xl/charts/chart1.xml"].decode()
    assert f"$D$4:$D${last}" in chart and f"<c:v>{2 * count}</c:v>" in chart and "Tea" not in chart
    assert f"<xdr:row>{last + 6}</xdr:row>" in content["xl/drawings/drawing1.xml"].decode()
    assert f"B4:B{last}" in content["xl/worksheets/sheet2.xml"].decode()
    assert content["xl/theme/theme1.xml"] == parts.read(template)["xl/theme/theme1.xml"]
    assert len(readers.open_xml_sdk(out)) <= len(readers.open_xml_sdk(template))


@pytest.mark.parametrize("count", [1, 8])
def test_what_stands_beside_stays(fill, tmp_path, count):
    template = design(tmp_path / "in.xlsx", beside=True)
    out = fill(template, {"name": "Order lines", "into": "Lines", "rows": records(count)})
    sheet = values(out)["Order lines"]
    assert [row[0].value for row in sheet["G4:G9"]] == list(range(6))
    assert sheet[f"A{count + 7}"].value == "Thank you"


@pytest.mark.usefixtures("needs_libreoffice")
@pytest.mark.parametrize("resaved", [False, True])
def test_libreoffice_calculates_what_is_stored(fill, tmp_path, resaved):
    # LibreOffice needs the table's name before a column's.
    net, total = "=Lines[@[Qty]]*Lines[@[Price]]", "=SUBTOTAL(109,Lines[Net])"
    template = design(tmp_path / "in.xlsx", net=net, total=total)
    if resaved:
        template = libreoffice.without_results(template, tmp_path / "bare.xlsx")
        template = libreoffice.convert(template, "xlsx", tmp_path / "resaved")
    appended = {"name": "Order lines", "into": "Lines", "append": True, "rows": [["Rye", 5, 1]]}
    added = {"name": "New", "rows": [[{"formula": "SUM(Lines[Qty])*Rate"}]]}
    out = fill(template, appended, added)
    assert values(out)["New"]["A1"].value == 5.5
    assert values(out)["Order lines"]["D7"].value == 5
    assert libreoffice.recalculate(out, tmp_path) == []


def test_plain_rows_with_a_total_under_them(xlsxgen, tmp_path):
    book = openpyxl.Workbook()
    for row in [["a", "b", "sum"], [1, 2, "=SUM(B$2:B2)"], ["Total", "=SUM(B2)"]]:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    flags = ["render", "--template", "in.xlsx", "--into", "A1", "-o", "in.xlsx"]
    done = xlsxgen(*flags, stdin=b"B,a,other\n10,x,0\n20,y,0\n")
    assert "no column `other`" in done.stderr.decode()
    xlsxgen(*flags, "--append", stdin=b"b\n5\n")
    rows = [("x", 10, 10), ("y", 20, 30), (None, 5, 35), ("Total", 35, None)]
    assert list(values(tmp_path / "in.xlsx").active.values)[1:] == rows


def test_another_librarys_workbook_only_gets_its_results(xlsxgen, tmp_path):
    xlsxgen("render", "--template", design(tmp_path / "in.xlsx"), "-o", "out.xlsx")
    assert values(tmp_path / "out.xlsx")["Order lines"]["D7"].value == 18.25


def test_only_what_depends_on_a_change_loses_its_result(fill, tmp_path):
    book = xlsxwriter.Workbook(tmp_path / "in.xlsx")
    sheet = book.add_worksheet("S")
    for place, formula in [("B1", "=BESSELJ(A1,1)"), ("B2", "=BESSELJ(A2,1)+1"), ("C1", "=B1")]:
        sheet.write_formula(place, formula, None, 7)
    book.close()
    content = parts.read(tmp_path / "in.xlsx")
    content["xl/workbook.xml"] = content["xl/workbook.xml"].replace(b' fullCalcOnLoad="1"', b"")
    out = fill(parts.write(tmp_path / "saved.xlsx", content), {"name": "S", "cells": {"A1": 1}})
    assert list(values(out)["S"].values) == [(1, None, None), (None, 7, None)]


def test_a_formula_that_loses_its_cell_or_its_row_is_calculated_again(fill, tmp_path):
    book = openpyxl.Workbook()
    for row in [["a"], [1], [2], [3], [], ["=A3", "=ROW()", "=A4"]]:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    content = parts.read(fill(tmp_path / "in.xlsx"))
    content["xl/workbook.xml"] = content["xl/workbook.xml"].replace(b' fullCalcOnLoad="1"', b"")
    saved = parts.write(tmp_path / "saved.xlsx", content)
    out = fill(saved, {"name": "Sheet", "into": "A1", "rows": [[9]]})
    assert list(values(out).active.values)[-1] == ("#REF!", 4, 9)


def test_prefixes_and_the_1904_date_system(fill, tmp_path):
    content = parts.read(design(tmp_path / "in.xlsx", date_1904=True))
    for name, xml in content.items():
        if f'xmlns="{parts.MAIN}"'.encode() in xml:
            xml = re.sub(rb"<(/?)(\w+)([ />])", rb"<\1x:\2\3", xml)
            content[name] = xml.replace(b' xmlns="', b' xmlns:x="', 1)
    template = parts.write(tmp_path / "prefixed.xlsx", content)
    cells = {"C1": {"value": "2026-11-30", "type": "date", "style": {"fill": "yellow"}}}
    ranges = [{"range": "A:A", "width": 30}, {"range": "1:1", "height": 40}]
    changes = {"name": "Order lines", "cells": cells, "ranges": ranges, "freeze": "A4"}
    out = fill(template, changes | {"into": "Lines", "rows": records(4)})
    sheet = values(out)["Order lines"]
    assert (sheet["C1"].value, sheet["A7"].value) == (datetime.datetime(2026, 11, 30), "i3")
    assert (sheet["C1"].fill.fgColor.rgb, sheet.freeze_panes) == ("FFFFFF00", "A4")
    assert round(sheet.column_dimensions["A"].width) in (30, 31)
    assert sheet.row_dimensions[1].height == 40
    assert len(readers.open_xml_sdk(out)) <= len(readers.open_xml_sdk(template))


def test_an_added_sheet_has_every_feature(fill, tmp_path):
    template = design(tmp_path / "in.xlsx")
    bars = {
        "header": "n",
        "total": "sum",
        "conditional": [{"formula": "B2>1", "style": {"bold": True}}],
    }
    added = {
        "name": "New",
        "table": True,
        "columns": ["who", bars],
        "rows": [[{"value": "Ada", "note": "hi"}, 1], ["Bo", {"formula": "SUM(Lines[Qty])"}]],
        "charts": [{"type": "bar", "x": "who", "y": "n"}],
        "print": {"repeat_header": True},
    }
    out = fill(template, added)
    sheet = values(out)["New"]
    assert list(sheet.values)[1:] == [("Ada", 1), ("Bo", 6), (None, 7)]
    assert sheet["A2"].comment and sheet["A1"].font.b and sheet.print_title_rows == "$1:$1"
    assert b"v>6</" in parts.read(out)["xl/charts/chart2.xml"]
    assert len(readers.open_xml_sdk(out)) <= len(readers.open_xml_sdk(template))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"into": "Line", "rows": [[1]]}, "did you mean `Lines`"),
        ({"into": "Lines", "rows": [{"Qtx": 1}]}, "did you mean `Qty`"),
        ({"cells": {"Custom": 1}}, "Customer"),
        ({"cells": {"A3": "x"}}, "a table's header"),
        ({"rows": [[1]]}, "need `into`"),
        ({"zoom": 50}, "cannot work on a sheet of the template"),
    ],
)
def test_what_cannot_be_done_is_named(fill, tmp_path, keys, message):
    assert message in fill(design(tmp_path / "in.xlsx"), {"name": "Order lines"} | keys, status=1)


def test_a_template_survives_a_refusal(xlsxgen, tmp_path):
    book = xlsxwriter.Workbook(tmp_path / "in.xlsx")
    sheet = book.add_worksheet()
    sheet.write_column("A1", ["a", 1, 2])
    sheet.write_array_formula("A3:A4", "{=C1:C2}")
    book.close()
    before = (tmp_path / "in.xlsx").read_bytes()
    flags = ["render", "--template", "in.xlsx", "--into", "A1", "-o"]
    assert b"array formula, at A3:A4" in xlsxgen(*flags, "in.xlsx", stdin=b"a\n1", status=1).stderr
    assert b"an .xlsx file" in xlsxgen(*flags, "out.xlsm", stdin=b"a\n1", status=1).stderr
    assert (tmp_path / "in.xlsx").read_bytes() == before


@pytest.mark.parametrize("beside", [pytest.param(False, marks=pytest.mark.slow), True])
@pytest.mark.parametrize("net", ["=[@Qty]*[@Price]", "=B4*C4", "=[@Qty]*[@Price]*2*Rate"])
def test_many_rows_get_their_look_formulas_and_totals(xlsxgen, tmp_path, beside, net):
    count = 30_000
    lines = [f"2,secret{n},{n},i{n % 700}" if n % 9 else ",,1,gap" for n in range(count)]
    data = "\n".join(["price,lost,Qty,Item", *lines]).encode()
    template = design(tmp_path / "in.xlsx", beside=beside, net=net)
    flags = ["--template", template, "--into", "Lines", "-o", "out.xlsx"]
    assert b"no column `lost`" in xlsxgen("render", *flags, stdin=data).stderr
    sheet = values(tmp_path / "out.xlsx")["Order lines"]
    rows = [(f"i{n % 700}", n, 2, 2 * n) if n % 9 else ("gap", 1, None, 0) for n in range(count)]
    assert list(sheet.iter_rows(4, count + 3, 1, 4, values_only=True)) == rows
    assert sheet[f"D{count + 4}"].value == sum(row[3] for row in rows)
    assert {cell.number_format for cell in sheet["C"][3 : count + 3]} == {"0.00"}
    assert sheet["G9"].value == (5 if beside else None)
    content = parts.read(tmp_path / "out.xlsx")
    assert content["xl/worksheets/sheet1.xml"].count(b"*") >= count
    assert not any(b"secret" in part for part in content.values())


def test_dates_get_a_format_and_the_templates_date_system(fill, tmp_path):
    template = design(tmp_path / "in.xlsx", date_1904=True)
    columns = [{"header": "Item", "type": "date"}]
    rows = {"name": "Order lines", "into": "Lines", "columns": columns, "rows": [["2026-11-30"]]}
    assert values(fill(template, rows))["Order lines"]["A4"].value == datetime.datetime(
        2026, 11, 30
    )
