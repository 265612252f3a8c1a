from ._report import BinaryFile
from ._sources import Source

VERSION: str

def run(
    design: str | list[str],
    options: str,
    sources: list[Source],
    files: list[str],
    target: str | BinaryFile,
) -> str: ...
def command(arguments: list[str]) -> int: ...
