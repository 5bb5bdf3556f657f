"""Any algorithm on a benchmark, followed by fresh samples of the designs that it returns."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from noisyfront.algorithms.base import Algorithm
from noisyfront.problems.benchmarks import benchmark
from noisyfront.problems.landscapes import NoisyLandscape
from noisyfront.running.optimize import optimize
from noisyfront.study.measuring import BENCHMARKS_VERSION, Snapshot, measure
from noisyfront.study.testbed import Testbed

LEAST = 200  # evaluations held back: two for each of a hundred designs


@dataclass(frozen=True)
class Confirming(Testbed):
    """The benchmark `name`, with a `share` of the budget held back for the fresh samples.

    Their means are the estimates. The noise is the same everywhere, so they share one variance.
    """

    name: str
    share: float
    version: ClassVar[int] = BENCHMARKS_VERSION

    def run(
        self, algorithm: Algorithm, *, noise: float, budget: int, seed: int, repetition: int
    ) -> dict[str, float]:
        problem, held = benchmark(self.name, noise), max(LEAST, round(self.share * budget))
        x = optimize(problem, algorithm, budget=budget - held, seed=seed).x
        samples, rng = held // len(x), np.random.default_rng([seed, 1])
        fresh = problem.simulator(np.repeat(x, samples, axis=0), rng).reshape(len(x), samples, -1)
        f = fresh.mean(axis=1)
        stderr = np.broadcast_to(np.sqrt(fresh.var(axis=1, ddof=1).mean(axis=0) / samples), f.shape)
        used = budget - held + samples * len(x)
        answer = Snapshot(x, f, stderr, problem.true(x), np.full_like(f, noise), used)
        return measure(NoisyLandscape(self.name, noise), answer)._asdict()
