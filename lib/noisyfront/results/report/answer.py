"""The design that a report recommends, and today's: from a decision, or else from the search."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noisyfront.problems.space import Array, Space
from noisyfront.results import picking
from noisyfront.results.columns import Bounds, Columns
from noisyfront.results.comparison import SUFFIXES
from noisyfront.results.decision import TODAY, Decision
from noisyfront.results.designs import read_designs, unused
from noisyfront.results.result import CONFIDENCE, Result

ENDS = "", "_low", "_high"


@dataclass(frozen=True, eq=False)
class Row:
    """A design. `values` is (outputs, 3): each estimate, and the ends of its interval."""

    settings: dict[str, Any]
    values: Array
    failure_chance: float
    label: str = ""
    verdict: str = ""


@dataclass
class Answer:
    """`changes` lead from today to the pick, and are like a row's `values`."""

    limits: Bounds
    pick: Row | None = None
    nearest: Row | None = None
    today: Row | None = None
    changes: Array | None = None
    finalists: list[Row] = field(default_factory=list)


def rows_of(result: Result, numbers: Array, columns: Columns) -> list[Row]:
    space = result._space
    values = np.transpose([[own.mean, *own.interval()] for own in columns.values()], (2, 0, 1))
    chances = np.zeros(len(numbers))
    if result.failures and len(numbers):
        chances = result._failed.chance(space.unit(numbers))
    return list(map(Row, _settings(space, numbers), values, chances))


def settled(space: Space, decision: Decision, today: Any) -> Answer:
    """`today` is only named, unless the decision has evaluated a design of today's."""
    if not isinstance(decision, Decision):
        raise TypeError(f"decision must be what `settle` returned, not {decision!r:.80}")
    table = decision.finalists
    names = [*space.variables, *space.outputs]
    start = len(space.variables)
    stop = len(space.variables) + len(SUFFIXES) * len(space.outputs)
    if [*table.columns[:start], *table.columns[start : stop : len(SUFFIXES)]] != names:
        raise ValueError(f"the decision is of another problem: this result has {names}")
    # By place, for a name such as cost_low may be the user's.
    statistics = table.iloc[:, start:stop].to_numpy(float).reshape(len(table), -1, len(SUFFIXES))
    own, change = ([SUFFIXES.index(kind + end) for end in ENDS] for kind in ("", "_change"))
    numbers, labels = read_designs(space, table, bounded=False)
    chances = table.get(unused("p_failure", names), np.zeros(len(table)))
    parts = _settings(space, numbers), statistics[:, :, own], chances, labels, table.iloc[:, -1]
    rows = {row.label: row for row in map(Row, *parts)}
    answer = Answer(decision.limits, today=rows.get(TODAY), finalists=list(rows.values()))
    if answer.today is None and today is not None:
        answer.today = _unknown(space, today)
    if decision.pick is not None:
        answer.pick = rows[str(decision.pick.name)]
        answer.changes = statistics[labels.get_loc(decision.pick.name)][:, change]
    return answer


def estimated(result: Result, rows: list[Row], pick: Any, today: Any) -> Answer:
    """`rows` are the result's. Its own pick must meet the constraints with confidence."""
    space = result._space
    answer = Answer(dict(space.constraints))
    if pick is not None:
        [settings] = _settings(space, read_designs(space, {"pick": pick})[0])
        answer.pick = next((row for row in rows if row.settings == settings), None)
        if answer.pick is None:
            raise ValueError("pick must be a row from this result's pick()")
        answer.limits = {**space.constraints, **getattr(pick, "attrs", {}).get("where", {})}
    elif rows:
        try:
            answer.pick = rows[result.pick(confidence=CONFIDENCE if answer.limits else None).name]
        except ValueError:
            answer.nearest = rows[picking.nearest(result._columns(), answer.limits)]
    if today is not None:
        answer.today = _modelled(result, rows, today)
    if answer.pick and answer.today:
        # Each end against the other's far end: wide enough, however the two errors are related.
        answer.changes = answer.pick.values - answer.today.values[:, [0, 2, 1]]
    return answer


def _modelled(result: Result, rows: list[Row], today: Any) -> Row:
    """Its values are unknown if it lies outside the bounds, or there is no model yet."""
    unknown = _unknown(result._space, today)
    if listed := [row for row in rows if row.settings == unknown.settings]:
        return listed[0]
    try:
        numbers, _ = read_designs(result._space, {TODAY: today})
        return rows_of(result, numbers, result._model.columns(numbers))[0]
    except ValueError:
        return unknown


def _unknown(space: Space, today: Any) -> Row:
    [settings] = _settings(space, read_designs(space, {TODAY: today}, bounded=False)[0])
    return Row(settings, np.full((len(space.outputs), 3), np.nan), failure_chance=0)


def _settings(space: Space, numbers: Array) -> list[dict[str, Any]]:
    return [dict(zip(space.variables, x, strict=True)) for x in space.labelled(numbers)]
