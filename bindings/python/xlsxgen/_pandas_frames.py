"""Reads a pandas frame by columns. Its own export to Arrow needs pyarrow, and fails on objects."""

import collections
import functools
import sys
from collections.abc import Callable
from typing import Any

from ._sources import Column, Columns, Numbers, Part, stream_of

Reader = Callable[[slice], Column]
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def kept_levels(index: Any, is_wanted: bool | None) -> list[tuple[str, Any]]:
    """Each level's name and values. By default, unnamed ones that only count are left out."""
    levels = [(name, index.get_level_values(at)) for at, name in enumerate(index.names)]
    if is_wanted is None:
        unnamed = (values for name, values in levels if name is None)
        if all(values.empty or values.inferred_type == "integer" for values in unnamed):
            levels = [(name, values) for name, values in levels if name is not None]
    elif not is_wanted:
        levels = []
    return [("" if name is None else str(name), values) for name, values in levels]


def columns(
    data: Any, index: bool | None, own_reader: Callable[[int, Any], Reader] | None = None
) -> Columns:
    """`own_reader` gets the position and the series of each column but those of the index."""
    pandas = sys.modules["pandas"]
    if isinstance(data, pandas.Series):
        data = data.to_frame("" if data.name is None else data.name)
    levels = kept_levels(data.index, index)
    indexes = [pandas.Series(values) for _, values in levels]
    labels = [[name] for name, _ in levels]
    has_groups = data.columns.nlevels > 1
    for label in data.columns:
        labels.append([_text(part) for part in (label if has_groups else [label]) if _text(part)])

    readers = [_reader(values) for values in indexes]
    if own_reader:
        readers += [own_reader(at, values) for at, (_, values) in enumerate(data.items())]
    else:
        readers += _readers(data)
    parts = Part.all((len(data), len(readers)), lambda rows: [read(rows) for read in readers])
    names = [".".join(label) for label in labels]
    orders = [
        (at, [str(label).encode(errors="replace").decode() for label in dtype.categories])
        for at, dtype in enumerate([*(values.dtype for values in indexes), *data.dtypes])
        if getattr(dtype, "ordered", False)
    ]
    if not has_groups:
        return Columns(parts, names, orders=orders)
    return Columns(parts, _distinct(names), [label or [""] for label in labels], orders)


def _text(label: object) -> str:
    """A pivot by day has timestamps at midnight as its labels."""
    text = "" if label is None else str(label)
    return text.removesuffix(" 00:00:00") if hasattr(label, "normalize") else text


def _distinct(names: list[str]) -> list[str]:
    counts = collections.Counter(names)
    return [name if name and counts[name] == 1 else f"{name}#{at}" for at, name in enumerate(names)]


def _readers(data: Any) -> list[Reader]:
    """Plain numbers are taken by type, since a series for each column costs more than few rows."""
    numpy, positions = sys.modules["numpy"], collections.defaultdict(list)
    for at, dtype in enumerate(data.dtypes):
        positions[_number_kind(dtype) if isinstance(dtype, numpy.dtype) else None].append(at)

    @functools.lru_cache(len(positions))
    def block(kind: str, start: int, stop: int) -> Any:
        return (
            data.iloc[start:stop]
            .iloc[:, positions[kind]]
            .to_numpy("f8" if "float" in kind else "i8")
        )

    def numbers(kind: str, among: int, rows: slice) -> Column:
        values = block(kind, rows.start, rows.stop)[:, among]
        return Numbers(kind, values.tobytes(), numpy.isnan(values).tobytes())

    readers = {
        at: functools.partial(numbers, kind, among) if kind else _reader(data.iloc[:, at])
        for kind, own in positions.items()
        for among, at in enumerate(own)
    }
    return [readers[at] for at in sorted(readers)]


def _number_kind(dtype: Any) -> str | None:
    # An unsigned integer of 64 bits may not fit a signed one.
    code = f"{dtype.kind}{getattr(dtype, 'itemsize', 0)}"
    if dtype.kind in "iu" and code != "u8":
        return "integer"
    return {"b1": "bool", "f4": "float32", "f8": "float"}.get(code)


def as_objects(series: Any) -> list[Any]:
    """Its values, with days as dates, as the other readers give them."""
    is_naive = series.dtype.kind == "M" and getattr(series.dtype, "tz", None) is None
    is_days = is_naive and (series.dropna() == series.dropna().dt.normalize()).all()
    return _objects(series.dt.date if is_days else series)


def _reader(series: Any) -> Reader:
    pandas, dtype = sys.modules["pandas"], series.dtype
    if isinstance(series.array, pandas.arrays.ArrowExtensionArray):
        return _arrow_reader(series.array.__arrow_array__())
    if isinstance(dtype, pandas.CategoricalDtype):
        categories, codes = dtype.categories, series.cat.codes.to_numpy()
        if getattr(categories.dtype, "storage", None) == "pyarrow":
            values = categories.array.__arrow_array__().combine_chunks()
            dictionary = sys.modules["pyarrow"].DictionaryArray
            return _arrow_reader(dictionary.from_arrays(codes, values, mask=codes < 0))
        is_spelt = isinstance(categories, pandas.IntervalIndex | pandas.PeriodIndex)
        objects = categories.map(str) if is_spelt else categories
        # Python's floats would show a short float's noise.
        labels = objects.to_numpy(object) if objects.dtype != "f4" else list(objects.to_numpy())
        labels = sys.modules["numpy"].append(pandas.Series(labels, dtype=object).to_numpy(), None)
        return lambda rows: labels[codes[rows]].tolist()
    if isinstance(dtype, pandas.SparseDtype):
        return _reader(series.sparse.to_dense())
    if dtype.kind in "mM":
        return _time_reader(series)
    kind = _number_kind(dtype)
    if kind is None:
        return lambda rows: _objects(series.iloc[rows])

    def numbers(rows: slice) -> Column:
        part = series.iloc[rows]
        values = part.to_numpy("f8" if dtype.kind == "f" else "i8", na_value=0)
        return Numbers(kind, values.tobytes(), part.isna().to_numpy().tobytes())

    return numbers


def _arrow_reader(array: Any) -> Reader:
    table = sys.modules["pyarrow"].table({"": array})
    return lambda rows: stream_of(table[rows].combine_chunks())


def _objects(part: Any) -> list[Any]:
    # Python's floats would show a short float's noise.
    return list(part.to_numpy() if part.dtype.kind == "f" else part.to_numpy(object).tolist())


def _time_reader(series: Any) -> Reader:
    per_second, has_zone = PER_SECOND[series.dt.unit], getattr(series.dtype, "tz", None) is not None
    missing = series.isna().to_numpy()
    ticks = (series.dt.tz_convert(None) if has_zone else series).to_numpy().view("i8")
    kind = "duration" if series.dtype.kind == "m" else "datetime"
    # pandas has no type for days, and shows them when all its times are midnight.
    day = 86_400 * per_second
    if kind == "datetime" and not has_zone and ((ticks % day == 0) | missing).all():
        return lambda rows: Numbers("date", (ticks[rows] // day).tobytes(), missing[rows].tobytes())

    def times(rows: slice) -> Column:
        offsets = b""
        if has_zone:
            shown = series.iloc[rows].dt.tz_localize(None).to_numpy().view("i8")
            offsets = ((shown - ticks[rows]) // per_second).tobytes()
        return Numbers(kind, ticks[rows].tobytes(), missing[rows].tobytes(), per_second, offsets)

    return times
