"""Six seeded workloads of 200,000 rows that are as ordinary as the orders, and slower."""

import csv
import datetime
import functools
import json
import random
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from . import setup

ROWS = 200_000
START = datetime.datetime(2024, 1, 1)


class Dice(random.Random):
    """Random numbers, and words from a vocabulary of 5,000."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        letters = "abcdefghijklmnoprstu"
        self.words = ["".join(self.choices(letters, k=self.randint(3, 9))) for _ in range(5_000)]

    def word(self) -> str:
        return self.choice(self.words)


def moment(seconds: float) -> str:
    return (START + datetime.timedelta(seconds=seconds)).isoformat()


def sensor(rng: Dice, out: TextIO) -> None:
    table = csv.writer(out)
    table.writerow("at a b c d e f g h i".split())
    table.writerows(
        [moment(n * 7.123), *(rng.gauss(0, 10 ** (k % 4)) for k in range(9))] for n in range(ROWS)
    )


def contacts(rng: Dice, out: TextIO) -> None:
    table = csv.writer(out, quoting=csv.QUOTE_ALL)
    table.writerow("id email name created amount url status note score flag".split())
    table.writerows(
        [
            uuid.UUID(int=rng.getrandbits(128)),
            f"{rng.word()}.{rng.word()}@example.com",
            f"{rng.word()}, {rng.word()}".title(),
            moment(rng.randrange(10**8)) + "Z",
            f"{rng.randrange(10**7) / 100:,.2f}",
            f"https://example.com/{rng.word()}/{n}",
            rng.choice(["open", "won", "lost", ""]),
            " ".join(rng.choices(rng.words, k=rng.choice([0, 0, 0, 3, 8]))),
            rng.choice(["", rng.randrange(100)]),
            rng.choice("YN"),
        ]
        for n in range(ROWS)
    )


def events(rng: Dice, out: TextIO) -> None:
    def event(number: int) -> object:
        return {
            "id": number,
            "user": {
                "name": rng.word(),
                "geo": {"lat": rng.uniform(-90, 90), "lon": rng.uniform(-180, 180)},
            },
            "tags": [rng.word(), rng.word()],
            "at": moment(number),
            "ok": True,
            **({"error": rng.word()} if number % 7 == 0 else {}),
            "n": rng.randrange(1000),
            "text": "é " + rng.word(),
        }

    out.writelines(json.dumps(event(n)) + "\n" for n in range(ROWS))


def named_styles(rng: Dice, out: TextIO) -> None:
    def cell() -> object:
        return {"value": rng.randrange(1000), "style": rng.choice(["red", "green"])}

    write_spec(out, lambda _: [cell() for _ in range(10)])


def inline_styles(rng: Dice, out: TextIO) -> None:
    def cell() -> object:
        value, fill = rng.randrange(1000), rng.choice(["#FF0000", "#00FF00"])
        return {"value": value, "style": {"fill": fill, "bold": True}}

    write_spec(out, lambda _: [cell() for _ in range(10)])


def cell_formulas(_: Dice, out: TextIO) -> None:
    def row(n: int) -> list[object]:
        formulas = [f"A{n}*B{n}", f"IF(C{n}>2,SUM(A{n}:H{n}),0)"]
        return [n, *range(2, 9), *({"formula": formula} for formula in formulas)]

    write_spec(out, row)


def write_spec(out: TextIO, row: Callable[[int], list[object]]) -> None:
    styles = {"red": {"color": "red"}, "green": {"color": "green"}}
    out.write(f'{{"styles": {json.dumps(styles)}, "sheets": [{{"rows": [')
    out.writelines((", " if n > 1 else "") + json.dumps(row(n)) for n in range(1, ROWS + 1))
    out.write("]}]}")


WORKLOADS: dict[str, Callable[[Dice, TextIO], None]] = {
    "sensor.csv": sensor,
    "contacts.csv": contacts,
    "events.ndjson": events,
    "named-styles.json": named_styles,
    "inline-styles.json": inline_styles,
    "cell-formulas.json": cell_formulas,
}


def files() -> list[Path]:
    # They draw on one sequence of random numbers, so none can be made without those before it.
    if not all((setup.DATA / name).exists() for name in WORKLOADS):
        for name in WORKLOADS:
            (setup.DATA / name).unlink(missing_ok=True)
    rng = Dice(1)
    return [setup.data(name, functools.partial(write, rng)) for name, write in WORKLOADS.items()]
