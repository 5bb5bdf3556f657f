"""Reading `start=`: earlier evaluations to learn from, or designs to try first."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from noisyfront.checkpoint.log import Start
from noisyfront.problems.space import Array, Rule, Space
from noisyfront.results.result import Result
from noisyfront.running.loading import is_checkpoint, load

if TYPE_CHECKING:
    import pandas as pd

Fault = tuple[str, str, Array]  # a column, what is wrong with it, and in which rows


def read_start(given: Any, space: Space, allowed: Rule | None) -> Start | None:
    """A table, `Result` or checkpoint that has the outputs is data. One with none is guesses."""
    if given is None:
        return None
    # Imported here, so that `import noisyfront` does not load pandas.
    from noisyfront.tables.columns import read_columns
    from noisyfront.tables.reading import is_table, noting

    names = np.array(list(space.variables), object)
    required, fixed = names[space.free].tolist(), names[~space.free].tolist()
    outputs = space.outputs
    if isinstance(given, str | os.PathLike) and is_checkpoint(given):
        given = load(given)
    if isinstance(given, Result):
        given, required, outputs = given._successes(), required + outputs, []
    if not is_table(given):
        raise TypeError(f"start must be a file, a DataFrame or a Result, not {given!r:.80}")
    try:
        with noting(stacklevel=3) as notes:
            table = read_columns(given, notes, required, fixed, outputs, space.choices)
    except ValueError as error:
        raise ValueError(f"start: {error}") from None
    table = table.assign(
        **{n: v for n, v in zip(names, space.lower, strict=True) if n not in table}
    )
    outputs = [name for name in space.outputs if name in table and table[name].notna().any()]
    if not outputs:
        return _guesses(table, space, allowed)
    if missing := [name for name in space.outputs if name not in outputs]:
        raise ValueError(
            f"start has values of {outputs[0]!r} but none of {missing[0]!r}. Give every output to "
            "learn from its rows, or none to try its designs first"
        )
    return _data(table, space)


def _guesses(table: pd.DataFrame, space: Space, allowed: Rule | None) -> Start:
    x, faults = table[list(space.variables)].to_numpy(), _faults(table, space)
    for v, name in enumerate(space.variables):
        low, high, column = space.lower[v], space.upper[v], x[:, v]
        faults.append((name, f"is outside {low:g} to {high:g}", (column < low) | (column > high)))
        levels = space.ladders.get(name)
        wrong = "is not a whole number" if levels is None else f"is none of {levels.tolist()}"
        faults.append((name, wrong, space.off_level(x)[:, v]))
    for name, fault, rows in faults:
        if rows.any():
            raise ValueError(f"start, {_place(table, rows)}: the first guess at {name!r} {fault}")
    if allowed is not None:
        exact = space.pinned_to(x)
        if (broken := ~exact.permitted(allowed, exact.unit(x))).any():
            guess = space.describe(space.labelled(x)[broken.argmax()])
            raise ValueError(f"start, {_place(table, broken)}: `allowed` forbids {guess}")
    return Start(x, None)


def _data(table: pd.DataFrame, space: Space) -> Start:
    faults = _faults(table, space)
    faults += [(name, "is missing", table[name].isna().to_numpy()) for name in space.outputs]
    unusable = np.any([rows for *_, rows in faults], axis=0)
    if unusable.any():
        name, fault, _ = next(each for each in faults if each[2][unusable.argmax()])
        first = f"The first is {_place(table, unusable)}, where {name!r} {fault}"
        if unusable.all():
            raise ValueError(f"start has no row that can be used. {first}")
        message = f"{unusable.sum()} of the {len(table)} rows of start are left out. {first}"
        warnings.warn(message, stacklevel=4)
    table = table[~unusable]
    return Start(table[list(space.variables)].to_numpy(), table[space.outputs].to_numpy())


def _faults(table: pd.DataFrame, space: Space) -> list[Fault]:
    """What leaves a row with no place in or around the cube."""
    faults = []
    for v, name in enumerate(space.variables):
        column = table[name].to_numpy()
        faults.append((name, "is missing", np.isnan(column)))
        if name in space.choices:
            faults.append((name, f"is none of {list(space.choices[name])}", column < 0))
        elif not space.free[v]:
            other = ~np.isclose(column, space.lower[v], rtol=1e-9, atol=0)
            faults.append((name, f"is not the {space.lower[v]:g} at which it is fixed", other))
        elif space.logarithmic[v]:
            faults.append((name, "is not above 0", column <= 0))
    return faults


def _place(table: pd.DataFrame, rows: Array) -> str:
    return f"{table.index.name} {table.index[rows.argmax()]}"
