"""The default algorithm, reached by each of the ways that a real study takes."""

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf

VARIABLES = dict.fromkeys("abc", (0, 1))
OBJECTIVES = {"f": "min", "g": "min"}


def truth(x):
    x = np.asarray(x, float)
    distance = 3 * ((x[..., 1:] - [0.3, 0.6]) ** 2).sum(axis=-1, keepdims=True)
    return np.stack([x[..., 0], 1 - x[..., 0] ** 0.5], axis=-1) + distance


def simulate(x, rng):
    return truth(x) + rng.normal(0, 0.1, 2)


def score(result):
    front = truth(np.linspace([0, 0.3, 0.6], [1, 0.3, 0.6], 500))
    return nf.metrics.hypervolume_ratio(truth(result.x), front)


PROBLEM = nf.Problem(simulate, VARIABLES, OBJECTIVES)


def test_more_budget_ends_about_as_well_as_one_long_run(tmp_path):
    for budget in (60, 300):
        result = nf.optimize(PROBLEM, budget=budget, checkpoint=tmp_path / "run.ckpt")
    assert score(result) > score(nf.optimize(PROBLEM, budget=300)) - 0.03


@pytest.mark.filterwarnings("error:.*other designs")
def test_a_laboratory_finds_the_front_and_a_later_process_follows_it(tmp_path):
    def reopen():
        return nf.Optimizer(VARIABLES, OBJECTIVES, budget=120, checkpoint=tmp_path / "lab.ckpt")

    optimizer, rng = reopen(), np.random.default_rng(0)
    while not optimizer.done:
        optimizer.ask(8)
        x = rng.permutation(optimizer.pending)[:6]
        optimizer.tell(x, [simulate(design, rng) for design in x])
    result = reopen().result()
    assert result.to_frame().equals(optimizer.result().to_frame())

    assert score(result) > 0.9


def test_earlier_rows_that_were_kept_for_their_luck_guide_the_search_but_bias_nothing():
    rng = np.random.default_rng(0)
    x, noise = rng.random((3000, 3)), rng.normal(0, 0.1, (3000, 2))
    table = pd.DataFrame(np.c_[x, truth(x) + noise], columns=[*VARIABLES, *OBJECTIVES])
    result = nf.optimize(PROBLEM, budget=40, start=table[noise.max(axis=1) < 0])  # 0.08 too good
    assert score(result) > 0.93
    assert abs(np.mean(result.f - truth(result.x))) < 0.04


def test_a_pick_truly_meets_its_limit_and_comes_close_to_it():
    slack = []
    for seed in range(16):
        result = nf.optimize(PROBLEM, budget=100, seed=seed)
        for limit in (0.3, 0.5, 0.7):
            pick = result.pick("f", where={"g": (None, limit)}, confidence=0.95)
            slack.append(limit - truth(pick[list(VARIABLES)])[1])
    assert np.mean(np.array(slack) >= 0) >= 0.9  # about half, by the estimates alone
    assert np.median(slack) < 0.13
