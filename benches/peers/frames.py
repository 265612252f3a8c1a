"""Writes the orders from Python, and prints the seconds and the extra bytes that the call took.

usage: frames.py polars|pandas|dicts|generator WRITER IN.csv OUT.xlsx
"""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from write import read_frame

PANDAS_ROWS = 100_000
"""`to_excel` would take minutes for all."""


def memory(key: str) -> int:
    return int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024


def load(kind: str, writer: str, source: str) -> Any:
    # rapidxlsx has no date cells.
    frame = read_frame(source, dates=writer != "rapidxlsx")
    if kind == "generator":
        sample = frame[:50_000].to_dicts()
        return (row for _ in range(200) for row in sample)
    if kind == "pandas":
        return frame[:PANDAS_ROWS].to_pandas()
    return frame.to_dicts() if kind == "dicts" else frame


def call(writer: str, data: Any, target: str) -> Callable[[], object]:
    if writer == "jetxl":
        import jetxl

        return lambda: jetxl.write_sheet_arrow(data, target)
    if writer == "rapidxlsx":
        import rapidxlsx

        return lambda: rapidxlsx.write(target, data)
    import xlsxgen

    if writer == "xlsxgen":
        return lambda: xlsxgen.write(data, target)
    import xlsxgen.pandas

    return lambda: data.to_excel(target, engine=writer.removeprefix("to_excel-"), index=False)


if __name__ == "__main__":
    kind, writer, source, target = sys.argv[1:]
    work = call(writer, load(kind, writer, source), target)
    # This forgets the peak so far.
    Path("/proc/self/clear_refs").write_text("5")
    before, start = memory("VmRSS"), time.perf_counter()
    work()
    seconds = time.perf_counter() - start
    print(seconds, memory("VmHWM") - before)
