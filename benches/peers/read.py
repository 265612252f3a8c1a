"""Reads a workbook into a polars frame, and prints its shape.

usage: read.py xlsxgen|fastexcel IN.xlsx
"""

import sys

import polars

reader, source = sys.argv[1:]
if reader == "xlsxgen":
    import xlsxgen

    print(polars.DataFrame(xlsxgen.read(source)).shape)
else:
    import fastexcel

    print(fastexcel.read_excel(source).load_sheet(0).to_polars().shape)
