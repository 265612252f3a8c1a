"""Saves a CSV as Parquet, the way that each tool does by default.

usage: parquet.py pyarrow|polars|duckdb TIMES IN.csv OUT.parquet
"""

import sys

import duckdb
import polars
import pyarrow.parquet

writer, times, source, target = sys.argv[1:]
frame = polars.concat([polars.read_csv(source, try_parse_dates=True)] * int(times))
if writer == "pyarrow":
    pyarrow.parquet.write_table(frame.to_arrow(), target)
elif writer == "polars":
    frame.write_parquet(target)
else:
    duckdb.from_arrow(frame.to_arrow()).write_parquet(target)
