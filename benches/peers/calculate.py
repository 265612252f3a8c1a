"""Gives the formulas of a workbook their results with another engine.

usage: calculate.py ironcalc|formualizer IN.xlsx OUT.xlsx

It prints the seconds that calculating took, without loading and saving.
"""

import pathlib
import sys
import time


def with_ironcalc(source: str, target: str) -> float:
    import ironcalc

    model = ironcalc.load_from_xlsx(source)
    start = time.perf_counter()
    model.evaluate()
    seconds = time.perf_counter() - start
    model.save_to_xlsx(target)
    return seconds


def with_formualizer(source: str, target: str) -> float:
    import formualizer

    book = formualizer.load_workbook(source)
    start = time.perf_counter()
    book.evaluate_all()
    seconds = time.perf_counter() - start
    pathlib.Path(target).write_bytes(book.to_xlsx_bytes())
    return seconds


if __name__ == "__main__":
    peer, source, target = sys.argv[1:]
    print({"ironcalc": with_ironcalc, "formualizer": with_formualizer}[peer](source, target))
