"""Writes the orders with excelize, with a pivot table or under a password, to standard output.

usage: pivot.py pivot|password IN.csv
"""

import csv
import sys
from pathlib import Path

import excelize

job, source = sys.argv[1:]
with Path(source).open(encoding="utf-8", newline="") as lines:
    header, *rows = csv.reader(lines)
book = excelize.new_file()
sheet = book.new_stream_writer("Sheet1")
sheet.set_row("A1", header)
for number, row in enumerate(rows, 2):
    sheet.set_row(f"A{number}", [int(row[0]), *row[1:6], *map(float, row[6:9]), row[9] == "true"])
sheet.flush()
if job == "pivot":
    book.new_sheet("Summary")
    field = excelize.PivotTableField
    pivot = excelize.PivotTableOptions(
        data_range=f"Sheet1!A1:J{len(rows) + 1}",
        pivot_table_range="Summary!A1:D10",
        rows=[field(data="region")],
        columns=[field(data="paid")],
        data=[field(data="price", subtotal="Sum")],
    )
    book.add_pivot_table(pivot)
book.save_as("out.xlsx", excelize.Options(password="open sesame" if job == "password" else ""))
sys.stdout.buffer.write(Path("out.xlsx").read_bytes())
