"""Arrow's values from pyarrow, polars and DuckDB."""

import datetime as dt
import io
import itertools
import types
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import xlsxgen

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


def test_duckdbs_widest_unsigned_integers_do_not_wrap(rows_of):
    most = str(2**128 - 1)
    query = f"""select n, n, [n] as "a ""b", {{'UHUGEINT': n}} as s, 'x' as k
        from unnest(['{most}', '7', null]::uhugeint[]) t(n)"""
    assert rows_of(duckdb.sql(query)) == [
        ("n", "n (2)", 'a "b', "s.UHUGEINT", "k"),
        (most, most, f'["{most}"]', most, "x"),
        (7, 7, '["7"]', "7", "x"),
        (None, None, "[null]", None, "x"),
    ]


def test_a_stream_that_is_no_table_is_refused():
    column = types.SimpleNamespace(__arrow_c_stream__=pa.chunked_array([[1]]).__arrow_c_stream__)
    with pytest.raises(xlsxgen.Error, match="this Arrow stream cannot be read as a table"):
        xlsxgen.write(column, io.BytesIO())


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


def test_a_slice_of_booleans_may_start_inside_a_byte(column_of):
    truths = [n % 3 == 0 for n in range(1_000)]
    assert column_of(pa.table({"a": truths}).slice(77)) == truths[77:]


def test_a_struct_that_arrow_cannot_carry_gives_only_its_members(rows_of):
    kind = pl.Struct({"none": pl.Null, "short": pl.Float32})
    frame = pl.DataFrame({"a": pl.Series([{"none": None, "short": 0.1}, None], dtype=kind), "n": 1})
    assert rows_of(frame) == [("a.none", "a.short", "n"), (None, 0.1, 1), (None, None, 1)]


def test_a_lazy_frame_without_rows_has_its_header(rows_of):
    assert rows_of(pl.LazyFrame({"n": [1]}).filter(pl.col("n") > 1)) == [("n",)]


def test_a_lazy_frame_is_not_collected_whole(rows_of, monkeypatch):
    monkeypatch.setattr(pl.LazyFrame, "collect_batches", lambda _: (pl.DataFrame({"n": [7]}),) * 2)
    assert rows_of(pl.LazyFrame({"n": [1]})) == [("n",), (7,), (7,)]


def test_frames_and_batches_in_turn_are_one_table(rows_of):
    table = pa.table({"n": range(30_000)})
    batches = table.to_batches(7_000)
    for parts in (batches, iter(batches), map(pl.DataFrame, batches)):
        assert rows_of(parts) == rows_of(table)
    with pytest.raises(xlsxgen.Error, match="go on with a tuple"):
        rows_of([table, (1,)])


class Relation:
    """Its connection allows only one open result, as those of DuckDB 2 do."""

    def __init__(self, open_results):
        self.open_results = open_results

    def __arrow_c_stream__(self, requested_schema=None):
        assert not self.open_results
        self.open_results.append(self)
        batch = pa.record_batch({"n": range(3_000)})

        def batches():
            yield from [batch] * 3
            self.open_results.clear()

        return pa.RecordBatchReader.from_batches(batch.schema, batches()).__arrow_c_stream__()


def test_relations_of_one_connection_are_read_in_turn():
    relation = Relation([])
    assert xlsxgen.write({"a": relation, "b": relation}, io.BytesIO()).rows == 18_000
    sheets = [{"blocks": [{"rows": relation}] * 2}] * 2
    assert xlsxgen.render({"sheets": sheets}, io.BytesIO()).rows == 36_000


@pytest.mark.parametrize("part_cells", [2_100, 400_000])
def test_a_polars_frame_of_small_and_large_chunks(column_of, monkeypatch, part_cells):
    monkeypatch.setattr("xlsxgen._sources.PART_CELLS", part_cells)
    ends = [0, 3, 9, 2_500, 2_500, 2_501, 7_000, 7_010]
    chunks = [pl.DataFrame({"n": range(*pair)}, {"n": int}) for pair in itertools.pairwise(ends)]
    assert column_of(pl.concat(chunks, rechunk=False)) == list(range(7_010))


@pytest.mark.parametrize("kind", ["bignum", "bit"])
def test_bytes_that_only_duckdb_can_read_are_refused(rows_of, kind):
    connection = duckdb.connect(config={"arrow_lossless_conversion": kind == "bit"})
    with pytest.raises(xlsxgen.Error, match=f"the column `a` has the type `{kind}`"):
        rows_of(pa.table(connection.sql(f"select '101'::{kind} as a")))


def test_the_bits_of_a_duckdb_relation_are_text(rows_of):
    relation = duckdb.sql("select '0101'::bit as a, ['1'::bit] as b, {'bit': '10'::bit} as c")
    assert rows_of(relation) == [("a", "b", "c.bit"), ("0101", '["1"]', "10")]


@pytest.mark.parametrize(
    ("zone", "hours"), [("GMT+8", 8), ("UTC-03:30", -3.5), ("GMT+5:30", 5.5), ("Etc/GMT+8", -8)]
)
def test_an_offset_after_gmt_is_east(column_of, zone, hours):
    table = pa.table({"t": pa.array([86_400], pa.timestamp("s", zone))})
    assert column_of(table) == [dt.datetime(1970, 1, 2) + dt.timedelta(hours=hours)]


def test_decimals_keep_their_digits_as_text(rows_of):
    numerals = ["12345678.1234567890123", "1.5000000000000"]
    table = pa.table({"n": [1, 2], "a": [Decimal(numeral) for numeral in numerals]})
    columns = [{"header": "a", "type": "text"}]
    assert rows_of(table, columns=columns, strict=True) == [("a",), *zip(numerals, strict=True)]
    with pytest.warns(xlsxgen.Warning, match="a decimal in the column `a`"):
        assert rows_of(table)[1] == (1, 12345678.12345679)


def test_what_pandas_has_saved_in_a_table(rows_of):
    months = pd.Categorical(pd.period_range("2020-01", periods=2, freq="M"))
    index = pd.RangeIndex(2020, 2022, name="year")
    table = pa.Table.from_pandas(pd.DataFrame({"x": pd.cut([1, 5], [0, 2, 9]), "m": months}, index))
    expected = [("year", "x", "m"), (2020, "(0, 2]", "2020-01"), (2021, "(2, 9]", "2020-02")]
    assert rows_of(table) == expected
    with pytest.warns(xlsxgen.Warning, match="the index `year` is left out"):
        assert rows_of(table.slice(1)) == [("x", "m"), ("(2, 9]", "2020-02")]


def test_times_that_are_moved_to_utc_say_so_all_year(sheet_of):
    times = pa.array([NOON, NOON.replace(month=12)], pa.timestamp("s", "Europe/London"))
    assert all("UTC" in cell.number_format for cell in sheet_of(times, timezone="utc")["A"][1:])


@pytest.mark.parametrize("values", [[b"ok", b"caf\xe9"], [b"caf\xc3", b"\xa9"]])
@pytest.mark.parametrize(
    ("binary", "text"),
    [
        (pa.binary(), pa.string()),
        (pa.large_binary(), pa.large_string()),
        (pa.binary_view(), pa.string_view()),
    ],
)
@pytest.mark.parametrize(
    "around",
    [
        lambda texts: texts,
        lambda texts: pa.DictionaryArray.from_arrays([0, 1], texts, safe=False),
        lambda texts: pa.ListArray.from_arrays([0, 2], texts),
    ],
)
def test_text_that_is_not_utf8_is_refused(values, binary, text, around):
    table = pa.table({"a": around(pa.array(values, binary).view(text))})
    with pytest.raises(
        xlsxgen.Error, match="the column `a` has text that is not UTF-8: `caf\ufffd`"
    ):
        xlsxgen.write(table, io.BytesIO())


def test_the_bytes_under_a_null_are_not_text(column_of):
    _, offsets, data = pa.array([b"\xff", "é".encode()]).buffers()
    texts = pa.Array.from_buffers(pa.string(), 2, [pa.py_buffer(b"\x02"), offsets, data])
    assert column_of(pa.table({"a": texts})) == [None, "é"]


def test_a_summary_keeps_the_order_of_an_enum(tmp_path):
    frame = pl.DataFrame({"size": pl.Series(["L", "S", "M"], dtype=pl.Enum(["S", "M", "L"]))})
    summary = {"of": {"rows": frame}, "by": "size", "values": [{"count": True}]}
    xlsxgen.render({"sheets": [{"summary": summary}]}, tmp_path / "out.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert [row[0] for row in rows] == ["size", "S", "M", "L"]
