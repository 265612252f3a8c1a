"""LibreOffice opens nearly anything, so it is judged by what it makes of a workbook."""

import datetime
import math
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
from lxml import etree
from openpyxl.utils.datetime import to_excel

from . import parts
from .programs import ROOT

PROGRAM = shutil.which("soffice") or shutil.which("libreoffice")
# A profile of its own keeps it apart from the desktop's LibreOffice, and from another worker's.
PROFILE = ROOT / "target/judges/libreoffice" / os.environ.get("PYTEST_XDIST_WORKER", "main")


def convert(source: Path, to: str, folder: Path) -> Path:
    """`to` is an extension, with or without LibreOffice's `:filter:options`."""
    if not PROGRAM:
        raise RuntimeError("LibreOffice is not installed")
    result = folder / f"{source.stem}.{to.partition(':')[0]}"
    result.unlink(missing_ok=True)
    command = [PROGRAM, f"-env:UserInstallation={PROFILE.as_uri()}", "--headless"]
    command += ["--convert-to", to, "--outdir", str(folder), str(source)]
    run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
    if not result.exists():
        raise RuntimeError(f"LibreOffice did not convert {source}: {run.stdout}{run.stderr}")
    return result


def recalculate(book: Path, folder: Path) -> list[str]:
    """Complains of each formula that gives an error, or another result than the stored one."""
    bare = without_results(book, folder / f"bare-{book.name}")
    computed = openpyxl.load_workbook(convert(bare, "xlsx", folder / "computed"), data_only=True)
    stored = openpyxl.load_workbook(book, data_only=True)
    complaints = []
    for sheet in openpyxl.load_workbook(book):
        for place in (c.coordinate for row in sheet.iter_rows() for c in row if c.data_type == "f"):
            result, claimed = computed[sheet.title][place], stored[sheet.title][place].value
            if result.data_type == "e":
                complaints.append(f"{sheet.title}!{place} gives {result.value}")
            elif claimed is not None and not same(claimed, result.value):
                complaints.append(f"{sheet.title}!{place} gives {result.value!r}, not {claimed!r}")
    return complaints


def without_results(book: Path, copy: Path) -> Path:
    """LibreOffice trusts a stored result, and computes only where there is none."""
    content = parts.read(book)
    for name in content:
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            root = etree.fromstring(content[name])
            parts.remove(root, "x:sheetData/x:row/x:c[x:f]/x:v")
            for formula in root.iter(f"{{{parts.MAIN}}}f"):
                formula.getparent().attrib.pop("t", None)
            content[name] = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return parts.write(copy, content)


def same(*values: object) -> bool:
    moments = datetime.date | datetime.time | datetime.timedelta
    a, b = (to_excel(value) if isinstance(value, moments) else value for value in values)
    if isinstance(a, int | float) and isinstance(b, int | float):
        # Sums differ in their last digits with the order of adding.
        return math.isclose(a, b, rel_tol=1e-11, abs_tol=1e-9)
    return bool(a == b)
