"""The view from near the front: a finer model there, and a cloud of designs to feed it."""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import polishing
from noisyfront.algorithms.pooled.algebra import nearest
from noisyfront.algorithms.pooled.model import Basis, Fit
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.selecting import frame, leads, shortlist
from noisyfront.algorithms.pooled.view import Aim, View

# Distances are squared, in cloud radii, and averaged over the variables.
WINDOW = 9  # the model is fitted to designs this near the front...
MOST_DESIGNS = 2400  # ...and to no more than these, which keeps the cost of a round fixed
TRUST = 3  # it may propose designs this near the front
PRIOR_SAMPLES = 10  # what the pooled variance counts for, against a design's own
GENERATIONS = (7, 10)  # of the search on the model, for the next round and for the answer
FIRST_RADIUS, WIDEST = 0.05, 0.15  # of the cloud, as shares of a variable's range
BEND = 1 / 8  # times the root of the noise: the rise across a cloud. More is wider, and coarser
LEAST_BEND = (
    0.005  # of the front's span, added to that rise: less narrows a noiseless cloud further
)
GROWTH = (0.25, 2)  # of a radius in one round, least and most: more adapts sooner, and overshoots
CLOUD = 300  # designs a round; a larger budget buys more samples of each
PLAIN = 0.3  # of them, for the proposals as they are: more tests the model, and teaches it less
CLOUD_STEPS = (-0.75, 0.5)  # of the rest, as logarithms of the radius: wider sees more scales
ANCHORS = 64  # designs that stand for the front in distances: more are finer, and slower
SHORTLIST = 500  # designs near the front that get a verdict: more miss fewer, and cost time
SOUND = 4  # samples with which a design beyond the window may be chosen: fewer lets luck in
FIRST_MISFIT = 0.02  # of the front's span, before it is measured: more smooths the first fit
SLIGHT = 0.003  # of that span: a misfit that is no fault even without noise. Less explores more
EXPLORING = (0.15, 0.7)  # of a round, if the model is right or wrong
NARROW = (0.002, 0.01)  # radii: a well as narrow as this is seldom the only one, so explore more
ROOM = 3.0  # standard errors that a design has to spare if the model cannot vouch for it
RACERS, RACING = 24, 0.3  # such designs sampled again in a round, and their share of it at most
HUGE = 1e12  # spans of the front: a penalty beyond this is as bad as any, and must not overflow


class Belief(NamedTuple):
    """What one round hands to the next."""

    best: Array  # evaluated designs on the front
    values: Array  # their outputs
    proposals: Array  # designs on the model's front
    radius: Array  # of the cloud to sample around them, for each variable
    misfit: Array  # of the model, as a share of each output's span
    exploring: float  # the share of the next round that should go to the search on samples
    polishing: float = 0.0  # the share of the rest that should go to short steps from the best

    @classmethod
    def of(cls, view: View) -> "Belief":
        """The first, from the view that hands over."""
        rows = view.best(100)
        x, values = view.tried.x[rows], view.unscale(view.mean[rows])[0]
        radius, misfit = np.full(x.shape[1], FIRST_RADIUS), np.full(values.shape[1], FIRST_MISFIT)
        return cls(x, values, view.proposals(1), radius, misfit, 0.0)

    def proposing(self, designs: list[Array]) -> "Belief":
        return self._replace(proposals=np.vstack([self.proposals, *designs]))


class Pool(View):
    """Distances are measured in cloud radii, so nothing here depends on the problem's units."""

    caution, margin, hope, boast, blurs = 1.0, 3.3, 2.0, 1.9, True

    def __init__(self, rng: np.random.Generator, aim: Aim, tried: Samples, belief: Belief) -> None:
        super().__init__(rng, aim, tried)
        self.belief, samples, m = belief, self.samples, aim.objectives
        anchors = rng.permutation(np.vstack([belief.best, belief.proposals]))[:ANCHORS]
        away = self._away(samples.x, anchors)
        window = np.flatnonzero(away <= max(WINDOW, np.sort(away)[:100][-1]))
        most_telling = np.argsort(samples.successes[window].clip(max=2), kind="stable")
        near = window[most_telling[-MOST_DESIGNS:]]

        deviation = samples.rows(near).deviation()
        floor = np.maximum(deviation / 2, 1e-9 * np.abs(belief.values).min(axis=0)) + 1e-100
        self.ideal = np.median(belief.values, axis=0)
        self.span = np.maximum(np.median(np.abs(samples.mean[near] - self.ideal), axis=0), floor)
        self.ideal[:m], self.span[:m] = frame(belief.values[:, :m], floor[:m])
        self.limits = (aim.limits - self.ideal[:, None]) / self.span[:, None]
        self.noise = (deviation / self.span) ** 2
        y = np.clip(samples.mean - self.ideal, -HUGE * self.span, HUGE * self.span) / self.span
        # A design's own scatter tells of outliers and of noisier regions, if it has the samples.
        count = samples.successes[:, None]
        squares = np.minimum(samples.squares, (HUGE * self.span) ** 2) / self.span**2
        noise = (squares + PRIOR_SAMPLES * self.noise) / (count - 1 + PRIOR_SAMPLES) / count

        region = self.region
        u, kinds = region.embed(samples.x[near]), region.unordered[region.owner]
        self.basis = Basis(rng, u, belief.radius[region.owner], kinds)
        features, remoteness = self.basis(u), (1 + away[near]) ** 2
        self.fits = [
            Fit(self.basis, features, y[near, k], noise[near, k], remoteness, misfit)
            for k, misfit in enumerate(belief.misfit)
        ]
        self.misfit = np.array([fit.misfit for fit in self.fits])
        self.low, self.width = np.zeros(m), self._widened(np.ones(m))
        self._judge(*self._blend(near, features, y, noise), floor / self.span)
        self.leaders = self.best(100)

    def _away(self, x: Array, anchors: Array) -> Array:
        """The squared distance to the nearest anchor; about 1 for a member of its cloud."""
        region = self.region
        radius = self.belief.radius[region.owner]
        return nearest(region.embed(x) / radius, region.embed(anchors) / radius) / region.variables

    def _blend(
        self, near: Array, features: Array, y: Array, noise: Array
    ) -> tuple[Array, Array, Array, Array]:
        """The designs that may be on the front, judged by the model and by their own samples."""
        doubt = np.column_stack([fit.doubt for fit in self.fits])
        fitted = np.column_stack([fit.fitted for fit in self.fits])
        own = doubt / (doubt + noise[near] + 1e-300)
        blend, variance = fitted + own * (y[near] - fitted), own * noise[near]
        if self.belief.polishing:
            kin, alike = self._kin(self.samples.x[near])
            for k in range(y.shape[1] if len(kin) else 0):
                seen = y[near[kin], k] - fitted[kin, k], noise[near[kin], k], doubt[kin, k]
                miss, variance[kin, k], own[kin, k] = polishing.smoothed(*seen, alike)
                blend[kin, k] = fitted[kin, k] + miss
        merit = self.merit(
            blend + np.sqrt(variance) * (np.arange(y.shape[1]) < self.aim.objectives)
        )
        short = shortlist(merit + 1e9 * ~self.samples.eligible[near, None], SHORTLIST)
        unsure = np.column_stack([fit.predict(features[short])[1] for fit in self.fits])
        inside = variance[short] + (1 - own[short]) ** 2 * unsure
        # Beyond the model's window a design must stand on its own samples, with room to spare.
        sound = (self.samples.successes >= SOUND) | (noise < 1e-4).all(axis=1)
        sound[near] = False
        return (
            np.r_[near[short], np.flatnonzero(sound)],
            np.vstack([blend[short], y[sound]]),
            np.vstack([inside, ROOM**2 * noise[sound]]),
            np.vstack([own[short], np.ones_like(y[sound])]),
        )

    def _kin(self, x: Array) -> tuple[Array, Array]:
        embed, radius = self.region.embed, self.belief.radius[self.region.owner]
        return polishing.kin(embed(x), embed(self.belief.best), radius * self.region.variables**0.5)

    def predict(self, x: Array, joint: bool = False) -> tuple[Array, Array]:
        features = self.basis(self.region.embed(x))
        means, variances = zip(*(fit.predict(features, joint) for fit in self.fits), strict=True)
        return np.transpose(means), np.array(variances) if joint else np.transpose(variances)

    def unscale(self, y: Array) -> tuple[Array, Array]:
        return self.ideal + y * self.span, np.broadcast_to(self.span, y.shape)

    def _doubt(self, x: Array) -> Array:
        away = self._away(x, self.tried.x[self.leaders])[:, None]
        return np.where(away > TRUST, np.inf, (1 + away) ** 2 * self.misfit**2)

    def proposals(self, margin: float, generations: int = GENERATIONS[1]) -> Array:
        start = np.vstack([self.tried.x[self.leaders], self.belief.proposals])
        return self.evolve(start, self.belief.radius, generations, self.caution, margin)

    def revised(self) -> Belief:
        best, m, levels = self.tried.x[self.leaders], self.aim.objectives, self.region.levels
        noise = np.sqrt(np.mean(self.noise[:m] / self.width**2))
        misfit = np.sqrt(np.mean((self.misfit[:m] / self.width) ** 2))
        whole_step = (levels > 0) / levels.clip(1)
        radius = np.maximum(self._radius(best, noise, misfit), 0.4 * whole_step)
        radius[self.region.unordered] = FIRST_RADIUS
        wrong = misfit**2 / (misfit**2 + noise**2 / 4 + SLIGHT**2)
        polish = min(polishing.EAGERNESS * round(float(wrong), 2), polishing.MOST)
        wrong = max(wrong, np.interp(np.log(np.median(radius)), np.log(NARROW), (1, 0)))
        exploring = round(float(np.interp(wrong, (0, 1), EXPLORING)), 2)
        values = self.unscale(self.mean[self.leaders])[0]
        proposals = self.proposals(1, GENERATIONS[0])
        return Belief(best, values, proposals, radius, self.misfit, exploring, polish)

    def _radius(self, best: Array, noise: float, misfit: float) -> Array:
        """Wide enough for the objectives' curvature to show through the noise, and no wider."""
        radius, d = self.belief.radius, best.shape[1]
        probes = best[self.rng.integers(len(best), size=12)]
        weights = [fit.weights for fit in self.fits[: self.aim.objectives]] / self.width[:, None]

        def height(x: Array) -> Array:
            return self.basis(self.region.embed(x)) @ weights.mean(axis=0)

        steps = np.diag(radius * ~self.region.unordered)
        beside = np.clip(probes[:, None] + np.vstack([steps, -steps]), 0, 1)
        sides = height(beside.reshape(-1, d)).reshape(-1, d).mean(axis=0)
        bend = np.abs(sides - height(probes).mean())
        wanted = (BEND * noise**0.5 + LEAST_BEND) / d**0.5
        growth = np.sqrt(wanted / (bend + misfit / d**0.5 + 1e-12))
        radius = np.clip(radius * growth.clip(*GROWTH), 1e-6, WIDEST)
        # Coarse steps keep rounding errors, such as a change of units brings, out of the designs.
        return 2 ** (np.round(np.log2(radius) * 4) / 4)

    def cloud(self, belief: Belief, evaluations: int, last: bool) -> Array:
        """Some of the proposals as they are (all, in the last round), and designs around them."""
        rng, racers, fine = self.rng, self._racers(), self._short_steps(belief, evaluations)
        evaluations -= len(fine)
        racers = np.repeat(racers, int(RACING * evaluations / RACERS), axis=0)
        evaluations -= len(racers)
        repeats = 1 if self.exact.all() else min(max(2, evaluations // CLOUD), evaluations)
        count = evaluations // repeats
        plain = rng.permutation(belief.proposals)[: count if last else int(PLAIN * count)]
        centres = rng.choice(np.vstack([belief.best, belief.proposals]), count - len(plain))
        reach = belief.radius * np.exp(rng.uniform(*CLOUD_STEPS, (len(centres), 1)))
        around = self.region.shake(rng, centres, reach)
        return np.vstack([fine, racers, np.repeat(np.vstack([plain, around]), repeats, axis=0)])

    def _short_steps(self, belief: Belief, evaluations: int) -> Array:
        """Polishing's part of a cloud: designs close to the best ones, each twice."""
        pairs = int(belief.polishing * min(evaluations, polishing.LARGEST) / 2)
        if not pairs:
            return belief.best[:0]
        parents = self.tried.x[np.resize(self.best(polishing.PARENTS), pairs)]
        steps = self.region.shake(self.rng, parents, polishing.STEP * belief.radius)
        return np.repeat(steps, 2, axis=0)

    def _racers(self) -> Array:
        """Designs whose own samples beat the front, though not yet beyond doubt."""
        m = self.aim.objectives
        unsure = ((self.own > 0.1) & (self.variance > 1e-4))[:, :m].any(axis=1)
        rows = np.flatnonzero(unsure & self.tried.eligible)
        error = np.sqrt(self.variance[rows]) * (np.arange(len(self.noise)) < m)
        error *= np.where(self.own[rows] < 1, -0.5, 0.5 / ROOM)
        front = (self.verdicts - self.low) / self.width
        lead = leads(self.merit(self.mean[rows] + error), front)
        order = np.argsort(-lead, kind="stable")[:RACERS]
        return self.tried.x[rows[order[lead[order] > 0]]]
