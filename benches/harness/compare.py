"""Runs xlsxgen beside its peers, prints Markdown tables and saves the results as JSON."""

import argparse
import dataclasses
import json
import os
import platform
import re
from collections.abc import Sequence
from pathlib import Path

from .groups import GROUPS
from .measure import FAST_RUNS, SLOW_SECONDS, Result, best_of
from .setup import WORK

RESULTS = WORK / "results.json"
HEADER = ["program", "wall s", "CPU s", "peak MB", "output MB", "times the baseline's speed"]


def table(results: Sequence[Result], baseline: Result | None) -> str:
    def speed(seconds: float, is_call: bool = False) -> str:
        """A call is compared with the baseline's call, where that has been timed."""
        if not baseline:
            return ""
        return f"{((is_call and baseline.call_seconds) or baseline.wall_seconds) / seconds:.1f}"

    rows = [HEADER, ["---", *["---:"] * (len(HEADER) - 1)]]
    for result in results:
        rows.append(
            [
                result.name + (" (baseline)" if result is baseline else ""),
                f"{result.wall_seconds:.2f}",
                f"{result.cpu_seconds:.2f}",
                f"{result.peak_bytes / 1e6:.0f}",
                f"{result.output_bytes / 1e6:.1f}",
                speed(result.wall_seconds),
            ]
        )
        if call := result.call_seconds:
            name = f"{result.name}, write call alone"
            rows.append([name, f"{call:.{2 if call >= 0.1 else 5}f}", *[""] * 3, speed(call, True)])
    return "\n".join(f"| {' | '.join(row if baseline else row[:-1])} |" for row in rows)


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)} (default: all)")
    parser.add_argument(
        "--runs",
        type=int,
        help=f"report the best of so many (default: {FAST_RUNS}, or 1 past {SLOW_SECONDS} s)",
    )
    parser.add_argument("--only", default="", metavar="REGEX", help="the programs to run, by name")
    parser.add_argument("--save", type=Path, default=RESULTS, help="default: %(default)s")
    args = parser.parse_args()
    if unknown := [group for group in args.groups if group not in GROUPS]:
        parser.error(f"no group is called {unknown[0]}; there are {', '.join(GROUPS)}")
    return args


def main() -> None:
    args = arguments()
    WORK.mkdir(parents=True, exist_ok=True)
    # All building and generating is over before anything is timed.
    contests = [(group, contest) for group in args.groups or GROUPS for contest in GROUPS[group]()]
    saved = []
    print(machine())
    for group, contest in contests:
        entries = [
            entry
            for entry in [contest.baseline, *contest.others]
            if entry and re.search(args.only, entry.name)
        ]
        if not entries:
            continue
        results = best_of(entries, args.runs)
        baseline = results[0] if entries[0] is contest.baseline else None
        print(f"\n### {contest.title}\n\n{table(results, baseline)}", flush=True)
        saved.append(
            {
                "group": group,
                "title": contest.title,
                "baseline": baseline.name if baseline else None,
                "results": [dataclasses.asdict(result) for result in results],
            }
        )
        args.save.write_text(json.dumps({"machine": machine(), "contests": saved}, indent=2) + "\n")
    if not saved:
        raise SystemExit(f"no program's name matches {args.only}")
