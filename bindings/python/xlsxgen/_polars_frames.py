"""Reads a polars frame through Arrow, but for the columns that cannot go that way."""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

from ._sources import FEWEST_ROWS, Chain, Column, Columns, Part, Source, stream_of


def source(data: Any) -> Source:
    polars = sys.modules["polars"]
    if isinstance(data, polars.LazyFrame):
        return Chain(map(source, _collected(data)))
    frame = data.to_frame() if isinstance(data, polars.Series) else data
    if all(map(_is_arrow, frame.dtypes)):
        return Chain(map(stream_of, _slices(frame)))
    leaves = [leaf for series in frame for leaf in _leaves(series)]
    shape = (frame.height, len(leaves))
    parts = Part.all(shape, lambda rows: [_column(leaf[rows]) for leaf in leaves])
    return Columns(parts, [leaf.name for leaf in leaves])


def _slices(frame: Any) -> Iterator[Any]:
    """Exporting rows of several chunks copies them, so only small chunks share a slice."""
    lengths, top = frame.to_series().chunk_lengths() if frame.height * frame.width else [0], 0
    for is_small, run in itertools.groupby(lengths, lambda length: length < FEWEST_ROWS):
        for length in [sum(run)] if is_small else run:
            for rows in Part.slices((length, frame.width)):
                yield frame.slice(top + rows.start, rows.stop - rows.start)
            top += length


def _collected(query: Any) -> Iterator[Any]:
    if not hasattr(query, "collect_batches"):
        yield query.collect()
        return
    # This has the columns, in case no row comes.
    yield sys.modules["polars"].DataFrame(schema=query.collect_schema())
    yield from query.collect_batches()


def _is_arrow(dtype: Any) -> bool:
    polars = sys.modules["polars"]
    others = (polars.Null, polars.Object, polars.Int128, getattr(polars, "UInt128", polars.Null))
    inner = [field.dtype for field in getattr(dtype, "fields", [])]
    inner += [dtype.inner] if hasattr(dtype, "inner") else []
    return dtype not in others and all(map(_is_arrow, inner))


def _leaves(series: Any) -> Iterator[Any]:
    """The members of a struct go apart, since some of them may go through Arrow."""
    if not getattr(series.dtype, "fields", None):
        yield series
        return
    for member in series.struct.unnest():
        yield from _leaves(member.alias(f"{series.name}.{member.name}"))


def _column(series: Any) -> Column:
    if _is_arrow(series.dtype):
        return stream_of(series.rechunk().to_frame())
    return list(series.to_list())
