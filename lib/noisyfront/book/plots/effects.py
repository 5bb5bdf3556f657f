"""Tested effects, as figures."""

import pandas as pd
from matplotlib.figure import Figure

from noisyfront import style


@style.styled
def gains(table: pd.DataFrame, baseline: str) -> Figure:
    """The result of `questions.gains`. A filled mark is significant after Holm's correction."""
    labels, problems = list(table["label"].unique()), table["problem"].unique()
    colours = style.noise_colours(table["noise"])
    figure, axes = style.panels(1, len(problems), 1.1 + 0.5 * len(labels), sharey=True)
    for ax, problem in zip(axes[0], problems, strict=True):
        for place, (noise, colour) in enumerate(colours.items()):
            rows = table[(table["problem"] == problem) & (table["noise"] == noise)]
            y = rows["label"].map(labels.index) + 0.7 * ((place + 0.5) / len(colours) - 0.5)
            unclear = rows["outcome"] == "unclear"
            ax.hlines(y, rows["low"], rows["high"], color=colour)
            ax.plot(
                rows["value"], y, "o", ms=5.5, color=colour, label=f"σ = {style.percent(noise)}"
            )
            ax.plot(rows["value"][unclear], y[unclear], "o", ms=3, color="white")
        for row in range(0, len(labels), 2):
            ax.axhspan(row - 0.5, row + 0.5, color=style.PALE, alpha=0.4, linewidth=0, zorder=0)
        ax.axvline(0, color=style.INK, linewidth=0.9, zorder=1)
        ax.set(title=problem, ylim=(len(labels) - 0.5, -0.5))
        ax.set_yticks(range(len(labels)), labels)
        ax.grid(False, axis="y")
    figure.supxlabel(f"Change in mean HVR from {baseline}")
    style.legend_above(figure)
    return figure
