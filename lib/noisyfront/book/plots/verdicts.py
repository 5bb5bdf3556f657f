"""The checks of `verdicts.examine`, as a figure and as text."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.book.plots.notebook import say
from noisyfront.book.statistics import Estimate
from noisyfront.book.verdicts import Statements

_LOOKS = {  # a check's outcome, the verdict that shares its colour, and its mark
    "met": ("confirmed", style.BLUE, "o"),
    "undecided": ("open", style.GREY, "s"),
    "missed": ("contradicted", style.RED, "X"),
}
_TICKS = [-0.5, -0.2, -0.05, 0, 0.05, 0.2, 0.5, 1]
_ROW, _CHECK = 0.33, 0.042  # inches: the least height of a statement, and that of a check


@style.styled
def forest(statements: Statements, checks: pd.DataFrame) -> Figure:
    """A row per statement: each check's effect and interval, over the range that it claims."""
    rows = checks.groupby("statement", sort=False)
    heights = np.maximum(_ROW, _CHECK * (rows.size() + 2))
    figure, axes = style.panels(height=heights.sum() + 0.9)
    ax, colours = axes[0, 0], {verdict: colour for verdict, colour, _ in _LOOKS.values()}
    beside = {"transform": ax.get_yaxis_transform(), "fontsize": 9}
    for (name, found), height, end in zip(rows, heights, heights.cumsum(), strict=True):
        middle, verdict = end - height / 2, found["verdict"].iloc[0]
        claimed = np.clip(found[["above", "below"]].iloc[0], -2, 2)
        band = {"color": style.SKY, "alpha": 0.2, "linewidth": 0, "label": "Claimed"}
        ax.fill_between(claimed, end - height + 0.02, end - 0.02, **band)
        y = middle + (np.arange(len(found)) - (len(found) - 1) / 2) * height / (len(found) + 2)
        for outcome, (_, colour, marker) in _LOOKS.items():
            shown = (found["outcome"] == outcome).to_numpy()
            ax.hlines(y[shown], found["low"][shown], found["high"][shown], colour, linewidth=1.2)
            look = {"color": colour, "ms": 5.5 if marker == "X" else 4, "mew": 0}
            ax.plot(found["value"][shown], y[shown], marker, label=outcome.capitalize(), **look)
        statement = statements[str(name)]
        ax.text(-0.02, middle, f"{statement.wording}, {name}", ha="right", **beside)
        small = beside | {"fontsize": 7.5, "alpha": 0.75}
        ax.text(-0.02, middle + 0.115, statement.effect, ha="right", **small)
        ax.text(1.02, middle, verdict, va="center", color=colours[verdict], weight="bold", **beside)
    ax.set_xscale("asinh", linear_width=0.05)
    ax.set_xticks(_TICKS, [f"{tick:g}".replace("-", "−") for tick in _TICKS])
    ax.minorticks_off()
    ax.tick_params(labeltop=True)
    ax.axvline(0, color=style.INK, linewidth=0.7, zorder=1)
    ax.set(xlim=(-0.7, 1.15), ylim=(heights.sum(), 0), yticks=[])
    ax.set_xlabel("Effect, on a scale stretched near zero")
    style.legend_above(figure)
    return figure


def present(statements: Statements, checks: pd.DataFrame, claim: str) -> None:
    """Show each statement of `claim` with its page, criterion, verdict and effects."""
    for name, found in checks.groupby("statement", sort=False):
        if str(name).rstrip("abc") == claim:
            statement, verdict = statements[str(name)], found["verdict"].iloc[0]
            say(f"""
            *{name}, page {statement.page}: {statement.wording}.* **{verdict.capitalize()}.**
            Criterion: {statement.criterion} Measured ({statement.effect}): {effects(found)}.
            """)


def effects(checks: pd.DataFrame) -> str:
    """One statement's checks in words: the range of the usual outcome, and each exception."""
    named = checks.assign(
        effect=[f"{Estimate(*row):.3f}" for row in checks[["value", "low", "high"]].to_numpy()]
    )
    if len(named) == 1:
        return str(named["effect"].iloc[0])
    outcomes = {outcome: named[named["outcome"] == outcome] for outcome in _LOOKS}
    usual = max(outcomes, key=lambda outcome: len(outcomes[outcome]))
    parts = []
    for outcome, found in outcomes.items():
        if outcome == usual and len(found) > 2:
            span = f"from {found['value'].min():.3f} to {found['value'].max():.3f}"
            parts.append(f"{outcome} in {len(found)} of {len(named)} checks, {span}")
        elif len(found):
            each = found["effect"] + " (" + found["where"] + ")"
            parts.append(f"{outcome} with {listed(each)}")
    return ". ".join([parts[0], *(part[0].upper() + part[1:] for part in parts[1:])])


def link(name: str) -> str:
    return f"[{name}](verdicts.ipynb#{name.rstrip('abc').lower()})"


def listed(items: Iterable[str]) -> str:
    """The items as a phrase: "a, b and c", with semicolons if they hold commas."""
    *most, last = list(items) or [""]
    if any("," in item for item in most):
        return "; ".join([*most, f"and {last}"])
    return f"{', '.join(most)} and {last}" if most else last
