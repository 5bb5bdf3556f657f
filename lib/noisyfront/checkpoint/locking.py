"""A file that one run holds at a time. A killed run's lock ends with it."""

import errno
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP


def lock(path: Path, wait: float) -> AbstractContextManager[Any]:
    """Wait up to so many seconds for another run to leave the file.

    The lock is a file of its own, because on Windows a locked file cannot be read or copied.
    """
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} for checkpoint {path.name}")
    try:
        return FileLock(path.with_name(f".{path.name}.lock")).acquire(wait)
    except Timeout:
        raise RuntimeError(f"checkpoint {path} is in use by another run") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        raise OSError(
            f"checkpoint {path} cannot be locked against other runs, because its file system has "
            f"no locks ({error.strerror}), as on some network drives. Keep it on a local disk"
        ) from None
