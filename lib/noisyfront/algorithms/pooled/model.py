"""A Bayesian regression that pools the samples of neighbouring designs, and knows its misfit."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import bell, inverse_root, squared_distances, whitened
from noisyfront.algorithms.pooled.samples import FAR

KNOTS = 90  # over all variables
CENTRES = 80  # of the bumps
WIDTHS = (1.5, 4.0)  # of the bumps, in standard deviations of the designs
KINK_TOLL = 4  # divides the kinks' prior variance at each update, so that only real ones last
FIRST_PRIOR = (0.1, 0.003)  # a weight's variance, and a kink's share of that: more fits finer
UPDATES = 6  # of the prior variances
REFITS = 2  # with less weight on the designs that the model misses, while it misses many...
MANY = 1.5  # ...which is a mean squared miss of so many variances: less refits more often
REMOTE = (
    10  # times the usual value: beyond it a design counts for less. More lets cliffs bend a fit
)


class Basis:
    """The shapes that a model adds up: a bowl, kinks along each variable, and smooth bumps.

    The bumps are two sparse Gaussian processes, a narrow and a wide one, written as features.
    """

    def __init__(self, rng: np.random.Generator, x: Array, radius: Array, kinds: Array) -> None:
        """`kinds` marks the columns that stand for categories: each gets a bowl of its own."""
        n, d = x.shape
        self.kinds, self.plain = np.flatnonzero(kinds & x.any(axis=0)), np.flatnonzero(~kinds)
        self.origin, self.unit = x.mean(axis=0), np.maximum(x.std(axis=0), radius / 2)
        z = (x - self.origin) / self.unit
        knots = int(np.clip(min(KNOTS, n) // d, 2, 24))
        self.knots = np.quantile(z, (np.arange(knots) + 0.5) / knots, axis=0).T
        self.centres = z[rng.permutation(n)[:CENTRES]]
        self.bumps = []
        for width in np.square(WIDTHS) * d:
            covariance = bell(squared_distances(self.centres, self.centres), width)
            self.bumps.append((width, inverse_root(covariance + 1e-7 * np.eye(len(covariance)))))
        sizes = [1, d, d, *[knots] * d, *[len(self.centres)] * len(WIDTHS)]
        sizes += [2 * len(self.plain)] * len(self.kinds) * bool(len(self.plain))
        self.groups = np.repeat(np.arange(len(sizes)), sizes)  # each shares one prior variance
        self.kinks = slice(1 + 2 * d, 1 + 2 * d + knots * d)

    def __call__(self, x: Array) -> Array:
        z = (x - self.origin) / self.unit
        kinks = np.abs(z[:, :, None] - self.knots).reshape(len(z), -1)
        squares = squared_distances(z, self.centres)
        bumps = [whitened(bell(squares, width), root) for width, root in self.bumps]
        own = [x[:, [k]] * z[:, self.plain] ** power for k in self.kinds for power in (1, 2)]
        return np.hstack([np.ones((len(z), 1)), z, z * z, kinks, *bumps, *own])


class Fit:
    """One objective's model.

    A design's mean `y` is taken to miss the model by its `noise` variance plus
    `misfit`² × `remoteness`: the model may be wrong, and more so far from the front.
    """

    def __init__(
        self,
        basis: Basis,
        features: Array,
        y: Array,
        noise: Array,
        remoteness: Array,
        misfit: float,
    ) -> None:
        centre = np.median(y)
        y = y - centre
        scale = np.median(np.abs(y)) + np.sqrt(noise.mean()) + 1e-6
        trust = 1 / np.maximum(1, np.abs(y) / (REMOTE * scale)) ** 2
        for _ in range(REFITS + 1):
            precision = trust / (noise + misfit**2 * remoteness)
            weighted = features * np.sqrt(precision)[:, None]
            gram, moment = weighted.T @ weighted, features.T @ (y * precision)
            used = self._weigh_evidence(basis, gram, moment, scale)
            error = y - features @ self.weights
            squares = error**2 / max(1 - used / len(y), 0.1)
            self.misfit = misfit = _misfit(squares, noise, remoteness, scale)
            if np.mean(squares * precision) < MANY:
                break
            trust = np.minimum(1, 4 * (noise + misfit**2 * remoteness) / (squares + 1e-300))
        self.weights[0] += centre
        self.fitted = y + centre - error
        # A design far worse than the model says is believed; one far better may be lucky.
        self.doubt = np.maximum(
            self.misfit**2 * remoteness, (error > 0) * (squares / FAR**2 - noise)
        )

    def _weigh_evidence(self, basis: Basis, gram: Array, moment: Array, scale: float) -> float:
        """Set the prior variances by maximum evidence, and count the weights the data pin down."""
        groups, kinks = basis.groups, basis.kinks
        prior = np.full(len(groups), FIRST_PRIOR[0] * scale**2)
        prior[kinks] *= FIRST_PRIOR[1]
        for _ in range(UPDATES):
            spread = np.sqrt(prior)
            precision = gram * spread * spread[:, None]
            precision[np.diag_indices_from(precision)] += 1 + 1e-13 * precision.diagonal().max()
            inverse = inverse_root(precision)
            self.root = inverse * spread  # of the weights' posterior covariance
            self.weights = self.root.T @ (self.root @ moment)
            used = np.maximum(1 - (inverse**2).sum(axis=0), 1e-9)
            prior = np.bincount(groups, self.weights**2)[groups] / np.bincount(groups, used)[groups]
            # Real kinks are few, so each has a variance of its own, drawn towards its variable's.
            own = (self.weights[kinks] ** 2 + prior[kinks] / 2) / (used[kinks] + 1 / 2)
            prior[kinks] = own / KINK_TOLL
            prior = np.clip(prior, 1e-10 * scale**2, 1e4 * scale**2)
        return used.sum()

    def predict(self, features: Array, joint: bool = False) -> tuple[Array, Array]:
        """The posterior mean, and its variance or, if `joint`, covariance."""
        roots = whitened(features, self.root)
        variance = roots @ roots.T if joint else np.einsum("ij,ij->i", roots, roots)
        return features @ self.weights, variance


def _misfit(squares: Array, noise: Array, remoteness: Array, scale: float) -> float:
    """The smallest misfit that brings the capped, standardised squares down to a mean of one."""
    low, high = np.log(1e-4 * scale), np.log(10 * scale)
    for _ in range(10):
        middle = (low + high) / 2
        ratio = np.minimum(squares / (noise + np.exp(2 * middle) * remoteness), FAR**2).mean()
        low, high = (middle, high) if ratio > 1 else (low, middle)
    return float(np.exp(high))
