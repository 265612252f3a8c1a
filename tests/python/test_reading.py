"""Workbooks into frames and objects, and the package in a notebook."""

import datetime
import decimal
import io
import subprocess
import sys
import zipfile

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from matplotlib.figure import Figure
from PIL import Image

import xlsxgen
import xlsxgen.pandas

ROW = {
    "whole": 7,
    "float": 1.5,
    "truth": True,
    "text": "007",
    "day": datetime.date(1900, 1, 31),
    "moment": datetime.datetime(2026, 3, 1, 14, 30, 5, 250_000),
    "time": datetime.time(9, 15),
    "span": datetime.timedelta(hours=36),
}


def loaded(content):
    return openpyxl.load_workbook(io.BytesIO(content)).active


def test_types_are_the_cells():
    rows = [ROW, dict.fromkeys(ROW), ROW | {"float": 2.0, "day": datetime.date(2026, 3, 1)}]
    table = xlsxgen.read(xlsxgen.write(rows, title="Under a title"))
    assert (list(table), len(table), table.columns) == (rows, 3, list(ROW))
    assert [type(value) for value in list(table)[2].values()] == list(map(type, ROW.values()))
    assert pa.table(table).to_pylist() == rows == table.to_polars().to_dicts()
    assert duckdb.from_arrow(table).sum("whole").fetchone() == (14,)
    assert table.to_pandas()["day"][2] == pd.Timestamp(2026, 3, 1)


def test_a_late_odd_value_makes_text_and_loses_nothing(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["mixed", *range(60_000), "n/a"])
        sheet.write_column(0, 1, ["float", *range(60_000), 0.5])
    table = xlsxgen.read(tmp_path / "in.xlsx")
    frame = table.to_polars()
    assert frame.schema == {"mixed": pl.String, "float": pl.Float64}
    assert frame["mixed"].to_list() == [*map(str, range(60_000)), "n/a"]
    assert [row["mixed"] for row in table] == [*range(60_000), "n/a"]


def test_the_options_are_the_commands():
    content = xlsxgen.write({"A": [{"n": 1}], "B": [{"n": 2, "m": 3}]}, table=True)
    assert list(xlsxgen.read(io.BytesIO(content), sheet=2, range="B:B")) == [{"m": 3}]
    assert list(xlsxgen.read(content, table="Table2", no_header=True)) == [["n", "m"], [2, 3]]
    assert pa.table(xlsxgen.read(content, all=True))["sheet"].to_pylist() == ["A", "B"]
    assert xlsxgen.sheets(content)[1] == xlsxgen.SheetInfo("B", 2, 2, "A1:B2", "visible")
    for options, cause in [({"sheet": 0}, "start at 1"), ({"sheets": "A"}, "`sheet`")]:
        with pytest.raises(xlsxgen.Error, match=cause):
            xlsxgen.read(content, **options)
    with pytest.warns(xlsxgen.Warning, match="no values"):
        assert xlsxgen.read(content, range="F1:F9").to_polars().is_empty()


def changed(content, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(out := io.BytesIO(), "w", 8) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def test_damage_and_limits_raise_before_any_row():
    content = xlsxgen.write({"n": range(50_000)})
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    for book, kind in [
        (changed(content, b"<v>49999<", b"<v>4x<"), "syntax"),
        (content[:-30], "syntax"),
        (changed(content, b"</sheetData>", corner), "limit"),
    ]:
        with pytest.raises(xlsxgen.Error) as caught:
            xlsxgen.read(book)
        assert caught.value.kind == kind


def test_ctrl_c_ends_a_read(tmp_path):
    padding = b"<!---->" * 12_000_000 + b"</sheetData>"
    (tmp_path / "slow.xlsx").write_bytes(changed(xlsxgen.write([[1]]), b"</sheetData>", padding))
    program = f"""import signal, xlsxgen
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.05)
try: xlsxgen.read({str(tmp_path / "slow.xlsx")!r})
except KeyboardInterrupt as stop: print(stop.__traceback__.tb_next.tb_next is not None)"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stdout.strip() == b"True"


def test_a_styler_keeps_its_look_and_hides_what_it_hides():
    frame = pd.DataFrame({"Share": [0.25, 0.5, 0.75], "Secret": "hush", "Sum": [1200.0, 3.0, 4.0]})
    frame["Day"] = pd.Timestamp(2026, 3, 1)
    styler = frame.style.highlight_max("Sum", color="yellow").hide(["Secret"], axis=1).hide([1])
    sheet = loaded(xlsxgen.write(styler.format({"Share": "{:.1%}", "Sum": "€{:,.0f}"}), table=True))
    day = datetime.datetime(2026, 3, 1)
    assert list(sheet.values) == [("Share", "Sum", "Day"), (0.25, 1200, day), (0.75, 4, day)]
    assert [cell.number_format for cell in sheet[3]] == ["0.0%", '"€"#,##0', "yyyy-mm-dd"]
    assert [sheet[place].fill.fgColor.rgb for place in ("B2", "B3")] == ["FFFFFF00", "00000000"]
    assert loaded(xlsxgen.render({"sheets": [{"rows": styler}]}))["B2"].fill.fill_type == "solid"


def test_an_image_is_bytes_a_file_or_a_figure(tmp_path):
    Image.new("RGB", (40, 20)).save(path := tmp_path / "logo.png")
    figure = Figure(figsize=(3, 2))
    pictures = [path.read_bytes(), io.BytesIO(path.read_bytes()), str(path), figure.subplots()]
    images = [{"path": each, "at": f"C{row}"} for row, each in enumerate(pictures, 1)]
    drawn = loaded(xlsxgen.write([[1]], images=images))._images
    assert [image.width for image in drawn] == [40, 40, 40, 576]
    with pytest.raises(xlsxgen.Error, match="grant"):
        xlsxgen.render({"sheets": [{"images": images[2:3]}]})


def test_a_notebook_shows_the_first_rows(tmp_path):
    report = xlsxgen.write({"n": ["<b>", *range(100, 200)]}, tmp_path / "out.xlsx")
    for shown in (report._repr_html_(), xlsxgen.read(tmp_path / "out.xlsx")._repr_html_()):
        assert "<td>&lt;b&gt;</td>" in shown and "<td>108</td>" in shown and "109" not in shown
    assert "Rows: 1." in xlsxgen.write([[1]], io.BytesIO())._repr_html_()


def test_xlsxwriters_methods_name_our_keys(tmp_path):
    with pd.ExcelWriter(tmp_path / "out.xlsx", engine="xlsxgen") as writer:
        pd.DataFrame({"a": [1]}).to_excel(writer, sheet_name="S")
        with pytest.raises(AttributeError, match="`ranges`"):
            writer.sheets["S"].set_column("A:A", 20)
        with pytest.raises(AttributeError, match="`styles`"):
            writer.book.add_format({})


def test_decimals_of_every_spelling():
    texts = ["12.50", "-0.00", "1E+3", "1E-9", "NaN"]
    sheet = loaded(xlsxgen.write({"d": [decimal.Decimal(text) for text in texts]}))
    assert [cell.value for cell in sheet["A"][1:5]] == [12.5, 0, 1000, 1e-9]
