"""Turns data into a finished Excel workbook.

>>> xlsxgen.write(frame, "orders.xlsx", table=True)
>>> xlsxgen.render({"sheets": [{"title": "Orders", "rows": frame}]}, "report.xlsx")
>>> xlsxgen.read("orders.xlsx").to_polars()

Importing `xlsxgen.pandas` adds the engine `"xlsxgen"` to pandas.
"""

import io
import os
from collections.abc import Mapping, Sequence
from typing import Any, overload

from . import _frames, _native
from ._problems import Error, Warning, concluded
from ._reading import SheetInfo, Table, read, sheets
from ._report import Report
from ._spec import Encoder, InputFiles
from ._target import Target, opened

__all__ = ["Error", "Report", "SheetInfo", "Table", "Warning", "read", "render", "sheets", "write"]
__version__ = _native.VERSION


_Spec = Mapping[str, Any] | os.PathLike[str] | Sequence[os.PathLike[str]]


@overload
def write(data: object, target: Target, *, index: bool | None = None, **keys: Any) -> Report: ...
@overload
def write(data: object, *, index: bool | None = None, **keys: Any) -> bytes: ...
def write(
    data: object, target: Target | None = None, *, index: bool | None = None, **keys: Any
) -> Report | bytes:
    """Writes data to a sheet with a frozen header, a filter and fitted widths.

    `data` is a pandas or polars frame or series, a Styler, a LazyFrame, anything with
    `__arrow_c_stream__`,
    a DB-API cursor, a dict of columns, or an iterable of dicts, tuples, dataclasses or frames.
    A dict of any of those gives a sheet for each. A `pathlib.Path` is read as by `render`.

    `target` is a path or a binary file. A file at that path is replaced only by a complete one.
    Without a target, the workbook's bytes are returned.

    A pandas index is kept unless it is unnamed and holds only integers. `index` overrules that.

    `keys` are those of a spec's sheet and block, such as `name`, `columns`, `table` and `charts`;
    those of its workbook, such as `styles` and `template`; and the options of `render`.
    """
    if isinstance(data, os.PathLike):
        return render(data, **keys) if target is None else render(data, target, **keys)
    encoder = Encoder(keys.get("timezone"), index)
    # A folder that is granted confines what is named in a string.
    encoder.trusts_images = not isinstance(keys.get("files"), str | os.PathLike)
    named = _frames.sheets(data)
    for _, rows in named:
        encoder.add_source(rows, has_cells=False)
    design = [
        encoder.text(_frames.with_groups({} if name is None else {"name": name}, source, keys))
        for (name, _), source in zip(named, encoder.sources, strict=True)
    ]
    return _run(design, encoder.options(encoder.with_styles(encoder.sheet(keys))), encoder, target)


@overload
def render(spec: _Spec, target: Target, *, index: bool | None = None, **options: Any) -> Report: ...
@overload
def render(spec: _Spec, *, index: bool | None = None, **options: Any) -> bytes: ...
def render(
    spec: _Spec, target: Target | None = None, *, index: bool | None = None, **options: Any
) -> Report | bytes:
    """Makes the workbook that a spec describes. Its `rows` may be any data that `write` takes.

    In place of the spec, a `pathlib.Path` or a list of them are inputs as the command takes them:
    a spec's file, or data files.

    A spec reads a file that is given as a `pathlib.Path`. For one that it names in a string, set
    `files` to the folder that it may read, or to `True` for any file.

    `target` and `index` are as for `write`. The other options are the command's flags, such as
    `delimiter`, `timezone`, `template` and `strict`.
    """
    encoder = Encoder(options.get("timezone"), index)
    design = InputFiles.of(spec) or encoder.spec(spec)
    settings = encoder.options({"from": "spec" if isinstance(spec, Mapping) else None} | options)
    return _run(design, settings, encoder, target)


def _run(
    design: str | list[str] | InputFiles, options: str, encoder: Encoder, target: Target | None
) -> Report | bytes:
    memory = io.BytesIO()
    place = opened(memory if target is None else target)
    report = Report(
        **concluded(_native.run(design, options, encoder.sources, encoder.files, place))
    )
    if target is None:
        return memory.getvalue()
    return report._at(place) if isinstance(place, str) else report
