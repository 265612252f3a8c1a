"""What a call that writes returns."""

import dataclasses
import json
from collections.abc import Iterable
from typing import Any

from . import _reading
from ._problems import Warning


@dataclasses.dataclass(frozen=True)
class Report:
    """What was written. In a notebook it shows the first rows of a workbook that has a path."""

    sheets: int
    rows: int
    """Those of data, without titles, headers and totals."""
    warnings: list[Warning]
    outline: dict[str, Any] | None = dataclasses.field(default=None, repr=False)
    """With `outline=True`, what `xlsxgen check --to json` prints."""

    def _at(self, path: str) -> "Report":
        # It is no field, so that reports of the same workbook stay equal.
        vars(self)["_path"] = path
        return self

    def _repr_html_(self) -> str:
        top = {"range": f"1:{_reading.SHOWN_ROWS + 1}", "no_header": True}
        records, text = _reading.opened(vars(self).get("_path", b""), top)
        rows: Iterable[Any] = [] if records is None else _reading.Table(records, json.loads(text))
        return _reading.as_html(rows, f"Sheets: {self.sheets:,}. Rows: {self.rows:,}.")


Report.__module__ = "xlsxgen"
