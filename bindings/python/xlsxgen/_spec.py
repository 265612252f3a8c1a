"""Turns a spec into JSON, and sets aside the rows and the files that it has."""

import dataclasses
import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _frames, _stylers, _values
from ._cells import as_cell
from ._images import as_image
from ._pandas_styles import StyleNames
from ._problems import Error
from ._sources import Source


@dataclasses.dataclass
class InputFiles:
    """The inputs of the command."""

    paths: list[str]

    @classmethod
    def of(cls, given: object) -> "InputFiles | None":
        """A path, or a list of them. A string is none, since JSON from outside may be one."""
        paths: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
        if paths and all(isinstance(path, os.PathLike) for path in paths):
            return cls([os.fspath(path) for path in paths])
        return None


class Encoder:
    def __init__(self, timezone: object, index: bool | None) -> None:
        if index not in (None, True, False):
            raise Error(f"`index` is True, False or None, not {index!r}")
        self.timezone, self.index = timezone, index
        self.taken: dict[int, object] = {}
        """The data that can be read only once, by its `id`."""
        self.sources: list[Source] = []
        self.files: list[str] = []
        self.trusts_images = False
        self.styles: StyleNames | None = None
        """Those of Stylers."""

    def add_source(self, data: object, has_cells: bool) -> Source:
        if _frames.is_read_once(data):
            if id(data) in self.taken:
                kind = type(data).__name__
                raise Error(f"one {kind} is given twice, but its rows can be read only once")
            self.taken[id(data)] = data
        if _frames.is_styler(data):
            self.styles = self.styles or StyleNames()
            data = _stylers.columns(data, self.index, self.styles)
        self.sources.append(_frames.source(data, has_cells, self.index))
        return self.sources[-1]

    def spec(self, spec: object) -> str:
        if not isinstance(spec, Mapping | list):
            raise Error(f"a spec is a dict, not {type(spec).__name__}; for data, use `write`")
        if isinstance(spec, Mapping) and isinstance(spec.get("sheets"), list | tuple | Iterator):
            spec = {**spec, "sheets": [self.sheet(sheet) for sheet in spec["sheets"]]}
        if isinstance(spec, Mapping) and "values" in spec:
            spec = {**spec, "values": self._cells(spec["values"])}
        return self.text(self.with_styles(spec))

    def with_styles(self, workbook: Any) -> Any:
        if not self.styles:
            return workbook
        return {**workbook, "styles": self.styles.by_name | dict(workbook.get("styles") or {})}

    def sheet(self, sheet: Any) -> Any:
        """Also for a block. What is malformed is left for the engine to name."""
        if not isinstance(sheet, Mapping):
            return sheet
        keys = {key: value for key, value in sheet.items() if value is not None}
        if isinstance(keys.get("blocks"), list | tuple | Iterator):
            keys["blocks"] = [self.sheet(block) for block in keys["blocks"]]
        if "cells" in keys:
            keys["cells"] = self._cells(keys["cells"])
        if isinstance(keys.get("footer"), list | tuple):
            keys["footer"] = [self._cells(row) for row in keys["footer"]]
        if isinstance(keys.get("images"), list | tuple):
            keys["images"] = [as_image(image, self.trusts_images) for image in keys["images"]]
        if "title" in keys:
            keys["title"] = as_cell(keys["title"], self.timezone)
        summary = keys.get("summary")
        if isinstance(summary, Mapping) and isinstance(summary.get("of"), Mapping):
            keys["summary"] = {**summary, "of": self.sheet(summary["of"])}
        if "rows" in keys:
            name = str(len(self.sources))
            source = self.add_source(keys["rows"], has_cells=True)
            keys = _frames.with_groups(keys | {"rows": name}, source, keys)
        return keys

    def options(self, options: Mapping[str, Any]) -> str:
        given = {key: value for key, value in options.items() if value is not None}
        if "values" in given:
            given["values"] = self._cells(given["values"])
        for folder in ("files", "temp_dir"):
            if isinstance(given.get(folder), os.PathLike):
                given[folder] = os.fspath(given[folder])
        return self.text(given)

    def text(self, value: object) -> str:
        try:
            return json.dumps(value, default=self._plain, allow_nan=False)
        except (TypeError, ValueError) as cause:
            raise Error(f"the spec cannot be written as JSON: {cause}") from cause

    def _cells(self, cells: Any) -> Any:
        if not isinstance(cells, Mapping):
            return cells
        return {place: as_cell(cell, self.timezone) for place, cell in cells.items()}

    def _plain(self, value: object) -> object:
        if isinstance(value, os.PathLike):
            self.files.append(str(Path(value).absolute()))
            return self.files[-1]
        if isinstance(value, Iterator) and not isinstance(value, io.IOBase):
            return list(value)
        return _values.as_json(value)
