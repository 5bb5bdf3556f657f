"""Reading `start=`: earlier evaluations to learn from, or designs to try first."""

import os
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from noisyfront.checkpoint.log import Start
from noisyfront.problems.space import Array, Rule, Space
from noisyfront.results.result import Result
from noisyfront.running.loading import is_checkpoint, load

Fault = tuple[str, str, Array]  # a column, what is wrong with it, and in which rows


class Rows(NamedTuple):
    x: Array  # in numbers, with -1 for an unknown option of a Choice
    f: Array  # NaN where missing
    place: Callable[[Any], str]  # where a row came from, such as "line 7"


def read_start(given: Any, space: Space, allowed: Rule | None) -> Start | None:
    """A table, `Result` or checkpoint that has the outputs is data. One with none is guesses."""
    if given is None:
        return None
    if isinstance(given, str | os.PathLike) and is_checkpoint(given):
        given = load(given)
    try:
        rows = _of_result(given, space) if isinstance(given, Result) else _of_table(given, space)
    except ValueError as error:
        raise ValueError(f"start: {error}") from None
    filled = ~np.isnan(rows.f).all(axis=0)
    if not filled.any():
        return _guesses(rows, space, allowed)
    if not filled.all():
        raise ValueError(
            f"start has values of {space.outputs[filled.argmax()]!r} but none of "
            f"{space.outputs[filled.argmin()]!r}. Give every output to learn from its rows, or "
            "none to try its designs first"
        )
    return _data(rows, space)


def _of_result(result: Result, space: Space) -> Rows:
    """Another run's evaluations. Its variables and outputs are matched by their very names."""
    earlier = result._space
    x, f = result._successes()
    if not len(x):
        raise ValueError("that run has no successful evaluation")
    if missing := [name for name in space.outputs if name not in earlier.outputs]:
        raise ValueError(f"that run has no output {missing[0]!r}; it has {earlier.outputs}")
    columns = dict(zip(earlier.variables, earlier.labelled(x).T, strict=True))
    numbers = np.tile(space.lower, (len(x), 1))
    for v, name in enumerate(space.variables):
        if name not in columns:
            if space.free[v]:
                raise ValueError(f"that run has no variable {name!r}; it has {list(columns)}")
        elif options := space.choices.get(name):
            numbers[:, v] = [options.index(c) if c in options else -1 for c in columns[name]]
        elif any(isinstance(option, str | None) for option in earlier.choices.get(name, ())):
            raise ValueError(f"{name!r} was a Choice in that run, and is now a number")
        else:
            numbers[:, v] = columns[name]
    return Rows(numbers, f[:, list(map(earlier.outputs.index, space.outputs))], "row {}".format)


def _of_table(given: Any, space: Space) -> Rows:
    # Imported here, so that `import noisyfront` does not load pandas.
    from noisyfront.tables.cells import place_of
    from noisyfront.tables.columns import read_columns
    from noisyfront.tables.reading import is_table, noting

    if not is_table(given):
        raise TypeError(f"start must be a file, a DataFrame or a Result, not {given!r:.80}")
    names = np.array(list(space.variables), object)
    required = names[space.free].tolist()
    fixed = names[~space.free].tolist()
    with noting(stacklevel=4) as notes:
        table = read_columns(given, notes, required, fixed, space.outputs, space.choices)
    x = np.where(np.isin(names, table.columns), table.reindex(columns=names), space.lower)
    return Rows(x, table.reindex(columns=space.outputs).to_numpy(), partial(place_of, table))


def _guesses(rows: Rows, space: Space, allowed: Rule | None) -> Start:
    x = rows.x
    faults = _faults(x, space)
    off_level = space.off_level(x)
    for v, name in enumerate(space.variables):
        outside = (x[:, v] < space.lower[v]) | (x[:, v] > space.upper[v])
        faults.append((name, f"is outside {space.lower[v]:g} to {space.upper[v]:g}", outside))
        levels = space.ladders.get(name)
        wrong = "is not a whole number" if levels is None else f"is none of {levels.tolist()}"
        faults.append((name, wrong, off_level[:, v]))
    for name, fault, where in faults:
        if where.any():
            place = rows.place(where.argmax())
            raise ValueError(f"start, {place}: the first guess at {name!r} {fault}")
    if allowed is not None:
        exact = space.pinned_to(x)
        if (broken := ~exact.permitted(allowed, exact.unit(x))).any():
            guess = space.describe(space.labelled(x)[broken.argmax()])
            raise ValueError(f"start, {rows.place(broken.argmax())}: `allowed` forbids {guess}")
    return Start(x, None)


def _data(rows: Rows, space: Space) -> Start:
    faults = _faults(rows.x, space)
    faults += [(name, "is missing", np.isnan(rows.f[:, k])) for k, name in enumerate(space.outputs)]
    unusable = np.any([where for *_, where in faults], axis=0)
    if unusable.any():
        name, fault, _ = next(each for each in faults if each[2][unusable.argmax()])
        first = f"The first is {rows.place(unusable.argmax())}, where {name!r} {fault}"
        if unusable.all():
            raise ValueError(f"start has no row that can be used. {first}")
        message = f"{unusable.sum()} of the {len(unusable)} rows of start are left out. {first}"
        warnings.warn(message, stacklevel=4)
    return Start(rows.x[~unusable], rows.f[~unusable])


def _faults(x: Array, space: Space) -> list[Fault]:
    """What leaves a row with no place in or around the cube."""
    faults = []
    for v, (name, column) in enumerate(zip(space.variables, x.T, strict=True)):
        faults.append((name, "is missing", np.isnan(column)))
        if name in space.choices:
            faults.append((name, f"is none of {list(space.choices[name])}", column < 0))
        elif not space.free[v]:
            other = ~np.isclose(column, space.lower[v], rtol=1e-9, atol=0)
            faults.append((name, f"is not the {space.lower[v]:g} at which it is fixed", other))
        elif space.logarithmic[v]:
            faults.append((name, "is not above 0", column <= 0))
    return faults
