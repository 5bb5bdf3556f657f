"""PooledSearch with one part left out, to measure what that part earns."""

from dataclasses import dataclass

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, Estimates, Task
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.exploring import Explorer
from noisyfront.algorithms.pooled.pooling import Belief, Pool
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.search import Campaign, PooledSearch
from noisyfront.checks import check_choice


class _NoScouting(Campaign):
    def _plan(self, spent: int) -> None:
        super()._plan(spent)
        self.may_scout = False


class _NoProspecting(Campaign):
    def _plan(self, spent: int) -> None:
        super()._plan(spent)
        self._skip_prospecting()


class _NoSurvey(Campaign):
    """Hands over as soon as it has scattered, and scouted or prospected."""

    def _plan(self, spent: int) -> None:
        super()._plan(spent)
        self.surveyed = max(self.scattered, self.prospected)


class _NoWalking(Campaign):
    """Exploring gets the walk's share."""

    def _hand_over(self, samples: Samples, spent: int) -> None:
        super()._hand_over(samples, spent)
        self.walked, self.walkers = spent, []


class _NoExploring(Campaign):
    """Pooling gets all that the survey and the walk leave."""

    def _hand_over(self, samples: Samples, spent: int) -> None:
        super()._hand_over(samples, spent)
        self.explored = spent

    def _pool(self, explorer: Explorer, samples: Samples, spent: int) -> Array:
        pool, self.belief = self._revise(samples)
        count = max((self.searched - spent) // self.rounds, 1)
        last, self.rounds = self.rounds == 1, max(self.rounds - 1, 1)
        return pool.cloud(self.belief, count, last)


class _NoPolishing(Campaign):
    """The rest of the cloud gets its share, and no design borrows its neighbours' misses."""

    def _revise(self, samples: Samples) -> tuple[Pool, Belief]:
        pool, belief = super()._revise(samples)
        return pool, belief._replace(polishing=0.0)


class _NoPooling(Campaign):
    """Exploring gets all that the survey and the walk leave, and its leaders are confirmed."""

    leaders: Array | None = None

    def _hand_over(self, samples: Samples, spent: int) -> None:
        super()._hand_over(samples, spent)
        self.explored = self.searched

    def _next(self, spent: int) -> Array:
        if self.explorer is None or spent < self.searched:
            return super()._next(spent)
        self.leaders, self.chosen_at = self.explorer.leaders(self.size), self.told
        return self._confirm(self.leaders, spent)

    def estimates(self) -> Estimates:
        if self.leaders is None:
            return super().estimates()
        fresh = self._samples(self.chosen_at)
        fresh = fresh.rows(positions(fresh.x, self.leaders) >= 0)
        return Estimates(fresh.x, fresh.mean, fresh.deviation() / np.sqrt(fresh.successes)[:, None])


class _NoModels(_NoSurvey, _NoPooling):
    """No model chooses a design: where the survey would begin, all is walking and exploring."""


class _NoConfirmation(Campaign):
    def _plan(self, spent: int) -> None:
        super()._plan(spent)
        self.surveyed = self.total if self.surveyed == self.searched else self.surveyed
        self.searched = self.total


PARTS: dict[str, type[Campaign]] = {
    "scouting": _NoScouting,
    "prospecting": _NoProspecting,
    "survey": _NoSurvey,
    "walking": _NoWalking,
    "exploring": _NoExploring,
    "pooling": _NoPooling,
    "polishing": _NoPolishing,
    "models": _NoModels,
    "confirmation": _NoConfirmation,
}


@dataclass(frozen=True, kw_only=True)
class Without(Algorithm):
    part: str

    def __post_init__(self) -> None:
        check_choice("part", self.part, PARTS)

    def start(self, task: Task) -> Campaign:
        return PARTS[self.part](task, PooledSearch().archive_size)
