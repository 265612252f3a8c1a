"""The comparison with a release's cells finds each kind of loss, and lets additions pass."""

import io

import pytest
import xlsxwriter

from promises.cells import losses, sheets


def found(old, new):
    return list(losses({"S": {"A1": old}}, {"S": {"A1": new}}))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (1, None),
        (1, "1"),
        (True, 1),
        (0.1, 0.10000000000000002),
        ({"error": "#N/A"}, "#N/A"),
        (2, {"v": 2, "f": "1+1"}),
        ({"v": 2, "f": "1+1"}, 2),
        ({"v": 2, "f": "1+1"}, {"f": "1+1"}),
        ({"v": 2, "f": "1+1"}, {"v": 2.001, "f": "1+1"}),
        ({"f": "A2"}, {"f": "A3"}),
        ({"v": 1, "nf": "0.00"}, 1),
        ({"v": 1, "nf": "0.00"}, {"v": 1, "nf": "0.0"}),
        ({"v": 1, "nf": "0%"}, {"v": 1, "nf": "0.0"}),
        (1, {"v": 1, "nf": "yyyy-mm-dd"}),
        ({"v": "a", "link": "https://example.com"}, "a"),
        ({"note": "why"}, None),
    ],
    ids=str,
)
def test_a_loss_is_found(old, new):
    assert found(old, new) == [f"S!A1 was {old!r}, and is {new!r}"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"f": "1+1"}, {"v": 2, "f": "1+1"}),
        ({"f": "NA()"}, {"error": "#N/A", "f": "NA()"}),
        ({"v": 0.3, "f": "SUM(B:B)"}, {"v": 0.1 + 0.2, "f": "SUM(B:B)"}),
        (4.5, {"v": 4.5, "nf": "0.00"}),
        ({"v": 1, "nf": "0%"}, {"v": 1, "nf": "0.0%"}),
        ({"v": 1, "nf": "hh:mm"}, {"v": 1, "nf": 'hh:mm "UTC"'}),
    ],
    ids=str,
)
def test_an_addition_is_not(old, new):
    assert found(old, new) == []


def test_sheets_may_be_added_but_not_dropped_or_reordered():
    old = {"A": {}, "B": {}}
    assert not list(losses(old, {"A": {"A1": 1}, "New": {}, "B": {}}))
    assert list(losses(old, {"A": {}}))
    assert list(losses(old, {"B": {}, "A": {}}))


@pytest.mark.parametrize(
    ("reference", "cells"),
    [("Sales[Units]", "B3:B4"), ("Sales[Net\nsales]", "C3:C4"), ("Sales[[No. '#]]", "D3:D4")],
)
def test_a_total_may_name_its_column(reference, cells):
    book = io.BytesIO()
    with xlsxwriter.Workbook(book) as writer:
        sheet = writer.add_worksheet("S")
        columns = [{"header": name} for name in ("Units", "Net\nsales", "No. #")]
        sheet.add_table("B2:D5", {"name": "Sales", "total_row": True, "columns": columns})
        sheet.write_formula("B5", f"=SUBTOTAL(109,{reference})")
    assert sheets(book)["S"]["B5"]["f"] == f"SUBTOTAL(109,{cells})"
