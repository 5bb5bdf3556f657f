"""An algorithm's search, kept in step with a run's log."""

from collections import deque
from functools import cached_property

import numpy as np

from noisyfront.algorithms.base import (
    Algorithm,
    Array,
    CompiledSearch,
    Estimates,
    Search,
    Task,
    shared_seeds,
)
from noisyfront.checkpoint.log import Handout, Logbook, Record

ROUNDING = 1e-9  # how far, in the cube, another processor may move a design that is asked for


class Planner:
    """Asks a search for the rows of a log, and just before each ask tells it all that is back.

    So the order of a run's events decides what the search is told and when, and it catches up with
    them only when it is needed. A flexible search takes over the rows that the log has already.
    Any other asks for them again.
    """

    def __init__(self, log: Logbook, algorithm: Algorithm, task: Task) -> None:
        self.log = log
        self.algorithm = algorithm
        self.task = task._replace(budget=log.task.budget)
        self.strays = 0  # evaluations that were in the log already, but of other designs
        self.lost = False  # whether a flexible search met such rows, so that another must take over
        known = (log.done | log.out) & algorithm.flexible
        self._streams = int(log.stream[known].max(initial=-1)) + 1  # the first that is unused
        guesses = np.flatnonzero(~known[: log.guesses])
        self._share_seeds(guesses, log.x[guesses])
        known[guesses] = True
        self._inherited = np.flatnonzero(known & log.done)
        self._waiting = np.flatnonzero(known & ~log.done)  # asked for, and not yet told
        self.vacant = np.flatnonzero(~known)[: max(self.task.budget - known.sum(), 0)]
        self._back = log.done.copy()  # as far as the search has caught up
        self._backlog: deque[Record | Handout] = deque()
        self._meant: dict[int, Array] = {}  # what the search asked for, where the log differs
        self._rng = np.random.default_rng(np.random.SeedSequence(task.seed, spawn_key=(3,)))

    @cached_property
    def search(self) -> Search:
        log = self.log
        search = self.algorithm.start(self.task)
        if len(rows := self._inherited):
            more = self._conditions(rows) | ({"asked": log.as_asked(rows)} if log.asked else {})
            search.tell(log.x[rows], log.f[rows] * log.space.signs, **more)
        return search

    def follow(self, event: Record | Handout) -> None:
        self._backlog.append(event)

    def catch_up(self) -> None:
        """Repeat the asks and tells that went with the events, in their order."""
        while self._backlog and not self.lost:
            event = self._backlog[0]
            if isinstance(event, Record):
                self._back[event.rows] = True
            is_new = len(self.vacant) and self.vacant[0] <= event.rows[-1]
            if not (is_new and self._ask()):
                self._backlog.popleft()

    def batch(self, wanted: int = 0) -> Array:
        """The rows that the search waits for. It is asked for more when all of them are back.

        A flexible search is also asked until `wanted` of them are neither done nor out.
        """
        while self._is_whole() or (wanted and wanted > len(self.log.unclaimed(self._waiting))):
            if not self._ask():
                break
        return self._waiting

    def estimates(self) -> Estimates:
        """The answer so far. Asking for it does not change what the search is told."""
        if not self.algorithm.flexible:
            self.batch()
        if self._is_whole():
            self._tell()
        elif self.algorithm.flexible and self._back[self._waiting].any():
            return Planner(self.log, self.algorithm, self.task).search.estimates()
        return self.search.estimates()

    def _is_whole(self) -> bool:
        return bool(self._back[self._waiting].all())

    def _ask(self) -> bool:
        """Put the search's next designs in the vacant rows, and say whether it had any."""
        if not len(self.vacant) or not (self.algorithm.flexible or self._is_whole()):
            return False
        self._tell()
        log = self.log
        x = np.empty((len(self.vacant), log.x.shape[1]))
        count = self.search.ask(x)
        rows = self.vacant[:count]
        x = x[:count]
        stored = log.done[rows] | log.out[rows]
        if stored.any():
            self._compare(rows[stored], x[stored])
            log.x[rows[~stored]] = x[~stored]
        else:
            log.x[rows] = x
        self._share_seeds(rows, x, apart=getattr(self.search, "confirming", False))
        self._waiting = np.concatenate([self._waiting, rows])
        self.vacant = self.vacant[count:] if count else rows
        return count > 0

    def _compare(self, rows: Array, x: Array) -> None:
        """Note where another processor or release has asked for other designs than `x`."""
        stored = self.log.as_asked(rows)
        moved = (stored != x).any(axis=1)
        self._meant.update(zip(rows[moved].tolist(), x[moved], strict=True))
        strays = _differ(stored, x)
        self.lost = self.algorithm.flexible and bool(strays.any())
        self.strays += int((self.log.done[self.vacant] if self.lost else strays).sum())

    def _share_seeds(self, rows: Array, x: Array, apart: bool = False) -> None:
        """Under common random numbers, put a batch on seeds that no earlier one has had."""
        log = self.log
        if log.origin.common_random_numbers and len(rows):
            firsts = np.arange(len(x)) if apart else shared_seeds(x)
            streams = self._streams + np.unique(firsts, return_inverse=True)[1]
            new = ~(log.done[rows] | log.out[rows])
            log.stream[rows[new]] = streams[new]
            self._streams = int(streams.max()) + 1

    def _conditions(self, rows: Array) -> dict[str, Array]:
        """The rows' blocks and known errors, if there are any and the search can take them."""
        found = {}
        if self.algorithm.flexible and ((block := self.log.block[rows]) >= 0).any():
            found["block"] = block
        if self.algorithm.flexible and not np.isnan(stderr := self.log.stderr[rows]).all():
            found["stderr"] = stderr
        return found

    def _tell(self) -> None:
        back = self._back[self._waiting]
        if not len(rows := self._waiting[back]):
            return
        log = self.log
        sources = self._shuffled(rows) if len(rows) > 1 and self.task.noise is None else rows
        x = log.x[rows]
        f = log.f[sources] * log.space.signs
        more = self._conditions(sources)
        if self._meant or log.asked:
            asked = log.as_asked(rows)
            meant = np.array(list(map(self._meant.pop, rows.tolist(), asked)))
            if isinstance(self.search, CompiledSearch):
                f[_differ(x, meant)] = np.nan  # it would credit them to the designs that it meant
            elif self.algorithm.flexible:  # which knows its rows by what it asked for
                if (changed := (x != asked).any(axis=1)).any():
                    more["asked"] = meant
                x = np.where(changed[:, None], x, meant)
        self._waiting = self._waiting[~back]
        self.search.tell(x, f, **more)

    def _shuffled(self, rows: Array) -> Array:
        """For each row one of the same design, so that the order of its values does not count."""
        log = self.log
        designs = log.space.numbers(log.x[rows]).T
        f = log.f[rows] * log.space.signs
        places = np.lexsort((self._rng.random(len(rows)), *designs))
        sources = np.empty_like(rows)
        sources[places] = rows[np.lexsort((log.block[rows], *log.stderr[rows].T, *f.T, *designs))]
        return sources


def _differ(x: Array, other: Array) -> Array:
    return (np.abs(x - other) > ROUNDING).any(axis=1)
