"""Turns the orders CSV into a workbook with one of the peers that Python drives.

usage: write.py jetxl|py-excel-rs|xlsxwriter IN.csv OUT.xlsx

Each peer is told the column types, and imports only what it needs.
"""

import sys
from pathlib import Path
from typing import Any


def with_jetxl(source: str, target: str) -> None:
    import jetxl

    jetxl.write_sheet_arrow(read_frame(source, dates=True), target)


def with_py_excel_rs(source: str, target: str) -> None:
    from py_excel_rs import CellType, WorkBook

    # Its type `Date` takes serial numbers, so the dates stay text.
    number, text = CellType.Number, CellType.String
    book = WorkBook()
    types = [number, *[text] * 5, *[number] * 3, text]
    book.write_csv_to_sheet("orders", Path(source).read_bytes(), types)
    with Path(target).open("wb") as out:
        book.finish(out)


def with_xlsxwriter(source: str, target: str) -> None:
    read_frame(source, dates=True).write_excel(target)


def read_frame(source: str, *, dates: bool) -> Any:
    import polars

    schema = {
        "id": polars.Int64,
        "date": polars.Date if dates else polars.String,
        **dict.fromkeys(["region", "product", "customer", "reference"], polars.String),
        "quantity": polars.Int64,
        "price": polars.Float64,
        "ratio": polars.Float64,
        "paid": polars.Boolean,
    }
    return polars.read_csv(source, schema=schema)


if __name__ == "__main__":
    peer, source, target = sys.argv[1:]
    writers = {"jetxl": with_jetxl, "py-excel-rs": with_py_excel_rs, "xlsxwriter": with_xlsxwriter}
    writers[peer](source, target)
