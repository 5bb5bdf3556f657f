"""A benchmark's noise, and a run's steps on it in one loop, compiled where the algorithm is."""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from noisyfront.algorithms.base import Array, CompiledSearch, Search
from noisyfront.compiling import kernel
from noisyfront.problems.landscapes import NoisyLandscape, Scene, observe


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
