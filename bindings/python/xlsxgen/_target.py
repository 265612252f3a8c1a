"""Where a workbook goes."""

import inspect
import io
import os
from typing import Protocol

from ._problems import Error


class BinaryFile(Protocol):
    def write(self, data: bytes, /) -> object: ...


Target = str | os.PathLike[str] | BinaryFile


class OpenFile:
    """The caller's file, of which each write has happened when it returns."""

    def __init__(self, file: BinaryFile) -> None:
        self.file = file

    def write(self, data: bytes) -> int:
        count = self.file.write(data)
        if inspect.isawaitable(count):
            if inspect.iscoroutine(count):
                count.close()
            raise Error("the target must be awaited; write to an io.BytesIO, and pass its bytes on")
        if count is None and _is_non_blocking(self.file):
            raise Error("the target does not block, and has taken no bytes", "io")
        # A raw file may take only a part, and some web frameworks' responses return nothing.
        return count if type(count) is int and count >= 0 else len(data)

    def flush(self) -> None:
        if hasattr(self.file, "flush"):
            self.file.flush()


def _is_non_blocking(file: object) -> bool:
    try:
        return isinstance(file, io.RawIOBase) and not os.get_blocking(file.fileno())
    except (OSError, AttributeError):
        return False


def opened(target: Target) -> str | OpenFile:
    if isinstance(target, str | os.PathLike):
        return os.path.expanduser(target)  # noqa: PTH111 (a Path would drop a trailing slash)
    if isinstance(target, io.TextIOBase) or not hasattr(target, "write"):
        raise Error(f"the target is a path or a binary file, not {type(target).__name__}")
    return OpenFile(target)
