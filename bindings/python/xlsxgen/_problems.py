"""What a call warns of and raises."""

import builtins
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
    """Why no workbook was made or read."""


class Warning(_Problem, builtins.UserWarning):
    """Something to know about a workbook that was made or read all the same."""


Error.__module__ = Warning.__module__ = "xlsxgen"


def _callers_level() -> int:
    """The first frame outside this package and pandas, counted from the function that asks."""
    frames = traceback.walk_stack(sys._getframe(1))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames)
    own = ("xlsxgen", "pandas")
    return next((level for level, name in enumerate(packages, 1) if name not in own), 1)


def concluded(text: str) -> dict[str, Any]:
    """The native module's report. Raises or warns on behalf of the package's caller."""
    report: dict[str, Any] = json.loads(text)
    if "error" in report:
        raise Error(**report["error"])
    report["warnings"] = [Warning(**problem) for problem in report.get("warnings", [])]
    for problem in report["warnings"]:
        warnings.warn(problem, stacklevel=_callers_level())
    return report
