"""What the evaluations say of each distinct design, before any model."""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.designs import digests
from noisyfront.compiling import kernel

PLENTY = 5  # samples from which a design's own scatter says how noisy it is
FAR = 3  # standard errors by which a model must miss a design, to be wrong: fewer believes luck
CLIFF = 50  # times the range of all better values: a jump so high is not part of the front's scale
PENALTY = 1e3  # and one so high, always to the same value, is a code and no measurement
PRIOR_FREEDOM = 3  # what the variance of all the designs counts for, against a design's own


class Samples(NamedTuple):
    """One row for each distinct design, the most recently tried last."""

    x: Array
    successes: Array
    mean: Array
    squares: Array  # sum of squared deviations from the mean
    eligible: Array  # whether it may be returned: earlier data may lie outside today's bounds

    @classmethod
    def of(cls, x: Array, f: Array, eligible: Array | bool = True) -> "Samples":
        """From a row per evaluation."""
        x, f, eligible = x[::-1], f[::-1], np.broadcast_to(eligible, len(x))[::-1]
        names = digests(x)
        fresh = np.append(True, names[1:] != names[:-1])[: len(x)]  # repeats mostly come in a row
        _, first, group = np.unique(names[fresh], return_index=True, return_inverse=True)
        latest, group = np.flatnonzero(fresh)[first], group[fresh.cumsum() - 1]
        count, (mean, squares) = np.zeros(len(latest), int), np.zeros((2, len(latest), f.shape[1]))
        _summarise(group, np.ascontiguousarray(f, float), count, mean, squares)
        return cls(x[latest], count, mean, squares, eligible[latest]).rows(np.argsort(-latest))

    def rows(self, chosen: Array) -> "Samples":
        return Samples(*(column[chosen] for column in self))

    def cliffs(self, height: float = CLIFF) -> Array:
        """The last value of each noisy output before it leaps; inf if it does not."""
        edges = np.full(self.mean.shape[1], np.inf)
        for k in np.flatnonzero(~self.steady() | (self.successes.max(initial=0) < 2)):
            values = np.unique(self.mean[self.successes > 0, k])
            below = values[max(4, len(values) // 10) :]
            leaps = np.flatnonzero(np.diff(below) > height * (below[:-1] - values[:1]))
            edges[k] = below[leaps[0]] if len(leaps) else np.inf
        return edges

    def without_penalties(self) -> "Samples":
        """The same, with the designs that gave a penalty counted as failed."""
        successes = self.successes
        for mean, edge in zip(self.mean.T, self.cliffs(PENALTY), strict=True):
            if len(np.unique(mean[(mean > edge) & (self.successes > 0)])) == 1:
                successes = successes * (mean <= edge)
        return self._replace(successes=successes)

    def deviation(self) -> Array:
        """The noise's standard deviation in each output, pooled over all the designs."""
        return np.sqrt(self.squares.sum(axis=0) / max((self.successes - 1).clip(0).sum(), 1))

    def event(self) -> Array:
        """What one more rare event would add to `squares`; 0 for outputs that show no sign of any.

        The sign is that some repeated designs varied and others did not. The others were lucky.
        """
        event = np.zeros(self.squares.shape[1])
        for k, squares in enumerate(self.squares[self.successes > 1].T):
            if squares.any() and not squares.all():
                event[k] = np.quantile(squares[squares > 0], 0.25, method="lower")
        return event

    def grain(self) -> Array:
        """The usual step of a noisy output in which thinly sampled designs mostly tie; else 0."""
        grain, thin = np.zeros(self.mean.shape[1]), (self.successes > 0) & (self.successes < PLENTY)
        for k in np.flatnonzero(~self.exact()):
            values, counts = np.unique(self.mean[thin, k], return_counts=True)
            if 1 < len(values) < counts.sum() / 2:
                steps = np.repeat(np.abs(values - values[counts.argmax()]), counts)
                grain[k] = np.quantile(steps[steps > 0], 0.5, method="higher")
        return grain

    def own_variance(self) -> Array:
        """The variance of one evaluation where a design's own scatter tells it, and 0 elsewhere.

        It is drawn towards the usual variance by ratio, as a queue's can differ a millionfold.
        """
        freedom = (self.successes - 1).clip(1)[:, None]
        own = (self.squares + self.event()) / freedom * (self.successes >= PLENTY)[:, None]
        logs = np.log(np.where(own > 0, own, 1))
        usual = logs.sum(axis=0) / (own > 0).sum(axis=0).clip(1)
        return np.exp(logs + (usual - logs) * PRIOR_FREEDOM / (freedom + PRIOR_FREEDOM)) * (own > 0)

    def steady(self) -> Array:
        """The outputs in which no two evaluations of a design have differed."""
        return np.count_nonzero(self.squares, axis=0) == 0

    def exact(self) -> Array:
        """The steady outputs that are not so by chance, as a rare event's repeated zeros are."""
        exact = self.steady()
        for k in np.flatnonzero(exact):
            values, which = np.unique(self.mean[self.successes > 0, k], return_inverse=True)
            repeats = np.bincount(which, self.successes[self.successes > 0] - 1, len(values))
            convincing = np.count_nonzero(repeats) >= 4 or (repeats >= 10).all()
            exact[k] = convincing or len(values) == 1
        return exact


@kernel
def _summarise(group: Array, f: Array, count: Array, mean: Array, squares: Array) -> None:
    """Welford's updates, which keep a design's equal values exactly equal."""
    for row, design in enumerate(group):
        if not np.isnan(f[row, 0]):
            count[design] += 1
            for k in range(f.shape[1]):
                surprise = f[row, k] - mean[design, k]
                mean[design, k] += surprise / count[design]
                squares[design, k] += surprise * (f[row, k] - mean[design, k])
