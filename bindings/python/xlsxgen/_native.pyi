from collections.abc import Iterator
from typing import Any

from ._sources import Source
from ._spec import InputFiles
from ._target import OpenFile

VERSION: str

def run(
    design: str | list[str] | InputFiles,
    options: str,
    sources: list[Source],
    files: list[str],
    target: str | OpenFile,
) -> str: ...
def command(arguments: list[str]) -> int: ...

class Records:
    def stream(self) -> object: ...
    def values(self) -> Iterator[list[Any]]: ...

def open(path: str | None, content: bytes, options: str) -> tuple[Records | None, str]: ...
