"""The engine gives what pandas' XlsxWriter engine gives."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xlsxgen
import xlsxgen.pandas

FRAME = pd.DataFrame(
    {
        "region": ["West", "West", "East"],
        "day": [dt.date(2026, 10, n) for n in (1, 2, 3)],
        "at": pd.to_datetime(["2026-10-01 09:30", None, "2026-10-03 00:00"]),
        "units": [12, 9, 30],
        "price": [1.25, np.nan, np.inf],
        "paid": [True, False, True],
    }
)
GROUPED = FRAME.groupby(["region", "paid"]).agg({"units": ["sum", "max"]})
CSS = (
    "color: #f00; background-color: yellow; font-weight: bold; font-style: italic; font-size: 14pt;"
    "font-family: Arial; text-decoration: underline; text-align: right; vertical-align: middle;"
    "white-space: normal; border-top: 1pt solid blue; border-left: 2pt dashed; number-format: 0.0"
)


def several(target, engine):
    formats = {"date_format": "dd/mm/yyyy", "datetime_format": "dd/mm/yyyy hh:mm"}
    with pd.ExcelWriter(target, engine=engine, **formats) as writer:
        FRAME.to_excel(writer, sheet_name="Both", startrow=9)
        GROUPED.to_excel(writer, sheet_name="Grouped")
        FRAME.to_excel(writer, sheet_name="Both", startcol=27, index=False)


JOBS = {
    "plain": FRAME.to_excel,
    "options": lambda target, engine: FRAME.to_excel(
        target, engine=engine, na_rep="-", float_format="%.1f", freeze_panes=(1, 2), header=False
    ),
    "levels": GROUPED.to_excel,
    "empty": pd.DataFrame().to_excel,
    "several": several,
    "styler": FRAME.style.highlight_max(["units"]).map(lambda _: CSS, subset="price").to_excel,
}


def look(cell):
    def rgb(color):
        return (
            color.rgb[2:] if color and color.type == "rgb" and color.rgb[2:] != "000000" else None
        )

    font, sides = cell.font, [cell.border.top, cell.border.left]
    return (
        (font.name, font.sz, bool(font.b), bool(font.i), font.u, rgb(font.color)),
        (cell.alignment.horizontal, cell.alignment.vertical, bool(cell.alignment.wrap_text)),
        [(side.style, rgb(side.color)) if side else (None, None) for side in sides],
        (rgb(cell.fill.fgColor), cell.number_format.lower()),
    )


def content(job, engine):
    job(book := io.BytesIO(), engine=engine)
    for sheet in openpyxl.load_workbook(book):
        yield sheet.title, sheet.freeze_panes, sorted(map(str, sheet.merged_cells))
        for cell in (cell for row in sheet for cell in row):
            yield cell.coordinate, cell.value, look(cell)


@pytest.mark.parametrize("name", JOBS)
def test_it_reads_back_as_xlsxwriters_file_does(name):
    assert list(content(JOBS[name], "xlsxgen")) == list(content(JOBS[name], "xlsxwriter"))


def test_text_stays_text_and_a_sheet_takes_further_keys(tmp_path):
    frame = pd.DataFrame({"a": ["=1+1", "https://example.com"]})
    with pd.ExcelWriter(tmp_path / "out.xlsx", engine="xlsxgen") as writer:
        frame.to_excel(writer, index=False)
        writer.sheets["Sheet1"]["ranges"] = [{"range": "A1:A3", "filter": True}]
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["A3"].hyperlink) == ("=1+1", "s", None)
    assert sheet.auto_filter.ref == "A1:A3"


def test_the_old_file_stands_after_any_failure(tmp_path):
    (path := tmp_path / "out.xlsx").write_bytes(b"old")
    with pytest.raises(KeyError), pd.ExcelWriter(path, engine="xlsxgen") as writer:
        FRAME.to_excel(writer)
        raise KeyError
    with pytest.raises(ValueError, match="timezones"):
        FRAME["at"].dt.tz_localize("UTC").to_excel(path, engine="xlsxgen")
    with pytest.raises(xlsxgen.Error, match="32767"):
        pd.Series(["x" * 40_000]).to_excel(path, engine="xlsxgen")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("out.xlsx", b"old")]
