"""Spells out the values and the rows whose types the native module does not read itself."""

import collections
import dataclasses
import datetime
import decimal
import enum
import json
import math
import numbers
import operator
import sys
from collections.abc import Awaitable, Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from typing import Any, NamedTuple

from ._problems import Error


class Styled(NamedTuple):
    value: object
    style: str
    """The name of one of the spec's `styles`."""


def is_from(library: str, data: object, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(data, tuple(getattr(module, c, ()) for c in classes))


def is_series(data: object) -> bool:
    classes = {"pandas": ["Series"], "polars": ["Series"], "pyarrow": ["Array", "ChunkedArray"]}
    return any(is_from(library, data, *names) for library, names in classes.items())


def is_frame(data: object) -> bool:
    is_arrow = hasattr(type(data), "__arrow_c_stream__") and not is_series(data)
    return is_arrow or is_from("polars", data, "LazyFrame")


def well_formed(text: str) -> str:
    """Half of a surrogate pair becomes U+FFFD."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def spelt_out(value: Any, dicts: str) -> tuple[str, object]:
    """A tag of `values.rs` and its content. `dicts` is `nested`, `json` or `cell`."""
    if type(value) is Styled:
        return "styled", value
    try:
        return _tagged(simplified(value), dicts)
    except (TypeError, ValueError, RecursionError) as cause:
        return "wrong", str(cause)


def _tagged(value: Any, dicts: str) -> tuple[str, object]:
    match value:
        case str():
            return "plain", well_formed(value)
        case int() if abs(value) >= 2**63:
            return "decimal", format(decimal.Decimal(value), "f")
        case decimal.Decimal():
            # Its digits in full could be millions.
            if abs(value.adjusted()) > 300:
                return "plain", str(value)
            return "decimal", format(value, "f")
        case datetime.time():
            minutes = value.hour * 60 + value.minute
            return "time", minutes * 60 + value.second + value.microsecond / 1e6
        case datetime.timedelta():
            return "duration", value.total_seconds()
        case dict() if dicts == "cell":
            keys = {key: member for key, member in value.items() if key != "value"}
            return "cell", (value.get("value"), json.dumps(keys, default=as_json))
        case dict() if dicts == "nested" and value:
            return "record", value
        case dict() | list():
            return "plain", _json_text(value)
    return "plain", value


def _json_text(value: object) -> str:
    try:
        return _COMPACT.encode(value)
    except TypeError:
        return _COMPACT.encode(_all_json(value))


def _all_json(value: Any) -> Any:
    """Keys too, for which the encoder asks no `default`."""
    match simple := as_json(value):
        case dict():
            return {_key(key): _all_json(member) for key, member in simple.items()}
        case list():
            return [_all_json(item) for item in simple]
    return simple


def _key(key: object) -> object:
    simple = _all_json(key)
    return _COMPACT.encode(simple) if isinstance(simple, dict | list) else simple


def simplified(value: Any) -> Any:
    """The same value as exactly one of Python's own types. Raises TypeError if there is none."""
    if type(value) in (str, int, float, list, dict):
        return value
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return None
    if numpy and isinstance(value, numpy.generic | numpy.ndarray):
        return _of_numpy(value)
    match value:
        case enum.Enum():
            return simplified(value.value)
        case bool() | datetime.time() | datetime.timedelta():
            return value
        case str():
            return str.__str__(value)
        case numbers.Integral():
            return int(value)
        case numbers.Real():
            return float(value)
        case decimal.Decimal():
            return value if value.is_finite() else math.inf if value.is_infinite() else math.nan
        case datetime.datetime() if not datetime.MINYEAR <= value.year <= datetime.MAXYEAR:
            return value.isoformat()
        case datetime.datetime():
            day = datetime.date(value.year, value.month, value.day)
            return datetime.datetime.combine(day, value.timetz())
        case datetime.date():
            return datetime.date(value.year, value.month, value.day)
        case bytes() | bytearray() | memoryview():
            return value.hex()
        case list() | tuple() | Set() | ValuesView() | range() | collections.deque():
            return list(value)
    if is_frame(value) or isinstance(value, Iterator | Awaitable):
        raise TypeError(f"a {type(value).__name__} cannot be the value of one cell")
    if is_from("bson", value, "Decimal128"):
        return simplified(value.to_decimal())
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(type(value), method) and isinstance(value, Iterable):
            return getattr(value, method)()
    if (record := _as_record(value)) is not None:
        return record
    kind: Any = type(value)
    if kind.__str__ is object.__str__ and kind.__repr__ is object.__repr__:
        raise TypeError(f"a value of the type `{kind.__name__}` has no text that a cell could show")
    return str(value)


def _of_numpy(value: Any) -> Any:
    numpy = sys.modules["numpy"]
    if isinstance(value, numpy.ndarray):
        if value is getattr(sys.modules.get("numpy.ma"), "masked", None):
            return None
        if value.ndim:
            return list(value.A if isinstance(value, numpy.matrix) else value)
        return simplified(value[()])
    if value.dtype.kind == "f":
        return float(str(value))
    # In nanoseconds, `item` would give an integer.
    if value.dtype.kind in "mM" and value.dtype.name.endswith("[ns]"):
        value = value.astype(value.dtype.name.replace("[ns]", "[us]"))
    if value.dtype.kind == "M" and isinstance(value.item(), int):
        return str(value)
    return simplified(value.item())


def _as_record(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    # pydantic's models.
    return dict(value) if hasattr(value, "model_dump") and isinstance(value, Iterable) else None


def as_json(value: object) -> object:
    """For `json.dumps`. Dates and times are in ISO 8601."""
    match simple := simplified(value):
        case datetime.date() | datetime.time():
            return simple.isoformat()
        case datetime.timedelta():
            seconds = simple.total_seconds()
            return f"{'-' if seconds < 0 else ''}PT{abs(seconds):f}S"
        case decimal.Decimal():
            return float(simple) if decimal.Decimal(repr(float(simple))) == simple else str(simple)
    return simple


_COMPACT = json.JSONEncoder(default=as_json, ensure_ascii=False, separators=(",", ":"))


def _is_sequence(value: object) -> bool:
    """The rows of pyodbc and BigQuery have these two methods, and no `__iter__`."""
    has_items = hasattr(type(value), "__len__") and hasattr(type(value), "__getitem__")
    return has_items and not isinstance(value, str | bytes | bytearray | memoryview)


def is_row(value: object) -> bool:
    return (
        isinstance(value, Mapping)
        # A scalar of pyarrow or numpy may have items too.
        or (_is_sequence(value) and not hasattr(value, "as_py") and not hasattr(value, "dtype"))
        or dataclasses.is_dataclass(value)
        or hasattr(value, "model_dump")
    )


def as_row(row: Any, has_names: bool) -> dict[Any, Any] | tuple[Any, ...]:
    """A single value is a row of one. With `has_names`, the columns are known by position."""
    if isinstance(row, Mapping) and len(set(row)) < len(row):
        raise Error("two columns of this mapping have the same name; give the rows as tuples")
    if (record := _as_record(row)) is not None:
        return record
    is_iterable = isinstance(row, Iterable) or _is_sequence(row)
    if is_frame(row) or isinstance(row, str | bytes) or not is_iterable:
        return (row,)
    names, values = _names_of(row), tuple(row)
    if has_names or names is None:
        return values
    # What is like a dict gives its keys when it is iterated over.
    if hasattr(row, "items") and all(map(operator.is_, names, values)):
        values = tuple(row[name] for name in names)
    return dict(zip(_distinct(names), values, strict=True))


def _names_of(row: Any) -> tuple[object, ...] | None:
    if hasattr(row, "_fields"):
        return tuple(row._fields)
    if hasattr(row, "cursor_description"):
        return tuple(column[0] for column in row.cursor_description)
    return tuple(row.keys()) if hasattr(row, "keys") else None


def _distinct(names: tuple[object, ...]) -> Sequence[object]:
    """`id` and `id (2)`, as a join's columns are named in a cursor."""
    if len(set(names)) == len(names):
        return names
    keys: list[object] = []
    for name in names:
        key, count = name, 1
        while key in keys or (count > 1 and key in names):
            count += 1
            key = f"{name} ({count})"
        keys.append(key)
    return keys
