"""The cells of a workbook, and what a later release may change about them."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any
from unittest import mock

import openpyxl
from openpyxl.styles import stylesheet
from openpyxl.styles.numbers import is_date_format
from openpyxl.worksheet.cell_range import CellRange

Cell = dict[str, Any]
"""Any of v (the value or the stored result), error, f (formula), nf (number format), link, note."""

Sheets = dict[str, dict[str, Any]]
"""Cells by sheet and place. One that has only a value is that value."""


def sheets(book: Path | IO[bytes]) -> Sheets:
    # Dates stay the serial numbers that the file holds.
    def never(_: str) -> bool:
        return False

    with mock.patch.multiple(stylesheet, is_date_format=never, is_timedelta_format=never):
        written, stored = (openpyxl.load_workbook(book, data_only=only) for only in (False, True))
    return {
        sheet.title: {
            cell.coordinate: seen["v"] if list(seen) == ["v"] else seen
            for _, cell in sorted(sheet._cells.items())
            if (seen := view(cell, stored[sheet.title][cell.coordinate]))
        }
        for sheet in written.worksheets
    }


def view(cell: Any, stored: Any) -> Cell:
    value, link = stored.value, cell.hyperlink
    if isinstance(value, str):
        # openpyxl takes this escape out of shared strings only, and either kind will do.
        value = value.replace("x005F_", "")
    formula = getattr(cell.value, "text", cell.value)[1:] if cell.data_type == "f" else None
    seen = {
        "error" if stored.data_type == "e" else "v": value,
        "f": formula and with_range(formula, cell.parent),
        "nf": None if cell.value is None or cell.number_format == "General" else cell.number_format,
        "link": link and "#".join(filter(None, [link.target, link.location])),
        "note": cell.comment and cell.comment.text,
    }
    return {key: part for key, part in seen.items() if part is not None}


def with_range(formula: str, sheet: Any) -> str:
    """Spells a total of a table's column, `SUBTOTAL(109,Sales[Units])`, with the column's range."""
    total = re.fullmatch(r"SUBTOTAL\((\d+),([\w.]*)\[(.*)\]\)", formula, re.DOTALL)
    if not total or total[2] not in sheet.tables:
        return formula
    table = sheet.tables[total[2]]
    names = [column.name.replace("_x000a_", "\n") for column in table.tableColumns]
    column = re.sub(r"'(.)", r"\1", re.sub(r"^\[(.*)\]$", r"\1", total[3], flags=re.DOTALL))
    cells = CellRange(table.ref)
    cells.min_col = cells.max_col = cells.min_col + names.index(column)
    cells.shrink(top=table.headerRowCount, bottom=table.totalsRowCount or 0)
    return f"SUBTOTAL({total[1]},{cells.coord})"


def unwrapped(formula: str) -> str:
    """A file spells `@Prices` as `Prices` in a cell that is not marked as an array."""
    return re.sub(r"^_xlfn\.SINGLE\(([^()]*)\)$", r"\1", formula)


def keeps_format(old: str | None, new: str | None) -> bool:
    """A format may show more decimals. A cell without one may get any that leaves it a number."""
    if old is None or new is None:
        return old is None and not is_date_format(new)
    # A time that was moved to UTC says so.
    new = old if new == f'{old} "UTC"' else new
    old_rest, new_rest = (re.sub(r"\.0+", "", code) for code in (old, new))
    return old_rest == new_rest and new.count("0") >= old.count("0")


def keeps(old: Cell, new: Cell) -> bool:
    def same(key: str) -> bool:
        was, now = old[key], new.get(key)
        if key == "f":
            return unwrapped(was) == unwrapped(now or "")
        if isinstance(was, bool) or isinstance(now, bool):
            return was is now
        if "f" in old and isinstance(was, int | float) and isinstance(now, int | float):
            # The last digits of a total depend on the order of adding.
            return math.isclose(was, now, rel_tol=1e-13)
        return bool(was == now)

    became_formula = "f" in new and "f" not in old
    kept = all(same(key) for key in old if key != "nf")
    return kept and not became_formula and keeps_format(old.get("nf"), new.get("nf"))


def losses(old: Sheets, new: Sheets) -> Iterator[str]:
    """Further sheets, cells and stored results are no loss."""
    if [name for name in new if name in old] != list(old):
        yield f"the sheets were {list(old)}, and are {list(new)}"
    for name, cells in old.items():
        for place, was in cells.items():
            now = new.get(name, {}).get(place)
            if not keeps(*(cell if isinstance(cell, dict) else {"v": cell} for cell in (was, now))):
                yield f"{name}!{place} was {was!r}, and is {now!r}"
