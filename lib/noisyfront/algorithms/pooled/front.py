"""Which designs matter: limits, the front's ideal and nadir, and hypervolume along rays."""

from typing import NamedTuple

import moocore
import numpy as np

from noisyfront.algorithms.base import Array, Task
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.designs import Region

HOPELESS = 1e3  # spans of the front, added to a design that breaks a limit


class Aim(NamedTuple):
    """What is sought: the first `objectives` outputs low, and every output within its limits."""

    region: Region
    objectives: int
    limits: Array

    @classmethod
    def of(cls, task: Task, rng: np.random.Generator) -> "Aim":
        unlimited = np.tile([-np.inf, np.inf], (task.objectives, 1))
        limits = unlimited if task.limits is None else np.asarray(task.limits, float)
        return cls(Region(task, rng), task.objectives, limits)

    def excess(self, low: Array, high: Array, units: Array) -> Array:
        """How far outside the limits outputs that lie from `low` to `high` may be, in all."""
        if not np.isfinite(self.limits).any():
            return np.zeros(low.shape[:-1])
        outside = np.maximum(high - self.limits[:, 1], self.limits[:, 0] - low).clip(0)
        return np.log1p(outside / units).sum(axis=-1)


class Frame(NamedTuple):
    """A front's ideal point and span, and the reference point up to which hypervolume counts."""

    ideal: Array
    span: Array
    room: Array  # from the ideal to the reference point

    def lead(self, f: Array, excess: Array) -> Array:
        """Objectives from 1 at the ideal to 0 at the reference, and far below past a limit."""
        lead = 1 - (f[..., : len(self.ideal)] - self.ideal) / self.room
        return (lead - HOPELESS * (excess + (excess > 0))[..., None]).clip(-1e9, 1e9)


def nondominated(f: Array) -> Array:
    """Which rows nothing dominates; of equal rows, the first."""
    return moocore.is_nondominated(f) if f.shape[1] > 1 else np.arange(len(f)) == f.argmin()


def middle(f: Array, floor: Array) -> Array:
    """Which rows of a front are not on an end where one objective is bought at any price."""
    span = np.maximum(np.ptp(f, axis=0), floor)
    for _ in range(8):
        y = f / span
        kept = nondominated((y + tuned.TRADE * y.sum(axis=1, keepdims=True)).round(9))
        span = np.maximum(np.maximum(np.ptp(f[kept], axis=0), floor), span / 3)
    return kept


def directions(rng: np.random.Generator, count: int, objectives: int) -> Array:
    """Random unit vectors in the positive orthant."""
    rays = np.abs(rng.standard_normal((count if objectives > 1 else 1, objectives)))
    return (rays / np.linalg.norm(rays, axis=1, keepdims=True)).astype(np.float32)


def volume(length: Array, objectives: int) -> Array:
    """Hypervolume is proportional to the mean over rays of the largest of these."""
    return length.clip(0) ** objectives
