"""What the program does for a person at a terminal."""

import contextlib
import os
import pty
import select
import subprocess

import pytest

PATIENCE = 60


@pytest.fixture
def terminal():
    """The end that the program is given, and a function that waits for it to show some text."""
    ours, theirs = pty.openpty()
    shown = bytearray()

    def wait_for(text: str) -> str:
        while text.encode() not in shown:
            assert select.select([ours], [], [], PATIENCE)[0], f"only {shown!r} was shown"
            shown.extend(os.read(ours, 4096))
        return shown.decode(errors="replace")

    yield theirs, wait_for
    for end in (ours, theirs):
        with contextlib.suppress(OSError):
            os.close(end)


def test_a_workbook_never_goes_to_a_terminal(binary, terminal):
    tty, wait_for = terminal
    done = subprocess.run([binary, "render"], input=b"a\n1\n", stdout=tty, stderr=tty)
    assert done.returncode == 2
    assert "PK" not in wait_for("name a file with -o")


def test_a_long_run_shows_progress_and_a_summary(binary, terminal, tmp_path, judge):
    tty, wait_for = terminal
    command = [binary, "render", "-o", tmp_path / "out.xlsx"]
    env = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=tty, env=env) as run:
        run.stdin.write(b"a\n1\n2\n")
        run.stdin.flush()
        wait_for(" read in ")
    assert run.returncode == 0
    wait_for("2 rows in 1 sheet, ")
    judge(tmp_path / "out.xlsx")
