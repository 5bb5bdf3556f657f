"""Pictures of PooledSearch at work, drawn from its own code."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.model import Basis, Fit
from noisyfront.algorithms.pooled.pooling import FIRST_RADIUS
from noisyfront.algorithms.pooled.search import Campaign
from noisyfront.book.plots.archives import draw_front, label_objectives
from noisyfront.book.statistics import mean
from noisyfront.running.run import Run
from noisyfront.study.cells import Cell

COLOUR = style.COLOURS["PooledSearch"]


@style.styled
def neighbours(noise: float, seed: int) -> Figure:
    """Means of four samples at 150 designs, and the model of them, on three kinds of curve."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 150)
    curves = {
        "Smooth": 2 * (x - 0.6) ** 2,
        "Kinked": 1.2 * abs(x - 0.6),
        "Too rough": (x - 0.6) ** 2 + 0.5 * (np.sin(160 * x) > 0),
    }
    basis = Basis(rng, x[:, None], np.array([0.1]), np.zeros(1, bool))
    variance = np.full(len(x), noise**2 / 4)
    figure, axes = style.panels(1, len(curves), 3.1, sharey=True)
    for ax, (title, truth) in zip(axes[0], curves.items(), strict=True):
        y = rng.normal(truth, noise / 2)
        fit = Fit(basis, basis(x[:, None]), y, variance, np.ones(len(x)), 0.02)
        own = fit.doubt / (fit.doubt + variance)
        ax.plot(x, truth, color=style.INK, linewidth=0.8, label="Truth")
        ax.plot(x, y, "o", ms=3, mec=style.GREY, mfc="white", mew=0.7, label="A design's own mean")
        ax.plot(x, fit.fitted, color=COLOUR, linewidth=2, label="Model")
        ax.set(title=title, xlabel="Variable $x$")
        ax.set_title(f"w = {np.median(own):.2f}", loc="right", fontweight="normal", fontsize=9.5)
    axes[0, 0].set_ylabel("Objective")
    style.legend_above(figure)
    return figure


def _batches(cell: Cell, seed: int) -> Iterator[tuple[Campaign, Array]]:
    """Step through the cell's first run: the search, and the batch that it has just been told."""
    trial = Run.on(cell.landscape, cell.algorithm, cell.budget, cell.run_seed(seed, 0))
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
    figure, axes = style.panels(2, 4, 4.6, sharex=True, sharey=True)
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
def radii(cells: Sequence[Cell], seed: int) -> Figure:
    """The cloud's radius in each round, a line per variable."""
    figure, axes = style.panels(1, len(cells), 2.9, sharey=True)
    for ax, cell in zip(axes[0], cells, strict=True):
        beliefs = [run.belief for run, _ in _batches(cell, seed) if run.stage == "pool"]
        radius = np.array([belief.radius for belief in beliefs if belief])
        radius = np.insert(radius, 0, FIRST_RADIUS, axis=0)
        rounds = np.arange(len(radius))
        others = ax.plot(rounds, radius[:, 1:], color=style.GREY, linewidth=1)
        others[0].set_label("Each other variable")
        ax.plot(rounds, radius[:, 0], color=COLOUR, marker="D", label="$x_1$")
        title = f"{cell.problem}, {style.percent(cell.noise)}"
        ax.set(title=title, xlabel="Round", xticks=rounds, yscale="log")
    axes[0, 0].set_ylabel("Radius (share of the range)")
    axes[0, 0].yaxis.set_major_formatter("{x:g}")
    style.legend_above(figure)
    return figure


@style.styled
def parts(runs: pd.DataFrame) -> Figure:
    """The runs of `challenge.parts`: a panel per problem, a row per variant."""
    cases = runs.groupby(["problem", "budget"], sort=False)
    figure, axes = style.panels(2, 3, 5.2, sharey=True)
    for ax, ((problem, budget), case) in zip(axes.flat, cases, strict=True):
        where = {"data": case, "x": "hvr", "y": "label", "ax": ax}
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
        ax.set(title=problem, xlabel="HVR", ylabel="")
        ax.set_title(f"{budget:,}", loc="right", fontweight="normal", fontsize=9.5)
        ax.locator_params("x", nbins=4)
    return figure
