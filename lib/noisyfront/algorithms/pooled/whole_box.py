"""The model of a finished run, for questions about any design within the bounds."""

import numpy as np

from noisyfront.algorithms.base import Array, Task
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.algorithms.pooled.samples import EARLIER, Runs, Samples
from noisyfront.algorithms.pooled.search import one_thread
from noisyfront.algorithms.pooled.surrogate import Surrogate

REFITS = 2  # for the noise's shape and the hyperparameters to settle


class WholeBox:
    def __init__(self, surrogate: Surrogate) -> None:
        self.surrogate = surrogate
        self.links = tuple(process.link.kind for process in surrogate.processes)

    def predict(self, x: Array) -> tuple[Array, Array]:
        """Means and their standard errors, each (designs, outputs)."""
        at = self.surrogate.posterior(x)
        return at.mean(), tuned.UNCONFIRMED * at.stderr()


def fit_surrogate(
    task: Task, x: Array, f: Array, block: Array | None = None, stderr: Array | None = None
) -> WholeBox:
    """The same evaluations always give the same model, so a checkpoint need hold only them."""
    runs, aim = Runs.of(x, f, block, stderr), Aim.of(task, np.random.default_rng(0))
    if task.earlier is not None:
        earlier = Runs.of(*task.earlier, EARLIER, None)
        runs = Runs(*map(np.concatenate, zip(earlier, runs, strict=True)))
    samples = Samples.of(runs)
    with one_thread():
        model = Surrogate(aim, samples, whole=True)
        for _ in range(REFITS):
            model = Surrogate(aim, samples, model, whole=True)
    return WholeBox(model)
