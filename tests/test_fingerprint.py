import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import noisyfront as nf
from noisyfront import fingerprint
from noisyfront.book.nsga2 import NSGA2
from noisyfront.problems.fronts import kur_file
from noisyfront.study import Cell


@pytest.fixture
def library(tmp_path):
    copy = tmp_path / "noisyfront"
    shutil.copytree(Path(nf.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    return copy


@pytest.fixture
def stale_after(library, tmp_path, monkeypatch):
    """Edits a copy of the library, and names the algorithms whose stored runs would be stale."""

    def forget():
        fingerprint._SOURCES.clear()
        fingerprint.fingerprint.cache_clear()

    def keys():
        forget()
        return {a.__name__: Cell("FON", 0.1, a()).key(1) for a in (nf.MOEARF, nf.PMOSA, nf.RTEA)}

    def edit(file, change=lambda source: source + "\nEDITED = True\n"):
        before, path = keys(), library / file
        path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
        return {name for name, key in keys().items() if key != before[name]}

    monkeypatch.setattr(fingerprint, "_LIBRARY", tmp_path)
    monkeypatch.setattr(fingerprint, "_SOURCES", {})
    yield edit
    forget()


def test_an_edit_outdates_only_the_runs_that_depend_on_it(stale_after):
    assert stale_after("algorithms/moearf.py") == {"MOEARF"}
    assert stale_after("algorithms/normal.py") == {"PMOSA"}
    assert stale_after("study/runner.py") == set()


@pytest.mark.parametrize("file", ["metrics.py", "problems/landscapes.py", "study/measuring.py"])
def test_an_edit_to_shared_code_outdates_everything(stale_after, file):
    assert stale_after(file) == {"MOEARF", "PMOSA", "RTEA"}


def test_rewording_outdates_nothing(stale_after):
    def reword(source):
        return source.replace('"""PMOSA', '"""Now.\n\nPMOSA').replace("\n\n\n", "  # note\n\n")

    assert stale_after("algorithms/pmosa.py", reword) == set()


@pytest.mark.slow
def test_the_source_that_was_imported_is_digested(library, tmp_path):
    """An edit counts from the import or reload that follows it, for a user's file too."""
    shutil.copy(kur_file(), library / "problems")
    (tmp_path / "mine.py").write_text("import noisyfront as nf\nclass Mine(nf.RTEA): pass\n")
    code = """
import importlib, mine
from noisyfront.study import Cell
def edit(file):
    with open(file, "a") as source:
        source.write("EDITED = True\\n")
def show(kind):
    print(Cell("FON", 0.1, kind()).key(1))
for file in ("mine.py", "noisyfront/metrics.py", "noisyfront/book/nsga2.py"):
    edit(file)
from noisyfront.book import nsga2
show(mine.Mine), show(nsga2.NSGA2)
show(importlib.reload(mine).Mine)
importlib.reload(mine.nf.metrics), show(mine.nf.RTEA)"""
    (tmp_path / "original").mkdir()
    shutil.copy(tmp_path / "mine.py", tmp_path / "original")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", code]
    keys = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()
    mine = runpy.run_path(str(tmp_path / "original/mine.py"))["Mine"]
    here = [Cell("FON", 0.1, kind()).key(1) for kind in (mine, NSGA2, mine, nf.RTEA)]
    assert [a == b for a, b in zip(keys, here, strict=True)] == [True, False, False, False]
