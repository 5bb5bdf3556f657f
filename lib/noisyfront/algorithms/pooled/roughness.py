"""Tell roughness from noise, by how far a process misses the designs that it is not shown.

A tuning seldom sees roughness that is no larger than the noise. Together, the designs near the
front may show it: they miss the surface by more than repeats differ.
"""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array

LATEST = 0.6  # of the designs: the earlier ones lie further from the front
LOWEST = 0.8  # of the designs, by the surface: the rest are too poor to matter
# What goes unseen is small beside the noise, so that sets the scale of what is suspected.
PRIOR = (-5.0, 2.0)  # mean and deviation of log(its variance / the noise's): higher widens the bars
EVIDENCE = 2.5  # standard errors that overrule the tuning: fewer finds roughness where none is
VARIANCES = np.exp(np.arange(-10, 1, 0.4))  # that it may have, for outputs of variance 1
FACTORS = np.exp(np.arange(-1, 0.5, 0.1))  # by which the noise may differ from the tuned one


class Roughness(NamedTuple):
    variance: float  # that designs are chosen by
    suspected: float  # more of it, which is too unsure to act on but belongs in an error bar
    factor: float  # on the tuned variance of the noise


def telling(surface: Array) -> Array:
    """The rows that speak for the front."""
    late = np.arange(len(surface)) >= (1 - LATEST) * len(surface)
    return np.flatnonzero(late & (surface <= np.quantile(surface, LOWEST)))


def roughness(
    tuned: float,
    usual: float,
    misses: Array,
    known: Array,
    noise: Array,
    squares: float,
    freedom: float,
) -> Roughness:
    """The `tuned` variance stands unless the misses refute it.

    Each miss has the variance `known` + factor × `noise` + roughness. The repeats' `squares`, in
    units of the noise, have `freedom` degrees of freedom. One evaluation's variance is `usual`.
    """
    total = known + FACTORS[:, None] * noise + np.r_[tuned, VARIANCES][:, None, None]
    cost = (np.log(total) + misses**2 / total).sum(axis=2)
    cost += freedom * np.log(FACTORS) + squares / FACTORS
    standing, cost = cost[0].min(), cost[1:]
    posterior = cost + ((np.log(VARIANCES[:, None] / usual) - PRIOR[0]) / PRIOR[1]) ** 2
    weights = np.exp((posterior.min() - posterior) / 2).sum(axis=1)
    expected = weights @ VARIANCES / weights.sum()
    if cost.min() > standing - EVIDENCE**2:
        return Roughness(tuned, max(expected - tuned, 0), 1.0)
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    return Roughness(VARIANCES[row], max(expected - VARIANCES[row], 0), FACTORS[column])
