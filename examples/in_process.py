"""Calls the C library through ctypes: python3 in_process.py target/release/libxlsxgen.so"""

import ctypes
import json
import sys
from ctypes import c_char_p, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

Write = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)


def render(library: ctypes.CDLL, source: bytes, **options: object) -> tuple[bytes, Any]:
    """The workbook and its report. Raises `ValueError` with the error, as a dict."""
    pieces: list[bytes] = []

    def write(_context: int, start: int, length: int) -> int:
        # ctypes would print an exception and carry on, leaving a hole in the file.
        try:
            pieces.append(ctypes.string_at(start, length))
        except BaseException:
            return 1
        return 0

    text = c_char_p()
    settings, size = json.dumps(options).encode(), c_size_t(len(source))
    status = library.xlsxgen_render(settings, source, size, Write(write), None, ctypes.byref(text))
    report = json.loads(text.value or b"")
    library.xlsxgen_free(text)
    if status != 0:
        raise ValueError(report["error"])
    return b"".join(pieces), report


if __name__ == "__main__":
    data = b"Region,Revenue\nWest,742000\nEast,580000\n"
    book, report = render(ctypes.CDLL(sys.argv[1]), data, sheet="Sales", table=True)
    Path("sales.xlsx").write_bytes(book)
    print(report)
