"""The model of all the outputs, and its posterior at any designs."""

from functools import partial
from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import draws, squared_distances
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.front import Aim, Frame, middle, nondominated
from noisyfront.algorithms.pooled.links import Link, links_for
from noisyfront.algorithms.pooled.process import Fitting, Process, spread_and_latest
from noisyfront.algorithms.pooled.samples import Samples

RELINK, RETUNE = 1.8, 1.15  # growth of the data between choices of the links, and between tunings


class Posterior(NamedTuple):
    """What is believed of the outputs' means at designs `x`, on the scales of the links."""

    links: list[Link]
    x: Array
    eta: Array  # (designs, outputs)
    error: Array
    covariance: Array | None = None  # (outputs, designs, designs), if they are to be drawn jointly

    def rows(self, rows: Array) -> "Posterior":
        joint = None if self.covariance is None else self.covariance[:, rows][:, :, rows]
        return Posterior(self.links, self.x[rows], self.eta[rows], self.error[rows], joint)

    def mean(self, errors: float = 0) -> Array:
        """In the problem's units, so many standard errors above the estimate."""
        return self._natural(self.eta + errors * self.error)

    def stderr(self) -> Array:
        slopes = [link.slope(eta) for link, eta in zip(self.links, self.eta.T, strict=True)]
        return self.error * np.transpose(slopes)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """(count, designs, outputs) possible truths, in the problem's units."""
        assert self.covariance is not None
        misses = np.stack([draws(rng, part, count) for part in self.covariance], axis=-1)
        return self._natural(self.eta + misses)

    def _natural(self, eta: Array) -> Array:
        return np.stack([link.mean(eta[..., k]) for k, link in enumerate(self.links)], axis=-1)


class Surrogate:
    """A process for each output, fitted to the window of designs that matter most.

    `last` is the surrogate before, whose links, hyperparameters and front this one starts from.
    With `whole`, all of the box matters alike.
    """

    def __init__(
        self, aim: Aim, samples: Samples, last: "Surrogate | None" = None, whole: bool = False
    ) -> None:
        self.aim, self.failed = aim, samples.x[samples.count == 0][-tuned.WINDOW :]
        samples = samples.rows(samples.count > 0)
        self.steady, runs = samples.steady(), samples.count.sum()
        self.samples = seen = samples.rows(_window(samples, whole))
        self.relinked = runs if not last or runs >= RELINK * last.relinked else last.relinked
        self.retuned = runs if not last or whole or runs >= RETUNE * last.retuned else last.retuned
        self.units = np.subtract(*np.quantile(seen.mean, [0.75, 0.25], axis=0)) + _tiny(seen.mean)

        self.processes: list[Process] = []
        for k, (low, high) in enumerate(self._ranges(last, whole)):
            links = links_for(
                np.r_[samples.least[:, k], samples.most[:, k]], low, high, self.steady[k]
            )
            before = last.processes[k] if last else None
            choose = self.relinked == runs and not (last and whole)
            self.processes.append(self._fit(k, links, before, choose, self.retuned == runs))

        x = np.unique(seen.x[aim.region.holds(seen.x)], axis=0)  # earlier data may lie outside
        spare = aim.region.latin_hypercube(np.random.default_rng(0), tuned.PICKS)
        self.tried = self.posterior(x if len(x) else spare)
        self.leaders = self.tried.rows(self.best(self.tried, 0))
        self.frame = self._frame()

    def posterior(self, x: Array, joint: bool = False) -> Posterior:
        u, own = self.aim.region.embed(x), positions(x, self._new())
        etas, variances = zip(*(p.predict(u, own, joint) for p in self.processes), strict=True)
        covariance = np.array(variances) if joint else None
        variance = np.diagonal(variances, axis1=1, axis2=2) if joint else np.array(variances)
        links = [process.link for process in self.processes]
        return Posterior(links, x, np.transpose(etas), np.sqrt(variance.T.clip(0)), covariance)

    def excess(self, at: Posterior, margin: float) -> Array:
        """How far outside the limits each design may be, within `margin` standard errors."""
        return self.aim.excess(at.mean(-margin), at.mean(margin), self.units)

    def best(self, at: Posterior, margin: float, caution: float = tuned.CAUTION) -> Array:
        """The undominated rows among those within the limits, or else the nearest row."""
        for safety in dict.fromkeys([margin, margin / 2, 0]):
            if (excess := self.excess(at, safety)).min() == 0:
                break
        rows = np.flatnonzero(excess == excess.min())
        return rows[nondominated(at.mean(caution)[rows, : self.aim.objectives])]

    def fails(self, x: Array) -> Array:
        """Whether the nearest design tried is one that has only ever failed."""
        if not len(self.failed):
            return np.zeros(len(x), bool)
        embed, groups = self.aim.region.embed, (self.failed, self.samples.x)
        bad, good = (squared_distances(embed(x), embed(group)).min(axis=1) for group in groups)
        return bad < good

    def deviation(self, at: Posterior) -> Array:
        """(designs, outputs): the standard deviation of one run, on the scales of the links."""
        u, pairs = self.aim.region.embed(at.x), zip(self.processes, at.eta.T, strict=True)
        return np.sqrt(np.transpose([process.run_variance(u, eta) for process, eta in pairs]))

    def _fit(
        self, k: int, links: list[Link], before: Process | None, choose: bool, tune: bool
    ) -> Process:
        """`choose` lets the evidence decide the link anew, and then the scale of the variables."""
        fitting = partial(Fitting, self.aim.region, self.samples, k)
        same = [link for link in links if before and link.kind == before.link.kind]
        logarithmic = bool(before and (before.ratios > 1).any())
        if before and same and not choose:
            return fitting(same[0], logarithmic).fit(before.logs, before, tune)
        best = max((fitting(link, logarithmic) for link in links), key=Fitting.score)
        if self.aim.region.ratios.max() > 2:
            best = max(best, fitting(best.link, not logarithmic), key=Fitting.score)
        logs = best.evidence[1]
        return best.fit(logs, before if best.link in same else best.fit(logs, None, False), True)

    def _new(self) -> Array:
        """The window's designs, with NaN for earlier data, whose nuggets may not be today's."""
        return np.where(self.samples.earlier[:, None], np.nan, self.samples.x)

    def _frame(self) -> Frame:
        """Noise hides a front's slow ends, so the frame leaves room for them."""
        m, front = self.aim.objectives, self.leaders
        sound = (front.mean()[:, :m] <= self.samples.cliffs()[:m]).all(axis=1)
        front = front.rows(sound | ~sound.any())
        deviation = self.deviation(front)
        self.noise = np.median(front._replace(error=deviation).stderr(), axis=0) * ~self.steady
        floor = np.median(deviation, axis=0) / 2 + 1e-9
        f = front.mean()[middle(front.eta[:, :m], floor[:m]), :m]
        span = np.maximum(np.ptp(f, axis=0), _tiny(f))
        room = np.maximum(tuned.ROOM[0] * span, tuned.ROOM[1] * self.noise[:m])
        room = np.where(np.ptp(f, axis=0) > 0, room, np.maximum(room, self.units[:m]))
        return Frame(f.min(axis=0), span, 1.1 * room)

    def _ranges(self, last: "Surrogate | None", whole: bool) -> Array:
        """(outputs, 2): where each must be modelled well. That is near the front, or its limits."""
        f, m, cliffs = self.samples.mean, self.aim.objectives, self.samples.cliffs()
        f = np.minimum(f, cliffs)
        low, high = f.min(axis=0), f.max(axis=0)
        if last and not whole:
            share, clear = tuned.UNBENT[0], tuned.UNBENT[1] * last.noise
            ideal = np.maximum(last.frame.ideal, low[:m])
            ends = [ideal + tuned.KNEE * last.frame.span, ideal + clear[:m]]
            high[:m] = np.max([*ends, np.quantile(f[:, :m], share, axis=0)], axis=0)
            low[:m] = 2 * ideal - high[:m]
            for k, limits in list(enumerate(self.aim.limits))[m:]:
                ends = limits[np.isfinite(limits)]
                reach = max(np.median(np.abs(f[:, k, None] - ends).min(axis=1)), clear[k])
                low[k], high[k] = ends.min() - reach, ends.max() + reach
        return np.column_stack([low, np.maximum(high, low + 1e3 * _tiny(f))])


def _window(samples: Samples, whole: bool) -> Array:
    """The designs with several replications, and the latest; for the whole box, others too."""
    order = np.argsort(samples.count >= tuned.ENOUGH / 2, kind="stable")
    if whole:
        first = np.arange(min(len(order), tuned.WINDOW // 4))
        return np.union1d(first, order[spread_and_latest(len(order), tuned.WINDOW)])
    return order[-tuned.WINDOW :]


def _tiny(f: Array) -> Array:
    return 1e-12 * np.abs(f).min(axis=0) + 1e-100
