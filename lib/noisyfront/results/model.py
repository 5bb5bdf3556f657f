"""Questions about the whole box, answered by a model of a run's evaluations."""

from typing import Any

import numpy as np

from noisyfront.algorithms.base import Array, Estimates
from noisyfront.algorithms.pooled import WholeBox
from noisyfront.checkpoint.log import Logbook
from noisyfront.results.columns import Column, columns_of

FEWEST = 10  # successful evaluations, below which there is nothing to model
CHUNK = 2048  # designs predicted at a time, which bounds the memory
SAMPLES = 1024  # of the box, for each variable's Sobol index
STEPS = 60  # along a variable, at most


class Model:
    """The surrogate of the whole box, in the user's names, signs and units."""

    def __init__(self, log: Logbook, done: Array) -> None:
        self.space = log.space
        rows = np.flatnonzero(done)
        f = log.f[rows] * self.space.signs
        known = np.vstack([f[~np.isnan(f[:, 0])], *(log.task.earlier or ())[1:]])
        if (count := len(known)) < FEWEST:
            raise ValueError(f"a model needs {FEWEST} evaluations that worked, not {count}")
        self.varied = np.ptp(known, axis=0) > 0
        self.surrogate = WholeBox(log.task, log.x[rows], f, log.block[rows], log.stderr[rows])

    def predict(self, unit: Array) -> Estimates:
        chunks = np.array_split(unit, len(unit) // CHUNK + 1)
        parts: list[Any] = [self.surrogate.predict(chunk) for chunk in chunks]
        f, stderr, ends = (
            np.concatenate([getattr(part, name) for part in parts], axis=-2)
            for name in ("f", "stderr", "ends")
        )
        return parts[0]._replace(x=unit, f=f, stderr=stderr, ends=ends)

    def columns(self, numbers: Array) -> dict[str, Column]:
        estimates = self.predict(self.space.unit(numbers))
        return columns_of(self.space.outputs, self.space.signs, estimates)

    def along(self, design: Array, v: int) -> Array:
        """Copies of a design, in numbers, with variable `v` swept across its range."""
        sweep = np.linspace(0, 1, max(STEPS, self.space.levels[v] * self.space.unordered[v]))
        places = np.unique(
            self.space.numbers(np.outer(sweep, self.space.free[self.space.free]))[:, v]
        )
        numbers = np.tile(design, (len(places), 1))
        numbers[:, v] = places
        return numbers

    def shares(self) -> tuple[Array, Array]:
        """Total Sobol indices, (variables, outputs), and each output's doubt.

        The doubt is the share of its variance over the box that is the model's own error.
        """
        from scipy.stats import sobol_indices, uniform

        space = self.space
        seen = []

        def means(sample: Array) -> Array:
            seen.append(self.predict(space.unit(space.numbers(sample.T))))
            return seen[-1].f.T.repeat(2, axis=0)  # SciPy fails on a single series

        box = [uniform()] * space.free.sum()
        total = sobol_indices(func=means, n=SAMPLES, dists=box, random_state=0).total_order
        shares = np.zeros((len(space.free), len(space.outputs)))
        shares[space.free] = total.reshape(-1, len(box))[::2].T.clip(0, 1).round(6) * self.varied
        f = seen[0].f
        stderr = seen[0].stderr
        error = (stderr**2).mean(axis=0) * self.varied
        return shares, error / np.where(error > 0, error + f.var(axis=0), 1)
