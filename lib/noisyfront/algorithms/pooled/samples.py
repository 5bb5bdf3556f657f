"""The evaluations, and what they say of each distinct design before any model."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.designs import digests
from noisyfront.compiling import kernel

ALONE, EARLIER = -1, -2  # the blocks of a run that shares nothing, and of earlier data


class Runs(NamedTuple):
    """One row for each evaluation."""

    x: Array
    f: Array
    block: Array
    stderr: Array  # NaN unless the value is already a mean

    @classmethod
    def of(cls, x: Array, f: Array, block: Array | int | None, stderr: Array | None) -> "Runs":
        blocks = np.full(len(x), ALONE if block is None else block)
        return cls(x, f, blocks, np.full(f.shape, np.nan) if stderr is None else stderr)


class Samples(NamedTuple):
    """One row for each distinct design, the latest tried last. Earlier data keep their own rows."""

    x: Array
    count: Array  # type: ignore[assignment]  # of successes
    mean: Array
    squares: Array  # sum of squared deviations from the mean
    stated: Array  # the part of the mean's variance that came with its runs
    unstated: Array  # the share of its runs that came with none
    least: Array
    most: Array
    earlier: Array
    blocks: sparse.csr_array  # (designs, blocks): the share of a design's runs in each

    @classmethod
    def of(cls, runs: Runs) -> "Samples":
        x, f, block, stderr = (column[::-1] for column in runs)
        names = digests(x) + (block == EARLIER)
        fresh = np.append(True, names[1:] != names[:-1])[: len(x)]  # repeats mostly come in a row
        _, first, group = np.unique(names[fresh], return_index=True, return_inverse=True)
        latest = np.flatnonzero(fresh)[first]
        group = group[fresh.cumsum() - 1]
        count = np.zeros(len(latest), int)
        sums = np.zeros((6, len(latest), f.shape[1]))
        _summarise(group, *(np.ascontiguousarray(a, float) for a in (f, stderr)), count, sums)
        mean, squares, stated, unstated, least, most = sums
        n = count.clip(1)[:, None]
        shared = (block >= 0) & ~np.isnan(f[:, 0])
        places = group[shared], np.unique(block[shared], return_inverse=True)[1]
        shape = len(count), places[1].max(initial=0) + 1
        blocks = sparse.csr_array((1 / count[places[0]], places), shape)
        columns = mean, squares, stated / n**2, unstated / n, least, most
        return cls(x[latest], count, *columns, block[latest] == EARLIER, blocks).rows(
            np.argsort(-latest)
        )

    def rows(self, chosen: Array) -> "Samples":
        chosen = np.arange(len(self.x))[chosen]
        return Samples(*(column[chosen] for column in self))

    def overlap(self) -> Array | None:
        """For each two designs, the chance that a run of each shares a block; None if none do."""
        if not self.blocks.nnz:
            return None
        alone = (1 - self.blocks.sum(axis=1)) / self.count
        return (self.blocks @ self.blocks.T).toarray() + np.diag(alone)

    def steady(self) -> Array:
        """The outputs in which no two evaluations of a design have differed."""
        return np.count_nonzero(self.squares + self.stated, axis=0) == 0

    def penalised(self) -> Array:
        """(designs, outputs): which means lie beyond a cliff."""
        return self.mean > self.cliffs()

    def cliffs(self) -> Array:
        """The last value of each output before it leaps, as a penalty does; inf if it does not."""
        edges = np.full(self.mean.shape[1], np.inf)
        for k, means in enumerate(self.mean.T):
            values = np.unique(means)
            below = values[max(4, len(values) // 10) :]
            leaps = np.flatnonzero(np.diff(below) > tuned.CLIFF * (below[:-1] - values[:1]))
            edges[k] = below[leaps[0]] if len(leaps) else np.inf
        return edges


@kernel
def _summarise(group: Array, f: Array, stderr: Array, count: Array, sums: Array) -> None:
    """Welford's updates, which keep a design's equal values exactly equal."""
    mean = sums[0]
    squares = sums[1]
    stated = sums[2]
    unstated = sums[3]
    least = sums[4]
    most = sums[5]
    for row, design in enumerate(group):
        if not np.isnan(f[row, 0]):
            count[design] += 1
            for k in range(f.shape[1]):
                surprise = f[row, k] - mean[design, k]
                mean[design, k] += surprise / count[design]
                squares[design, k] += surprise * (f[row, k] - mean[design, k])
                if count[design] == 1 or f[row, k] < least[design, k]:
                    least[design, k] = f[row, k]
                if count[design] == 1 or f[row, k] > most[design, k]:
                    most[design, k] = f[row, k]
                if stderr[row, k] > 0:
                    stated[design, k] += stderr[row, k] ** 2
                else:
                    unstated[design, k] += 1
