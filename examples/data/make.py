"""Makes the invented data that the examples read. The same files come out each time."""

import csv
import datetime
import gzip
import io
import math
import random
import struct
import zlib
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


def ledgers() -> None:
    """A year's budget, and the actuals to September. One account has none, and one no budget."""
    budget: list[Row] = []
    actuals: list[Row] = [("2026-08-14", "Support", "Legal", 8400)]
    trends = {"Marketing": 1.34, "Operations": 0.84, "Research": 1.22, "Support": 0.8}
    for department, trend in trends.items():
        for account in ("Salaries", "Software", "Travel", "Training"):
            monthly = chance.randint(20, 60) * (600 if account == "Salaries" else 100)
            for month in range(1, 13):
                budget.append((f"2026-{month:02}-01", department, account, monthly))
                if month <= 9 and (department, account) != ("Research", "Training"):
                    spent = round(monthly * chance.gauss(trend, 0.05))
                    actuals.append((f"2026-{month:02}-25", department, account, spent))
    save("budget.csv", ("Date", "Department", "Account", "Budget"), budget)
    save("actuals.csv", ("Date", "Department", "Account", "Actual"), sorted(actuals, key=str))


def deals() -> Iterator[Row]:
    pins = {"Amara": "k7-elm", "Bram": "p2-fir", "Chen": "w9-oak", "Dara": "t4-ash"}
    for number in sorted(chance.randint(-365, 364) for _ in range(72)):
        rep = chance.choice(list(pins))
        yield (
            day(number),
            rep,
            pins[rep],
            chance.choice(list(CUSTOMERS)),
            chance.randint(8, 90) * 250,
        )


def thumbnail(name: str, color: str, power: float) -> None:
    """A PNG file of a diamond, a disc or a rounded square."""

    def chunk(content: bytes) -> bytes:
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    def line(y: int) -> bytes:
        inside = (abs(x) ** power + abs(y) ** power < 40**power for x in range(-48, 48))
        return b"\0" + b"".join(bytes.fromhex(color if is_in else "FFFFFF") for is_in in inside)

    head = chunk(b"IHDR" + struct.pack(">IIBBBBB", 96, 96, 8, 2, 0, 0, 0))
    pixels = chunk(b"IDAT" + zlib.compress(b"".join(map(line, range(-48, 48)))))
    (HERE / name).write_bytes(b"\x89PNG\r\n\x1a\n" + head + pixels + chunk(b"IEND"))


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
    ledgers()
    save("deals.csv", ("Date", "Rep", "Pin", "Customer", "Amount"), deals())
    thumbnail("raute.png", "2A9D8F", 1)
    thumbnail("kreis.png", "F0A03C", 2)
    thumbnail("quadrat.png", "2F6DB5", 6)


if __name__ == "__main__":
    main()
