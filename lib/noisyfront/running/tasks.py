"""From a user's problem to the task that an algorithm is given, and an empty log."""

import hashlib
from collections.abc import Callable
from functools import partial

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, Task
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.checkpoint.log import Logbook, Origin, Start
from noisyfront.checks import check_budget, check_integer, check_size
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Rule, Space
from noisyfront.simulation.command import Command

EARLY_REPEATS = 3  # before a run that is under way says that a program ignores its seed
PROBES = 2000  # designs on which an `allowed` rule is compared with a checkpoint's


def chosen(algorithm: Algorithm | None) -> Algorithm:
    if algorithm is not None and not isinstance(algorithm, Algorithm):
        raise TypeError(
            "algorithm must be made by calling PooledSearch(), PMOSA(), MOEARF() or RTEA(), "
            f"not {algorithm!r}"
        )
    return algorithm or PooledSearch()


def origin_of_problem(problem: Problem) -> Origin:
    name = repr(problem) if isinstance(problem, Benchmark) else "a simulator"
    origin = Origin(name, bool(problem.vectorized), bool(problem.common_random_numbers))
    if isinstance(problem.simulator, Command):
        return origin._replace(files=problem.simulator.digests(), seeded=problem.simulator.seeded)
    return origin


def prepare(
    space: Space,
    algorithm: Algorithm,
    budget: int,
    seed: int,
    origin: Origin,
    allowed: Rule | None = None,
    start: Start | None = None,
    noise: float | None = None,
) -> tuple[Task, Logbook]:
    budget = check_budget("budget", budget)
    check_size(budget, len(space.variables))
    check_integer("seed", seed, 0)
    wanted = {
        "a single objective": len(space.objectives) == 1,
        "constraints": space.constraints,
        "an `allowed` rule": allowed is not None,
        "a Choice": (space.unordered & space.free).any(),
        "start": start,
        "common_random_numbers": origin.common_random_numbers,
    }
    refuse_unless_flexible(algorithm, [name for name in wanted if wanted[name]])
    if start and start.f is None and len(start.x) > budget:
        raise ValueError(
            f"start has no column of {', '.join(space.outputs)}, so its {len(start.x)} rows "
            f"are designs to try first, and the budget of {budget} cannot pay for them"
        )
    task = task_of(space, budget, int(seed), allowed, start)._replace(noise=noise)
    task = task._replace(opening_repeats=EARLY_REPEATS * origin.seeded)
    if task.allowed:
        origin = origin._replace(rule=_probed(task.allowed, len(task.lower)))
    return task, Logbook(space, task, start, origin)


def refuse_unless_flexible(algorithm: Algorithm, beyond: list[str]) -> None:
    if beyond and not algorithm.flexible:
        raise ValueError(
            f"{type(algorithm).__name__} cannot take {' or '.join(beyond)}; "
            "the default algorithm, PooledSearch, can"
        )


def task_of(
    space: Space, budget: int, seed: int, allowed: Rule | None = None, start: Start | None = None
) -> Task:
    limits = None
    if space.constraints:
        pairs = [space.constraints.get(name, (-np.inf, np.inf)) for name in space.outputs]
        limits = np.sort(np.array(pairs) * space.signs[:, None])
    earlier = None
    if start and start.f is not None:
        earlier = space.unit(start.x), start.f * space.signs
    return Task(
        lower=space.low[space.free],
        upper=space.high[space.free],
        levels=space.levels[space.free],
        objectives=len(space.objectives),
        budget=budget,
        seed=seed,
        unordered=space.unordered[space.free],
        limits=limits,
        allowed=None if allowed is None else partial(space.permitted, allowed),
        earlier=earlier,
    )


def _probed(allowed: Callable[[Array], Array], width: int) -> str:
    verdicts = allowed(np.random.default_rng(0).random((PROBES, width)))
    digest = hashlib.sha256(verdicts.tobytes()).hexdigest()[:8]
    return f"(a rule that keeps {verdicts.sum()} of {PROBES} probes, {digest})"
