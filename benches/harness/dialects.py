"""The orders in other tools' JSON formats.

Every format gets the same report: a styled header, a styled column, and a styled cell on each
unpaid order.
"""

import functools
import itertools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

from . import orders, setup
from .orders import COLUMNS, dump

PRICE = COLUMNS.index("price")
MONEY = "#,##0.00"


def write_array(items: Iterable[object], out: TextIO) -> None:
    out.write("[")
    out.writelines((",\n" if n else "") + dump(item) for n, item in enumerate(items))
    out.write("]")


def as_styleframe(count: int, out: TextIO) -> None:
    def cell(value: object) -> object:
        return {"value": value} | ({"style": {"font_color": "red"}} if value is False else {})

    styles = {"headers": {"bold": True, "bg_color": "grey"}}
    out.write(f'[{{"sheet_name":"orders","default_styles":{dump(styles)},"columns":[')
    for n, values in enumerate(zip(*orders.rows(count), strict=True)):
        style = {"number_format": MONEY} if n == PRICE else {}
        out.write(f'{"," if n else ""}{{"col_name":"{COLUMNS[n]}","style":{dump(style)},"cells":')
        write_array(map(cell, values), out)
        out.write("}")
    out.write("]}]\n")


def as_buffer_xlsx(count: int, out: TextIO) -> None:
    def row(values: Iterable[object]) -> object:
        red = {"cell_styling": {"fColor": "FFFF0000"}}
        return {"cells": [{"cell_value": v} | (red if v is False else {}) for v in values]}

    header = {"fBold": True, "pattern_type": "solid", "fgColor": "FFD3D3D3"}
    columns = [{"index": PRICE, "column_styling": {"cell_format": MONEY}}]
    out.write(f'[{{"sheet_name":"orders","header_styling":{dump(header)},')
    out.write(f'"columns_styling":{dump(columns)},"rows":')
    rows: Iterable[Iterable[object]] = itertools.chain([COLUMNS], orders.rows(count))
    write_array(map(row, rows), out)
    out.write("}]\n")


def as_js_xlsx_gen(count: int, out: TextIO) -> None:
    unpaid = {"v": False, "s": {"font": {"color": {"rgb": "FF0000"}}}}
    style = {"font": {"bold": True}, "fill": {"fgColor": {"rgb": "D3D3D3"}}}
    header = {"styles": {"row": style}, "columns": COLUMNS}
    styles = {"columns": {PRICE: {"numFmt": MONEY}}}
    out.write(f'{{"spreadsheet":{{"orders":{{"header":{dump(header)},')
    out.write(f'"data":{{"styles":{dump(styles)},"rows":')
    write_array(([unpaid if v is False else v for v in row] for row in orders.rows(count)), out)
    out.write("}}}}\n")


FORMATS: dict[str, Callable[[int, TextIO], None]] = {
    "styleframe": as_styleframe,
    "buffer-xlsx": as_buffer_xlsx,
    "js-xlsx-gen": as_js_xlsx_gen,
}


def document(name: str, cells: int) -> Path:
    count = cells // len(COLUMNS)
    return setup.data(f"{name}-{count}.json", functools.partial(FORMATS[name], count))
