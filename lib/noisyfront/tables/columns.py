"""A problem's variables and outputs, from a user's table, as numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from noisyfront.tables import cells, reading, rows
from noisyfront.tables.names import called, fold, options_meant, select


def read_columns(
    source: Any,
    notes: list[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    outputs: Sequence[str] = (),
    choices: Mapping[str, Sequence[object]] | None = None,
) -> pd.DataFrame:
    """The `required` columns, then those of `optional` and `outputs` that are there, as floats.

    A missing number is NaN. A column in `choices` holds the position of each cell among its
    options, or -1. The index is named "line" for a text file, and otherwise "row".
    """
    choices = choices or {}
    table, point_is_decimal = reading.load(source, required, notes)
    names = list(select(table, required, [*optional, *outputs]))
    numeric = [name for name in names if name not in choices]
    table = rows.finished(table, names, numeric, notes)
    # A summary is named in the first column, where an option may also be called "mean".
    first = table.iloc[:, 0]
    options = [fold(option) for name in choices for option in choices[name]]
    among = ~first.astype(object).map(fold).isin(options).to_numpy()
    table = table[~rows.summaries(first, among, notes)]
    chosen = select(table, names)
    values, _ = cells.numbers(chosen[numeric], None, point_is_decimal)
    for name in choices.keys() & names:
        values[name] = _positions(chosen[name], choices[name])
    results = values[[name for name in outputs if name in names]]
    if results.notna().any(axis=None):
        once = rows.once_each(table, values.drop(columns=results.columns), results, notes)
        values = pd.concat(once, axis="columns")
    elif outputs and (unnamed := called(table, r"value|values_\d+", names)):
        notes.append(f"column {unnamed[0].name!r} is ignored; if it is {outputs[0]!r}, call it so")
    return values[names]


def _positions(column: pd.Series, options: Sequence[object]) -> np.ndarray:
    """For each cell, the place of its option, or -1."""
    codes, _ = pd.factorize(column.astype(object).map(repr))
    places = []
    for row in np.unique(codes, return_index=True)[1]:
        found = options_meant(column.iloc[row], options, typed=column.index.name != "line")
        if len(found) > 1:
            raise ValueError(
                f"{cells.cell_of(column, row)} could be the option {options[found[0]]!r} or "
                f"{options[found[1]]!r}; give a DataFrame that holds the options themselves"
            )
        places.append(found[0] if found else -1)
    return np.array(places, float)[codes]
