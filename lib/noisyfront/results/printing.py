"""Numbers as text, with the digits that tell them apart."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from noisyfront.algorithms.base import Array

if TYPE_CHECKING:
    import pandas as pd

FEWEST, MOST = 6, 15  # significant digits; more than the most would show rounding errors


def formatters(
    table: pd.DataFrame, errors: Mapping[str, Array]
) -> dict[str, Callable[[float], str]]:
    """For each column of floats. `errors` are the standard errors of those that have any."""
    found: dict[str, Callable[[float], str]] = {}
    for name, column in table.select_dtypes(float).items():
        values = column.dropna().to_numpy()
        digits = _digits(values, np.median(errors[name]) if name in errors and len(values) else 0)
        whole = (values == values.round()).all() and (np.abs(values) < 10**MOST).all()
        found[name] = "{:.0f}".format if whole else partial(_text, digits)
    return found


def give_or_take(mean: float, stderr: float) -> str:
    return f"{mean:.{_digits(np.array([mean]), stderr, fewest=4)}g} ± {stderr:.2g}"


def _text(digits: int, value: float) -> str:
    return f"{value:#.{digits}g}".rstrip(".")


def _digits(values: Array, stderr: float, fewest: int = FEWEST) -> int:
    """Enough to show the values' units, their spread and their error, and to keep them apart."""
    size = np.abs(values).max(initial=0)
    if 0 < size < np.inf:
        steps = [step for step in (1, np.ptp(values) / 100, stderr / 10) if step > size / 10**MOST]
        first, last = np.floor(np.log10([size, min([size, *steps])]))
        fewest = int(np.clip(first - last + 1, fewest, MOST))
    return max(range(fewest, MOST + 1), key=lambda n: len({f"{v:.{n}g}" for v in values}))
