"""Pictures of intervals for a mean that rare losses decide."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.algorithms.base import Array

COLOURS = {"Plain interval": style.ORANGE, "With one more bad year": style.BLUE}


@style.styled
def intervals(ends: dict[str, Array], truth: float) -> Figure:
    """A panel for each kind of interval, from its (2, analysts) ends, ordered by the first."""
    figure, axes = style.panels(len(ends), 1, 4.2, sharex=True, sharey=True)
    order = np.argsort(next(iter(ends.values())).mean(axis=0), kind="stable")
    for ax, (name, both) in zip(axes.flat, ends.items(), strict=True):
        low, high = both[:, order]
        analysts = np.arange(1, len(low) + 1)
        missed = (high < truth) | (low > truth)
        for rows, colour, label in (~missed, style.GREY, "Holds"), (missed, style.RED, "Misses"):
            ax.vlines(analysts[rows], low[rows], high[rows], color=colour, linewidth=2, label=label)
        ax.plot(analysts[missed], high[missed], "_", color=style.RED, markersize=6)
        ax.axhline(truth, color=style.INK, linestyle="--", linewidth=1, label="True mean")
        ax.set(title=name, ylabel="Mean loss a year")
    ax.set_xlabel("Analyst, in order of estimate")
    style.legend_above(figure)
    return figure


@style.styled
def coverages(table: pd.DataFrame) -> Figure:
    """A panel for each `chance`: against `years`, a line for each kind of interval."""
    chances = table.groupby("chance", sort=False)
    figure, axes = style.panels(1, len(chances), 2.9, sharex=True, sharey=True)
    for ax, (chance, rows) in zip(axes.flat, chances, strict=True):
        for (name, colour), marker in zip(COLOURS.items(), "so", strict=True):
            ax.plot(rows["years"], rows[name], color=colour, marker=marker, label=name)
        ax.axhline(0.95, color=style.INK, linestyle="--", linewidth=1, label="Promised")
        ax.set(title=f"Chance {style.percent(chance)}", xlabel="Years simulated", xscale="log")
    axes[0, 0].set(ylabel="Share that hold the truth", ylim=(0, 1.04))
    style.legend_above(figure)
    return figure
