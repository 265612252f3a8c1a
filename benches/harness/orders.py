"""The standard workload: a million seeded orders of ten mixed columns, in each input format."""

import csv
import datetime
import json
import random
from collections.abc import Iterator
from typing import TextIO

COUNT = 1_000_000
COLUMNS = "id date region product customer reference quantity price ratio paid".split()
REGIONS = ["North", "South", "East", "West", "Nordics", "Iberia", "APAC", "R&D <lab>"]
SYLLABLES = "ka lo mi ra ten vo su del an ber chi do el fa gu né or pi qua sö".split()
SPEC_COLUMNS = [{"header": name} | ({"type": "date"} if name == "date" else {}) for name in COLUMNS]

dump = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def word(rng: random.Random, parts: int) -> str:
    return "".join(rng.choices(SYLLABLES, k=parts)).capitalize()


def rows(count: int = COUNT) -> Iterator[list[object]]:
    rng = random.Random(20261221)
    products = [f"{word(rng, 3)} {rng.randint(100, 999)}" for _ in range(1_000)]
    customers = [f"{word(rng, 2)} {word(rng, 4)}" for _ in range(50_000)]
    start = datetime.date(2020, 1, 1)
    days = [(start + datetime.timedelta(n)).isoformat() for n in range(2_000)]
    for n in range(1, count + 1):
        yield [
            n,
            rng.choice(days),
            rng.choice(REGIONS),
            rng.choice(products),
            rng.choice(customers),
            f"INV-{rng.getrandbits(48):012X}",
            rng.randint(1, 500),
            rng.randint(50, 99_999) / 100,
            round(rng.random(), 6),
            rng.random() < 0.8,
        ]


def as_csv(out: TextIO, count: int = COUNT) -> None:
    table = csv.writer(out, lineterminator="\n")
    table.writerow(COLUMNS)
    table.writerows([*row[:-1], "true" if row[-1] else "false"] for row in rows(count))


def as_ndjson(out: TextIO) -> None:
    out.writelines(dump(dict(zip(COLUMNS, row, strict=True))) + "\n" for row in rows())


def as_spec(out: TextIO) -> None:
    out.write(f'{{"sheets":[{{"name":"orders","columns":{dump(SPEC_COLUMNS)},"rows":')
    write_row_arrays(out)
    out.write("}]}\n")


def as_sorted_spec(out: TextIO) -> None:
    """Sorted keys put the styles after the rows that use them."""
    columns = [c | ({"style": "money"} if c["header"] == "price" else {}) for c in SPEC_COLUMNS]
    styles = {"head": {"color": "white", "fill": "#1F4E79"}, "money": {"format": "#,##0.00"}}
    out.write(f'{{"sheets":[{{"columns":{dump(columns)},')
    out.write('"header_style":"head","name":"orders","rows":')
    write_row_arrays(out)
    out.write(f'}}],"styles":{dump(styles)}}}\n')


def write_row_arrays(out: TextIO) -> None:
    out.writelines((",\n" if n else "[\n") + dump(row) for n, row in enumerate(rows()))
    out.write("\n]")
