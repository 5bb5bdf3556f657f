import errno
import os
import stat

import pytest

from noisyfront.files import PRIVATE, replace_file

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")


def test_a_file_keeps_its_mode_and_its_links_and_its_folder_is_synced(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    path = tmp_path / "table.csv"
    replace_file(path, b"old", mode=PRIVATE)
    assert stat.S_IMODE(path.stat().st_mode) == PRIVATE
    assert synced == [path.stat().st_ino, tmp_path.stat().st_ino]
    path.chmod(0o664)
    (tmp_path / "link").symlink_to(path)
    replace_file(tmp_path / "link", b"new", mode=PRIVATE)
    assert path.read_bytes() == b"new"
    assert stat.S_IMODE(path.stat().st_mode) == 0o664


def test_a_failed_write_names_the_file_and_leaves_it_as_it_was(tmp_path, monkeypatch):
    def full_disk(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "table.csv"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*table\.csv"):
        replace_file(path, b"new")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_only_a_plain_file_in_a_folder_is_written(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(PermissionError, match="not a plain file"):
        replace_file(tmp_path / "pipe", b"")
    with pytest.raises(FileNotFoundError, match="there is no folder"):
        replace_file(tmp_path / "missing" / "table.csv", b"")
