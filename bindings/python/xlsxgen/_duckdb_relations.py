"""DuckDB exports a UHUGEINT as a signed number, and a BIT as the bytes that it has inside."""

import re
from typing import Any

# A word in quotes is a member's name or an enum's label.
AS_TEXT = re.compile(r"""("[^"]*"|'[^']*')|\b(?:UHUGEINT|BIT)(?=$|[\[,)])""")


def exportable(relation: Any) -> Any:
    """The same rows, in types that Arrow carries whole."""
    values = [_value(f"#{place}", str(kind)) for place, kind in enumerate(relation.types, 1)]
    if all(value.removeprefix("#").isdigit() for value in values):
        return relation
    names = (name.replace('"', '""') for name in relation.columns)
    return relation.project(", ".join(map('{} as "{}"'.format, values, names)))


def _value(column: str, kind: str) -> str:
    if kind == "UHUGEINT":
        either = "union(number bigint, text varchar)"
        short, long = (f"try_cast({column} as {to})::{either}" for to in ("bigint", "varchar"))
        return f"case when {column} < {10**15} then {short} else {long} end"
    as_text = AS_TEXT.sub(lambda found: found[1] or "VARCHAR", kind)
    return column if as_text == kind else f"{column}::{as_text}"
