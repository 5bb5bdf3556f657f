"""Links η = g(μ): the scales on which an output's mean may be smooth and its noise even."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from noisyfront.algorithms.base import Array

LARGEST = 230.0  # of an exponent, so that a mean's square stays finite


class Link(NamedTuple):
    """Every link rises. `sign` is -1 for an output that is never positive, as a maximised one.

    The plain link is straight up to `high` and logarithmic beyond, so that a design far behind
    the front is merely bad, and cannot bend the model. It takes `low` to -1 and `high` to 1.
    """

    kind: str  # "plain", "log" or "logit"
    low: float
    high: float
    sign: float = 1.0
    floor: float = 0.0  # stands in for a value of 0, to start a fit
    grain: float = 0.0  # a small value, if there are zeros: a mean below it is of rare events
    binary: bool = False  # each run gives 0 or 1, so the mean decides the noise

    def __call__(self, mean: Array) -> Array:
        if self.kind == "plain":
            y = 2 * (mean - self.low) / (self.high - self.low) - 1
            return y.clip(max=1) + np.log(y.clip(1))
        size = (self.sign * mean).clip(self.floor, None if self.kind == "log" else 1 - self.floor)
        return self.sign * (np.log(size) if self.kind == "log" else logit(size))

    def mean(self, eta: Array) -> Array:
        if self.kind == "plain":
            y = eta.clip(max=1) * _stretch(eta)
            return self.low + (y + 1) * (self.high - self.low) / 2
        eta = (self.sign * eta).clip(-LARGEST, LARGEST)
        return self.sign * (np.exp(eta) if self.kind == "log" else expit(eta))

    def slope(self, eta: Array) -> Array:
        """dμ/dη."""
        if self.kind == "plain":
            return (self.high - self.low) / 2 * _stretch(eta)
        size = np.abs(self.mean(eta))
        return size if self.kind == "log" else (size * (1 - size)).clip(1e-12)

    def variance(self, eta: Array) -> Array:
        """One run's usual variance on this scale: even, gamma, Poisson or binomial noise."""
        if self.kind == "plain":
            return _stretch(eta) ** -2
        return 1 + self.grain / self.slope(eta) if self.kind == "log" else 1 / self.slope(eta)

    def working(self, eta: Array, y: Array) -> Array:
        """Equation (2): the tangent at `eta`. It is linear in `y`, so a fit estimates the mean."""
        return eta + (y - self.mean(eta)) / self.slope(eta)

    def beyond(self, eta: Array) -> Array:
        """How far outside `low` to `high` a design lies, where the model need not be exact."""
        low, high = self(np.array([self.low, self.high]))
        return np.maximum(eta - high, low - eta).clip(0)


def _stretch(eta: Array) -> Array:
    return np.exp((eta - 1).clip(0, LARGEST))


def links_for(values: Array, low: float, high: float, events: bool = True) -> list[Link]:
    """The links that an output's successful `values` allow, the plain one first."""
    plain = Link("plain", low, high)
    sizes = np.abs(values)
    sign = -1.0 if values.min() < 0 else 1.0
    if (sign * values < 0).any():
        return [plain]
    if events and np.isin(sizes, (0, 1)).all():
        return [Link("logit", -1, 1, -1.0 if np.signbit(values).all() else 1.0, 1e-9, binary=True)]
    if not np.ptp(values):
        return [plain]
    grain = 0.0 if sizes.all() else np.quantile(sizes[sizes > 0], 0.25)
    floor = grain / 4 or sizes.min() / 2
    links = [plain, Link("log", low, high, sign, floor, grain)]
    if 1 / 2 < sizes.max() <= 1:  # below that it is much the same as the log
        floor = min(floor, (1 - sizes[sizes < 1]).min() / 2)
        links.append(Link("logit", low, high, sign, max(floor, 1e-9)))
    return links
