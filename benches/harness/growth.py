"""Specs with many of one thing, to show that time and memory grow in step with the number."""

from collections.abc import Callable
from typing import Any

Spec = dict[str, Any]


def one_sheet(**keys: object) -> Spec:
    return {"sheets": [keys]}


def merges(count: int) -> Spec:
    ranges = [{"range": f"A{n}:B{n}", "merge": True} for n in range(1, count + 1)]
    return one_sheet(rows=[[n] for n in range(count)], ranges=ranges)


def links(count: int) -> Spec:
    return one_sheet(rows=[[{"link": f"https://example.com/{n}"}] for n in range(count)])


def notes(count: int) -> Spec:
    return one_sheet(rows=[[{"value": n, "note": f"checked on day {n}"}] for n in range(count)])


def cells(count: int) -> Spec:
    return one_sheet(cells={f"{'ABCD'[n % 4]}{n // 4 + 1}": n for n in reversed(range(count))})


def styles(count: int) -> Spec:
    named = {f"s{n}": {"fill": f"#{n:06X}"} for n in range(count)}
    return {"styles": named, **one_sheet(rows=[[{"value": 1, "style": name}] for name in named])}


def rules(count: int) -> Spec:
    rule = {"conditional": [{"bar": "red"}], "validate": {"list": ["yes", "no"]}}
    return one_sheet(ranges=[{"range": f"A{n}:D{n}", **rule} for n in range(1, count + 1)])


def columns(count: int) -> Spec:
    return one_sheet(columns=["same"] * count, rows=[list(range(count))], table=True)


def formulas(count: int) -> Spec:
    computed = [{"header": f"f{n}", "formula": "[@a]"} for n in range(count)]
    return one_sheet(columns=["a", *computed], rows=[[1]] * 50)


def block(number: int) -> Spec:
    total = {"header": f"y{number}", "total": "sum"}
    return {"title": f"Part {number}", "columns": ["x", total], "rows": [["a", 1], ["b", 2]]}


def blocks(count: int) -> Spec:
    return one_sheet(blocks=[block(n) for n in range(count)])


def tables(count: int) -> Spec:
    return one_sheet(blocks=[{**block(n), "table": True} for n in range(count)])


def charts(count: int) -> Spec:
    drawn = [{"type": "column", "x": "x", "y": [f"y{n}"]} for n in range(count)]
    return one_sheet(blocks=[block(n) for n in range(count)], charts=drawn)


def sheets(count: int) -> Spec:
    def sheet(number: int) -> Spec:
        chart = {"type": "pie", "y": [f"S{number}!B3:B4"]}
        return {"name": f"S{number}", **block(number), "charts": [chart]}

    return {"sheets": [sheet(n) for n in range(count)]}


def warnings(count: int) -> Spec:
    return one_sheet(blocks=[{"rows": [[n]], "filter": True} for n in range(count)])


USUAL: dict[Callable[[int], Spec], int] = {
    merges: 20_000,
    links: 6_500,
    notes: 100_000,
    cells: 50_000,
    styles: 6_000,
    rules: 6_000,
    columns: 1_600,
    formulas: 1_600,
    blocks: 5_000,
    tables: 1_000,
    charts: 500,
    sheets: 1_000,
    warnings: 2_000,
}
"""A large but real number of each thing. Ten times that is still within the limits."""
