"""Where evaluations fail: always, as past a cliff, or by a chance that may depend on the design."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.rates import Rate
from noisyfront.algorithms.pooled.tails import NEAREST, neighbourhoods

TWICE = 2  # a design that fails so many times as often as the safest is unreliable...
SLIGHT = 0.01  # ...unless it is by a smaller chance than this


class Failures:
    """From the designs `u`, and how many of each one's `trials` have `failed`.

    Failures are put down to chance only when some design has both failed and worked.
    """

    def __init__(self, u: Array, trials: Array, failed: Array) -> None:
        self.hopeless = failed == trials  # which designs
        self.lone = np.zeros(len(u), bool)  # failed their one trial, where most neighbours work
        self.rate: Rate | None = None  # of failures by chance, if it depended on the design
        self.flat: Rate | None = None  # the same, if the evidence is that it does not
        self.tolerated = np.inf  # the log rate above which a design is unreliable
        if not failed.any():
            return
        near = neighbourhoods(u)[:, : NEAREST + 1]
        surrounded = self.hopeless[near].mean(axis=1) > 1 / 2
        if not failed[~self.hopeless].any():
            if (trials[self.hopeless] > 1).sum() < TWICE:
                self.lone = self.hopeless & ~surrounded & (trials == 1)
            return
        self.hopeless &= surrounded
        data = u[~self.hopeless], trials[~self.hopeless], failed[~self.hopeless]
        self.rate = Rate.fit(*data)
        flat = Rate.fit(*data, flat=True)
        if flat.evidence > self.rate.evidence:
            self.flat = flat
        else:
            safest = np.exp(self.rate.at(data[0])[0].min())
            self.tolerated = np.log(TWICE * safest + SLIGHT)

    def chance(self, u: Array) -> Array:
        """That an evaluation fails, away from the hopeless designs."""
        if self.rate is None:
            return np.zeros(len(u))
        logs, root = (self.flat or self.rate).at(u)
        return np.exp((logs + (root**2).sum(axis=1) / 2).clip(max=0))

    def excess(self, u: Array) -> Array:
        """By how much, in logs, each design fails more often than is tolerated."""
        if self.rate is None:
            return np.zeros(len(u))
        return (self.rate.at(u)[0] - self.tolerated).clip(0)

    def safer(self, rng: np.random.Generator, u: Array, count: int) -> Array:
        """From `count` draws of the rate: the safest row of `u`, where it shames the last row."""
        assert self.rate is not None
        logs, root = self.rate.at(u)
        drawn = logs + rng.standard_normal((count, root.shape[1])) @ root.T
        return drawn.argmin(axis=1)[drawn[:, -1] - drawn.min(axis=1) > np.log(TWICE)]
