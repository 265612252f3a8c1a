"""Turns the orders CSV into a workbook with one of the peers that Python drives.

usage: write.py duckdb|jetxl|rapidxlsx IN.csv OUT.xlsx

Each peer is told the column types, and imports only what it needs. One that writes from
a data frame prints the seconds its write call took.
"""

import pathlib
import sys
import time
from collections.abc import Callable
from typing import Any

TYPES = {
    "id": "BIGINT",
    "date": "DATE",
    "region": "VARCHAR",
    "product": "VARCHAR",
    "customer": "VARCHAR",
    "reference": "VARCHAR",
    "quantity": "BIGINT",
    "price": "DOUBLE",
    "ratio": "DOUBLE",
    "paid": "BOOLEAN",
}


def with_duckdb(source: str, target: str) -> None:
    import duckdb
    import duckdb_extension_excel

    package = pathlib.Path(duckdb_extension_excel.__file__).parent
    database = duckdb.connect()
    database.load_extension(str(next(package.rglob("excel.duckdb_extension"))))
    database.execute(
        "COPY (FROM read_csv($source, header = true, auto_detect = false, columns = $types)) "
        "TO $target (FORMAT xlsx, HEADER true)",
        {"source": source, "types": TYPES, "target": target},
    )


def with_jetxl(source: str, target: str) -> None:
    import jetxl

    frame = read_frame(source, dates=True)
    print_seconds(lambda: jetxl.write_sheet_arrow(frame, target))


def with_rapidxlsx(source: str, target: str) -> None:
    import rapidxlsx

    # It has no date cells, so parsing the dates would only slow it down.
    frame = read_frame(source, dates=False)
    print_seconds(lambda: rapidxlsx.write(target, frame))


def read_frame(source: str, *, dates: bool) -> Any:
    import polars

    types = {
        "BIGINT": polars.Int64,
        "DATE": polars.Date if dates else polars.String,
        "VARCHAR": polars.String,
        "DOUBLE": polars.Float64,
        "BOOLEAN": polars.Boolean,
    }
    return polars.read_csv(source, schema={name: types[kind] for name, kind in TYPES.items()})


def print_seconds(call: Callable[[], object]) -> None:
    start = time.perf_counter()
    call()
    print(time.perf_counter() - start)


if __name__ == "__main__":
    peer, source, target = sys.argv[1:]
    {"duckdb": with_duckdb, "jetxl": with_jetxl, "rapidxlsx": with_rapidxlsx}[peer](source, target)
