"""Rare values, failures and codes, each against a plain formula or a known truth."""

import numpy as np
import pytest
from scipy import stats

from noisyfront.algorithms.base import Task
from noisyfront.algorithms.pooled.codes import coded
from noisyfront.algorithms.pooled.evidence import Evidence
from noisyfront.algorithms.pooled.failures import Failures
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.algorithms.pooled.links import Link
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.rates import Rate
from noisyfront.algorithms.pooled.samples import Runs
from noisyfront.algorithms.pooled.tails import Tail

LINE = np.linspace(0, 1, 200)[:, None]


def evidence(x, f, stderr=None):
    aim = Aim.of(Task(np.zeros(1), np.ones(1), np.zeros(1, int), 1, len(x), 0), None)
    return Evidence(aim, Runs.of(x, f[:, None], None, None if stderr is None else stderr[:, None]))


@pytest.mark.parametrize("events", [3, 30])
def test_a_constant_rate_is_close_to_the_gamma_posterior(events):
    counts = (np.arange(200) < events).astype(float)
    [log], [[error]] = Rate.fit(LINE, np.full(200, 5), counts, flat=True).at(LINE[:1])
    assert np.exp(log + error**2 / 2) == pytest.approx(events / 1000, rel=0.04)
    exact = stats.gamma.ppf(0.975, events) / 1000
    assert exact <= np.exp(log + 1.96 * error) <= 1.15 * exact


def test_a_rate_follows_its_slope():
    truth = 0.1 * np.exp(-3 * LINE[:, 0])
    events = np.random.default_rng(0).poisson(500 * truth)
    logs, _ = Rate.fit(LINE, np.full(200, 500), events).at(LINE)
    assert np.exp(logs) == pytest.approx(truth, rel=0.25)


def test_an_interval_adds_the_reaches_of_its_parts_in_squares():
    excess = np.where(np.arange(200) % 40 == 0, 50.0, 0)
    tail = Tail.fit(0, LINE, np.arange(200), excess)
    assert tail.size == (5 * 50**2 + 50**2) / 250
    x = LINE[[100]]
    at = Posterior([Link("plain", -1, 1)], x, np.full((1, 1), 0.2), np.full((1, 1), 0.1))
    at = at._replace(loads=(tail.at(x),))
    [log], [root] = tail.rate.at(x)
    error = np.linalg.norm(root)
    mean = tail.size * np.exp(log + error**2 / 2)
    one_more = 50 / (1 + np.exp(-25 * (LINE - x) ** 2).sum())
    reach = tail.size * np.exp(log + 2 * error) - mean + 2 * one_more
    assert at.mean()[0, 0] == pytest.approx(0.2 + mean)
    assert at.mean(2)[0, 0] == pytest.approx(0.2 + mean + np.hypot(0.2, reach), rel=1e-5)
    assert mean == pytest.approx(excess.mean(), rel=0.3)
    assert at.mean(2) - at.mean() > 2 * (at.mean() - at.mean(-2))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_far_value_is_a_suspect_until_its_repeat_shows_whose_it_is(sign):
    f = np.random.default_rng(0).normal(LINE[:, 0], 0.1)
    f[70] += sign * 5
    once = evidence(LINE, f)
    assert (once.tails, once.suspects.tolist()) == ([], LINE[[70]].tolist())
    twice = np.vstack([LINE, LINE[70]])
    own = evidence(twice, np.append(f, f[70] + 0.1))
    assert (own.tails, len(own.suspects)) == ([], 0)
    chance = evidence(twice, np.append(f, 0.35))
    assert chance.surprises().sum() == pytest.approx(f[70] - 0.35, abs=0.2)
    assert chance.runs.f.sum() + chance.surprises().sum() == pytest.approx(f.sum() + 0.35)


@pytest.mark.parametrize(
    "draw",
    [
        lambda a, rng: rng.normal(a, 0.02 + 0.2 * a),
        lambda a, rng: np.exp(5 * a) * rng.exponential(size=a.shape),
        lambda a, rng: rng.poisson(1 + 5 * a),
        lambda a, rng: rng.random(a.shape) < 0.05,
        lambda a, rng: rng.normal(5 * a, 0.15).round(),
        lambda a, rng: rng.normal(100 * (a > 0.5), 0.1),
    ],
    ids=["uneven", "waits", "counts", "events", "rounded", "cliff"],
)
def test_ordinary_noise_seldom_has_a_tail(draw):
    x = LINE.repeat(2, axis=0)
    found = [evidence(x, 1.0 * draw(x[:, 0], np.random.default_rng(seed))) for seed in range(20)]
    assert sum(bool(one.tails) for one in found) <= 2


@pytest.mark.parametrize("understated", [1, 3])
def test_stated_errors_are_pooled_and_checked_by_repeats(understated):
    x = LINE.repeat(2, axis=0)
    pairs = np.random.default_rng(0).normal(0, 2**0.5, (400, 2))
    stated = pairs.std(axis=1, ddof=1) / 2**0.5 / understated
    errors = evidence(x, pairs.mean(axis=1), stated).runs.stderr
    assert np.median(errors) == pytest.approx(1, abs=0.2)
    assert errors.min() > 0.5


def test_failures_count_only_where_they_depend_on_the_design():
    rng = np.random.default_rng(0)
    trials = np.full(200, 5)
    alike = [Failures(LINE, trials, rng.binomial(5, 0.1, 200)) for _ in range(20)]
    assert sum(failures.excess(LINE).any() for failures in alike) <= 2
    assert np.mean([failures.chance(LINE) for failures in alike]) == pytest.approx(0.1, abs=0.01)
    rising = Failures(LINE, trials, rng.binomial(5, 0.3 * LINE[:, 0] ** 2))
    assert not rising.excess(LINE)[:15].all()
    assert rising.excess(LINE)[100:].all()
    cliff = Failures(LINE, trials, 5 * (LINE[:, 0] > 0.5))
    assert cliff.hopeless.sum() == 100
    assert not cliff.excess(LINE).any()


@pytest.mark.parametrize(
    ("draw", "code"),
    [
        (lambda a, rng: np.where(a > 0.8, -1, rng.normal(2 + a, 0.1)), -1),
        (lambda a, rng: np.where(a > 0.3, -1, rng.normal(2 + a, 0.1)), -1),
        (lambda a, rng: np.where(rng.random(200) < 0.1, -9999, rng.normal(a, 1)), -9999),
        (lambda a, rng: np.where(a > 0.8, -1, rng.exponential(size=200)), -1),
        (lambda a, rng: np.where(a > 0.8, 0, rng.normal(2 + a, 0.1)), None),
        (lambda a, rng: rng.poisson(20 * a) - 1.0, None),
        (lambda a, rng: np.where(rng.random(200) < 0.1, 9999, rng.normal(a, 1)), None),
        (lambda a, rng: np.where(rng.random(200) < 0.1, rng.uniform(500, 600, 200), -100), None),
    ],
)
def test_only_a_flattering_value_that_stands_apart_is_a_code(draw, code):
    f = draw(LINE[:, 0], np.random.default_rng(0))[:, None]
    assert np.array_equal(coded(LINE, f, 1, None), f == code)
