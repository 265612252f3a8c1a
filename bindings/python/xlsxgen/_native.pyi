from ._sources import Source
from ._target import OpenFile

VERSION: str

def run(
    design: str | list[str],
    options: str,
    sources: list[Source],
    files: list[str],
    target: str | OpenFile,
) -> str: ...
def command(arguments: list[str]) -> int: ...
