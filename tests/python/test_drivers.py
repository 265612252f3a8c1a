"""Database drivers' rows, and files of other libraries. pyodbc needs Debian's libsqliteodbc."""

import asyncio
import datetime as dt
import io
import os
import sqlite3
import subprocess
import sys

import aiofiles
import openpyxl
import pyodbc
import pytest
import sqlalchemy

import xlsxgen

QUERY = "select 1 as id, 'Ada' as name, 2 as id"
ROWS = [("id", "name", "id (2)"), (1, "Ada", 2)]


def test_pyodbc(rows_of):
    connection = pyodbc.connect("Driver=SQLite3;Database=:memory:")
    assert rows_of(connection.execute(QUERY)) == ROWS
    assert rows_of(connection.execute(QUERY).fetchall()) == ROWS
    assert rows_of({"Staff": connection.execute(QUERY).fetchall()}) == ROWS


def test_sqlalchemy(rows_of):
    with sqlalchemy.create_engine("sqlite://").connect() as connection:
        assert rows_of(connection.exec_driver_sql(QUERY)) == ROWS
        assert rows_of(connection.exec_driver_sql(QUERY).all()) == ROWS
        assert rows_of({"Staff": connection.exec_driver_sql(f"{QUERY} where 0")}) == ROWS[:1]
        assert rows_of(connection.exec_driver_sql("select 1 as a").mappings()) == [("a",), (1,)]
        with pytest.raises(xlsxgen.Error, match="the same name"):
            rows_of(connection.exec_driver_sql(QUERY).mappings())


def test_the_named_rows_of_sqlite(rows_of):
    connection = sqlite3.connect(":memory:")
    connection.row_factory = sqlite3.Row
    assert rows_of(connection.execute(QUERY).fetchall()) == ROWS


def test_a_row_that_is_only_a_sequence(rows_of):
    class Row:
        def __len__(self):
            return 2

        def __getitem__(self, index):
            return (1, "Ada")[index]

    assert rows_of([Row()], columns=["id", "name"]) == [("id", "name"), (1, "Ada")]


def test_what_can_be_read_once_is_not_given_twice():
    cursor, rows = sqlite3.connect(":memory:").cursor(), iter([[1], [2]])
    for one, other in [(cursor.execute("select 1"), cursor.execute("select 2")), (rows, rows)]:
        with pytest.raises(xlsxgen.Error, match="given twice"):
            xlsxgen.write({"A": one, "B": other}, io.BytesIO())
        with pytest.raises(xlsxgen.Error, match="given twice"):
            xlsxgen.render({"sheets": [{"rows": one}, {"rows": other}]}, io.BytesIO())
    assert xlsxgen.write(dict.fromkeys("AB", [[1]]), io.BytesIO()).rows == 2


def test_a_file_that_must_be_awaited_is_refused(tmp_path):
    async def write():
        async with aiofiles.open(tmp_path / "out.xlsx", "wb") as file:
            xlsxgen.write([{"a": 1}], file)

    with pytest.raises(xlsxgen.Error, match="must be awaited"):
        asyncio.run(write())


def test_a_full_pipe_that_does_not_block_is_an_error():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with io.FileIO(reader), io.FileIO(writer, "w") as file:
        with pytest.raises(xlsxgen.Error, match="does not block"):
            xlsxgen.write([[n] for n in range(20_000)], file, compression="none")


def test_the_target_is_no_source(tmp_path):
    (path := tmp_path / "a.txt").write_text("a\n1\n")
    with pytest.raises(xlsxgen.Error, match="also an input"):
        xlsxgen.render({"sheets": [{"source": path}]}, path)
    assert path.read_text() == "a\n1\n"


def test_the_local_time_zone():
    program = """import datetime as dt, xlsxgen
noon = dt.datetime(2026, 1, 15, 12, tzinfo=dt.timezone.utc)
xlsxgen.write([[noon]], "-", cells={"B1": noon}, timezone="local")"""
    environment = os.environ | {"TZ": "Asia/Tokyo"}
    book = subprocess.check_output([sys.executable, "-c", program], env=environment)
    [row] = openpyxl.load_workbook(io.BytesIO(book)).active.values
    assert row == (dt.datetime(2026, 1, 15, 21),) * 2
