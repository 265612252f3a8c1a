"""Specs that make reports of the orders."""

import csv
from pathlib import Path
from typing import TextIO

from . import orders, setup
from .formulas import AMOUNT, order_sheet, spec

SUM = {"header": "quantity", "total": "sum"}


def summaries(source: Path) -> Path:
    values = [{"header": "orders", "count": True}, {"sum": "quantity"}, {"average": "price"}]
    groups = ["region", "product", {"column": orders.COLUMNS[1], "every": "month"}]
    sheets = [{"summary": {"of": "Orders", "by": by, "values": values}} for by in groups]
    return spec("summaries", *sheets, order_sheet(source))


def kept(source: Path) -> Path:
    return spec("where", order_sheet(source) | {"where": "[@quantity]>5"})


def million_groups(source: Path) -> Path:
    summary = {"of": "Orders", "by": "reference", "values": [{"sum": "price"}]}
    return spec("million-groups", {"summary": summary}, order_sheet(source))


def pivot(source: Path) -> Path:
    summary = {
        "of": "Orders",
        "by": "region",
        "across": "paid",
        "values": [{"sum": "price"}],
        "pivot": True,
    }
    return spec(f"{source.stem}-pivot", {"summary": summary}, order_sheet(source))


def links(source: Path) -> Path:
    link = {"header": "reference", "link": "https://example.com/orders/{id}"}
    return spec("links", order_sheet(source) | {"columns": [link], "all_columns": True})


def side_by_side(source: Path) -> Path:
    blocks = [{"source": source.name}, {"at": "L1", "source": source.name}]
    return spec("side-by-side", {"blocks": blocks})


def by_product(out: TextIO) -> None:
    rows = sorted(orders.rows(1_000_000), key=lambda row: str(row[3]))
    csv.writer(out, lineterminator="\n").writerows([orders.COLUMNS, *rows])


def with_totals(name: str, *columns: dict[str, str], **keys: str) -> Path:
    source = setup.data("orders-by-product.csv", by_product)
    sheet = {"source": source.name, "all_columns": True, "columns": [SUM, *columns]}
    return spec(name, sheet | keys)


def shares_beside_subtotals() -> Path:
    share = {"header": "share", "formula": "[@quantity]/SUM([quantity])"}
    return with_totals("subtotals-share", share, subtotal_by="product")


def invoices(source: Path) -> Path:
    """An invoice for each of the 1,000 products."""
    tax = {"formula": "[[#Totals],[amount]]*0.2"}
    sheet = {
        "source": source.name,
        "split_by": "product",
        "title": "Invoice for {product}",
        "columns": ["customer", "quantity", "price", AMOUNT | {"total": "sum"}],
        "footer": [{"customer": "VAT", "amount": tax}],
    }
    return spec("invoices", sheet)
