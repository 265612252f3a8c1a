"""The specs and the commands in the README and in docs/ work, and their links lead somewhere."""

import gzip
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import xlsxwriter

from judges.programs import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
ORDERS = "region,zip,amount\nWest,01234,5\nEast,99999,7\n"


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def cases(find):
    return [
        pytest.param(page, found, id=f"{page.name}-{number}")
        for page in PAGES
        for number, found in enumerate(find(page), 1)
    ]


def specs(page: Path) -> list[str]:
    return [text for text in blocks(page, "json") if not text.startswith('{"level"')]


def commands(page: Path) -> list[str]:
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [line for line in lines if re.search(r"(^|\| )xlsxgen ", line)]


@pytest.fixture
def folder(page, tmp_path):
    """The files that the pages speak of."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name in ("north.csv", "export.csv", "orders.csv"):
        (tmp_path / name).write_text(ORDERS)
    (tmp_path / "south.ndjson.gz").write_bytes(gzip.compress(b'{"region": "South"}\n'))
    (tmp_path / "parts.json").write_text('[{"name": "Bolt"}]')
    (tmp_path / "table.ts").write_text("table { name; }")
    (tmp_path / "stock.json").write_text("".join(specs(page)[:1]))
    (tmp_path / "psql").write_text("#!/bin/sh\ncat orders.csv\n")
    (tmp_path / "psql").chmod(0o755)
    for name in ("book.xlsx", "plain.xlsx", "sales.xlsx"):
        with xlsxwriter.Workbook(tmp_path / name) as book:
            for sheet in map(book.add_worksheet, ("Sales", "Q1")):
                for index, row in enumerate(
                    [["region", "a", "b"], *[["West", "x", n] for n in range(5)]]
                ):
                    sheet.write_row(index, 0, row)
    return tmp_path


@pytest.mark.parametrize(("page", "spec"), cases(specs))
def test_a_spec_renders(folder, spec, xlsxgen, judge):
    (folder / "spec.json").write_text(spec)
    xlsxgen("render", "spec.json", "-o", "out.xlsx")
    judge(folder / "out.xlsx")


@pytest.mark.parametrize(("page", "command"), cases(commands))
def test_a_command_runs(folder, command, binary, judge):
    before = {path: path.read_bytes() for path in folder.glob("*.xlsx")}
    path = os.pathsep.join([str(binary.parent), str(folder), os.environ["PATH"]])
    shell = ["bash", "-o", "pipefail", "-c", command]
    env = os.environ | {"PATH": path}
    done = subprocess.run(shell, cwd=folder, env=env, input=b"", capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    for book in folder.glob("*.xlsx"):
        if before.get(book) != book.read_bytes():
            judge(book)


def test_the_readme_shows_the_spec_of_its_picture():
    shown = json.loads(specs(ROOT / "README.md")[0])
    assert shown == json.loads((ROOT / "examples/quarter.json").read_text())


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
        for file, heading in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                anchors = [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]
                assert heading in anchors, f"{page.name}: {file}#{heading}"
