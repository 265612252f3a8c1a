"""Runs the commands of a release. fixtures/releases/README.md describes the files."""

import dataclasses
import io
import itertools
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .cells import sheets


@dataclasses.dataclass(frozen=True)
class Command:
    release: Path
    folder: str
    line: str

    def __str__(self) -> str:
        return f"{self.folder}: {self.line}"

    def spellings(self) -> Iterator[list[str]]:
        """The arguments, once for each way to choose from every `(a|b)`."""
        parts = re.split(r"\(([^()]*\|[^()]*)\)", self.line)
        choices = (part.split("|") if n % 2 else [part] for n, part in enumerate(parts))
        return (shlex.split("".join(chosen)) for chosen in itertools.product(*choices))

    def run(self, binary: Path, args: list[str], scratch: Path) -> dict[str, Any]:
        """What it gives, by file name. Standard output is `-`."""
        folder = shutil.copytree(self.release / self.folder, scratch)
        before, stdin = set(folder.glob("*.xlsx")), b""
        if args[-2:-1] == ["<"]:
            args, stdin = args[:-2], (folder / args[-1]).read_bytes()
        done = subprocess.run([binary, *args], input=stdin, cwd=folder, capture_output=True)
        assert done.returncode == 0, f"{shlex.join(args)}\n{done.stderr.decode()}"

        saved = sorted(set(folder.glob("*.xlsx")) - before)
        given: dict[str, Any] = {path.name: sheets(path) for path in saved}
        if done.stdout.startswith(b"PK"):
            given["-"] = sheets(io.BytesIO(done.stdout))
        elif done.stdout:
            # Only `read` prints data. The wording of the rest, such as the help, is free.
            is_data = args[0] == "read" and not {"-h", "--help"} & set(args)
            given["-"] = done.stdout.decode() if is_data else True
        return given


def commands(release: Path) -> Iterator[Command]:
    folder = "."
    for line in (release / "commands.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            folder = line.strip("[]")
        elif line and not line.startswith("#"):
            yield Command(release, folder, line)
