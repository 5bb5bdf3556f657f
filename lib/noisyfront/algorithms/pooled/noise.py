"""How the size of an output's noise varies with the design."""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import inverse_root

UPDATES = 6  # of the weights and their prior variances
RANGE = 9.0  # of the logarithm of the variance, either way


class Noise(NamedTuple):
    """Equation (6): a slope in the mean's level plus bumps along each variable, in logs."""

    weights: Array

    def __call__(self, u: Array, level: Array) -> Array:
        return np.exp((_features(u, level) @ self.weights).clip(-RANGE, RANGE))

    @classmethod
    def fit(cls, u: Array, level: Array, squares: Array, freedom: Array, now: Array) -> "Noise":
        """A gamma regression, in which each variable's prior variance is set by the evidence.

        `squares` would average `freedom` if the variances `now` were right.
        """
        features = _features(u, level)
        logs = np.log(now)
        groups = np.r_[0, 1, 2 + np.arange(tuned.BUMPS * u.shape[1]) // tuned.BUMPS]
        prior = np.full(len(groups), 1 / 3)
        variance = now * squares / freedom
        for _ in range(UPDATES):
            prior[:2] = RANGE**2, max(prior[1], 1 / 10)
            miss = (variance / np.exp(logs) - 1).clip(max=RANGE**2)
            precision = freedom / max(2, np.mean(freedom * miss**2))  # less if the tails are heavy
            root = inverse_root((features.T * precision) @ features + np.diag(1 / prior))
            weights = root.T @ (root @ (features.T @ (precision * (logs + miss))))
            logs += (features @ weights - logs).clip(-1, 1)
            used = 1 - (root**2).sum(axis=0) / prior
            prior = (np.bincount(groups, weights**2) / (np.bincount(groups, used) + 1 / 4))[groups]
            prior += 1e-9
        weights[0] -= np.median(features @ weights)  # the usual size is a hyperparameter
        return cls(weights)


def _features(u: Array, level: Array) -> Array:
    return np.column_stack([np.ones(len(u)), level.clip(-3, 3), bumps(u)])


def bumps(u: Array) -> Array:
    """Bell curves at even steps along each variable, a column each."""
    heights = np.exp(-((u[:, :, None] * (tuned.BUMPS - 1) - np.arange(tuned.BUMPS)) ** 2))
    return heights.reshape(len(u), tuned.BUMPS * u.shape[1])
