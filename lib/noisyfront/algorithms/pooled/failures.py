"""Where evaluations fail: always, as past a cliff, or by a chance that may depend on the design."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit

from noisyfront.algorithms.base import Array, Z
from noisyfront.algorithms.pooled.rates import Rate
from noisyfront.algorithms.pooled.tails import NEAREST


class Failures:
    """From the designs `u`, and how many of each one's `trials` have `failed`.

    Failures are put down to chance only when some design has both failed and worked.
    """

    def __init__(self, u: Array, trials: Array, failed: Array) -> None:
        self.hopeless = failed == trials  # which designs
        self.rate: Rate | None = None  # of failures by chance
        self.varies = 0.0  # the probability that this rate depends on the design
        self.tolerated = np.inf  # the log rate that the safest design tried may well have
        if not (failed * ~self.hopeless).any():
            return
        near = KDTree(u).query(u, range(1, min(NEAREST + 1, len(u)) + 1))[1]
        self.hopeless &= self.hopeless[near].mean(axis=1) > 1 / 2
        data = u[~self.hopeless], trials[~self.hopeless], failed[~self.hopeless]
        self.rate = Rate.fit(*data)
        self.flat = Rate.fit(*data, flat=True)
        self.varies = float(expit(self.rate.evidence - self.flat.evidence))
        if self.varies > 1 / 2:
            logs, root = self.rate.at(data[0])
            self.tolerated = (logs + Z * np.linalg.norm(root, axis=1)).min()

    def chance(self, u: Array) -> Array:
        """That an evaluation fails, away from the hopeless designs."""
        if self.rate is None:
            return np.zeros(len(u))
        rate = self.rate if self.varies > 1 / 2 else self.flat
        logs, root = rate.at(u)
        return np.exp((logs + (root**2).sum(axis=1) / 2).clip(max=0))

    def excess(self, u: Array) -> Array:
        """By how much, in logs, each design fails more often than the safest, beyond chance."""
        if self.rate is None:
            return np.zeros(len(u))
        return (self.rate.at(u)[0] - self.tolerated).clip(0)

    def safest(self, rng: np.random.Generator, u: Array, count: int) -> Array:
        """`count` rows of `u`: the one that fails least in each of as many draws of the rate."""
        assert self.rate is not None
        logs, root = self.rate.at(u)
        return (logs + rng.standard_normal((count, root.shape[1])) @ root.T).argmin(axis=1)
