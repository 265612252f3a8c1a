"""The three forms in which the native module reads rows."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

PART_CELLS = 400_000


@dataclasses.dataclass
class Arrow:
    stream: object
    """A capsule of Arrow's C stream."""
    later: Iterator[object] = iter(())
    """More of those, with the same columns."""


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
    def all(shape: tuple[int, int], cut: Callable[[slice], list[Column]]) -> Iterator["Part"]:
        """At least one part of a table with so many rows and columns."""
        height, width = shape
        step = max(PART_CELLS // max(width, 1), 2_000)
        for top in range(0, max(height, 1), step):
            end = min(top + step, height)
            yield Part(end - top, cut(slice(top, end)), is_last=end == height)


@dataclasses.dataclass
class Columns:
    parts: Iterator[Part]
    names: list[str] | None
    is_nan_missing: bool
    groups: list[list[str]] | None = None
    """For each column, its captions from the outside in, and then its header."""
