"""Finds out what kind of data an object is. No library is imported that the caller has not."""

import inspect
import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

from . import _duckdb_relations, _pandas_frames, _polars_frames
from ._problems import Error
from ._sources import Arrow, Chain, Columns, Rows, Source, stream_of
from ._values import is_frame, is_from, is_row, is_series

FETCHED_ROWS = 2_000


def _is_cursor(data: object) -> bool:
    return hasattr(data, "fetchmany") and hasattr(data, "description")


def _is_result(data: object) -> bool:
    """SQLAlchemy's, which has the names of its columns even without a row."""
    return hasattr(data, "fetchmany") and hasattr(data, "keys") and isinstance(data, Iterable)


def is_styler(data: object) -> bool:
    return is_from("pandas.io.formats.style", data, "Styler")


def _is_table(data: object) -> bool:
    return is_frame(data) or is_styler(data) or _is_cursor(data) or _is_result(data)


def is_read_once(data: object) -> bool:
    # A DuckDB relation is like a cursor, but runs its query again.
    is_cursor = (_is_cursor(data) or _is_result(data)) and not is_frame(data)
    return is_cursor or isinstance(data, Iterator)


def sheets(data: object) -> list[tuple[str | None, object]]:
    """A dict has a sheet for each key if it has a frame or only rows, and else it has columns."""
    if not isinstance(data, Mapping):
        return [(None, data)]
    values, verdicts = dict(data), []
    # Each iterator is replaced below by one that has its first item again.
    resumed: dict[int, Iterator[object]] = {}
    for name, value in data.items():
        if _is_table(value) or isinstance(value, Mapping):
            verdicts.append(True)
        elif is_series(value) or not isinstance(value, Iterable):
            verdicts.append(False)
        else:
            first = list(itertools.islice(value, 1))
            if isinstance(value, Iterator):
                values[name] = resumed.setdefault(id(value), itertools.chain(first, value))
            verdicts.extend(
                is_row(item) or is_frame(item) or getattr(item, "ndim", 0) > 0 for item in first
            )
    if not any(map(_is_table, data.values())) and not (verdicts and all(verdicts)):
        return [(None, values)]
    for name, value in data.items():
        if isinstance(value, str | bytes) or not (_is_table(value) or isinstance(value, Iterable)):
            raise Error(f"the sheet `{name}` is a single value, and not rows")
    return [(str(name), value) for name, value in values.items()]


def source(data: Any, has_cells: bool, index: bool | None) -> Source:
    """With `has_cells`, lists may have cells as a spec spells them. `index` is that of `write`."""
    if isinstance(data, Columns):
        return data
    if is_from("pandas", data, "DataFrame", "Series"):
        return _pandas_frames.columns(data, index)
    if is_from("polars", data, "DataFrame", "Series", "LazyFrame"):
        return _polars_frames.source(data)
    if is_from("pyarrow", data, "Array", "ChunkedArray"):
        data = sys.modules["pyarrow"].table({"": data})
    if is_from("pyarrow", data, "Table", "RecordBatch"):
        return _of_pyarrow(data)
    if is_from("duckdb", data, "DuckDBPyRelation"):
        data = _duckdb_relations.exportable(data)
    if hasattr(data, "__arrow_c_stream__"):
        # A connection may allow only one open result, so the stream is opened when it is read.
        return Chain(map(stream_of, [data]))
    if _is_cursor(data):
        return _of_cursor(data)
    if _is_result(data):
        return Chain(map(_of_result, [data]))
    if isinstance(data, Mapping):
        return _of_columns(data, index)
    if is_from("numpy", data, "matrix"):
        data = data.A
    if is_from("numpy", data, "ndarray") and data.dtype.names:
        return _of_columns({name: data[name] for name in data.dtype.names}, index)
    if isinstance(data, str | bytes) or not isinstance(data, Iterable):
        raise Error(f"rows are a frame, a cursor or an iterable, not {type(data).__name__}")
    return Chain(_of_iterator(iter(data), has_cells, index))


def _of_iterator(items: Iterator[object], has_cells: bool, index: bool | None) -> Iterator[Source]:
    """Its items are rows, or else frames, such as the chunks of `read_csv`."""
    first = list(itertools.islice(items, 1))
    if any(map(is_frame, first)):
        for item in itertools.chain(first, items):
            if not is_frame(item):
                raise Error(f"the rows began with frames, and go on with a {type(item).__name__}")
            yield source(item, False, index)
    else:
        yield Rows(itertools.chain(first, items), None, has_cells)


def _of_pyarrow(table: Any) -> Arrow:
    # arrow-rs does not see what a dictionary's values stand for, such as pandas' periods.
    pyarrow = sys.modules["pyarrow"]
    for index, field in enumerate(table.schema):
        kind = field.type.value_type if pyarrow.types.is_dictionary(field.type) else None
        if isinstance(kind, pyarrow.BaseExtensionType):
            table = pyarrow.table(table)
            chunks = [chunk.dictionary_decode() for chunk in table.column(index).chunks]
            table = table.set_column(index, field.name, pyarrow.chunked_array(chunks, kind))
    return Arrow(table.__arrow_c_stream__(), table.num_rows)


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
    if inspect.iscoroutine(first):
        first.close()
        raise Error("this cursor must be awaited; fetch its rows first")
    if cursor.description is None:
        raise Error("this cursor has no rows: execute a query first")

    def rows() -> Iterator[object]:
        fetched = first
        while fetched:
            yield from fetched
            fetched = cursor.fetchmany(FETCHED_ROWS)

    return Rows(rows(), [str(column[0]) for column in cursor.description], has_cells=False)


def _of_result(result: Any) -> Rows:
    rows = iter(result)
    if first := list(itertools.islice(rows, 1)):
        return Rows(itertools.chain(first, rows), None, has_cells=False)
    return Rows(rows, [str(key) for key in result.keys()], has_cells=False)


def _of_columns(data: Mapping[object, Any], index: bool | None) -> Source:
    for name, values in data.items():
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise Error(f"the column `{name}` is a single value; for a row, put the dict in a list")
    lengths = {name: len(values) for name, values in data.items() if isinstance(values, Sized)}
    if len(set(lengths.values())) > 1:
        raise Error(f"the columns differ in length: {lengths}")
    indexes = [values.index for values in data.values() if is_from("pandas", values, "Series")]
    if not all(other.equals(indexes[0]) for other in indexes):
        raise Error("the columns differ in their index; a DataFrame of them pairs their values")
    levels = _pandas_frames.kept_levels(indexes[0], index) if indexes else []
    # A column that is the index already, as in `{"day": frame.index, "sum": frame.total}`.
    if index is None and any(is_from("pandas", values, "Index") for values in data.values()):
        levels = []
    named = [*(level for level in levels if level[0] not in data), *data.items()]
    columns = [_values_of(values) for _, values in named]
    return Rows(zip(*columns, strict=True), [str(name) for name, _ in named], has_cells=False)


def _values_of(column: Any) -> Iterable[object]:
    if is_from("pandas", column, "Series", "Index"):
        return (None if gone else v for v, gone in zip(column.array, column.isna(), strict=True))
    if is_from("pyarrow", column, "Array", "ChunkedArray"):
        return (value.as_py() for value in column)
    if is_from("polars", column, "Series") and column.dtype == sys.modules["polars"].Float32:
        return (None if text is None else float(text) for text in column.cast(str))
    return (value for value in column)
