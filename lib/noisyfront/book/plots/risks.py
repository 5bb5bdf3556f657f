"""Pictures of intervals for a mean that rare losses decide."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.algorithms.base import Array

COLOURS = {"Plain interval": style.ORANGE, "With one more bad year": style.BLUE}


@style.styled
def intervals(ends: dict[str, Array], truth: float, shown: int = 40) -> Figure:
    """A panel for each kind of interval, from its (2, analysts) ends. The titles count them all."""
    figure, [axes] = style.panels(1, len(ends), 2.6, sharex=True, sharey=True)
    order = np.argsort(next(iter(ends.values()))[:, :shown].mean(axis=0), kind="stable")
    analysts = np.arange(1, len(order) + 1)
    for ax, (name, both) in zip(axes, ends.items(), strict=True):
        held = (both[0] <= truth) & (truth <= both[1])
        low, high = both[:, order]
        missed = ~held[order]
        for rows, colour, label in (~missed, style.GREY, "Holds"), (missed, style.RED, "Misses"):
            ax.vlines(analysts[rows], low[rows], high[rows], color=colour, linewidth=2, label=label)
        ax.plot(analysts[missed], high[missed], "_", color=style.RED, markersize=4)
        ax.axhline(truth, color=style.INK, linestyle="--", linewidth=1, label="True mean")
        ax.set_title(f"{name}: {style.percent(held.mean().round(2))} hold")
        ax.set_xlabel("Analyst, in order of estimate")
    axes[0].set_ylabel("Mean loss a year")
    style.legend_above(figure)
    return figure


@style.styled
def coverages(table: pd.DataFrame) -> Figure:
    """A panel for each `chance`: against `years`, a line for each kind of interval."""
    chances = table.groupby("chance", sort=False)
    figure, axes = style.panels(1, len(chances), 2.6, sharex=True, sharey=True)
    for ax, (chance, rows) in zip(axes.flat, chances, strict=True):
        for (name, colour), marker in zip(COLOURS.items(), "so", strict=True):
            ax.plot(rows["years"], rows[name], color=colour, marker=marker, label=name)
        ax.axhline(0.95, color=style.INK, linestyle="--", linewidth=1, label="Promised")
        ax.set(title=f"Chance {style.percent(chance)}", xlabel="Years simulated", xscale="log")
    axes[0, 0].set(ylabel="Coverage", ylim=(0, 1.04))
    style.legend_above(figure)
    return figure
