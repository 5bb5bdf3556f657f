"""A file that one run holds at a time. A killed run's lock ends with it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout


@contextmanager
def locked(path: Path, patience: float) -> Iterator[BinaryIO]:
    """Open or create the file, waiting up to `patience` seconds for another run to leave it.

    The lock is a file of its own, because on Windows a locked file cannot be read or copied.
    """
    with open(path, "r+b", opener=lambda *how: os.open(path, how[1] | os.O_CREAT, 0o666)) as file:
        lock = FileLock(path.with_name(f".{path.name}.lock"))
        try:
            held = lock.acquire(patience)
        except Timeout:
            raise RuntimeError(f"checkpoint {path} is in use by another run") from None
        with held:
            yield file
