"""`write` and `render` with Python's own objects, and how they fail."""

import collections
import dataclasses
import datetime as dt
import enum
import io
import itertools
import math
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import zoneinfo
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pyarrow as pa
import pytest

import xlsxgen

DAY, NOON = dt.datetime(2026, 10, 2), dt.datetime(2026, 10, 2, 12)
Sale = dataclasses.make_dataclass("Sale", ["k", "n"])
Pair = collections.namedtuple("Pair", ["k", "n"])
SALES = [("a", 1), ("b", 2), ("a", 4)]


def cursor(row_factory=None):
    database = sqlite3.connect(":memory:")
    database.row_factory = row_factory
    database.execute("create table sales (k, n)").executemany(
        "insert into sales values (?, ?)", SALES
    )
    return database.execute("select * from sales")


DATA = {
    "dicts": lambda: [{"k": k, "n": n} for k, n in SALES],
    "generator": lambda: (Sale(*row) for row in SALES),
    "named tuples": lambda: [Pair(*row) for row in SALES],
    "columns": lambda: {"k": iter("aba"), "n": np.array([1, 2, 4])},
    "views": lambda: {"k": dict(enumerate("aba")).values(), "n": collections.deque([1, 2, 4])},
    "cursor": cursor,
    "cursor of rows": lambda: cursor(sqlite3.Row),
    "fetched rows": lambda: cursor(sqlite3.Row).fetchall(),
    "polars": lambda: pl.DataFrame(SALES, ["k", "n"], orient="row"),
    "pandas": lambda: DATA["polars"]().to_pandas(),
}


@pytest.mark.parametrize("kind", DATA)
def test_any_data_gets_the_look_of_a_data_file(sheet_of, kind):
    sheet = sheet_of(DATA[kind]())
    assert list(sheet.values) == [("k", "n"), *SALES]
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet["A1"].font.b) == ("A2", "A1:B4", True)


@pytest.mark.parametrize("kind", DATA)
def test_any_data_has_results_and_summaries(tmp_path, judge, kind):
    double = {"header": "double", "formula": "[@n]*2", "total": "sum"}
    summary = {"of": "Data", "by": "k", "values": [{"sum": "double"}]}
    data = {"name": "Data", "columns": ["k", "n", double], "rows": DATA[kind](), "table": True}
    report = xlsxgen.render({"sheets": [{"summary": summary}, data]}, tmp_path / "out.xlsx")
    assert (report.sheets, report.warnings) == (2, [])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)
    assert list(book.worksheets[0].values)[1:] == [("a", 10), ("b", 4)]
    assert book["Data"]["C5"].value == 14
    if kind == "polars":
        judge(tmp_path / "out.xlsx")


def test_values(column_of):
    color = enum.Enum("Color", {"RED": "red"})
    paris = NOON.replace(tzinfo=zoneinfo.ZoneInfo("Europe/Paris"))
    pairs = [
        (None, None), (math.nan, None), (math.inf, "#NUM!"), (Decimal("Infinity"), "#NUM!"),
        (2**53 + 1, "9007199254740993"), (2**70, str(2**70)),
        (Decimal("19.90"), 19.9), (DAY.date(), DAY), (NOON, NOON), (paris, NOON),
        (dt.date(1850, 1, 1), "1850-01-01"), (dt.time(9, 30), dt.time(9, 30)),
        (dt.timedelta(1.5), dt.timedelta(1.5)), (np.float32(0.1), 0.1), (np.True_, True),
        (np.datetime64("2026-10-02T12", "ns"), NOON), (color.RED, "red"), ("=1+1", "=1+1"),
        ([1, DAY.date()], '[1,"2026-10-02"]'),
    ]  # fmt: skip
    assert column_of({"a": given} for given, _ in pairs) == [expected for _, expected in pairs]
    assert column_of([{"a": paris}], timezone="utc") == [NOON.replace(hour=10)]


def test_nested_and_late_keys(rows_of):
    records = [{"a": None}, {"a": {"b": 1}}, *[{"c": 2}] * 30_000, {"d": 3}]
    rows = rows_of(records)
    assert (rows[0], rows[2], rows[-1]) == (("a.b", "c", "d"), (1, None, None), (None, None, 3))


def test_a_changed_value_is_warned_of(rows_of):
    with pytest.warns(xlsxgen.Warning, match="surrogate"):
        assert rows_of([("a\ud800b",)]) == [("a\ufffdb",)]
    with pytest.raises(xlsxgen.Error, match="rounded"):
        rows_of([(Decimal(1) / 3,)], strict=True)


def test_only_a_specs_lists_have_cells(rows_of):
    row = [{"formula": "1+1"}, {"value": DAY.date(), "style": {"bold": True}}]
    assert rows_of([row[:1]]) == [('{"formula":"1+1"}',)]
    sheet = {"rows": [row], "cells": {"C1": NOON, "D1": Decimal("1.5")}}
    xlsxgen.render({"sheets": [sheet]}, book := io.BytesIO())
    sheet = openpyxl.load_workbook(book, data_only=True).active
    assert list(sheet.values) == [(2, DAY, NOON, 1.5)] and sheet["B1"].font.b


def test_a_sheet_for_each_and_a_file_for_each(tmp_path):
    report = xlsxgen.write({"A": cursor(), "B": DATA["dicts"]()}, tmp_path / "two.xlsx", table=True)
    assert (report.sheets, report.rows) == (2, 6)
    assert openpyxl.load_workbook(tmp_path / "two.xlsx")["B"].tables
    xlsxgen.write(DATA["polars"](), tmp_path / "by" / "{k}.xlsx", split_by="k")
    assert sorted(file.name for file in (tmp_path / "by").iterdir()) == ["a.xlsx", "b.xlsx"]


def test_a_spec_reads_only_the_files_that_it_is_given(tmp_path, rows_of):
    xlsxgen.write([{"n": 0, "k": "z"}], template := tmp_path / "in.xlsx", table=True)
    filled = rows_of(DATA["polars"](), template=template, into="Table1", append=True)
    assert filled == [("n", "k"), (0, "z"), (1, "a"), (2, "b"), (4, "a")]
    for source, files in [(template, None), ("in.xlsx", tmp_path), (str(template), True)]:
        assert xlsxgen.render({"sheets": [{"source": source}]}, io.BytesIO(), files=files).rows == 1
    for files in [None, tmp_path.parent / "elsewhere"]:
        files and files.mkdir(exist_ok=True)
        with pytest.raises(xlsxgen.Error) as raised:
            xlsxgen.render({"sheets": [{"source": str(template)}]}, io.BytesIO(), files=files)
        assert raised.value.kind == "denied"


def test_a_failure_names_its_place_and_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out.xlsx").write_bytes(b"old")
    with pytest.raises(xlsxgen.Error) as raised:
        xlsxgen.write(DATA["polars"](), path, columns=[{"header": "k", "type": "date"}])
    error = raised.value
    assert (error.kind, error.cell, error.path) == ("type", "Sheet1!A2", "rows[0].k")
    with pytest.raises(xlsxgen.Error, match="^tabel: .*did you mean `table`"):
        xlsxgen.write(SALES, path, tabel=True)
    with pytest.raises(xlsxgen.Error, match="two values for the column `a.b`"):
        xlsxgen.write([{"a.b": 1, "a": {"b": 2}}], path)
    with pytest.raises(ZeroDivisionError):
        xlsxgen.write(([1 / n] for n in range(50_000, -1, -1)), path)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("out.xlsx", b"old")]


@pytest.fixture
def ctrl_c():
    """A test run in the background inherits Ctrl-C as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("kind", ["iterator", "arrow"])
def test_ctrl_c_from_another_thread_ends_a_write_without_end(tmp_path, ctrl_c, kind):
    import duckdb

    rows = itertools.repeat([1]) if kind == "iterator" else duckdb.sql(f"from range({10**12})")
    threading.Timer(0.3, ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        xlsxgen.write(rows, tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_panic_is_an_error_and_leaves_the_old_file(tmp_path):
    offsets = np.arange(60_001, dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"x" * 60_000)]
    table = pa.table({"text": pa.Array.from_buffers(pa.string(), 60_000, buffers)})
    # Arrow's C interface trusts its producer, so this reaches a worker.
    offsets[50_000:-1] += 1 << 20
    (path := tmp_path / "out.xlsx").write_bytes(b"old")
    with pytest.raises(xlsxgen.Error) as raised:
        xlsxgen.write(table, path, threads=2)
    assert raised.value.kind == "internal"
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("out.xlsx", b"old")]


def test_other_threads_run_during_a_write(tmp_path):
    """The workbook is more than a pipe holds, so with the GIL held it would never be read."""
    program = """
import pathlib, threading, polars, xlsxgen
copy = lambda: pathlib.Path("out.xlsx").write_bytes(pathlib.Path("pipe").read_bytes())
threading.Thread(target=copy).start()
xlsxgen.write(polars.DataFrame({"n": range(100_000)}), "pipe")"""
    os.mkfifo(tmp_path / "pipe")
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, timeout=300)
    assert (tmp_path / "out.xlsx").stat().st_size > 1 << 18
    assert openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True).active.max_row == 100_001


def test_the_bytes_do_not_depend_on_the_threads():
    frame = pl.DataFrame({"n": range(60_000)}).with_columns(text=(pl.col("n") % 9_000).cast(str))
    books = [io.BytesIO(), io.BytesIO()]
    for book, threads in zip(books, [1, 4], strict=True):
        xlsxgen.write(frame, book, threads=threads)
    assert books[0].getvalue() == books[1].getvalue()


@pytest.mark.parametrize("timezone", [None, "keep", "utc", "Asia/Tokyo"])
@pytest.mark.parametrize(
    "value",
    [
        Decimal("19.90"),
        Decimal(10) / 3,
        Decimal(10**20),
        NOON.replace(tzinfo=dt.timezone(dt.timedelta(hours=2))),
        Path("a.txt"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rounded")
def test_a_value_is_the_same_in_a_cell_with_keys(value, timezone):
    noted = {"value": value, "note": "x"}
    sheet = {"rows": [[value, noted]], "cells": {"C1": value, "D1": noted}}
    xlsxgen.render({"sheets": [sheet]}, book := io.BytesIO(), timezone=timezone)
    bare, *others = openpyxl.load_workbook(book).active[1]
    assert [cell.value for cell in others] == [bare.value] * 3
    assert others[0].number_format == bare.number_format


def test_a_decimal_keeps_the_format_of_its_column():
    sheet = {"columns": [{"header": "a", "format": "0%"}], "rows": [[half := Decimal("0.50")]]}
    xlsxgen.render({"sheets": [sheet | {"footer": [{"a": half}]}]}, book := io.BytesIO())
    cells = openpyxl.load_workbook(book).active["A"][1:]
    assert [(cell.value, cell.number_format) for cell in cells] == [(0.5, "0%")] * 2


def test_a_wrong_key_in_a_cell_has_its_row_and_its_column():
    with pytest.raises(xlsxgen.Error) as caught:
        xlsxgen.render({"sheets": [{"rows": [[1]] * 30_000 + [[1, {"valu": 1}]]}]}, io.BytesIO())
    assert caught.value.path == "sheets[0].rows[30000][1].valu"


def test_half_a_character_in_a_name_or_in_a_cell_with_keys(rows_of):
    for data in ([{"a\ud800": 1}], {"a\ud800": [1]}):
        with pytest.warns(xlsxgen.Warning, match="surrogate"):
            assert rows_of(data) == [("a\ufffd",), (1,)]
    with pytest.warns(xlsxgen.Warning, match="surrogate") as caught:
        xlsxgen.render({"sheets": [{"rows": [[{"value": "\ud800"}]]}]}, io.BytesIO())
    assert caught[0].filename == __file__


def test_keys_of_any_type_in_a_list(column_of):
    assert column_of([{"a": [{NOON.date(): 1, 2: None}]}]) == ['[{"2026-10-02":1,"2":null}]']


def test_a_file_is_complete_before_it_is_closed(tmp_path):
    with (path := tmp_path / "out.xlsx").open("wb", buffering=1 << 20) as file:
        xlsxgen.render({"sheets": ({"rows": [[n]]} for n in range(2))}, file)
        assert len(openpyxl.load_workbook(path).worksheets) == 2
