"""How often something rare happens at a design: a Poisson regression, smooth in its logarithm."""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import inverse_root
from noisyfront.algorithms.pooled.noise import RANGE, bumps

UPDATES = 16  # of the weights, their covariance and their prior variances
MOST_PAIRED = 12  # variables whose products are features; more would take too long


class Rate(NamedTuple):
    """A normal belief about the weights of a constant, slopes, bumps and products."""

    weights: Array
    root: Array  # their covariance is root.T @ root
    evidence: float  # a lower bound on the log probability of the events

    def at(self, u: Array) -> tuple[Array, Array]:
        """The mean log rates, and a matrix whose product with its transpose is their covariance."""
        features = _features(u)[:, : len(self.weights)]
        return features @ self.weights, features @ self.root.T

    @classmethod
    def fit(cls, u: Array, trials: Array, events: Array, flat: bool = False) -> "Rate":
        """The normal belief that is nearest to the posterior. `flat` fits a constant alone.

        A curve through the posterior's peak would do badly where nothing has happened: it is
        steep on the side of high rates, which the quiet trials rule out, and level on the other.
        """
        features = _features(u)[:, : 1 if flat else None]
        sizes = [kind.shape[1] for kind in _kinds(u[:1])]
        kinds = np.repeat(np.arange(len(sizes)), sizes)[: features.shape[1]]
        usual = np.r_[RANGE**2, np.square(tuned.RATES) / u.shape[1]]
        prior = usual[kinds]
        weights = np.zeros(len(kinds))
        weights[0] = np.log(events.sum() / trials.sum())
        variance = np.zeros(len(u))
        for _ in range(UPDATES):
            expected = trials * np.exp(features @ weights + variance / 2)
            root = inverse_root((features.T * expected) @ features + np.diag(1 / prior))
            step = root.T @ (root @ (features.T @ (events - expected) - weights / prior))
            weights += step / max(1, np.abs(features @ step).max() / 2)
            variance = (variance + 2 * ((features @ root.T) ** 2).sum(axis=1)) / 3
            doubt = (root**2).sum(axis=0)
            used = np.bincount(kinds, 1 - doubt / prior, len(usual))
            prior = ((usual + np.bincount(kinds, weights**2, len(usual))) / (1 + used))[kinds]
        logs = features @ weights
        fit = events @ logs - trials @ np.exp(logs + variance / 2)
        ratio = (weights**2 + doubt) / prior - 1 + np.log(prior / root.diagonal() ** 2)
        return cls(weights, root, fit - ratio.sum() / 2)


def _features(u: Array) -> Array:
    return np.hstack(_kinds(u))


def _kinds(u: Array) -> list[Array]:
    """The features by kind. Products let separate risks add up, where the rest multiply."""
    centred = 2 * u - 1
    first, second = np.triu_indices(u.shape[1] if u.shape[1] <= MOST_PAIRED else 0, 1)
    return [np.ones((len(u), 1)), centred, bumps(u), centred[:, first] * centred[:, second]]
