"""A disk that fails late, and an input that changes while it is read."""

import json
import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def on_full_quota(binary, tmp_path_factory, tmp_path):
    """`on_full_quota(call, *args)` renders a.csv while that system call fails."""
    library = tmp_path_factory.mktemp("quota") / "quota.so"
    source = Path(__file__).with_name("late_quota.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    (tmp_path / "a.csv").write_text("k\nout\n")

    def run(call, *args):
        environment = os.environ | {"LD_PRELOAD": str(library), "FAILING": call}
        command = [binary, "render", "a.csv", *args]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)

    return run


@pytest.mark.parametrize("call", ["fsync", "close"])
@pytest.mark.parametrize("flags", [["-o", "out.xlsx"], ["--split-by", "k", "-o", "{k}.xlsx"]])
def test_a_late_failure_keeps_the_old_file(on_full_quota, tmp_path, call, flags):
    (tmp_path / "out.xlsx").write_bytes(b"old")
    done = on_full_quota(call, *flags)
    assert done.returncode == 1 and b"cannot write out.xlsx: Disk quota" in done.stderr
    assert (tmp_path / "out.xlsx").read_bytes() == b"old"
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.csv", "out.xlsx"]


def test_a_new_file_is_closed_with_a_check_but_not_synced(on_full_quota, tmp_path):
    assert on_full_quota("close", "-o", "out.xlsx").returncode == 1
    assert not (tmp_path / "out.xlsx").exists()
    assert on_full_quota("fsync", "-o", "out.xlsx").returncode == 0


ROW = b"12345678,some text\n"
SPEC = json.dumps({"sheets": [{"source": "a.csv"}]})
CHANGES = {
    "cut": (lambda path: os.truncate(path, 0), 1),
    "rewritten": (lambda path: path.write_bytes(path.read_bytes().replace(b"1", b"9")), 1),
    "grown": (lambda path: os.truncate(path, path.stat().st_size + 1), 0),
    "deleted": (Path.unlink, 0),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("args", [["a.csv"], [], ["--json", SPEC]], ids=["path", "stdin", "source"])
def test_an_input_that_changes_while_it_is_read(binary, tmp_path, args, change):
    (path := tmp_path / "a.csv").write_bytes(b"id,text\n" + ROW * 160_000)
    os.utime(path, (0, 0))
    # The run waits for its output to be taken, long before the input's end.
    command = [binary, "render", *args, "--stream", "--compression", "none", "--threads", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with path.open() as stdin, subprocess.Popen(command, cwd=tmp_path, stdin=stdin, **pipes) as run:
        run.stdout.read(1)
        apply, status = CHANGES[change]
        apply(path)
        _, stderr = run.communicate(timeout=120)
    assert (run.returncode, b"while it was read" in stderr) == (status, status == 1), stderr
