"""The model of a finished run, for questions about any design within the bounds."""

import numpy as np
from scipy.spatial import KDTree

from noisyfront.algorithms.base import Array, Estimates, Task, Z
from noisyfront.algorithms.pooled.confirmation import FACTORS, WEIGHTS
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.evidence import Evidence, latest
from noisyfront.algorithms.pooled.failures import Failures
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.algorithms.pooled.samples import EARLIER, Runs
from noisyfront.algorithms.pooled.search import one_thread
from noisyfront.algorithms.pooled.surrogate import Surrogate

REFITS = 2  # for the noise's shape and the hyperparameters to settle


class WholeBox:
    """The same evaluations always give the same model, so a checkpoint need hold only them."""

    def __init__(self, task: Task, x: Array, f: Array, block: Array, stderr: Array) -> None:
        runs = Runs.of(x, f, block, stderr)
        aim = Aim.of(task, np.random.default_rng(0))
        if task.earlier is not None:
            earlier = Runs.of(*task.earlier, EARLIER, None)
            runs = Runs(*map(np.concatenate, zip(earlier, runs, strict=True)))
        with one_thread():
            evidence = Evidence(aim, runs)
            self.surrogate = Surrogate(aim, evidence, whole=True)
            for _ in range(REFITS):
                self.surrogate = Surrogate(aim, evidence, self.surrogate, whole=True)

    def predict(self, x: Array) -> Estimates:
        """No fresh evaluations correct these, so the errors are multiplied by λ's prior mean."""
        at = self.surrogate.posterior(x)
        at = at._replace(error=np.average(FACTORS, weights=WEIGHTS) * at.error)
        links = tuple(link.kind for link in at.links)
        ends = np.array([at.mean(-Z), at.mean(Z)])
        return Estimates(x, at.mean(), at.stderr(), links=links, ends=ends)


def failure_chance(task: Task, x: Array, failed: Array, designs: Array) -> Array:
    """For each of `designs`, given which evaluations of `x` have `failed`."""
    region = Region(task, np.random.default_rng(0))
    rows, tried, design = latest(x, np.arange(len(x)))
    u = region.embed(tried)
    with one_thread():
        failures = Failures(u, np.bincount(design), np.bincount(design, failed[rows]))
        chance = failures.chance(region.embed(designs))
    nearest = KDTree(u).query(region.embed(designs))[1]
    return np.where(failures.hopeless[nearest], 1, chance)
