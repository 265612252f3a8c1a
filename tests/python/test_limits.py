"""Frames past their limits, under a cap on memory and time."""

import resource
import subprocess
import sys

import pytest

PRELUDE = """
import io, xlsxgen
def write(data, call=xlsxgen.write):
    try:
        call(data, io.BytesIO(), threads=2)
    except xlsxgen.Error as error:
        print(error)
"""
CASES = {
    "a wide record": ("write([dict.fromkeys(range(1_000_000), 1)])", "16384 columns"),
    "a wide list": ("write([[1] * 1_000_000])", "16384 columns"),
    "new keys without end": ("write({n: 1} for n in range(10**12))", "16384 columns"),
    "a record in itself": ("row = {}; row['a'] = row; write([row])", "nested over 64 deep"),
    "a list in itself": ("row = []; row.append(row); write([row])", "Circular"),
    "long text": ("write([['x' * 2**27] * 9])", "1 GiB"),
    "a deep Parquet file": (
        """import functools, pathlib, pyarrow as pa, pyarrow.parquet as pq
deep = functools.reduce(lambda inner, _: pa.struct([("a", inner)]), range(5_000), pa.int8())
pq.write_table(pa.table({"a": pa.nulls(1, deep)}), "in", store_schema=False)
write({"sheets": [{"source": pathlib.Path("in")}]}, xlsxgen.render)""",
        "nested over 100 deep",
    ),
    "a Parquet file that repeats long text, and has it in a column of numbers": (
        """import pathlib, pyarrow as pa, pyarrow.parquet as pq
texts = pa.DictionaryArray.from_arrays([0] * 200_000, ["x" * 32_000])
pq.write_table(pa.table({"a": texts}), "in", store_schema=False, row_group_size=50_000)
columns = [{"header": "a", "type": "number"}]
write({"sheets": [{"source": pathlib.Path("in"), "columns": columns}]}, xlsxgen.render)""",
        "Sheet1!A2",
    ),
    "a wide table": (
        "import pyarrow; write(pyarrow.table({str(n): [1] for n in range(20_000)}))",
        "16384 columns",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_refused(name, tmp_path):
    program, message = CASES[name]
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + program],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30)),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (done.returncode, done.stderr) == (0, "") and message in done.stdout, done.stdout
