"""Writing a result as a checkpoint."""

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import groupby
from typing import Any

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, Estimates
from noisyfront.checkpoint.entries import Entry, encode
from noisyfront.checkpoint.file import Checkpoint, Refusal
from noisyfront.checkpoint.locking import lock
from noisyfront.checkpoint.log import Event, Handout, Logbook, Record, Restart
from noisyfront.checkpoint.settings import difference
from noisyfront.files import PRIVATE, replace_file


def save(
    path: Any,
    log: Logbook,
    algorithm: Algorithm,
    estimates: Estimates,
    done: Array,
    overwrite: bool,
) -> None:
    """Store the rows that were `done` when the estimates were made. A run can go on from them."""
    checkpoint = Checkpoint.of(path, log, algorithm)
    path = checkpoint.path
    if path == log.path and not overwrite:
        stored = [e.rows for e in _stored_events(checkpoint) or () if isinstance(e, Record)]
        if stored and np.isin(np.flatnonzero(done), np.concatenate(stored)).all():
            return  # it holds all this and may hold more, and its run may still add to it
    content = checkpoint.whole(_entries(log, algorithm, estimates, done))
    with lock(path, 0) if path.exists() else nullcontext():  # refuses a file that a run is using
        if not overwrite and (loss := _loss(checkpoint, log, done)):
            raise FileExistsError(f"{path} {loss}. Give another path, or overwrite=True")
        replace_file(path, content, mode=PRIVATE)


def _entries(log: Logbook, algorithm: Algorithm, estimates: Estimates, done: Array) -> list[Entry]:
    events: list[Event] = list(_records(log, np.flatnonzero(done)))
    if log.out.any():
        events.append(log.handout(np.flatnonzero(log.out)))
    if algorithm.flexible:  # the order of events is not kept, so a new search takes over
        events = [Restart(len(log.done)), *events, Restart(log.task.budget)]
    answer = encode(estimates)
    return [*map(encode, events), answer if estimates is log.answer else {"interim": answer}]


def _loss(checkpoint: Checkpoint, log: Logbook, done: Array) -> str:
    """What replacing the file would destroy, in words."""
    if not checkpoint.path.exists() or not checkpoint.path.stat().st_size:
        return ""
    if (events := _stored_events(checkpoint)) is None:
        return "exists, and is not a checkpoint of this run"
    claimed = done | log.out
    for event in [event for event in events if isinstance(event, Record | Handout)]:
        rows = event.rows
        held = done if isinstance(event, Record) else claimed
        if rows[-1] >= len(held) or not held[rows].all():
            return "holds evaluations that this result lacks"
        values = event.values() if isinstance(event, Record) else log.f[rows]
        ours = np.hstack([log.as_asked(rows), log.f[rows]])
        if not np.array_equal(np.hstack([event.x, values]), ours, equal_nan=True):
            return "holds other evaluations than this result"
    return ""


def _stored_events(checkpoint: Checkpoint) -> list[Event] | None:
    """Of the file, if that is of this run."""
    try:
        theirs, events = Checkpoint.peek(checkpoint.path)
    except (FileNotFoundError, Refusal):
        return None
    ours = checkpoint.settings
    if not theirs.start and not checkpoint.start:  # earlier formats name rows that they lack
        ours = ours | {"start": theirs.settings["start"]}
    return None if difference(theirs.settings, ours) else events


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
