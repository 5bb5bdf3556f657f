import pandas as pd
import pytest

from noisyfront.book.plots.rivals import lead_table
from noisyfront.book.rivals.leads import by_function, leads, losses, standings, tally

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
    assert (
        losses(leads(RUNS))
        == "It is behind on B at 1,000 evaluations, where it scores 0.500 and Long 0.600."
    )
    assert losses(leads(RUNS, rivals=["Short"])) == ""


def test_the_table_names_whoever_leads():
    def cells(metric):
        column = lead_table(leads(RUNS, metric))["PooledSearch at 1,000"]
        return [" ".join(text.split()) for text in column]

    assert cells("score") == ["Ahead of Long: 0.90 vs 0.80", "**Behind** Long: 0.50 vs 0.60"]
    assert cells("score_10")[1] == "Undecided against Long: 0.50 vs 0.50"


def test_standings_weigh_problems_alike_and_leave_out_who_skipped_one():
    runs = pd.DataFrame(
        {
            "label": ["All"] * 5 + ["Some"],
            "problem": ["A", "A", "A", "A", "B", "B"],
            "score": [1, 1, 1, 0.2, 0.4, 1],
            "picked": [1, 1, 0, 0, 1, 1],
            "wrong": [1, 0, None, None, 0, 0],
        }
    ).assign(score_10=0, coverage=0, width=0, pick_coverage=0)
    (row,) = standings(runs)[["score", "worst", "picked", "wrong"]].to_numpy()
    assert row == pytest.approx([0.6, 0.3, 0.75, 0.125])


def test_each_coco_function_is_named_beside_the_lead_on_it():
    scores = {"PooledSearch": [0.9, 0.5], "RTEA": [0.5, 0.6]}
    coco = pd.DataFrame(scores).assign(function=[1, 2], budget=300)
    duel = by_function(coco.melt(["function", "budget"], var_name="label", value_name="score"))
    assert list(duel["pair"]) == ["sphere / sphere", "sphere / ellipsoid"]
    assert list(duel["lead"]) == pytest.approx([0.4, -0.1])
