"""What a call returns, warns of and raises."""

import builtins
import dataclasses
import json
import sys
import traceback
import warnings
from typing import Any


class _Problem(Exception):
    """`str()` gives the place and the cause."""

    kind: str
    """`syntax`, `invalid`, `type`, `limit`, `conflict`, `ignored`, `denied`, `io` or `internal`."""
    message: str
    """The cause, without the place."""
    cell: str | None = None
    """The cell in the workbook, such as `Sales!B7`."""
    path: str | None = None
    """The key that it is about, such as `sheets[0].columns[2].width`."""
    setting: str | None = None
    """The keyword that would help, such as `delimiter`."""
    file: str | None = None
    line: int | None = None
    column: int | None = None

    def __init__(self, text: str, kind: str = "invalid", **details: Any) -> None:
        super().__init__(text)
        vars(self).update({"kind": kind, "message": text} | details)


class Error(_Problem):
    """Why no workbook was made."""


class Warning(_Problem, builtins.UserWarning):
    """Something to know about a workbook that was made all the same."""


@dataclasses.dataclass(frozen=True)
class Report:
    """What was written."""

    sheets: int
    rows: int
    """Those of data, without titles, headers and totals."""
    warnings: list[Warning]


Error.__module__ = Warning.__module__ = Report.__module__ = "xlsxgen"


def _callers_level() -> int:
    """The first frame outside this package and pandas, counted from the function that asks."""
    frames = traceback.walk_stack(sys._getframe(1))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames)
    own = ("xlsxgen", "pandas")
    return next((level for level, name in enumerate(packages, 1) if name not in own), 1)


def concluded(text: str) -> Report:
    """Raises or warns on behalf of the caller of `write` or `render`."""
    report = json.loads(text)
    if "error" in report:
        raise Error(**report["error"])
    problems = [Warning(**problem) for problem in report["warnings"]]
    for problem in problems:
        warnings.warn(problem, stacklevel=_callers_level())
    return Report(report["sheets"], report["rows"], problems)
