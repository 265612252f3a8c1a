"""Judges that open the whole workbook."""

import json
import os
import subprocess
import warnings
from pathlib import Path

import openpyxl

from . import programs


def open_xml_sdk(book: Path) -> list[str]:
    run = subprocess.run([programs.OPEN_XML_SDK, book], capture_output=True, text=True, check=False)
    if run.returncode not in (0, 1):
        raise RuntimeError(f"the Open XML SDK could not run: {run.stderr}")
    errors = json.loads(run.stdout)["errors"]
    return [f"{error['path']} {error['xPath']}: {error['description']}" for error in errors]


def read_back(book: Path) -> list[str]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns where it repairs, and also of valid extensions that it does not know.
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", ".* extension is not supported")
            for sheet in openpyxl.load_workbook(book, rich_text=True):
                # `iter_rows` would make up every cell between the ones that were written.
                for cell in sheet._cells.values():
                    _ = cell.value, cell.number_format, cell.font.name, cell.fill, cell.border
    except Exception as error:
        return [f"{error!r} {error.__cause__ or ''}"]
    return []


def checker(book: Path) -> list[str]:
    """The assertion that the Rust tests share."""
    run = subprocess.run(
        [programs.built()["suite"], "--ignored", "--exact", "checker::check_file", "--nocapture"],
        env=os.environ | {"XLSXGEN_CHECK": str(book), "RUST_BACKTRACE": "0"},
        capture_output=True,
        text=True,
        check=False,
    )
    return [] if " 1 passed;" in run.stdout else [run.stderr.strip() or run.stdout]
