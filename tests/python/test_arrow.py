"""Arrow's values from pyarrow, polars and DuckDB, and Parquet and Arrow files."""

import datetime as dt
import io
import json
import subprocess
import sys
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

DAY, NOON, HOURS_36 = dt.datetime(2026, 10, 2), dt.datetime(2026, 10, 2, 12), dt.timedelta(1.5)
ARRAYS = {
    "floats": (pa.array([None, np.nan, -np.inf, 0.1]), [None, "#NUM!", "#NUM!", 0.1]),
    "float32": (pa.array([0.1], pa.float32()), [0.1]),
    "float16": (pa.array(np.array([0.1], "f2")), [0.1]),
    "integers": (pa.array([2**53 + 1, -(10**15) + 1]), ["9007199254740993", -(10**15) + 1]),
    "unsigned": (pa.array([2**64 - 1, 7], pa.uint64()), [str(2**64 - 1), 7]),
    "decimals": (pa.array([Decimal("-0.05"), Decimal(10**20)]), [-0.05, f"{10**20}.00"]),
    "text": (pa.array(["", "=1+1", "2026-10-02"], pa.string_view()), [None, "=1+1", "2026-10-02"]),
    "bytes": (pa.array([b"\x00\xff"]), ["00ff"]),
    "dates": (pa.array([dt.date(1850, 1, 1), DAY.date()]), ["1850-01-01", DAY]),
    "early": (pa.array([dt.date(1900, 2, 28)]), [dt.datetime(1900, 2, 28)]),
    "old time": (pa.array([dt.datetime(1850, 1, 1, 1, 2, 3, 500)]), ["1850-01-01T01:02:03.0005"]),
    "zone": (pa.array([NOON], pa.timestamp("ms", "Europe/Paris")), [NOON.replace(hour=14)]),
    "offset": (pa.array([NOON], pa.timestamp("s", "-03:00")), [NOON.replace(hour=9)]),
    "time": (pa.array([dt.time(9, 30)]), [dt.time(9, 30)]),
    "duration": (pa.array([HOURS_36, -HOURS_36]), [HOURS_36, -1.5]),
    "dictionary": (pa.array(["b", None, "a"] * 900).dictionary_encode(), ["b", None, "a"] * 900),
    "runs": (pa.RunEndEncodedArray.from_arrays([2, 3], [5, 6]).slice(1), [5, 6]),
    "list": (
        pa.array([None, [], [{"a": 'x"', "b": DAY.date()}]]),
        [None, "[]", '[{"a":"x\\"","b":"2026-10-02"}]'],
    ),
    "map": (pa.array([[(1, 0.5)]], pa.map_(pa.int8(), pa.float64())), ['{"1":0.5}']),
    "uuid": (pa.array([uuid.UUID(int=1).bytes], pa.uuid()), [str(uuid.UUID(int=1))]),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_keeps_its_values(column_of, name):
    array, expected = ARRAYS[name]
    assert column_of(pa.table({"a": array})) == expected


def test_a_struct_gives_dotted_columns(rows_of):
    inner = pa.StructArray.from_arrays([pa.array([1, 2])], ["c"], mask=pa.array([True, False]))
    table = pa.table({"a": pa.StructArray.from_arrays([inner, pa.array(["x", "y"])], ["b", "d"])})
    assert rows_of(table) == [("a.b.c", "a.d"), (None, "x"), (2, "y")]


def test_duckdb(sheet_of):
    query = """select sum(n) as total, 19.90::decimal(9, 2) as price, 'infinity'::date as day,
        '-infinity'::timestamp as moment, interval 36 hours as long, interval '1 month 2 days' as m,
        2::hugeint << 70 as huge, 'a'::enum('a') as label from range(4) t(n)"""
    row = sheet_of(duckdb.sql(query))[2]
    expected = [6, 19.9, "infinity", "-infinity", HOURS_36, "P1M2D", str(2**71), "a"]
    assert [cell.value for cell in row] == expected
    assert [row[index].number_format for index in (0, 1, 4)] == ["General", "0.00", "[h]:mm:ss"]
    columns = [{"header": "price", "format": "0.0"}]
    assert sheet_of(duckdb.sql(query), columns=columns)["A2"].number_format == "0.0"


def test_polars_columns_that_arrow_cannot_carry(rows_of):
    frame = pl.DataFrame(
        [
            pl.Series("none", [None, None]),
            pl.Series("empty", [[], []]),
            pl.Series("object", [Decimal("1.5"), "x"], dtype=pl.Object),
            pl.Series("huge", [2**100, 1], dtype=pl.Int128),
            pl.Series("label", ["a", "b"], dtype=pl.Categorical),
        ]
    )
    assert rows_of(frame)[1:] == [(None, "[]", 1.5, str(2**100), "a"), (None, "[]", "x", 1, "b")]
    with pytest.raises(Exception, match="the column `o`.*`object`"):
        rows_of(pl.Series("o", [object()], dtype=pl.Object))


def test_a_lazy_frame_a_series_and_an_empty_frame(rows_of):
    frame = pl.DataFrame({"n": range(30_000)})
    assert rows_of(frame.lazy()) == rows_of(frame["n"]) == [("n",), *frame.iter_rows()]
    assert rows_of(frame.clear()) == [("n",)]
    assert rows_of(frame[:2].to_pandas(use_pyarrow_extension_array=True)) == [("n",), (0,), (1,)]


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
        {"row_group_size": 17_001},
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


def labelled(count=40_000):
    """Labels that change their keys from one half to the other, with nulls and empty text."""
    labels = [None, "", "é" * 40, *(f"label {n}" for n in range(3_000))]
    return [labels[(n * 7 if n < count // 2 else -n) % len(labels)] for n in range(count)]


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view()])
def test_each_batch_may_have_a_dictionary_of_its_own(rows_of, kind):
    labels, batches = labelled(), []
    for half in (labels[:20_000], labels[20_000:]):
        encoded = pa.array(half).dictionary_encode(null_encoding="encode")
        array = pa.DictionaryArray.from_arrays(encoded.indices, encoded.dictionary.cast(kind))
        batches.append(pa.record_batch({"n": [1] * len(half), "label": array}))
    expected = [(1, label or None) for label in labels]
    assert rows_of(pa.Table.from_batches(batches)) == [("n", "label"), *expected]


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view()])
@pytest.mark.parametrize("different", [None, 9, 3_000])
def test_a_slice_of_strings_keeps_its_gaps(rows_of, kind, different):
    labels = labelled(9_000)
    array = pa.array(labels, kind)
    if different:
        keys = [None if n % 13 == 0 else n * 5 % different for n in range(len(labels))]
        array = pa.DictionaryArray.from_arrays(pa.array(keys), array.slice(429, different))
    table = pa.table({"n": [1] * len(labels), "label": array}).slice(77)
    expected = [(1, label or None) for label in table["label"].to_pylist()]
    assert rows_of(table) == [("n", "label"), *expected]


def test_the_dictionaries_of_a_polars_file_reach_structs_lists_and_formulas(tmp_path):
    labels = labelled()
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
            for freq in "DWMQY"
        ],
        (pd.Index([7, 3]), None),
    ],
)
def test_the_index_that_pandas_has_saved(tmp_path, index, labels):
    pd.DataFrame({"n": [1, 2]}, index=index).to_parquet(tmp_path / "in")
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
