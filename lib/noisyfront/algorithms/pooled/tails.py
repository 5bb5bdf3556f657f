"""Rare, large values: set apart from an output's ordinary noise, and added back as a mean.

A smooth model of a few hundred designs would take such a value for a feature of its design, and
quiet neighbours for safe. So it gets the design's usual level instead, and the rest of the value
goes to a *tail*: a much smoother model of the mean excess, which every evaluation informs.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.rates import Rate

NEAREST, AROUND = 6, 20  # designs that give a design its level, and the size of its noise


class Tail(NamedTuple):
    """What the rare values on one side add to an output's mean."""

    output: int
    sign: float  # 1 for values far above the usual, -1 for those far below
    rate: Rate  # of events of size `size`
    size: float  # the excess's variance over its mean, had there been one more of the largest
    largest: float
    evaluations: int

    @classmethod
    def fit(cls, output: int, u: Array, design: Array, excess: Array) -> "Tail":
        """`excess` has a value for each evaluation, all of one sign and most of them 0."""
        sizes = np.abs(excess)
        size = (sizes @ sizes + sizes.max() ** 2) / sizes.sum()
        rate = Rate.fit(u, np.bincount(design), np.bincount(design, sizes) / size)
        return cls(output, np.sign(excess.sum()), rate, size, sizes.max(), len(sizes))

    def at(self, u: Array) -> "Load":
        return Load(self, *self.rate.at(u))


class Load(NamedTuple):
    """A tail at some designs."""

    tail: Tail
    logs: Array
    root: Array

    def rows(self, rows: Array) -> "Load":
        return Load(self.tail, self.logs[rows], self.root[rows])

    def mean(self) -> Array:
        return self._excess(self.logs + self._error() ** 2 / 2)

    def reach(self, errors: float) -> Array:
        """How far from the mean the output may be, so many standard errors up (or down).

        However quiet a design has been, one evaluation in all may be as bad as the worst.
        """
        outwards = errors * self.tail.sign
        reach = np.abs(self._excess(self.logs + outwards * self._error()) - self.mean())
        return reach.clip(outwards * self.tail.largest / self.tail.evaluations)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        normal = rng.standard_normal((count, self.root.shape[1]))
        return self._excess(self.logs + normal @ self.root.T)

    def _error(self) -> Array:
        return np.linalg.norm(self.root, axis=1)

    def _excess(self, logs: Array) -> Array:
        tail = self.tail
        return tail.sign * np.minimum(tail.size * np.exp(logs.clip(max=1)), tail.largest)


def excesses(u: Array, design: Array, f: Array, stderr: Array) -> tuple[Array, Array]:
    """For each evaluation, its design's usual level, and whether it is far from that, as `f`.

    `design` is each evaluation's row of `u`. The usual level is the median of the design's own
    values, and its neighbours' where it has too few.
    """
    near = KDTree(u).query(u, min(AROUND + 1, len(u)))[1]
    count = np.bincount(design)
    first = count.cumsum() - count
    in_time = np.argsort(design, kind="stable")
    usual = np.empty(f.shape)
    far = np.empty(f.shape, bool)
    for k, values in enumerate(f.T):
        ordered = values[np.lexsort((values, design))]
        low, high = ordered[first + (count - 1) // 2], ordered[first + count // 2]
        own = (low + high) / 2
        neighbours = np.median(own[near[:, 1 : NEAREST + 1]], axis=1)
        level = np.where(count > 1, neighbours.clip(low, high), neighbours)
        apart = np.abs(own - neighbours)  # the surface's share is in this too
        repeated = np.abs(values[in_time[first]] - values[in_time[first + count - 1]]) / 2**0.5
        by_repeats = _fence(np.where(count > 1, repeated, apart), level, near, values)
        fence = np.where(count > 1, by_repeats, _fence(apart, level, near, values))
        usual[:, k] = level[design]
        stated = tuned.FENCE[0] * np.nan_to_num(stderr[:, k])
        far[:, k] = np.abs(values - usual[:, k]) > np.maximum(fence[design], stated)
    return usual, far


def _fence(misses: Array, level: Array, near: Array, values: Array) -> Array:
    """How far ordinary noise reaches from each design's level, given one sample of it at each."""
    deviations, skew = tuned.FENCE
    deviation = _deviation(misses, near)
    fence = deviations * np.maximum(deviation, np.median(deviation))
    if values.min() >= 0 or values.max() <= 0:  # a gamma's cube root is nearly normal
        size = np.maximum(np.abs(level), np.median(np.abs(level)[near], axis=1))
        relative = _deviation(misses / (size + 1e-300), near).clip(max=skew)
        fence = np.maximum(fence, size * ((1 + deviations * relative / 3) ** 3 - 1))
    levels = np.intersect1d(level, values)
    step = np.diff(levels).min() if len(levels) > 2 else 0  # of an output that is rounded
    return np.maximum(fence, 2 * step)


def _deviation(misses: Array, near: Array) -> Array:
    """Of normal misses, 68 % are below their standard deviation."""
    return np.sort(misses[near], axis=1)[:, int(0.68 * near.shape[1])]
