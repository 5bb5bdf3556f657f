"""Noise that repeats itself never passes for none."""

import os
import sys
import time
import warnings

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.running.replications import Replications

HIDDEN = """
import time
import numpy as np

class Model:
    stream = np.random.default_rng(0)

def simulate(x, rng):
    time.sleep(0.2)
    return x[0], x[0] + Model.stream.normal()
"""


def program(folder, seed):
    (folder / "model.sh").write_text(f"""echo '{{"f": '$1', "g": '{seed}'}}'\n""")
    command = nf.Command("sh model.sh {a} {seed}", folder=folder)
    return nf.Problem(command, {"a": (0, 1)}, {"f": "min", "g": "min"})


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_a_program_that_clamps_its_seed_is_named_early_and_has_unknown_errors(path):
    clamping = program(path.parent, "$(($2 > 65535 ? 65535 : $2))")
    stored = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda text, *_: stored.append(
            (str(text), nf.load(path).evaluations)
        )
        result = nf.optimize(clamping, budget=50, checkpoint=path)
    [evaluations] = [count for text, count in stored if "another seed" in text]
    assert evaluations <= 6
    for found in (result, nf.load(path)):
        assert np.isnan(found.stderr).all()
    with (
        pytest.warns(RuntimeWarning, match="max_seed"),
        Replications(clamping, np.array([[0.5]])) as runs,
    ):
        runs.extend(5)
    assert runs.repeating.all()


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_exact_output_beside_a_noisy_one_is_no_repeat(tmp_path):
    with Replications(program(tmp_path, "$2"), np.array([[0.5]])) as runs:
        runs.extend(8)
    assert not runs.repeating.any()


@pytest.mark.slow
def test_copies_of_a_hidden_generator_are_found_by_their_values(tmp_path, monkeypatch):
    (tmp_path / "hidden_model.py").write_text(HIDDEN)
    monkeypatch.syspath_prepend(tmp_path)
    simulate = __import__("hidden_model").simulate
    problem = nf.Problem(simulate, {"a": (0, 1)}, {"f": "min", "g": "min"})
    with (
        pytest.warns(RuntimeWarning, match="repeat each other's noise.*'g' are unknown"),
        Replications(problem, np.array([[0.5]]), workers=2) as runs,
    ):
        runs.extend(2)
    del sys.modules["hidden_model"]
    assert runs.repeating.tolist() == [False, True]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("noise", [0, 1])
def test_exact_values_and_counts_on_workers_are_no_repeats(noise):
    def simulate(x, rng):
        time.sleep(0.01)
        return np.pi + noise * rng.integers(4)

    problem = nf.Problem(simulate, {"a": (0, 1)}, {"f": "min"})
    with Replications(problem, np.array([[0.5]]), workers=2) as runs:
        for count in (2, 4, 20):
            runs.extend(count)
    assert not runs.repeating.any()
