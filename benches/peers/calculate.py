"""Gives the formulas of a workbook their results with formualizer.

usage: calculate.py IN.xlsx OUT.xlsx
"""

import sys
from pathlib import Path

import formualizer

source, target = sys.argv[1:]
book = formualizer.load_workbook(source)
book.evaluate_all()
Path(target).write_bytes(book.to_xlsx_bytes())
