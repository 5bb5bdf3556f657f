import os
import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from noisyfront import compiling


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes a kernel as a new process would, with its cache in `tmp_path`."""
    (tmp_path / "double.py").write_text("def double(n):\n    return 2 * n\n")
    monkeypatch.setattr(compiling, "fingerprint", lambda *modules: "0")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    path = str(tmp_path / "double.py")
    return lambda: compiling.kernel(runpy.run_path(path, run_name=__name__)["double"])


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_an_empty_or_cut_cache_file_is_replaced(fresh, tmp_path, suffix, share):
    fresh()(1)
    (file,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    os.truncate(file, int(share * file.stat().st_size))
    first, second = fresh(), fresh()
    assert (first(2), second(3)) == (4, 6)
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)


def test_a_kernel_runs_when_the_disk_is_full(fresh, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert fresh()(2) == 4


@pytest.mark.skipif(os.name == "nt", reason="no variable moves the cache folder of a user there")
def test_a_kernel_runs_with_nowhere_to_cache(fresh, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # a file is in the way even of root
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "__pycache__"))
    kernel = fresh()
    assert kernel(2) == 4
    assert kernel.stats.cache_path is None
