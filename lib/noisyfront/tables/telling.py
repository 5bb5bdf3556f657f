"""Reading what an `Optimizer` is told, and finding the rows that it answers."""

import datetime
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from noisyfront.problems.space import ROUNDING, Array, Space
from noisyfront.tables import names
from noisyfront.tables.names import BLANKS, options_meant


def designs(space: Space, x: Any) -> Array:
    """The rows of `x` in numbers."""
    return _numbers("x", space, _table(space, "x", x, list(space.variables), None))


def values(space: Space, f: Any, rows: int) -> Array:
    return _floats("f", _table(space, "f", f, space.outputs, rows))


def errors(space: Space, stderr: Any, f: Any, told: Array) -> Array | None:
    """The standard errors of the values `told`, from `stderr` or else from columns of `f`."""
    table = np.full(told.shape, np.nan, object)
    if np.isscalar(stderr):
        table[:] = stderr
    else:
        named = _named_columns(f if stderr is None else stderr, len(told))
        suffixed = [f"{name}_stderr" for name in space.outputs]
        given = set(suffixed).intersection(named).difference(space.outputs, space.variables)
        if stderr is not None:
            columns = suffixed if given else space.outputs
            table = _table(space, "stderr", stderr, columns, len(told), table)
        else:
            for name in given:
                table[:, suffixed.index(name)] = named[name]
    found = _floats("stderr", table)
    found[~np.isfinite(told).all(axis=1)] = np.nan
    for row, k in np.argwhere((found < 0) | np.isinf(found))[:1]:
        raise ValueError(
            f"the standard error of {space.outputs[k]!r} in row {row} is {found[row, k]:g}, but "
            "must be a finite number of at least 0, or NaN for a single sample"
        )
    return None if np.isnan(found).all() else found


def extras(space: Space, f: Any, rows: int) -> dict[str, list[Any]] | None:
    """The named columns of `f` that the run has no other use for."""
    named = _named_columns(f, rows)
    found = _labels(space, "f", named, space.outputs)
    if len(found) < len(space.outputs):  # they were read in order
        return None
    used = [*found.values(), *space.variables, *(f"{name}_stderr" for name in space.outputs)]
    return {n: list(map(_plain, named[n])) for n in named if n not in used} or None


def blocks(block: Any, rows: int) -> list[Any] | None:
    """A label for each row, in a form that is the same in every process."""
    if block is None:
        return None
    labels = list(block) if np.ndim(np.asarray(block, object)) else [block] * rows
    if len(labels) != rows:
        raise ValueError(f"block must be one label, or {rows}, one for each row, not {len(labels)}")
    for label in labels:
        if not (np.isscalar(label) or isinstance(label, datetime.date) or str(label) in BLANKS):
            raise TypeError(f"a label of block must be text, a number or a date, not {label!r:.80}")
    return list(map(_plain, labels))


def actual(space: Space, given: Any, told: Array, asked: Array) -> Array | None:
    """The designs that were really used, in numbers. What is not given is as it was `asked`."""
    if given is None:
        return None
    variables = list(space.variables)
    default = space.labelled(asked).astype(object)
    x = _numbers("actual", space, _table(space, "actual", given, variables, len(asked), default))
    x = np.where(np.isnan(x) | (x == told) | np.isclose(x, asked, ROUNDING, 0), asked, x)
    for wrong, why in [
        (~np.isfinite(space.scaled(x)), "it has no place on the variable's scale"),
        (space.off_level(x), "the variable does not take that value"),
        (~space.free & (x != asked), "the variable is fixed by its bounds"),
    ]:
        for row, v in np.argwhere(wrong)[:1]:
            fault = f"row {row} of actual has {x[row, v]:g} for {variables[v]!r}"
            raise ValueError(f"{fault}, but {why}")
    return None if np.array_equal(x, asked) else x


def match(space: Space, out: Array, told: Array) -> Array:
    """For each row told, a row that is out and has the same design. Both are in numbers."""
    if np.array_equal(out, told):
        return np.arange(len(out))
    size = np.maximum(np.abs(space.low), np.abs(space.high)) + space.logarithmic
    size[size == 0] = 1
    distinct, wanted = np.unique(out, axis=0, return_inverse=True)
    tree = KDTree(space.scaled(distinct) / size)
    finite = np.nan_to_num(space.scaled(told) / size, nan=2).clip(-2, 2)
    distance, given = tree.query(finite, p=np.inf)
    if distance.max() > ROUNDING:
        row = int(np.argmax(distance > ROUNDING))
        shown = [
            space.choices[name][int(number)] if name in space.choices else number
            for name, number in zip(space.variables, told[row].tolist(), strict=True)
        ]
        raise ValueError(
            f"row {row} of x, {shown}, was not asked for, or has been told already. `pending` "
            "lists the rows that are out; tell them with all of their digits, and give the "
            "settings that were really used as actual="
        )
    # Designs that differ by rounding alone cannot be told apart, so they count as one.
    kind = np.array([min(near) for near in tree.query_ball_point(tree.data, 2 * ROUNDING, np.inf)])
    wanted = kind[wanted.ravel()]
    given = kind[given]
    times_wanted = np.bincount(wanted, minlength=len(kind))
    times_given = np.bincount(given, minlength=len(kind))
    if (times_given > times_wanted).any():
        i = np.argmax(times_given - times_wanted)
        raise ValueError(
            f"x holds {space.describe(space.labelled(distinct)[i])} {times_given[i]} times, "
            f"but the batch asked for {times_wanted[i]} that are still out"
        )
    queues: dict[int, deque[int]] = defaultdict(deque)
    for row, design in enumerate(wanted.tolist()):
        queues[design].append(row)
    return np.array([queues[design].popleft() for design in given.tolist()])


def _table(
    space: Space,
    name: str,
    given: Any,
    columns: list[str],
    rows: int | None,
    default: Array | None = None,
) -> Array:
    """A table of objects from rows or columns, in order or by name. One row may stand alone.

    With a `default` table, named columns may be left out.
    """
    given = given.to_pandas() if hasattr(given, "to_pandas") else given
    if default is not None and (isinstance(given, dict) or _named_columns(given, len(default))):
        return _filled(space, name, given, columns, default)
    if (named := _by_name(space, name, given, columns)) is not None:
        given = np.array([np.asarray(column, object) for column in named], object).T
    elif isinstance(given, list | tuple) and any(hasattr(row, "keys") for row in given):
        given = [_by_name(space, name, row, columns) or row for row in given]
    if isinstance(given, list | tuple) and any(np.iterable(row) for row in given):
        # A lone NaN fails a whole row, as it does when a simulator returns it.
        given = [[row] * len(columns) if _is_failure(row) else row for row in given]
        if len(sizes := {np.size(np.asarray(row, object)) for row in given}) > 1:
            raise ValueError(f"the rows of {name} have different lengths: {sorted(sizes)}")
    table: Array = np.ma.filled(np.ma.array(given, object, copy=True), np.nan)
    if table.ndim < 2 and (len(columns) == 1 or table.size in (0, len(columns))):
        table = table.reshape(-1, len(columns))
    if table.ndim != 2 or table.shape != (rows or len(table), len(columns)):
        raise ValueError(
            f"{name} must have shape ({rows or 'rows'}, {len(columns)}), a row for each evaluation "
            f"and a column for each of {', '.join(columns)}, not {table.shape}"
        )
    return table


def _labels(space: Space, name: str, labels: Iterable[Any], columns: list[str]) -> dict[str, Any]:
    """The label of each of the `columns` that is there. No other name of the problem serves."""
    others = {*space.variables, *space.outputs}.difference(columns)
    free = [label for label in labels if isinstance(label, str) and label not in others]
    return {column: free[k] for column, k in names.match(free, [], columns, name).items()}


def _by_name(space: Space, name: str, given: Any, columns: list[str]) -> list[Any] | None:
    """The named parts of a dict, Series or DataFrame, or None if it is to be read in order."""
    found = _labels(space, name, given.keys(), columns) if hasattr(given, "keys") else {}
    if found and (missing := [column for column in columns if column not in found]):
        raise ValueError(f"{name} has named columns, but none called {missing[0]!r}")
    return [given[label] for label in found.values()] or None


def _named_columns(given: Any, rows: int) -> dict[Any, list[Any]]:
    """Every column that has a name and a value for each row. A lone value stands for all."""
    given = given.to_pandas() if hasattr(given, "to_pandas") else given
    if isinstance(given, list | tuple) and len(given) == rows:
        named = [dict(row) if hasattr(row, "keys") else {} for row in given]
        return {label: [row.get(label) for row in named] for each in named for label in each}
    parts = dict(given.items()) if hasattr(given, "items") else {}
    columns = {
        n: list(v) if np.ndim(np.asarray(v, object)) else [v] * rows for n, v in parts.items()
    }
    return {n: v for n, v in columns.items() if isinstance(n, str) and len(v) == rows}


def _filled(space: Space, name: str, given: Any, columns: list[str], default: Array) -> Array:
    """`default` with the columns that are given by name."""
    named = _named_columns(given, len(default))
    for label in given if isinstance(given, dict) else ():
        if label not in named:
            raise ValueError(f"{name} must have {len(default)} values of {label!r}, one a row")
    found = _labels(space, name, named, columns)
    # A whole sheet may be given. But while a column is left out, a stray name may be its own.
    known = {*found.values(), *space.variables, *space.outputs} if found else set()
    if len(found) < len(columns) and (unknown := [n for n in named if n not in known]):
        raise ValueError(f"{name} has {unknown[0]!r}, which is none of {', '.join(columns)}")
    table = default.copy()
    for column, label in found.items():
        table[:, columns.index(column)] = named[label]
    return table


def _is_failure(row: Any) -> bool:
    return row is None or (isinstance(row, float) and not np.isfinite(row))


def _floats(name: str, table: Array) -> Array:
    try:
        return table.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a table of numbers: {error}") from None


def _numbers(name: str, space: Space, table: Array) -> Array:
    for v, variable in enumerate(space.variables):
        if options := space.choices.get(variable):
            table[:, v] = [_position(name, variable, label, options) for label in table[:, v]]
    return _floats(name, table)


def _position(name: str, variable: str, label: Any, options: Sequence[Any]) -> int:
    places = options_meant(label, options)
    if len(places) == 1:
        return places[0]
    alike = [options[place] for place in places]
    which = f"could be any of {alike}" if alike else f"is none of {list(options)}"
    shown = label.item() if isinstance(label, np.generic) else label
    raise ValueError(f"{name} holds {shown!r} for {variable!r}, which {which}")


def _plain(value: Any) -> Any:
    """A cell as JSON can hold it. A day is the same whether it came as text, a date or a time."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    value = value.item() if isinstance(value, np.generic) else value
    if (str(value) in BLANKS and value.__class__ is not str) or str(value) == "":
        return None
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return value if isinstance(value, str | int | float) else str(value)
