"""A simulator that ignores `rng` must not get the same noise from every copy of its generator."""

import multiprocessing
import os
import pickle
import random
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from noisyfront.simulation import generators

MODULE = """
import random
import numpy as np

np.random.seed(0)
random.seed(0)
STREAM = np.random.default_rng(0)

LEGACY = np.random.RandomState(0)

def draw(x, rng):
    return STREAM.random(), LEGACY.rand()

def draw_globally(x, rng):
    return np.random.rand(), random.random()
"""


@pytest.fixture
def model(tmp_path, monkeypatch):
    """A module that workers import for themselves, each with the same seeds."""
    (tmp_path / "seeded_model.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("seeded_model")
    del sys.modules["seeded_model"]


@pytest.fixture(params=["workers", "fork"])
def copiers(request, model):
    if request.param == "workers":
        yield {"workers": 2}
    elif os.name != "posix":
        pytest.skip("needs fork")
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
            yield {"executor": executor}


def slowly(simulator):
    """Long enough for both workers to get a share."""
    return lambda x, rng: __import__("time").sleep(0.02) or simulator(x, rng)


def distinct(records):
    return len({value for record in records for value in record.f[0]})


def test_every_kind_of_generator_that_travels_with_a_simulator_is_reseeded(evaluate, helpers):
    class Model:
        __slots__ = ("parts",)

        def __call__(self, x, rng, default=np.random.RandomState(1)):  # noqa: B008
            draws = self.parts["python"][0].random(), default.rand(), enclosed.random(), bound()
            children = parent.spawn(1)[0].random()
            return np.column_stack([[*draws, children], np.zeros(5)])[int(x[0] * 39.9) % 5]

    model, bound = Model(), np.random.default_rng(2).random
    enclosed, parent = np.random.default_rng(3), np.random.default_rng(4)
    model.parts = {"python": [random.Random(5)]}
    records = evaluate(model, 40, **helpers)
    assert distinct(records) == 40 + 1


@pytest.mark.parametrize("kind", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_generator_is_reseeded_before_another_thread_can_reach_it(kind):
    pickled = generators.dumps([kind(0)] * 2)
    (first, same), (second, _) = pickle.loads(pickled), pickle.loads(pickled)
    assert first is same
    assert len({first.random(), second.random(), kind(0).random()}) == 3


def test_the_generators_of_an_imported_module_are_reseeded(evaluate, model, copiers):
    assert distinct(evaluate(slowly(model.draw), 20, **copiers)) == 40


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_global_generators_are_reseeded(evaluate, model, copiers):
    assert distinct(evaluate(slowly(model.draw_globally), 20, **copiers)) == 40


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_simulator_that_seeds_from_rng_is_left_in_peace(evaluate):
    world, idle = np.random.SeedSequence(7), np.random.default_rng(7)

    def simulate(x, rng):
        random.seed(int(rng.integers(2**32)))
        return idle and (random.random(), np.random.default_rng(world).random())

    here, there = (evaluate(simulate, 8, workers=workers) for workers in (1, 2))
    assert [record.f.tolist() for record in here] == [record.f.tolist() for record in there]
