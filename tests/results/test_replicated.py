import numpy as np
import pytest
from scipy import stats

from noisyfront.results import replicated


def means(*designs):
    values = np.concatenate(designs).astype(float)
    design = np.arange(len(designs)).repeat([len(own) for own in designs])
    found = replicated.means(values, design, replicated.reach_of(values, design))
    return replicated.bounded(found, values)


def students(samples):
    """The width of each row's interval."""
    return 2 * stats.t.ppf(0.975, samples.shape[1] - 1) * stats.sem(samples, axis=1)


@pytest.mark.parametrize("risk", [0.025, 0.001])
@pytest.mark.parametrize("worst", [5, 200])
def test_the_upper_end_is_a_quantile_of_the_values_and_the_worst_under_random_weights(risk, worst):
    rng = np.random.default_rng(0)
    values = rng.normal(size=30)
    reach = np.array([[0], [worst - np.median(values)]])
    high = replicated.means(values, np.zeros(30, int), reach).interval(risk)[1, 0]
    weighted = rng.dirichlet(np.ones(31), 200_000) @ [*values, worst]
    expected = np.quantile(weighted, 1 - risk) - values.mean()
    assert 0.92 < (high - values.mean()) / expected < 1.08


@pytest.mark.parametrize("events", [0, 1, 5, 30])
def test_for_events_the_upper_end_is_clopper_and_pearsons(events):
    found = means(np.arange(100) < events, np.arange(100) < 50)
    exact = stats.binomtest(events, 100).proportion_ci()
    low, high = found.interval()[:, 0]
    assert high == pytest.approx(exact.high, rel=0.02)
    assert 0 <= low <= exact.low + 0.002


@pytest.mark.parametrize("count", [3, 10, 50, 500])
@pytest.mark.parametrize("level", [0, 100])
def test_even_noise_costs_little_more_than_students_interval(count, level):
    samples = np.random.default_rng(1).normal(level, 1, (200, count))
    ratio = np.ptp(means(*samples).interval(), axis=0) / students(samples)
    assert ratio.min() > 1 - 1e-9
    assert np.median(ratio) < 1.25


@pytest.mark.parametrize(
    ("draw", "mean", "least"),
    [
        (lambda rng: rng.normal(size=10), 0, 0.93),
        (lambda rng: rng.exponential(size=10), 1, 0.92),
        (lambda rng: -rng.lognormal(size=10), -np.exp(0.5), 0.9),
        (lambda rng: rng.lognormal(0, 1.5, size=10), np.exp(1.125), 0.86),
        (lambda rng: rng.normal(size=100) + 30 * (rng.random(100) < 0.05), 1.5, 0.95),
    ],
)
def test_intervals_hold_the_truth(draw, mean, least):
    rng = np.random.default_rng(0)
    low, high = np.hstack([means(draw(rng)).interval() for _ in range(600)])
    assert np.mean((low <= mean) & (mean <= high)) >= least


def test_a_surprise_at_one_design_lengthens_every_interval_on_its_side():
    calm, stormy = np.random.default_rng(2).normal(50, 1, (2, 50))
    stormy[7] += 1000
    low, high = means(calm, stormy).interval()[:, 0]
    assert low == means(calm).interval()[0, 0]
    assert high - calm.mean() == pytest.approx(1000 * stats.beta.ppf(0.975, 1, 50), rel=0.02)


def test_noise_that_grows_with_the_mean_stays_with_its_design():
    rng = np.random.default_rng(3)
    pairs = rng.lognormal(0, 0.8, (100, 2, 50)) * [[1], [200]]
    same = [(means(*pair).interval()[:, 0] == means(pair[0]).interval().T).all() for pair in pairs]
    assert np.mean(same) > 0.95


def test_only_an_output_that_varies_nowhere_is_exact():
    assert means([0.1] * 3, [0.7] * 7).interval().tolist() == [[0.1, 0.7]] * 2
    found = means([0.1] * 3, [0.7, 0.8, 0.9])
    assert found.stderr[0] > 0
    assert found.interval()[0, 0] < 0.1 < found.interval()[1, 0]


@pytest.mark.parametrize("seed", range(5))
def test_intervals_follow_a_change_of_sign_and_units(seed):
    samples = np.random.default_rng(seed).lognormal(0, 1.5, (3, 12))
    turned = means(*samples * -1e-6).interval()
    assert turned == pytest.approx(means(*samples).interval()[::-1] * -1e-6)


def test_the_count_needed_is_about_that_of_the_normal_formula():
    found = means(np.random.default_rng(4).normal(size=100))
    room = 0.02
    expected = found.variance * (stats.norm.ppf(0.999) / room) ** 2
    assert 1 <= found.needed(-np.inf, found.mean + room, 0.001) / expected < 1.15
    assert found.needed(-np.inf, found.mean - room, 0.001) == np.inf
