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
    """Programs that do the same job, and the one whose time counts as 1."""

    title: str
    unit: Entry | None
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


def baseline(types: str, csv: Path) -> Entry:
    command: Command = [setup.rust_peers() / "rust-xlsxwriter", types, csv, OUT]
    return Entry("rust_xlsxwriter, constant memory", command)


def python_peer(name: str, peer: str, csv: Path) -> Entry:
    return Entry(name, [setup.python_peers(), setup.BENCHES / "peers/write.py", peer, csv, OUT])


def orders_csv() -> Path:
    return setup.data("orders.csv", orders.as_csv)


def orders_ndjson() -> Path:
    return setup.data("orders.ndjson", orders.as_ndjson)


def orders_group() -> Iterator[Contest]:
    csv = orders_csv()
    sorted_spec = setup.data("orders-sorted.json", orders.as_sorted_spec)
    yield Contest(
        "A million orders",
        render("CSV", csv),
        [
            baseline(ORDER_TYPES, csv),
            python_peer("py-excel-rs", "py-excel-rs", csv),
            python_peer("jetxl with Polars", "jetxl", csv),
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
        yield Contest(title, render("CSV", csv), [baseline(types, csv)])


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
    peer = Entry(
        "formualizer", [setup.python_peers(), setup.BENCHES / "peers/calculate.py", book, OUT]
    )
    yield Contest("That report on 50,000 orders", render("from CSV", spec), [peer])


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
            unreleased("a column of links", reports.links(csv)),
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


def pivots_group() -> Iterator[Contest]:
    def pivot(csv: Path) -> Entry:
        return unreleased("a pivot table", reports.pivot(csv))

    def password(csv: Path) -> Entry:
        secret = setup.data("password.txt", lambda out: print("open sesame", file=out))
        # An encrypted workbook is no zip archive.
        entry = xlsxgen("xlsxgen, a password", "render", csv, "--password-file", secret)
        return dataclasses.replace(entry, prints=Prints.OUTPUT, release=None)

    csv = orders_csv()
    yield Contest(
        "A million orders, pivoted or encrypted", render("plain", csv), [pivot(csv), password(csv)]
    )
    few = setup.data("orders-20000.csv", functools.partial(orders.as_csv, count=20_000))
    for ours, job in [(pivot(few), "pivot"), (password(few), "password")]:
        command: Command = [setup.python_peers(), setup.BENCHES / "peers/pivot.py", job, few]
        yield Contest(
            f"20,000 orders and a {job}", ours, [Entry("excelize", command, prints=Prints.OUTPUT)]
        )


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
    pivoted = setup.DATA / "template-with-pivot.xlsx"
    pivot = ["--summary-by", "region", "--across", "paid", "--total", "quantity", "--pivot"]
    setup.run(setup.xlsxgen(), "render", few, "--table", *pivot, "--quiet", "-o", pivoted)

    def filled(label: str, rows: Path, book: Path, *flags: str) -> Entry:
        return render(label, rows, "--template", book, "--into", "Table1", *flags)

    python = setup.python_peers("excelsior.txt", "excelsior")
    peer = Entry("excelsior-fast", [python, setup.BENCHES / "peers/append.py", few, large, OUT])
    yield Contest(
        "A million orders in a template",
        render("a new workbook", csv),
        [
            filled("into a table", csv, small),
            filled("into a table with a calculated column and its total", csv, summed),
            filled("into a table that a pivot table reads", csv, pivoted),
        ],
    )
    yield Contest(
        "Ten more orders",
        filled("appended", few, large, "--append"),
        [peer],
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
    for count in (cells, 10 * cells):
        entries = [render(name, dialects.document(name, count)) for name in dialects.FORMATS]
        yield Contest(f"{count:,} cells in each format", None, entries)


def api_group() -> Iterator[Contest]:
    writers = {
        "cells": "xlsxgen, cells",
        "cells-alone": "xlsxgen, cells, one thread",
        "serde": "xlsxgen, serde",
        "peer-constant": "rust_xlsxwriter, constant memory",
    }
    styled = {
        "style-ids": "xlsxgen, styles by id",
        "style-names": "xlsxgen, styles by name",
        "style-values": "xlsxgen, a Style built for each cell",
        "peer-styled": "rust_xlsxwriter, constant memory",
    }

    def entry(writer: str, size: str) -> Entry:
        command: Command = [setup.rust_api(), writer, size, orders_csv(), OUT]
        release = None if writer.startswith("peer") else setup.release_api
        name = (writers | styled).get(writer, "rust_xlsxwriter")
        return Entry(name, command, prints=Prints.CALL_SECONDS, release=release)

    first, *others = (entry(writer, "all") for writer in writers)
    yield Contest("A million orders in memory, through the API", first, others)
    first, *others = (entry(writer, "all") for writer in styled)
    yield Contest("The same, with a style of its own on every cell", first, others)
    first, *others = (entry(writer, "ten") for writer in ["cells", "peer-default"])
    yield Contest("Ten orders: 1,001 workbooks in one process, and the median call", first, others)


def python_group() -> Iterator[Contest]:
    python, csv = setup.python_package(), orders_csv()

    def entry(kind: str, writer: str) -> Entry:
        command: Command = [python, setup.BENCHES / "peers/frames.py", kind, writer, csv, OUT]
        return Entry(f"{writer}, {kind}", command, prints=Prints.CALL_SECONDS)

    for title, kind, writers in [
        ("A million orders in a polars frame", "polars", ["xlsxgen", "jetxl", "rapidxlsx"]),
        (
            "100,000 orders in a pandas frame",
            "pandas",
            ["xlsxgen", "to_excel-xlsxgen", "to_excel-xlsxwriter"],
        ),
        ("A million orders in a list of dicts", "dicts", ["xlsxgen", "rapidxlsx"]),
    ]:
        first, *others = (entry(kind, writer) for writer in writers)
        yield Contest(title, first, others)
    yield Contest("Ten million orders from a generator", None, [entry("generator", "xlsxgen")])

    for title, kinds in [
        ("Two million numbers in lists", ["floats", "decimals"]),
        ("Two million texts that hardly repeat, in pandas", ["strings", "categories"]),
        ("Two million numbers in pandas, in 10 columns or 16,000", ["tall", "wide"]),
    ]:
        script = setup.BENCHES / "peers/values.py"
        first, *others = (
            Entry(kind, [python, script, kind, OUT], prints=Prints.CALL_SECONDS) for kind in kinds
        )
        yield Contest(title, first, others)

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
    node = setup.node()

    def entry(name: str, writer: str, count: int) -> Entry:
        command: Command = [
            *node,
            setup.BENCHES / "peers/rows.js",
            writer,
            str(count),
            orders_ndjson(),
            OUT,
        ]
        return Entry(name, command, prints=Prints.CALL_SECONDS)

    peer = entry("exceljs, streaming", "exceljs", 200_000)
    yield Contest(
        "200,000 orders as objects, in a first call", entry("xlsxgen", "xlsxgen", 200_000), [peer]
    )
    others = [
        entry("a million objects", "xlsxgen", 10**6),
        entry("ten million, from a generator to a slow stream", "stream", 10**7),
    ]
    yield Contest("More orders from Node", None, others)


def browser_group() -> Iterator[Contest]:
    script, folder = setup.BENCHES / "peers/browser.js", setup.web()
    first, *others = (
        Entry(
            name, ["node", script, name, folder, orders_ndjson(), OUT], prints=Prints.CALL_SECONDS
        )
        for name in ("xlsxgen", "write-excel-file", "sheetjs", "exceljs")
    )
    yield Contest("200,000 orders as objects in Chromium, with loading", first, others)


def growth_group() -> Iterator[Contest]:
    def entry(make: Callable[[int], growth.Spec], count: int) -> Entry:
        spec = setup.data(f"{make.__name__}-{count}.json", lambda out: json.dump(make(count), out))
        return render(f"{count:,} {make.__name__}", spec)

    sizes = [(make, usual * times) for make, usual in growth.USUAL.items() for times in (1, 10)]
    yield Contest(
        "Many of one thing, and ten times as many", None, [entry(*size) for size in sizes]
    )


def read_group() -> Iterator[Contest]:
    python, script = setup.python_package(), setup.BENCHES / "peers/read.py"
    few = setup.data("orders-200000.csv", functools.partial(orders.as_csv, count=200_000))
    ours, theirs = setup.DATA / "orders.xlsx", setup.DATA / "orders-by-xlsxwriter.xlsx"
    setup.run(setup.xlsxgen(), "render", orders_csv(), "--quiet", "-o", ours)
    setup.run(python, setup.BENCHES / "peers/write.py", "xlsxwriter", few, theirs)
    setup.run("soffice", "--headless", "--convert-to", "xlsx", "--outdir", setup.DATA, few)
    for title, book in [
        ("A million orders that xlsxgen wrote", ours),
        ("200,000 that XlsxWriter wrote", theirs),
        ("200,000 that LibreOffice wrote", few.with_suffix(".xlsx")),
    ]:
        yield Contest(
            f"{title}, to CSV",
            xlsxgen("xlsxgen read", "read", book, prints=Prints.OUTPUT),
            [Entry("calamine", [setup.rust_peers() / "calamine-csv", book], prints=Prints.OUTPUT)],
        )
        first, *others = (
            Entry(reader, [python, script, reader, book], prints=Prints.OUTPUT)
            for reader in ("xlsxgen", "fastexcel")
        )
        yield Contest(f"{title}, into a polars frame", first, others)

    def sheets(count: int) -> Entry:
        book = setup.DATA / f"sheets-{count}.xlsx"
        spec = formulas.spec(book.stem, *[{"source": "orders-100.csv"}] * count)
        setup.run(setup.xlsxgen(), "render", spec, "--quiet", "-o", book)
        return render(f"{count:,} sheets", book)

    setup.data("orders-100.csv", functools.partial(orders.as_csv, count=100))
    yield Contest("Sheets of 100 orders, as input", sheets(300), [sheets(3000)])


def script_group() -> Iterator[Contest]:
    for title, cells in [("A million", 1_000_000), ("Ten million", 10_000_000)]:
        yield Contest(f"{title} cells through a table script", None, list(script.entries(cells)))


GROUPS: dict[str, Callable[[], Iterator[Contest]]] = {
    "orders": orders_group,
    "shapes": shapes_group,
    "everyday": everyday_group,
    "formulas": formulas_group,
    "reports": reports_group,
    "pivots": pivots_group,
    "templates": templates_group,
    "scale": scale_group,
    "api": api_group,
    "python": python_group,
    "node": node_group,
    "browser": browser_group,
    "dialects": dialects_group,
    "growth": growth_group,
    "read": read_group,
    "script": script_group,
}
