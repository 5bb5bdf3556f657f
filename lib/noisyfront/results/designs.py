"""Reading the designs that a user asks about, and writing designs as a table."""

from __future__ import annotations

from collections.abc import Container, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from noisyfront.problems.space import ROUNDING, Array, Space
from noisyfront.tables import telling

if TYPE_CHECKING:
    import pandas as pd


def read_designs(space: Space, given: Any, *, bounded: bool = True) -> tuple[Array, pd.Index]:
    """Designs in numbers, and their labels. If `bounded`, each must lie within the bounds.

    `given` is one design, or several in a table, a list, or a dict by label. A design names its
    variables or lists them in order. Other names are ignored, and a fixed variable may be left out.
    A design that is not `bounded` may also lie between `Levels`, or move a fixed variable.
    """
    labels, rows = _rows(list(space.variables), given)
    numbers = np.empty((len(rows), len(space.variables)))
    for i, (label, row) in enumerate(zip(labels, rows, strict=True)):
        try:
            numbers[i] = _numbers(space, row)
            if bounded:
                numbers[i] = _within_bounds(space, numbers[i])
        except ValueError as error:
            raise ValueError(f"design {label!r}: {error}") from None
    return numbers, labels


def frame_of(space: Space, numbers: Array, f: Array) -> pd.DataFrame:
    """A row per design: the variables in the user's form, and as many outputs as `f` has."""
    import pandas as pd

    names = [*space.variables, *space.outputs[: f.shape[1]]]
    frame = pd.DataFrame(np.hstack([numbers, f]), columns=names)
    frame = frame.astype(dict.fromkeys(frame.columns[np.flatnonzero(space.whole)], "int64"))
    for name, options in space.choices.items():
        labels = pd.Series(options, dtype=object if len(set(map(type, options))) > 1 else None)
        frame[name] = labels.take(frame[name]).set_axis(frame.index)
    return frame


def unused(name: str, taken: Container[str]) -> str:
    """The user's names come first; ours gain underscores until they differ."""
    return unused(name + "_", taken) if name in taken else name


def _rows(names: list[str], given: Any) -> tuple[pd.Index, list[Any]]:
    import pandas as pd

    if isinstance(given, pd.DataFrame):
        return given.index, given.to_dict("records")
    if isinstance(given, pd.Series):
        return pd.Index([0 if given.name is None else given.name]), [given]
    if isinstance(given, Mapping):
        if given and not any(map(_is_many, given.values())):
            return pd.RangeIndex(1), [given]
        nested = any(name in getattr(p, "keys", list)() for p in given.values() for name in names)
        if nested or given.keys().isdisjoint(names):
            return pd.Index(list(given)), list(given.values())
        return _rows(names, pd.DataFrame(given))  # a column, or one value, for each variable
    if not _is_many(given):
        raise TypeError(f"a design must be a dict or row with {names}, not {given!r:.80}")
    rows = list(given)
    rows = rows if all(map(_is_many, rows)) else [rows]
    return pd.RangeIndex(len(rows)), rows


def _is_many(part: Any) -> bool:
    return np.iterable(part) and not isinstance(part, str | bytes)


def _numbers(space: Space, design: Any) -> Array:
    names = list(space.variables)
    if not hasattr(design, "keys"):
        if not _is_many(design) or len(design) != len(names):
            raise ValueError(f"{design!r:.80} is not a value for each of {names}")
        design = dict(zip(names, design, strict=True))
    values = space.labelled(space.lower[None])[0].tolist()
    for v, name in enumerate(names):
        if name not in design and space.free[v]:
            raise ValueError(f"it has no value for {name!r}, only for {list(design.keys())}")
        values[v] = design.get(name, values[v])
        if name not in space.choices and not isinstance(values[v], Real):
            raise ValueError(f"{name!r} must be a number, not {values[v]!r}")
    numbers = telling.designs(space, [values])[0]
    for name, number, whole in zip(names, numbers, space.whole, strict=True):
        if not np.isfinite(number):
            raise ValueError(f"{name!r} must be a finite number, not {number}")
        if whole and number % 1:
            raise ValueError(f"{name!r} must be a whole number, not {number:.15g}")
    return numbers


def _within_bounds(space: Space, numbers: Array) -> Array:
    """The design, moved back within the bounds if only rounding took it outside."""
    off_level = space.off_level(numbers[None])[0]
    for v, (name, number) in enumerate(zip(space.variables, numbers, strict=True)):
        low = space.lower[v]
        high = space.upper[v]
        if not low - ROUNDING * abs(low) <= number <= high + ROUNDING * abs(high):
            raise ValueError(f"{name!r} is {number:.15g}, outside {low:.15g} to {high:.15g}")
        if off_level[v]:
            levels = list(space.variables[name].values)  # type: ignore[union-attr]
            raise ValueError(f"{name!r} must be one of {levels}, not {number:.15g}")
    return numbers.clip(space.lower, space.upper)
