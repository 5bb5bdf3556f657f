"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path

PRIVATE = 0o600  # the mode of a file that is its owner's alone


def replace_file(path: str | os.PathLike[str], content: bytes, *, mode: int = 0o666) -> None:
    """Put `content` on the disk at `path`, or raise and leave what was there.

    An existing file keeps its mode and group, and a link to it stays a link. A new file gets
    `mode`, less the umask.
    """
    path = Path(path).expanduser().resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    exists = path.exists()
    if exists and not (path.is_file() and os.access(path, os.W_OK)):
        raise PermissionError(f"cannot write {path}: it is read-only, or is not a plain file")
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=PRIVATE if exists else mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            with suppress(PermissionError, AttributeError):  # another's group, or Windows
                os.chown(draft, -1, path.stat().st_gid)
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Send the names of a folder's files to the disk, where the system has a way to."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EINVAL):  # Windows, and some network drives
            raise
