"""Fixtures for every Python test."""

import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

import judges
from judges import libreoffice, programs, schemas

Run = Callable[..., subprocess.CompletedProcess[bytes]]


@pytest.fixture(scope="session")
def binary() -> Path:
    return programs.built()["xlsxgen"]


@pytest.fixture
def xlsxgen(binary: Path, tmp_path: Path) -> Run:
    """`xlsxgen(*args, stdin=b"", status=0)` runs it in `tmp_path`, and checks how it exits."""

    def run(
        *args: str | Path, stdin: bytes = b"", status: int = 0
    ) -> subprocess.CompletedProcess[bytes]:
        done = subprocess.run(
            [binary, *args], input=stdin, cwd=tmp_path, capture_output=True, timeout=600
        )
        assert done.returncode == status, done.stderr.decode()
        return done

    return run


@pytest.fixture
def judge() -> Callable[[Path], None]:
    """`judge(path)` fails unless every judge accepts the workbook."""
    return judges.judge


@pytest.fixture
def needs_libreoffice() -> None:
    if not libreoffice.PROGRAM:
        pytest.skip("LibreOffice is not installed")


@pytest.fixture
def convert(needs_libreoffice: None, tmp_path: Path) -> Callable[[Path, str], Path]:
    """`convert(path, "csv")` gives the file that LibreOffice saves."""
    return lambda source, to: libreoffice.convert(source, to, tmp_path / "converted")


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    for present, warning in [
        (schemas.ECMA, "NOT VALIDATED against Ecma's schemas: OOXML_XSD_DIR is not set"),
        (libreoffice.PROGRAM, "NOT RECALCULATED or converted: LibreOffice is not installed"),
    ]:
        if not present:
            terminalreporter.write_sep("!", warning, yellow=True, bold=True)
