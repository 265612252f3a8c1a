"""Random templates, each filled twice over, against a plain model of what must result.

The second fill takes the first one's output as its template, as a report that is used again does.
"""

import itertools
import json
import os
import random
import zipfile
from dataclasses import dataclass

import openpyxl
import pytest
import xlsxwriter

from judges import libreoffice

SEEDS = range(int(os.environ.get("XLSXGEN_COMBINATIONS", 32)))
RATES = {"blue": 2, "green": 3, "red": 5}
FIELDS = ["Item", "Team", "Units"]
# Each as a sample row has it, with `#` for that row's number, and its results.
FORMULAS = {
    "Twice": ("=C#*2", lambda rows: [row["Units"] * 2 for row in rows]),
    "Taxed": ("=C#*$B$1", lambda rows: [row["Units"] * 3 for row in rows]),
    "Rate": (
        "=VLOOKUP(B#,Rates!$A$1:$B$3,2,FALSE)",
        lambda rows: [RATES[row["Team"]] for row in rows],
    ),
    "Balance": (None, lambda rows: list(itertools.accumulate(row["Units"] for row in rows))),
}


@dataclass
class Listing:
    name: str
    is_table: bool
    formulas: list
    rows: list

    def lines(self):
        results = [FORMULAS[name][1](self.rows) for name in self.formulas]
        lines = [
            [*(row[name] for name in FIELDS), *(each[at] for each in results)]
            for at, row in enumerate(self.rows)
        ]
        return [FIELDS + self.formulas, *lines, ["Total", None, self.total()], []]

    def total(self):
        return sum(row["Units"] for row in self.rows)


def made_rows(chance, mark, count):
    return [
        {
            "Item": f"{mark} {chance.getrandbits(chance.choice([8, 400])):x}",
            "Team": chance.choice(list(RATES)),
            "Units": chance.randint(1, 9),
        }
        for _ in range(count)
    ]


def write_listing(sheet, top, listing):
    """Returns the number of its total's row."""
    headers, last = FIELDS + listing.formulas, top + len(listing.rows)
    sheet.write_row(f"A{top}", headers)
    if listing.is_table:
        columns = [{"header": header} for header in headers]
        sheet.add_table(
            top - 1, 0, last - 1, len(headers) - 1, {"name": listing.name, "columns": columns}
        )
    for number, line in enumerate(listing.lines()[1:-2], top + 1):
        sheet.write_row(f"A{number}", line[:3])
        for letter, name, result in zip("DEFG", listing.formulas, line[3:], strict=False):
            balance = "=C#" + (f"+{letter}{number - 1}" if number > top + 1 else "")
            formula = (FORMULAS[name][0] or balance).replace("#", str(number))
            sheet.write_formula(f"{letter}{number}", formula, None, result)
    sheet.write(f"A{last + 1}", "Total")
    sheet.write_formula(f"C{last + 1}", f"=SUM(C{top + 1}:C{last})", None, listing.total())
    return last + 1


def design(chance, path):
    listings, totals = [], []
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("S")
        sheet.write_row("A1", ["For {{Who}}", 3])
        for name in ["Parts", "Labour", "Travel"][: chance.randint(1, 3)]:
            formulas = [each for each in FORMULAS if chance.random() < 0.3]
            rows = made_rows(chance, "Sample", 3)
            listings.append(Listing(name, chance.random() < 0.5, formulas, rows))
            totals.append(write_listing(sheet, totals[-1] + 2 if totals else 3, listings[-1]))
        sheet.write(f"A{totals[-1] + 2}", "Signed by")
        rates = book.add_worksheet("Rates")
        for number, line in enumerate(RATES.items()):
            rates.write_row(number, 0, line)
        rates.write_formula("D1", "+".join(f"S!C{row}" for row in totals))
    return listings


def fill(chance, listings, mark):
    """The spec's sheets. Changes `listings` to what they should give."""
    blocks, top = [], 3
    for listing in listings:
        into = listing.name if listing.is_table else f"A{top}"
        top += len(listing.lines())
        # One row of a running balance shows no pattern for the next fill.
        rows = made_rows(
            chance, f"{mark}-{listing.name}", chance.choice([3, 4, 9, 30, 30, 30, 99, 4000])
        )
        block = {"into": into, "rows": rows, "append": chance.random() < 0.3}
        if chance.random() < 0.3:
            block["where"] = "[@Units]>0.5"
            block["sort"] = ["-Units"]
            rows = sorted(rows, key=lambda row: -row["Units"])
        listing.rows = listing.rows * block["append"] + rows
        blocks.append(block)
    chance.shuffle(blocks)
    sheets = [{"name": "S", "blocks": blocks}]
    if chance.random() < 0.5:
        rows = [[mark, {"formula": "Rates!D1*2"}]]
        sheets.insert(chance.randint(0, 1), {"name": "Added", "replace": True, "rows": rows})
    return sheets


def trimmed(line):
    return list(itertools.dropwhile(lambda value: value is None, line[::-1]))[::-1]


def assert_workbook(path, listings, has_added):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    lines = [line for listing in listings for line in listing.lines()]
    found = [trimmed(line) for line in book["S"].iter_rows(values_only=True)]
    assert found == [["For Ann", 3], [], *lines, ["Signed by"]]
    total = sum(listing.total() for listing in listings)
    assert book["Rates"]["D1"].value == total
    assert not has_added or book["Added"]["B1"].value == total * 2
    marks = {row["Item"].split()[0] for listing in listings for row in listing.rows}
    gone = {"Sample", *(f"First-{listing.name}" for listing in listings)} - marks
    with zipfile.ZipFile(path) as archive:
        for name, mark in itertools.product(archive.namelist(), gone):
            assert mark.encode() not in archive.read(name), name


def filled_twice(seed, xlsxgen, tmp_path):
    chance, path = random.Random(seed), tmp_path / "book.xlsx"
    listings = design(chance, path)
    for mark, values in [("First", {"Who": "Ann"}), ("Second", {})]:
        spec = {"template": path.name, "values": values, "sheets": fill(chance, listings, mark)}
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        flags = ["--threads", str(chance.choice([1, 2, 5]))]
        flags += [flag for flag in ["--compact"] if chance.random() < 0.2]
        xlsxgen("render", "spec.json", "-o", path, "--strict", *flags)
        assert_workbook(path, listings, len(spec["sheets"]) > 1)
    return path


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_template_filled_twice_is_the_models(seed, xlsxgen, tmp_path):
    filled_twice(seed, xlsxgen, tmp_path)


@pytest.mark.parametrize("seed", SEEDS[1::16])
def test_the_judges_and_libreoffice_agree(seed, xlsxgen, judge, needs_libreoffice, tmp_path):
    path = filled_twice(seed, xlsxgen, tmp_path)
    judge(path)
    assert libreoffice.recalculate(path, tmp_path) == []
