"""Search the noiseless problems for `scales.json`, when run with `python -m`."""

import json

import moocore
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Scale, bounds
from noisyfront.book.rivals.unseen.formulas import FORMULAS
from noisyfront.book.rivals.unseen.testbed import NAMES, SCALES, with_truth

ROUNDS = 100
STEPS = np.geomspace(0.3, 0.001, ROUNDS)  # of each variable's range
STARTS = 8  # on a formula; a simulator's truth is slow, and gets one
BATCH = 300  # designs a round, or fewer where the truth is slow
SMALLER = {"Queue": 30, "Iron ore": 10, "Restaurant": 14, "Bookings": 15, "Dual sourcing": 8}


def search(name: str) -> Scale:
    runs = [_descend(name, seed) for seed in range(STARTS if name in FORMULAS else 1)]
    random, best = map(np.vstack, zip(*runs, strict=True))
    return Scale.of(best) if best.shape[1] > 1 else Scale.of_one(best.min(), random)


def _descend(name: str, seed: int) -> tuple[Array, Array]:
    """The objectives of random feasible designs, and of the best that shrinking mutations reach."""
    problem, true = with_truth(name, 0, np.zeros(1))
    (lower, upper, whole), count = bounds(problem), len(problem.objectives)
    rng, batch = np.random.default_rng(seed), SMALLER.get(name, BATCH)
    new = rng.uniform(lower - whole / 2, upper + whole / 2, (40 * batch, len(lower)))
    x, f, found = np.empty((0, len(lower))), np.empty((0, count)), []
    for step in STEPS:
        new = np.unique(np.where(whole, new.round(), new).clip(lower, upper), axis=0)
        values = true(new)
        feasible = (values[:, count:] <= 0).all(axis=1)
        found.append(values[feasible, :count])
        x, f = np.r_[x, new[feasible]], np.r_[f, found[-1]]
        best = moocore.is_nondominated(f)
        x, f = x[best], f[best]
        parents = x[np.r_[f.argmin(axis=0), rng.integers(len(x), size=batch - count)]]
        reach = np.maximum(step * (upper - lower), whole)
        new = parents + reach * rng.normal(size=parents.shape) * (rng.random(parents.shape) < 0.5)
    return found[0], f


if __name__ == "__main__":
    scales = {name: search(name)._asdict() for name in NAMES}
    SCALES.write_text(json.dumps(scales, indent=1, default=np.ndarray.tolist) + "\n", "utf-8")
