"""What is measured. To add a group, write a function that yields contests and list it in GROUPS."""

import dataclasses
import functools
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from . import dialects, everyday, formulas, growth, orders, reports, script, setup, shapes
from .measure import OUT, Command, Entry, Prints, xlsxgen

ORDER_TYPES = "ndssssnnnb"


@dataclasses.dataclass(frozen=True)
class Contest:
    """Programs that do the same job, and the one whose speed counts as 1."""

    title: str
    baseline: Entry | None
    others: Sequence[Entry]


def render(label: str, *args: str | Path, stdin: Command | None = None) -> Entry:
    return xlsxgen(f"xlsxgen, {label}", "render", *args, "-o", OUT, stdin=stdin)


def unreleased(label: str, *args: str | Path) -> Entry:
    """A job that the release cannot do."""
    return dataclasses.replace(render(label, *args), release=None)


def files(label: str, path: str, *args: str | Path) -> Entry:
    """A workbook for each value."""
    listed: Command = ["sh", "-c", '"$0" render "$@" && ls out', setup.xlsxgen(), *args, "-o", path]
    return Entry(f"xlsxgen, {label}", listed, prints=Prints.OUTPUT)


def rust_xlsxwriter(mode: str, label: str, types: str, csv: Path) -> Entry:
    command: Command = [setup.rust_peers() / "rust-xlsxwriter", mode, types, csv, OUT]
    return Entry(f"rust_xlsxwriter, {label}", command)


def baseline(types: str, csv: Path) -> Entry:
    return rust_xlsxwriter("constant", "constant memory", types, csv)


def python_peer(name: str, peer: str, csv: Path, prints: Prints) -> Entry:
    script = setup.BENCHES / "peers/write.py"
    return Entry(name, [setup.python_peers(), script, peer, csv, OUT], prints=prints)


def orders_csv() -> Path:
    return setup.data("orders.csv", orders.as_csv)


def orders_ndjson() -> Path:
    return setup.data("orders.ndjson", orders.as_ndjson)


def orders_group() -> Iterator[Contest]:
    csv = orders_csv()
    sorted_spec = setup.data("orders-sorted.json", orders.as_sorted_spec)
    yield Contest(
        "A million orders",
        baseline(ORDER_TYPES, csv),
        [
            rust_xlsxwriter("default", "default mode", ORDER_TYPES, csv),
            python_peer("DuckDB", "duckdb", csv, Prints.NOTHING),
            python_peer("jetxl with Polars", "jetxl", csv, Prints.CALL_SECONDS),
            python_peer("rapidxlsx with Polars", "rapidxlsx", csv, Prints.CALL_SECONDS),
            render("CSV", csv),
            render("CSV through a pipe", stdin=["cat", csv]),
            render("CSV, one thread", csv, "--threads", "1"),
            render("CSV, compact", csv, "--compact"),
            render("CSV, small compression", csv, "--compression", "small"),
            render("NDJSON", orders_ndjson()),
            render("spec", setup.data("orders.json", orders.as_spec)),
            render("spec with sorted keys through a pipe", stdin=["cat", sorted_spec]),
            render("full report through a pipe", setup.BENCHES / "report.json", stdin=["cat", csv]),
        ],
    )


def shapes_group() -> Iterator[Contest]:
    for title, write, types in [
        ("Thousands of numeric columns", shapes.wide, "n"),
        ("Mostly empty cells", shapes.sparse, "n" + "s" * 20 + "n"),
        ("Long runs of repeated values", shapes.runs, "dssssbn"),
        ("Paragraphs of prose", shapes.prose, "ns"),
    ]:
        csv = setup.data(f"{write.__name__}.csv", write)
        yield Contest(title, baseline(types, csv), [render("CSV", csv)])


def everyday_group() -> Iterator[Contest]:
    entries = [render(path.name, path) for path in everyday.files()]
    yield Contest(f"{everyday.ROWS:,} rows of everyday data and specs", None, entries)


def formulas_group() -> Iterator[Contest]:
    csv = orders_csv()
    columns = {
        "row arithmetic": formulas.AMOUNT["formula"],
        "a share of the total": "[@price]/SUM([price])",
        "a RANK": "RANK([@price],[price])",
        "a running balance": "N(K{row-1})+[@price]",
        "a running SUM": "SUM(H$2:H{row})",
        "a COUNTIF of the whole column": "COUNTIF(E:E,[@customer])",
    }
    specs = {
        name: formulas.with_column(name.replace(" ", "-"), csv, formula)
        for name, formula in columns.items()
    }
    specs["VLOOKUP and 1,000 SUMIFS"] = formulas.report(csv)
    specs["a lookup in an earlier sheet"] = formulas.lookup(csv, is_later=False)
    specs["a lookup in a later sheet"] = formulas.lookup(csv, is_later=True)
    yield Contest(
        "A million orders with formulas and their results",
        render("no formula", formulas.spec("no-formula", formulas.order_sheet(csv))),
        [render(name, spec) for name, spec in specs.items()],
    )

    few = setup.data("orders-50000.csv", functools.partial(orders.as_csv, count=50_000))
    spec, book = formulas.report(few), setup.DATA / "without-results.xlsx"
    setup.run(setup.xlsxgen(), "render", spec, "--calculate", "none", "-o", book)
    engine = [setup.python_peers(), setup.BENCHES / "peers/calculate.py"]
    peers = [
        Entry(name, [*engine, name.lower(), book, OUT], prints=Prints.CALL_SECONDS)
        for name in ("IronCalc", "formualizer")
    ]
    yield Contest("That report on 50,000 orders", render("from CSV", spec), peers)


def reports_group() -> Iterator[Contest]:
    csv = orders_csv()
    yield Contest(
        "A million orders, summed up, filtered, sorted or split",
        render("plain", formulas.spec("no-formula", formulas.order_sheet(csv))),
        [
            render("three summaries", reports.summaries(csv)),
            render("a summary with a million groups", reports.million_groups(csv)),
            render("`where`", reports.kept(csv)),
            unreleased("`sort` by two columns", csv, "--sort", "region", "--sort", "-price"),
            render("two lists side by side", reports.side_by_side(csv)),
            files("eight files", "out/{region}.xlsx", csv, "--split-by", "region"),
            files("a thousand files", "out/{product}.xlsx", csv, "--split-by", "product"),
        ],
    )
    yield Contest(
        "Those orders, sorted by product",
        render("a total", reports.with_totals("total")),
        [
            render("1,000 subtotals", reports.with_totals("subtotals", subtotal_by="product")),
            render("those and a share", reports.shares_beside_subtotals()),
        ],
    )
    lines = setup.data("orders-10000.csv", functools.partial(orders.as_csv, count=10_000))
    spec = reports.invoices(lines)
    each = files("as files", "out/{product}.xlsx", spec)
    yield Contest("A thousand invoices", render("as sheets", spec), [each])


def templates_group() -> Iterator[Contest]:
    csv = orders_csv()
    few = setup.data("orders-10.csv", functools.partial(orders.as_csv, count=10))
    small, large = setup.DATA / "template.xlsx", setup.DATA / "filled.xlsx"
    for rows, book in [(few, small), (csv, large)]:
        setup.run(setup.xlsxgen(), "render", rows, "--table", "--quiet", "-o", book)
    amount = formulas.AMOUNT | {"total": "sum"}
    design = {"source": few.name, "table": True, "all_columns": True, "columns": [amount]}
    summed = setup.DATA / "template-with-formulas.xlsx"
    setup.run(setup.xlsxgen(), "render", formulas.spec("template", design), "-o", summed)

    def filled(label: str, rows: Path, book: Path, *flags: str) -> Entry:
        return render(label, rows, "--template", book, "--into", "Table1", *flags)

    def peer(label: str, script: str, rows: Path, book: Path) -> Entry:
        program = setup.BENCHES / "peers" / script
        return Entry(label, [setup.python_peers(), program, rows, book, OUT])

    yield Contest(
        "A million orders in a template",
        render("a new workbook", csv),
        [
            filled("into a table", csv, small),
            filled("into a table with a calculated column and its total", csv, summed),
            peer("openpyxl", "fill.py", csv, small),
        ],
    )
    yield Contest(
        "Ten more orders",
        filled("appended", few, large, "--append"),
        [peer("excelsior-fast", "append.py", few, large), peer("openpyxl", "fill.py", few, large)],
    )


def scale_group() -> Iterator[Contest]:
    csv = orders_csv()
    header_once = 'head -n 1 "$0" && for _ in $(seq 10); do tail -n +2 "$0" || exit; done'
    yield Contest(
        "Ten million orders: the million, ten times over",
        None,
        [
            render("CSV through a pipe", stdin=["sh", "-c", header_once, csv]),
            render("NDJSON through a pipe", stdin=["cat", *[orders_ndjson()] * 10]),
        ],
    )
    yield Contest(
        "A million orders into 500 sheets", None, [render("CSV", csv, "--split-by", "quantity")]
    )


def dialects_group(cells: int = 1_000_000) -> Iterator[Contest]:
    for name in dialects.FORMATS:
        source, original = dialects.document(name, cells), dialects.ORIGINALS.get(name)
        title = f"{cells:,} cells in the {name} format"
        yield Contest(title, original(source) if original else None, [render(name, source)])
    entries = [render(name, dialects.document(name, 10 * cells)) for name in dialects.FORMATS]
    yield Contest(f"{10 * cells:,} cells in each format", None, entries)


def api_group() -> Iterator[Contest]:
    writers = {
        "peer-constant": "rust_xlsxwriter, constant memory",
        "peer-default": "rust_xlsxwriter, default mode",
        "cells": "xlsxgen, cells",
        "cells-alone": "xlsxgen, cells, one thread",
        "serde": "xlsxgen, serde",
        "serde-alone": "xlsxgen, serde, one thread",
    }
    styled = {
        "peer-styled": "rust_xlsxwriter, constant memory",
        "style-ids": "xlsxgen, styles by id",
        "style-names": "xlsxgen, styles by name",
        "style-values": "xlsxgen, a Style built for each cell",
    }

    def entry(writer: str, size: str) -> Entry:
        command: Command = [setup.rust_api(), writer, size, orders_csv(), OUT]
        release = None if writer.startswith("peer") else setup.release_api()
        name = (writers | styled)[writer]
        return Entry(name, command, prints=Prints.CALL_SECONDS, release=release)

    first, *others = (entry(writer, "all") for writer in writers)
    yield Contest("A million orders in memory, through the API", first, others)
    first, *others = (entry(writer, "all") for writer in styled)
    yield Contest("The same, with a style of its own on every cell", first, others)
    first, *others = (entry(writer, "ten") for writer in ["peer-default", "cells", "serde"])
    yield Contest("Ten orders: 1,001 workbooks in one process, and the median call", first, others)


def python_group() -> Iterator[Contest]:
    python, csv = setup.python_package(), orders_csv()

    def entry(kind: str, writer: str) -> Entry:
        command: Command = [python, setup.BENCHES / "peers/frames.py", kind, writer, csv, OUT]
        return Entry(f"{writer}, {kind}", command, prints=Prints.CALL_SECONDS)

    for title, kind, writers in [
        ("a polars frame", "polars", ["rapidxlsx", "jetxl", "xlsxgen"]),
        ("a pandas frame", "pandas", ["to_excel-xlsxwriter", "to_excel-xlsxgen", "xlsxgen"]),
        ("a list of dicts", "dicts", ["rapidxlsx", "xlsxgen"]),
    ]:
        first, *others = (entry(kind, writer) for writer in writers)
        yield Contest(f"A million orders in {title}", first, others)
    yield Contest("Ten million orders from a generator", None, [entry("generator", "xlsxgen")])

    def command(path: Path) -> Entry:
        program = python.with_name("xlsxgen")
        return Entry(f"xlsxgen, {path.name}", [program, "render", path, "-o", OUT])

    def parquet(writer: str, times: int = 1) -> Entry:
        path = csv.with_name(f"orders-{times}-million-{writer}.parquet")
        setup.run(python, setup.BENCHES / "peers/parquet.py", writer, str(times), csv, path)
        return command(path)

    others = [parquet(writer) for writer in ("pyarrow", "polars", "duckdb")]
    yield Contest("A million orders through the package's command", command(csv), others)
    yield Contest("Ten million, from Parquet", None, [parquet("polars", 10)])


def node_group() -> Iterator[Contest]:
    def entry(name: str, writer: str) -> Entry:
        script = setup.BENCHES / "peers/rows.js"
        command: Command = [*setup.node(), script, writer, orders_ndjson(), OUT]
        return Entry(name, command, prints=Prints.CALL_SECONDS)

    others = [entry("SheetJS", "sheetjs"), entry("xlsxgen", "xlsxgen")]
    yield Contest("A million orders as objects", entry("exceljs, streaming", "exceljs"), others)
    yield Contest(
        "Ten million, from a generator to a slow stream", None, [entry("xlsxgen", "stream")]
    )


def growth_group() -> Iterator[Contest]:
    def entry(make: Callable[[int], growth.Spec], count: int) -> Entry:
        spec = setup.data(f"{make.__name__}-{count}.json", lambda out: json.dump(make(count), out))
        return render(f"{count:,} {make.__name__}", spec)

    sizes = [(make, usual * times) for make, usual in growth.USUAL.items() for times in (1, 10)]
    yield Contest(
        "Many of one thing, and ten times as many", None, [entry(*size) for size in sizes]
    )


def read_group() -> Iterator[Contest]:
    book = setup.DATA / "orders.xlsx"
    setup.run(setup.xlsxgen(), "render", orders_csv(), "--quiet", "-o", book)
    yield Contest(
        "A million orders, from a workbook to CSV",
        Entry("calamine", [setup.rust_peers() / "calamine-csv", book], prints=Prints.OUTPUT),
        [xlsxgen("xlsxgen read", "read", book, prints=Prints.OUTPUT)],
    )


def script_group() -> Iterator[Contest]:
    for title, cells in [("A million", 1_000_000), ("Ten million", 10_000_000)]:
        yield Contest(f"{title} cells through a table script", None, list(script.entries(cells)))


GROUPS: dict[str, Callable[[], Iterator[Contest]]] = {
    "orders": orders_group,
    "shapes": shapes_group,
    "everyday": everyday_group,
    "formulas": formulas_group,
    "reports": reports_group,
    "templates": templates_group,
    "scale": scale_group,
    "api": api_group,
    "python": python_group,
    "node": node_group,
    "dialects": dialects_group,
    "growth": growth_group,
    "read": read_group,
    "script": script_group,
}
