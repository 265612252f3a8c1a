"""Finds out what kind of data an object is. No library is imported that the caller has not."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

from . import _pandas_frames
from ._report import Error
from ._sources import PART_CELLS, Arrow, Columns, Part, Rows, stream_of
from ._values import is_row

Source = Rows | Columns | Arrow

FETCHED_ROWS = 2_000


def _is_from(library: str, data: object, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(data, tuple(getattr(module, c) for c in classes))


def _is_cursor(data: object) -> bool:
    return hasattr(data, "fetchmany") and hasattr(data, "description")


def _is_series(data: object) -> bool:
    classes = {"pandas": ["Series"], "polars": ["Series"], "pyarrow": ["Array", "ChunkedArray"]}
    return any(_is_from(library, data, *names) for library, names in classes.items())


def _is_table(data: object) -> bool:
    return (
        _is_from("polars", data, "LazyFrame")
        or hasattr(data, "__arrow_c_stream__")
        or _is_cursor(data)
        or isinstance(data, Mapping)
    )


def sheets(data: object) -> list[tuple[str | None, object]]:
    """A dict has a sheet for each key if all its values are tables, and else it has columns."""
    if not isinstance(data, Mapping):
        return [(None, data)]
    values, verdicts = dict(data), []
    for name, value in data.items():
        if _is_series(value) or not isinstance(value, Iterable):
            verdicts.append(_is_table(value) and not _is_series(value))
        elif _is_table(value):
            verdicts.append(True)
        else:
            first = list(itertools.islice(value, 1))
            if isinstance(value, Iterator):
                values[name] = itertools.chain(first, value)
            verdicts.extend(is_row(item) or getattr(item, "ndim", 0) > 0 for item in first)
    if verdicts and all(verdicts):
        return [(str(name), value) for name, value in values.items()]
    return [(None, values)]


def source(data: Any, has_cells: bool = False) -> Source:
    """With `has_cells`, the lists in `data` may have cells as a spec spells them."""
    if isinstance(data, Columns):
        return data
    if _is_from("pandas", data, "DataFrame", "Series"):
        return _pandas_frames.columns(data)
    if _is_from("polars", data, "DataFrame", "Series", "LazyFrame"):
        return _of_polars(data)
    if _is_from("pyarrow", data, "Array", "ChunkedArray"):
        data = sys.modules["pyarrow"].table({"": data})
    if hasattr(data, "__arrow_c_stream__"):
        return stream_of(data)
    if _is_cursor(data):
        return _of_cursor(data)
    if isinstance(data, Mapping):
        return _of_columns(data)
    if _is_from("numpy", data, "ndarray") and data.dtype.names:
        return _of_columns({name: data[name] for name in data.dtype.names})
    if isinstance(data, str | bytes) or not isinstance(data, Iterable):
        raise Error(f"rows are a frame, a cursor or an iterable, not {type(data).__name__}")
    return Rows(iter(data), None, has_cells)


def with_groups(keys: dict[str, Any], rows: Source, given: Mapping[str, Any]) -> dict[str, Any]:
    """Adds the columns of a frame that has header groups, unless some are `given`."""
    if not isinstance(rows, Columns) or not rows.groups or {"columns", "into"} & given.keys():
        return keys
    columns = [
        {"key": key, "header": header, "group": group}
        for key, (*group, header) in zip(rows.names or [], rows.groups, strict=True)
    ]
    return keys | {"columns": columns}


def _of_cursor(cursor: Any) -> Rows:
    # A cursor on the server has no description until it has fetched.
    first = cursor.fetchmany(FETCHED_ROWS)
    if cursor.description is None:
        raise Error("this cursor has no rows: execute a query first")

    def rows() -> Iterator[object]:
        fetched = first
        while fetched:
            yield from fetched
            fetched = cursor.fetchmany(FETCHED_ROWS)

    return Rows(rows(), [str(column[0]) for column in cursor.description], has_cells=False)


def _of_columns(data: Mapping[object, Any]) -> Source:
    for name, values in data.items():
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise Error(f"the column `{name}` is a single value; for a row, put the dict in a list")
    lengths = {name: len(values) for name, values in data.items() if isinstance(values, Sized)}
    if len(set(lengths.values())) > 1:
        raise Error(f"the columns differ in length: {lengths}")
    columns = [_values_of(values) for values in data.values()]
    return Rows(zip(*columns, strict=True), [str(name) for name in data], has_cells=False)


def _values_of(column: Any) -> Iterable[object]:
    if _is_from("pandas", column, "Series", "Index"):
        return (None if gone else v for v, gone in zip(column.array, column.isna(), strict=True))
    if _is_from("pyarrow", column, "Array", "ChunkedArray"):
        return (value.as_py() for value in column)
    if _is_from("polars", column, "Series") and column.dtype == sys.modules["polars"].Float32:
        return (None if text is None else float(text) for text in column.cast(str))
    return (value for value in column)


def _of_polars(data: Any) -> Source:
    polars = sys.modules["polars"]
    frame = data.collect() if isinstance(data, polars.LazyFrame) else data
    frame = frame.to_frame() if isinstance(frame, polars.Series) else frame
    unreadable = (
        polars.Null,
        polars.Object,
        polars.Int128,
        getattr(polars, "UInt128", polars.Null),
    )

    def is_arrow(dtype: Any) -> bool:
        inner = [field.dtype for field in getattr(dtype, "fields", [])]
        inner += [dtype.inner] if hasattr(dtype, "inner") else []
        return dtype not in unreadable and all(map(is_arrow, inner))

    if all(map(is_arrow, frame.dtypes)):
        # Exporting a frame of several chunks copies it, so that is done a slice at a time.
        step = max(PART_CELLS // max(frame.width, 1), FETCHED_ROWS)
        tops = range(0, max(frame.height, 1), step)
        streams = (frame.slice(top, step).__arrow_c_stream__() for top in tops)
        return Arrow(next(streams), streams)

    def column(series: Any) -> Any:
        return (
            stream_of(series.rechunk().to_frame()) if is_arrow(series.dtype) else series.to_list()
        )

    parts = Part.all(frame.shape, lambda rows: [column(series) for series in frame[rows]])
    return Columns(parts, frame.columns, is_nan_missing=False)
