"""The figure of a ranked table."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from noisyfront import style

_MOST_DRAWN = 500
_MOST_NAMED = 12
_MOST_OBJECTIVES = 4
_BETTER = {"min": "lower is better", "max": "higher is better"}


@style.styled
def plot_ranking(ranking: pd.DataFrame, objectives: Mapping[str, str]) -> Figure:
    """Draw the first rows of `rank(intervals=True)`, with a panel for each pair of objectives."""
    shown = ranking.head(_MOST_DRAWN)
    pairs: list[tuple] = list(combinations(list(objectives)[:_MOST_OBJECTIVES], 2))
    pairs = pairs or [(*objectives, None)]
    columns = min(len(pairs), 3)
    rows = len(pairs) // columns
    figure, grid = style.panels(rows, columns, height=5.4 if len(pairs) == 1 else 1.6 + 2.3 * rows)
    for axes, (x, y) in zip(grid.flat, pairs, strict=True):
        points = _draw_pair(axes, shown, x, y)
        axes.set_xlabel(f"{x} ({_BETTER[objectives[x]]})", parse_math=False)
        axes.set_ylabel(f"{y} ({_BETTER[objectives[y]]})" if y else "Rank", parse_math=False)
    chance = "P(non-dominated)" if len(objectives) > 1 else "P(best)"
    figure.colorbar(points, ax=figure.axes, label=chance)
    _draw_key(figure, shown.iloc[:_MOST_NAMED, : list(shown).index("count")])
    title = "Means with 95 % intervals"
    if len(ranking) > _MOST_DRAWN:
        title += f", the best {_MOST_DRAWN} of {len(ranking):,} designs"
    if len(objectives) > _MOST_OBJECTIVES:
        title += f", the first {_MOST_OBJECTIVES} objectives"
    figure.suptitle(title)
    return figure


def _draw_key(figure: Figure, labels: pd.DataFrame) -> None:
    def short(names: Iterable[object], width: int) -> str:
        text = " ".join(", ".join(map(str, names)).split())
        return text if len(text) <= width else text[: width - 1] + "…"

    entries = [f"{k}:  {short(row, 34)}" for k, row in enumerate(labels.to_numpy(object), 1)]
    key = figure.legend(
        [Line2D([], [], linestyle="none")] * len(entries),
        entries,
        title=short(labels.columns, 80),
        loc="outside lower center",
        ncols=3,
        fontsize=8.5,
        handlelength=0,
    )
    for text in [key.get_title(), *key.get_texts()]:
        text.set_parse_math(False)


def _with_errors(shown: pd.DataFrame, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    mean, *ends = shown[[f"{name}_mean", f"{name}_low", f"{name}_high"]].to_numpy().T
    return mean, np.abs(ends - mean)


def _draw_pair(axes: Axes, shown: pd.DataFrame, x: str, y: str | None) -> PathCollection:
    """With no second objective, the designs stand one under another."""
    xs, xerr = _with_errors(shown, x)
    ys, yerr = _with_errors(shown, y) if y else (np.arange(len(shown)) + 1, None)
    if not y:
        axes.invert_yaxis()
        axes.locator_params("y", integer=True)
    axes.errorbar(xs, ys, yerr, xerr, fmt="none", ecolor=style.GREY, elinewidth=0.8, zorder=1)
    for place, point in enumerate(list(zip(xs, ys, strict=True))[:_MOST_NAMED], 1):
        axes.annotate(str(place), point, (4, 4), textcoords="offset points", size=8)
    axes.margins(0.12)
    p = shown["p_nondominated"]
    # Reversed, so that the most probable designs lie on top.
    colours: dict[str, Any] = {"cmap": "viridis_r", "vmin": 0, "vmax": 1, "ec": style.INK}
    return axes.scatter(xs[::-1], ys[::-1], s=45, c=p[::-1], plotnonfinite=True, **colours)
