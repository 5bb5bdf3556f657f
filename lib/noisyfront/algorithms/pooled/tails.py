"""Rare, large values: set apart from an output's ordinary noise, and added back as a mean.

A smooth model of a few hundred designs would take such a value for a feature of its design, and
quiet neighbours for safe. So it gets the design's usual level instead, and the rest of the value
goes to a *tail*: a much smoother model of the mean excess, which every evaluation informs.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import squared_distances
from noisyfront.algorithms.pooled.rates import Rate

NEAREST, AROUND = 6, 20  # designs that give a design its level, and the size of its noise


class Tail(NamedTuple):
    """Equation (7): what the rare values on one side add to an output's mean."""

    output: int
    sign: float  # 1 for values far above the usual, -1 for those far below
    rate: Rate  # of events of size `size`
    size: float  # the excess's variance over its mean, had there been one more of the largest
    largest: float
    u: Array  # the designs tried...
    count: Array  # type: ignore[assignment]  # ...and the evaluations of each

    @classmethod
    def fit(cls, output: int, u: Array, design: Array, excess: Array) -> "Tail":
        """`excess` has a value for each evaluation, all of one sign and most of them 0."""
        sizes = np.abs(excess)
        size = (sizes @ sizes + sizes.max() ** 2) / sizes.sum()
        count = np.bincount(design)
        rate = Rate.fit(u, count, np.bincount(design, sizes) / size)
        return cls(output, np.sign(excess.sum()), rate, size, sizes.max(), u, count)

    def at(self, u: Array) -> "Load":
        squares = squared_distances(u, self.u) * (tuned.BUMPS - 1) ** 2 / u.shape[1]
        nearby = np.exp(-squares.astype(np.float32)) @ self.count
        return Load(self, *self.rate.at(u), self.largest / (nearby + 1))


class Load(NamedTuple):
    """A tail at some designs."""

    tail: Tail
    logs: Array
    root: Array
    one_more: Array  # what the largest excess would add to the mean of the evaluations nearby

    def rows(self, rows: Array) -> "Load":
        return Load(self.tail, self.logs[rows], self.root[rows], self.one_more[rows])

    def mean(self) -> Array:
        return self._excess(self.logs + self._error() ** 2 / 2)

    def reach(self, errors: float) -> Array:
        """How far from the mean the output may be, so many standard errors up (or down).

        However quiet a design has been, the next evaluation near it may be as bad as the worst.
        """
        outwards = errors * self.tail.sign
        reach = np.abs(self._excess(self.logs + outwards * self._error()) - self.mean())
        reach += abs(errors) * self.one_more
        return reach if outwards > 0 else reach.clip(max=np.abs(self.mean()))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        normal = rng.standard_normal((count, self.root.shape[1]))
        return self._excess(self.logs + normal @ self.root.T)

    def _error(self) -> Array:
        return np.linalg.norm(self.root, axis=1)

    def _excess(self, logs: Array) -> Array:
        tail = self.tail
        return tail.sign * np.minimum(tail.size * np.exp(logs.clip(max=1)), tail.largest)


class Departures(NamedTuple):
    """Each is like the values: a row for each evaluation, and a column for each output."""

    usual: Array  # the level of its design
    far: Array  # whether it lies beyond the reach of normal noise, or of a gamma's
    extreme: Array  # and of a log-normal's, which the log link could still take


def neighbourhoods(u: Array) -> Array:
    """For each design, itself and the nearest others."""
    return KDTree(u).query(u, range(1, min(AROUND + 1, len(u)) + 1))[1]


def departures(u: Array, design: Array, f: Array, stderr: Array) -> Departures:
    """`design` is each evaluation's row of `u`.

    A design's usual level is the median of its own values, and its neighbours' where it has too
    few. The noise is measured by repeats, or without them by differences from the neighbours.
    """
    near = neighbourhoods(u)
    count = np.bincount(design)
    first = count.cumsum() - count
    in_time = np.argsort(design, kind="stable")
    found = Departures(np.empty(f.shape), np.empty(f.shape, bool), np.empty(f.shape, bool))
    for k, values in enumerate(f.T):
        ordered = values[np.lexsort((values, design))]
        low, high = ordered[first + (count - 1) // 2], ordered[first + count // 2]
        own = (low + high) / 2
        neighbours = np.median(own[near[:, 1 : NEAREST + 1]], axis=1)
        level = np.where(count > 1, neighbours.clip(low, high), neighbours)
        apart = np.abs(own - neighbours)
        repeated = np.abs(values[in_time[first]] - values[in_time[first + count - 1]]) / 2**0.5
        misses = np.where(count > 1, repeated, apart)
        by_repeats = _fences(misses, level, near, values)
        # Where rare values grow common they would pass for the noise, so try its quietest third.
        by_repeats[0] = by_repeats[0].clip(max=_fences(misses, level, near, values, 1 / 3)[0])
        fences = np.where(count > 1, by_repeats, _fences(apart, level, near, values))
        stated = tuned.FENCE[0] * np.nan_to_num(stderr[:, k])
        beyond = np.abs(values - level[design]) > np.maximum(fences[:, design], stated)
        found.usual[:, k] = level[design]
        found.far[:, k], found.extreme[:, k] = beyond
    return found


def _fences(misses: Array, level: Array, near: Array, values: Array, share: float = 0.68) -> Array:
    """(2, designs): how far from its level a value is far, and extreme, given one miss at each."""
    deviations, skew = tuned.FENCE
    deviation = _deviation(misses, near, share)
    fences = np.tile(deviations * np.maximum(deviation, np.median(deviation)), (2, 1))
    if values.min() >= 0 or values.max() <= 0:
        size = np.maximum(np.abs(level), np.median(np.abs(level)[near], axis=1))
        reach = deviations * _deviation(misses / (size + 1e-300), near, share).clip(max=skew)
        fences = np.maximum(
            fences, size * ([(1 + reach / 3) ** 3, np.exp(reach)] - np.ones((2, 1)))
        )
    levels = np.intersect1d(level, values)
    step = np.diff(levels).min() if len(levels) > 2 else 0  # of an output that is rounded
    return np.maximum(fences, 2 * step)


def _deviation(misses: Array, near: Array, share: float) -> Array:
    """The standard deviation of normal misses that have the same quantile, to a tenth or so."""
    quantile = np.sort(misses[near], axis=1)[:, int(share * near.shape[1])]
    return quantile / ndtri((1 + share) / 2).round(1)
