"""A pandas Styler as its frame, with the look that it gives each cell."""

import functools
import importlib
import re
from collections.abc import Callable
from typing import Any

from . import _pandas_frames
from ._pandas_styles import StyleNames
from ._sources import Columns
from ._values import Styled

SAMPLE = 1234.0


def columns(styler: Any, index: bool | None, styles: StyleNames) -> Columns:
    """What the Styler hides is left out."""
    convert = importlib.import_module("pandas.io.formats.excel").CSSToExcelConverter()
    # pandas' own `to_excel` gets the rules in this way.
    rules, frame = styler._compute().ctx, styler.data
    rows = sorted(set(range(len(frame))) - set(styler.hidden_rows))
    kept = sorted(set(range(frame.shape[1])) - set(styler.hidden_columns))
    format_of = functools.cache(_number_format)

    @functools.cache
    def name(declarations: tuple[tuple[str, str], ...], code: str | None) -> str:
        style = convert(";".join(f"{key}:{value}" for key, value in declarations))
        return styles.name(({"number_format": {"format_code": code}} if code else {}) | style)

    def styled(row: int, column: int, value: object) -> object:
        shown = styler._display_funcs.get((row, column))
        look = tuple(rules.get((row, column), ())), shown and format_of(shown)
        return Styled(value, name(*look)) if any(look) else value

    def reader(position: int, series: Any) -> _pandas_frames.Reader:
        # The spec has the styles, so all must be known before any row is read.
        values = zip(rows, _pandas_frames.as_objects(series), strict=True)
        return [styled(row, kept[position], value) for row, value in values].__getitem__

    index = False if index is None and all(styler.hide_index_) else index
    return _pandas_frames.columns(frame.iloc[rows, kept], index, reader)


def _number_format(show: Callable[[float], object]) -> str | None:
    """The format that spells a number as `show` does, if it only adds digits, commas and words."""
    try:
        text = str(show(SAMPLE))
    except (TypeError, ValueError, AttributeError):
        return None
    found = re.fullmatch(r'([^\d"]*)(1,?234|123,?400)(\.0+)?([^\d"]*)', text)
    # pandas shows six decimals where nothing was asked for.
    if not found or text == f"{SAMPLE:.6f}":
        return None
    before, whole, decimals, after = found.groups("")
    percent = "%" * whole.endswith("00")
    if not after.startswith(percent):
        return None
    before, after = (
        f'"{words}"' if words else "" for words in (before, after.removeprefix(percent))
    )
    return before + ("#,##0" if "," in whole else "0") + decimals + percent + after
