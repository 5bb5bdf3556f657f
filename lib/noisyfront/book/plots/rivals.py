"""Figures and tables of the chapters on other people's problems."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.book.statistics import OURS

_HEADINGS = {
    "repetitions": "Repetitions",
    "score": "Mean score",
    "worst": "Worst run",
    "score_10": "Best ten",
    "coverage": "Coverage",
    "least_coverage": "On the worst problem",
    "width": "Width",
    "picked": "Picks made",
    "wrong": "Wrong picks",
    "pick_coverage": "Coverage of the pick",
}


def lead_table(leads: pd.DataFrame) -> pd.DataFrame:
    """What `rivals.leads.leads` gives, in words: a row a problem, and a column a budget."""
    words = {"ahead": "Ahead of", "behind": "**Behind**", "undecided": "Undecided against"}
    rows: dict[str, dict[str, str]] = {}
    for case in leads.itertuples():
        row = rows.setdefault(case.problem, {"Problem": case.problem})
        scores = f"{case.ours:.2f}\N{NO-BREAK SPACE}vs\N{NO-BREAK SPACE}{case.theirs:.2f}"
        row[f"{OURS} at {case.budget:,}"] = f"{words[case.verdict]} {case.rival}: {scores}"
    return pd.DataFrame(rows.values())


def headed(standings: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Some columns of what `rivals.leads.standings` gives, under their headings."""
    return standings[list(columns)].rename(columns=_HEADINGS).reset_index(names="Contender")


@style.styled
def every_run(runs: pd.DataFrame, labels: list[str], columns: int = 4) -> Figure:
    """A panel a problem and a row a label: a dot for each score, a bar at their mean."""
    problems = runs.groupby("problem", sort=False)
    rows = -(-problems.ngroups // columns)
    figure, axes = style.panels(rows, columns, 0.4 + rows * (0.5 + 0.2 * len(labels)), sharey=True)
    for ax, (problem, own) in zip(axes.flat, problems, strict=False):
        for label, scores in own.groupby("label")["score"]:
            row = labels.index(label)
            colour = style.COLOURS.get(label, style.GREY)
            heights = row + np.linspace(-0.2, 0.2, len(scores))
            ax.plot(scores, heights, "o", color=colour, markersize=3, alpha=0.7)
            ax.vlines(scores.mean(), row - 0.4, row + 0.4, color=style.INK, zorder=3)
        ax.set(title=problem, xlim=(-0.05, 1.05), ylim=(len(labels) - 0.5, -0.5))
        ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        ax.set_yticks(range(len(labels)), labels)
    for ax in axes[-1]:
        ax.set_xlabel(style.METRICS["score"])
    return figure
