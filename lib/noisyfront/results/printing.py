"""Numbers as text, with the digits that tell them apart or that their intervals support."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from noisyfront.algorithms.base import Array

if TYPE_CHECKING:
    import pandas as pd

FEWEST, MOST = 6, 15  # significant digits; more than the most would show rounding errors


def with_interval(mean: float, low: float, high: float) -> str:
    """Such as "12.3 (11.9 to 13.4)", to the second digit of the interval's half width."""
    if not abs(mean) / 10 ** (MOST - 2) < high - low < math.inf:
        return _text(_digits(np.array([mean])), mean, padded=False)
    place = math.floor(math.log10((high - low) / 2)) - 1
    if 0 < low < 10**place:  # or a small, positive end would be printed as 0
        place = max(math.floor(math.log10(low)), place - 2)
    estimate, lower, upper = (_to_place(value, place) for value in (mean, low, high))
    return f"{estimate} ({lower} to {upper})"


def formatters(table: pd.DataFrame) -> dict[str, Callable[[float], str]]:
    """For each column of floats."""
    found: dict[str, Callable[[float], str]] = {}
    for name, column in table.select_dtypes(float).items():
        values = column.dropna().to_numpy()
        whole = (values == values.round()).all() and (np.abs(values) < 10**MOST).all()
        found[name] = "{:.0f}".format if whole else partial(_text, _digits(values))
    return found


def _to_place(value: float, place: int) -> str:
    """Rounded to a multiple of 10 ** `place`."""
    value = round(float(value), -place) + 0.0
    if value == 0 or (place > -9 and abs(value) < 10**MOST):
        return f"{value:.{max(-place, 0) * (place > -9)}f}"
    return f"{value:.{min(math.floor(math.log10(abs(value))) - place, MOST)}e}"


def _text(digits: int, value: float, padded: bool = True) -> str:
    return f"{value:{'#' * padded}.{digits}g}".rstrip(".")


def _digits(values: Array) -> int:
    """Enough to show the values' units and their spread, and to keep them apart."""
    fewest = FEWEST
    size = np.abs(values).max(initial=0)
    if 0 < size < np.inf:
        steps = [step for step in (1, np.ptp(values) / 100) if step > size / 10**MOST]
        first, last = np.floor(np.log10([size, min([size, *steps])]))
        fewest = int(np.clip(first - last + 1, FEWEST, MOST))
    return max(range(fewest, MOST + 1), key=lambda n: len({f"{v:.{n}g}" for v in values}))
