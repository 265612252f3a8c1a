"""Runs xlsxgen beside its peers and its release, prints Markdown tables and saves them as JSON."""

import argparse
import dataclasses
import json
import os
import platform
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import rounds
from .groups import GROUPS, Contest
from .measure import FAST_TURNS, LIMIT_SECONDS, SLOW_SECONDS, Entry, Result, best_of
from .setup import WORK

RESULTS = WORK / "results.json"


def times(result: Result, other: Result, digits: int, is_call: bool) -> str:
    """A call is compared with the other's call, where that has been timed."""
    ours, theirs = ((is_call and r.call_seconds) or r.wall_seconds for r in (result, other))
    return f"{'over ' * other.is_cut_off}{theirs / ours:.{digits}f}"


def rows(
    result: Result, baseline: Result | None, release: Result | None
) -> Iterator[dict[str, str]]:
    def speeds(is_call: bool) -> dict[str, str]:
        return {
            "times the baseline's speed": times(result, baseline, 1, is_call) if baseline else "",
            "times the release's speed": times(result, release, 2, is_call) if release else "",
        }

    if result.is_cut_off:
        yield {"program": result.name, "wall s": f"over {result.wall_seconds:.0f}"}
        return
    size = (
        f"{result.output_bytes / release.output_bytes:.2f}"
        if release and not release.is_cut_off
        else ""
    )
    yield {
        "program": result.name + (" (baseline)" if result is baseline else ""),
        "wall s": f"{result.wall_seconds:.3f}",
        "CPU s": f"{result.cpu_seconds:.2f}",
        "peak MB": f"{result.peak_bytes / 1e6:.0f}",
        "output MB": f"{result.output_bytes / 1e6:.1f}",
        **speeds(is_call=False),
        "size beside the release's": size,
        "longest stall ms": "",
    }
    if call := result.call_seconds:
        yield {
            "program": f"{result.name}, write call alone",
            "wall s": f"{call:.{3 if call >= 0.1 else 5}f}",
            "peak MB": f"+{result.call_bytes / 1e6:.0f}" if result.call_bytes else "",
            **speeds(is_call=True),
            "longest stall ms": f"{result.stall_seconds * 1e3:.0f}" if result.stall_seconds else "",
        }


def print_table(title: str, body: Sequence[dict[str, str]]) -> None:
    header = [column for column in max(body, key=len) if any(row.get(column) for row in body)]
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
    method = parser.add_mutually_exclusive_group()
    method.add_argument(
        "--runs",
        type=int,
        help=f"the best of so many turns (default: {FAST_TURNS}, or 1 past {SLOW_SECONDS} s)",
    )
    method.add_argument(
        "--rounds", type=int, help="median ratios from so many shuffled rounds; saves nothing"
    )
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
    if args.rounds is not None and args.rounds < rounds.FEWEST_ROUNDS:
        parser.error(f"an interval takes at least {rounds.FEWEST_ROUNDS} rounds")
    return args


def matching(contest: Contest, pattern: str) -> list[Entry]:
    entries = [contest.baseline, *contest.others]
    return [entry for entry in entries if entry and re.search(pattern, entry.name)]


def main() -> None:
    args = arguments()
    WORK.mkdir(parents=True, exist_ok=True)
    # All building and generating is over before anything is timed.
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
        if args.rounds:
            first = contest.baseline if contest.baseline in entries else None
            print_table(contest.title, rounds.rows(entries, first, args.rounds, args.limit))
            continue
        pairs = [(entry, entry.as_released()) for entry in entries]
        best = best_of([entry for pair in pairs for entry in pair if entry], args.runs, args.limit)
        results = [best[entry.name] for entry in entries]
        releases = {entry.name: best[released.name] for entry, released in pairs if released}
        baseline = results[0] if entries[0] is contest.baseline else None
        body = [row for each in results for row in rows(each, baseline, releases.get(each.name))]
        print_table(contest.title, body)
        saved.append(
            {
                "group": group,
                "title": contest.title,
                "baseline": baseline.name if baseline else None,
                "results": [dataclasses.asdict(result) for result in results],
                "release": [dataclasses.asdict(result) for result in releases.values()],
            }
        )
        args.save.write_text(json.dumps({"machine": machine(), "contests": saved}, indent=2) + "\n")
