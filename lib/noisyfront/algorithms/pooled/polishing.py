"""Follow ripples too fine for the pool's model, down into the troughs nearest the front.

What the model misses at one design it also misses very close by. So short steps from a good
design are samples of it too, and together they show which way it should move.
"""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import bell, inverse_root, nearest, squared_distances

STEP = 0.2  # of the cloud's radius: longer steps feel a slope sooner, and overshoot a fine trough
REACH = 1.7  # steps over which designs share the model's miss: more pools more, and blurs more
SHARED = 0.95  # of that miss's variance; the rest is a design's own
DEPTH = 1.7  # times the usual miss, near the best designs: more believes their samples sooner
PARENTS = 24  # designs along the front that are polished: more cover it better, each less deeply
EAGERNESS = 8.0  # times how wrong the model is: the share of a cloud that goes to short steps...
MOST = 0.6  # ...up to this...
LARGEST = 700  # ...of at most so many evaluations: more would crowd out what the model needs
NEAR = 2.0  # reaches from the best designs, beyond which a design tells nothing of them
KIN = 700  # designs that are judged together; the cost grows as its cube


def kin(u: Array, best: Array, radius: Array) -> tuple[Array, Array]:
    """The rows of `u` within a few short steps of `best`, and how alike their misses are."""
    unit = radius * STEP * REACH
    away = nearest(u / unit, best / unit).round(9)
    rows = np.argsort(away, kind="stable")[:KIN]
    rows = rows[away[rows] < NEAR**2]
    z = u[rows] / unit
    return rows, SHARED * bell(squared_distances(z, z), 2) + (1 - SHARED) * np.eye(len(rows))


def smoothed(misses: Array, noise: Array, doubt: Array, alike: Array) -> tuple[Array, Array, Array]:
    """The true misses, their variances, and the weight that the samples have in them."""
    depth = DEPTH * np.sqrt(doubt)
    blur = noise / depth**2
    root = inverse_root(alike + np.diag(blur))
    luck = blur * (root.T @ (root @ (misses / depth)))
    left = (blur - blur**2 * np.einsum("ij,ij->j", root, root)).clip(0, 1)
    return misses - depth * luck, left * depth**2, 1 - left
