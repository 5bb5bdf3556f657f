"""Pictures of PooledSearch at work, drawn from its own code."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.search import Campaign
from noisyfront.book.ablation import PARTS
from noisyfront.book.plots.archives import draw_front, label_objectives
from noisyfront.book.statistics import mean
from noisyfront.running.compiled_loop import BenchmarkRun
from noisyfront.study.cells import Cell

ORDER = ["PooledSearch", *(f"No {part}" for part in PARTS)]
COLOUR = style.COLOURS["PooledSearch"]


def _batches(cell: Cell, seed: int) -> Iterator[tuple[Campaign, Array]]:
    """Step through the cell's first run: the search, and the batch that it has just been told."""
    trial = BenchmarkRun(cell.landscape, cell.algorithm, cell.budget, cell.run_seed(seed, 0))
    assert isinstance(trial.search, Campaign)
    while (start := trial.used) < cell.budget:
        trial.advance(start + 1)
        yield trial.search, trial.log.x[start : trial.used]


@style.styled
def stages(cell: Cell, seed: int) -> Figure:
    """The true values of the designs that each stage of a run evaluates."""
    shape = cell.landscape.landscape
    tried: dict[str, list[Array]] = {}
    for run, x in _batches(cell, seed):
        tried.setdefault(run.stage.capitalize(), []).append(x)
    figure, axes = style.panels(2, 3, 4.2, sharex=True, sharey=True)
    for ax in axes.flat[len(tried) :]:
        ax.set_visible(False)
    for ax, name in zip(axes.flat, tried, strict=False):
        x = np.vstack(tried[name])
        f = shape.values(shape.from_unit(np.unique(x, axis=0)))
        draw_front(ax, cell.problem)
        size, alpha = (2, 0.35) if len(f) > 500 else (3.6, 0.8)
        ax.plot(*f.T, "o", ms=size, mew=0, color=COLOUR, alpha=alpha, zorder=5)
        ax.set_title(name)
        ax.set_title(f"{len(x):,}", loc="right", fontweight="normal", fontsize=9.5)
    label_objectives(axes)
    return figure


@style.styled
def parts(runs: pd.DataFrame) -> Figure:
    """The runs of `challenge.parts`: a panel per problem, a row per variant."""
    cases = runs.groupby(["problem", "budget"], sort=False)
    figure, axes = style.panels(1, 3, 2.5, sharey=True)
    for ax, ((problem, budget), case) in zip(axes.flat, cases, strict=True):
        where = {"data": case, "x": "hvr", "y": "label", "ax": ax}
        where["order"] = sorted(runs["label"].unique(), key=ORDER.index)
        sns.stripplot(**where, jitter=False, size=3, color=style.GREY)
        for dots in ax.collections:
            dots.get_offsets()[:, 1] += 0.3
        sns.pointplot(
            **where,
            errorbar=lambda hvr: mean(hvr)[1:],
            color=COLOUR,
            marker="D",
            linestyle="none",
            linewidth=1.4,
        )
        whole = case.loc[case["label"] == "PooledSearch", "hvr"].mean()
        ax.axvline(whole, color=COLOUR, linewidth=0.8, linestyle="--")
        ax.set(title=problem, xlabel=f"HVR at {budget:,}", ylabel="")
        ax.locator_params("x", nbins=4)
    return figure
