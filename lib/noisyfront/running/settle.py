"""Answer one question by running a few finalists afresh, for no longer than it takes."""

import os
from concurrent.futures import Executor
from typing import Any

import numpy as np

from noisyfront.checks import (
    check_budget,
    check_choice,
    check_integer,
    check_limits,
    check_number,
    check_switch,
)
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Array, Limits, Space
from noisyfront.results import finalists
from noisyfront.results.decision import Decision, decide, labels_of
from noisyfront.results.designs import read_designs
from noisyfront.results.race import NOISE_SHARE, Question, Standing
from noisyfront.results.result import Result
from noisyfront.running.compare import comparison_of, report_failures
from noisyfront.running.replications import Replications


def settle(
    problem: Problem,
    result: Result,
    objective: str | None = None,
    *,
    where: Limits | None = None,
    confidence: float = 0.95,
    budget: int = 2000,
    today: Any = None,
    tolerance: float | None = None,
    seed: int = 0,
    workers: int = 1,
    executor: Executor | None = None,
    timeout: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Decision:
    """Run a few of a search's designs afresh, until the best that meets the limits is known.

    Args:
        result: A search of `problem`, from which the finalists come.
        objective: What to be best in. With several objectives and none named, the compromise.
        where: Limits `(low, high)` on the true means of outputs, or on numeric variables. The
            problem's constraints hold too.
        confidence: With which the pick meets the limits, and with which no finalist is better.
        budget: The most evaluations to spend.
        today: The design in use, to measure changes from. It may break the bounds or `allowed`,
            and if it does not, it may be the pick.
        tolerance: A difference in the objective that does not matter. By default it is the larger
            of 2 % of what the search gained and a quarter of one evaluation's usual scatter.

    The other arguments are as for `compare`.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a benchmark, not {problem!r}")
    space = problem._space
    _check_result(space, result)
    if objective is not None:
        check_choice("objective", objective, space.objectives)
    elif len(space.objectives) == 1:
        [objective] = space.objectives
    limits = _limits(space, where)
    check_number("confidence", confidence)
    if not 0.5 <= confidence < 1:
        raise ValueError(f"confidence must be at least 0.5 and below 1, not {confidence!r}")
    budget = check_budget("budget", budget)
    if tolerance is not None:
        check_number("tolerance", tolerance, zero=True)
    check_integer("seed", seed, 0)
    check_switch("progress", progress)

    baseline = _baseline(space, today)
    chosen = finalists.choose(result, objective, limits, problem.allowed)
    new = ~(chosen.numbers[:, None] == baseline).all(axis=2).any(axis=1)
    numbers = np.vstack([chosen.numbers[new], baseline])
    # The search gives no place among the compromises to today's design, unless it is a finalist.
    regret = np.concatenate([chosen.loss[new], chosen.loss[~new], [np.inf]])
    check_integer("budget", budget, 2 * len(numbers), f"two for each of {len(numbers)} designs")
    question = Question(
        objective=None if objective is None else space.outputs.index(objective),
        regret=regret[: len(numbers)],
        limits={k: limits[name] for k, name in enumerate(space.outputs) if name in limits},
        eligible=finalists.within(space, numbers, limits, problem.allowed),
        today=len(numbers) - 1 if len(baseline) else None,
        confidence=float(confidence),
        budget=budget,
        tolerance=chosen.tolerance if tolerance is None else float(tolerance),
        noise_share=NOISE_SHARE if tolerance is None else 0,
    )
    met = finalists.met_by(result, numbers)
    runs = Replications(
        problem,
        numbers,
        seed=seed,
        workers=workers,
        executor=executor,
        timeout=timeout,
        checkpoint=checkpoint,
        progress=progress,
        total=budget,
    )
    standing = None
    wanted = np.full(len(numbers), question.looks[0])
    with runs:
        try:
            while wanted.sum() > runs.evaluations:
                runs.extend(wanted)
                standing = Standing(question, comparison_of(problem, runs, met))
                wanted = standing.wanted()
        except BaseException as error:
            if standing:
                vars(error)["result"] = decide(standing, numbers, limits, int(seed))
                error.add_note("The decision so far is in this exception's `result`.")
            raise
    assert standing
    labels = labels_of(standing)
    report_failures(runs, [labels[design] for design in sorted(labels)], standing.comparison.blamed)
    return decide(standing, numbers, limits, int(seed))


def _check_result(space: Space, result: Any) -> None:
    if not isinstance(result, Result):
        raise TypeError(f"result must be what `optimize` or `load` returned, not {result!r:.80}")
    searched = result._space
    for part, theirs, ours in [
        ("variables", list(searched.variables), list(space.variables)),
        ("options", searched.choices, space.choices),
        ("objectives", searched.objectives, space.objectives),
        ("outputs", searched.outputs, space.outputs),
    ]:
        if theirs != ours:
            raise ValueError(f"the result has the {part} {theirs}, but the problem has {ours}")
    if not len(result.x):
        raise ValueError("the result has no design yet, so there is nothing to settle")


def _limits(space: Space, where: Limits | None) -> dict[str, tuple[float, float]]:
    """Those of the question, within the problem's own."""
    limits = dict(space.constraints)
    numeric = [name for name in space.variables if name not in space.choices]
    for name, (low, high) in check_limits("where", where).items():
        check_choice("a name in where", name, [*space.outputs, *numeric])
        lowest, highest = limits.get(name, (low, high))
        limits[name] = max(low, lowest), min(high, highest)
        if limits[name][0] >= limits[name][1]:
            raise ValueError(f"the limits of {name!r} in where leave nothing of its constraint")
    return limits


def _baseline(space: Space, today: Any) -> Array:
    """Today's design in numbers, as a table of one row or of none."""
    if today is None:
        return np.empty((0, len(space.variables)))
    return read_designs(space, {"today": today}, bounded=False)[0]
