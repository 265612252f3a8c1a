"""Prints rows as it makes them: python3 generate.py | xlsxgen render -o orders.xlsx"""

import datetime
import json
from collections.abc import Iterator


def orders(count: int) -> Iterator[dict[str, object]]:
    for number in range(1, count + 1):
        day = datetime.date(2026, 1, 1) + datetime.timedelta(days=number % 365)
        yield {"id": number, "day": day.isoformat(), "customer": {"zip": f"{number % 9000:05}"}}


for order in orders(10_000):
    print(json.dumps(order))
