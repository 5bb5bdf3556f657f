"""Find the region where the objectives can be told from noise at all.

On a plateau no single evaluation stands out, but a neighbourhood of slightly good ones does.
"""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import bell, squared_distances
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.samples import Samples

FLAT = 1.7  # designs that differ by less than this many times the noise lie on a plateau
WAVE = 400  # scattered designs, from which a search narrows down
INWARD = 0.12  # two waves of three keep this far from the bounds, where less is in view
STEPS = 12  # of narrowing down, before a fresh wave
BROOD = 32  # designs a step
NARROWING = 0.8  # the share of leads that a step keeps: fewer is quicker, and more often wrong
CARRIED = 2  # leads that outlast a wave, so that a faint one can gather evidence
STEP = 0.09  # from a lead to its brood, as a share of a variable's range
GREED = 1.5  # a lead that scores 1 more gets e to this power times the brood: more is rasher
WIDTH = 0.078  # of a neighbourhood, for each variable
CONVINCING = 7.0  # a standard score that noise does not reach by chance
RECALL = 4000  # evaluations, the latest, that a score takes in


def is_flat(samples: Samples, objectives: int) -> bool:
    f = samples.mean[samples.successes > 0, :objectives]
    return bool((_spread(f) <= FLAT * samples.deviation()[:objectives]).all())


class Scout:
    """Narrows in on the best neighbourhoods, and starts anew if none stands out."""

    def __init__(self, region: Region, samples: Samples, objectives: int) -> None:
        f = samples.mean[samples.successes > 0, :objectives]
        self.region, self.middle, self.spread = region, np.median(f, axis=0), _spread(f) + 1e-300
        self.plateau = f
        self.leads = samples.x[:0]
        self.seen = self.step = self.waves = 0

    def batch(self, rng: np.random.Generator, x: Array, f: Array) -> Array:
        """The next designs, given all the evaluations so far. None, once a region stands out."""
        f = f[:, : len(self.middle)]
        if self.step == 0:
            self.plateau = np.vstack([self.plateau, f[self.seen :]])[-RECALL:]
        new, self.seen = slice(self.seen, len(x)), len(x)
        promising = np.argsort(-self._scores(f[new]).max(axis=1), kind="stable")[: WAVE // 4]
        leads = np.vstack([self.leads, x[new][promising]])
        x, scores = x[-RECALL:], self._scores(f[-RECALL:])
        leads = self._centred(leads, x, scores)
        weights = self._nearness(leads, x)
        # A region may stand out only for being noisier, so its own scatter counts against it.
        level, weight = weights @ scores / (weights.sum(axis=1)[:, None] + 1e-300), weights**2
        usual = weight.sum(axis=1)[:, None]
        scatter = weight @ scores**2 - 2 * level * (weight @ scores) + level**2 * usual
        noise = np.maximum(usual, scatter)
        pooled = (weights @ scores / np.sqrt(noise + 1e-300)).max(axis=1).round(9)
        if pooled.max(initial=0) > CONVINCING:
            return x[:0]
        order = np.argsort(-pooled, kind="stable")
        if self.step == STEPS or not len(leads):
            self.leads, self.step, self.waves = leads[order[:CARRIED]], 0, self.waves + 1
            return self.region.scatter(rng, WAVE, INWARD * (self.waves % 3 > 0))
        kept = max(4, int(WAVE / 10 * NARROWING**self.step))
        self.leads, self.step = leads[order[:kept]], self.step + 1
        chances = np.exp(GREED * pooled[order[:kept]].clip(0))
        parents = rng.choice(self.leads, BROOD, p=chances / chances.sum())
        return self.region.shake(rng, parents, np.full(1, STEP))

    def _nearness(self, leads: Array, x: Array) -> Array:
        squares = squared_distances(self.region.embed(leads), self.region.embed(x))
        return bell(squares, 2 * WIDTH**2 * self.region.variables)

    def _centred(self, leads: Array, x: Array, scores: Array) -> Array:
        """Move each lead towards its good neighbours, as far as their evidence carries."""
        weights = self._nearness(leads, x)
        pull = weights * scores.T[(weights @ scores).round(9).argmax(axis=1)]
        total, chance = pull.sum(axis=1)[:, None], np.linalg.norm(weights, axis=1)[:, None]
        steps = (pull @ x - total * leads) / (total.clip(0) + chance + 1e-300)
        return self.region.admit(leads + steps.round(4) * ~self.region.unordered, leads)

    def _scores(self, f: Array) -> Array:
        """Standard scores against the plateau, capped against outliers: high is good."""
        gain, usual = (
            np.clip(self.middle - v, -5 * self.spread, 5 * self.spread) for v in (f, self.plateau)
        )
        return np.nan_to_num((gain - np.nanmean(usual, axis=0)) / self.spread).round(9)


def _spread(f: Array) -> Array:
    """A standard deviation that ignores outliers."""
    return 1.48 * np.median(np.abs(f - np.median(f, axis=0)), axis=0)
