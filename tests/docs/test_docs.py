"""The specs, commands and programs of the manual work, and its links lead somewhere."""

import gzip
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import msoffcrypto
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
    # The judges take 20 seconds over all the orders, which tests/judges puts before them.
    orders = tmp_path / "examples/data/orders.csv.gz"
    header, *rows = gzip.decompress(orders.read_bytes()).splitlines(keepends=True)
    orders.write_bytes(gzip.compress(b"".join([header, *rows[::25]])))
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
    if spec.startswith('{"password"'):
        file = msoffcrypto.OfficeFile(io.BytesIO((folder / "out.xlsx").read_bytes()))
        file.load_key(password=json.loads(spec)["password"])
        with (folder / "out.xlsx").open("wb") as plain:
            file.decrypt(plain, verify_integrity=True)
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


def programs(page: Path) -> list[tuple[str, str]]:
    kinds = {"python": "py", "js": "mjs", "cjs": "cjs"}
    return [(f"main.{end}", text) for kind, end in kinds.items() for text in blocks(page, kind)]


@pytest.mark.parametrize(("page", "program"), cases(programs))
def test_a_program_runs(folder, program, judge):
    name, text = program
    (folder / name).write_text(text)
    (folder / "node_modules").symlink_to(ROOT / "bindings/node_modules")
    before = {path: path.read_bytes() for path in folder.glob("*.xlsx")}
    runner = sys.executable if name.endswith("py") else "node"
    done = subprocess.run([runner, name], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for book in folder.glob("*.xlsx"):
        if before.get(book) != book.read_bytes():
            judge(book)


def test_the_reference_has_every_word_of_the_schema():
    text = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("spec", "reports", "data"))
    known = set(re.findall(r"[\w$]+", " ".join(re.findall(r"`([^`\n]+)`", text)).replace("-", "_")))
    words = set()

    def note(keys):
        words.update(keys.get("enum", []), keys.get("properties", []), [keys.get("const")])
        return keys

    json.loads((ROOT / "src/spec/schema.json").read_text(), object_hook=note)
    words -= {None, "description", "$ref", "default"}
    words = {word if isinstance(word, str) else json.dumps(word) for word in words}
    assert {word for word in words if not {word, f"__{word}"} & known} == set()


def test_the_number_formats_show_as_the_guide_says(tmp_path, xlsxgen, convert):
    page = (ROOT / "docs/number-formats.md").read_text()
    table = re.findall(r"^\| `(.+)` \| (\S+) \| (.+) \|$", page, re.MULTILINE)
    kind = {str: "datetime"}
    cells = [(code, json.loads(value)) for code, value, _ in table]
    rows = [[{"value": v, "format": code, "type": kind.get(type(v))}] for code, v in cells]
    xlsxgen("render", "--json", json.dumps({"sheets": [{"rows": rows}]}), "-o", "out.xlsx")
    shown = convert(tmp_path / "out.xlsx", "csv:Text - txt - csv (StarCalc):9,34,76").read_text()
    assert len(table) > 10 and shown.splitlines() == [text for *_, text in table]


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
