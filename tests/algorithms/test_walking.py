import numpy as np
import pytest

from noisyfront.algorithms.base import Task
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.walking import TILT, walkers

WELLS = np.array([[0.2, 0.3, 0.2, 0.3], [0.8, 0.7, 0.8, 0.7]])
ENDS = (WELLS + TILT * WELLS[::-1]) / (1 + TILT)


def bowls(x):
    return ((x[:, None, :4] - WELLS) ** 2).sum(axis=2)


def walk(values, *, levels=(0, 0, 0, 0), late=False, **task):
    """Where two walkers end, from the middle of the box, and all the designs they tried."""
    rng, d = np.random.default_rng(1), len(levels)
    region = Region(Task(np.zeros(d), np.ones(d), np.array(levels), 2, 2000, 1, **task), rng)
    start = region.snap(np.full((1, d), 0.5))
    team, out, tried = walkers(rng, region, start, values(start), np.ones(2), 2000), start[:0], []
    while len(tried) < 2000:
        out = rng.permutation(np.vstack([out, *(walker.batch(rng) for walker in team)]))
        x, out = np.split(out, [2 * len(out) // 3 if late else len(out)])
        f = values(x) + rng.normal(0, 0.05, (len(x), 2))
        for walker in team:
            walker.tell(x, f)
        tried += list(x)
    return np.array([walker.end for walker in team]), np.array(tried)


@pytest.mark.parametrize("late", [False, True])
def test_walkers_reach_both_ends_through_ripples_and_noise(late):
    def rippled(x):
        return bowls(x) + 0.02 * np.cos(60 * x).sum(axis=1, keepdims=True)

    assert walk(rippled, late=late)[0] == pytest.approx(ENDS, abs=0.1)


def test_walkers_keep_out_of_a_region_that_fails():
    ends, _ = walk(lambda x: np.where(x[:, [0]] > 0.6, np.nan, bowls(x)))
    assert ends[0] == pytest.approx(ENDS[0], abs=0.1)
    assert 0.45 < ends[1, 0] < 0.6


def test_walkers_obey_the_rule():
    ends, tried = walk(bowls, allowed=lambda x: x[:, 0] < 0.6)
    assert tried[:, 0].max() < 0.6
    assert 0.5 < ends[1, 0] < 0.6


def test_each_walker_finds_its_own_category():
    def values(x):
        return bowls(x) + 0.5 * (np.floor(x[:, [4]] * 5) != [4, 0])

    ends, tried = walk(values, levels=(0, 0, 0, 0, 5), unordered=np.arange(5) == 4)
    assert ends[:, 4] == pytest.approx([0.9, 0.1])
    assert set(tried[:, 4].round(9)) == {0.1, 0.3, 0.5, 0.7, 0.9}


def test_no_walk_starts_from_earlier_data_that_the_rule_now_forbids():
    rng = np.random.default_rng(1)
    earlier = rng.uniform([0.6, 0, 0, 0], 1, (3000, 4))
    box = np.zeros(4), np.ones(4), np.zeros(4, int)
    task = Task(*box, 2, 600, 1, allowed=lambda x: x[:, 0] < 0.5, earlier=(earlier, bowls(earlier)))
    search, x, told, stages = PooledSearch().start(task), np.empty((600, 4)), 0, set()
    while told < len(x):
        rows = x[told : told + search.ask(x[told:])]
        search.tell(rows, bowls(rows) + rng.normal(0, 0.05, (len(rows), 2)))
        told, stages = told + len(rows), stages | {search.stage}
    assert "walk" in stages
    assert x[:, 0].max() < 0.5
