import pandas as pd
import pytest

from noisyfront.book.rivals.leads import against_each, against_rtea, leads, losses, tally

SCORES = {
    ("A", "PooledSearch"): (0.9, 0.5),
    ("A", "Long"): (0.8, 0.4),
    ("A", "Short"): (0.7, 0.7),
    ("B", "PooledSearch"): (0.5, 0.5),
    ("B", "Long"): (0.6, 0.5),
}
RUNS = pd.DataFrame(
    [
        (problem, 1000, label, whole + luck, cut + luck)
        for (problem, label), (whole, cut) in SCORES.items()
        for luck in (-0.01, 0, 0.01)
    ],
    columns=["problem", "budget", "label", "score", "score_10"],
)


def test_the_best_rival_is_chosen_by_the_metric_that_is_compared():
    whole, cut = leads(RUNS), leads(RUNS, "score_10")
    assert whole[["rival", "verdict"]].values.tolist() == [["Long", "ahead"], ["Long", "behind"]]
    assert cut[["rival", "verdict"]].values.tolist() == [["Short", "behind"], ["Long", "undecided"]]


def test_the_sentences_follow_the_data():
    assert tally(leads(RUNS)) == "ahead in 1 of 2 cases, behind in 1 and undecided in none"
    assert losses(leads(RUNS)) == "It is behind on B at 1,000 (0.500 to 0.600 for Long)."
    assert losses(leads(RUNS, rivals=["Short"])) == ""


def test_a_rival_is_compared_only_on_the_problems_that_it_ran():
    table = against_each(RUNS)
    assert list(table.loc["Short"]) == pytest.approx([1, 0.9, 0.7, 0.5, 0.7, 1, 0])
    assert list(table.loc["Long"]) == pytest.approx([2, 0.7, 0.7, 0.5, 0.45, 1, 1])


def test_a_small_gap_on_coco_is_neither_won_nor_lost():
    scores = {"PooledSearch": [0.9, 0.5, 0.61], "RTEA": [0.5, 0.6, 0.6]}
    coco = pd.DataFrame(scores).assign(function=[1, 2, 3], budget=300)
    duel = against_rtea(coco.melt(["function", "budget"], var_name="label", value_name="score"))
    assert list(duel.loc[300, ["won", "lost"]]) == [1, 1]
