"""Judges of a workbook. Each takes its path and returns a list of complaints."""

from collections.abc import Callable
from pathlib import Path

from . import pivots, readers, schemas

Judge = Callable[[Path], list[str]]

JUDGES: dict[str, Judge] = {
    "Open XML SDK": readers.open_xml_sdk,
    "openpyxl": readers.read_back,
    "checker": readers.checker,
    "xsd/": schemas.ours,
    "pivots": pivots.complaints,
} | ({"Ecma's schemas": schemas.ecma} if schemas.ECMA else {})


def judge(book: Path) -> None:
    """Fails with the complaints of all judges, if there are any."""
    complaints = [f"{name}: {each}" for name, run in JUDGES.items() for each in run(book)[:10]]
    if complaints:
        raise AssertionError("\n".join([f"{book} is not valid", *complaints]))
