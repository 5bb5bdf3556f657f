"""A run's front, and the effects of its variables, with their errors and limits."""

from itertools import combinations
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import MaxNLocator

from noisyfront import style
from noisyfront.algorithms.base import Algorithm, Array
from noisyfront.problems.space import Integer, Log, Space
from noisyfront.results.columns import Column, Columns
from noisyfront.results.model import Model

AS_TYPED = {"parse_math": False, "usetex": False}  # a user's $ and % are no TeX
BETTER = {"min": "lower", "max": "higher"}
ACROSS = 4  # the most variables side by side
LOG_RANGE = 10  # the ratio of an output's ends from which it may get a logarithmic axis


@style.styled
def plot_result(
    space: Space, columns: Columns, unit: Array, algorithm: Algorithm, ax: Any, pick: Any
) -> Any:
    """A panel for each pair of objectives, then for each other output that has limits.

    Returns the panel's axes, or an array if there are several.
    """
    if pick is not None and not set(space.outputs) <= set(getattr(pick, "keys", list)()):
        raise TypeError(f"pick must be a row from pick(), or True, not {pick!r:.80}")
    first = space.outputs[0]
    pairs = list(combinations(space.objectives, 2))
    others = [(first, name) for name in space.outputs if name not in space.objectives]
    if not (pairs and ax is not None and np.size(ax) == len(pairs)):
        pairs += others
    if not pairs:  # one output: show it against the first variable that can move
        v = space.free.argmax()
        name = list(space.variables)[v]
        places = space.numbers(unit)[:, v]
        columns = {**columns, name: Column(places, places * np.nan)}
        pairs = [(name, first)]
    axes = np.ravel(_panels(len(pairs)) if ax is None else ax)
    if len(axes) != len(pairs):
        raise ValueError(f"ax must hold {len(pairs)} axes, one for each of the panels {pairs}")
    label = type(algorithm).__name__.replace("MOEARF", "MOEA-RF")
    look = style.line_style(label) | {"linestyle": "none", "markersize": 3.5, "elinewidth": 0.7}
    look["ecolor"] = (look["color"], 0.35)
    limits = [*space.constraints.items(), *getattr(pick, "attrs", {}).get("where", {}).items()]
    marks: dict[str, Any] = {}
    for panel, pair in zip(axes, pairs, strict=True):
        across, up = (columns[name] for name in pair)
        panel.errorbar(across.mean, up.mean, _bars(up), _bars(across), **look)
        marks |= dress(panel, space, pair, limits)
        if pick is not None:
            place = [
                space.choices[n].index(pick[n]) if n in space.choices else pick[n] for n in pair
            ]
            ring = {"markersize": 11, "markerfacecolor": "none", "markeredgewidth": 1.5}
            [marks["Pick"]] = panel.plot(*place, "o", color=style.INK, zorder=4, **ring)
    if marks:
        axes[0].legend(marks.values(), marks.keys(), frameon=True)
    known = any(np.isfinite(columns[name].stderr).any() for name in space.outputs)
    axes[0].set_title("Estimates " + ("with 95 % intervals" if known else "of unknown error"))
    return axes[0] if len(axes) == 1 else axes


@style.styled
def plot_effects(model: Model, design: Array) -> Array:
    """A row of panels for each output, and a column for each variable that can move."""
    space = model.space
    moving = np.flatnonzero(space.free).tolist()
    outputs = len(space.outputs)
    bands = -(-len(moving) // ACROSS)
    across = -(-len(moving) // bands)
    figure = plt.figure(figsize=(style.WIDTH, 0.4 + 2.1 * bands * outputs), layout="constrained")
    grid = figure.add_gridspec(bands * outputs, across)
    axes = np.empty((outputs, len(moving)), object)
    marks: dict[str, Any] = {}
    for i, v in enumerate(moving):
        variable = list(space.variables)[v]
        numbers = model.along(design, v)
        for k, (name, column) in enumerate(model.columns(numbers).items()):
            place = grid[i // across * outputs + k, i % across]
            axes[k, i] = panel = figure.add_subplot(place, sharey=axes[k, 0])
            if variable in space.choices:
                panel.errorbar(numbers[:, v], column.mean, _bars(column), fmt="o")
            else:
                panel.plot(numbers[:, v], column.mean, marker="." if space.levels[v] else "")
                panel.fill_between(numbers[:, v], *column.interval(), alpha=0.25, linewidth=0)
            marks["The design"] = panel.axvline(design[v], color=style.ORANGE, zorder=0.9)
            marks |= dress(panel, space, (variable, name), space.constraints.items())
            if column.link == "log" and 0 < LOG_RANGE * column.mean.min() < column.mean.max():
                panel.set_yscale("log")
            panel.yaxis.label.set_visible(i % across == 0)
            panel.tick_params(which="both", labelleft=i % across == 0)
    title = "Each variable moved alone, with 95 % intervals"
    figure.legend(marks.values(), marks.keys(), loc="outside upper center", ncols=2, title=title)
    return axes


def _bars(column: Column) -> Array:
    return np.abs(column.interval() - column.mean)


def dress(panel: Any, space: Space, names: tuple[str, str], limits: Any) -> dict[str, Any]:
    """Label a panel's two axes and draw their limits. Returns what a legend should explain."""
    marks = {}
    lines = (panel.axvline, panel.axhline)
    for name, axis, line in zip(names, (panel.xaxis, panel.yaxis), lines, strict=True):
        way = space.objectives.get(name)
        axis.set_label_text(f"{name} ({BETTER[way]} is better)" if way else name, **AS_TYPED)
        for limit in {side for n, sides in limits if n == name for side in sides}:
            if np.isfinite(limit):
                marks["Limit"] = line(limit, color=style.GREY, linestyle="--", linewidth=1)
    if isinstance(space.variables.get(names[0]), Log):
        panel.set_xscale("log")
    if options := space.choices.get(names[0]):
        panel.set_xticks(range(len(options)), [str(option) for option in options], **AS_TYPED)
        panel.set_xlim(-0.5, len(options) - 0.5)
    elif isinstance(space.variables.get(names[0]), Integer):
        panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return marks


def _panels(count: int) -> list[Any]:
    columns = min(count, 3)
    rows = -(-count // columns)
    size = (6, 4) if count == 1 else (style.WIDTH, (3.4 if count == 2 else 2.8) * rows)
    figure = plt.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
