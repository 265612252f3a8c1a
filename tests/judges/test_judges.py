"""Each judge accepts a valid workbook that XlsxWriter made, and fails on a broken copy of it."""

import pytest
import xlsxwriter

from judges import JUDGES, libreoffice, parts

SHEET, WORKBOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
STYLES, STRINGS, TABLE = "xl/styles.xml", "xl/sharedStrings.xml", "xl/tables/table1.xml"
SDK, ECMA = "Open XML SDK", "Ecma's schemas"

# The part, a piece of it, what replaces that, and the judges that must complain.
FAULTS = {
    "element order": (SHEET, "<sheetData>", "<drawing r:id='rId1'/><sheetData>", [SDK, ECMA]),
    "unknown line style": (STYLES, '"thin"', '"wavy"', [SDK, "openpyxl", ECMA]),
    "unknown chart grouping": ("xl/charts/chart1.xml", '"clustered"', '"heaped"', [SDK, ECMA]),
    "dangling relationship": (WORKBOOK, 'r:id="rId2"', 'r:id="rId99"', [SDK, "checker"]),
    "string index": (SHEET, 't="s"><v>0<', 't="s"><v>99<', ["openpyxl", "checker"]),
    "NaN": (SHEET, "<v>4.5<", "<v>NaN<", ["openpyxl", "checker", "xsd/"]),
    "overflow": (SHEET, "<v>4.5<", "<v>2E310<", ["xsd/"]),
    "repeated row": (SHEET, '<row r="3"', '<row r="2"', ["checker", "xsd/"]),
    "repeated cell": (SHEET, '<c r="B2"', '<c r="A2"', ["checker", "xsd/"]),
    "row past the last": (SHEET, '<row r="4"', '<row r="1048577"', ["xsd/"]),
    "column past the last": (SHEET, '<c r="B2"', '<c r="XFE2"', ["xsd/"]),
    "formula with =": (SHEET, "<f>", "<f>=", ["xsd/"]),
    "long text": (STRINGS, "Coffee", "x" * 32_768, ["xsd/"]),
    "control character": (STRINGS, "Coffee", "\x01", ["xsd/", ECMA]),
    "long sheet name": (WORKBOOK, '"Other"', f'"{"x" * 32}"', ["xsd/"]),
    "illegal sheet name": (WORKBOOK, '"Other"', '"a/b"', ["xsd/"]),
    "repeated sheet name": (WORKBOOK, '"Other"', '"Sales"', ["xsd/"]),
    "illegal defined name": (WORKBOOK, '"Rate"', '"a b"', ["xsd/"]),
    "repeated table column": (TABLE, 'name="Price"', 'name="Item"', ["xsd/"]),
    "font size": (STYLES, '<sz val="11"', '<sz val="410"', ["xsd/"]),
    "overlapping merges": (SHEET, '"D2:E2"', '"E1:F2"', ["checker"]),
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("sound") / "sound.xlsx"
    with xlsxwriter.Workbook(path) as book:
        boxed = book.add_format({"border": 1, "num_format": "0.000"})
        sheet = book.add_worksheet("Sales")
        # LibreOffice cannot compute the bare [Price] that XlsxWriter would write.
        total = "=SUBTOTAL(109,Table1[Price])"
        columns = [
            {"header": "Item", "total_string": "Total"},
            {"header": "Price", "total_function": total, "total_value": 7.5},
        ]
        rows = [[" Tea\x01", 4.5], ["Coffee", 3]]
        sheet.add_table("A1:B4", {"columns": columns, "data": rows, "total_row": True})
        sheet.merge_range("D1:E1", "Merged", boxed)
        sheet.merge_range("D2:E2", "Merged too", boxed)
        sheet.write_formula("D3", '="N"&"aN"', None, "NaN")
        sheet.write_url("D4", "https://example.com/")
        sheet.write_comment("A2", "A note")
        sheet.conditional_format("B2:B3", {"type": "data_bar", "data_bar_2010": True})
        sheet.data_validation("B2:B3", {"validate": "list", "source": [3, 4.5]})
        sheet.freeze_panes(1, 1)
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": "=Sales!$B$2:$B$3"})
        sheet.insert_chart("G1", chart)
        book.add_worksheet("Other").autofilter("A1:B2")
        book.define_name("Rate", "=0.2")
    return parts.write(path, parts.read(path))


@pytest.fixture
def broken(sound, tmp_path):
    def replace(part, piece, replacement):
        content = parts.read(sound)
        assert piece.encode() in content[part]
        content[part] = content[part].replace(piece.encode(), replacement.encode(), 1)
        return parts.write(tmp_path / "broken.xlsx", content)

    return replace


def test_all_accept_a_valid_workbook(sound, judge):
    judge(sound)


def test_one_complaint_fails_the_workbook(broken, judge):
    with pytest.raises(AssertionError, match="D1:E1 overlaps E1:F2"):
        judge(broken(*FAULTS["overlapping merges"][:3]))


@pytest.mark.parametrize(
    ("fault", "name"), [(fault, name) for fault, (*_, names) in FAULTS.items() for name in names]
)
def test_a_judge_complains(broken, fault, name):
    if name == ECMA and name not in JUDGES:
        pytest.skip("OOXML_XSD_DIR is not set")
    assert JUDGES[name](broken(*FAULTS[fault][:3]))


@pytest.mark.usefixtures("needs_libreoffice")
@pytest.mark.parametrize(
    ("piece", "replacement", "complaints"),
    [
        ("<v>7.5<", "<v>7.50<", []),
        ("<v>7.5<", "<v>8<", ["Sales!B4 gives 7.5, not 8"]),
        ('"N"&amp;"aN"', "1/0", ["Sales!D3 gives #DIV/0!"]),
    ],
)
def test_recalculation(broken, tmp_path, piece, replacement, complaints):
    assert libreoffice.recalculate(broken(SHEET, piece, replacement), tmp_path) == complaints


def test_conversion_gives_what_libreoffice_shows(sound, convert):
    assert convert(sound, "csv").read_text().splitlines()[2].startswith("Coffee,3,")
