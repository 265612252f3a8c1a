"""Runs xlsxgen beside its peers, prints Markdown tables and saves them as JSON."""

import argparse
import dataclasses
import json
import math
import os
import platform
import re
import statistics
from collections.abc import Sequence
from pathlib import Path

from .groups import GROUPS, Contest
from .measure import LIMIT_SECONDS, Entry, Result, in_rounds, median
from .setup import WORK

RESULTS = WORK / "results.json"
ROUNDS_FOR_AN_INTERVAL = 10


def ratio(ours: Sequence[Result], theirs: Sequence[Result]) -> str:
    """The median of the ratios within a round. Calls are compared only where both are timed."""
    ratios = sorted(
        one.call_seconds / other.call_seconds
        if one.call_seconds and other.call_seconds
        else one.wall_seconds / other.wall_seconds
        for one, other in zip(ours, theirs, strict=True)
    )
    text = f"{'over ' * ours[0].is_cut_off}{statistics.median(ratios):.2f}"
    if len(ratios) < ROUNDS_FOR_AN_INTERVAL:
        return text
    # These bound the median with 95% confidence.
    outside = max(0, math.floor((len(ratios) - 1.96 * math.sqrt(len(ratios))) / 2) - 1)
    return f"{text} ({ratios[outside]:.2f} to {ratios[-1 - outside]:.2f})"


def row(entry: Entry, unit: Entry | None, runs: dict[str, list[Result]]) -> dict[str, str]:
    own, released = runs[entry.name], runs.get(f"{entry.name} (release)")
    result = median(own)
    return {
        "program": entry.name,
        "wall s": f"{'over ' * result.is_cut_off}{result.wall_seconds:.2f}",
        "CPU s": f"{result.cpu_seconds:.2f}",
        "peak MB": f"{result.peak_bytes / 1e6:.0f}",
        "output MB": f"{result.output_bytes / 1e6:.1f}",
        "call s": f"{result.call_seconds:.3g}" if result.call_seconds else "",
        "call's MB": f"{result.call_bytes / 1e6:.0f}" if result.call_bytes else "",
        "longest stall ms": f"{result.stall_seconds * 1e3:.0f}" if result.stall_seconds else "",
        "time beside the first's": ratio(own, runs[unit.name]) if unit else "",
        "time beside the release's": ratio(own, released) if released else "",
    }


def print_table(title: str, body: Sequence[dict[str, str]]) -> None:
    header = [column for column in body[0] if any(row.get(column) for row in body)]
    lines = [header, ["---", *["---:"] * (len(header) - 1)]]
    lines += [[row.get(column, "") for column in header] for row in body]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="default: %(default)s")
    parser.add_argument("--release", action="store_true", help="also run the last release")
    parser.add_argument(
        "--limit",
        type=int,
        default=LIMIT_SECONDS,
        metavar="SECONDS",
        help="end a program after so long (default: %(default)s)",
    )
    parser.add_argument("--only", default="", metavar="REGEX", help="the programs to run, by name")
    parser.add_argument("--save", type=Path, default=RESULTS, help="default: %(default)s")
    args = parser.parse_args()
    if unknown := [group for group in args.groups if group not in GROUPS]:
        parser.error(f"no group is called {unknown[0]}; there are {', '.join(GROUPS)}")
    return args


def matching(contest: Contest, pattern: str) -> list[Entry]:
    entries = [contest.unit, *contest.others]
    return [entry for entry in entries if entry and re.search(pattern, entry.name)]


def main() -> None:
    args = arguments()
    WORK.mkdir(parents=True, exist_ok=True)
    # All generating is over before anything is timed.
    contests = [(group, contest) for group in args.groups or GROUPS for contest in GROUPS[group]()]
    chosen = [
        (group, contest, entries)
        for group, contest in contests
        if (entries := matching(contest, args.only))
    ]
    if not chosen:
        raise SystemExit(f"no program's name matches {args.only}")
    saved = []
    print(machine())
    for group, contest, entries in chosen:
        releases = [entry.as_released() for entry in entries if args.release]
        runs = in_rounds([*entries, *filter(None, releases)], args.rounds, args.limit)
        unit = contest.unit if contest.unit in entries else None
        print_table(contest.title, [row(entry, unit, runs) for entry in entries])
        results = [dataclasses.asdict(median(each)) for each in runs.values()]
        saved.append({"group": group, "title": contest.title, "results": results})
        args.save.write_text(json.dumps({"machine": machine(), "contests": saved}, indent=2) + "\n")
