"""Every spec in the repository renders to a workbook that the judges accept."""

from pathlib import Path

import pytest

from judges import libreoffice
from judges.programs import ROOT

EXAMPLES = sorted(ROOT.glob("examples/*.json"))
FIXTURES = sorted(ROOT.glob("fixtures/specs/**/*.json"))


def label(spec: Path) -> str:
    return spec.relative_to(ROOT).as_posix()


@pytest.fixture
def book(spec, xlsxgen, tmp_path):
    """A spec whose source is "-" is given the .csv or .ndjson file of the same name."""
    data = (spec.with_suffix(suffix) for suffix in (".csv", ".ndjson"))
    stdin = next((path.read_bytes() for path in data if path.exists()), b"")
    out = tmp_path / f"{spec.stem}.xlsx"
    xlsxgen("render", spec, "-o", out, stdin=stdin)
    return out


# pytest.ini makes an empty list of specs a failure.
@pytest.mark.parametrize("spec", EXAMPLES + FIXTURES, ids=label)
def test_the_judges_accept(book, judge):
    judge(book)


def slow_if_large(spec):
    return pytest.param(spec, marks=[pytest.mark.slow] * (b"orders.csv.gz" in spec.read_bytes()))


@pytest.mark.usefixtures("needs_libreoffice")
@pytest.mark.parametrize("spec", [slow_if_large(spec) for spec in EXAMPLES], ids=label)
def test_libreoffice_computes_the_stored_results(book, tmp_path):
    assert libreoffice.recalculate(book, tmp_path) == []
