"""A user's own class has a new version after every edit, though they declare none."""

import importlib
import sys
import types

import pytest

import noisyfront as nf
from noisyfront import study
from noisyfront.book.ablation import Without
from noisyfront.versioned import version_of

SOURCE = """
from dataclasses import dataclass
from noisyfront import study

def score():
    return 1

@dataclass(frozen=True)
class Mine(study.Testbed):
    def run(self, algorithm, *, noise, budget, seed, repetition):
        return {"evaluations": budget, "size": 1, "score": score()}
"""


@pytest.fixture
def scores(tmp_path, monkeypatch):
    monkeypatch.delenv("NOISYFRONT_STALE", raising=False)

    def run(module):
        cell = study.Cell(module.Mine(), 0, nf.RTEA())
        experiment = study.Experiment("mine", [cell], repetitions=2)
        return list(study.run(experiment, store=tmp_path, workers=1)["score"])

    return run


def test_an_edit_to_a_file_counts_from_its_next_import(tmp_path, monkeypatch, scores):
    path = tmp_path / "my_testbed.py"
    path.write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("my_testbed")
    first = version_of(module.Mine)
    path.write_text(SOURCE.replace("return 1", "return 20"))
    assert scores(module) == [1, 1]
    assert scores(importlib.reload(module)) == [20, 20]
    path.write_text(SOURCE.replace("return 1", "return 1  # as it was\n\n"))
    assert version_of(importlib.reload(module).Mine) == first
    del sys.modules["my_testbed"]


def test_in_a_notebook_a_redefined_helper_counts_too(monkeypatch, scores):
    notebook = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", notebook)
    exec(SOURCE, vars(notebook))
    first = version_of(notebook.Mine)
    assert scores(notebook) == [1, 1]
    assert version_of(notebook.Mine) == first
    exec("def score(): return 20", vars(notebook))
    assert scores(notebook) == [20, 20]


def test_a_subclass_follows_the_version_of_the_library(monkeypatch):
    class Mine(nf.RTEA):
        pass

    before = version_of(Mine)
    assert before != version_of(nf.RTEA)
    monkeypatch.setattr(nf.RTEA, "version", 2)
    assert version_of(Mine) != before


def test_the_ablation_has_the_version_of_what_it_wraps():
    assert Without.version == nf.PooledSearch.version
