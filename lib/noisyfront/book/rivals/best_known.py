"""Search a noiseless problem for the scale on which it is scored, and keep scales in a file."""

import json
from collections.abc import Callable
from pathlib import Path

import moocore
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.answers import bounds
from noisyfront.book.rivals.reference_fronts import Scale
from noisyfront.problems.problem import Problem

STEPS = np.geomspace(0.3, 0.001, 100)  # of each variable's range, one a round
BATCH = 300  # designs a round


def search(
    problem: Problem, true: Callable[[Array], Array], *, batch: int = BATCH, starts: int = 1
) -> Scale:
    descents = [_descend(problem, true, batch, seed) for seed in range(starts)]
    random, best = map(np.vstack, zip(*descents, strict=True))
    return Scale.of(best) if best.shape[1] > 1 else Scale.of_one(best.min(), random)


def _descend(
    problem: Problem, true: Callable[[Array], Array], batch: int, seed: int
) -> tuple[Array, Array]:
    """The objectives of random feasible designs, and of the best that shrinking mutations reach."""
    lower, upper, whole = bounds(problem)
    count = len(problem.objectives)
    rng = np.random.default_rng(seed)
    new = rng.uniform(lower - whole / 2, upper + whole / 2, (40 * batch, len(lower)))
    x = np.empty((0, len(lower)))
    f = np.empty((0, count))
    found = []
    for step in STEPS:
        new = np.unique(np.where(whole, new.round(), new).clip(lower, upper), axis=0)
        values = true(new)
        feasible = (values[:, count:] <= 0).all(axis=1)
        found.append(values[feasible, :count])
        f = np.r_[f, found[-1]]
        best = moocore.is_nondominated(f)
        x = np.r_[x, new[feasible]][best]
        f = f[best]
        parents = x[np.r_[f.argmin(axis=0), rng.integers(len(x), size=batch - count)]]
        reach = np.maximum(step * (upper - lower), whole)
        new = parents + reach * rng.normal(size=parents.shape) * (rng.random(parents.shape) < 0.5)
    return found[0], f


def write(path: Path, scales: dict[str, Scale]) -> None:
    fields = {name: scale._asdict() for name, scale in scales.items()}
    path.write_text(json.dumps(fields, indent=1, default=np.ndarray.tolist) + "\n", "utf-8")


def read(path: Path, name: str) -> Scale:
    ideal, nadir, *rest = json.loads(path.read_text("utf-8"))[name].values()
    return Scale(np.array(ideal), np.array(nadir), *rest)
