"""Walk to each end of the front, which a model of the part found so far cannot see.

A walker is an evolution strategy that learns the covariance of its steps. It goes by ranks, and
moves to a mean of many designs, so neither noise nor small wells hold it back.
"""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import cholesky
from noisyfront.algorithms.pooled.designs import Region, positions

TILT = 0.1  # the weight of the other objectives: with none, an end may be needlessly bad in them
STRIDE = 0.15  # of the first steps, as a share of a variable's range: longer sees over more wells
SHRINKING = 0.25  # of the steps over the whole walk, on top of what the ranks teach
STEPS = 28  # of a walk, if the evaluations allow: more go further, each on less evidence
LEAST_BROOD = 16  # designs a step


class Walker:
    """Starts at the design `best`, and lowers the sum of the objectives times `weights`."""

    def __init__(self, region: Region, best: Array, weights: Array, evaluations: int) -> None:
        self.region, self.weights = region, weights
        self.best = self.centre = best
        self.brood = max(evaluations // STEPS, LEAST_BROOD)
        self.shrinking = SHRINKING ** (2 * self.brood / max(evaluations, self.brood))
        self.covariance = STRIDE**2 * np.eye(len(best))
        self.out = np.empty((0, len(best)))  # asked for since the last step
        self.x, self.scores = self.out, np.empty(0)  # those of them that have been told

    @property
    def end(self) -> Array:
        return self.region.admit(self.centre[None], self.best[None])[0]

    def batch(self, rng: np.random.Generator) -> Array:
        steps = rng.standard_normal((self.brood, len(self.best))) @ cholesky(self.covariance).T
        parents = np.tile(self.best, (self.brood, 1))
        designs = self.region.recast(rng, self.centre + steps, parents)
        self.out = np.vstack([self.out, designs])
        return designs

    def tell(self, x: Array, f: Array) -> None:
        own = positions(x, self.out) >= 0
        self.x = np.vstack([self.x, x[own]])
        self.scores = np.r_[self.scores, f[own] @ self.weights]
        if len(self.x) >= self.brood:
            order = np.argsort(self.scores, kind="stable")[: len(self.x) // 2]
            if len(worked := order[~np.isnan(self.scores[order])]):
                self._step(self.x[worked])
            self.out = self.out[positions(self.out, self.x) < 0]
            self.x, self.scores = self.x[:0], self.scores[:0]

    def _step(self, ranked: Array) -> None:
        """Move to a weighted mean of the better half, and stretch towards where they lay."""
        weights = rank_weights(len(ranked))
        steps = (ranked - self.centre) * ~self.region.unordered
        worth = 1 / (weights @ weights)  # in equally weighted designs
        rate = min(2 * (worth - 2 + 1 / worth) / ((len(self.best) + 2) ** 2 + worth), 0.9)
        self.covariance += rate * (steps.T * weights @ steps - self.covariance)
        self.covariance *= self.shrinking
        self.best = ranked[0]
        self.centre = np.where(self.region.unordered, self.best, self.centre + weights @ steps)


def rank_weights(count: int) -> Array:
    """For a mean of designs, the best first."""
    weights = np.log((count + 0.5) / np.arange(1, count + 1))
    return weights / weights.sum()


def walkers(
    rng: np.random.Generator, region: Region, x: Array, f: Array, span: Array, evaluations: int
) -> list[Walker]:
    """One for each objective, from the front `x`, whose objectives `f` range over `span`."""
    weights = np.where(np.eye(len(span)), 1, TILT) / span
    starts = x[((f - f.min(axis=0)) @ weights.T).round(9).argmin(axis=0)]
    if not region.holds(starts).all():  # earlier data, none of which may be tried today
        starts = region.scatter(rng, len(span))
    each = evaluations // len(span)
    return [Walker(region, start, own, each) for start, own in zip(starts, weights, strict=True)]
