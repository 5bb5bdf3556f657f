"""A problem whose truth is known, and how one run on it is scored."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import moocore
import numpy as np
import pandas as pd

from noisyfront.algorithms.base import Algorithm, Array
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Integer
from noisyfront.running.optimize import optimize
from noisyfront.study.testbed import Testbed

REFERENCE = 1.1  # hypervolume is measured up to here, in units of the front's range
EXACT = 1e-9  # of the front's range: an estimate this near the truth needs no interval
ROWS = 10  # to which an answer is cut, so that the longest does not win by its length
MINIMISED = {"f1": "min", "f2": "min"}
FRONTS = Path(__file__).with_name("fronts.csv")  # written by fronts.py


class Answer(NamedTuple):
    """The designs that a run returns, and what it believes of their minimised objectives."""

    x: Array
    f: Array
    stderr: Array
    evaluations: int


class Scale(NamedTuple):
    """The ends of the best known front, and its hypervolume when they are moved to 0 and 1."""

    ideal: Array
    nadir: Array
    best: float
    reference: float = REFERENCE

    @classmethod
    def of(cls, values: Array) -> "Scale":
        """The scale of the undominated rows of `values`."""
        front = moocore.filter_dominated(values)
        unscored = cls(front.min(axis=0), front.max(axis=0), 1.0)
        return unscored._replace(best=unscored.score(front))

    @classmethod
    def of_one(cls, best: float, random: Array) -> "Scale":
        """One objective scores 1 at `best`, and 0 at the lower quartile of `random` designs."""
        return cls(np.array([best]), np.quantile(random, [0.25]), 1.0, reference=1.0)

    @property
    def span(self) -> Array:
        return self.nadir - self.ideal

    def score(self, values: Array) -> float:
        """The hypervolume of noiseless `values` over the best known."""
        if len(values) == 0:
            return 0.0
        scaled = (values - self.ideal) / self.span
        return moocore.hypervolume(scaled, ref=[self.reference] * len(self.ideal)) / self.best


class Known(NamedTuple):
    """`true` maps rows of designs to the objectives, all minimised, then to any limited outputs.

    A design is feasible if none of its limited outputs is above 0.
    """

    problem: Problem
    true: Callable[[Array], Array]
    scale: Scale

    def measure(self, answer: Answer, *, cut: bool = False) -> dict[str, Any]:
        """`error` is the median standard error of the less certain objective, over its range.

        With one objective only the first design is scored, and `value` is its truth. If `cut`,
        `score_10` is the score of the `ROWS` designs that the answer's own estimates pick.
        """
        row = {"evaluations": answer.evaluations, "size": len(answer.x), "score": 0.0}
        row |= {"score_10": 0.0} if cut else {}
        shares = dict.fromkeys(("coverage", "error", "undominated", "infeasible"), np.nan)
        if len(answer.x) == 0:
            return row | shares
        truth, limited = np.hsplit(self.true(answer.x), [len(self.scale.ideal)])
        feasible = (limited <= 0).all(axis=1)
        counted = np.array(feasible)
        if truth.shape[1] == 1:
            counted[1:], row["value"] = False, float(truth[0, 0])
        row["score"] = self.scale.score(truth[counted])
        if cut:
            few = best_rows(answer.f, ROWS) if truth.shape[1] > 1 else [0]
            row["score_10"] = self.scale.score(truth[few][counted[few]])
        shares["infeasible"] = 1 - float(feasible.mean())
        shares["undominated"] = float(moocore.is_nondominated(answer.f, keep_weakly=True).mean())
        miss, stderr = abs(answer.f - truth) / self.scale.span, answer.stderr / self.scale.span
        stated = ~np.isnan(stderr) & ((stderr > EXACT) | (miss > EXACT))
        if stated.any():
            shares["coverage"] = float(np.mean(miss[stated] <= 1.96 * stderr[stated]))
            shares["error"] = float(np.nanmedian(stderr, axis=0).max())
        return row | shares


def best_rows(f: Array, count: int) -> list[int]:
    """Up to `count` rows, each the one that adds the most hypervolume, on the scale of `f`."""
    front = moocore.filter_dominated(f)
    span = np.ptp(front, axis=0)
    scale = Scale(front.min(axis=0), front.min(axis=0) + np.where(span > 0, span, 1), 1.0)
    chosen, rest = list[int](), list(range(len(f)))
    while rest and len(chosen) < count:
        chosen.append(max(rest, key=lambda row: scale.score(f[[*chosen, row]])))
        rest.remove(chosen[-1])
    return chosen


def standard(problem: Problem, outputs: Array) -> Array:
    """The objectives, or all outputs, as `Known.true` gives them. Every limit is an upper one."""
    signs = [-1 if sense == "max" else 1 for sense in problem.objectives.values()]
    caps = [high for _, high in (problem.constraints or {}).values()]
    objectives, limited = np.hsplit(np.asarray(outputs, float), [len(signs)])
    return np.hstack([objectives * signs, limited - caps[: limited.shape[1]]])


def with_noise(
    true: Callable[[Array], Array], deviation: Array, variables: Any, **more: Any
) -> Problem:
    """A problem that adds normal noise, of one `deviation` an output, to the values of `true`."""

    def simulate(x: Array, rng: np.random.Generator) -> Array:
        values = true(x)
        return values + deviation * rng.standard_normal(values.shape)

    return Problem(simulate, variables, MINIMISED, vectorized=True, **more)


def evaluator(problem: Problem, seed: int) -> Callable[[Array], Array]:
    """What a rival calls for the noisy outputs of rows of designs, in `standard` form."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
    if problem.vectorized:
        return lambda x: standard(problem, problem.simulator(x, rng))
    return lambda x: standard(problem, np.array([problem.simulator(row, rng) for row in x]))


@dataclass(frozen=True)
class KnownTestbed(Testbed):
    """Runs an algorithm of ours through `optimize`, and a rival through its own `solve`."""

    cut: ClassVar[bool] = False  # whether answers are also scored at `ROWS` rows

    @abstractmethod
    def known(self, noise: float, repetition: int = 0) -> Known:
        """The problem of one repetition."""

    def run(
        self, algorithm: Any, *, noise: float, budget: int, seed: int, repetition: int
    ) -> dict[str, Any]:
        known = self.known(noise, repetition)
        if not isinstance(algorithm, Algorithm):
            return known.measure(algorithm.solve(known.problem, budget, seed), cut=self.cut)
        result = optimize(known.problem, algorithm, budget=budget, seed=seed, progress=False)
        return known.measure(answer_of(known.problem, result), cut=self.cut)


def answer_of(problem: Problem, result: Any) -> Answer:
    return Answer(result.x, standard(problem, result.f), result.stderr, result.evaluations)


def grid(*axes: Array) -> Array:
    """Every combination of one value from each axis, one a row."""
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def box(lower: Iterable[float], upper: Iterable[float]) -> dict[str, Any]:
    """Continuous variables x1, x2, ..."""
    return {f"x{v}": bounds for v, bounds in enumerate(zip(lower, upper, strict=True), 1)}


def bounds(problem: Problem) -> tuple[Array, Array, Array]:
    """The lower and upper ends of real and whole variables, and which of them are whole."""
    kinds: list[Any] = list(problem.variables.values())
    ends = [(kind.low, kind.high) if isinstance(kind, Integer) else kind for kind in kinds]
    lower, upper = np.array(ends, float).T
    return lower, upper, np.array([isinstance(kind, Integer) for kind in kinds])


def stored_front(name: str) -> Array:
    """The best known front of a problem that has no formula for it."""
    return pd.read_csv(FRONTS, index_col="problem").loc[name].to_numpy()
