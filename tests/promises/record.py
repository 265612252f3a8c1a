"""Writes the expected.json of a release: `python -m promises.record BINARY FOLDER`."""

import json
import sys
import tempfile
from pathlib import Path

from .commands import Command, commands


def entry(command: Command, binary: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        given = command.run(binary, next(command.spellings()), Path(scratch) / "run")
    return json.dumps({str(command): given}, ensure_ascii=False, separators=(",", ":"))[1:-1]


if __name__ == "__main__":
    binary, release = (Path(argument).resolve() for argument in sys.argv[1:])
    entries = ",\n".join(entry(command, binary) for command in commands(release))
    (release / "expected.json").write_text(f"{{\n{entries}\n}}\n", encoding="utf-8")
