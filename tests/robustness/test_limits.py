"""Input past a limit is refused clearly, within a cap on memory and processor time."""

import contextlib
import itertools
import json
import resource
import subprocess
import zipfile

import pytest

MIB = 1 << 20


@pytest.fixture
def capped(binary, tmp_path):
    """Pipes chunks in for as long as they are taken, and gives the exit status and the messages."""

    def run(chunks, *args, memory=400 * MIB, seconds=60):
        def cap():
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))

        command = [binary, "render", "--threads", "2", "-o", "out.xlsx", *args]
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(command, cwd=tmp_path, preexec_fn=cap, **pipes) as child:
            with contextlib.suppress(BrokenPipeError), child.stdin:
                child.stdin.writelines(chunk.encode() for chunk in chunks)
            return child.wait(), child.stderr.read().decode()

    return run


def endless(start, piece):
    return itertools.chain([start], itertools.repeat(piece * 4096))


def sheet(**keys):
    return [json.dumps({"sheets": [keys]})]


def styles(named):
    return [json.dumps({"styles": named, "sheets": [{}]})]


ROWS = '{"sheets": [{"rows": ['
REFUSED = {
    "endless CSV line": (lambda: endless("a,b\n", "x"), "16 MiB"),
    "endless first line": (lambda: endless("", "x,"), "16 MiB"),
    "unclosed quote": (lambda: endless('a,b\n1,"', "x,y\n"), "16 MiB"),
    "endless NDJSON string": (lambda: endless('{"a": 1}\n{"a": "', "x"), "16 MiB"),
    "endless row of a spec": (lambda: endless(ROWS + "[", "1,"), "16 MiB"),
    "endless string in a spec": (lambda: endless('{"sheets": [{"name": "', "x"), "80 MiB"),
    "brackets": (lambda: ["[" * 1_000_000], "100 deep"),
    "brackets in rows": (lambda: [ROWS + "[" * 1_000_000], "100 deep"),
    "brackets in a style": (lambda: ['{"sheets": [{"style": ' + "[" * 1_000_000], "100 deep"),
    "parentheses": (lambda: sheet(rows=[[{"formula": "(" * 8000}]]), "100 deep"),
    "styles in a circle": (lambda: styles({"a": "b", "b": ["a"]}), "refer to each other"),
    "styles in a chain": (
        lambda: styles({f"s{n}": f"s{n + 1}" for n in range(50_000)}),
        "100 deep",
    ),
    "filled cells": (
        lambda: sheet(ranges=[{"range": "B2:XFD1048576", "style": {"fill": "red"}}]),
        "at most 50000000 cells",
    ),
    "columns of a CSV": (lambda: ["x," * 16_384 + "x\n"], "16384"),
    "columns of a row": (lambda: sheet(rows=[[1] * 16_385]), "16384"),
    "keys of records": (lambda: (f'{{"k{n}": 1}}\n' for n in itertools.count()), "16384"),
    "sheets": (lambda: [json.dumps({"sheets": [{}] * 20_001})], "20000 sheets"),
    "cell formats": (
        lambda: sheet(rows=[[{"value": 1, "style": {"fill": f"#{n:06X}"}}] for n in range(66_000)]),
        "65430",
    ),
    "endless image": (lambda: sheet(images=[{"path": "/dev/zero"}]), "50 MiB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(case, capped, tmp_path):
    chunks, expected = REFUSED[case]
    status, message = capped(chunks())
    assert status == 1 and expected in message and len(message) < 600, message[:2000]
    assert not list(tmp_path.iterdir())


def test_a_sheet_for_each_of_endless_values(capped):
    rows = itertools.chain(["id\n"], (f"{n}\n" for n in itertools.count()))
    status, message = capped(rows, "--split-by", "id")
    assert status == 1 and "20000 sheets" in message, message


def test_a_style_on_the_whole_sheet_fills_no_cell(capped, judge, tmp_path):
    whole = {"range": "A1:XFD1048576", "style": {"fill": "red"}}
    assert capped(sheet(rows=[[1]], ranges=[whole])) == (0, "")
    judge(tmp_path / "out.xlsx")
    xml = zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml")
    assert xml.count(b"<c ") == 1 and b'max="16384"' in xml


def test_styles_that_double_at_each_step(capped):
    doubling = {f"s{n}": [f"s{n + 1}"] * 2 for n in range(90)}
    assert capped(styles({**doubling, "s90": {"bold": True}})) == (0, "")


@pytest.mark.slow
def test_notes_are_not_kept_in_memory(capped, tmp_path):
    row = json.dumps([{"value": 1, "note": "word " * 2_000}]) + ","
    chunks = [ROWS, *[row] * 8_000, "[]]}]}"]
    assert capped(chunks, memory=70 * MIB) == (0, "")
    assert zipfile.ZipFile(tmp_path / "out.xlsx").getinfo("xl/comments1.xml").file_size > 75 * MIB


@pytest.mark.parametrize(
    "formula",
    [
        "SEQUENCE(1e9)",
        'REPT("x",1e12)',
        'SUM(LEN(REPT("x",32000)&SEQUENCE(1000000)))',
        "SUM(SEQUENCE(1000000)*TRANSPOSE(SEQUENCE(10000)))",
        "ROWS(SORT(B:XFD))",
    ],
)
def test_a_huge_formula_is_left_without_a_result(capped, formula):
    spec = sheet(cells={"A1": {"formula": formula}})
    status, messages = capped(spec, "--calculate", "all", memory=1200 * MIB)
    assert (status, "past the limits" in messages) == (1, True), messages
