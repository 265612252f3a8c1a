"""Fixtures for the tests of the Python package."""

import io
from collections.abc import Callable
from typing import Any

import openpyxl
import pytest

import xlsxgen


@pytest.fixture
def sheet_of() -> Callable[..., Any]:
    """`sheet_of(data, **keys)` writes the data, and gives the first sheet as openpyxl reads it."""

    def written(data: object, **keys: Any) -> Any:
        xlsxgen.write(data, book := io.BytesIO(), **keys)
        return openpyxl.load_workbook(book, data_only=True).worksheets[0]

    return written


@pytest.fixture
def rows_of(sheet_of: Callable[..., Any]) -> Callable[..., list[tuple[object, ...]]]:
    return lambda data, **keys: list(sheet_of(data, **keys).values)


@pytest.fixture
def column_of(rows_of: Callable[..., Any]) -> Callable[..., list[object]]:
    """The values under the only header."""
    return lambda data, **keys: [value for (value,) in rows_of(data, **keys)[1:]]
