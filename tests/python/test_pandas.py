"""pandas frames, with any version of pandas, and with pyarrow or without it."""

import datetime as dt
import decimal
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xlsxgen

DAY, NOON = dt.datetime(2026, 10, 2), dt.datetime(2026, 10, 2, 12)
PARIS = pd.Series([NOON, None]).dt.tz_localize("Europe/Paris")
COLUMNS = {
    "missing float": (pd.Series([np.nan, 1.5]), [None, 1.5]),
    "infinity": (pd.Series([np.inf]), ["#NUM!"]),
    "NA": (pd.Series([pd.NA, 2], dtype="Int64"), [None, 2]),
    "NA of floats": (pd.Series([pd.NA, 0.1], dtype="Float32"), [None, 0.1]),
    "booleans": (pd.Series([pd.NA, True, False], dtype="boolean"), [None, True, False]),
    "strings": (pd.Series([None, "=1+1", "007"], dtype="string"), [None, "=1+1", "007"]),
    "float32": (pd.Series([0.1], dtype="float32"), [0.1]),
    "float16": (pd.Series([0.1], dtype="float16"), [0.1]),
    "long": (pd.Series([2**53 + 1, 10**15 - 1]), ["9007199254740993", 10**15 - 1]),
    "unsigned": (pd.Series([2**64 - 1, 1], dtype="uint64"), [str(2**64 - 1), 1]),
    "NaT": (pd.Series([pd.NaT, NOON]), [None, NOON]),
    "old": (pd.Series(pd.to_datetime(["1850-01-01", "2026-10-02"])), ["1850-01-01", DAY]),
    "seconds": (pd.Series(["9999-12-31"], dtype="datetime64[s]"), [dt.datetime(9999, 12, 31)]),
    "zone": (PARIS[::-1], [None, NOON]),
    "duration": (pd.Series([pd.NaT, pd.Timedelta(hours=36)]), [None, dt.timedelta(1.5)]),
    "category": (pd.Series([None, "a", "b"], dtype="category"), [None, "a", "b"]),
    "period": (pd.Series(pd.period_range("2026-01", periods=1, freq="Q")), ["2026Q1"]),
    "cut": (pd.cut(pd.Series([1, 7]), [0, 5, 10]), ["(0, 5]", "(5, 10]"]),
    "sparse": (pd.Series([np.nan, 1], dtype="Sparse[float]"), [None, 1]),
    "objects": (
        pd.Series([np.nan, pd.NaT, DAY.date(), NOON, "x", 2**70, decimal.Decimal("1.50"), [1]]),
        [None, None, DAY, NOON, "x", str(2**70), 1.5, "[1]"],
    ),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_keeps_its_values(column_of, name):
    series, expected = COLUMNS[name]
    assert column_of(series.rename("a")) == expected


def test_days_and_times_have_their_formats(sheet_of):
    frame = pd.DataFrame({"day": [DAY], "time": [NOON], "long": [pd.Timedelta(hours=36)]})
    formats = [cell.number_format for cell in sheet_of(frame)[2]]
    assert formats == ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "[h]:mm:ss"]


def test_timezone_moves_the_times(column_of):
    assert column_of(PARIS[:1], timezone="Asia/Tokyo") == [NOON.replace(hour=19)]


def test_only_a_named_index_is_a_column(rows_of):
    frame = pd.DataFrame({"a": ["x", "x", "y"], "b": [1, 2, 3]}, index=[7, 8, 9])
    assert rows_of(frame)[:2] == [("a", "b"), ("x", 1)]
    assert rows_of(frame.groupby("a").sum()) == [("a", "b"), ("x", 3), ("y", 3)]
    assert rows_of(frame[["b", "b"]][:0]) == [("b", "b (2)")]


def test_levels_of_columns_are_header_groups(sheet_of):
    frame = pd.DataFrame({"k": ["x", "x"], "v": [1, 3]}).groupby("k").agg({"v": ["min", "max"]})
    sheet = sheet_of(frame)
    assert list(sheet.values) == [(None, "v", None), ("k", "min", "max"), ("x", 1, 3)]
    assert str(sheet.merged_cells) == "B1:C1"


def test_many_rows_keep_their_order(rows_of):
    frame = pd.DataFrame(np.arange(2_100 * 200).reshape(2_100, 200)).astype({5: str, 6: float})
    rows = rows_of(frame)
    assert [row[5:8] for row in rows[1:]] == [
        (str(n), n + 1, n + 2) for n in range(5, 420_000, 200)
    ]


def test_chunks_are_one_table(rows_of):
    chunks = pd.read_csv(io.StringIO("a,b\n1,2\n3,4\n5,6"), chunksize=2)
    assert rows_of(chunks) == [("a", "b"), (1, 2), (3, 4), (5, 6)]


def test_a_series_beside_a_frame_is_a_sheet():
    frame = pd.DataFrame({"x": [1, 2], "y": [3, 4]})
    report = xlsxgen.write({"Orders": frame, "Totals": frame.sum()}, io.BytesIO())
    assert (report.sheets, report.rows) == (2, 4)


def test_series_with_different_indexes_are_not_paired_by_position(rows_of):
    first = pd.Series([1, 2], index=["x", "y"])
    assert rows_of({"a": first, "b": first * 10})[1:] == [("x", 1, 10), ("y", 2, 20)]
    assert rows_of({"a": first, "b": first * 10}, index=False) == [("a", "b"), (1, 10), (2, 20)]
    with pytest.raises(xlsxgen.Error, match="differ in their index"):
        rows_of({"a": first, "b": first[::-1]})


def test_a_column_of_dicts_gives_only_their_members(rows_of):
    frame = pd.DataFrame({"ad": [{"c": 1}] + [None] * 30_000, "id": 7})
    header, first, *_, last = rows_of(frame)
    assert (header, first, last) == (("ad.c", "id"), (1, 7), (None, 7))


def test_numpys_strings_and_arrays(rows_of):
    words = np.array(["lo", "hi"])
    columns = {"a": words, "b": words.astype("S"), "c": np.ma.array([1, 2], mask=[True, False])}
    assert rows_of(columns)[1:] == [("lo", "6c6f", None), ("hi", "6869", 2)]
    assert rows_of(pd.DataFrame({"a": list(words)}, dtype=object))[1:] == [("lo",), ("hi",)]
    assert rows_of(np.rec.fromarrays([words], names="a")) == [("a",), ("lo",), ("hi",)]


def test_an_index_or_an_array_is_a_list_in_a_spec(sheet_of):
    frame = pd.DataFrame({"k": ["a", "b", "a"], "n": 1})
    assert next(sheet_of(frame, columns=frame.columns[:1]).values) == ("k",)
    sheet = sheet_of(frame, columns=[{"header": "k", "validate": {"list": frame["k"].unique()}}])
    assert sheet.data_validations.dataValidation[0].formula1 == '"a,b"'


def test_a_frame_is_no_value(rows_of):
    with pytest.raises(xlsxgen.Error, match="a DataFrame cannot be the value of one cell"):
        rows_of([{"a": pd.DataFrame({"n": [1]})}])


def test_an_index_of_labels_is_kept(rows_of):
    frame = pd.DataFrame({"a": [1, 2, 4]})
    assert rows_of(frame.describe())[:2] == [("Column 1", "a"), ("count", 3)]
    assert rows_of(frame.corr()) == [("Column 1", "a"), ("a", 1)]
    assert rows_of(frame.set_axis(pd.date_range(DAY, periods=3)))[1] == (DAY, 1)
    assert rows_of(frame.sum())[1:] == [("a", 7)]
    assert rows_of(frame.stack())[1] == (0, "a", 1)
    assert rows_of(iter([frame.corr()]))[1:] == [("a", 1)]


def test_an_unnamed_index_of_integers_is_left_out(rows_of):
    frame = pd.DataFrame({"a": [1, 2, 4]})
    assert rows_of(frame[frame.a > 1]) == [("a",), (2,), (4,)]
    assert rows_of(frame.set_axis(pd.Index([7, 8, 9], dtype=object)))[1] == (1,)
    assert rows_of(pd.concat({"x": frame}, names=["k", None]))[:2] == [("k", "a"), ("x", 1)]
    assert rows_of(pd.DataFrame({"a": []}, index=[])) == [("a",)]


def test_index_overrules_the_default(rows_of):
    frame = pd.DataFrame({"a": [5]})
    assert rows_of(frame, index=True)[1:] == [(0, 5)]
    assert rows_of(frame.rename_axis("k"), index=False) == [("a",), (5,)]
    spec = {"sheets": [{"rows": frame, "columns": ["Column 1"]}]}
    assert xlsxgen.render(spec, io.BytesIO(), index=True).rows == 1
    with pytest.raises(xlsxgen.Error, match="`index` is True, False or None"):
        rows_of(frame, index="a")


def test_gaps_in_a_frames_records_are_empty(rows_of):
    frame = pd.DataFrame({"k": ["a", "b"], "v": [1.5, None]})
    assert rows_of(frame.to_dict("records"))[2] == ("b", None)
    assert rows_of(frame.to_numpy())[1] == ("b", None)
    assert rows_of(frame, cells={"C1": np.nan, "D1": 1})[0] == ("k", "v", None, 1)


def test_the_margin_of_a_pivot_is_not_added_again(rows_of):
    frame = pd.DataFrame({"k": ["a", "b"], "v": [1, 2]})
    pivot = frame.pivot_table("v", "k", aggfunc="sum", margins=True)
    rows = rows_of(pivot, columns=["k", {"header": "v", "total": "sum"}])
    assert rows[1:] == [("a", 1), ("b", 2), ("Total", 3)]


def test_a_summary_keeps_the_order_of_a_category_whether_or_not_its_rows_are_written(tmp_path):
    sizes = pd.Categorical(["L", "S", "M", "S"], ["S", "M", "L"], ordered=True)
    frame, summary = pd.DataFrame({"size": sizes}), {"by": "size", "values": [{"count": True}]}
    sheets = [{"summary": summary | {"of": of}} for of in ("All", {"rows": frame})]
    sheets.append({"name": "All", "rows": frame, "sort": "size"})
    xlsxgen.render({"sheets": sheets}, tmp_path / "out.xlsx", temp_dir=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    firsts = ["".join(row[0] for row in list(sheet.values)[1:]) for sheet in book]
    assert firsts == ["SML", "SML", "LMSS"]
