"""The view of the whole box: a Gaussian process for each output, and the designs to try next."""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import cholesky
from noisyfront.algorithms.pooled.designs import FEW, positions
from noisyfront.algorithms.pooled.process import EARLY, THOROUGH, USUAL, Observed, Process
from noisyfront.algorithms.pooled.samples import FAR, Samples
from noisyfront.algorithms.pooled.selecting import first_frame, nondominated, volumes
from noisyfront.algorithms.pooled.view import SOUGHT, Aim, View

MOST_DESIGNS = 2500  # the latest, which keeps the cost of a round bounded
KNEE = 1.5  # spans of the front beyond which values are compressed...
UNBENT = 0.3  # ...but never this share of the designs
CLEAR = 15.0  # ...nor what lies within so many standard deviations of the noise
BLUR = 0.1  # of a value's distance beyond the knee: the error that the model may make there
RADIUS = 0.15  # of the steps on the model, as a share of a variable's range
PICKS = 24  # designs a round; a larger batch samples each several times
STARTS = (200, 100)  # scattered designs that start a batch's search, and the answer's: more see far
LEADERS = (50, 100)  # and designs from the front: more cover it better, and cost time
NEARBY = 150  # candidates around the leaders: more refine sooner, and each draw costs their square
NEARBY_STEPS = (-1.7, -0.6)  # their steps, as powers of ten: longer explore, and shorter refine
REDRAWN = 25  # early candidates far along one variable: more reach a lost end sooner, and cost time
REPEATS = 0.1  # of a batch, for designs tried before: they tell noise from roughness
WIDER = 1.25  # times the front's span, which the search aims at, so that its ends can grow
GENERATIONS = (3, 12)  # of the search on the model, for a batch and for the answer
OPTIMISM = 1.0  # standard errors by which a design is taken to be better, when seeking candidates
WELL_SAMPLED = 6  # samples that keep a design in the model, however old: fewer crowd out the new
MOST_FREEDOM = 10  # that one design's repeats count for: more lets a few designs set the noise
STRAIGHT = 0.7  # of the gauge's slope, below which repeats tell nothing of the noise at the front
UNEVEN = 0.6  # a process's tilt beyond which its noise is uneven: less finds it so by chance
GROWTH = 1.15  # of the data, between tunings of the processes


class Gauge(NamedTuple):
    """A scale that reads 0 at `low` and 1 at `high`: linear from -1 to 1, and logarithmic beyond.

    A design far from the front is then merely bad, and its value cannot bend the model.
    """

    low: Array
    high: Array

    def scale(self, f: Array) -> tuple[Array, Array]:
        """Readings, and how many of them one of the problem's units makes."""
        y = (f - self.low) / (self.high - self.low)
        over, under = (y - 1).clip(0), (-y - 1).clip(0)
        slope = 1 / ((self.high - self.low) * (1 + over + under))
        return y.clip(-1, 1) + np.log1p(over) - np.log1p(under), slope

    def unscale(self, y: Array) -> tuple[Array, Array]:
        over, under = np.expm1((y - 1).clip(0, 200)), np.expm1((-y - 1).clip(0, 200))
        span = self.high - self.low
        return self.low + span * (y.clip(-1, 1) + over - under), span * (1 + over + under)


class Memory(NamedTuple):
    """What one survey hands to the next."""

    low: Array  # the frame of the front, in the problem's units
    span: Array
    deviation: Array  # of the noise
    processes: list[Process]
    gauge: Gauge  # of their values
    tuned_at: int  # evaluations


class Survey(View):
    """`last` is the survey before, whose tuning and frame this one starts from.

    A `final` one is to give the answer, and takes more care.
    """

    caution, margin, hope, boast, blurs = 0.5, 2.2, 1.0, 1.0, False

    def __init__(
        self,
        rng: np.random.Generator,
        aim: Aim,
        samples: Samples,
        last: Memory | None,
        final: bool = False,
    ) -> None:
        super().__init__(rng, aim, samples)
        order = np.argsort(self.samples.successes >= WELL_SAMPLED, kind="stable")
        rows = order[-MOST_DESIGNS:]
        seen, m = self.samples.rows(rows), aim.objectives
        before = np.flatnonzero((seen.mean[:, :m] <= self.cliffs).all(axis=1))
        ordinary = seen.rows(before) if len(before) else seen
        last = last or _first_memory(ordinary, m)
        grain = ordinary.grain()
        self.gauge = _gauge(aim, ordinary, last, grain)
        finite = np.isfinite(aim.limits)
        self.limits = np.where(
            finite, self.gauge.scale((np.where(finite, aim.limits, 0)).T)[0].T, aim.limits
        )

        y, slope = self.gauge.scale(seen.mean)
        count, u = seen.successes[:, None], self.region.embed(seen.x)
        own = seen.own_variance() * slope**2 / count
        blur = (BLUR * (np.abs(y) - 1).clip(0)) ** 2
        unit = slope * (self.gauge.high - self.gauge.low)
        share, freedom = (own == 0) / count, (count - 1).clip(max=MOST_FREEDOM) * (unit > STRAIGHT)
        freedom *= grain == 0  # a few repeats of a 0 or 1 often agree, however noisy it is
        squares = np.where(own > 0, own * count, seen.squares * slope**2 / (count - 1).clip(1))
        level = np.tile(y.mean(axis=0), (len(y), 1))
        tunings: list[Array | None] = [None] * y.shape[1]
        if last.processes:
            guess = np.transpose([process.mean(u) for process in last.processes])
            level = self.gauge.scale(last.gauge.unscale(guess)[0])[0]
            tunings = [process.tuning for process in last.processes]
        columns = y, own + blur, share, freedom, squares * freedom, level
        tune = count.sum() >= GROWTH * last.tuned_at
        effort = USUAL if tune else USUAL._replace(steps=0)
        effort = THOROUGH if final and len(y) > THOROUGH.pivots else effort
        self.processes = [
            Process(Observed(u, *(c[:, k] for c in columns)), self.region.owner, tuning, effort)
            for k, tuning in enumerate(tunings)
        ]
        self.roughness = np.array([process.roughness for process in self.processes])
        self.suspected = np.array([process.suspected for process in self.processes])
        self.noise = np.array([process.noise for process in self.processes]) * ~self.exact

        fitted, unsure = self.predict(seen.x)
        noise = own + share * self._noise_at(fitted)
        # A well-sampled design that the model misses by far is believed.
        doubt = np.maximum(self.roughness + blur, (own > 0) * ((y - fitted) ** 2 / FAR**2 - noise))
        weight = np.where(self.exact, 1, doubt / (doubt + noise))
        variance = weight * noise + (1 - weight) ** 2 * unsure
        floor = np.maximum(0.5 * np.sqrt(self.noise), 1e-9)
        floor[:m] = np.maximum(floor[:m], last.span / (self.gauge.high - self.gauge.low)[:m] / 2)
        self._judge(rows, fitted + weight * (y - fitted), variance, weight, floor)

        corners = np.zeros((2, y.shape[1]))
        corners[:, :m] = self.low, self.low + self.extent
        low, high = self.unscale(corners)[0][:, :m]
        deviation = np.sqrt(self.noise) * (self.gauge.high - self.gauge.low)
        tuned_at = count.sum() if tune else last.tuned_at
        self.memory = Memory(low, high - low, deviation, self.processes, self.gauge, tuned_at)
        self.width = self._widened(WIDER * self.extent, SOUGHT)

    def predict(self, x: Array, joint: bool = False) -> tuple[Array, Array]:
        u = self.region.embed(x)
        means, variances = zip(*(p.predict(u, joint) for p in self.processes), strict=True)
        return np.transpose(means), np.array(variances) if joint else np.transpose(variances)

    def unscale(self, y: Array) -> tuple[Array, Array]:
        return self.gauge.unscale(y)

    def _noise_at(self, y: Array) -> Array:
        noises = [p.noise_at(column) for p, column in zip(self.processes, y.T, strict=True)]
        return np.transpose(noises) * ~self.exact

    def finds_noise_uneven(self) -> bool:
        tilts = np.array([process.tuning[-1] for process in self.processes])
        return bool((np.abs(tilts) * ~self.exact > UNEVEN).any())

    def _doubt(self, x: Array) -> Array:
        return np.tile(self.roughness, (len(x), 1))

    def _leaders(self, size: int) -> Array:
        rows = self.best(size)
        rows = rows[self.tried.eligible[rows]]
        return self.tried.x[rows] if len(rows) else self.region.scatter(self.rng, size)

    def proposals(self, margin: float) -> Array:
        start = np.vstack([self._leaders(LEADERS[1]), self.region.scatter(self.rng, STARTS[1])])
        return self.evolve(start, np.full(1, RADIUS), GENERATIONS[1], self.caution, margin)

    def batch(self, count: int, out: Array) -> Array:
        """`count` rows to evaluate, given that the designs `out` are being evaluated."""
        rng, all_exact = self.rng, self.exact.all()
        repeats = 0 if all_exact else int(REPEATS * count + rng.random())
        if not all_exact and self.samples.successes.max() == 1:
            repeats = max(repeats, count > 1)
        picks = min(count - repeats, PICKS * (4 if all_exact else 1))
        new = self._sample_gains(picks, np.unique(out, axis=0)[:100])
        gains = new[np.arange(len(new) * (count - repeats) // max(picks, 1)) % max(len(new), 1)]
        return np.vstack([gains, self._neediest(count - len(gains), out)])

    def _sample_gains(self, picks: int, out: Array) -> Array:
        """Thompson sampling: each pick adds most hypervolume in one draw from the model."""
        rng, region, leaders = self.rng, self.region, self._leaders(LEADERS[0])
        start = np.vstack([leaders, region.scatter(rng, STARTS[0])])
        hopes = self.evolve(start, np.full(1, RADIUS), GENERATIONS[0], -OPTIMISM, -OPTIMISM)
        steps = 10 ** rng.uniform(*NEARBY_STEPS, (NEARBY, 1))
        near = region.shake(rng, rng.choice(leaders, len(steps)), steps)
        if len(self.samples.x) <= EARLY:
            near = np.vstack([near, region.redraw(rng, rng.choice(leaders, REDRAWN))])
        near = near[~self._fails(near)]
        x = np.vstack([leaders, out, hopes, near])
        mean, covariances = self.predict(x, joint=True)
        draws = np.stack(
            [_root(c) @ rng.standard_normal((len(x), picks)) for c in covariances], axis=-1
        )
        taken = list(range(len(leaders) + len(out)))
        for draw in draws.swapaxes(0, 1):
            merit = self.merit(mean + draw)
            volume = volumes(merit, 48 * (merit.shape[1] - 1))
            gain = (volume - volume[taken].max(axis=0)).clip(0).sum(axis=1)
            if gain.any():
                taken.append(int(gain.argmax()))
            elif not volume.any() or region.size > FEW:
                merit[taken] = np.inf
                taken.append(int(merit.max(axis=1).argmin()))
        return x[taken[len(leaders) + len(out) :]]

    def _neediest(self, count: int, out: Array) -> Array:
        """Designs that may be on the front, the ends included, the least sampled most often."""
        error, m = np.sqrt(self.variance), self.aim.objectives
        within = self.aim.excess(self.mean, -error, self.limits).sum(axis=1) == 0
        rows = np.flatnonzero(within & self.tried.eligible)
        hoped = rows[nondominated((self.mean - error)[rows, :m])] if len(rows) else rows
        rows = np.union1d(hoped, self.front)
        rows = self.rng.permutation(rows[self.tried.eligible[rows]])
        if not len(rows):
            return self.region.scatter(self.rng, count)
        x, have = self.tried.x[rows], self.tried.successes[rows]
        have = have + np.bincount(positions(out, x) + 1, minlength=len(x) + 1)[1:]
        turns = np.argsort((have[:, None] + np.arange(count)).ravel(), kind="stable")[:count]
        return x[turns // max(count, 1)]


def _first_memory(seen: Samples, objectives: int) -> Memory:
    f = seen.mean[:, :objectives]
    return Memory(*first_frame(f), seen.deviation(), [], Gauge(f[0], f[0]), 0)


def _gauge(aim: Aim, seen: Samples, last: Memory, grain: Array) -> Gauge:
    """Linear over the front and somewhat behind it, or for a limited output around its limits.

    It is always so over an output's `grain`: to compress an event would understate its risk.
    """
    m, f = aim.objectives, seen.mean
    low, high = np.empty((2, f.shape[1]))
    low[:m] = np.maximum(last.low, f[:, :m].min(axis=0))  # a model may overshoot a steep valley
    high[:m] = np.maximum(low[:m] + KNEE * last.span, np.quantile(f[:, :m], UNBENT, axis=0))
    high[:m] = np.maximum(high[:m], low[:m] + CLEAR * last.deviation[:m])
    for k in range(m, f.shape[1]):
        ends = aim.limits[k, np.isfinite(aim.limits[k])]
        reach = max(np.median(np.abs(f[:, k, None] - ends).min(axis=1)), 4 * last.deviation[k])
        low[k], high[k] = ends.min(), ends.max() + reach
    high = np.maximum(high, low + grain)
    least = 1e-9 * np.abs(low) + 1e-100
    return Gauge(low, low + np.where(high - low > least, high - low, np.ptp(f, axis=0) + least))


def _root(covariance: Array) -> Array:
    return cholesky(covariance, 1e-6 * np.abs(covariance.diagonal()).max() + 1e-30)
