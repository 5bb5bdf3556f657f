"""PooledSearch: judge a design by its neighbours' samples as well as its own.

A run *scatters* designs over the box and, if they all look alike, *scouts* for a region that
stands out. If they do not and the budget is large, it *prospects* in many basins. It *surveys* the
box with a Gaussian process. On a large budget it then hands over: it *walks* to the front's ends,
*explores* on samples alone, and *pools* clouds of samples around the front in a finer model. Last,
it *confirms* its answer with fresh samples.
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
from threadpoolctl import ThreadpoolController

from noisyfront.algorithms.base import Algorithm, Array, Estimates, Task
from noisyfront.algorithms.pooled.confirming import estimate
from noisyfront.algorithms.pooled.designs import FEW, Region, positions
from noisyfront.algorithms.pooled.exploring import Explorer
from noisyfront.algorithms.pooled.pooling import Belief, Pool
from noisyfront.algorithms.pooled.prospecting import STEPS, prospects
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.scouting import Scout, is_flat
from noisyfront.algorithms.pooled.selecting import widened
from noisyfront.algorithms.pooled.surveying import Memory, Survey
from noisyfront.algorithms.pooled.view import Aim, Forecast, View
from noisyfront.algorithms.pooled.walking import Walker, walkers
from noisyfront.checks import check_integer

SCATTERING = 0.22  # of the survey's evaluations: more sees more of the box, and refines less
TWICE = 7  # one scattered design in so many is repeated: fewer finds a plateau more surely
SCOUTING = 0.8  # of the budget, at most
SCOUT_FROM = 600  # a smaller budget cannot pay for finding a plateau's edge
# A survey hands over if the budget is twice its length. Later suits smooth problems, and sooner
# those with detail too fine for it, where more evaluations only make it surer of its errors.
SURVEYING = 100  # evaluations for each variable...
SURVEY_LENGTHS = (600, 1000)  # ...within these
STAYING = 2000  # up to this budget it goes on if the noise is uneven, which the pool takes as even
LONGEST_SURVEY = 2500  # it grows to this with the budget: longer finds more, and is slower
PROSPECTING = 0.5  # of the survey, on top of it: more misses fewer basins, and refines less...
PROSPECT_FROM = 3  # ...so the budget must be so many times the survey's length
SURVEYS = (16, 24)  # rounds, by the budget: more learn sooner, and each costs a fit
SURVEY_BATCH = 40  # evaluations a round, between those two
HASTE = (8, 10_000)  # rounds before a hand-over, and a budget beyond which there are fewer
WALKING = 0.2  # of what the survey leaves: more reaches further ends, and refines less...
LONGEST_WALK = 2000  # ...up to so many evaluations
EXPLORING = 0.25  # of it, the walk included: insurance against a model that misleads
TIDES = (300, 16)  # batches of exploring in a budget, and their least size: more learn sooner
ENDS = 10  # the proposals that a walker's end counts for, in the first round of pooling
ROUNDS = 7  # of pooling: more follow the front closer, and each costs a fit
LEAST_ROUND = 200  # evaluations, below which a round of pooling is not worth a fit
CONFIRMING = 0.06  # of the budget: tighter errors, for a shorter search
CONFIRMING_FEW = 0.4  # of the budget, if that could sample every design twenty times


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
        return Campaign(task, self.archive_size)


class Campaign:
    """One run. Its progress is counted in rows: earlier data, and evaluations told or out."""

    def __init__(self, task: Task, archive_size: int) -> None:
        check_integer("budget", task.budget, 20, "for PooledSearch")
        self.task, self.rng = task, np.random.default_rng(task.seed)
        unlimited = np.tile([-np.inf, np.inf], (task.objectives, 1))
        limits = unlimited if task.limits is None else np.asarray(task.limits, float)
        self.region = Region(task, self.rng)
        self.aim = Aim(self.region, task.objectives, limits)
        self.total = total = task.budget + (0 if task.earlier is None else len(task.earlier[0]))
        self.size = min(int(archive_size), total // 2)
        self.x, self.f = np.empty((total, len(task.levels))), np.empty((total, len(limits)))
        self.eligible, self.told, self.out = np.ones(total, bool), 0, self.x[:0]
        self.stage = ""
        # The rows at which stages end. They are planned at the first ask.
        self.scattered = self.prospected = self.surveyed = 0
        self.walked = self.explored = self.searched = 0
        self.rounds = 0  # left of the survey, and then of pooling
        self.may_scout = total >= SCOUT_FROM and self.region.size > FEW
        self.may_stay = False  # with the survey, at the hand-over
        self.scout: Scout | None = None
        self.memory: Memory | None = None
        self.walkers: list[Walker] = []
        self.explorer: Explorer | None = None
        self.belief: Belief | None = None
        self.finalists: Forecast | None = None
        self.chosen_at = total  # rows told by the time the finalists were chosen
        if task.earlier is not None:
            self.tell(*task.earlier)

    def ask(self, x: Array) -> int:
        if len(x) == 0:
            return 0
        with _threads().limit(limits=1):  # the matrices are too small to gain from more
            designs = self._next(self.total - len(x))[: len(x)]
        x[: len(designs)] = designs
        self.out = np.vstack([self.out, designs])
        return len(designs)

    def tell(
        self, x: Array, f: Array, block: Array | None = None, stderr: Array | None = None
    ) -> None:
        rows = slice(self.told, self.told + len(x))
        self.x[rows], self.f[rows], self.told = x, f, rows.stop
        if not self.stage:  # we did not choose these, so they may break the rule
            self.eligible[rows] = self.region.holds(x)
        self.out = x[:0] if np.array_equal(x, self.out) else self.out[positions(self.out, x) < 0]
        if self.explorer is not None and self.finalists is None:
            f = self.explorer.fined(f)
            self.explorer.tell(x, f)
            for walker in self.walkers:
                walker.tell(x, f)

    def estimates(self) -> Estimates:
        samples = self._samples()
        if not samples.successes.any():
            return Estimates(self.x[:0].copy(), self.f[:0].copy(), self.f[:0].copy())
        with _threads().limit(limits=1):
            rng = np.random.default_rng([self.task.seed, self.told])  # not the run's own
            finalists = self.finalists or self._view(rng, samples).forecast(self.size)
            fresh, earlier = self._samples(self.chosen_at), self.task.earlier is not None
            return estimate(self.aim, finalists, samples, fresh, earlier)

    def _samples(self, start: int = 0) -> Samples:
        rows = slice(start, self.told)
        samples = Samples.of(self.x[rows], self.f[rows], self.eligible[rows])
        return samples if start else samples.without_penalties()

    def _view(self, rng: np.random.Generator, samples: Samples) -> View:
        if self.belief is None:
            return Survey(rng, self.aim, samples, self.memory, final=True)
        return Pool(rng, self.aim, samples, self.belief)

    def _plan(self, spent: int) -> None:
        total, left = self.total, self.total - spent
        share = CONFIRMING_FEW if self.region.size <= total / 20 else CONFIRMING
        self.searched = total - min(int(share * total) + 3, max(left // 2, min(left, 20)))
        self.surveyed, self.rounds = self.searched, int(np.clip(total // SURVEY_BATCH, *SURVEYS))
        shortest = int(np.clip(SURVEYING * self.region.variables, *SURVEY_LENGTHS))
        hands_over = total > 2 * shortest and self.region.size > FEW
        if hands_over:
            self.surveyed = int(np.clip(total // 4, shortest, LONGEST_SURVEY))
            self.rounds = max(HASTE[0] * HASTE[1] // max(total, HASTE[1]), 2)
            self.may_stay = total <= STAYING
        enough = int(SCATTERING * min(self.surveyed, LONGEST_SURVEY))
        self.scattered = min(max(2 * self.region.variables + 2, enough), self.searched // 2)
        if hands_over and total >= PROSPECT_FROM * shortest:
            prospecting = int(PROSPECTING * self.surveyed)
            self.prospected = self.scattered + prospecting
            self.surveyed += prospecting

    def _next(self, spent: int) -> Array:
        if not self.stage:
            self._plan(spent)
        if self.finalists is not None:
            return self._confirm(self.finalists.x, spent)
        if spent < self.scattered:
            return self._scatter(self.scattered - spent)
        if spent < self.walked:
            self.stage = "walk"
            designs = np.vstack([walker.batch(self.rng) for walker in self.walkers])
            return designs[: self.searched - spent]
        if self.explorer is not None and spent < self.explored:
            self.stage, batch = "explore", max(TIDES[1], self.total // TIDES[0])
            return self.explorer.batch(self.rng, min(batch, self.explored - spent))
        samples = self._samples()
        worked = np.count_nonzero(samples.successes)
        if worked < (min(3, self.region.size) if spent < self.searched else 1):
            return self._scatter(max(4, self.scattered // 4))
        if samples.exact().all():  # there will be nothing to confirm
            self.surveyed = self.total if self.surveyed == self.searched else self.surveyed
            self.searched = self.total
        if spent >= self.searched:
            self.finalists = self._view(self.rng, samples).forecast(self.size)
            self.chosen_at = self.told
        elif len(designs := self._scout(samples, spent)):
            return designs
        elif self.explorer is not None:
            return self._pool(self.explorer, samples, spent)
        elif spent < self.prospected:
            return self._prospect(samples, spent)
        elif spent < self.surveyed:
            return self._survey(samples, spent)
        else:
            self._hand_over(samples, spent)
        return self._next(spent)

    def _scatter(self, count: int) -> Array:
        self.stage, x = "scatter", self.region.scatter(self.rng, count)
        repeats = count // TWICE * self.may_scout  # to measure the noise
        x[count - repeats :] = x[:repeats]
        return x

    def _scout(self, samples: Samples, spent: int) -> Array:
        if self.may_scout and self.told >= self.scattered // 2:
            self.may_scout = False
            if is_flat(samples, self.aim.objectives):
                self.scout = Scout(self.region, samples, self.aim.objectives)
                self._skip_prospecting()
        if self.scout is not None:
            self.stage = "scout"
            designs = self.scout.batch(self.rng, self.x[: self.told], self.f[: self.told])
            if len(designs) and spent + len(designs) < SCOUTING * self.searched:
                return designs
            self.surveyed = min(self.surveyed + spent - self.scattered, self.searched)
            self.scout = None
        return self.x[:0]

    def _skip_prospecting(self) -> None:
        self.surveyed -= max(self.prospected - self.scattered, 0)
        self.prospected = 0

    def _prospect(self, samples: Samples, spent: int) -> Array:
        self.stage, length = "prospect", self.prospected - self.scattered
        count = min(-(-length // STEPS), self.prospected - spent)
        return prospects(self.rng, self.aim, samples, (spent - self.scattered) / length, count)

    def _survey(self, samples: Samples, spent: int) -> Array:
        self.stage, survey = "survey", Survey(self.rng, self.aim, samples, self.memory)
        left = self.surveyed - spent
        designs = survey.batch(min(max(2, -(-left // self.rounds)), left), self.out)
        self.memory, self.rounds = survey.memory, max(self.rounds - 1, 1)
        return designs

    def _hand_over(self, samples: Samples, spent: int) -> None:
        self.stage, survey = "survey", Survey(self.rng, self.aim, samples, self.memory)
        if self.may_stay and survey.finds_noise_uneven():
            self.surveyed, self.rounds = self.searched, SURVEYS[0]
            return
        explorer = Explorer(self.aim, self.total, survey.gauge.high - survey.gauge.low)
        x, f = (a[: self.told][self.eligible[: self.told]] for a in (self.x, self.f))
        together = np.argsort(positions(x, x), kind="stable")
        explorer.tell(x[together], explorer.fined(f[together]))
        self.belief, self.explorer = Belief.of(survey), explorer
        left, m = self.searched - spent, self.aim.objectives
        count = min(int(WALKING * left), LONGEST_WALK)
        span = widened(survey.memory.span, survey.memory.deviation[:m])
        front = self.belief.best, self.belief.values[:, :m]
        self.walkers = walkers(self.rng, self.region, *front, span, count)
        self.walked, self.explored = spent + count, spent + int(EXPLORING * left)
        self.rounds = int(np.clip((self.searched - self.explored) // LEAST_ROUND, 1, ROUNDS))

    def _pool(self, explorer: Explorer, samples: Samples, spent: int) -> Array:
        assert self.belief is not None
        if self.belief.exploring == 0 and len(leaders := explorer.leaders(100)):
            values = samples.mean[positions(leaders, samples.x)]
            self.belief = self.belief._replace(best=leaders, values=values)
        pool, belief = self._revise(samples)
        evaluations = max((self.searched - spent) // self.rounds, 1)
        count = max(int((1 - belief.exploring) * evaluations), 1)
        designs = pool.cloud(belief, count, last=self.rounds == 1)
        self.belief, self.explored = belief, spent + evaluations
        self.rounds = max(self.rounds - 1, 1)
        return designs

    def _revise(self, samples: Samples) -> tuple[Pool, Belief]:
        """Fit the finer model. The first time, it takes over where the walkers stopped."""
        assert self.belief is not None
        ends, self.walkers = [walker.end for walker in self.walkers] * ENDS, []
        self.stage, pool = "pool", Pool(self.rng, self.aim, samples, self.belief.proposing(ends))
        return pool, pool.revised().proposing(ends)

    def _confirm(self, finalists: Array, spent: int) -> Array:
        """The rest of the budget, spread evenly along the front."""
        self.stage, left = "confirm", self.total - spent
        return finalists[((np.arange(left) + 0.5) * len(finalists) / left).astype(int)]


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()
