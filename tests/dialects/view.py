"""What a reader sees in a workbook, in the form of the `expected.json` files.

{"sheets": [SHEET, ...]}. A key is left out when it has its default value.

SHEET  name, cells {"A1": CELL}, merges, widths {"A": chars}, heights {"1": points},
       hidden_cols, hidden_rows, freeze (first cell that scrolls), autofilter (the row
       of buttons), rtl, protected, hidden
CELL   t (s text, n number, b boolean, e error, f formula), v (dates are serial numbers),
       f (formula, no "="), nf (number format), font, size, bold, italic, strike,
       underline, script, color, fill ("RRGGBB" if solid, else "PATTERN FG [BG]"),
       left/right/top/bottom/diagonal ("STYLE [RRGGBB]"), h, va, wrap, shrink, indent,
       rot, dir, unlocked, comment

Left out because nobody can see it: the alpha byte; black versus automatic text and line
colour; the background of a solid fill; colours of "no fill"; font family, charset and
scheme; font, format and alignment of empty cells; "" versus no value; a formula's cached
result; shrink under wrap; indent of centred text; locks on unprotected sheets; one-cell
merges; near-default widths and heights; widths of hidden columns; the rows an autofilter
covers below its buttons; shared versus inline strings.
"""

import re
from pathlib import Path
from typing import Any
from unittest import mock

import openpyxl
from openpyxl.styles import stylesheet
from openpyxl.styles.colors import COLOR_INDEX
from openpyxl.utils import get_column_letter, range_boundaries

BLACK, WHITE = "000000", "FFFFFF"

View = dict[str, Any]


def number(x: float) -> float:
    x = float(f"{x:.15g}")
    return int(x) if x.is_integer() and abs(x) < 1e15 else x


def text(s: str) -> str:
    s = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda m: chr(int(m.group(1), 16)), s)
    return s.replace("\r\n", "\n")


def colour(c: Any, automatic: str) -> str:
    if c is None or c.type == "auto":
        return automatic
    if c.type == "indexed":
        base = COLOR_INDEX[c.indexed][-6:] if c.indexed < 64 else automatic
    elif c.type == "theme":
        base = {0: WHITE, 1: BLACK}.get(c.theme, f"theme{c.theme}")
    elif c.rgb == "00000000":  # also what openpyxl reports for a colour that is absent
        base = automatic
    else:
        base = c.rgb[-6:].upper()
    return base + (f"{c.tint:+.2f}" if c.tint else "")


def fill_view(fill: Any) -> str | None:
    if fill.tagname == "gradientFill":
        return "gradient"
    if fill.patternType is None:
        return None
    fg = colour(fill.fgColor, BLACK)
    if fill.patternType == "solid":
        return fg
    bg = colour(fill.bgColor, WHITE)
    return " ".join([fill.patternType, fg] + [bg] * (bg != WHITE))


def side_view(side: Any) -> str | None:
    if side is None or side.style is None:
        return None
    c = colour(side.color, BLACK)
    return str(side.style) if c == BLACK else f"{side.style} {c}"


def content_view(cell: Any) -> View:
    v = cell.value
    if v is None or v == "":
        return {}
    if cell.data_type == "f":
        return {"t": "f", "f": getattr(v, "text", v)[1:]}
    if cell.data_type == "e":
        return {"t": "e", "v": v}
    if isinstance(v, bool):
        return {"t": "b", "v": v}
    if isinstance(v, (int, float)):
        return {"t": "n", "v": number(v)}
    return {"t": "s", "v": text(v)}


def cell_view(cell: Any, protected: bool) -> View:
    out = content_view(cell)
    look: View = {}
    if out:
        font, al = cell.font, cell.alignment
        nf = cell.number_format
        if nf == "mm-dd-yy":  # openpyxl's spelling of built-in format 14
            nf = "m/d/yy"
        c = colour(font.color, BLACK)
        h = None if al.horizontal == "general" else al.horizontal
        look.update(
            nf=None if nf.lower() == "general" else nf,
            font=font.name,
            size=font.sz and number(font.sz),
            bold=font.b,
            italic=font.i,
            strike=font.strike,
            underline=font.u,
            script=None if font.vertAlign == "baseline" else font.vertAlign,
            color=None if c == BLACK else c,
            h=h,
            va=None if al.vertical == "bottom" else al.vertical,
            wrap=al.wrap_text,
            shrink=al.shrink_to_fit and not al.wrap_text,
            indent=h in (None, "left", "right", "distributed") and number(al.indent or 0),
            rot=al.text_rotation,
            dir={1: "ltr", 2: "rtl"}.get(al.readingOrder),
        )
    look["fill"] = fill_view(cell.fill)
    border = cell.border
    for name in ("left", "right", "top", "bottom"):
        look[name] = side_view(getattr(border, name))
    ways = ["up"] * bool(border.diagonalUp) + ["down"] * bool(border.diagonalDown)
    if ways and side_view(border.diagonal):
        look["diagonal"] = f"{'+'.join(ways)} {side_view(border.diagonal)}"
    look["unlocked"] = protected and not cell.protection.locked
    look["comment"] = cell.comment and text(cell.comment.text)
    out.update((k, v) for k, v in look.items() if v)
    return out


def sheet_view(ws: Any) -> View:
    protected = bool(ws.protection.sheet)
    cells = {}
    for _, cell in sorted(ws._cells.items()):  # only the cells present in the file
        seen = cell_view(cell, protected)
        if seen:
            cells[cell.coordinate] = seen
    widths, hidden_cols = {}, []
    for dim in sorted(ws.column_dimensions.values(), key=lambda d: d.min or 0):
        for i in range(dim.min or 1, (dim.max or 0) + 1):
            if dim.hidden or dim.width == 0:
                hidden_cols.append(get_column_letter(i))
            elif not 8.4 <= dim.width <= 9.6:
                widths[get_column_letter(i)] = number(round(dim.width, 2))
    rows = sorted(ws.row_dimensions.items())
    pane, freeze, buttons = ws.sheet_view.pane, None, None
    if (
        pane is not None
        and pane.state in ("frozen", "frozenSplit")
        and (pane.xSplit or pane.ySplit)
    ):
        freeze = f"{get_column_letter(int(pane.xSplit or 0) + 1)}{int(pane.ySplit or 0) + 1}"
    if ws.auto_filter.ref:
        c1, r1, c2, _ = range_boundaries(ws.auto_filter.ref)
        buttons = f"{get_column_letter(c1)}{r1}:{get_column_letter(c2)}{r1}"
    rest: View = {
        "merges": [
            m.coord
            for m in sorted(ws.merged_cells.ranges, key=lambda m: (m.min_row, m.min_col))
            if (m.min_row, m.min_col) != (m.max_row, m.max_col)
        ],
        "widths": widths,
        "heights": {
            str(r): number(round(d.ht, 2)) for r, d in rows if d.ht and not 14.3 <= d.ht <= 15.1
        },
        "hidden_cols": hidden_cols,
        "hidden_rows": [r for r, d in rows if d.hidden],
        "freeze": freeze,
        "autofilter": buttons,
        "rtl": bool(ws.sheet_view.rightToLeft),
        "protected": protected,
        "hidden": ws.sheet_state != "visible",
    }
    return {"name": ws.title, "cells": cells, **{k: v for k, v in rest.items() if v}}


def view(path: Path) -> list[View]:
    # Date cells stay the serial numbers that the file holds.
    def never(_: str) -> bool:
        return False

    with mock.patch.multiple(stylesheet, is_date_format=never, is_timedelta_format=never):
        return [sheet_view(ws) for ws in openpyxl.load_workbook(path).worksheets]
