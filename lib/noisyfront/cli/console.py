"""What the commands write: text in any locale, and CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import os
import re
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Where a spreadsheet would begin a formula, unless a number stands there. One that expects another
# delimiter also starts a cell after a semicolon, a tab or a line break.
_FORMULA = re.compile(
    r'(^|[;\t\r\n])(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])'
    r"(?![-+][.,]?\d[\d.,]*(?:[eE][-+]?\d+)?%?(?:;|\Z))"
)


def show(text: str) -> None:
    """On the standard output, as whole lines in UTF-8."""
    try:
        sys.stdout.buffer.write(text.removesuffix("\n").encode(errors="replace") + b"\n")
        sys.stdout.buffer.flush()
    except OSError:  # Python would try the rest again on leaving, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def tell(kind: str, message: object) -> None:
    print(f"noisyfront: {kind}: {message}", file=sys.stderr)


def as_csv(table: pd.DataFrame) -> str:
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = table[name].astype(object).map(as_cell, na_action="ignore")
    header = [as_cell(name) for name in table]
    return safe.to_csv(header=header, index=False, float_format="%.12g", lineterminator="\n")


def as_cell(label: object) -> str:
    """Text that a spreadsheet does not take for a formula."""
    return _FORMULA.sub(r"\1'", str(label))
