"""Spells out the values and the rows whose types the native module does not read itself."""

import dataclasses
import datetime
import decimal
import enum
import json
import math
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple


class Styled(NamedTuple):
    value: object
    style: str
    """The name of one of the spec's `styles`."""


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
            return "plain", value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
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
            return "cell", json.dumps(as_cell(value), default=as_json)
        case dict() if dicts == "nested" and value:
            return "record", value
        case dict() | list():
            text = json.dumps(value, default=as_json, ensure_ascii=False, separators=(",", ":"))
            return "plain", text
    return "plain", value


def simplified(value: Any) -> Any:
    """The same value as exactly one of Python's own types. Raises TypeError if there is none."""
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
            return value if value.is_finite() else math.nan
        case datetime.datetime() if not datetime.MINYEAR <= value.year <= datetime.MAXYEAR:
            return value.isoformat()
        case datetime.datetime():
            day = datetime.date(value.year, value.month, value.day)
            return datetime.datetime.combine(day, value.timetz())
        case datetime.date():
            return datetime.date(value.year, value.month, value.day)
        case bytes() | bytearray() | memoryview():
            return value.hex()
        case list() | tuple() | Set():
            return list(value)
    if (record := _as_record(value)) is not None:
        return record
    kind: Any = type(value)
    if kind.__str__ is object.__str__ and kind.__repr__ is object.__repr__:
        raise TypeError(f"a value of the type `{kind.__name__}` has no text that a cell could show")
    return str(value)


def _of_numpy(value: Any) -> Any:
    if value.ndim:
        return [simplified(item) for item in value]
    value = value[()]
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


def as_cell(cell: Any) -> Any:
    """A spec's cell, with the `type` that its value has."""
    keys = dict(cell) if isinstance(cell, Mapping) else {"value": cell}
    try:
        value = simplified(keys.get("value"))
    except TypeError:
        return cell
    match value:
        case float() if not math.isfinite(value):
            return keys | {"value": "#NUM!", "type": "error"}
        case datetime.datetime():
            return {"type": "datetime"} | keys | {"value": value.replace(tzinfo=None)}
        case datetime.date():
            return {"type": "date"} | keys
        case datetime.time():
            return {"type": "time"} | keys
        case datetime.timedelta():
            return {"type": "duration"} | keys
    return cell


def is_row(value: object) -> bool:
    return (
        isinstance(value, Mapping | Sequence)
        and not isinstance(value, str | bytes)
        or dataclasses.is_dataclass(value)
        or hasattr(value, "model_dump")
    )


def as_row(row: Any, has_names: bool) -> dict[Any, Any] | tuple[Any, ...]:
    """A single value is a row of one. With `has_names`, the columns are known by position."""
    if (record := _as_record(row)) is not None:
        return record
    if isinstance(row, str | bytes) or not isinstance(row, Iterable):
        return (row,)
    if not has_names and hasattr(row, "_fields"):
        return dict(zip(row._fields, row, strict=True))
    if not has_names and hasattr(row, "keys"):
        return dict(zip(row.keys(), row, strict=True))
    return tuple(row)
