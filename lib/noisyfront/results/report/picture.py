"""A report's pictures. Each has one panel, so that it can be read on a phone."""

import base64
import io
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from noisyfront import style
from noisyfront.problems.space import Space
from noisyfront.results.plot import dress
from noisyfront.results.report.answer import Answer, Row

# Text stays text, and the ids are not random.
SVG: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "noisyfront"}


@style.styled
def trade_off(space: Space, rows: list[Row], answer: Answer, across: str, up: str) -> str:
    """Two outputs against each other, as an address that holds the picture itself."""
    figure = Figure(figsize=(4.4, 3.6), layout="constrained")
    ax = figure.add_subplot()
    pair = [space.outputs.index(across), space.outputs.index(up)]
    groups: list[tuple[str, list[Any], str, str, float]] = [
        ("Best designs found", rows, style.SKY, "o", 3.5),
        ("Today", [answer.today], style.INK, "s", 7),
        ("Recommended", [answer.pick], style.RED, "*", 13),
    ]
    for label, group, colour, marker, size in groups:
        known = [row.values[pair] for row in group if row and not np.isnan(row.values[0, 0])]
        if known:
            x, y = np.transpose(known, (1, 2, 0))
            ax.plot(x[1:], y[[0, 0]], x[[0, 0]], y[1:], color=colour, linewidth=0.8, alpha=0.6)
            ax.plot(x[0], y[0], marker, color=colour, markersize=size, label=label)
    for label, line in dress(ax, space, (across, up), answer.limits.items()).items():
        line.set_label(label)
    style.legend_above(figure, columns=2)
    picture = io.BytesIO()
    with mpl.rc_context(SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the reader's browser has its own fonts
        figure.savefig(picture, format="svg", bbox_inches="tight", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
