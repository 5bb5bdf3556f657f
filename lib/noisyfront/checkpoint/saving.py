"""Writing a result as a checkpoint."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, Estimates
from noisyfront.checkpoint.entries import encode
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Event, Handout, Logbook, Record, Restart
from noisyfront.checkpoint.settings import difference


def save(path: Any, log: Logbook, algorithm: Algorithm, estimates: Estimates, done: Array) -> None:
    """Store the rows that were `done` when the estimates were made. A run can go on from them."""
    checkpoint = Checkpoint.of(path, log, algorithm)
    if not checkpoint.path.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: there is no folder {checkpoint.path.parent}")
    if checkpoint.path == log.path and _holds(checkpoint):
        return  # which holds all this and may hold more, and which its run may still add to
    rows, out = np.flatnonzero(done), np.flatnonzero(log.out)
    events: list[Event] = list(_records(log, rows))
    if len(out):
        stream = log.stream[out] if log.origin.common_random_numbers else None
        events.append(Handout(out, log.x[out], stream))
    if algorithm.flexible:  # the order of events is not kept, so a new search takes over
        events = [Restart(len(log.done)), *events, Restart(log.task.budget)]
    answer = encode(estimates)
    final = estimates is log.answer
    checkpoint.replace([*map(encode, events), answer if final else {"interim": answer}])


def _holds(checkpoint: Checkpoint) -> bool:
    """Whether the file is still of this run. Earlier formats may have lost sight of `start`."""
    try:
        theirs = Checkpoint.peek(checkpoint.path)[0].settings
    except (FileNotFoundError, ValueError):
        return False
    return not difference(theirs | {"start": None}, checkpoint.settings | {"start": None})


def _records(log: Logbook, rows: Array) -> Iterator[Record]:
    """One for each call of a simulator, and for each stretch of other rows."""
    labels = {number: label for label, number in log.labels.items()}

    def call(row: int) -> tuple[Any, ...]:
        alone = log.origin.common_random_numbers and row
        return log.seeds.get(row), alone, log.failures.get(row, "")

    for (seed, _, error), group in groupby(rows.tolist(), call):
        some = np.array(listed := list(group))
        extras = {name: [values.get(row) for row in listed] for name, values in log.extras.items()}
        stderr = log.stderr[some]
        yield Record(
            some,
            log.as_asked(some),
            log.f[some],
            seed,
            error,
            stderr=None if np.isnan(stderr).all() else stderr,
            extras=extras or None,
            block=[labels.get(number) for number in log.block[some]] if labels else None,
            actual=log.space.numbers(log.x[some]) if log.asked else None,
        )
