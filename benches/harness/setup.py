"""Builds, installs and generates what the benchmarks need, on first use."""

import functools
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

BENCHES = Path(__file__).resolve().parent.parent
ROOT = BENCHES.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
WORK = Path(os.environ.get("XLSXGEN_BENCH_DIR", TARGET / "bench")).resolve()
DATA = WORK / "data"

RELEASE = "ecead8b"
"""The commit that `--release` compares with."""


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=sys.stderr)


def cargo_build(package: Path, target: Path, *flags: str) -> Path:
    manifest = package / "Cargo.toml"
    run("cargo", "build", "--release", "--manifest-path", manifest, "--target-dir", target, *flags)
    return target / "release"


@functools.cache
def xlsxgen() -> Path:
    if chosen := os.environ.get("XLSXGEN_BIN"):
        return Path(chosen).resolve()
    return cargo_build(ROOT, TARGET) / "xlsxgen"


@functools.cache
def release_source() -> Path:
    folder = WORK / f"release-{RELEASE}"
    if not folder.exists():
        archive, partial = folder.with_suffix(".tar"), folder.with_suffix(".partial")
        run("git", "-C", ROOT, "archive", "--output", archive, RELEASE)
        partial.mkdir(exist_ok=True)
        run("tar", "-xf", archive, "-C", partial)
        archive.unlink()
        partial.rename(folder)
    return folder


@functools.cache
def release_xlsxgen() -> Path:
    if chosen := os.environ.get("XLSXGEN_RELEASE_BIN"):
        return Path(chosen).resolve()
    return cargo_build(release_source(), release_source() / "target") / "xlsxgen"


@functools.cache
def rust_peers() -> Path:
    """The folder of the programs built from benches/peers."""
    return cargo_build(BENCHES / "peers", WORK / "peers")


@functools.cache
def rust_api() -> Path:
    """The program that calls xlsxgen and rust_xlsxwriter as libraries."""
    return cargo_build(BENCHES / "peers", WORK / "peers", "--bin=api", "--features=api") / "api"


@functools.cache
def release_api() -> Path:
    """The same program, as it is now, on the release's library."""
    source = release_source()
    peers = source / "benches/peers"
    shutil.copytree(
        BENCHES / "peers", peers, ignore=shutil.ignore_patterns("target"), dirs_exist_ok=True
    )
    return cargo_build(peers, source / "target", "--bin=api", "--features=api") / "api"


@functools.cache
def python_peers(requirements: str = "requirements.txt", folder: str = "venv") -> Path:
    """A Python that has the packages which a file of benches/peers lists."""
    wanted, venv = BENCHES / "peers" / requirements, WORK / folder
    installed = venv / requirements
    if not installed.exists() or installed.read_text() != wanted.read_text():
        run(sys.executable, "-m", "venv", venv)
        run(venv / "bin/pip", "install", "--quiet", "--requirement", wanted)
        shutil.copy(wanted, installed)
    return venv / "bin/python"


@functools.cache
def python_package() -> Path:
    """The peers' Python, with this checkout's wheel."""
    python = python_peers()
    wheel = os.environ.get("XLSXGEN_WHEEL", ROOT)
    run(python, "-m", "pip", "install", "--quiet", "--force-reinstall", wheel)
    return python


@functools.cache
def node() -> list[str | Path]:
    """A Node that finds the peers, once this checkout's addon is built."""
    if not os.environ.get("XLSXGEN_ADDON_IS_BUILT"):
        run("npm", "run", "build", "--prefix", ROOT / "bindings/node")
    return [
        "env",
        f"NODE_PATH={node_peers() / 'node_modules'}",
        "node",
        "--max-old-space-size=8000",
    ]


@functools.cache
def node_peers() -> Path:
    peers = ["exceljs@4.4.0", "write-excel-file@4.1.1", "xlsx@0.18.5"]
    run("npm", "install", "--prefix", WORK / "node", "--silent", "--ignore-scripts", *peers)
    return WORK / "node"


@functools.cache
def web() -> Path:
    """A folder with an empty page, the peers, and this checkout's bundle for browsers."""
    if not os.environ.get("XLSXGEN_WASM_IS_BUILT"):
        run("npm", "run", "build:wasm", "--prefix", ROOT / "bindings/node")
    shutil.copytree(ROOT / "bindings/node/built/web", node_peers() / "web", dirs_exist_ok=True)
    (node_peers() / "index.html").write_text("<!doctype html>")
    return node_peers()


def data(name: str, write: Callable[[TextIO], None]) -> Path:
    """A generated input. Delete the file to have it made again."""
    path = DATA / name
    if not path.exists():
        print(f"generating {path}", file=sys.stderr)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{name}.partial")
        with partial.open("w", encoding="utf-8", newline="") as out:
            write(out)
        partial.rename(path)
    return path
