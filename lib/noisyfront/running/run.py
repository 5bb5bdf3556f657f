"""A run as the loop sees it: a log of events, the checkpoint that keeps them, and calls to make."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Event, Logbook, Record
from noisyfront.simulation.workers import Call


class Run(ABC):
    """Resuming is no special case: the stored events are entered as they were the first time."""

    log: Logbook
    saved: Checkpoint | None = None

    @abstractmethod
    def batch(self) -> Array:
        """The rows that are wanted now. Some may be done, and at the end all are."""

    @contextmanager
    def holding(self, wait: float = 0) -> Iterator[None]:
        """Lock the checkpoint, if there is one, and enter what is new in it."""
        if self.saved is None:
            yield
            return
        with self.saved.locked(wait):
            self._read(self.saved)
            yield

    def note(self, event: Event) -> None:
        self.store(event)
        self.enter(event)

    def store(self, event: Event) -> None:
        """Any thread may do this."""
        if self.saved:
            self.saved.add(event)

    def enter(self, event: Event) -> None:
        self.log.enter(event)

    def next_calls(self) -> list[Call]:
        """What is left of the batch. Its parts set the seeds, so they ignore who will work."""
        rows = self.batch()
        done = self.log.done
        if not self.log.origin.calls_many_rows:
            return self.calls(rows[~done[rows]][:, None])
        parts = np.array_split(rows, 2 ** max(0, (len(rows).bit_length() - 3) // 2))
        return self.calls([part[~done[part]] for part in parts if not done[part].all()])

    def calls(self, parts: Array | list[Array]) -> list[Call]:
        """A call of the simulator for each list of rows."""
        if not len(parts):
            return []
        log = self.log
        designs = self._designs(np.concatenate(parts))
        calls = []
        first = 0
        for rows in parts:
            own = designs[first : first + len(rows)] if log.origin.vectorized else designs[first]
            calls.append(Call(rows, log.x[rows], own, log.first_seed + int(log.stream[rows[0]])))
            first += len(rows)
        return calls

    def calls_again(self, rows: Array) -> list[Call]:
        """The calls that evaluated these rows, each once."""
        log = self.log
        if not log.origin.calls_many_rows:
            return self.calls(rows[:, None])
        parts: dict[int, list[int]] = {log.seeds[row]: [] for row in rows.tolist()}
        for row, seed in sorted(log.seeds.items()):
            parts.get(seed, []).append(row)
        return self.calls([np.array(part) for part in parts.values()])

    def _designs(self, rows: Array) -> Array:
        return self.log.space.designs(self.log.x[rows])

    def _read(self, saved: Checkpoint) -> None:
        self._enter_stored(saved.read())

    def _enter_stored(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, Record) or (new := ~self.log.done[event.rows]).all():
                self.enter(event)
            elif new.any():  # Ctrl-C just after a write leaves a tell stored, and it is repeated
                self.enter(event.take(np.flatnonzero(new)))
