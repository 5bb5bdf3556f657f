"""Which of a run's evaluations failed, and how likely any design is to fail."""

from functools import cached_property

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import coded, failure_chance
from noisyfront.checkpoint.log import Logbook


class Failed:
    """Of the evaluations that were `done`. Only a search that knows codes leaves them out."""

    def __init__(self, log: Logbook, done: Array, codes: bool) -> None:
        self.log = log
        self.rows = np.flatnonzero(done)
        self.causes = {row: cause for row, cause in log.failures.items() if done[row]}
        self.codes: dict[str, set[float]] = {}  # by output
        if codes:
            self._add_codes()

    @cached_property
    def mask(self) -> Array:
        """Which of `rows`."""
        return np.isin(self.rows, list(self.causes))

    def chance(self, unit: Array) -> Array:
        """That an evaluation of each design fails."""
        return failure_chance(self.log.task, self.log.x[self.rows], self.mask, unit)

    def _add_codes(self) -> None:
        log = self.log
        task = self.log.task
        x, f = log.x[self.rows], log.f[self.rows] * log.space.signs
        if task.earlier is not None:
            x, f = np.vstack([x, task.earlier[0]]), np.vstack([f, task.earlier[1]])
        found = coded(x, f, task.objectives, task.limits)[: len(self.rows)]
        for place, k in np.argwhere(found):
            row = int(self.rows[place])
            name = log.space.outputs[k]
            self.codes.setdefault(name, set()).add(float(log.f[row, k]))
            self.causes[row] = f"returned {log.f[row, k]:g} for {name!r}, a code for failure"
