"""Prints a bar chart, as SVG, of the wall times that benches/compare saved."""

import argparse
import json
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .compare import RESULTS
from .measure import Result

WIDTH, LABELS, LONGEST_BAR, ROW, TOP = 800, 270, 380, 30, 64
OURS, THEIRS, INK, FAINT = "#1d7a46", "#a9b2bc", "#1f2328", "#59636e"

PLAIN = "A million orders"
FORMULAS = "A million orders with formulas and their results"
REPORTS = "A million orders, summed up, filtered, sorted or split"
BARS = {
    (PLAIN, "xlsxgen, CSV"): "xlsxgen, plain",
    (
        "A million orders, pivoted or encrypted",
        "xlsxgen, a pivot table",
    ): "xlsxgen, with a pivot table",
    (FORMULAS, "xlsxgen, a share of the total"): "xlsxgen, with a share of the total",
    (FORMULAS, "xlsxgen, a lookup in a later sheet"): "xlsxgen, with a lookup in each row",
    (REPORTS, "xlsxgen, `sort` by two columns"): "xlsxgen, sorted",
    (REPORTS, "xlsxgen, a thousand files"): "xlsxgen, split into 1,000 files",
    (PLAIN, "py-excel-rs"): "py-excel-rs, plain",
    (PLAIN, "jetxl with Polars"): "jetxl with Polars, plain",
    (PLAIN, "rust_xlsxwriter, constant memory"): "rust_xlsxwriter, plain",
}
"""The label of each bar, by its table and its row."""


def add(svg: Element, tag: str, text: str | None = None, **attributes: object) -> None:
    named = {name.replace("_", "-"): str(value) for name, value in attributes.items()}
    SubElement(svg, tag, named).text = text


def draw(title: str, machine: str, results: list[Result]) -> str:
    height = TOP + ROW * len(results) + 12
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {WIDTH} {height}")
    svg.attrib |= {"font-family": "Helvetica, Arial, sans-serif", "font-size": "14", "fill": INK}
    # Its own background keeps the chart legible on a dark page.
    add(svg, "rect", width=WIDTH, height=height, rx=6, fill="white")
    add(svg, "text", title, x=16, y=28, font_size=17, font_weight="bold")
    add(
        svg,
        "text",
        f"Median wall time and peak memory; {machine}",
        x=16,
        y=48,
        font_size=12,
        fill=FAINT,
    )
    slowest = max(result.wall_seconds for result in results)
    for n, result in enumerate(sorted(results, key=lambda result: result.wall_seconds)):
        y = TOP + n * ROW
        length = round(LONGEST_BAR * result.wall_seconds / slowest)
        colour = OURS if result.name.startswith("xlsxgen") else THEIRS
        figures = f"{result.wall_seconds:.2f} s, {result.peak_bytes / 1e6:,.0f} MB"
        add(svg, "text", result.name, x=LABELS - 10, y=y + 16, text_anchor="end")
        add(svg, "rect", x=LABELS, y=y, width=length, height=22, rx=2, fill=colour)
        add(svg, "text", figures, x=LABELS + length + 8, y=y + 16)
    indent(svg)
    return tostring(svg, encoding="unicode")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=RESULTS)
    args = parser.parse_args()
    saved = json.loads(args.results.read_text())
    found = {
        (contest["title"], result["name"]): result
        for contest in saved["contests"]
        for result in contest["results"]
    }
    if missing := [name for title, name in BARS if (title, name) not in found]:
        parser.error(f"{args.results} lacks {missing[0]!r}; run all the groups")
    results = [Result(**found[key] | {"name": label}) for key, label in BARS.items()]
    print(draw("A million rows of ten columns", saved["machine"], results))
