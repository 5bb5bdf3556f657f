"""A short cut for benchmarks: a run's steps in one loop, compiled where the algorithm is."""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, CompiledSearch, Search
from noisyfront.checkpoint.log import Record, Start
from noisyfront.compiling import kernel
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.landscapes import NoisyLandscape, Scene, observe
from noisyfront.running.optimizer import Optimizer
from noisyfront.running.tasks import origin_of_problem, prepare


class BenchmarkRun(Optimizer):
    """An optimiser that evaluates a benchmark itself."""

    def __init__(
        self,
        problem: Benchmark | NoisyLandscape,
        algorithm: Algorithm,
        budget: int,
        seed: int,
        start: Start | None = None,
        checkpoint: Any = None,
    ) -> None:
        problem = problem if isinstance(problem, Benchmark) else Benchmark(problem)
        noisy = problem._noisy
        origin = origin_of_problem(problem)
        task, log = prepare(
            problem._space, algorithm, budget, seed, origin, None, start, noisy.noise
        )
        log.f = noise_of_run(noisy, task.budget, seed)
        self._scene = noisy.scene()
        self._begin(algorithm, task, log, checkpoint)

    @property
    def search(self) -> Search:
        return self.planner.search

    @property
    def used(self) -> int:
        return self.log.used

    def advance(self, until: int) -> None:
        """Evaluate in whole steps, until so many evaluations are spent or the search ends."""
        log = self.log
        if self.saved is None and not log.guesses:
            used = take_steps(self.search, self._scene, log.x, log.f, log.used, int(until))
            log.done[:used] = True
            log.succeeded = True
            self.planner.vacant = self.planner.vacant[:0]  # the short cut does all the asking
            return
        while len(rows := log.unclaimed(self.batch())) and log.used < until:
            x = log.x[rows]
            f = log.f[rows]
            observe(self._scene, x, f)
            self.note(Record(rows, x, f))


def noise_of_run(problem: NoisyLandscape, budget: int, seed: int) -> Array:
    """Row i is the noise of evaluation i, from a stream that no algorithm shares."""
    bits = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(1,)))  # NumPy's quickest
    return problem.draw(np.random.Generator(bits), budget)


def take_steps(search: Search, scene: Scene, x: Array, f: Array, used: int, until: int) -> int:
    """Ask, observe and tell from row `used` on, and say how many rows are used afterwards."""
    if isinstance(search, CompiledSearch):
        return _compiled_loop(search.steps)(search.state, scene, x, f, used, until)
    return _loop(type(search))(search, scene, x, f, used, until)


def _loop(steps: Any) -> Callable[..., int]:
    def advance(state: Any, scene: Scene, x: Array, f: Array, used: int, until: int) -> int:
        while used < until:
            end = used + steps.ask(state, x[used:])
            if end == used:
                break
            observe(scene, x[used:end], f[used:end])
            steps.tell(state, x[used:end], f[used:end])
            used = end
        return used

    return advance


@cache
def _compiled_loop(steps: ModuleType) -> Callable[..., int]:
    return kernel(_loop(steps), steps.__name__)
