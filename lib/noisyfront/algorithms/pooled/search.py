"""PooledSearch: judge a design by its neighbours' samples as well as its own.

A run is a list of stages. It *starts* with designs spread over the box, *evolves* them if the
budget is large, *searches* by draws from a model, and *confirms* its answer with fresh runs.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from noisyfront.algorithms.base import Algorithm, Array, Estimates, Task
from noisyfront.algorithms.pooled import selection, tuned
from noisyfront.algorithms.pooled.acquisition import next_designs
from noisyfront.algorithms.pooled.confirmation import confirmed
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.evolution import Evolution
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.algorithms.pooled.samples import EARLIER, Runs, Samples
from noisyfront.algorithms.pooled.surrogate import Posterior, Surrogate
from noisyfront.checks import check_integer


class Stage(NamedTuple):
    name: str
    evaluations: int
    rounds: int


def plan(budget: int, variables: int, earlier: int = 0) -> list[Stage]:
    """The stages of a run. `earlier` rows of data do most of the start's work."""
    confirm = int(tuned.CONFIRM * budget) + 3
    start = max(int(tuned.START * min(budget, tuned.SMALL)), 2 * variables + 2)
    start = min(max(start - earlier, start // 4), (budget - confirm) // 2)
    evolve = int(tuned.EVOLVE * max(budget - tuned.SMALL, 0))
    return [
        Stage("start", start, 1),
        Stage("evolve", evolve, min(tuned.GENERATION, evolve // 16 + 1)),
        Stage("search", budget - start - evolve - confirm, tuned.ROUNDS),
        Stage("confirm", confirm, 3),
    ]


@dataclass(frozen=True, kw_only=True)
class PooledSearch(Algorithm):
    """The project's own algorithm, and the default. It needs no tuning and is not told the noise.

    Args:
        archive_size: The most designs that are returned.
    """

    archive_size: int = 100
    flexible: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_integer("archive_size", self.archive_size, 1)

    def start(self, task: Task) -> "Campaign":
        check_integer("budget", task.budget, 20, "for PooledSearch")
        earlier = 0 if task.earlier is None else len(task.earlier[0])
        return Campaign(task, self.archive_size, plan(task.budget, len(task.levels), earlier))


class Campaign:
    """One run. Its progress is the number of evaluations that are told or out."""

    def __init__(self, task: Task, archive_size: int, stages: list[Stage]) -> None:
        self.task, self.stages, self.rng = task, stages, np.random.default_rng(task.seed)
        self.aim = Aim.of(task, self.rng)
        x, f = task.earlier or (
            np.empty((0, len(task.levels))),
            np.empty((0, len(self.aim.limits))),
        )
        room = task.budget + len(x)
        self.runs = Runs(
            *(np.resize(a, (room, *a.shape[1:])) for a in Runs.of(x, f, EARLIER, None))
        )
        self.earlier = self.told = len(x)
        self.size = min(int(archive_size), room // 2)
        self.out, self.stage = x[:0], ""
        self.moved = False  # whether a design was run otherwise than it was asked for
        self.evolution: Evolution | None = None
        self.model: Surrogate | None = None
        self.finalists: Posterior | None = None
        self.chosen_at = room  # rows told by the time the finalists were chosen

    def ask(self, x: Array) -> int:
        """The next round, or as much of it as `x` has room for."""
        spent, end = self.told - self.earlier + len(self.out), 0
        if len(x) == 0:
            return 0
        for stage in self.stages:
            if (end := end + stage.evaluations) > spent:
                break
        rounds = max(round((end - spent) * stage.rounds / stage.evaluations), 1)
        count = min(-((spent - end) // rounds), len(x))
        worked = np.count_nonzero(~np.isnan(self.runs.f[: self.told, 0]))
        self.stage = stage.name if worked >= (1 if stage.name == "confirm" else 3) else "start"
        with one_thread():
            x[:count] = getattr(self, f"_{self.stage}")(count)
        self.out = np.vstack([self.out, x[:count]])
        return count

    def tell(
        self,
        x: Array,
        f: Array,
        block: Array | None = None,
        stderr: Array | None = None,
        asked: Array | None = None,
    ) -> None:
        """`asked` are the designs that were out, if `x` are not quite those."""
        for column, new in zip(self.runs, Runs.of(x, f, block, stderr), strict=True):
            column[self.told : self.told + len(x)] = new
        self.told, self.moved = self.told + len(x), self.moved or asked is not None
        self.out = _without(self.out, x if asked is None else asked)
        if self.evolution is not None and self.stage == "evolve":
            self.evolution.tell(x, f)

    def estimates(self) -> Estimates:
        samples = self._samples()
        if not samples.count.any():
            return Estimates(samples.x[:0], samples.mean[:0], samples.mean[:0])
        rng = np.random.default_rng([self.task.seed, self.told])  # not the run's own
        with one_thread():
            model, at = self.model, self.finalists
            if model is None or at is None:
                model, at = self._choose(rng, 0)
            fresh = self._samples(self.chosen_at)
            at = confirmed(model, at, samples, fresh)
            at = at.rows(selection.returned(rng, model, at))
        return _table(model, at, samples, int(fresh.count.sum()))

    def _start(self, count: int) -> Array:
        return self.aim.region.latin_hypercube(self.rng, count)

    def _evolve(self, count: int) -> Array:
        if self.evolution is None:
            x, f = (column[self.earlier : self.told] for column in self.runs[:2])
            self.evolution = Evolution(self.aim, self.task.budget, x, f)
        return self.evolution.batch(self.rng, count)

    def _search(self, count: int) -> Array:
        self.model = self._fit()
        return next_designs(self.rng, self.model, count, self.out)

    def _confirm(self, count: int) -> Array:
        """Fresh runs of the finalists, most of those on which the answer turns."""
        if self.model is None or self.finalists is None:
            left = self.task.budget - (self.told - self.earlier) - len(self.out)
            self.model, self.finalists = self._choose(self.rng, left)
            self.chosen_at = self.told
        samples, x = self._samples(), self.finalists.x
        at = confirmed(self.model, self.finalists, samples, self._samples(self.chosen_at))
        asked = np.vstack([self.runs.x[self.chosen_at : self.told], self.out])
        have = np.bincount(positions(asked, x) + 1, minlength=len(x) + 1)[1:]
        owed = (selection.runs_owed(self.model, x) - have).clip(0)
        new = _in_turn(owed, min(count, owed.sum()), self.rng)
        need = selection.at_stake(self.rng, self.model, at)
        return x[np.r_[new, _in_turn(need, count - len(new), self.rng)]]

    def _choose(self, rng: np.random.Generator, left: int) -> tuple[Surrogate, Posterior]:
        model = self._fit()
        return model, selection.finalists(rng, model, self.size, left, untried=not self.moved)

    def _fit(self) -> Surrogate:
        samples = self._samples()
        return Surrogate(self.aim, samples, self.model or Surrogate(self.aim, samples))

    def _samples(self, start: int = 0) -> Samples:
        return Samples.of(Runs(*(column[start : self.told] for column in self.runs)))


def _in_turn(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """`count` rows in proportion to `weights`: each one's first turn, then each one's second..."""
    rows = weights.cumsum().searchsorted(
        (np.arange(count) + rng.random()) / max(count, 1) * weights.sum()
    )
    return rows[np.argsort(np.arange(count) - rows.searchsorted(rows), kind="stable")]


def _without(out: Array, told: Array) -> Array:
    """The rows that are out, less one for each row told."""
    if np.array_equal(out, told):
        return out[:0]
    kind = positions(out, out)
    back = np.bincount(positions(told, out) + 1, minlength=len(out) + 1)[1:]
    order = np.argsort(kind, kind="stable")
    turn = np.arange(len(out)) - kind[order].searchsorted(kind[order])
    return out[np.sort(order[turn >= back[kind[order]]])]


def _table(model: Surrogate, at: Posterior, samples: Samples, fresh: int) -> Estimates:
    """An output is exact where the design was repeated, and no repeats ever differed."""
    f, stderr, samples = at.mean(), at.stderr(), samples.rows(samples.count > 0)
    low, high = samples.least.min(axis=0), samples.most.max(axis=0)
    f = f.clip(np.where(low >= 0, 0, -np.inf), np.where(high <= 0, 0, np.inf))
    own = positions(at.x, samples.x)
    seen = (own >= 0)[:, None] & samples.steady()
    exact = seen & (samples.count[own] > 1)[:, None]
    f, stderr = np.where(seen, samples.mean[own], f), np.where(exact, 0, stderr)
    kind = f"a model's, corrected by {fresh:,} fresh evaluations that played no part in the choice"
    if exact.all():
        kind = "the simulator's own values, which never varied between replications"
    elif fresh == 0:
        kind = "a model's, not confirmed by fresh evaluations"
    links = [
        "plain" if e else link.kind for link, e in zip(at.links, exact.all(axis=0), strict=True)
    ]
    apart = [k for k, process in enumerate(model.processes) if process.discrepancy > 1]
    return Estimates(at.x.copy(), f, stderr, kind, tuple(links), tuple(apart))


def one_thread() -> AbstractContextManager[Any]:
    """The matrices are too small to gain from more."""
    return _threads().limit(limits=1)


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()
