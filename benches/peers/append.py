"""Appends the orders of a CSV file to a workbook's first sheet with excelsior-fast.

usage: append.py IN.csv TEMPLATE.xlsx OUT.xlsx
"""

import csv
import sys
from pathlib import Path

import excelsior

source, template, target = sys.argv[1:]
editor = excelsior.Editor(template, excelsior.scan_excel(template)[0])
with Path(source).open(encoding="utf-8", newline="") as lines:
    for row in list(csv.reader(lines))[1:]:
        editor.append_row(row)
editor.save(target)
