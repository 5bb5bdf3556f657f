"""Estimates that are plain means of a design's own values, as all but PooledSearch's are."""

import numpy as np

from noisyfront.algorithms.base import Estimates
from noisyfront.checkpoint.log import Logbook


def merge_repeats(log: Logbook, estimates: Estimates) -> Estimates:
    """Rounding can make several points one design: estimate it from all of its evaluations."""
    x = log.space.numbers(estimates.x)
    x, first, repeats = np.unique(x, axis=0, return_index=True, return_counts=True)
    merged = estimates.rows(first)
    good = log.done & ~np.isnan(log.f[:, 0])
    tried = log.space.numbers(log.x[good])
    values = log.f[good] * log.space.signs
    for i in np.flatnonzero(repeats > 1):
        own = np.sort(values[(tried == x[i]).all(axis=1)], axis=0)  # rounds alike in any order
        if len(own) > 1 and merged.ends is None:
            merged.f[i] = own.mean(axis=0)
            merged.stderr[i] = own.std(axis=0, ddof=1) / len(own) ** 0.5
    return merged.rows(first.argsort()) if len(log.space.objectives) == 1 else merged


def without_lucky_zeros(log: Logbook, estimates: Estimates) -> Estimates:
    """A design's values may all agree by luck. Its error is unknown if another design's differ."""
    if estimates.links or log.task.noise is not None or not (estimates.stderr == 0).any():
        return estimates
    rows = log.successes()
    designs = log.space.numbers(log.x[rows])
    _, first, design = np.unique(designs, axis=0, return_index=True, return_inverse=True)
    random = (log.f[rows] != log.f[rows[first[design.ravel()]]]).any(axis=0)
    unknown = random & (estimates.stderr == 0)
    return estimates._replace(stderr=np.where(unknown, np.nan, estimates.stderr))
