import numpy as np
import pandas as pd
import pytest
from scipy import stats

from noisyfront.book import statistics


def test_a_difference_is_welchs():
    rng = np.random.default_rng(0)
    a, b = rng.normal(1, 1, 12), rng.normal(0, 3, 7)
    estimate, p = statistics.contrast([a, b], [1, -1])
    expected = stats.ttest_ind(a, b, equal_var=False)
    assert estimate[1:] == pytest.approx(tuple(expected.confidence_interval()))
    assert p == pytest.approx(expected.pvalue)
    assert statistics.difference(a, b) == estimate


def test_a_mean_of_one_run_is_written_without_an_interval():
    assert f"{statistics.mean([1]):.0%} and {statistics.mean([]):.0%}" == "100% and –"


def test_a_mean_worked_by_hand_skips_nan():
    assert f"{statistics.mean([1, 2, np.nan, 3]):.2f}" == "2.00 [-0.48,\xa04.48]"


def test_a_summary_agrees_with_the_mean_of_each_group():
    runs = pd.DataFrame({"cell": list("bbbaaa"), "hvr": [1, 2, 4, 5, 5, 8.0]})
    summary = statistics.summarise(runs, ["cell"], "hvr").set_index("cell")
    assert list(summary.loc["b", ["mean", "low", "high"]]) == pytest.approx(
        statistics.mean([1, 2, 4])
    )


def test_too_few_runs_or_no_scatter_prove_nothing():
    estimate, p = statistics.contrast([[1], [2, 3]], [1, -1])
    assert (estimate.value, np.isnan(estimate.low), p) == (-1.5, True, 1)
    assert statistics.contrast([[0, 0], [0, 0]], [1, -1]) == ((0, 0, 0), 1)
    assert statistics.rank_test([0, 0], [0, 0]) == statistics.rank_test([], [1]) == 1


def test_the_rank_test_counts_orderings():
    assert statistics.rank_test([1, 2, 3], [4, 5, 6]) == pytest.approx(2 / 20)


def test_holm_worked_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize("heads", [0, 30])
def test_a_unanimous_share_has_clopper_and_pearsons_interval(heads):
    expected = stats.binomtest(heads, 30).proportion_ci()
    assert statistics.mean(np.arange(30) < heads)[1:] == pytest.approx(tuple(expected))


@pytest.mark.parametrize("chance", [0.02, 0.1, 0.5, 0.97])
def test_a_share_of_thirty_runs_is_covered(chance):
    estimates = [statistics.mean(np.arange(30) < heads) for heads in range(31)]
    covered = [low <= chance <= high for _, low, high in estimates]
    assert stats.binom.pmf(range(31), 30, chance) @ covered >= 0.95


@pytest.mark.parametrize(
    "values", [[0, 0, 0.9], [1, 1, 0.2], [0, 1], [0, 1e-300], [0, 1e-7], [0.1] * 3, [1, 1 - 1e-16]]
)
def test_no_interval_on_a_share_leaves_zero_to_one(values):
    summary = statistics.summarise(pd.DataFrame({"cell": 1, "hvr": values}), ["cell"], "hvr")
    value, low, high = statistics.mean(values)
    assert 0 <= low <= value <= high <= 1
    assert (summary.low[0], summary.high[0]) == (low, high)


def test_far_from_its_bounds_a_share_has_the_t_interval():
    values = np.random.default_rng(0).normal(0.8, 0.01, 30)
    assert statistics.mean(values) == pytest.approx(statistics.contrast([values], [1])[0], abs=1e-4)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (0.0006, 0.1, "ahead"),
        (0.0004, 0.1, "undecided"),
        (-0.1, -0.0004, "undecided"),
        (-0.1, -0.0006, "behind"),
        (np.nan, np.nan, "undecided"),
    ],
)
def test_an_interval_that_prints_as_reaching_zero_decides_nothing(low, high, expected):
    assert statistics.verdict(statistics.Estimate((low + high) / 2, low, high)) == expected


def test_the_lead_is_over_the_best_of_the_named_rivals():
    case = {"problem": "FON", "noise": 0.1, "noise_model": "normal"}
    scores = {"PooledSearch": 0.85, "RTEA": 0.9, "PMOSA": 0.8, "MOEA-RF": 0.7}
    runs = pd.concat(
        pd.DataFrame({"label": label, **case, "hvr": [hvr - 0.001, hvr + 0.001]})
        for label, hvr in scores.items()
    )
    (row,) = statistics.leads(runs, runs, ["MOEA-RF", "PMOSA"]).itertuples()
    assert (row.rival, row.lead.value) == ("PMOSA", pytest.approx(0.05))
