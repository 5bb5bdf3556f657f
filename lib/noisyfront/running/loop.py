"""The one loop that drives a run with a simulator, and its two rules about when to ask."""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np
from tqdm import tqdm

from noisyfront.progress import warn
from noisyfront.running.failures import FailureWatch
from noisyfront.running.optimizer import Optimizer
from noisyfront.running.repeats import RepeatWatch
from noisyfront.running.run import Run
from noisyfront.simulation.workers import Call, Workers

QUIET_SECONDS = 2.0  # a shorter run shows no progress
JUDGED_SECONDS = 3.0  # of batches, before their workers are called idle
SLOW_SECONDS = 0.02  # a quicker call is idle for its travels, which asynchronous=True adds to


class Loop:
    """Keeps the workers supplied. They store each outcome as it arrives, and this enters it."""

    def __init__(self, run: Run, workers: Workers, progress: tqdm) -> None:
        self.run = run
        self.workers = workers
        self.progress = progress
        self.failures = FailureWatch(run, workers)
        self.repeats = RepeatWatch(run, workers)

    def drive(self, ask: Callable[[], list[Call]]) -> None:
        """Go on until nothing is running, and `ask` has no more calls to make."""
        workers = self.workers
        try:
            while (calls := ask()) or workers.busy:
                self.failures.note_sent(calls)
                workers.send(calls, self.run.store)
                self._receive()
                if self.failures.alarmed:
                    workers.recall()
                    while workers.busy:
                        self._receive()
                    self.failures.judge()
        except BaseException:
            for record in workers.abandon():
                self.run.enter(record)
            raise
        self.repeats.judge()

    def _receive(self) -> None:
        for record in self.workers.receive():
            self.run.enter(record)
            self.progress.update(len(record.rows))
            self.failures.note_outcome(record)
            self.repeats.note_outcome()


class InBatches:
    """Asks when the last batch is back. Says once if that leaves the workers mostly idle."""

    def __init__(self, optimizer: Optimizer, workers: Workers) -> None:
        self.optimizer = optimizer
        self.workers = workers
        self.measuring = workers.width > 1 and not workers.width_is_guessed
        self.batches = 0
        self.began = 0.0  # the latest batch
        self.elapsed = 0.0  # in batches, but for the first, which waits for the workers to start
        self.first_seconds = 0.0  # of the simulator, in the first

    def __call__(self) -> list[Call]:
        if self.workers.busy:
            return []
        if self.measuring:
            self._measure()
        calls = self.optimizer.next_calls()
        self.batches += 1
        self.began = perf_counter()
        return calls

    def _measure(self) -> None:
        workers = self.workers
        if self.batches < 2:
            self.first_seconds = workers.seconds
            return
        self.elapsed += perf_counter() - self.began
        busy = (workers.seconds - self.first_seconds) / workers.width
        if workers.pace > SLOW_SECONDS and self.elapsed > max(JUDGED_SECONDS, 2 * busy):
            self.measuring = False
            warn(
                f"the {workers.width} workers have stood idle {1 - busy / self.elapsed:.0%} of "
                "the time, waiting for the slowest of each batch. With PooledSearch, the option "
                "`asynchronous` keeps them busy, but then the seed no longer decides the result"
            )


class Asynchronously:
    """Asks whenever a row comes back, so that no worker waits for others or for the search."""

    def __init__(self, optimizer: Optimizer, workers: Workers) -> None:
        self.optimizer = optimizer
        self.workers = workers
        workers.grouping = False
        self.longest = 0.0  # of the asks, in seconds

    def __call__(self) -> list[Call]:
        optimizer = self.optimizer
        if not self.workers.busy and optimizer.log.out.any():  # after a kill, or a recall
            return optimizer.calls(np.flatnonzero(optimizer.log.out)[:, None])
        vacancies = self.workers.width + self._spare() - self.workers.tasks
        if vacancies < 1:
            return []
        began = perf_counter()
        rows = optimizer.hand_out(vacancies)
        self.longest = max(self.longest, perf_counter() - began)
        return optimizer.calls(rows[:, None])

    def _spare(self) -> int:
        """Rows to queue: twice what the workers finish during an ask, and at most two each."""
        share = self.longest / self.workers.pace if self.workers.seconds else 0
        return math.ceil(2 * self.workers.width * min(share, 1))
