"""Specs that add formulas to the orders."""

import json
from pathlib import Path
from typing import Any

from . import orders, setup

Sheet = dict[str, Any]

AMOUNT = {"header": "amount", "formula": "[@quantity]*[@price]"}


def order_sheet(source: Path, *columns: dict[str, str]) -> Sheet:
    return {"name": "Orders", "source": source.name, "columns": [*orders.COLUMNS, *columns]}


def spec(name: str, *sheets: Sheet) -> Path:
    return setup.data(f"{name}.json", lambda out: json.dump({"sheets": sheets}, out))


def with_column(name: str, source: Path, formula: str) -> Path:
    return spec(name, order_sheet(source, {"header": name, "formula": formula}))


def report(source: Path) -> Path:
    """A SUMIFS for each of the 1,000 products, over two formula columns with a VLOOKUP."""
    products = sorted({str(row[3]) for row in orders.rows(20_000)})
    total = {"header": "net", "formula": "SUMIFS(Orders!L:L,Orders!D:D,[@product])"}
    net = {"header": "net", "formula": "[@amount]*VLOOKUP([@product],Rates!A:B,2,FALSE)"}
    return spec(
        f"{source.stem}-report",
        {"name": "Summary", "columns": ["product", total], "rows": [[p] for p in products]},
        {"name": "Rates", "rows": [[p, 1 - n % 20 / 100] for n, p in enumerate(products)]},
        order_sheet(source, AMOUNT, net),
    )


def lookup(source: Path, is_later: bool) -> Path:
    """An XLOOKUP in each row, among all the customers."""
    names = sorted({str(row[4]) for row in orders.rows()})
    tiers = [[name, number % 5] for number, name in enumerate(names)]
    customers: Sheet = {"name": "Customers", "columns": ["customer", "tier"], "rows": tiers}
    tier = {"header": "tier", "formula": "XLOOKUP([@customer],Customers[customer],Customers[tier])"}
    if is_later:
        return spec("lookup-later", order_sheet(source, tier), customers)
    return spec("lookup-earlier", customers, order_sheet(source, tier))
