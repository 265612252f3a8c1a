"""Runs programs and measures them."""

import contextlib
import dataclasses
import enum
import os
import random
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import setup

OUT = Path("out.xlsx")
"""Where a command writes its workbook; each run has a scratch folder of its own."""

LIMIT_SECONDS = 600
TIMED_OUT = 124

Command = Sequence[str | Path]


class Prints(enum.Enum):
    NOTHING = enum.auto()
    CALL_SECONDS = enum.auto()
    """The time of its write call alone, and perhaps its extra bytes and its longest stall."""
    OUTPUT = enum.auto()
    """Its result, in place of a workbook at `OUT`."""


@dataclasses.dataclass(frozen=True)
class Entry:
    name: str
    command: Command
    stdin: Command | None = None
    """A command that is piped in. Its CPU time and memory are not counted."""
    prints: Prints = Prints.NOTHING
    release: Callable[[], Path] | None = None
    """Gives the release's build of the command's program, if that is ours."""

    def as_released(self) -> "Entry | None":
        if not self.release:
            return None
        command = [self.release(), *self.command[1:]]
        return Entry(f"{self.name} (release)", command, self.stdin, self.prints)


def xlsxgen(
    name: str, *args: str | Path, stdin: Command | None = None, prints: Prints = Prints.NOTHING
) -> Entry:
    return Entry(name, [setup.xlsxgen(), *args], stdin, prints, setup.release_xlsxgen)


@dataclasses.dataclass(frozen=True)
class Result:
    name: str
    wall_seconds: float
    cpu_seconds: float
    peak_bytes: int
    output_bytes: int
    call_seconds: float | None
    call_bytes: float | None = None
    stall_seconds: float | None = None
    is_cut_off: bool = False
    """Whether it was ended at the time limit."""


def in_rounds(entries: Sequence[Entry], count: int, limit: int) -> dict[str, list[Result]]:
    """Runs each once in each round, in shuffled order, since a run can slow the next."""
    runs: dict[str, list[Result]] = {entry.name: [] for entry in entries}
    for _ in range(count):
        for entry in random.sample(entries, len(entries)):
            so_far = runs[entry.name]
            so_far.append(so_far[0] if so_far and so_far[0].is_cut_off else measure(entry, limit))
            print(f"{so_far[-1].wall_seconds:8.3f} s", entry.name, file=sys.stderr)
    return runs


def median(runs: Sequence[Result]) -> Result:
    """The median of each figure."""

    def of(field: str) -> Any:
        figures = [getattr(run, field) for run in runs]
        return None if None in figures else statistics.median_low(figures)

    return Result(**{field.name: of(field.name) for field in dataclasses.fields(Result)})


def measure(entry: Entry, limit: int) -> Result:
    # A child starts with its parent's peak memory on its account, so a small program,
    # GNU time, has to stand between Python and the one that is measured.
    gnu_time = shutil.which("gtime") or shutil.which("time") or sys.exit("install GNU time")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=setup.WORK)))
        stdout, stderr, peak = folder / "stdout", folder / "stderr", folder / "peak"
        start = time.perf_counter()
        feeder = subprocess.Popen(entry.stdin, stdout=subprocess.PIPE) if entry.stdin else None
        child = subprocess.Popen(
            ["timeout", str(limit), gnu_time, "--format=%M", f"--output={peak}", *entry.command],
            cwd=folder,
            stdin=stack.enter_context(feeder).stdout if feeder else subprocess.DEVNULL,
            stdout=stack.enter_context(stdout.open("wb")),
            stderr=stack.enter_context(stderr.open("wb")),
        )
        if feeder and feeder.stdout:
            feeder.stdout.close()
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        if os.waitstatus_to_exitcode(status) == TIMED_OUT:
            return Result(entry.name, limit, 0, 0, 0, None, is_cut_off=True)

        output = stdout if entry.prints is Prints.OUTPUT else folder / OUT
        finished = output.stat().st_size > 0 if output == stdout else zipfile.is_zipfile(output)
        if status != 0 or not finished or (feeder and feeder.wait() != 0):
            command = shlex.join(map(str, entry.command))
            sys.exit(f"{entry.name} failed: {command}\n{stderr.read_text()}")
        printed = stdout.read_text().split() if entry.prints is Prints.CALL_SECONDS else []
        call, extra, stall = [*map(float, printed), None, None, None][:3]
        return Result(
            name=entry.name,
            wall_seconds=wall,
            cpu_seconds=usage.ru_utime + usage.ru_stime,
            peak_bytes=int(peak.read_text()) * 1024,
            output_bytes=output.stat().st_size,
            call_seconds=call,
            call_bytes=extra,
            stall_seconds=stall,
        )
