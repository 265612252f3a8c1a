"""Where the programs under test and the installed judges are."""

import functools
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OPEN_XML_SDK = ROOT / "target/judges/node_modules/.bin/ooxml-validator"


@functools.cache
def built() -> dict[str, Path]:
    """Builds `xlsxgen` and the Rust tests, `suite`, and gives the path of each."""
    command = [os.environ.get("CARGO", "cargo"), "test", "--no-run", "--test=suite"]
    command.append("--message-format=json-render-diagnostics")
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    messages = map(json.loads, output.splitlines())
    return {m["target"]["name"]: Path(m["executable"]) for m in messages if m.get("executable")}
