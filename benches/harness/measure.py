"""Runs programs and measures them."""

import contextlib
import dataclasses
import enum
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path

from . import setup

OUT = Path("out.xlsx")
"""Where a command writes its workbook; each run has a scratch folder of its own."""

SLOW_SECONDS = 5
FAST_TURNS = 3
BRIEF_SECONDS = 2
"""A briefer program runs three times in each turn. A virtual machine gives idle memory back to its
host, and the first program to need it again can take twice its time."""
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
    release: Path | None = None
    """The release's build of the command's program, if that is ours."""

    def as_released(self) -> "Entry | None":
        if not self.release:
            return None
        command = [self.release, *self.command[1:]]
        return Entry(f"{self.name} (release)", command, self.stdin, self.prints)


def xlsxgen(
    name: str, *args: str | Path, stdin: Command | None = None, prints: Prints = Prints.NOTHING
) -> Entry:
    return Entry(name, [setup.xlsxgen(), *args], stdin, prints, setup.release_xlsxgen())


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
    runs: int = 1
    is_cut_off: bool = False
    """Whether it was ended at the time limit."""


def best_of(entries: Sequence[Entry], turns: int | None, limit: int) -> dict[str, Result]:
    """Takes the entries in turn, so that a busy spell on the machine slows all alike."""
    results: list[list[Result]] = [[] for _ in entries]
    for _ in range(turns or FAST_TURNS):
        for entry, so_far in zip(entries, results, strict=True):
            if turns or not so_far or so_far[0].wall_seconds <= SLOW_SECONDS:
                so_far.extend(one_turn(entry, limit))
    return {each[0].name: summarise(each) for each in results}


def one_turn(entry: Entry, limit: int) -> list[Result]:
    runs = [measure(entry, limit)]
    if runs[0].wall_seconds < BRIEF_SECONDS:
        runs += [measure(entry, limit) for _ in range(2)]
    print(*(f"{run.wall_seconds:8.3f} s" for run in runs), entry.name, file=sys.stderr)
    return runs


def summarise(runs: Sequence[Result]) -> Result:
    """The best times, and the worst memory."""
    return dataclasses.replace(
        min(runs, key=lambda run: run.wall_seconds),
        call_seconds=min((run.call_seconds for run in runs if run.call_seconds), default=None),
        peak_bytes=max(run.peak_bytes for run in runs),
        call_bytes=max((run.call_bytes for run in runs if run.call_bytes), default=None),
        stall_seconds=max((run.stall_seconds for run in runs if run.stall_seconds), default=None),
        runs=len(runs),
    )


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
