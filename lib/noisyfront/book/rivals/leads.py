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
        ours = own[own["label"] == OURS]
        others = own[own["label"] != OURS]
        others = others[others["label"].isin(rivals)] if rivals else others
        if len(ours) and len(others):
            rival = others.groupby("label")[metric].mean().idxmax()
            theirs = others.loc[others["label"] == rival, metric]
            lead = difference(ours[metric], theirs)
            rows.append((*case, ours[metric].mean(), rival, theirs.mean(), lead, verdict(lead)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def standings(runs: pd.DataFrame) -> pd.DataFrame:
    """The contenders that ran every problem, best first. All problems weigh the same.

    `worst` is the mean over problems of the lowest score, and `width` is the median problem's.
    `picked` and `wrong` are shares of all runs, and a refusal is not wrong.
    """
    cells = runs.fillna({"wrong": 0}).groupby(["label", "problem"])
    shares = cells[["score", "score_10", "coverage", "picked", "wrong", "pick_coverage"]].mean()
    table = shares.groupby("label").mean()
    table["worst"] = cells["score"].min().groupby("label").mean()
    table["least_coverage"] = shares["coverage"].groupby("label").min()
    table["width"] = cells["width"].median().groupby("label").median()
    table["repetitions"] = cells.size().groupby("label").min()
    complete = shares.groupby("label").size() == runs["problem"].nunique()
    return table[complete].sort_values("score", ascending=False)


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
        f"{row.problem} at {row.budget:,} evaluations, where it scores {row.ours:.3f} and "
        f"{row.rival} {row.theirs:.3f}"
        for row in duels[duels["verdict"] == "behind"].itertuples()
    ]
    return f"It is behind on {'; '.join(places)}." if places else ""


def by_function(coco: pd.DataFrame) -> pd.DataFrame:
    """Per budget and COCO function that both ran: its `pair`, our score, RTEA's, and the `lead`."""
    scores = coco.pivot_table("score", ["budget", "function"], "label")
    both = scores.reindex(columns=[OURS, "RTEA"]).dropna().reset_index()
    names = functions()["first"].map(BBOB) + " / " + functions()["second"].map(BBOB)
    return both.assign(pair=both["function"].map(names), lead=both[OURS] - both["RTEA"])
