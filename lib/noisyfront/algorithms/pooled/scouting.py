"""Find where an objective can be told from noise at all.

On a plateau no single evaluation stands out, but a neighbourhood of slightly good ones does.
"""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import squared_distances
from noisyfront.algorithms.pooled.designs import Region

RECALL, LEADS = 3000, 100  # the latest evaluations that a score takes in, and designs to score


def scout(rng: np.random.Generator, region: Region, x: Array, f: Array, count: int) -> Array | None:
    """Designs near the best neighbourhoods by `f`, and others anywhere. None if one stands out."""
    worked = ~np.isnan(f)
    x, f = x[worked][-RECALL:], f[worked][-RECALL:]
    gain = np.median(f) - f
    scores = (gain / (1.48 * np.median(np.abs(gain)) + 1e-300)).clip(-4, 4).round(9)
    scores -= scores.mean()
    leads = x[np.argsort(-scores, kind="stable")[:LEADS]]
    (width, convincing) = tuned.SCOUT
    distances = squared_distances(region.embed(leads), region.embed(x))
    weights = np.exp(-distances / (2 * width**2 * region.variables))
    pooled = weights @ scores / np.linalg.norm(weights, axis=1)
    if pooled.max() > convincing or not scores.any():
        return None
    chances = np.exp(1.5 * pooled.round(6))
    parents = rng.choice(leads, 2 * count // 3, p=chances / chances.sum())
    near = region.admit(rng.normal(parents, width * ~region.unordered), parents)
    return np.vstack([near, region.latin_hypercube(rng, count - len(near))])
