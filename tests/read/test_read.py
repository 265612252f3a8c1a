"""`xlsxgen read` on workbooks that openpyxl, XlsxWriter and LibreOffice make."""

import csv
import io
import json
import subprocess
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import CALENDAR_MAC_1904

PLAIN = [
    *["text", " padded ", "R&D <lab> \"q\" 'a'", "two\nlines", "tab\there", "Zoë 東京 😀"],
    *["007", "2026-10-02", "TRUE", 0, -17, 0.1, 123456789012345, 1.5e-20, 2.5e100, True, False],
]
# What is written, its number format, and what must come out.
FORMATTED = [
    (date(2026, 10, 2), "yyyy-mm-dd", "2026-10-02"),
    (date(1904, 3, 1), "d mmm yyyy", "1904-03-01"),
    (date(9999, 12, 31), "mm-dd-yy", "9999-12-31"),
    (datetime(2024, 2, 29, 18, 30), "dddd, mmmm d", "2024-02-29T18:30:00"),
    (datetime(2024, 2, 29, 23, 59, 59), "m/d/yy h:mm", "2024-02-29T23:59:59"),
    (datetime(2024, 3, 1), "yyyy-mm-dd hh:mm", "2024-03-01T00:00:00"),
    (datetime(2024, 3, 1, 1, 2, 3, 250_000), "yyyy-mm-dd hh:mm:ss.000", "2024-03-01T01:02:03.250"),
    (time(14, 30, 5), "h:mm AM/PM", "14:30:05"),
    (time(0, 0), "hh:mm:ss", "00:00:00"),
    (timedelta(hours=36, minutes=15), "[h]:mm:ss", "PT36H15M0S"),
    (timedelta(seconds=90), "[mm]:ss", "PT0H1M30S"),
    (-0.25, "[h]:mm", "-PT6H0M0S"),
    (45000, '0 "days"', 45000),
    (0.125, "0%", 0.125),
    (1234.567, "[Red]$#,##0.00", 1234.567),
]
CASES = [(value, "General", value) for value in PLAIN] + FORMATTED


def by_openpyxl(path, in_1904, iso_dates=False):
    book = openpyxl.Workbook(iso_dates=iso_dates)
    if in_1904:
        book.epoch = CALENDAR_MAC_1904
    for row, (value, code, _) in enumerate(CASES, 1):
        book.active.cell(row, 1, value).number_format = code
    book.save(path)


def by_xlsxwriter(path, in_1904, constant_memory=False):
    options = {"date_1904": in_1904, "constant_memory": constant_memory}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for row, (value, code, _) in enumerate(CASES):
            sheet.write(row, 0, value, book.add_format({"num_format": code}))


def save(path, **sheets):
    """A workbook with these rows on each sheet. A name that starts with `_` is hidden."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name.startswith("_") else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def edit_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def typed(rows):
    """Python holds that True == 1."""
    return [[(type(value), value) for value in row] for row in rows]


@pytest.fixture
def book(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.fixture
def records(xlsxgen):
    return lambda *args: json.loads(xlsxgen("read", *args, "--to", "json").stdout)


@pytest.fixture
def rows(records):
    return lambda *args: records(*args, "--no-header")


@pytest.fixture
def text(xlsxgen):
    return lambda *args: xlsxgen("read", *args).stdout.decode()


@pytest.fixture
def refusal(xlsxgen):
    def message(*args):
        done = xlsxgen("read", *args, status=1)
        assert done.stdout == b""
        return done.stderr.decode()

    return message


@pytest.fixture
def quarters(book):
    return save(
        book,
        _Notes=[["note"], ["draft"]],
        Q1=[["region", "sales"], ["West", 1], ["East", 2]],
        Q2=[[], [None, "sales", "region", "returns"], [None, 3, "West", 4]],
        Empty=[],
    )


@pytest.mark.parametrize("in_1904", [False, True])
@pytest.mark.parametrize(
    ("write", "options"),
    [
        (by_openpyxl, {}),
        (by_openpyxl, {"iso_dates": True}),
        (by_xlsxwriter, {}),
        (by_xlsxwriter, {"constant_memory": True}),
    ],
)
def test_every_kind_of_value(book, rows, write, options, in_1904):
    write(book, in_1904, **options)
    assert typed(rows(book)) == typed([expected] for *_, expected in CASES)


@pytest.mark.parametrize("in_1904", [False, True])
def test_every_kind_of_value_saved_by_libreoffice(book, rows, convert, in_1904):
    by_xlsxwriter(book, in_1904)
    assert typed(rows(convert(book, "xlsx"))) == typed([expected] for *_, expected in CASES)


def test_the_three_forms_hold_the_same(book, text, records):
    table = [["name", 'a "b", c'], ["two\nlines", 1.5], [None, None], ["é", True]]
    save(book, Data=table)
    assert list(csv.reader(io.StringIO(text(book)))) == [
        table[0],
        ["two\nlines", "1.5"],
        ["", ""],
        ["é", "true"],
    ]
    expected = [dict(zip(table[0], row, strict=True)) for row in table[1:]]
    assert records(book) == expected
    assert [json.loads(line) for line in text(book, "--to", "ndjson").splitlines()] == expected


@pytest.mark.parametrize("constant_memory", [False, True])
def test_rich_text_and_escapes_by_xlsxwriter(book, rows, constant_memory):
    escaped = ["bell\x07", "return\r\n", "_x0041_", "\uffff"]
    with xlsxwriter.Workbook(book, {"constant_memory": constant_memory}) as made:
        sheet = made.add_worksheet()
        sheet.write_rich_string("A1", "plain ", made.add_format({"bold": True}), "bold", " & end")
        sheet.write_row("B1", escaped)
    assert rows(book) == [["plain bold & end", *escaped]]


def test_rich_text_and_errors_by_openpyxl(book, rows):
    rich = CellRichText("plain ", TextBlock(InlineFont(b=True), "bold"))
    save(book, Data=[[rich, "#N/A", "#DIV/0!"]])
    assert rows(book) == [["plain bold", "#N/A", "#DIV/0!"]]


def test_the_default_is_the_first_visible_sheet(quarters, xlsxgen):
    done = xlsxgen("read", quarters)
    assert (done.stdout, done.stderr) == (b"region,sales\nWest,1\nEast,2\n", b"")
    assert xlsxgen("read", "-", stdin=quarters.read_bytes()).stdout == done.stdout


def test_a_sheet_by_name_or_number(quarters, text):
    assert text(quarters, "--sheet", "q2") == "sales,region,returns\n3,West,4\n"
    assert text(quarters, "--sheet", "1") == "note\ndraft\n"


def test_a_name_wins_over_a_number(book, text):
    assert text(save(book, **{"2": [["named"]], "b": [["second"]]}), "--sheet", "2") == "named\n"


def test_sheets_combine_by_column_name(quarters, xlsxgen, records):
    done = xlsxgen("read", quarters, "--all")
    assert done.stdout == b"sheet,region,sales,returns\nQ1,West,1,\nQ1,East,2,\nQ2,West,3,4\n"
    assert b"`_Notes`" in done.stderr
    assert records(quarters, "--sheet", "Q2", "--sheet", "_Notes") == [
        {"sheet": "Q2", "sales": 3, "region": "West", "returns": 4, "note": None},
        {"sheet": "_Notes", "sales": None, "region": None, "returns": None, "note": "draft"},
    ]


def test_a_range_starts_with_its_header(book, records, rows):
    save(book, Data=[["Title"], [], [0, "a", "b", "c"], [0, 1, None, 3], [0, "Total"]])
    assert records(book, "--range", "B3:C4") == [{"a": 1, "b": None}]
    assert rows(book, "--range", "B3:C4") == [["a", "b"], [1, None]]


def test_the_list(book, text):
    with xlsxwriter.Workbook(book) as made:
        made.add_worksheet("Data").write_column("C2", [1, 2, 3])
        made.add_worksheet("Hidden").hide()
        made.add_worksheet("Deep").very_hidden()
        chart = made.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$C$2:$C$4"})
        made.add_chartsheet("Plot").set_chart(chart)
    assert text(book, "--list").splitlines() == [
        "name,rows,columns,range,visibility",
        "Data,3,1,C2:C4,visible",
        "Hidden,0,0,,hidden",
        "Deep,0,0,,very_hidden",
        "Plot,0,0,,visible",
    ]


@pytest.mark.parametrize("claim", [b"A1", b"A1:XFD1048576", b"nonsense"])
def test_the_dimension_is_not_believed(book, text, claim):
    edit_sheet(save(book, Data=[["a"], [1, 2]]), b'ref="A1:B2"', b'ref="' + claim + b'"')
    assert text(book) == "a,\n1,2\n"


FORMULAS = ["=A1*2", '=A1&"x"', "=A1>1", "=A1/0"]


def test_formulas_without_results_get_one_warning(book, xlsxgen):
    save(book, Data=[[21, *FORMULAS]])
    done = xlsxgen("read", book)
    assert done.stdout == b"21,,,,\n"
    [warning] = done.stderr.decode().splitlines()
    assert "Data!B1: 4 formulas" in warning
    assert xlsxgen("read", book, "--formulas").stderr == b""


def test_formulas_calculated_by_libreoffice(book, rows, convert):
    calculated = convert(save(book, Data=[[21, *FORMULAS]]), "xlsx")
    assert typed(rows(calculated)) == typed([[21, 42, "21x", True, "#DIV/0!"]])
    assert rows(calculated, "--formulas") == [[21, *FORMULAS]]


def test_formulas_by_xlsxwriter_read_as_they_were_typed(book, rows):
    with xlsxwriter.Workbook(book, {"use_future_functions": True}) as made:
        sheet = made.add_worksheet()
        sheet.write_formula("A1", '=CONCAT("a","<b")', None, "a<b")
        sheet.write_dynamic_array_formula("B1", "=SORT(F1:F3)", None, 5)
    assert rows(book) == [["a<b", 5]]
    assert rows(book, "--formulas") == [['=CONCAT("a","<b")', "=SORT(F1:F3)"]]


def test_shared_formulas_expand_as_in_libreoffice(book, rows, convert):
    first = b'SUM($A$1:A1,A:A)+$A1+A$1&amp;"A1"'
    save(book, Data=[[1, "=FIRST", "=NEXT"], [2, "=NEXT", "=NEXT"]])
    edit_sheet(book, b"<f>FIRST</f>", b'<f t="shared" si="0" ref="B1:C2">' + first + b"</f>")
    edit_sheet(book, b"<f>NEXT</f>", b'<f t="shared" si="0"/>')
    expanded = rows(book, "--formulas")
    assert expanded[1][2] == '=SUM($A$1:B2,B:B)+$A2+B$1&"A1"'
    assert expanded == rows(convert(book, "xlsx"), "--formulas")


def test_csv_text_cannot_run_as_a_formula(book, text, rows):
    risky = ["=1+1", "+1", "-1", "@A1"]
    with xlsxwriter.Workbook(book, {"strings_to_formulas": False}) as made:
        sheet = made.add_worksheet()
        sheet.write_row("A1", risky)
        sheet.write_row("A2", [*risky[:3], -1])
    assert text(book) == "'=1+1,'+1,'-1,'@A1\n'=1+1,'+1,'-1,-1\n"
    assert text(book, "--raw") == text(book, "--formulas") == "=1+1,+1,-1,@A1\n=1+1,+1,-1,-1\n"
    assert rows(book) == [risky, [*risky[:3], -1]]


def test_wrong_requests_are_explained(quarters, refusal):
    assert "no sheet `Q3`; the sheets are `_Notes`, `Q1`, `Q2`, `Empty`" in refusal(
        quarters, "--sheet", "Q3"
    )
    assert "`B4-F53` is not a range" in refusal(quarters, "--range", "B4-F53")
    assert "cannot read absent.xlsx" in refusal("absent.xlsx")


def test_a_cut_off_file_is_named(quarters, refusal):
    quarters.write_bytes(quarters.read_bytes()[:-100])
    assert "book.xlsx: the file is cut off" in refusal(quarters)


@pytest.mark.parametrize("extension", ["xls", "ods"])
def test_other_formats_are_named(quarters, convert, refusal, extension):
    assert f"(.{extension}); save it as .xlsx" in refusal(convert(quarters, extension))


def test_no_entity_is_expanded(book, refusal):
    edit_sheet(save(book, Data=[[1]]), b"<v>1</v>", b"<v>&one;</v>")
    assert "`&one;`" in refusal(book)
    edit_sheet(book, b"<worksheet", b'<!DOCTYPE worksheet [<!ENTITY one "1">]><worksheet')
    assert "DOCTYPE" in refusal(book)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts all memory as data")
def test_memory_grows_with_the_string_table_and_not_the_sheet(book, binary):
    def read_64_mb_within_32(constant_memory):
        with xlsxwriter.Workbook(book, {"constant_memory": constant_memory}) as made:
            made.add_worksheet().write_column("A1", (f"{row:016000}" for row in range(4000)))
        # Each thread has a stack and rows of its own, so their number must not be the machine's.
        script = 'ulimit -c 0; ulimit -d 32000; exec "$0" read "$1" --threads 2'
        return subprocess.run(["sh", "-c", script, binary, book], capture_output=True)

    inline, shared = read_64_mb_within_32(True), read_64_mb_within_32(False)
    assert (inline.returncode, len(inline.stdout)) == (0, 4000 * 16001)
    assert shared.returncode == 1
    assert b"not enough memory for the shared strings" in shared.stderr
