"""The diagram in the architecture's page is true of the imports."""

import re

from judges.programs import ROOT

# These serve only the benchmarks, the fuzzer or the schema's test, and may use anything.
OUTSIDE = {"lib", "main", "stages", "fuzzing"}


def test_a_module_imports_only_those_after_it():
    diagram = (ROOT / "docs/architecture.md").read_text().split("```")[1]
    order = re.findall(r"\w+(?= ─▶)|(?<=─▶ )\w+", diagram)
    assert {path.stem for path in (ROOT / "src").iterdir()} - OUTSIDE == set(order)
    for path in (ROOT / "src").rglob("*.rs"):
        own = path.relative_to(ROOT / "src").parts[0].removesuffix(".rs")
        if own not in OUTSIDE and "tests" not in (*path.parts, path.stem):
            named = set(re.findall(r'(?<!["`(])crate::(\w+)', path.read_text())) & set(order)
            assert named <= set(order[order.index(own) :]), path
