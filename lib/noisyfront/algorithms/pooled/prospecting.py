"""Descend into many basins at once, before a model settles on one of them.

A scattered design lies somewhere on a basin's slope, and its value says little of the bottom. So
the best designs that lie well apart each breed, and the field is narrowed only as they descend.
"""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import squared_distances
from noisyfront.algorithms.pooled.exploring import FINE
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.selecting import first_frame, gaps, widened
from noisyfront.algorithms.pooled.view import SOUGHT, Aim
from noisyfront.algorithms.pooled.walking import rank_weights

STEPS = 15  # of the descent: more go deeper, each with a smaller brood
BASINS = (40, 6)  # at its first step and its last: more miss fewer, and each gets less
STRIDES = (0.09, 0.04)  # likewise, as shares of a variable's range: longer leave a basin sooner
APART = 0.09  # in each variable, on average: more takes two basins for one, less one for two
PARENTS = 4  # a basin's best designs, whose mean breeds: more even out the noise, and lag behind
FIELD = 400  # designs nearest the front, among which basins are sought


def prospects(
    rng: np.random.Generator, aim: Aim, samples: Samples, progress: float, count: int
) -> Array:
    """`count` designs for the next step. `progress` runs from 0 at the first step to 1."""
    seen, region = samples.rows((samples.successes > 0) & samples.eligible), aim.region
    if not len(seen.x):
        return region.scatter(rng, count)
    basins, stride = (first * (last / first) ** progress for first, last in (BASINS, STRIDES))
    x = seen.x[np.argsort(_behind(aim, seen), kind="stable")[:FIELD]]
    u, free, centres = region.embed(x), np.ones(len(x), bool), []
    near = squared_distances(u, u).round(9) < APART**2 * region.variables
    heads: list[int] = []
    while free.any() and len(heads) < int(basins):
        heads.append(head := int(free.argmax()))
        parents = head + np.flatnonzero(near[head, head:])[:PARENTS]
        centres.append(rank_weights(len(parents)) @ x[parents])
        free &= ~near[head]
    starts = region.admit(np.where(region.unordered, x[heads], centres), x[heads])
    return region.shake(rng, np.resize(starts, (count, region.variables)), np.full(1, stride))


def _behind(aim: Aim, seen: Samples) -> Array:
    """How far each design lies behind the front, with a fine for breaking a limit."""
    m, deviation = aim.objectives, seen.deviation()
    spread = np.subtract(*np.quantile(seen.mean, [0.9, 0.1], axis=0)) + deviation + 1e-100
    excess = (aim.excess(seen.mean, 0, aim.limits) / spread).sum(axis=1)
    low, span = first_frame(seen.mean[excess <= np.quantile(excess, 0.1), :m])
    fined = seen.mean[:, :m] + FINE * excess[:, None] * spread[:m]
    return gaps((fined - low) / widened(span, deviation[:m], SOUGHT)).round(9)
