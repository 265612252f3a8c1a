"""Writes two million values of one kind from Python, and prints the seconds that the call took.

usage: values.py KIND OUT.xlsx
"""

import sys
import time
from collections.abc import Callable
from decimal import Decimal

import numpy as np
import pandas as pd

import xlsxgen

CENTS = np.random.default_rng(1).integers(10**7, size=(200_000, 10))

KINDS: dict[str, Callable[[], object]] = {
    "floats": lambda: (CENTS / 100).tolist(),
    "decimals": lambda: [[Decimal(cents).scaleb(-2) for cents in row] for row in CENTS.tolist()],
    "strings": lambda: pd.DataFrame(CENTS).astype(str),
    "categories": lambda: pd.DataFrame(CENTS).astype(str).astype("category"),
    "tall": lambda: pd.DataFrame(CENTS / 100),
    "wide": lambda: pd.DataFrame(CENTS.reshape(-1, 16_000) / 100),
}

kind, target = sys.argv[1:]
data = KINDS[kind]()
start = time.perf_counter()
xlsxgen.write(data, target)
print(time.perf_counter() - start)
