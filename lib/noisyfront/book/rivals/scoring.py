"""How one run on a problem with a known truth is measured."""

import warnings
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import moocore
import numpy as np

from noisyfront.algorithms.base import Algorithm, Array
from noisyfront.book.rivals.answers import Answer
from noisyfront.book.rivals.reference_fronts import Scale
from noisyfront.problems.problem import Problem
from noisyfront.running.optimize import optimize
from noisyfront.study.testbed import Testbed

EXACT = 1e-9  # of the front's range: an estimate this near the truth needs no interval
ROWS = 10  # to which an answer is cut, so that the longest does not win by its length
CONFIDENCE = 0.95


class Scorer(NamedTuple):
    """A problem, the true means of rows of designs in standard form, and the scale of its score.

    `true` may give more limited outputs than the problem has, of which no contender is told.
    """

    problem: Problem
    true: Callable[[Array], Array]
    scale: Scale

    def limits(self, columns: int) -> Array:
        """What a pick must stay under in each column. It is to be best in the first.

        With several objectives, the last may be no worse than the middle of the front's range.
        """
        count = len(self.scale.ideal)
        limits = np.where(np.arange(columns) < count, np.inf, 0)
        if count > 1:
            limits[count - 1] = (self.scale.ideal[-1] + self.scale.nadir[-1]) / 2
        return limits

    def pick(self, result: Any) -> int | None:
        """The row that a result of this library vouches for, if any."""
        first, *others = self.problem.objectives
        where: dict[str, tuple[float | None, float | None]] = {}
        if others:
            limit = self.limits(1 + len(others))[-1]
            maximised = self.problem.objectives[others[-1]] == "max"
            where[others[-1]] = (-limit, None) if maximised else (None, limit)
        try:
            return int(result.pick(first, where=where, confidence=CONFIDENCE).name)
        except ValueError:
            return None

    def filter(self, answer: Answer) -> int | None:
        """The row that a user takes who filters a rival's table by its estimates, if any."""
        rows = np.flatnonzero((answer.f <= self.limits(answer.f.shape[1])).all(axis=1))
        return int(rows[answer.f[rows, 0].argmin()]) if len(rows) else None

    def measure(self, answer: Answer, pick: int | None, *, cut: bool = False) -> dict[str, Any]:
        """The measures that data/README.md describes. `score_10` is among them only if `cut`."""
        row: dict[str, Any] = {"evaluations": answer.evaluations, "size": len(answer.x)}
        row |= {"score": 0.0, "score_10": 0.0} if cut else {"score": 0.0}
        row |= dict.fromkeys(("infeasible", "coverage", "width", "wrong", "pick_coverage"), np.nan)
        row["picked"] = float(pick is not None)
        if len(answer.x) == 0:
            return row
        truth = self.true(answer.x)
        held = self._held(answer, truth)
        row |= self._scores(answer, truth, cut)
        if not np.isnan(held).all():
            widths = (answer.high - answer.low)[:, : len(self.scale.span)] / self.scale.span
            row["coverage"] = float(np.nanmean(held))
            row["width"] = float(np.nanmedian(widths, axis=0).max())
        if pick is not None:
            row["wrong"] = float((truth[pick] > self.limits(truth.shape[1])).any())
            if not np.isnan(held[pick]).all():
                row["pick_coverage"] = float(np.nanmean(held[pick]))
        return row

    def _scores(self, answer: Answer, truth: Array, cut: bool) -> dict[str, float]:
        """Only truly feasible designs count, and with one objective only the first."""
        count = len(self.scale.ideal)
        feasible = np.asarray((truth[:, count:] <= 0).all(axis=1))

        def score(rows: list[int]) -> float:
            return self.scale.score(truth[rows, :count][feasible[rows]])

        scores = {"infeasible": 1 - float(feasible.mean())}
        if count == 1:
            scores["value"] = float(truth[0, 0])
        scores["score"] = score(list(range(len(truth))) if count > 1 else [0])
        if cut:
            scores["score_10"] = score(best_rows(answer.f[:, :count], ROWS) if count > 1 else [0])
        return scores

    def _held(self, answer: Answer, truth: Array) -> Array:
        """1 where an interval holds the truth, 0 where not, NaN where there is or need be none."""
        truth = truth[:, : answer.f.shape[1]]
        tolerance = np.full(truth.shape[1], EXACT)
        tolerance[: len(self.scale.span)] *= self.scale.span
        held = (answer.low - tolerance <= truth) & (truth <= answer.high + tolerance)
        exact = held & (answer.high - answer.low <= tolerance)
        return np.where(exact | np.isnan(answer.low), np.nan, held)


def best_rows(f: Array, count: int) -> list[int]:
    """Up to `count` rows, each the one that adds the most hypervolume, on the scale of `f`."""
    front = moocore.filter_dominated(f)
    span = np.ptp(front, axis=0)
    scale = Scale(front.min(axis=0), front.min(axis=0) + np.where(span > 0, span, 1), 1.0)
    chosen: list[int] = []
    rest = list(range(len(f)))
    while rest and len(chosen) < count:
        chosen.append(max(rest, key=lambda row: scale.score(f[[*chosen, row]])))
        rest.remove(chosen[-1])
    return chosen


@dataclass(frozen=True)
class ScoredTestbed(Testbed):
    """Runs an algorithm of ours through `optimize`, and a rival through its own `solve`."""

    cut: ClassVar[bool] = False  # whether answers are also scored at `ROWS` rows

    @abstractmethod
    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        """The problem of one repetition, with its truth."""

    def run(
        self, algorithm: Any, *, noise: float, budget: int, seed: int, repetition: int
    ) -> dict[str, Any]:
        scorer = self.scorer(noise, repetition)
        if isinstance(algorithm, Algorithm):
            with warnings.catch_warnings(
                action="ignore", category=RuntimeWarning
            ):  # as of failures
                result = optimize(
                    scorer.problem, algorithm, budget=budget, seed=seed, progress=False
                )
            answer = Answer.of_result(scorer.problem, result)
            return scorer.measure(answer, scorer.pick(result), cut=self.cut)
        answer = algorithm.solve(scorer.problem, budget, seed)
        return scorer.measure(answer, scorer.filter(answer), cut=self.cut)
