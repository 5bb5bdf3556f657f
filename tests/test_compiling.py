import os
import runpy
import shutil
import sys
import types
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from noisyfront import compiling


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes a kernel as a new process would, with its cache in `tmp_path`."""
    (tmp_path / "double.py").write_text("def double(n):\n    return 2 * n\n")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    path = str(tmp_path / "double.py")
    return lambda: compiling.kernel(runpy.run_path(path, run_name=__name__)["double"])


@pytest.fixture
def renamed_by(tmp_path, monkeypatch):
    """Edits a copy of the library, and names the modules whose kernels would be compiled anew."""
    library = tmp_path / "noisyfront"
    ignored = shutil.ignore_patterns("__pycache__", "book")
    shutil.copytree(Path(compiling.__file__).parent, library, ignore=ignored)
    monkeypatch.setattr(compiling, "_LIBRARY", tmp_path)
    compiling._imports.cache_clear()

    def digests():
        names = ["algorithms/moearf", "algorithms/pmosa", "algorithms/rtea", "problems/landscapes"]
        return {Path(name).name: compiling._digest(library / f"{name}.py") for name in names}

    def edit(file):
        before = digests()
        with (library / file).open("a") as source:
            source.write("EDITED = True\n")
        return {name for name, digest in digests().items() if digest != before[name]}

    yield edit
    compiling._imports.cache_clear()


def test_an_edit_recompiles_only_the_kernels_that_can_reach_it(renamed_by):
    assert renamed_by("algorithms/normal.py") == {"pmosa"}
    assert renamed_by("algorithms/blocks.py") == {"rtea"}  # by way of the ledger
    assert renamed_by("algorithms/pooled/surrogate.py") == set()


def test_a_kernel_follows_an_edit_to_a_step_in_another_file(tmp_path, monkeypatch):
    step = "from noisyfront.compiling import step\n@step\ndef factor():\n    return {}\n"
    user = "from noisyfront.part import factor\ndef times(n):\n    return factor() * n\n"
    part = tmp_path / "noisyfront/part.py"
    part.parent.mkdir()
    (tmp_path / "times.py").write_text(user)
    monkeypatch.setattr(compiling, "_LIBRARY", tmp_path)

    def imported(factor):
        part.write_text(step.format(factor))
        module = types.SimpleNamespace(**runpy.run_path(str(part), run_name=__name__))
        monkeypatch.setitem(sys.modules, "noisyfront.part", module)
        part.write_text(step.format(3))  # an edit that this process has not imported
        times = runpy.run_path(str(tmp_path / "times.py"), run_name=__name__)["times"]
        return compiling.kernel(times)

    assert [imported(factor)(10) for factor in (2, 3)] == [20, 30]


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
