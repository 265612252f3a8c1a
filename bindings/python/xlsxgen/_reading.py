"""Reads a workbook's rows."""

from __future__ import annotations

import dataclasses
import html
import importlib
import importlib.util
import io
import itertools
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from . import _native
from ._problems import Error, Warning, concluded

Book = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO
SHOWN_ROWS, SHOWN_COLUMNS = 10, 30


@dataclasses.dataclass(frozen=True)
class SheetInfo:
    """One sheet of a workbook, with the size of what it holds."""

    name: str
    rows: int
    columns: int
    range: str | None
    """The smallest range around its values, such as `B4:F53`."""
    visibility: str
    """`visible`, `hidden` or `very_hidden`."""


class Table:
    """Rows that were read to their end and found sound. They can be gone through many times.

    Iterating gives a dict for each row, or a list without a header. Anything that takes Arrow's
    C stream takes it as it is.
    """

    def __init__(self, records: _native.Records, report: dict[str, Any]) -> None:
        self._records, self._length, self._has_header = (
            records,
            report["rows"],
            report["has_header"],
        )
        self.columns: list[str] = report["columns"]
        self.warnings: list[Warning] = report["warnings"]

    def __len__(self) -> int:
        return int(self._length)

    def __iter__(self) -> Iterator[Any]:
        if not self._has_header:
            return map(list, self._tuples())
        return (dict(zip(self.columns, row, strict=True)) for row in self._tuples())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._records.stream()

    def to_polars(self) -> Any:
        """A polars frame."""
        return importlib.import_module("polars").DataFrame(self)

    def to_pandas(self) -> Any:
        """A pandas frame, in which dates are timestamps. It is made faster with pyarrow."""
        if importlib.util.find_spec("pyarrow"):
            return importlib.import_module("pyarrow").table(self).to_pandas(date_as_object=False)
        pandas = importlib.import_module("pandas")
        frame = pandas.DataFrame(self._tuples(), columns=self.columns)
        for name in self.columns:
            if pandas.api.types.infer_dtype(frame[name]) == "date":
                frame[name] = frame[name].astype("datetime64[ms]")
        return frame

    def _tuples(self) -> Iterator[tuple[Any, ...]]:
        for values in self._records.values():
            yield from zip(*[iter(values)] * len(self.columns), strict=True)

    def __repr__(self) -> str:
        return f"<xlsxgen.Table of {len(self)} rows and {len(self.columns)} columns>"

    def _repr_html_(self) -> str:
        header = [self.columns] * self._has_header
        rows = itertools.chain(header, itertools.islice(self._tuples(), SHOWN_ROWS))
        return as_html(rows, f"{len(self):,} rows, {len(self.columns):,} columns")


def as_html(rows: Iterable[Sequence[object]], summary: str) -> str:
    def cell(value: object) -> str:
        return f"<td>{html.escape('' if value is None else str(value)[:200])}</td>"

    lines = (f"<tr>{''.join(map(cell, row[:SHOWN_COLUMNS]))}</tr>" for row in rows)
    return f"<table>{''.join(lines)}</table><p>{html.escape(summary)}</p>"


def opened(book: Book, options: dict[str, Any]) -> tuple[_native.Records | None, str]:
    def plain(value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value.__index__()

    try:
        given = {key: value for key, value in options.items() if value is not None}
        text = json.dumps(given, default=plain)
    except AttributeError as cause:
        raise Error("an option is a string, a number, a boolean or a list of those") from cause
    if isinstance(book, str | os.PathLike):
        return _native.open(os.path.expanduser(book), b"", text)  # noqa: PTH111 (it may be a string)
    content = book.read() if hasattr(book, "read") and not isinstance(book, io.TextIOBase) else book
    if not isinstance(content, bytes | bytearray | memoryview):
        raise Error(f"a workbook is a path, bytes or a binary file, not {type(book).__name__}")
    return _native.open(None, bytes(content), text)


def read(
    book: Book,
    *,
    sheet: str | int | Sequence[str | int] | None = None,
    range: str | None = None,
    table: str | None = None,
    **options: Any,
) -> Table:
    """Reads a sheet of a workbook: by default the first visible one, from its header on.

    `sheet` is a name, a number from 1, or a list of those, whose rows are then combined. `range`
    is such as `B4:F53`, and `table` the name of an Excel table. The other options are `all`,
    `no_header`, `formulas`, `threads` and `temp_dir`, as for the command.
    """
    records, text = opened(book, {"sheet": sheet, "range": range, "table": table} | options)
    report = concluded(text)
    if records is None:
        raise Error("`sheets` lists the sheets")
    return Table(records, report)


def sheets(book: Book) -> list[SheetInfo]:
    """The sheets of a workbook, in order."""
    return [SheetInfo(**sheet) for sheet in concluded(opened(book, {"list": True})[1])["sheets"]]


SheetInfo.__module__ = Table.__module__ = "xlsxgen"
