"""Parquet and Arrow files through the package's command."""

import datetime as dt
import io
import json
import subprocess
import sys
import uuid
from decimal import Decimal

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

DAY, NOON = dt.datetime(2026, 10, 2), dt.datetime(2026, 10, 2, 12)


def command(*args, **keys):
    line = [sys.executable, "-m", "xlsxgen", "render", *args]
    return subprocess.run(line, capture_output=True, **keys)


def rendered(*args, **keys):
    done = command(*args, **keys)
    assert (done.returncode, done.stderr) == (0, b"")
    return list(openpyxl.load_workbook(io.BytesIO(done.stdout), data_only=True).active.values)


@pytest.mark.parametrize("codec", ["snappy", "zstd", "lz4", "gzip"])
def test_parquet_is_an_input_a_source_and_a_pipe(tmp_path, codec):
    frame = pl.DataFrame({"k": ["a", "b", "a"], "n": [1, 2, 3]})
    frame.write_parquet(path := tmp_path / "in.parquet", compression=codec)
    assert rendered(path) == rendered(input=path.read_bytes()) == [("k", "n"), *frame.iter_rows()]
    spec = {"sheets": [{"source": "in.parquet", "columns": ["n"], "where": '[@k]="a"'}]}
    assert rendered("--json", json.dumps(spec), cwd=tmp_path) == [("n",), (1,), (3,)]


def long_table(count=30_000):
    """Several batches of each common type, with nulls, and text on both sides of every width."""
    values = {
        "whole": lambda n: n * 7 - 500,
        "float": lambda n: n / 8,
        "truth": lambda n: n % 3 == 0,
        "day": lambda n: DAY.date() + dt.timedelta(n % 900),
        "repeated": lambda n: "é" * (1 + n % 23),
        "unique": lambda n: str(n).ljust(n % 70, "x"),
        "long": lambda n: str(n).ljust(n % 140, "y"),
    }
    return pa.table(
        {
            name: [None if n % 11 == index else value(n) for n in range(count)]
            for index, (name, value) in enumerate(values.items())
        }
    )


@pytest.mark.parametrize(
    "options",
    [
        {"row_group_size": 7_001, "data_page_size": 2_000},
        {"row_group_size": 18_001},
        {"row_group_size": 90},
        {"dictionary_pagesize_limit": 50_000},
        {"use_dictionary": False, "data_page_version": "2.0", "store_schema": False},
    ],
)
def test_a_long_parquet_file_keeps_its_values_on_any_threads(tmp_path, options):
    pq.write_table(table := long_table(), path := tmp_path / "in.parquet", **options)
    one, three = (command(path, "--threads", threads).stdout for threads in "13")
    assert one == three
    header, *rows = openpyxl.load_workbook(io.BytesIO(one), read_only=True).active.values
    read = [
        {**dict(zip(header, row, strict=True)), "day": row[3] and row[3].date()} for row in rows
    ]
    assert read == table.to_pylist()


def test_the_dictionaries_of_a_polars_file_reach_structs_lists_and_formulas(tmp_path):
    labels = [None, "", "é" * 40, *(f"label {n}" for n in range(3_000))] * 14
    frame = pl.DataFrame({"k": labels, "list": [[label] for label in labels]}).with_columns(
        kind=pl.col("k").cast(pl.Categorical),
        inner=pl.when(pl.col("k") != "label 5").then(pl.struct("k")),
    )
    frame.write_parquet(tmp_path / "in.parquet", row_group_size=20_000)
    joined = {"header": "joined", "formula": '[@k]&"!"'}
    spec = {"sheets": [{"source": "in.parquet", "all_columns": True, "columns": [joined]}]}
    header, *rows = rendered("--json", json.dumps(spec), cwd=tmp_path)
    assert [dict(zip(header, row, strict=True)) for row in rows] == [
        {
            "k": label or None,
            "list": json.dumps([label], ensure_ascii=False),
            "kind": label or None,
            "inner.k": None if label in ("", "label 5") else label,
            "joined": f"{label or ''}!",
        }
        for label in labels
    ]


def test_damage_in_a_late_page_gives_one_message_and_no_workbook(tmp_path):
    pq.write_table(long_table(), path := tmp_path / "in.parquet", row_group_size=7_001)
    start = pq.read_metadata(path).row_group(3).column(4).data_page_offset
    whole = path.read_bytes()
    path.write_bytes(whole[:start] + b"\xff" * 40 + whole[start + 40 :])
    done = command(path)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)


def test_arrow_files_and_streams(tmp_path):
    frame = pl.DataFrame({"k": ["a"], "n": [1]})
    frame.write_ipc(tmp_path / "in.arrow", compression="zstd")
    stream = frame.write_ipc_stream(None).getvalue()
    assert rendered(tmp_path / "in.arrow") == rendered(input=stream) == [("k", "n"), ("a", 1)]


def test_int96_reaches_the_year_9999(tmp_path):
    table = pa.table({"end": [last := dt.datetime(9999, 12, 31)]})
    pq.write_table(table, tmp_path / "in", use_deprecated_int96_timestamps=True, store_schema=False)
    assert rendered(tmp_path / "in") == [("end",), (last,)]


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.RangeIndex(10, 14, 2, name="id"), [10, 12]),
        (pd.Index(["x", "y"], name="id"), ["x", "y"]),
        (pd.IntervalIndex.from_breaks([0, 5, 10], name="id"), ["(0, 5]", "(5, 10]"]),
        *[
            (
                index := pd.period_range("1969-12-25", periods=2, freq=freq, name="id"),
                index.astype(str),
            )
            for freq in ("s", "min", "h", *"DWMQY")
        ],
        (pd.Index([7, 3]), None),
    ],
)
@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
def test_the_index_that_pandas_has_saved(tmp_path, index, labels, save):
    save(pd.DataFrame({"n": [1, 2]}, index=index), tmp_path / "in")
    columns = [("n", 1, 2)] if labels is None else [("id", *labels), ("n", 1, 2)]
    assert rendered(tmp_path / "in") == list(zip(*columns, strict=True))


def test_a_damaged_file_is_named(tmp_path):
    pl.DataFrame({"n": range(999)}).write_parquet(path := tmp_path / "in.parquet")
    path.write_bytes(path.read_bytes()[:-20])
    done = command(path)
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"in.parquet: the rows cannot be read" in done.stderr


def test_a_build_without_the_feature_names_it(tmp_path, xlsxgen):
    pl.DataFrame({"n": [1]}).write_parquet(tmp_path / "in.parquet")
    assert b"the `parquet` feature" in xlsxgen("render", "in.parquet", status=1).stderr
    xlsxgen("render", "--strict", stdin=b"PAR1,PAR2\n1,2\n")


def test_a_wide_file_keeps_its_columns_in_order(tmp_path):
    columns = {f"c{n}": pl.int_range(3_000) * 100 + n for n in range(41)}
    frame = pl.select(**columns).with_columns(c7=pl.struct("c6", "c7"))
    frame.write_parquet(tmp_path / "in", row_group_size=1_100)
    header, *rows = rendered(tmp_path / "in")
    assert header[6:10] == ("c6", "c7.c6", "c7.c7", "c8")
    assert rows == [(*row[:7], *row[7].values(), *row[8:]) for row in frame.iter_rows()]


def test_duckdbs_intervals_uuids_and_json(tmp_path):
    one = uuid.UUID(int=1)
    query = f"""select interval 14 month as a, interval '1 year 3 days' as b,
        interval 36 hours as c, [interval 1 month] as d, '{one}'::uuid as e, [e], '[1]'::json"""
    duckdb.sql(query).write_parquet(str(tmp_path / "in"))
    expected = ("P14M", "P12M3D", dt.timedelta(1.5), '["P1M"]', str(one), f'["{one}"]', "[1]")
    assert rendered(tmp_path / "in")[1] == expected


@pytest.mark.parametrize(
    ("unit", "options"),
    [
        ("s", {}),
        ("us", {"coerce_timestamps": "ms"}),
        ("ns", {"version": "2.4"}),
        ("ns", {"use_deprecated_int96_timestamps": True}),
    ],
)
def test_a_zone_outlives_a_change_of_unit(tmp_path, unit, options):
    times = pa.array([NOON], pa.timestamp(unit, "Asia/Tokyo"))
    table = pa.table({"list": [[1]], "a": times, "b": pa.StructArray.from_arrays([times], ["c"])})
    pq.write_table(table, tmp_path / "in", **options)
    assert rendered(tmp_path / "in")[1] == ("[1]", NOON.replace(hour=21), NOON.replace(hour=21))


def test_a_zone_and_a_duration_as_fastparquet_saves_them(tmp_path):
    long = pa.array([36 * 3600 * 10**6]).view(pa.time64("us"))
    table = pa.table({"t": pa.array([NOON], pa.timestamp("us", "UTC")), "long": long})
    saved = {
        "index_columns": [],
        "columns": [{"name": "t", "metadata": {"timezone": "Asia/Tokyo"}}],
    }
    with pq.ParquetWriter(tmp_path / "in", table.schema, store_schema=False) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"pandas": json.dumps(saved)})
    assert rendered(tmp_path / "in")[1] == (NOON.replace(hour=21), dt.timedelta(1.5))


def test_categories_of_any_type(tmp_path):
    labels = {"truth": [True, False], "price": [Decimal("1.5"), Decimal("2.5")], "n": [7, 8]}
    pd.DataFrame(labels).astype("category").to_parquet(tmp_path / "in")
    assert rendered(tmp_path / "in")[1:] == [(True, 1.5, 7), (False, 2.5, 8)]
    months = pd.Categorical(pd.period_range("2020-01", periods=2, freq="M"))
    pd.DataFrame({"x": pd.cut([1, 5], [0, 2, 9]), "m": months}).to_feather(tmp_path / "in")
    assert rendered(tmp_path / "in")[1:] == [("(0, 2]", "2020-01"), ("(2, 9]", "2020-02")]


def test_the_levels_of_saved_columns_are_dotted(tmp_path):
    frame = pd.DataFrame({"k": ["a", "a"], "n": [1, 2]}).groupby("k").agg(["sum", "max"])
    frame.reset_index().to_parquet(tmp_path / "in")
    assert rendered(tmp_path / "in") == [("k", "n.sum", "n.max"), ("a", 3, 2)]


def test_a_decimal_that_is_declared_text_stays_whole(tmp_path):
    pq.write_table(pa.table({"a": [Decimal(long := "0.12345678901234567890")]}), tmp_path / "in")
    assert rendered(tmp_path / "in", "--type", "a=text") == [("a",), (long,)]


def test_another_codec_names_those_that_work(tmp_path):
    pq.write_table(pa.table({"n": [1]}), tmp_path / "in", compression="brotli")
    assert b"BROTLI; only Snappy" in command(tmp_path / "in").stderr


def test_a_saved_index_of_labels_is_kept(tmp_path):
    frame = pd.DataFrame({"a": [1, 2, 4]})
    frame.describe().to_parquet(path := tmp_path / "in.parquet")
    assert rendered(path)[:2] == [("Column 1", "a"), ("count", 3)]
    frame.iloc[[2, 0, 1]].to_parquet(path)
    assert rendered(path) == [("a",), (4,), (1,), (2,)]


def test_a_footer_that_counts_no_rows(tmp_path):
    pq.write_table(pa.table({"id": range(6)}), path := tmp_path / "in.parquet")
    path.write_bytes(path.read_bytes().replace(b"\x16\x0c\x19\x1c", b"\x16\x00\x19\x1c"))
    assert pq.read_metadata(path).num_rows == 0
    assert rendered(path)[1:] == [(number,) for number in range(6)]
