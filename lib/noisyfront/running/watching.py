"""What a user is told while a run goes on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

import moocore
import numpy as np

from noisyfront.checkpoint.log import Logbook
from noisyfront.simulation.workers import Workers

JUDGED_SECONDS = 3.0  # of batches, before their workers are called idle
SLOW_SECONDS = 0.02  # a quicker call is idle for its travels, which asynchronous=True adds to


def status(log: Logbook) -> str:
    """The best value or the size of the front, and the failures, by the values as they came."""
    space, f = log.space, log.f[log.done]
    f = f[~np.isnan(f[:, 0])]
    for name, (low, high) in space.constraints.items():
        column = f[:, space.outputs.index(name)]
        f = f[(low <= column) & (column <= high)]
    costs = (f * space.signs)[:, : len(space.objectives)]
    if not len(f):
        found = "none within the limits" if log.succeeded else "none succeeded"
    elif len(space.objectives) == 1:
        found = f"best {space.outputs[0]} seen {f[costs.argmin(), 0]:.6g}"
    else:
        found = f"front of {moocore.is_nondominated(costs).sum()}"
    return f"{found}, {len(log.failures)} failed" if log.done.any() else ""


class Idleness:
    """Says once if the workers have mostly stood idle, waiting for the ends of batches."""

    def __init__(self, crew: Workers) -> None:
        self.crew, self.busy, self.elapsed = crew, 0.0, 0.0
        self.watching = bool(crew.pool and crew.pool.width > 1)

    @contextmanager
    def measuring(self) -> Iterator[None]:
        crew = self.crew
        began, seconds, started = perf_counter(), crew.seconds, crew.calls
        yield
        if not (self.watching and started):  # starting the workers is no fault of the batches
            return
        self.elapsed += perf_counter() - began
        self.busy += (crew.seconds - seconds) / crew.width
        slow = crew.seconds > SLOW_SECONDS * crew.calls
        if slow and self.elapsed > max(JUDGED_SECONDS, 2 * self.busy):
            self.watching = False
            warnings.warn(
                f"the {crew.width} workers have stood idle {1 - self.busy / self.elapsed:.0%} of "
                "the time, waiting for the slowest of each batch. With PooledSearch, the option "
                "`asynchronous` keeps them busy, but then the seed no longer decides the result",
                RuntimeWarning,
                stacklevel=6,
            )
