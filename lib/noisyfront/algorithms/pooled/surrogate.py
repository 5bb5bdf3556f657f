"""The model of all the outputs, and its posterior at any designs."""

from functools import partial
from operator import itemgetter

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import squared_distances
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.evidence import Evidence
from noisyfront.algorithms.pooled.front import Aim, Frame, middle, nondominated
from noisyfront.algorithms.pooled.links import Link, links_for
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.process import Fitting, Process, finer, spread_and_latest
from noisyfront.algorithms.pooled.samples import Samples

Judged = tuple[float, Array, Fitting]  # the evidence for a fitting, and its hyperparameters


class Surrogate:
    """A process for each output, fitted to the window of designs that matter most.

    `last` is the surrogate before, whose links, hyperparameters and front this one starts from.
    With `whole`, all of the box matters alike.
    """

    fits: int  # in this run, this one included
    leaders: Posterior  # the best designs tried
    noise: Array  # the deviation of one run of those

    def __init__(
        self, aim: Aim, evidence: Evidence, last: "Surrogate | None" = None, whole: bool = False
    ) -> None:
        self.aim = aim
        self.evidence = evidence
        samples = evidence.samples.rows(evidence.samples.count > 0)
        self.steady = samples.steady()
        self.fits = last.fits + 1 if last else 1
        self.samples = seen = samples.rows(_window(samples, whole))
        self.penalised = seen.penalised()[:, : aim.objectives].any(axis=1)
        self.units = np.subtract(*np.quantile(seen.mean, [0.75, 0.25], axis=0)) + _tiny(seen.mean)
        for tail in evidence.tails:
            self.units[tail.output] += tail.largest / tail.count.sum()

        self.processes: list[Process] = []
        for k, (low, high) in enumerate(self._ranges(last, whole)):
            values = np.r_[samples.least[:, k], samples.most[:, k]]
            links = links_for(values, low, high, events=not self.has_tail(k))
            if last and np.abs(last.leaders.ordinary()[:, k]).min() < last.noise[k]:
                links = links[1:] or links  # even noise would have crossed zero by now
            before = last.processes[k] if last else None
            choose = self.fits.bit_count() == 1 and not (last and whole)  # fits 1, 2, 4, 8...
            self.processes.append(self._fit(k, links, before, choose))

        self.steady &= [not process.link.binary for process in self.processes]  # it may be by luck
        x = np.unique(seen.x[aim.region.holds(seen.x)], axis=0)  # earlier data may lie outside
        spare = aim.region.latin_hypercube(np.random.default_rng(0), tuned.PICKS)
        self.tried = self.posterior(x if len(x) else spare)
        self.leaders = self.tried.rows(self.best(self.tried, 0))
        self.frame = self._frame()
        self.front: Array = last.front if last else x[:0]  # the model's own, as last evolved

    def posterior(self, x: Array, joint: bool = False) -> Posterior:
        u = self.aim.region.embed(x)
        own = positions(x, self._new())
        etas, variances = zip(*(p.predict(u, own, joint) for p in self.processes), strict=True)
        covariance = np.array(variances) if joint else None
        variance = np.diagonal(variances, axis1=1, axis2=2) if joint else np.array(variances)
        links = [process.link for process in self.processes]
        error = np.sqrt(variance.T.clip(0))
        return Posterior(links, x, np.transpose(etas), error, covariance, self.evidence.loads(x))

    def turns_on_tails(self) -> bool:
        """Whether some tail adds more variance than the ordinary noise, at the best designs."""
        return any(
            load.tail.size * np.abs(load.mean()).mean() > self.noise[load.tail.output] ** 2
            for load in self.leaders.loads
        )

    def has_tail(self, k: int) -> bool:
        return any(tail.output == k for tail in self.evidence.tails)

    def excess(self, at: Posterior, margin: float) -> Array:
        """How far outside the limits each design may be, within `margin` standard errors.

        Failing more often than need be counts as breaking a limit.
        """
        unreliable = self.evidence.failures.excess(self.aim.region.embed(at.x))
        if not np.isfinite(self.aim.limits).any():
            return unreliable
        return unreliable + self.aim.excess(at.mean(-margin), at.mean(margin), self.units)

    def best(self, at: Posterior, margin: float, caution: float = tuned.CAUTION) -> Array:
        """The undominated rows among those within the limits, or else the nearest row."""
        for safety in dict.fromkeys([margin, margin / 2, 0]):
            if (excess := self.excess(at, safety)).min() == 0:
                break
        rows = np.flatnonzero(excess == excess.min())
        return rows[nondominated(at.mean(caution)[rows, : self.aim.objectives])]

    def fails(self, x: Array) -> Array:
        """Whether it is unreliable, or the nearest design tried is hopeless or beyond a cliff."""
        embed = self.aim.region.embed
        tried = self.samples.x
        unreliable = self.evidence.failures.excess(embed(x)) > 0
        groups = np.vstack([self.evidence.hopeless, tried[self.penalised]]), tried[~self.penalised]
        if not (len(groups[0]) and len(groups[1])):
            return unreliable
        bad, good = (squared_distances(embed(x), embed(group)).min(axis=1) for group in groups)
        return unreliable | (bad < good)

    def deviation(self, at: Posterior) -> Array:
        """(designs, outputs): the standard deviation of one run, on the scales of the links."""
        u = self.aim.region.embed(at.x)
        pairs = zip(self.processes, at.eta.T, strict=True)
        return np.sqrt(np.transpose([process.run_variance(u, eta) for process, eta in pairs]))

    def _fit(self, k: int, links: list[Link], before: Process | None, choose: bool) -> Process:
        """`choose` lets the evidence decide the link anew, and then the scales of the variables."""
        region = self.aim.region
        fitting = partial(Fitting, region, self.samples, k)
        same = [link for link in links if before and link.kind == before.link.kind]
        straight = np.ones(len(region.owner))
        bends = (tuned.BEND, 1 / tuned.BEND)
        ratios = before.ratios if before else straight
        if before and same and not choose:
            return fitting(same[0], ratios).fit(before.logs, before)

        def judged(link: Link, ratios: Array, start: Array | None = None) -> Judged:
            option = fitting(link, ratios)
            evidence, logs = option.evidence(start)
            twists = (link.kind != "plain") + np.isin(ratios, bends).sum()
            return evidence - tuned.PLAIN * twists, logs, option

        best = max((judged(link, ratios) for link in links), key=itemgetter(0))
        options = [best]
        link = best[2].link
        logs = best[1]
        scales = (straight, region.ratios) if region.ratios.max() > 2 else (straight,)
        options += [judged(link, other) for other in scales if (other != ratios).any()]
        shortest = logs[: region.variables].argmin()
        steepest = (region.owner == shortest) & ~region.unordered[shortest]
        for bend in bends:
            options.append(judged(link, np.where(steepest, bend, ratios), logs))
        if len(self.samples.x) <= tuned.WINDOW[1]:  # more designs show short waves by themselves
            options.append(judged(link, ratios, finer(logs)))
        _, logs, chosen = max(options, key=itemgetter(0))
        return chosen.fit(logs, before if link in same else chosen.fit(logs, None))

    def _new(self) -> Array:
        """The window's designs, with NaN for earlier data, whose nuggets may not be today's."""
        return np.where(self.samples.earlier[:, None], np.nan, self.samples.x)

    def _frame(self) -> Frame:
        """Noise hides a front's slow ends, so the frame leaves room for them."""
        m = self.aim.objectives
        front = self.leaders
        sound = positions(front.x, self.samples.x[self.penalised]) < 0
        front = front.rows(sound | ~sound.any())
        deviation = self.deviation(front)
        self.noise = np.median(deviation * front.slopes(), axis=0) * ~self.steady
        floor = np.median(deviation, axis=0) / 2 + 1e-9
        f = front.mean()[:, :m]
        eta = front.eta[:, :m]
        f = f[middle(eta + (f - front.ordinary()[:, :m]) / front.slopes()[:, :m], floor[:m])]
        span = np.maximum(np.ptp(f, axis=0), _tiny(f))
        room = np.maximum(tuned.ROOM[0] * span, tuned.ROOM[1] * self.noise[:m])
        room = np.where(np.ptp(f, axis=0) > 0, room, np.maximum(room, self.units[:m]))
        return Frame(f.min(axis=0), span, 1.1 * room)

    def _ranges(self, last: "Surrogate | None", whole: bool) -> Array:
        """(outputs, 2): where each must be modelled well. That is near the front, or its limits."""
        f = self.samples.mean
        m = self.aim.objectives
        cliffs = self.samples.cliffs()
        f = np.minimum(f, cliffs)
        low, high = f.min(axis=0), f.max(axis=0)
        if last and not whole:
            spans, share, deviations = tuned.KNEE
            clear = deviations * last.noise
            ideal = np.maximum(last.frame.ideal, low[:m])
            ends = [ideal + spans * last.frame.span, ideal + clear[:m]]
            high[:m] = np.max([*ends, np.quantile(f[:, :m], share, axis=0)], axis=0)
            # Limits may put the front behind most designs, which must still set a scale.
            low[:m] = np.minimum(2 * ideal - high[:m], np.quantile(f[:, :m], share / 3, axis=0))
            for k, limits in list(enumerate(self.aim.limits))[m:]:
                ends = limits[np.isfinite(limits)]
                reach = max(np.median(np.abs(f[:, k, None] - ends).min(axis=1)), clear[k])
                low[k] = ends.min() - reach
                high[k] = ends.max() + reach
        return np.column_stack([low, np.maximum(high, low + 1e3 * _tiny(f))])


def _window(samples: Samples, whole: bool) -> Array:
    """The first designs, lest the box be forgotten; then the well replicated, and the latest."""
    first, rest = np.split(np.arange(len(samples.x)), [tuned.WINDOW[0] // 4])
    rest = rest[np.argsort(samples.count[rest].clip(max=tuned.ENOUGH // 2), kind="stable")]
    room = tuned.WINDOW[0] - len(first)
    return np.r_[first, rest[spread_and_latest(len(rest), room)] if whole else rest[-room:]]


def _tiny(f: Array) -> Array:
    return 1e-12 * np.abs(f).min(axis=0) + 1e-100
