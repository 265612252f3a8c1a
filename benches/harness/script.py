"""The orders through a table script, with each kind of load."""

import csv
import functools
from collections.abc import Iterator
from typing import TextIO

from . import orders, setup
from .measure import OUT, Entry, xlsxgen

TABLE = """\
table Orders border thinbottom {
  id; date width 12; region;
  group Sale color darkblue { product width 20; customer width 24; reference width 18; }
  group Amount { quantity number ","; price number "0.00"; ratio number "%"; }
  paid align center;
}
"""


def records(count: int) -> Iterator[str]:
    return (orders.dump(dict(zip(orders.COLUMNS, row, strict=True))) for row in orders.rows(count))


def as_array(count: int, out: TextIO) -> None:
    out.writelines((",\n" if n else "[\n") + record for n, record in enumerate(records(count)))
    out.write("\n]\n")


def as_lines(count: int, out: TextIO) -> None:
    out.writelines(record + "\n" for record in records(count))


def as_csv(count: int, out: TextIO) -> None:
    table = csv.writer(out, lineterminator="\n")
    table.writerow(orders.COLUMNS)
    table.writerows(orders.rows(count))


def write_script(load: str, out: TextIO) -> None:
    out.write(f"{TABLE}{load}\n")


def entries(cells: int) -> Iterator[Entry]:
    count = cells // len(orders.COLUMNS)
    for label, suffix, write, statement in [
        ("JSON", "json", as_array, "load {};"),
        ("line by line", "ndjson", as_lines, "load {} linebyline;"),
        ("CSV", "csv", as_csv, "loadcsv {} withheader;"),
    ]:
        data = setup.data(f"script-{count}.{suffix}", functools.partial(write, count))
        load = statement.format(orders.dump(str(data)))
        script = setup.data(f"{data.name}.ts", functools.partial(write_script, load))
        yield xlsxgen(f"xlsxgen script, {label}", "script", script, "-o", OUT)
