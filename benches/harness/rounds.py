"""Compares programs whose times differ by less than the machine drifts."""

import math
import random
import statistics
from collections.abc import Sequence

from .measure import Entry, measure

FEWEST_ROUNDS = 10


def in_rounds(entries: Sequence[Entry], count: int, limit: int) -> dict[str, list[float]]:
    """By name, its time in each round. The order is shuffled, since a run can slow the next."""
    times: dict[str, list[float]] = {entry.name: [] for entry in entries}
    for _ in range(count):
        for entry in random.sample(entries, len(entries)):
            result = measure(entry, limit)
            if result.is_cut_off:
                raise SystemExit(f"{entry.name} takes over {limit} s, so it has no time to compare")
            times[entry.name].append(result.call_seconds or result.wall_seconds)
    return times


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """The median of the ratios within a round, and its 95% confidence interval."""
    ratios = sorted(one / other for one, other in zip(ours, theirs, strict=True))
    outside = max(0, math.floor((len(ratios) - 1.96 * math.sqrt(len(ratios))) / 2) - 1)
    return f"{statistics.median(ratios):.2f} ({ratios[outside]:.2f} to {ratios[-1 - outside]:.2f})"


def rows(
    entries: Sequence[Entry], baseline: Entry | None, count: int, limit: int
) -> list[dict[str, str]]:
    releases = [entry.as_released() for entry in entries]
    times = in_rounds([*entries, *filter(None, releases)], count, limit)

    def beside(entry: Entry, other: Entry | None) -> str:
        return ratio(times[entry.name], times[other.name]) if other and other != entry else ""

    return [
        {
            "program": entry.name + (" (baseline)" if entry is baseline else ""),
            "median s": f"{statistics.median(times[entry.name]):.3f}",
            "time beside the baseline's": beside(entry, baseline),
            "time beside the release's": beside(entry, release),
        }
        for entry, release in zip(entries, releases, strict=True)
    ]
