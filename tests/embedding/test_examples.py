"""The examples of calling xlsxgen from Rust and from a pipe."""

import datetime
import http.client
import json
import re
import subprocess
import sys
from urllib.parse import urlsplit

import openpyxl
import pytest

from judges.programs import ROOT


@pytest.fixture(scope="module")
def rust_examples():
    command = ["cargo", "build", "--examples", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    messages = map(json.loads, output.splitlines())
    return {m["target"]["name"]: m["executable"] for m in messages if m.get("executable")}


@pytest.fixture
def rows(judge, tmp_path):
    def read(book):
        (tmp_path / "book.xlsx").write_bytes(book)
        judge(tmp_path / "book.xlsx")
        return list(openpyxl.load_workbook(tmp_path / "book.xlsx").active.values)

    return read


@pytest.fixture
def server(rust_examples):
    """Gives a connection to the download example, and a function for its log's next line."""
    with subprocess.Popen([rust_examples["download"]], stdout=subprocess.PIPE, text=True) as child:
        try:
            address = urlsplit(child.stdout.readline())
            assert address.hostname == "127.0.0.1"
            yield http.client.HTTPConnection(address.netloc, timeout=300), child.stdout.readline
        finally:
            child.kill()


def test_the_rust_export(rust_examples, tmp_path, rows):
    subprocess.run([rust_examples["export"]], cwd=tmp_path, check=True)
    assert rows((tmp_path / "sales.xlsx").read_bytes()) == [
        ("Region", "Closed", "Revenue"),
        ("West", datetime.datetime(2026, 10, 2), 742000),
    ]


def test_a_python_generator_piped_in(binary, rows):
    script = ROOT / "examples/generate.py"
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as generator:
        found = rows(subprocess.check_output([binary, "render"], stdin=generator.stdout))
    assert found[:2] == [("id", "day", "customer.zip"), (1, datetime.datetime(2026, 1, 2), "00001")]
    assert (generator.returncode, len(found)) == (0, 10_001)


def test_a_download_is_a_whole_workbook(server, rows):
    connection, log = server
    connection.request("GET", "/orders.xlsx?rows=5000")
    found = rows(connection.getresponse().read())
    assert (found[0], found[-1]) == (("id", "region", "price"), (5000, "East", 1250))
    assert log() == "sent 5000 rows\n"


def test_a_download_starts_before_its_last_row_and_stops_with_its_client(server):
    connection, log = server
    connection.request("GET", "/orders.xlsx?rows=1000000")
    with connection.getresponse() as response:
        # More than all the parts but the sheet, so rows have arrived.
        assert response.read(50_000).startswith(b"PK")
    connection.close()
    stopped = re.match(r"stopped after (\d+) rows: cannot write", line := log())
    assert stopped and 0 < int(stopped[1]) < 1_000_000, line
