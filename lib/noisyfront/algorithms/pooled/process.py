"""A Gaussian process over the whole box: a smooth surface, roughness and noise."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import cholesky, inverse_root, matern, whitened
from noisyfront.algorithms.pooled.roughness import Roughness, roughness, telling

JITTER = 1e-8
# Normal priors on logarithms: (mean, standard deviation), for outputs of variance 1.
SCALE = (np.log(0.6), 1.2)  # of each length scale over the root of the number of variables
VARIANCES = [(0.0, 1.5), (0.0, 2.0), (-8.0, 2.0), (-3.0, 2.5)]  # surface, bowl, roughness, noise
TILT = (0.0, 0.7)  # of the noise's variance, for a standard deviation of the mean
# With few designs a tuning can settle on calling detail noise, so it makes a second start.
EARLY = 150  # designs, up to which it does: with more that gained nothing, and takes time
FINER = 1.4  # that start's log length scales lie so far below the usual: more finds finer detail
QUIETER = 1.5  # and its log noise below the first's: more suits detail that dwarfs the noise
SECOND_STEPS = 15  # likelihoods that it may try: more is surer, and slower
SECOND_LEAD = 1.0  # in log probability, to be preferred: less takes more noise for detail


class Effort(NamedTuple):
    """More of each gives a better model, and takes longer."""

    steps: int  # likelihoods that a tuning may try, if it has an earlier one to start from
    tuned_on: int  # designs that set the scales and variances; the cost grows as its cube
    pivots: int  # with more designs than this the process is sparse, and blurs fine detail


USUAL = Effort(6, 150, 230)
THOROUGH = Effort(10, 400, 400)  # for the process that gives the answer, if it has more designs


class Observed(NamedTuple):
    """Designs' means. Each has the variance `known` + `share` × that of one evaluation."""

    u: Array
    y: Array
    known: Array
    share: Array
    freedom: Array  # of its `squares`
    squares: Array
    level: Array  # an earlier guess at `y`: noise often grows or shrinks with it


class Process:
    """One output's model: a Matérn 5/2 kernel with a length scale per variable, plus a bowl.

    `tuning` holds the logarithms of the scales and variances, to start from or to keep.
    """

    def __init__(
        self, seen: Observed, owner: Array, tuning: Array | None = None, effort: Effort = USUAL
    ) -> None:
        self.owner = owner
        self.centre, self.unit = seen.y.mean(), seen.y.std() or 1.0
        y, square = ((seen.y - self.centre) / self.unit).round(9), self.unit**2
        level = self._level(seen.level).round(9)
        seen = Observed(
            seen.u, y, seen.known / square, seen.share, seen.freedom, seen.squares / square, level
        )
        self.tuning = _tune(seen, owner, tuning, effort.steps, effort.tuned_on)
        self.pivots = seen.u[_some(len(y), effort.pivots)]
        self.scales = np.exp(self.tuning[:-5])[owner]
        self.surface, self.bowl, rough, noise = np.exp(self.tuning[-5:-1])
        each = noise * np.exp(self.tuning[-1] * level)
        misses, unsure = self._condition(seen.u, y, seen.known + seen.share * each + rough + JITTER)
        rough, suspected, factor = _check_roughness(seen, rough, each, misses, unsure)
        self.roughness, self.suspected = rough * square, suspected * square
        self.noise = factor * noise * square

    def _level(self, y: Array) -> Array:
        return np.clip((y - self.centre) / self.unit, -1.5, 1.5)

    def noise_at(self, y: Array) -> Array:
        """The variance of one evaluation where the mean is `y`."""
        return self.noise * np.exp(self.tuning[-1] * self._level(y))

    def _condition(self, u: Array, y: Array, noise: Array) -> tuple[Array, Array]:
        """The forecast is k·`weights`, and the data take |`root` k|² off its variance.

        Returns each design's miss of the surface that the others give, and that one's variance.
        """
        prior = self._kernel(self.pivots, self.pivots)
        if len(u) == len(prior):
            self.root = inverse_root(prior + np.diag(noise))
            self.weights = self.root.T @ (self.root @ y)
            precision = np.einsum("ij,ij->j", self.root, self.root)
            return self.weights / precision, (1 / precision - noise).clip(0)
        identity = np.eye(len(prior))
        whitener = inverse_root(prior + 10 * JITTER * prior.max() * identity)
        features = whitened(self._kernel(u, self.pivots), whitener)
        missed = self._variance(u) - np.einsum("ij,ij->i", features, features)
        spread = np.sqrt(noise + missed.clip(0))
        features /= spread[:, None]
        left = inverse_root(features.T @ features + identity)
        features = whitened(features, left)
        fit = features.T @ (y / spread)
        self.weights = whitener.T @ (left.T @ fit)
        # The factor is taken from the last row up, so that `root` is a lower triangle here too.
        learnt = cholesky(((1 + 1e-9) * identity - left.T @ left)[::-1, ::-1])[::-1, ::-1]
        self.root = np.asfortranarray(whitened(whitener.T, learnt.T).T)
        pull = np.einsum("ij,ij->i", features, features).clip(max=0.999)  # of a design on its fit
        return (y - spread * (features @ fit)) / (1 - pull), spread**2 * pull / (1 - pull)

    def _kernel(self, a: Array, b: Array) -> Array:
        shape, _ = matern(a / self.scales, b / self.scales)
        shape *= self.surface
        shape += _bowl(a) @ (self.bowl * _bowl(b).T)
        return shape

    def _variance(self, u: Array) -> Array:
        return self.surface + self.bowl * (_bowl(u) ** 2).sum(axis=1)

    def mean(self, u: Array) -> Array:
        return self._kernel(u, self.pivots) @ self.weights * self.unit + self.centre

    def predict(self, u: Array, joint: bool = False) -> tuple[Array, Array]:
        """The surface's posterior mean, and its variance or, if `joint`, covariance."""
        k = self._kernel(u, self.pivots)
        learnt = whitened(k, self.root)
        if joint:
            variance = self._kernel(u, u) - learnt @ learnt.T
        else:
            variance = (self._variance(u) - np.einsum("ij,ij->i", learnt, learnt)).clip(0)
        return k @ self.weights * self.unit + self.centre, variance * self.unit**2


def _check_roughness(
    seen: Observed, tuned: float, noise: Array, misses: Array, unsure: Array
) -> Roughness:
    """Ask the designs near the front. `noise` is that of one evaluation of each."""
    rows, repeats = telling(seen.y - misses), ((seen.squares / noise).sum(), seen.freedom.sum())
    known, unknown = (unsure + seen.known)[rows], (seen.share * noise)[rows]
    return roughness(tuned, float(np.median(noise)), misses[rows], known, unknown, *repeats)


def _some(count: int, most: int) -> Array:
    """The latest rows, which lie near the front, and a thin sample of the rest."""
    if count <= most:
        return np.arange(count)
    old = most // 4
    start = count - most + old
    return np.r_[np.arange(old) * start // old, start:count]


def _bowl(u: Array) -> Array:
    z = 2 * u - 1
    return np.hstack([np.ones((len(z), 1)), z, z * z]) / z.shape[1] ** 0.5


def _tune(seen: Observed, owner: Array, start: Array | None, steps: int, most: int) -> Array:
    """The most probable scales and variances, given at `most` so many designs."""
    if start is not None and steps == 0:
        return start
    d = owner[-1] + 1
    usual, width = np.transpose([(SCALE[0] + np.log(d) / 2, SCALE[1])] * d + [*VARIANCES, TILT])
    rows = _some(len(seen.y), most)
    u, y, known, share = seen.u[rows], seen.y[rows], seen.known[rows], seen.share[rows]
    level, freedom, squares = seen.level, seen.freedom, seen.squares  # every repeat tells the noise
    bowls = _bowl(u) @ _bowl(u).T
    diagonal = np.diag_indices(len(y))

    def cost(logs: Array) -> tuple[float, Array]:
        z, (surface, bowl, rough, noise) = u / np.exp(logs[:d])[owner], np.exp(logs[d:-1])
        noise = noise * np.exp(logs[-1] * level)
        shape, slope = matern(z, z, sloped=True)
        covariance = surface * shape + bowl * bowls
        covariance[diagonal] += known + share * noise[rows] + rough + JITTER
        root = inverse_root(covariance)
        weights = root.T @ (root @ y)
        pull = root.T @ root - np.outer(weights, weights)
        slope *= pull
        stretch = 2 * surface * (slope.sum(axis=1) @ z**2 - (z * (slope @ z)).sum(axis=0))
        louder = freedom - squares / noise
        louder[rows] += noise[rows] * pull.diagonal() * share
        gradient = np.r_[
            np.bincount(owner, stretch),
            surface * np.vdot(pull, shape),
            bowl * np.vdot(pull, bowls),
            rough * pull.trace(),
            louder.sum(),
            louder @ level,
        ]
        surprise = (logs - usual) / width
        misfit = y @ weights - 2 * np.log(root.diagonal()).sum()
        misfit += freedom @ np.log(noise) + (squares / noise).sum() + surprise @ surprise
        return misfit / 2, gradient / 2 + surprise / width

    def descend(first: Array, steps: int) -> OptimizeResult:
        bounds = [(-6, 5)] * d + [(-12, 7)] * 2 + [(-16, 3)] * 2 + [(-4, 4)]
        options = {"maxfun": steps, "ftol": 1e-4}
        return minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)

    best = descend(usual, 30) if start is None else descend(start, steps)
    if len(seen.y) > EARLY or not freedom.any():  # only repeats tell detail from noise
        return best.x
    second = descend(_finer(usual, best.x[-2]), SECOND_STEPS)
    return second.x if second.fun < best.fun - SECOND_LEAD else best.x


def _finer(usual: Array, noise: float) -> Array:
    """A tuning that reads much of the logarithmic `noise` as short waves, and some as roughness."""
    tuning = usual.copy()
    tuning[:-5] -= FINER
    tuning[-3:-1] = noise - 2 * QUIETER, noise - QUIETER
    return tuning
