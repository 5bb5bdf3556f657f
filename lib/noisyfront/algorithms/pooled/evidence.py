"""A run's evaluations, sorted into ordinary values, rare large ones and failures."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.codes import coded
from noisyfront.algorithms.pooled.designs import digests
from noisyfront.algorithms.pooled.failures import Failures
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.algorithms.pooled.samples import Runs, Samples
from noisyfront.algorithms.pooled.tails import NEAREST, Load, Tail, departures, neighbourhoods

LATEST = 1200  # designs among which rare values and failures are looked for: more cost time


class Evidence:
    """A value far from its neighbours' may be its design's own, or a stroke of chance.

    Only another evaluation can tell, so its design is a *suspect* until it has had one. Meanwhile
    the value counts as chance if the output has been seen to do that, and otherwise as it stands.
    """

    def __init__(self, aim: Aim, runs: Runs) -> None:
        self.region = region = aim.region
        codes = coded(runs.x, runs.f, aim.objectives, aim.limits).any(axis=1, keepdims=True)
        self.codes = codes.any()
        self.runs = runs = runs._replace(f=np.where(codes, np.nan, runs.f))  # and less the tails
        self.kept = np.ones(len(runs.x), bool)  # not those whose design's level is still unknown
        self.tails: list[Tail] = []

        rows, x, design = latest(runs.x, np.arange(len(runs.x)))
        failed = np.isnan(runs.f[rows, 0])
        self.failures = Failures(region.embed(x), np.bincount(design), np.bincount(design, failed))
        self.hopeless = x[self.failures.hopeless]
        self.suspects = x[self.failures.lone]  # and then the most surprising values
        if failed.any():
            rows, x, design = latest(runs.x, rows[~failed])
        if len(x) > NEAREST:
            self._set_tails_apart(rows, x, design)
            self._moderate_stated_errors(rows, x, design)
        self.suspects = self.suspects[region.holds(self.suspects)]
        self.samples = self.since(0)

    def since(self, start: int) -> Samples:
        """The ordinary values, from evaluation `start` on."""
        rows = start + np.flatnonzero(self.kept[start:])
        return Samples.of(Runs(*(column[rows] for column in self.runs)))

    def surprises(self) -> Array:
        """(2, outputs): the largest excess below the usual, and the largest above; 0 for none."""
        largest = np.zeros((2, self.runs.f.shape[1]))
        for tail in self.tails:
            largest[int(tail.sign > 0), tail.output] = tail.sign * tail.largest
        return largest

    def loads(self, x: Array) -> tuple[Load, ...]:
        return tuple(tail.at(self.region.embed(x)) for tail in self.tails)

    def _set_tails_apart(self, rows: Array, x: Array, design: Array) -> None:
        u = self.region.embed(x)
        f = self.runs.f[rows]
        usual, far, extreme = departures(u, design, f, self.runs.stderr[rows])
        extreme &= ~np.isin(f, (-1, 0, 1)).all(axis=0)  # events of 0 or 1 have a link of their own
        excess = np.where(far, f - usual, 0)
        alone = np.bincount(design)[design] == 1
        for k, column in enumerate(excess.T):
            for side in (column > 0, column < 0):
                if (side & extreme[:, k] & ~alone).any():
                    self.tails.append(Tail.fit(k, u, design, column * side))
                    self.runs.f[rows[side], k] = usual[side, k]
                    self.kept[rows[side & alone]] = False
        surprise = (np.abs(excess) / (np.ptp(f, axis=0) + 1e-300)).max(axis=1) * alone
        suspects = x[design[np.argsort(-surprise, kind="stable")[: np.count_nonzero(surprise)]]]
        self.suspects = np.vstack([self.suspects, suspects])

    def _moderate_stated_errors(self, rows: Array, x: Array, design: Array) -> None:
        """A stated error is an estimate: pool it with its neighbours', and check it by repeats."""
        variance = self.runs.stderr[rows] ** 2
        stated = variance > 0
        if not stated.any():
            return
        near = neighbourhoods(self.region.embed(x))
        self.runs = self.runs._replace(stderr=self.runs.stderr.copy())
        for k in np.flatnonzero(stated.any(axis=0)):
            some = rows[stated[:, k]]
            own = design[stated[:, k]]
            values = self.runs.f[some, k]
            claims = variance[stated[:, k], k]
            count, total, claimed = (np.bincount(own, w, len(x)) for w in (None, values, claims))
            pooled = claimed[near].sum(axis=1) / count[near].sum(axis=1).clip(1)
            moderated = np.maximum(pooled[own], claims / 2)
            scatter = ((values - total[own] / count[own]) ** 2).sum()
            expected = moderated @ (1 - 1 / count[own])
            self.runs.stderr[some, k] = np.sqrt(moderated * max(1, scatter / (expected or np.inf)))


def latest(x: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Those of `rows` that are of the latest designs; those designs; and which each row is of."""
    _, first, design = np.unique(digests(x[rows]), return_index=True, return_inverse=True)
    order = np.argsort(first)[-LATEST:]
    place = np.full(len(first), -1)
    place[order] = np.arange(len(order))
    kept = place[design] >= 0
    return rows[kept], x[rows[first[order]]], place[design[kept]]
