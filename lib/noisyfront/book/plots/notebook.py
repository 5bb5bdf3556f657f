"""How a chapter shows prose, figures and tables. Needs IPython, from the `book` extra.

All is shown as plain Markdown and PNG, which any notebook viewer can read. What the built book
adds, such as numbers for figures, `noisyfront.book.pages` makes from each output's metadata.
"""

import base64
import io
import json
import re
import textwrap
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from noisyfront.style import styled

ZOOMED = 800  # pixels: the width to which book.css zooms a figure on a phone
_VERBATIM = re.compile(r"(```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|\]\([^)]*\))", re.DOTALL)


def say(text: str) -> None:
    """Show Markdown as the chapter's prose, with its minus signs and percentages typeset."""
    _markdown(textwrap.dedent(text).strip())


def only(condition: Any, text: str, otherwise: str = "") -> str:
    """`text` on one line, if the run bears it out: a sentence to put into prose or a caption."""
    return _one_line(text if condition else otherwise)


def counted(number: int, noun: str) -> str:
    """The number with its noun: "1 run", "3,870 runs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def table(frame: pd.DataFrame, caption: str = "", name: str = "", spec: str = ".3f") -> None:
    """Show the columns of `frame`, numbered if it has a caption. Cells may hold Markdown."""
    rows = [list(map(str, frame.columns)), ["---"] * frame.shape[1]]
    rows += [[_entry(cell, spec) for cell in row] for row in frame.itertuples(index=False)]
    text = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    if caption:
        text = f"**Table.** {_one_line(caption)}\n\n{text}"
    _markdown(text, table={"name": name})


@styled
def show(
    figure: Figure,
    caption: str = "",
    name: str = "",
    *,
    alt: str = "",
    player: Any = None,
    slider: Any = None,
) -> None:
    """Show `figure`. The built book makes it interactive, given a `player` or a `slider`.

    They take what `player.data` and `frames` return.
    """
    png = _png(figure)
    looks = {"alt": _one_line(alt), "width": Image.open(io.BytesIO(png)).width * 5 // 8}
    about = {"image/png": looks | _row_names(figure)} if caption else {}
    display({"image/png": png}, metadata=about, raw=True)
    if caption:
        live = {"player": player, "slider": slider}
        extra = {kind: json.dumps(live[kind], separators=(",", ":")) for kind in live if live[kind]}
        _markdown(f"**Figure.** {_one_line(caption)}", figure={"name": name}, **extra)


@styled
def frames(label: str, figures: dict[str, Figure], first: str) -> dict[str, Any]:
    """The data of a slider called `label`, whose stops are the keys of `figures`."""
    pictures = [base64.b64encode(_png(figure)).decode() for figure in figures.values()]
    return {"label": label, "stops": list(figures), "first": first, "pictures": pictures}


def _png(figure: Figure) -> bytes:
    """In 256 colours, it is a third of the size of a full-colour one."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=160, pil_kwargs={"compress_level": 0})
    image = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=10_000)
    image.save(small, format="png")
    return small.getvalue()


def _row_names(figure: Figure) -> dict[str, str]:
    """A class that tells phone.js of labels at the left which serve all panels of their row.

    It holds their width, and how far down they start, in pixels of the zoomed figure.
    """
    boxes = [ax.get_position() for ax in figure.axes]
    labelled = [b.x0 for b, ax in zip(boxes, figure.axes, strict=True) if ax.get_yticklabels()]
    if not labelled or max(labelled) > min(box.x0 for box in boxes) + 0.01:
        return {}
    width, height = figure.get_size_inches() * ZOOMED / figure.get_figwidth()
    top = height * (1 - max(box.y1 for box in boxes)) - 8  # half of a label may stand above
    return {"classes": f"row-names-{width * max(labelled):.0f}-{max(top, 0):.0f}"}


def _markdown(text: str, **metadata: Any) -> None:
    pieces = _VERBATIM.split(text)
    pieces[::2] = map(_typeset, pieces[::2])
    display({"text/markdown": "".join(pieces)}, metadata=metadata, raw=True)


def _entry(cell: Any, spec: str) -> str:
    return cell if isinstance(cell, str) else format(cell, "," if isinstance(cell, int) else spec)


def _one_line(text: str) -> str:
    return re.sub(r"[ \n]+", " ", text).strip()


def _typeset(text: str) -> str:
    text = re.sub(r"(?<![\w-])-(?=0\.0+(?!\d))", "", text)  # no minus zero
    text = re.sub(r"(?<![\w-])-(?=\d)", "−", text)
    text = re.sub(r"(?<=\d) ?%", "\N{NO-BREAK SPACE}%", text)
    return re.sub(r"\+?\bnan\b%?", "–", text)
