"""Importing this module registers the engine `"xlsxgen"` with pandas.

>>> import xlsxgen.pandas
>>> frame.style.highlight_max().to_excel("styled.xlsx", engine="xlsxgen")

`engine_kwargs` are the options of `xlsxgen.render`. `writer.book` is the spec that is rendered when
the writer closes, and `writer.sheets` has its sheets by name; both take any further keys.
"""

import dataclasses
import io
import itertools
import os
from collections.abc import Iterable
from types import TracebackType
from typing import Any

import pandas
from pandas.io.excel import register_writer  # type: ignore[attr-defined]

from . import render
from ._pandas_styles import StyleNames
from ._sources import Columns, Part
from ._values import Styled

__all__ = ["Writer"]


# XlsxWriter's methods, and the keys that do their work.
_KEYS = {
    "add_format": "styles",
    "define_name": "names",
    "set_properties": "properties",
    "add_chart insert_chart": "charts",
    "insert_image": "images",
    "freeze_panes": "freeze",
    "hide_gridlines": "gridlines",
    "set_tab_color": "tab_color",
    "set_zoom": "zoom",
    "protect": "protect",
    "hide": "hidden",
    "set_column set_row autofilter merge_range conditional_format data_validation": "ranges",
    "write write_formula write_url write_comment write_row write_string write_number": "cells",
    "set_landscape set_paper fit_to_pages set_header set_footer repeat_rows print_area": "print",
}


class _Keys(dict[str, Any]):
    """The keys of a spec's workbook or sheet, where a script may expect XlsxWriter's object."""

    def __getattr__(self, method: str) -> Any:
        key = next((key for methods, key in _KEYS.items() if method in methods.split()), None)
        advice = f"set the key `{key}`" if key else "set its keys, or use `xlsxgen.write`"
        if method in ("set_column", "set_row"):
            advice += ', as in `sheet["ranges"] = [{"range": "B:C", "width": 18}]`'
        raise AttributeError(f"this is a dict of a spec's keys, and has no `{method}`; {advice}")


@dataclasses.dataclass
class _Grid:
    """A sheet's cells by column, which is how pandas hands them over."""

    columns: list[list[object]] = dataclasses.field(default_factory=list)
    merges: list[str] = dataclasses.field(default_factory=list)

    def put(self, row: int, column: int, value: object) -> None:
        while len(self.columns) <= column:
            self.columns.append([])
        cells = self.columns[column]
        cells.extend([None] * (row + 1 - len(cells)))
        cells[row] = value

    def add(self, other: "_Grid") -> None:
        self.merges += other.merges
        if not self.columns:
            self.columns = other.columns
            return
        for column, cells in enumerate(other.columns):
            for row, value in enumerate(cells):
                if value is not None:
                    self.put(row, column, value)

    def rows(self) -> Columns:
        height = max(map(len, self.columns), default=0)
        for cells in self.columns:
            cells.extend([None] * (height - len(cells)))
        parts = Part.all((height, len(self.columns)), lambda rows: [c[rows] for c in self.columns])
        return Columns(parts, None)


def _place(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


# pandas' stubs leave out what only an engine calls.
_Base: Any = pandas.ExcelWriter


class Writer(_Base):  # type: ignore[misc]
    """Nothing reaches the target before the writer closes, nor after an exception."""

    _engine = "xlsxgen"
    _supported_extensions = (".xlsx",)

    def __init__(
        self,
        path: Any,
        engine: str | None = None,
        date_format: str | None = None,
        datetime_format: str | None = None,
        mode: str = "w",
        storage_options: dict[str, Any] | None = None,
        if_sheet_exists: Any = None,
        engine_kwargs: dict[str, Any] | None = None,
    ) -> None:
        if "a" in mode:
            raise ValueError("xlsxgen cannot append here; use xlsxgen.write(..., template=...)")
        if isinstance(path, str):
            self.check_extension(os.path.splitext(path)[1])  # noqa: PTH122 (it may be a URL)
        # The base class would empty the target at once.
        super().__init__(io.BytesIO(), if_sheet_exists=if_sheet_exists)
        self.__target, self.__storage = path, storage_options or {}
        self.__options = engine_kwargs or {}
        self.__styles = StyleNames()
        formats = {"date": date_format, "datetime": datetime_format}
        self.__spec = _Keys(formats=formats, styles=self.__styles.by_name)
        self.__sheets: dict[str, dict[str, Any]] = {}
        self.__grids: dict[str, _Grid] = {}
        self.__has_failed = self.__is_closed = False

    @property
    def book(self) -> dict[str, Any]:
        return self.__spec

    @property
    def sheets(self) -> dict[str, Any]:
        return self.__sheets

    def _write_cells(
        self,
        cells: Iterable[Any],
        sheet_name: str | None = None,
        startrow: int = 0,
        startcol: int = 0,
        freeze_panes: tuple[int, int] | None = None,
        autofilter_range: str | None = None,
    ) -> None:
        self.__has_failed = True
        grid, name = self.__collect(cells, startrow, startcol), str(sheet_name or "Sheet1")
        self.__grids.setdefault(name, _Grid()).add(grid)
        sheet = self.__sheets.setdefault(name, _Keys())
        if freeze_panes and any(freeze_panes):
            sheet["freeze"] = _place(*freeze_panes)
        if autofilter_range:
            others = [each for each in sheet.get("ranges", []) if not each.get("filter")]
            sheet["ranges"] = [*others, {"range": autofilter_range, "filter": True}]
        self.__has_failed = False

    def __collect(self, cells: Iterable[Any], top: int, left: int) -> _Grid:
        grid, open_column, column_cells = _Grid(), -1, list[object]()
        for cell in cells:
            row, column, value = top + cell.row, left + cell.col, cell.val
            if cell.style or cell.mergestart is not None:
                value = self.__dressed(cell, (top, left), grid)
            if column == open_column and row == len(column_cells):
                column_cells.append(value)
            else:
                grid.put(row, column, value)
                open_column, column_cells = column, grid.columns[column]
        return grid

    def __dressed(self, cell: Any, start: tuple[int, int], grid: _Grid) -> object:
        """Its value with its style. A merge's other cells get that too, which draws the borders."""
        style = self.__styles.name(cell.style) if cell.style else None
        if cell.mergestart is not None and cell.mergeend is not None:
            rows = range(start[0] + cell.row, start[0] + cell.mergestart + 1)
            columns = range(start[1] + cell.col, start[1] + cell.mergeend + 1)
            if len(rows) * len(columns) > 1:
                grid.merges.append(f"{_place(rows[0], columns[0])}:{_place(rows[-1], columns[-1])}")
            for place in itertools.product(rows, columns):
                grid.put(*place, Styled(None, style) if style else None)
        return Styled(cell.val, style) if style else cell.val

    def _save(self) -> None:
        # pandas closes a writer of its own also when the only frame has failed.
        if self.__is_closed or (self.__has_failed and not self.__sheets):
            return
        self.__is_closed = True
        sheets = []
        for name, keys in self.__sheets.items():
            sheets.append({"name": name} | keys)
            if grid := self.__grids.get(name):
                merges = [{"range": cells, "merge": True} for cells in dict.fromkeys(grid.merges)]
                sheets[-1] |= {"rows": grid.rows(), "ranges": merges + keys.get("ranges", [])}
        spec = self.__spec | {"sheets": sheets}
        if not (isinstance(self.__target, str) and "://" in self.__target):
            render(spec, self.__target, **self.__options)
            return

        import fsspec

        render(spec, whole := io.BytesIO(), **self.__options)
        with fsspec.open(self.__target, "wb", **self.__storage) as remote:
            remote.write(whole.getbuffer())

    def __exit__(
        self,
        kind: type[BaseException] | None,
        exception: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.__is_closed |= kind is not None
        self.close()


register_writer(Writer)
