"""Choosing one design from noisy estimates, without rewarding luck."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.results.columns import Bounds, Columns, probability


def nearest(columns: Columns, limits: Bounds) -> int:
    """The design that is most likely to meet the limits, or else misses them by least."""
    miss = np.zeros(len(chance := probability(columns, limits)))
    for name, (low, high) in limits.items():
        mean = columns[name].mean
        miss += np.maximum(low - mean, mean - high).clip(0) / (np.ptp(mean) or 1)
    return int(np.lexsort((miss, -np.nan_to_num(chance).round(3)))[0])


def regret(f: Array, among: Array) -> Array:
    """Each design's worst shortfall in a minimised objective, as a share of the range `among`."""
    best = f[among].min(axis=0)
    span = np.ptp(f[among], axis=0)
    shortfall = (f - best) / np.where(span > 0, span, np.inf)
    return shortfall.max(axis=1) + 1e-6 * shortfall.sum(axis=1)


def best_sure(cost: Array, chance: Array, confidence: float) -> int | None:
    """The design of least cost that meets its limits with `confidence`, if there is one.

    Of many designs just outside a limit, one will look safe by luck. The sign of this is dearer
    designs that narrowly fail, so a design must share its allowed risk with those. Where the
    estimates err together, as a model's do, there are none, and nothing is given away.
    """
    risk = 1 - confidence
    order = np.lexsort((-chance, cost))[::-1]  # the dearest first
    doubtful = (chance[order] > risk) & (chance[order] < confidence)
    sure = order[1 - chance[order] <= risk / (1 + doubtful.cumsum())]
    return int(sure[-1]) if len(sure) else None
