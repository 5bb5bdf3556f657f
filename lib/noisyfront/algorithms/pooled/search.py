"""PooledSearch: judge a design by its neighbours' samples as well as its own.

A run is a list of stages. It *starts* with designs spread over the box, *searches* by draws from a
model, *proposes* that model's front, and *confirms* its answer with fresh runs. On a large budget
it first *scouts* for a signal, and breaks off the search to *evolve* designs without a model.

The book's chapter "The method in full" states all of it. Comments cite its equations.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from noisyfront.algorithms.base import Algorithm, Array, Estimates, Task
from noisyfront.algorithms.pooled import selection, tuned
from noisyfront.algorithms.pooled.acquisition import next_designs, proposals
from noisyfront.algorithms.pooled.codes import coded
from noisyfront.algorithms.pooled.confirmation import confirmed
from noisyfront.algorithms.pooled.designs import in_turn, positions, tally, turns, without
from noisyfront.algorithms.pooled.evidence import Evidence
from noisyfront.algorithms.pooled.evolution import Evolution
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.samples import EARLIER, Runs, Samples
from noisyfront.algorithms.pooled.scouting import scout
from noisyfront.algorithms.pooled.surrogate import Surrogate
from noisyfront.algorithms.pooled.table import table
from noisyfront.checks import check_integer

HEIRS = {"scout": "evolve", "evolve": "search"}  # of what a stage that ends early has left
MODELLED = ("search", "propose", "confirm")  # the stages that learn from earlier data too


class Stage(NamedTuple):
    name: str
    evaluations: int
    batch: float  # evaluations a round


def plan(budget: int, variables: int, earlier: int = 0) -> list[Stage]:
    """The stages of a run. `earlier` rows of data do most of the start's work."""
    confirm = max(int(budget**tuned.CONFIRM / 2) - 4, 3)
    start = max(int(tuned.START * min(budget, 2 * tuned.SMALL)), 2 * variables + 2)
    start = min(max(start - earlier, start // 4), (budget - confirm) // 2)
    evolve = int(tuned.EVOLVE * max(budget - tuned.SMALL, 0))
    scout = 7 * evolve // 8
    propose = confirm // 3
    search = budget - start - evolve - propose - confirm
    generation = max(evolve / tuned.GENERATIONS, 16)
    first = min(search // 2, tuned.SMALL)
    rounds = min(tuned.ROUNDS, search // 8 + 4)
    return [
        Stage("start", start, start),
        Stage("scout", scout, generation),
        Stage("search", first, first / (rounds // 2)),
        Stage("evolve", evolve - scout, generation),
        Stage("search", search - first, (search - first) / (rounds - rounds // 2)),
        Stage("propose", propose, propose),
        Stage("confirm", confirm, confirm / 3),
    ]


def handed_over(stages: list[Stage], giver: int, heir: str, evaluations: int) -> list[Stage]:
    """The plan, with evaluations moved from stage number `giver` to the last one named `heir`."""
    taker = max(k for k, stage in enumerate(stages) if stage.name == heir)
    changes = {giver: -evaluations, taker: evaluations}
    return [
        stage._replace(evaluations=stage.evaluations + changes.get(k, 0))
        for k, stage in enumerate(stages)
    ]


@dataclass(frozen=True, kw_only=True)
class PooledSearch(Algorithm):
    """The project's own algorithm, and the default. It needs no tuning and is not told the noise.

    Args:
        archive_size: The most designs that are returned.
    """

    archive_size: int = 100
    flexible: ClassVar[bool] = True
    version: ClassVar[int] = 4

    def __post_init__(self) -> None:
        check_integer("archive_size", self.archive_size, 1)

    def start(self, task: Task) -> "Campaign":
        check_integer("budget", task.budget, 20, "for PooledSearch")
        earlier = 0 if task.earlier is None else len(task.earlier[0])
        return Campaign(task, self.archive_size, plan(task.budget, len(task.levels), earlier))


class Campaign:
    """One run. Its progress is the number of evaluations that are told or out."""

    def __init__(self, task: Task, archive_size: int, stages: list[Stage]) -> None:
        self.task = task
        self.stages = stages
        self.rng = np.random.default_rng(task.seed)
        self.aim = Aim.of(task, self.rng)
        nothing = np.empty((0, len(task.levels))), np.empty((0, len(self.aim.limits)))
        x, f = task.earlier or nothing
        room = task.budget + len(x)
        earlier = Runs.of(x, f, EARLIER, None)
        self.runs = Runs(*(np.resize(column, (room, *column.shape[1:])) for column in earlier))
        self.earlier = self.told = len(x)
        self.size = min(int(archive_size), room // 2)
        self.out = x[:0]
        self.stage = ""
        self.left = task.budget
        self.evolved = np.zeros(room, bool)  # which rows
        self.scouted = 0  # objectives
        self.proposed = False  # whether the model's own front has been tried
        self.moved = False  # whether a design was run otherwise than it was asked for
        self.evolution: Evolution | None = None
        self.model: Surrogate | None = None
        self.finalists: Posterior | None = None
        self.chosen_at = room  # rows told by the time the finalists were chosen

    @property
    def confirming(self) -> bool:
        return self.stage == "confirm"

    def ask(self, x: Array) -> int:
        """The next round. It allows for the rows that are out, so nobody need wait for those."""
        self.left = len(x)
        end = 0
        spent = self.task.budget - self.left
        if len(x) == 0:
            return 0
        for stage in self.stages:
            if (end := end + stage.evaluations) > spent:
                break
        rounds = max(round((end - spent) / stage.batch), 1)
        count = min(-((spent - end) // rounds), len(x))
        told = self.runs.f[0 if stage.name in MODELLED else self.earlier : self.told]
        worked = np.count_nonzero(~np.isnan(told[:, 0]))
        self.stage = stage.name if worked >= (1 if stage.name == "confirm" else 3) else "start"
        with one_thread():
            designs = getattr(self, f"_{self.stage}")(count)
        if designs is None:
            place = self.stages.index(stage)
            self.stages = handed_over(self.stages, place, HEIRS[stage.name], end - spent)
            return self.ask(x)
        x[:count] = designs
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
        self.told = self.told + len(x)
        self.moved = self.moved or asked is not None
        self.out = without(self.out, x if asked is None else asked)
        if self.evolution is not None and self.stage == "evolve":
            f = self._own()[1][-len(x) :] if self.model and self.model.evidence.codes else f
            self.evolution.tell(x, f)
            self.evolved[self.told - len(x) : self.told] = ~np.isnan(f[:, 0])

    def estimates(self) -> Estimates:
        f = self.runs.f[: self.told]
        if np.isnan(f[:, 0]).all():
            return Estimates(self.runs.x[:0], f[:0], f[:0])
        rng = np.random.default_rng([self.task.seed, self.told])  # not the run's own
        with one_thread():
            model = self.model
            at = self.finalists
            if model is None or at is None:
                model, at = self._choose(rng, 0)
            evidence, fresh = self._evidence()
            at = confirmed(model, at, evidence, fresh)
            checks = int(fresh.count[positions(fresh.x, at.x) >= 0].sum())
            at = at.rows(selection.returned(rng, model, at))
        return table(model, at, evidence, checks)

    def _start(self, count: int) -> Array:
        repeats = min(self.task.opening_repeats, count // 3) * (self.left == self.task.budget)
        x = self.aim.region.latin_hypercube(self.rng, count - repeats)
        return np.vstack([x[:1].repeat(repeats, axis=0), x])

    def _scout(self, count: int) -> Array | None:
        """Until a neighbourhood stands out in each objective."""
        x, f = self._own()
        while self.scouted < self.aim.objectives:
            designs = scout(self.rng, self.aim.region, x, f[:, self.scouted], count)
            if designs is not None:
                return designs
            self.scouted += 1
        return None

    def _evolve(self, count: int) -> Array | None:
        """Unless an objective or limit turns on rare values, which a few samples would miss."""
        if self.evolution is None and self.model and self.model.turns_on_tails():
            return None
        self.evolution = self.evolution or Evolution(self.aim, self.task.budget, *self._own())
        return self.evolution.batch(self.rng, count)

    def _search(self, count: int) -> Array:
        self.model = self._fit()
        return next_designs(self.rng, self.model, count, self.out)

    def _propose(self, count: int) -> Array:
        """Try the model's own front, so that the model learns if it is a mirage."""
        self.model = self._fit()
        self.proposed = True
        x = proposals(self.rng, self.model)
        x = x[np.argsort(self.model.posterior(x).eta[:, 0].round(9), kind="stable")]
        distinct = min(count, len(x), 2 * tuned.PICKS)
        return np.resize(x[in_turn(self.rng, np.ones(len(x)), distinct)], (count, x.shape[1]))

    def _confirm(self, count: int) -> Array:
        """Fresh runs of the finalists, most of those on which the answer turns."""
        if self.model is None or self.finalists is None:
            self.model, self.finalists = self._choose(self.rng, self.left)
            self.chosen_at = self.told
        x = self.finalists.x
        evidence, fresh = self._evidence()
        at = confirmed(self.model, self.finalists, evidence, fresh)
        asked = np.vstack([self.runs.x[self.chosen_at : self.told], self.out])
        owed = (selection.runs_owed(self.model, x) - tally(asked, x)).clip(0)
        owed = np.maximum(owed, tally(without(evidence.suspects, self.out), x))
        first = in_turn(self.rng, owed, min(count, owed.sum()))
        stakes = selection.at_stake(self.rng, self.model, at)
        return x[np.r_[first, in_turn(self.rng, stakes, count - len(first))]]

    def _choose(self, rng: np.random.Generator, left: int) -> tuple[Surrogate, Posterior]:
        model = self._fit()
        if not self.proposed:
            proposals(rng, model)
        return model, selection.finalists(rng, model, self.size, left, untried=not self.moved)

    def _fit(self) -> Surrogate:
        evidence = self._evidence()[0]
        return Surrogate(self.aim, evidence, self.model or Surrogate(self.aim, evidence))

    def _own(self) -> tuple[Array, Array]:
        """This run's designs and values, with NaN for a code."""
        x, f = self.runs.x[: self.told], self.runs.f[: self.told]
        codes = coded(x, f, self.aim.objectives, self.aim.limits).any(axis=1, keepdims=True)
        return x[self.earlier :], np.where(codes, np.nan, f)[self.earlier :]

    def _evidence(self) -> tuple[Evidence, Samples]:
        """All of it, and the samples since the finalists were chosen.

        An evolved design's first runs are left out: it is still here because they were lucky.
        Not so a value that lies beyond all the others by more than their whole range.
        """
        evolved = np.flatnonzero(self.evolved)
        lucky = evolved[turns(self.runs.x[evolved]) < tuned.AUDITION]
        rows = np.delete(np.arange(self.told), lucky)
        low, high = np.fmin.reduce(self.runs.f[rows]), np.fmax.reduce(self.runs.f[rows])
        startling = np.abs(2 * self.runs.f[lucky] - low - high) > 3 * (high - low)
        rows = np.sort(np.r_[rows, lucky[startling.any(axis=1)]])
        evidence = Evidence(self.aim, Runs(*(column[rows] for column in self.runs)))
        return evidence, evidence.since(int(rows.searchsorted(self.chosen_at)))


def one_thread() -> AbstractContextManager[Any]:
    """The matrices are too small to gain from more."""
    return _threads().limit(limits=1)


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()
