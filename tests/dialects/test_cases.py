"""Each case under fixtures/dialects gives its expected workbook, which the judges accept."""

import json
import shlex
import shutil

import pytest

from dialects.view import view
from judges.programs import ROOT

FOLDER = ROOT / "fixtures/dialects"
CASES = sorted(path for path in FOLDER.glob("*/*") if path.is_dir())

# Where the input names none, any will do, as long as it is the same throughout.
OPEN_KEYS = ("font", "size")
SLACK = {"widths": 1.0, "heights": 0.75}


def nearly(cell):
    """The cell, with a number allowed to differ in its last digits."""
    return cell | (
        {"v": pytest.approx(cell["v"], rel=1e-12, abs=0)} if cell.get("t") == "n" else {}
    )


def assert_same(actual, expected):
    assert [sheet["name"] for sheet in actual] == [sheet["name"] for sheet in expected]
    defaults = {}
    for got, want in zip(actual, expected, strict=True):
        for place, cell in got["cells"].items():
            for key in OPEN_KEYS:
                if key in cell and key not in want["cells"].get(place, {}):
                    value = cell.pop(key)
                    assert value == defaults.setdefault(key, value), f"{key} of {place}"
        assert got["cells"] == {place: nearly(cell) for place, cell in want["cells"].items()}
        near = {key: pytest.approx(want[key], abs=SLACK[key]) for key in SLACK if key in want}
        assert got | {"cells": None} == want | near | {"cells": None}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.relative_to(FOLDER).as_posix())
def test_case(case, xlsxgen, judge, tmp_path):
    shutil.copytree(case, tmp_path, dirs_exist_ok=True)
    out, stdin = tmp_path / "out.xlsx", case / "stdin"
    args = shlex.split((case / "args").read_text(encoding="utf-8"))
    xlsxgen(
        *(out if arg == "OUT" else arg for arg in args),
        stdin=stdin.read_bytes() if stdin.exists() else b"",
    )
    assert_same(view(out), json.loads((case / "expected.json").read_bytes())["sheets"])
    judge(out)
