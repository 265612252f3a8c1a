"""Random formulas over random cells have the results that LibreOffice gives them.

LibreOffice is known to differ from Excel in these ways, which the formulas stay clear of:

- TRUE and FALSE are numbers there: in ranges, in comparisons, and when joined to text.
- Text is compared with regard to case by `<` and `>`, and a blank cell is found by a search for 0.
- A search of sorted numbers for a blank finds nothing, where Excel looks for 0.
- Many errors have other codes, so any error counts as the same as another.
- Text that is no number is 0 or an error by a setting, and days before March 1900 are one off.
- 0^0 is 1, and CEILING and FLOOR refuse other signs than Excel does.
- PERCENTRANK rounds, and MODE gives the lowest of numbers that are equally common.

Version 7.4 has no LAMBDA, no TEXTSPLIT and no function that reshapes an array.
"""

import datetime
import json
import random
import string

import openpyxl
import pytest

from judges import libreoffice

ROWS = 40
WORDS = ["ant", "Ant", "bee", "cat fish", "dog", " eel  x", "fox-1"]

# N is a number, W a small whole one, T text, B a condition and D a day.
# R, S and E are ranges of numbers, of text and of numbers with blanks. K is sorted.
FORMS = {
    "N": """({N}+{N}) ({N}-{N}) {N}*{N} {N}/{N} -{N} {W}^2 {W}% ABS({N}) SIGN({N}) INT({N})
        ROUND({N},{W}-2) ROUNDUP({N},1) ROUNDDOWN({N},1) TRUNC({N}) MOD({W}*7,{W}) EVEN({W}/2)
        ODD({W}/2) SQRT({N}) LN({N}) LOG({W},{W}+1) EXP({W}) SIN({W}) ATAN2({W},{N})
        CEILING(ABS({N}),{W}) FLOOR(ABS({N}),{W}) QUOTIENT({W}*9,{W}) SUM({E},{N}) AVERAGE({E})
        MIN({E},{N}) MAX({E}) COUNT({E},{S}) COUNTA({E}) COUNTBLANK({E}) MEDIAN({E}) STDEV({E})
        VAR.P({R}) LARGE({E},{W}) SMALL({R},{W}) PERCENTILE({R},0.37) QUARTILE({E},3)
        RANK({W},{R}) SUMPRODUCT({R},{E}) SUMPRODUCT(({S}={T})*{R}) SUBTOTAL(9,{E})
        COUNTIF({R},">"&{W}) COUNTIF({S},"*a*") COUNTIF({S},"ant") SUMIF({R},{W},{E})
        SUMIFS({E},{S},"<>bee",{R},"<="&{W}) AVERAGEIF({R},">2",{E}) MAXIFS({R},{S},"?og")
        COUNTIFS({R},{W},{E},">0") IF({B},{N},{N}) IFERROR({N},{W}) CHOOSE({W},{N},1,2)
        LEN({T}) FIND("t",{T}) SEARCH("A",{T}) MATCH({W},{R},0) MATCH({N}+0,{K}) INDEX({R},{W})
        LOOKUP({N}+0,{K},{R}) SUM(OFFSET(A1,{W},0,{W})) YEAR({D}) MONTH({D}) DAY({D})
        WEEKDAY({D},2) ISOWEEKNUM({D}) DAYS({D},{D}) NETWORKDAYS({D},{D}) YEARFRAC({D},{D},3)
        PMT({W}%,{W}*12,{N}) FV({W}%,{W},{N}) PV({W}%,{W},{N}) NPV({W}%,{R})
        IPMT({W}%,{W},12,{N}) PPMT({W}%,{W},12,{N},0,1)
        COSH({W}) SINH({W}) TANH({N}) FACT({W}) SUMSQ({E},{W}) SUM(MMULT(A1:A3,TRANSPOSE(D1:D3)))
        INDEX(MINVERSE(D1:E2),1,2) AGGREGATE({W},6,{E}) AGGREGATE(14,6,{E},{W}) AVERAGEA({E},{S})
        INDEX(FREQUENCY({R},D1:D5),{W}) GEOMEAN({R},{W}) MODE({W},9,9,8)
        PERCENTILE.EXC({E},0.37) QUARTILE.EXC({R},1) RANK.AVG({W},{R}) CORREL({R},{E})
        COVARIANCE.P({R},{E}) COVARIANCE.S({K},{E}) FORECAST({N},{E},{K}) INTERCEPT({E},{R})
        RSQ({K},{E}) SLOPE({E},{K}) NORM.DIST({N},{W},{W},{B}) NORM.INV({W}/7,{N},{W})
        NORM.S.DIST({W}-3,{B}) NORM.S.INV({W}%) INDIRECT(ADDRESS({W},1)) SUM(INDIRECT("B1:B"&{W}))
        CODE({T}&"x") UNICODE({T}&"é") NUMBERVALUE({W}&",5",",",".") TIMEVALUE({W}&":30")
        DAYS360({D},{D},{B}) NETWORKDAYS.INTL({D},{D},{W}) NETWORKDAYS.INTL({D},{D},"0100110",E1:E9)
        CUMIPMT({W}%,24,900,{W},12,0) CUMPRINC({W}%,24,900,{W},12,1) DB(900,{W},7,{W},{W})
        EFFECT({W}%,{W}) MIRR(B1:B30,{W}%,{W}%) RRI({W},{W},{W}) SLN({N},{W},{W})""",
    "T": """({T}&{T}) ({T}&{W}) LEFT({T},{W}) RIGHT({T},{W}) MID({T},{W},{W}) UPPER({T})
        LOWER({T}) PROPER({T}) TRIM({T}) REPT({T},2) SUBSTITUTE({T},"t",{T})
        REPLACE({T},{W},2,{T}) IF({B},{T},{T}) VLOOKUP({W},A1:C40,3,FALSE) CONCAT({T},{W})
        TEXTJOIN("/",TRUE,{S}) TEXT({W}*987.654,"#,##0.00") TEXT({W}/7,"0.0%")
        TEXT({D},"yyyy-mm-dd") TEXT({D},"dddd,mmmm") TEXT({D}+{W}/24,"hh:mm")
        ADDRESS({W},{W}*9,2) CLEAN({T}&CHAR(9)) FIXED({W}*987.654,{W}-2) T({T})
        UNICHAR({W}*99)""",
    "B": """({N}<{N}) ({W}={W}) ({W}>={W}) EXACT({T},{T}) AND({B},{B}) OR({B},{B}) NOT({B})
        XOR({B},{B}) ISERROR({N}) ISNUMBER({N}) ISTEXT({T}) ISEVEN({W}) ISREF({R})""",
    "D": """DATE(2020+{W},{W}*2,{W}*5) EDATE({D},{W}) EOMONTH({D},-{W}) WORKDAY({D},{W}*3)
        WORKDAY.INTL({D},{W}*3,{W}+10) WORKDAY.INTL({D},-{W},{W})""",
}


def leaf(chance, kind):
    row = chance.randint(1, ROWS)
    return {
        "N": chance.choice([f"A{row}", f"B{row}", str(chance.randint(1, 999) / 8)]),
        "W": chance.choice([f"A{row}", str(chance.randint(1, 6))]),
        "T": chance.choice([f"C{row}", f'"{chance.choice(WORDS)}"']),
        "B": f"(A{row}>3)",
        "D": f"E{row}",
    }.get(kind) or "{0}1:{0}{1}".format({"R": "A", "E": "B", "S": "C", "K": "D"}[kind], ROWS)


def formula(chance, kind, depth):
    if depth == 0 or kind not in FORMS:
        return leaf(chance, kind)
    parts = string.Formatter().parse(chance.choice(FORMS[kind].split()))
    return "".join(
        text + (formula(chance, inner, chance.randrange(depth)) if inner else "")
        for text, inner, _, _ in parts
    )


def same(ours, theirs):
    if "e" in (ours.data_type, theirs.data_type):
        return ours.data_type == theirs.data_type
    # LibreOffice gives some results a date's format, and openpyxl then reads no number.
    return libreoffice.same(ours.value or 0, theirs.value or 0) or (
        isinstance(theirs.value, datetime.datetime | datetime.time) and ours.value < 61
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_random_formulas(seed, xlsxgen, tmp_path, convert):
    chance = random.Random(seed)
    rows = [
        [
            chance.randint(1, 6),
            chance.choice([None, chance.randint(-5000, 5000) / 100, chance.randint(1, 9)]),
            chance.choice(WORDS),
            row * 2.5,
            chance.randint(40_000, 50_000),
        ]
        for row in range(ROWS)
    ]
    formulas = [formula(chance, chance.choice("NNNTBD"), 3) for _ in range(3000)]
    formulas.append("XIRR({-900,200,300,500,100},{40000,40100,40350,40700,41000})")
    formulas.append("PERCENTRANK(D1:D11,11)+PERCENTRANK.INC(D1:D11,5)+MODE.SNGL(1,2,2)")
    cells = {f"G{row}": {"formula": text} for row, text in enumerate(formulas, 1)}
    spec = json.dumps({"sheets": [{"rows": rows, "cells": cells}]}).encode()
    xlsxgen("render", "-o", "ours.xlsx", stdin=spec)
    xlsxgen("render", "-o", "bare.xlsx", "--calculate", "none", stdin=spec)
    ours, theirs = (
        openpyxl.load_workbook(book, data_only=True).active["G"]
        for book in (tmp_path / "ours.xlsx", convert(tmp_path / "bare.xlsx", "xlsx"))
    )
    stored = [
        (text, mine, other)
        for text, mine, other in zip(formulas, ours, theirs, strict=True)
        if mine.value is not None
    ]
    assert len(stored) > 0.97 * len(formulas)
    assert [(text, a.value, b.value) for text, a, b in stored if not same(a, b)] == []
