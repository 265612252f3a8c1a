"""Turns data into a finished Excel workbook.

>>> xlsxgen.write(frame, "orders.xlsx", table=True)
>>> xlsxgen.render({"sheets": [{"title": "Orders", "rows": frame}]}, "report.xlsx")

Importing `xlsxgen.pandas` adds the engine `"xlsxgen"` to pandas.
"""

import os
from collections.abc import Mapping, Sequence

from typing import Any

from . import _frames, _native
from ._report import Error, Report, Warning, concluded
from ._spec import Encoder, InputFiles
from ._target import Target, opened

__all__ = ["Error", "Report", "Warning", "render", "write"]
__version__ = _native.VERSION


def write(data: object, target: Target, *, index: bool | None = None, **keys: Any) -> Report:
    """Writes data to a sheet with a frozen header, a filter and fitted widths.

    `data` is a pandas or polars frame or series, a LazyFrame, anything with `__arrow_c_stream__`,
    a DB-API cursor, a dict of columns, or an iterable of dicts, tuples, dataclasses or frames.
    A dict of any of those gives a sheet for each. A `pathlib.Path` is read as by `render`.

    `target` is a path or a binary file. A file at that path is replaced only by a complete one.

    A pandas index is kept unless it is unnamed and holds only integers. `index` overrules that.

    `keys` are those of a spec's sheet and block, such as `name`, `columns`, `table` and `charts`;
    those of its workbook, such as `styles` and `template`; and the options of `render`.
    """
    if isinstance(data, os.PathLike):
        return render(data, target, **keys)
    encoder = Encoder(keys.get("timezone"), index)
    sheets = _frames.sheets(data)
    for _, rows in sheets:
        encoder.add_source(rows, has_cells=False)
    design = [
        encoder.text(_frames.with_groups({} if name is None else {"name": name}, source, keys))
        for (name, _), source in zip(sheets, encoder.sources, strict=True)
    ]
    options = encoder.options(encoder.sheet(keys))
    return concluded(_native.run(design, options, encoder.sources, encoder.files, opened(target)))


def render(
    spec: Mapping[str, Any] | os.PathLike[str] | Sequence[os.PathLike[str]],
    target: Target,
    *,
    index: bool | None = None,
    **options: Any,
) -> Report:
    """Makes the workbook that a spec describes. Its `rows` may be any data that `write` takes.

    In place of the spec, a `pathlib.Path` or a list of them are inputs as the command takes them:
    a spec's file, or data files.

    A spec reads a file that is given as a `pathlib.Path`. For one that it names in a string, set
    `files` to the folder that it may read, or to `True` for any file.

    `index` is as for `write`. The other options are the command's flags, such as `delimiter`,
    `timezone`, `template` and `strict`.
    """
    encoder = Encoder(options.get("timezone"), index)
    design = InputFiles.of(spec) or encoder.spec(spec)
    settings = encoder.options({"from": "spec" if isinstance(spec, Mapping) else None} | options)
    return concluded(_native.run(design, settings, encoder.sources, encoder.files, opened(target)))
