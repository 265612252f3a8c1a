"""A workbook as a dictionary of parts."""

import io
import types
import zipfile
from pathlib import Path
from typing import IO, cast

from lxml import etree

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def read(book: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(book) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(book: Path, parts: dict[str, bytes]) -> Path:
    """Writes the ZIP layout that xlsxgen does, which zipfile picks when it cannot seek."""
    buffer = io.BytesIO()
    stream = cast(IO[bytes], types.SimpleNamespace(write=buffer.write, flush=buffer.flush))
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    book.write_bytes(buffer.getvalue())
    return book


def remove(root: etree._Element, path: str) -> None:
    """Takes out the elements at an XPath, in which `x` is the prefix of SpreadsheetML."""
    for element in root.xpath(path, namespaces={"x": MAIN}):
        element.getparent().remove(element)
