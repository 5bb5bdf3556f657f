"""How PooledSearch stands to its rivals on other people's problems."""

from collections.abc import Collection

import pandas as pd

from noisyfront.book.rivals.coco import BBOB, functions
from noisyfront.book.statistics import OURS, difference, verdict

TRAILING = 0.02  # of the score: a smaller gap on one COCO function is not counted as a loss
_COLUMNS = ["problem", "budget", "ours", "rival", "theirs", "lead", "verdict"]


def leads(runs: pd.DataFrame, metric: str = "score", rivals: Collection[str] = ()) -> pd.DataFrame:
    """Per problem and budget: our mean, that of the rival with the highest, and ours minus its."""
    rows = []
    for case, own in runs.dropna(subset=metric).groupby(["problem", "budget"], sort=False):
        ours, others = own[own["label"] == OURS], own[own["label"] != OURS]
        others = others[others["label"].isin(rivals)] if rivals else others
        if len(ours) and len(others):
            rival = others.groupby("label")[metric].mean().idxmax()
            a, b = ours[metric], others.loc[others["label"] == rival, metric]
            lead = difference(a, b)
            rows.append((*case, a.mean(), rival, b.mean(), lead, verdict(lead)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def against_each(runs: pd.DataFrame) -> pd.DataFrame:
    """By rival, over the `cases` that it ran: both mean scores, whole and at ten rows, and the
    number of cases in which we are `ahead` and `behind`. Every case weighs the same."""
    rows = {}
    for rival in runs.loc[runs["label"] != OURS, "label"].unique():
        whole, cut = (leads(runs, metric, [rival]) for metric in ("score", "score_10"))
        rows[rival] = {
            "cases": len(whole),
            **whole[["ours", "theirs"]].mean(),
            **cut[["ours", "theirs"]].mean().add_suffix("_10"),
            **{word: int((whole["verdict"] == word).sum()) for word in ("ahead", "behind")},
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def tally(duels: pd.DataFrame) -> str:
    """What `leads` gives, in words: "ahead in 3 of 5 cases, behind in none and undecided in 2"."""
    ahead, behind, undecided = (
        (duels["verdict"] == word).sum() or "none" for word in ("ahead", "behind", "undecided")
    )
    cases = f"{len(duels)} case{'s' * (len(duels) != 1)}"
    return f"ahead in {ahead} of {cases}, behind in {behind} and undecided in {undecided}"


def losses(duels: pd.DataFrame) -> str:
    """A sentence that names each case of `leads` in which we are behind, or else nothing."""
    places = [
        f"{row.problem} at {row.budget:,} ({row.ours:.3f} to {row.theirs:.3f} for {row.rival})"
        for row in duels[duels["verdict"] == "behind"].itertuples()
    ]
    return f"It is behind on {'; '.join(places)}." if places else ""


def by_function(coco: pd.DataFrame) -> pd.DataFrame:
    """Per budget and COCO function that both ran: its `pair`, our score, RTEA's, and the `lead`."""
    scores = coco.pivot_table("score", ["budget", "function"], "label")
    both = scores.reindex(columns=[OURS, "RTEA"]).dropna().reset_index()
    names = functions()["first"].map(BBOB) + " / " + functions()["second"].map(BBOB)
    return both.assign(pair=both["function"].map(names), lead=both[OURS] - both["RTEA"])


def against_rtea(coco: pd.DataFrame) -> pd.DataFrame:
    """By budget: our mean score and RTEA's, and the functions that we win and lose."""
    scores = by_function(coco)
    means = scores.groupby("budget")[[OURS, "RTEA"]].mean()
    return means.assign(
        won=(scores["lead"] > TRAILING).groupby(scores["budget"]).sum(),
        lost=(scores["lead"] < -TRAILING).groupby(scores["budget"]).sum(),
    )
