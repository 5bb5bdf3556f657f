import shutil
from pathlib import Path

import pytest

from noisyfront.study import store

FORMAT_1 = Path(__file__).with_name("runs-format-1.parquet")


def test_format_1_opens(tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(FORMAT_1, tmp_path / "data")
    (rows,) = store.Store(tmp_path).find(store.read(FORMAT_1)["seed"].to_pylist())
    assert rows[["repetition", "mark", "size"]].tolist() == [(0, 1000, 100), (1, 1000, 100)]
    assert rows["hvr"] == pytest.approx([0.168402, 0.379232], abs=1e-6)


def test_any_changed_or_missing_byte_is_noticed(tmp_path):
    content, path = FORMAT_1.read_bytes(), tmp_path / "damaged.parquet"
    for i in range(0, len(content), 23):
        for damaged in (content[:i], content[:i] + bytes([content[i] ^ 1]) + content[i + 1 :]):
            path.write_bytes(damaged)
            assert store.read(path) is None


def test_a_later_format_is_refused_and_not_overwritten(tmp_path, monkeypatch):
    table = store.read(FORMAT_1)
    with monkeypatch.context() as later:
        later.setattr(store, "FORMAT", store.FORMAT + 1)
        store.Store(tmp_path).publish("later", table)
    with pytest.raises(ValueError, match=r"later\.parquet has format \d+, which needs a newer"):
        store.Store(tmp_path).publish("later", table.slice(1))


def test_a_folder_of_something_else_is_left_alone(tmp_path):
    path = tmp_path / ".runs/notes/mine.parquet"
    path.parent.mkdir(parents=True)
    path.write_text("not a table of runs")
    assert list(store.Store(tmp_path).find([1])) == []
    assert path.exists()
