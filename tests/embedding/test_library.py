"""The C library, from C and from Python."""

import ctypes
import io
import json
import re
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import openpyxl
import pytest

from judges.programs import ROOT, c_libraries, compile_c

CSV = "region;zip;price\nWest;12345;4,5\nEast;54321;7,25\n"


@pytest.fixture(scope="module")
def libraries():
    return c_libraries()


@pytest.fixture(scope="module")
def render(libraries):
    example = runpy.run_path(ROOT / "examples/in_process.py")
    return partial(example["render"], ctypes.CDLL(libraries[0]))


def rows(book):
    return list(openpyxl.load_workbook(io.BytesIO(book)).active.values)


def refusal(render, source, **options):
    with pytest.raises(ValueError) as raised:
        render(source.encode(), **options)
    return raised.value.args[0]


def test_a_c_program_is_clean_under_valgrind(libraries, tmp_path, judge, xlsxgen):
    program = compile_c(ROOT / "tests/embedding/abi.c", libraries[0], tmp_path)
    valgrind = ["valgrind", "--quiet", "--error-exitcode=9", "--leak-check=full"]
    done = subprocess.run([*valgrind, program], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    assert done.stdout == xlsxgen("--version").stdout
    judge(tmp_path / "spec.xlsx")
    assert openpyxl.load_workbook(tmp_path / "spec.xlsx")["Café"]["A2"].value == 4.5
    data = rows((tmp_path / "data.xlsx").read_bytes())
    assert [row[:3] for row in data[1:]] == [(n, f"item {n}", n + 0.25) for n in range(1, 12001)]


def test_the_c_example_links_statically(libraries, tmp_path, xlsxgen):
    program = compile_c(ROOT / "examples/render.c", libraries[1], tmp_path)
    done = subprocess.run([program, '{"table": true}'], input=CSV.encode(), capture_output=True)
    assert json.loads(done.stderr) == {"sheets": 1, "rows": 2, "warnings": []}
    assert done.stdout == xlsxgen("render", "--table", stdin=CSV.encode()).stdout


def test_the_library_exports_what_the_header_declares(libraries):
    declared = re.findall(r"\b(xlsxgen_\w+)\(", (ROOT / "src/ffi/xlsxgen.h").read_text())
    listing = subprocess.check_output(["nm", "-g", "--defined-only", libraries[0]], text=True)
    assert sorted(line.split()[-1].lstrip("_") for line in listing.splitlines()) == sorted(declared)


def test_the_python_example(libraries, tmp_path, judge):
    script = ROOT / "examples/in_process.py"
    subprocess.run([sys.executable, script, libraries[0]], cwd=tmp_path, check=True)
    judge(tmp_path / "sales.xlsx")
    assert rows((tmp_path / "sales.xlsx").read_bytes())[1] == ("West", 742000)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"sheet": "Q4"}, "--sheet Q4"),
        ({"types": {"zip": "text"}}, "--type zip=text"),
        ({"split_by": "region"}, "--split-by region"),
        ({"table": True, "overflow": "error"}, "--table --overflow error"),
        ({"plain": True, "from": "csv"}, "--plain --from csv"),
        ({"data": {"no_header": True}}, "--no-header"),
        ({"compression": "none", "threads": 1}, "--compression none"),
        ({"compact": True}, "--compact"),
        ({"stream": True}, "--stream"),
    ],
    ids=str,
)
def test_an_option_does_what_its_flag_does(render, xlsxgen, options, flags):
    book, _ = render(CSV.encode(), **options)
    assert book == xlsxgen("render", *flags.split(), stdin=CSV.encode()).stdout
    assert book != render(CSV.encode())[0]


@pytest.mark.parametrize(
    "source",
    [
        '{"sheets": [{"name": "Sales",\n "colums": []}]}',
        '{"sheets": [{"columns": [{"header": "Day", "type": "date"}], "rows": [["\\u0000"]]}]}',
    ],
)
def test_an_error_is_the_command_lines(render, xlsxgen, source):
    printed = xlsxgen("render", "--errors", "json", stdin=source.encode(), status=1).stderr
    error = refusal(render, source, name="<stdin>")
    assert {"level": "error", **error} == json.loads(printed)
    assert error["path"].startswith("sheets[0]")


@pytest.mark.parametrize("name", ["spec", "json", "styleframe", "buffer-xlsx", "js-xlsx-gen"])
def test_formats_have_the_command_lines_names(render, xlsxgen, name):
    printed = xlsxgen("render", "--from", name, "--errors", "json", stdin=b"[1,", status=1).stderr
    assert refusal(render, "[1,", **{"from": name})["message"] == json.loads(printed)["message"]


def test_a_warning_is_reported_or_refused(render):
    source = json.dumps({"sheets": [{"rows": [["x" * 40_000]]}]})
    book, report = render(source.encode(), truncate=True)
    [warning] = report["warnings"]
    assert (warning["kind"], warning["cell"]) == ("limit", "Sheet1!A1")
    assert rows(book) == [("x" * 32_767,)]
    assert refusal(render, source, truncate=True, strict=True)["message"] == warning["message"]


def test_a_spec_among_the_options_takes_the_input_as_its_source(render):
    spec = {"sheets": [{"columns": ["price", "region"], "source": "-"}]}
    book, _ = render(CSV.encode(), spec=spec)
    assert rows(book) == [("price", "region"), (4.5, "West"), (7.25, "East")]
    assert refusal(render, json.dumps(spec))["kind"] == "denied"


def test_a_spec_reads_files_only_in_the_granted_folder(render, tmp_path):
    (tmp_path / "granted").mkdir()
    (tmp_path / "data.csv").write_text(CSV)
    spec = json.dumps({"sheets": [{"source": str(tmp_path / "data.csv")}]})
    assert refusal(render, spec)["kind"] == "denied"
    assert refusal(render, spec, folder=str(tmp_path / "granted"))["kind"] == "denied"
    assert render(spec.encode(), folder=str(tmp_path))[1]["rows"] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"compression": "best"}, "compression: unknown value `best`"),
        ({"data": {"delimter": ";"}}, "unknown key `delimter`"),
        ({"threads": -1}, "threads: expected a whole number"),
        ({"spec": {}, "from": "csv"}, "`from` does not go with `spec`"),
    ],
)
def test_a_wrong_option_is_named(render, options, message):
    error = refusal(render, CSV, **options)
    assert error["kind"] == "usage" and message in error["message"]


def test_calls_run_side_by_side(render):
    sources = [("n\n" + f"{n}\n" * 5000).encode() for n in range(8)]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(render, sources)) == list(map(render, sources))


def test_results_are_stored_unless_declined(render):
    spec = json.dumps({"sheets": [{"rows": [[2, {"formula": "A1*3"}]]}]}).encode()
    books = [render(spec, **options)[0] for options in ({}, {"calculate": "none"})]
    sheets = [openpyxl.load_workbook(io.BytesIO(book), data_only=True).active for book in books]
    assert [sheet["B1"].value for sheet in sheets] == [6, None]


def test_a_template_is_filled(render, tmp_path):
    design = {"sheets": [{"table": {"name": "Orders"}, "columns": ["Item"], "rows": [["old"]]}]}
    template = tmp_path / "design.xlsx"
    template.write_bytes(render(json.dumps(design).encode())[0])
    book, _ = render(b"Item\nTea\n", template=str(template), into="Orders", delimiter=";")
    assert rows(book) == [("Item",), ("Tea",)]
    (tmp_path / "inner").mkdir()
    error = refusal(render, "Item\nTea\n", template=str(template), files=str(tmp_path / "inner"))
    assert "outside the folder" in error["message"]
