"""Where the programs under test and the installed judges are."""

import functools
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OPEN_XML_SDK = ROOT / "target/judges/node_modules/.bin/ooxml-validator"
CC = [os.environ.get("CC", "cc"), "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-g"]
SYSTEM_LIBRARIES = ["-lpthread", "-ldl", "-lm"]


@functools.cache
def built() -> dict[str, Path]:
    """Builds `xlsxgen` and the Rust tests, `suite`, and gives the path of each."""
    command = [os.environ.get("CARGO", "cargo"), "test", "--no-run", "--test=suite"]
    command.append(f"--profile={os.environ.get('XLSXGEN_PROFILE', 'test')}")
    command.append("--message-format=json-render-diagnostics")
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    messages = map(json.loads, output.splitlines())
    return {m["target"]["name"]: Path(m["executable"]) for m in messages if m.get("executable")}


@functools.cache
def c_libraries() -> tuple[Path, Path]:
    """The documented command, without `--release`. Gives the shared and the static library."""
    command = "cargo rustc --lib --features capi --crate-type cdylib,staticlib".split()
    command.append("--message-format=json-render-diagnostics")
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    artifacts = [m for m in map(json.loads, output.splitlines()) if "filenames" in m]
    files = {Path(name).suffix: Path(name) for name in artifacts[-1]["filenames"]}
    return files.get(".so") or files[".dylib"], files[".a"]


def compile_c(source: Path, library: Path, folder: Path) -> Path:
    command: list[str | Path] = [*CC, "-I", ROOT / "src/ffi", source, library, *SYSTEM_LIBRARIES]
    subprocess.run([*command, "-o", folder / "program"], check=True)
    return folder / "program"
