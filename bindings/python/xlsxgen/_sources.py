"""The forms in which the native module reads rows."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

PART_CELLS = 400_000
FEWEST_ROWS = 2_000


@dataclasses.dataclass
class Arrow:
    stream: object
    """A capsule of Arrow's C stream."""
    count: int | None = None
    """That of its rows."""


def stream_of(table: Any) -> Arrow:
    return Arrow(table.__arrow_c_stream__())


@dataclasses.dataclass
class Rows:
    rows: Iterator[object]
    names: list[str] | None
    """Those of a tuple's items."""
    has_cells: bool


@dataclasses.dataclass
class Numbers:
    """A column of eight bytes for each value."""

    kind: str
    """`integer`, `float`, `float32`, `bool`, `date`, `datetime` or `duration`."""
    values: bytes
    missing: bytes
    per_second: int = 1
    offsets: bytes = b""


Column = list[Any] | Numbers | Arrow


@dataclasses.dataclass
class Part:
    """Some rows of each column."""

    length: int
    columns: list[Column]
    is_last: bool

    @staticmethod
    def slices(shape: tuple[int, int]) -> Iterator[slice]:
        """At least one slice of a table with so many rows and columns."""
        height, width = shape
        step = max(PART_CELLS // max(width, 1), FEWEST_ROWS)
        return (slice(top, min(top + step, height)) for top in range(0, max(height, 1), step))

    @staticmethod
    def all(shape: tuple[int, int], cut: Callable[[slice], list[Column]]) -> Iterator["Part"]:
        for rows in Part.slices(shape):
            yield Part(rows.stop - rows.start, cut(rows), is_last=rows.stop == shape[0])


@dataclasses.dataclass
class Columns:
    parts: Iterator[Part]
    names: list[str] | None
    groups: list[list[str]] | None = None
    """For each column, its captions from the outside in, and then its header."""
    orders: list[tuple[int, list[str]]] = dataclasses.field(default_factory=list)
    """The index and the labels of each ordered category."""


@dataclasses.dataclass
class Chain:
    """The rows of several sources. Each is asked for only when its turn comes."""

    sources: Iterator["Source"]


Source = Rows | Columns | Arrow | Chain
