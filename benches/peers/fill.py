"""Appends the orders of a CSV file to a workbook's table with openpyxl.

usage: fill.py IN.csv TEMPLATE.xlsx OUT.xlsx
"""

import csv
import datetime
import sys
from pathlib import Path

import openpyxl

source, template, target = sys.argv[1:]
book = openpyxl.load_workbook(template)
sheet = book.active
with Path(source).open(encoding="utf-8", newline="") as lines:
    rows = csv.reader(lines)
    next(rows)
    for number, day, *texts, quantity, price, ratio, paid in rows:
        figures = [int(quantity), float(price), float(ratio), paid == "true"]
        sheet.append([int(number), datetime.date.fromisoformat(day), *texts, *figures])
table = sheet.tables["Table1"]
table.ref = table.autoFilter.ref = sheet.dimensions
book.save(target)
