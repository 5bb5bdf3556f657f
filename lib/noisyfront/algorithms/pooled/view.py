"""What a model makes of the samples: which designs are best, and which might be better."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import nearest
from noisyfront.algorithms.pooled.designs import FEW, Region, positions
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.selecting import (
    NARROWEST,
    champions,
    frame,
    leads,
    nondominated,
    whole_front,
    widened,
)

HOPE_FEW = 2.0  # a view's `hope` where designs are few: there each one left out is a gap
HEDGE = 0.3  # of the finalists, for designs tried before, in case the model's proposals disappoint
LEAP = 0.03  # of the front's span: proposals that promise less than this gain need no hedge
SOUGHT = 11.0  # deviations of the noise that surveys and answers span: more thins out the middle
RAYS = 150  # directions in objective space, each of which picks one proposal
CHILDREN = (60, 140)  # a generation on the model, shaken and bred: more search better, and slower
CHILD_STEPS = (-2.5, 0.5)  # their steps over the radius, as logarithms: longer explore more
HOPELESS = 1e3  # spans of the front, added to a design that is not to be chosen


class Aim(NamedTuple):
    """What is sought: the first `objectives` outputs low, and every output within its limits."""

    region: Region
    objectives: int
    limits: Array

    def excess(self, mean: Array, margin: Array | float, limits: Array) -> Array:
        """How far outside its limits each output may lie. A narrow band allows less margin."""
        margin = np.minimum(margin, 0.45 * (limits[:, 1] - limits[:, 0]))
        return np.maximum(mean + margin - limits[:, 1], limits[:, 0] - mean + margin).clip(0)


class Forecast(NamedTuple):
    """Designs, and what a model expects of them in the problem's units."""

    x: Array
    mean: Array
    covariance: Array  # (outputs, designs, designs)
    noise: Array  # (designs, outputs): the variance of one evaluation


class View(ABC):
    """Works on a scale of its own, on which the front runs from about 0 to 1.

    A subclass fits its model and calls `_judge`. That leaves a verdict on each of the designs
    `tried`: its `mean` and `variance`, and the weight `own` that its own samples have in them.
    """

    caution: float  # standard errors by which a design is taken to be worse than it seems
    margin: float  # standard errors by which a returned design must seem to meet its limits
    hope: float  # standard errors by which a design may be better than it seems, for a spare place
    boast: float  # how many times larger than the model claims its errors on the front tend to be
    blurs: bool  # whether a lead within the errors is left out of the frame
    limits: Array
    noise: Array

    def __init__(self, rng: np.random.Generator, aim: Aim, samples: Samples) -> None:
        self.rng, self.aim, self.region = rng, aim, aim.region
        self.samples = samples.rows(samples.successes > 0)
        self.exact = samples.exact()
        self.suspected = np.zeros(len(self.exact))  # variance that only widens the error bars
        self.failed = samples.x[samples.successes == 0][-500:]
        self.cliffs = samples.cliffs()[: aim.objectives]

    @abstractmethod
    def predict(self, x: Array, joint: bool = False) -> tuple[Array, Array]:
        """Means and variances, (designs, outputs), or if `joint` a covariance for each output."""

    @abstractmethod
    def unscale(self, y: Array) -> tuple[Array, Array]:
        """Values in the problem's units, and how many of those a step on our scale makes."""

    @abstractmethod
    def _doubt(self, x: Array) -> Array:
        """The variance about the model of designs that are not yet tried; inf if hopeless."""

    def _noise_at(self, y: Array) -> Array:
        """The variance of one evaluation of designs whose means are `y`."""
        return np.broadcast_to(self.noise, y.shape)

    def _judge(self, rows: Array, mean: Array, variance: Array, own: Array, floor: Array) -> None:
        self.tried, self.own = self.samples.rows(rows), own
        self.mean, self.variance = mean, variance * ~self.exact
        self.floor = floor[: self.aim.objectives]
        self.front, self.verdicts = self._best(self.mean, self.variance, self.tried.eligible, 0)
        error = np.sqrt(self.variance[self.front, : self.aim.objectives])
        self.low, self.extent = self._frame(self.verdicts, error)
        self.width = self._widened(self.extent)

    def _frame(self, verdicts: Array, error: Array) -> tuple[Array, Array]:
        """What lies beyond a cliff may be returned, but must not set the scale of the search."""
        values = np.zeros((len(verdicts), len(self.exact)))
        values[:, : self.aim.objectives] = verdicts
        before = (self.unscale(values)[0][:, : self.aim.objectives] <= self.cliffs).all(axis=1)
        before |= ~before.any()
        return frame(verdicts[before], self.floor, error[before] * self.blurs)

    def _best(
        self, mean: Array, variance: Array, eligible: Array, margin: float
    ) -> tuple[Array, Array]:
        """The non-dominated rows among those within the limits, or else the nearest row."""
        error, m = np.sqrt(variance), self.aim.objectives
        for safety in dict.fromkeys([margin, margin / 2, 0]):
            excess = self.aim.excess(mean, safety * error, self.limits).sum(axis=1)
            excess[~eligible] = np.inf
            if excess.min() == 0:
                break
        rows = np.flatnonzero(excess == excess.min())
        verdicts = (mean + self.caution * error)[rows, :m]
        kept = nondominated(verdicts)
        return rows[kept], verdicts[kept]

    def best(self, size: int) -> Array:
        """The rows of `tried` that make the whole front, at most `size` of them."""
        error = np.sqrt(self.variance[self.front, : self.aim.objectives])
        y = (self.verdicts - self.low) / self.width
        return self.front[whole_front(y, error / self.width, size)]

    def _widened(self, extent: Array, deviations: float = NARROWEST) -> Array:
        return widened(extent, np.sqrt(self.noise[: self.aim.objectives]), deviations)

    def merit(self, y: Array, margin: Array | float = 0) -> Array:
        """Objectives in the front's frame, and far behind it if a limit is broken."""
        merit = (y[:, : self.aim.objectives] - self.low) / self.width
        if np.isfinite(self.limits).any():
            excess = self.aim.excess(y, margin, self.limits).sum(axis=1, keepdims=True)
            merit = merit + HOPELESS * (excess + 0.1 * (excess > 0))
        return merit

    def _promise(self, x: Array, caution: float, margin: float) -> Array:
        mean, variance = self.predict(x)
        doubt = self._doubt(x)
        hopeless = np.isinf(doubt[:, 0]) | self._fails(x)
        error = np.sqrt(variance + np.where(hopeless[:, None], 0, doubt))
        shift = caution * error * (np.arange(mean.shape[1]) < self.aim.objectives)
        return self.merit(mean + shift, margin * error) + HOPELESS**2 * hopeless[:, None]

    def _fails(self, x: Array) -> Array:
        """Whether the nearest design tried is one that has only ever failed."""
        if not len(self.failed):
            return np.zeros(len(x), bool)
        u, groups = self.region.embed(x), (self.failed, self.samples.x[-1000:])
        bad, good = (nearest(u, self.region.embed(g)) for g in groups)
        return bad < good

    def evolve(
        self, x: Array, radius: Array, generations: int, caution: float, margin: float = 0
    ) -> Array:
        """Evolve a front from the designs `x` on the model, which costs no evaluations."""
        rng, y = self.rng, self._promise(x, caution, margin)
        for _ in range(generations):
            kept = champions(y, RAYS)
            steps = radius * np.exp(rng.uniform(*CHILD_STEPS, (sum(CHILDREN), 1)))
            short, long = np.split(steps, CHILDREN[:1])
            shaken = self.region.shake(rng, x[rng.choice(kept, len(short))], short / 2)
            bred = self.region.breed(rng, x[rng.choice(kept, (2, len(long)))], long)
            children = np.vstack([shaken, bred])
            x = np.vstack([x[kept], children])
            y = np.vstack([y[kept], self._promise(children, caution, margin)])
        return x[champions(y, RAYS)]

    @abstractmethod
    def proposals(self, margin: float) -> Array:
        """Designs on the model's own front."""

    def forecast(self, size: int) -> Forecast:
        """The designs to confirm, in order along the front."""
        x, mean, variance, own, eligible = self._candidates()
        error, margin, m = np.sqrt(variance), self.margin, self.aim.objectives
        rows, verdicts = self._best(mean, variance, eligible, margin)
        low, extent = self._frame(verdicts, error[rows, :m])
        width = self._widened(extent, SOUGHT)
        hedge = self.best(int(HEDGE * size)) if HEDGE * size >= 1 else rows[:0]
        behind = -leads(self.merit(mean[hedge]), self.merit(mean[rows]))
        hedge = np.setdiff1d(hedge[behind > LEAP], rows)
        y = (verdicts - low) / width
        rows = np.r_[rows[whole_front(y, error[rows, :m] / width, size - len(hedge))], hedge]
        if m > 1:  # spare places go to designs that may well be on the front
            safe = eligible & ~self.aim.excess(mean, margin * error, self.limits).any(axis=1)
            others, y = np.setdiff1d(np.flatnonzero(safe), rows), (mean[:, :m] - low) / width
            lead = self._hoped_leads(y[others], (error * (own < 1))[others, :m] / width, y[rows])
            order = np.argsort(-lead.round(9), kind="stable")[: size - len(rows)]
            rows = np.r_[rows, others[order[lead[order] > 1e-9]]]
            rows = rows[np.argsort(y[rows, 0].round(9), kind="stable")]
        borrowed = (1 - own[rows]).T
        covariance = self.predict(x[rows], joint=True)[1] * borrowed[:, None] * borrowed[:, :, None]
        for k, part in enumerate(covariance):
            unseen = self.suspected[k] * borrowed[k] ** 2
            np.fill_diagonal(part, np.maximum(variance[rows, k], part.diagonal()) + unseen)
        values, slope = self.unscale(mean[rows])
        covariance *= self.boast**2 * slope.T[:, None] * slope.T[:, :, None]
        return Forecast(x[rows], values, covariance, self._noise_at(mean[rows]) * slope**2)

    def _hoped_leads(self, y: Array, error: Array, front: Array) -> Array:
        """How far each point may stick out of `front`: among few designs, in any direction."""
        if self.region.size > FEW:
            return leads(y - self.hope * error, front)
        return (front - (y - HOPE_FEW * error)[:, None]).max(axis=2).min(axis=1)

    def _candidates(self) -> list[Array]:
        """The designs tried and the model's proposals, with the verdicts on them."""
        tried = [self.tried.x, self.mean, self.variance, self.own, self.tried.eligible]
        # Only an evaluation gives an exact output's value, or shows that a design does not fail.
        if (self.samples.steady().any() or len(self.failed)) and self.tried.eligible.any():
            return tried
        x = np.unique(self.proposals(self.margin), axis=0)
        x = x[positions(x, self.samples.x) < 0]
        if not len(x):
            return tried
        mean, variance = self.predict(x)
        variance += np.nan_to_num(self._doubt(x), posinf=HOPELESS)
        new = x, mean, variance, np.zeros_like(mean), np.ones(len(x), bool)
        return [np.concatenate(pair) for pair in zip(tried, new, strict=True)]
