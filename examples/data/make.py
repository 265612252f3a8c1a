"""Makes the invented data that the examples read. The same files come out each time."""

import csv
import datetime
import gzip
import io
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

Row = Sequence[object]

HERE = Path(__file__).parent
NEW_YEAR = datetime.datetime(2026, 1, 1)
REGIONS = {"North": 3, "South": 2, "East": 4, "West": 5}
PRICES = {
    "Desk": 349.0, "Chair": 189.5, "Lamp": 39.9, "Shelf": 119.0, "Monitor": 229.9,
    "Keyboard": 59.9, "Headset": 79.0, "Webcam": 64.5, "Dock": 149.0, "Whiteboard": 99.9,
    "Cabinet": 259.0, "Footrest": 29.9, "Mouse": 24.9, "Cable": 9.9,
}  # fmt: skip
CUSTOMERS = {
    "Acme Ltd": "12 Mill Lane\nLeeds LS1 4AB",
    "Birch & Co": "3 Harbour Road\nBristol BS1 5TT",
    "Corvid Labs": "88 King Street\nGlasgow G1 5QT",
}
chance = random.Random(2026)


def save(name: str, header: Row, rows: Iterable[Row]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    content = text.getvalue().encode()
    (HERE / name).write_bytes(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)


def day(number: float) -> datetime.date:
    return (NEW_YEAR + datetime.timedelta(days=number)).date()


def sales(count: int) -> Iterator[Row]:
    for number in sorted(chance.triangular(-150, 480, 300) % 365 for _ in range(count)):
        product = chance.choice(list(PRICES))
        yield day(number), product, chance.randint(1, 9), f"{PRICES[product]:.2f}"


def readings() -> Iterator[Row]:
    weather = 0.0
    for hour in range(365 * 24):
        weather = weather * 0.98 + chance.gauss(0, 0.4)
        degrees = 11 - 9 * math.cos(hour / 1394) - 2 * math.cos(hour * math.pi / 12) + weather
        yield NEW_YEAR + datetime.timedelta(hours=hour), f"{degrees:.1f}"


def closes() -> Iterator[Row]:
    prices = {"ALP": 84.0, "BRK": 61.0, "CYN": 112.0}
    for number in (number for number in range(180) if day(number).weekday() < 5):
        for symbol in prices:
            prices[symbol] *= chance.gauss(1.001, 0.014)
            yield day(number), symbol, f"{prices[symbol]:.2f}"


def invoice_lines() -> Iterator[Row]:
    for number, (customer, address) in enumerate(CUSTOMERS.items()):
        for item in chance.sample(list(PRICES), 3 + 2 * number):
            line = item, chance.randint(1, 6), f"{PRICES[item]:.2f}"
            yield f"INV-{1041 + number}", day(334), customer, address, *line


def main() -> None:
    columns = "Date", "Product", "Quantity", "Price"
    for region, weight in REGIONS.items():
        save(f"{region}.csv", columns, sales(8 * weight))
    regions = chance.choices(list(REGIONS), list(REGIONS.values()), k=50_000)
    orders = ((region, *sale) for region, sale in zip(regions, sales(50_000), strict=True))
    save("orders.csv.gz", ("Region", *columns), orders)
    save("readings.csv.gz", ("Time", "Temperature"), readings())
    save("closes.csv", ("Date", "Symbol", "Close"), closes())
    header = "Invoice", "Date", "Customer", "Address", "Item", "Quantity", "Price"
    save("invoice-lines.csv", header, invoice_lines())


if __name__ == "__main__":
    main()
