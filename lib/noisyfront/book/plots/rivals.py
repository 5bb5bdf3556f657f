"""Figures and tables of the chapters on other people's problems."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from noisyfront import style


def lead_table(leads: pd.DataFrame) -> pd.DataFrame:
    """What `rivals.leads.leads` gives, with headings."""
    return pd.DataFrame(
        {
            "Problem": leads["problem"],
            "Budget": leads["budget"],
            "Score": leads["ours"],
            "Best rival": leads["rival"],
            "Lead": leads["lead"],
        }
    )


@style.styled
def every_run(runs: pd.DataFrame, centre: str = "mean", columns: int = 3) -> Figure:
    """A panel a problem and a row a contender: a dot for each score, a bar at their `centre`."""
    labels, problems = list(runs["label"].unique()), runs.groupby("problem", sort=False)
    rows = -(-problems.ngroups // columns)
    figure, axes = style.panels(rows, columns, 0.4 + rows * (0.5 + 0.2 * len(labels)), sharey=True)
    for ax, (problem, own) in zip(axes.flat, problems, strict=False):
        for label, scores in own.groupby("label")["score"]:
            row, colour = labels.index(label), style.COLOURS.get(label, style.GREY)
            heights = row + np.linspace(-0.2, 0.2, len(scores))
            ax.plot(scores, heights, "o", color=colour, markersize=3, alpha=0.7)
            ax.vlines(scores.agg(centre), row - 0.4, row + 0.4, color=style.INK, zorder=3)
        ax.set(title=problem, xlim=(-0.05, 1.05), ylim=(len(labels) - 0.5, -0.5))
        ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        ax.set_yticks(range(len(labels)), labels)
    for ax in axes[-1]:
        ax.set_xlabel(style.METRICS["score"])
    return figure
