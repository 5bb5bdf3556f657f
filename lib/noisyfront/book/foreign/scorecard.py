"""Comparisons on other people's problems, and the targets that were set for them."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from noisyfront.book.foreign.coco import BBOB, functions
from noisyfront.book.statistics import OURS, Estimate, difference, mean

TRAILING = 0.02  # of the score: a smaller gap on one COCO function is not counted as a loss
SMALL_SCORES = {100: (0.92, 0.75), 300: (0.96, 0.90)}  # by budget: the least mean, and of each
COCO_SHORTFALLS = {300: 0.55, 1000: 0.6, 10_000: 0.5}  # by budget: the most, as a share of RTEA's
COCO_LOSSES = 5
SIMOPT_BUDGET = 300


def leads(runs: pd.DataFrame, metric: str = "score", rivals: Iterable[str] = ()) -> pd.DataFrame:
    """Per problem and budget: our mean, that of the rival that scores best, and ours minus its."""
    rows = []
    for case, own in runs.groupby(["problem", "budget"], sort=False):
        ours, others = own[own["label"] == OURS], own[own["label"] != OURS]
        others = others[others["label"].isin(rivals)] if rivals else others
        if len(ours) and len(others):
            rival = others.groupby("label")["score"].mean().idxmax()
            a, b = ours[metric], others.loc[others["label"] == rival, metric]
            rows.append((*case, mean(a).value, rival, mean(b).value, difference(a, b)))
    return pd.DataFrame(rows, columns=["problem", "budget", "ours", "rival", "theirs", "lead"])


def verdict(lead: Estimate) -> str:
    return "ahead" if lead.low > 0 else "behind" if lead.high < 0 else "undecided"


def by_function(coco: pd.DataFrame) -> pd.DataFrame:
    """Per budget and COCO function that both ran: its `pair`, our score, RTEA's, and the `lead`."""
    scores = coco.pivot_table("score", ["budget", "function"], "label")
    both = scores.reindex(columns=[OURS, "RTEA"]).dropna().reset_index()
    names = functions()["first"].map(BBOB) + " / " + functions()["second"].map(BBOB)
    return both.assign(pair=both["function"].map(names), lead=both[OURS] - both["RTEA"])


def against_rtea(coco: pd.DataFrame) -> pd.DataFrame:
    """By budget: our shortfall from 1 over RTEA's, and the functions that we win and lose."""
    scores = by_function(coco)
    means = scores.groupby("budget")[[OURS, "RTEA"]].mean()
    return means.assign(
        shortfall=(1 - means[OURS]) / (1 - means["RTEA"]),
        won=(scores["lead"] > TRAILING).groupby(scores["budget"]).sum(),
        lost=(scores["lead"] < -TRAILING).groupby(scores["budget"]).sum(),
    )


def scorecard(small: pd.DataFrame, coco: pd.DataFrame, simopt: pd.DataFrame) -> pd.DataFrame:
    """A row per target that these runs bear on: the worst `measured` mean, `where`, and `met`."""
    rows = []
    for target, cases, low, high in _targets(small, coco, simopt):
        if len(cases := cases.dropna()):
            room = np.minimum(cases - low, high - cases)
            worst = room.idxmin()
            rows.append((target, cases[worst].item(), _place(worst), bool(room[worst] >= 0)))
    return pd.DataFrame(rows, columns=["target", "measured", "where", "met"], dtype=object)


def _targets(
    small: pd.DataFrame, coco: pd.DataFrame, simopt: pd.DataFrame
) -> Iterator[tuple[str, pd.Series, float, float]]:
    """Each target, its measure in each case, and the least and most that it allows."""
    smooth, rugged, real = (runs[runs["label"] == OURS] for runs in (small, coco, simopt))
    for budget, (overall, each) in SMALL_SCORES.items():
        runs, start = smooth[smooth["budget"] == budget], f"Small problems, {budget} evaluations:"
        yield f"{start} mean score at least {overall}", _means(runs, "score"), overall, inf
        yield f"{start} none under {each}", _means(runs, "score", "problem"), each, inf
    duel = against_rtea(coco)
    for budget, most in COCO_SHORTFALLS.items():
        target = f"COCO, {budget:,} evaluations: at most {most} of RTEA's shortfall"
        yield target, duel.loc[duel.index == budget, "shortfall"], -inf, most
    lost = duel.loc[duel.index.isin(COCO_SHORTFALLS), "lost"]
    yield f"COCO: behind RTEA on at most {COCO_LOSSES} functions", lost, -inf, COCO_LOSSES
    ahead = leads(simopt[simopt["budget"] == SIMOPT_BUDGET], rivals=["RTEA"])
    margins = pd.Series([lead.low for lead in ahead["lead"]], ahead["problem"], float)
    yield (
        f"SimOpt, {SIMOPT_BUDGET} evaluations: low end of the lead on RTEA above 0",
        margins,
        0,
        inf,
    )
    yield "Small problems: intervals cover 90 to 99 %", _means(smooth, "coverage"), 0.9, 0.99
    yield "COCO: intervals cover 88 to 99 %", _means(rugged, "coverage"), 0.88, 0.99
    every = pd.concat([smooth, rugged, real])
    yield "Ten times the budget: errors at most 0.6 as large", shrinkage(every), -inf, 0.6
    undominated = _means(every, "undominated", "problem")
    yield "At least 70 % of rows undominated by their own estimates", undominated, 0.7, inf


def shrinkage(runs: pd.DataFrame) -> pd.Series:
    """By problem and budget: the median error, over that with a tenth of the budget."""
    error = runs.groupby(["problem", "budget"])["error"].median()
    earlier = error.rename(lambda budget: 10 * budget, level="budget")
    return (error / earlier).dropna()


def _means(runs: pd.DataFrame, metric: str, *by: str) -> pd.Series:
    return runs.groupby([*by, "budget"])[metric].mean()


def _place(case: Any) -> str:
    parts = case if isinstance(case, tuple) else (case,)
    return " at ".join(part if isinstance(part, str) else f"{part:,}" for part in parts)
