"""What every contender is given of a problem, and the one form in which it answers.

In *standard form* the objectives come first and are minimised. Each limited output follows as its
excess over its limit, which is always an upper one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import moocore
import numpy as np

from noisyfront.algorithms.base import Array, Z
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Integer


class Answer(NamedTuple):
    """The designs that a run returns, and its estimates and 95 % intervals in standard form."""

    x: Array
    f: Array
    low: Array  # NaN where there is no interval
    high: Array
    evaluations: int

    @classmethod
    def of(cls, x: Array, f: Array, stderr: Array | float, evaluations: int) -> "Answer":
        """With the usual intervals around estimates that have standard errors."""
        return cls(x, f, f - Z * stderr, f + Z * stderr, evaluations)

    @classmethod
    def of_model(
        cls, problem: Problem, x: Array, mean: Array, stderr: Array, evaluations: int
    ) -> "Answer":
        """The distinct designs whose posterior means meet the limits and are undominated."""
        count = len(problem.objectives)
        rows = np.unique(x, axis=0, return_index=True)[1]
        rows = rows[(mean[rows, count:] <= 0).all(axis=1)]
        if len(rows):
            rows = rows[moocore.is_nondominated(mean[rows, :count])]
        return cls.of(x[rows], mean[rows], stderr[rows], evaluations)

    @classmethod
    def of_result(cls, problem: Problem, result: Any) -> "Answer":
        """With the intervals that a user of this library is shown."""
        table = result.to_frame(intervals=True)
        outputs = [*problem.objectives, *(problem.constraints or {})]
        f, *ends = (
            standard_form(problem, table[[name + suffix for name in outputs]].to_numpy())
            for suffix in ("", "_low", "_high")
        )
        return cls(result.x, f, np.minimum(*ends), np.maximum(*ends), result.evaluations)


def standard_form(problem: Problem, outputs: Array) -> Array:
    signs = [-1 if sense == "max" else 1 for sense in problem.objectives.values()]
    limits = [high for _, high in (problem.constraints or {}).values()]
    objectives, limited = np.hsplit(np.asarray(outputs, float), [len(signs)])
    return np.hstack([objectives * signs, limited - limits])


def evaluator(problem: Problem, seed: int) -> Callable[[Array], Array]:
    """What a rival calls for the noisy outputs of rows of designs, in standard form.

    A failed evaluation gives outputs of 0. On the one problem that fails, that is the worst.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))

    def evaluate(x: Array) -> Array:
        if problem.vectorized:
            outputs = problem.simulator(x, rng)
        else:
            outputs = [problem.simulator(design, rng) for design in x]
        return standard_form(problem, np.nan_to_num(outputs))

    return evaluate


def bounds(problem: Problem) -> tuple[Array, Array, Array]:
    """The lower and upper ends of real and whole variables, and which of them are whole."""
    kinds: list[Any] = list(problem.variables.values())
    ends = [(kind.low, kind.high) if isinstance(kind, Integer) else kind for kind in kinds]
    lower, upper = np.array(ends, float).T
    return lower, upper, np.array([isinstance(kind, Integer) for kind in kinds])


def from_unit(problem: Problem, unit: Array) -> Array:
    """The designs at points of the unit cube, with whole variables rounded."""
    lower, upper, whole = bounds(problem)
    x = lower + unit * (upper - lower)
    return np.where(whole, x.round(), x)


def to_unit(problem: Problem, x: Array) -> Array:
    lower, upper, _ = bounds(problem)
    return (x - lower) / (upper - lower)
