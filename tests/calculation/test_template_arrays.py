"""A template's arrays get Excel's results or none, and so does whatever reads their cells."""

import json
import zipfile

import openpyxl
import pytest
import xlsxwriter

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def filled(xlsxgen, tmp_path):
    """`filled(design, sheets, *edits)` gives the values. An edit replaces XML of the sheet."""

    def fill(design, sheets, *edits):
        path = tmp_path / "template.xlsx"
        with xlsxwriter.Workbook(path) as book:
            design(book.add_worksheet("S"))
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        # Without this, the stored results count as those that Excel calculated.
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(' fullCalcOnLoad="1"', "")
        for old, new in edits:
            assert old in parts[SHEET]
            parts[SHEET] = parts[SHEET].replace(old, new)
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        spec = {"template": "template.xlsx", "sheets": sheets}
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        xlsxgen("render", "spec.json", "-o", "out.xlsx")
        return openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)

    return fill


def with_input(value):
    return [{"name": "S", "cells": {"A1": value}}]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("Prices(A1)", None),
        ("A1+[1]Other!Prices", None),
        ("A1+)", None),
        ("INDEX({1,2,3;4,5,6},A1,Z1)", 11),
        ("_xlfn.LAMBDA(_xlpm.x,_xlpm.x*{1,2,3})(A1)", 10),
    ],
)
def test_spilled_cells_are_never_blanks(filled, text, total):
    def design(sheet):
        sheet.write("A1", 1)
        sheet.write_dynamic_array_formula("A2:C2", text, None, 1)
        sheet.write_row("B2", [2, 3])
        sheet.write_formula("E2", "SUM(B2:C2)", None, 5)

    assert filled(design, with_input(2))["S"]["E2"].value == total


@pytest.mark.parametrize(("text", "total"), [("_xlfn.SEQUENCE(A1)", 7), ("Days_of(A1)", None)])
def test_an_array_may_grow_into_cells_that_others_read(filled, text, total):
    def design(sheet):
        sheet.write("A1", 2)
        sheet.write_dynamic_array_formula("B1:B2", text, None, 1)
        sheet.write_formula("C1", "SUM(B3:B8)", None, 0)
        sheet.write("B9", 9)
        sheet.write_formula("E1", "SUM(B9:B12)*RAND()", None, 5)

    sheet = filled(design, with_input(4))["S"]
    assert (sheet["C1"].value, sheet["E1"].value) == (total, 5)


@pytest.mark.parametrize(("rows", "values"), [(3, [10, 20, 30]), (2, [10, 20, None])])
def test_the_cells_of_a_volatile_array_get_results(filled, tmp_path, rows, values):
    def design(sheet):
        sheet.write("A1", 3)
        sheet.write_column("D1", [1, 2, 3])
        sheet.write_dynamic_array_formula("B1:B3", "OFFSET(D1,0,0,A1)*10", None, 1)
        sheet.write_column("B2", [77, 77])
        sheet.write_formula("C1", "SUM(B2:B3)", None, 0)

    sheet = filled(design, with_input(rows), ("<v>77</v>", '<f ca="1"/><v>77</v>'))["S"]
    assert [cell.value for cell in sheet["B"]] == values
    assert sheet["C1"].value == sum(filter(None, values[1:]))


def test_indirect_on_an_added_sheet_sees_the_template(filled):
    cells = {"A1": {"formula": 'INDIRECT("S!A1")'}, "A2": {"formula": 'INDIRECT("S!A"&1)'}}
    book = filled(lambda sheet: sheet.write("A1", 5), [{"name": "New", "cells": cells}])
    assert [cell.value for cell in book["New"]["A"]] == [5, 5]


def test_a_total_of_visible_rows_has_its_result_under_a_filter(filled):
    def design(sheet):
        sheet.write_column("B1", ["n", 1, 20, 300])
        sheet.autofilter("B1:B4")
        sheet.filter_column("B", "x != 20")
        sheet.set_row(2, options={"hidden": True})
        sheet.write_row("C1", ["=SUBTOTAL(109,B2:B4)*A1", "=SUBTOTAL(9,B2:B4)*A1"])

    sheet = filled(design, with_input(2))["S"]
    assert (sheet["C1"].value, sheet["D1"].value) == (602, None)


@pytest.mark.parametrize("write", ["write_array_formula", "write_dynamic_array_formula"])
def test_an_array_formula_in_each_of_many_rows(filled, write):
    count = 12_000
    keys = f"$B$1:$B${count}&$C$1:$C${count}"

    def design(sheet):
        for row in range(count):
            sheet.write_row(row, 1, [row // 3, "xyz"[row % 3]])
            text = f"MATCH(B{row + 1}&C{row + 1},{keys},0)+ROW()*$A$1"
            getattr(sheet, write)(row, 3, row, 3, text)

    values = [cell.value for cell in filled(design, with_input(2))["S"]["D"]]
    assert values == [3 * number for number in range(1, count + 1)]
