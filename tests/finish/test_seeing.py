"""`check`, `read --to markdown` and `preview`."""

import json
import subprocess

import pytest

WRONG = """{"sheets": [
  {"name": "A", "zoom": 5, "colour": "red",
   "columns": [{"header": "N", "widht": 3}, {"header": "D", "type": "date", "style": "monéy"},
               {"header": "F", "formula": "[@Nope]*2", "style": "monéy"}],
   "rows": [[1, "soon"], [2, "later"]],
   "charts": [{"type": "pie3d"}, {"type": "bar", "y": "Q"}]},
  {"name": "B", "source": "missing.csv", "sort": "X"}
]}"""


@pytest.mark.parametrize("way", ["file", "pipe", "flag"])
def test_check_reports_every_mistake_and_none_that_follows(way, xlsxgen, tmp_path):
    (tmp_path / "spec.json").write_text(WRONG)
    given = {"file": ["spec.json"], "pipe": [], "flag": ["--json", WRONG]}[way]
    done = xlsxgen("check", "--errors", "json", *given, stdin=WRONG.encode(), status=1)
    errors = [json.loads(line) for line in done.stderr.splitlines()]
    assert [(error["line"], error["path"].removeprefix("sheets[0].")) for error in errors] == [
        (2, "zoom"),
        (2, "colour"),
        (3, "columns[0].widht"),
        (3, "columns[1].style"),
        (4, "columns[2].formula"),
        (4, "columns[2].style"),
        (5, "rows[0][1]"),
        (5, "rows[1][1]"),
        (6, "charts[0].type"),
        (6, "charts[1].y[0]"),
        (7, "sheets[1].source"),
    ]


def test_check_stops_at_twenty(xlsxgen):
    spec = json.dumps({"sheets": [{f"key{n}": 1 for n in range(30)}]}).encode()
    assert len(xlsxgen("check", stdin=spec, status=1).stderr.splitlines()) == 20


def test_check_gives_the_layout_and_hints(xlsxgen):
    columns = [{"header": "A long header", "width": 4}, {"header": "D", "format": "yyyy-mm-dd"}]
    columns.append({"header": "Wide", "width": 4, "format": "#,##0"})
    charts = [{"type": "bar", "y": "Wide", "at": at, "height": 100} for at in ("B2", "E4")]
    sheet = {"name": "S", "columns": columns, "rows": [[1, "2026-01-01", 1234567]], "table": True}
    spec = json.dumps({"sheets": [sheet | {"charts": charts, "cells": {"A9": "=A2"}}]}).encode()
    outline = json.loads(xlsxgen("check", "--to", "json", "--strict", stdin=spec).stdout)
    (own,) = outline["sheets"]
    assert (own["name"], own["range"], own["tables"]) == (
        "S",
        "A1:C9",
        [{"range": "A1:C2", "name": "Table1"}],
    )
    expected = [
        "for a formula",
        "date's format",
        "over the data at A1:C2",
        "over the chart",
        "column C",
    ]
    assert len(outline["hints"]) == len(expected)
    assert all(
        part in hint["message"] for part, hint in zip(expected, outline["hints"], strict=True)
    )
    assert xlsxgen("check", stdin=spec).stdout.startswith(b"S  A1:C9\n  block  A1:C2 ")


def test_markdown_has_the_cells_as_they_are_shown(xlsxgen):
    columns = ["A|B", {"header": "Day", "type": "date", "format": "d mmm yy"}, "Ok"]
    columns += [{"header": "Sum", "format": "$#,##0.00;(0)"}, {"header": "Share", "format": "0.0%"}]
    rows = [["x\ny", "2026-10-02", True, 1234.5, 0.125], ["", None, None, -3, 1]]
    spec = json.dumps({"sheets": [{"title": "Title", "columns": columns, "rows": rows}]})
    book = xlsxgen("render", stdin=spec.encode()).stdout
    assert xlsxgen("read", "-", "--to", "markdown", stdin=book).stdout.decode().splitlines() == [
        "Title",
        "",
        "| A\\|B | Day | Ok | Sum | Share |",
        "|---|---|---|---|---|",
        "| x<br>y | 2 Oct 26 | TRUE | $1,234.50 | 12.5% |",
        "|  |  |  | (3) | 100.0% |",
    ]


def test_a_preview_of_data_and_of_a_workbook(xlsxgen, needs_libreoffice, tmp_path):
    xlsxgen("preview", "-o", "a.png", stdin=b"a,b\n1,2\n")
    xlsxgen("render", "-o", "a.xlsx", stdin=b"a,b\n1,2\n")
    xlsxgen("preview", "a.xlsx", "-o", "a.pdf")
    assert [(tmp_path / name).read_bytes()[:4] for name in ("a.png", "a.pdf")] == [
        b"\x89PNG",
        b"%PDF",
    ]


def test_a_preview_without_libreoffice_or_with_one_that_hangs(binary, tmp_path):
    def preview():
        command = [binary, "preview", "--json", "[[1]]", "-o", tmp_path / "a.png", "--timeout", "1"]
        return subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, timeout=30)

    assert b"LibreOffice is not installed" in preview().stderr
    (tmp_path / "soffice").write_text("#!/bin/sh\n/bin/sleep 60\n")
    (tmp_path / "soffice").chmod(0o700)
    assert b"not done after 1 s" in preview().stderr
    assert not (tmp_path / "a.png").exists()


@pytest.mark.parametrize("name", ["a.pdf", "a.PNG", "a.csv", "a.xls", "a.ods"])
def test_render_refuses_the_name_of_another_format(name, xlsxgen, tmp_path):
    assert b"name it .xlsx" in xlsxgen("render", "-o", name, stdin=b"a\n1\n", status=1).stderr
    assert not (tmp_path / name).exists()


def test_help_has_the_page(xlsxgen):
    assert b"\nTEXT_BOX\n" in xlsxgen("help", "spec").stdout
