"""Seeded CSV data that is unlike the orders."""

import csv
import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TextIO

from .orders import REGIONS, word

COMMON_WORDS = """
the of and to a in is that for it was on with as be at by this had not are but from or have an
they which one you were all we her she there would their will when who him been has more if no out
do so can what up said about other into than its time only could new them some these two may first
then any like my now over such our even most made after also did many before must
""".split()
ONSETS = "b c d f g h l m n p r s t v w br ch cl con de ex in pr re sh st th tr un".split()
RIMES = "a e i o al an ar at ea el en er es ic id il it ol on or ou ul ur".split()
ENDINGS = ["", "", "", *"s s e ed ed ing ly er t tion ment ness able".split()]


def wide(out: TextIO) -> None:
    """3,000 numeric columns, each of its own scale and precision, so a row outgrows 32 KiB."""
    rng = random.Random(1)
    columns = [(10 ** rng.randint(0, 5), rng.randint(1, 5)) for _ in range(3_000)]
    rows = (
        [f"{rng.gauss(scale, scale):.{digits}f}" for scale, digits in columns] for _ in range(1_000)
    )
    write(out, [f"sensor {n}" for n in range(len(columns))], rows)


def sparse(out: TextIO) -> None:
    """An id, 20 text columns and 180 numeric ones, with one cell in twenty filled."""
    rng = random.Random(2)
    labels = [word(rng, 3) for _ in range(200)]

    def row(number: int) -> list[object]:
        cells: list[object] = [number, *[""] * 200]
        for column in rng.sample(range(1, 201), rng.randint(0, 20)):
            cells[column] = rng.choice(labels) if column <= 20 else rng.randint(1, 99_999) / 10
        return cells

    write(out, ["id", *(f"field {n}" for n in range(1, 201))], map(row, range(1, 200_001)))


def runs(out: TextIO) -> None:
    """Ten columns that each keep their value for 20 to 5,000 rows, as in a sorted export."""
    rng = random.Random(3)

    def column(value: Callable[[], object]) -> Iterator[object]:
        while True:
            yield from itertools.repeat(value(), rng.randint(20, 5_000))

    values: dict[str, Callable[[], object]] = {
        "day": lambda: f"2025-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
        "region": lambda: rng.choice(REGIONS),
        "store": lambda: word(rng, 3),
        "manager": lambda: f"{word(rng, 2)} {word(rng, 4)}",
        "status": lambda: rng.choice(["open", "packed", "shipped", "returned"]),
        "open": lambda: rng.choice(["true", "false"]),
        "batch": lambda: rng.randint(100_000, 999_999),
        "quantity": lambda: rng.randint(1, 500),
        "price": lambda: rng.randint(50, 99_999) / 100,
        "rate": lambda: round(rng.random(), 4),
    }
    rows = zip(*map(column, values.values()), strict=True)
    write(out, list(values), itertools.islice(rows, 400_000))


def prose(out: TextIO) -> None:
    """An id, a subject and a paragraph, in words whose frequencies follow Zipf's law."""
    rng = random.Random(4)

    def coin() -> str:
        stem = "".join(rng.choice(ONSETS) + rng.choice(RIMES) for _ in range(rng.randint(1, 3)))
        return stem + rng.choice(ENDINGS)

    # As in real text, the frequent words tend to be the short ones.
    coined = sorted((coin() for _ in range(30_000)), key=lambda w: len(w) + rng.gauss(0, 2))
    vocabulary = list(dict.fromkeys(COMMON_WORDS + coined))
    weights = list(itertools.accumulate(1 / (rank + 2.7) for rank in range(len(vocabulary))))

    def phrase() -> str:
        return " ".join(rng.choices(vocabulary, cum_weights=weights, k=rng.randint(3, 12)))

    def sentence() -> str:
        return ", ".join(phrase() for _ in range(rng.randint(1, 3))).capitalize() + "."

    rows = (
        [n, phrase().capitalize(), " ".join(sentence() for _ in range(rng.randint(3, 12)))]
        for n in range(1, 80_001)
    )
    write(out, ["id", "subject", "body"], rows)


def write(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = csv.writer(out, lineterminator="\n")
    table.writerow(header)
    table.writerows(rows)
