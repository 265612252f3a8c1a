from ._frames import Source
from ._report import BinaryFile

VERSION: str

def run(
    design: str | list[str],
    options: str,
    sources: list[Source],
    files: list[str],
    target: str | BinaryFile,
) -> str: ...
def command(arguments: list[str]) -> int: ...
