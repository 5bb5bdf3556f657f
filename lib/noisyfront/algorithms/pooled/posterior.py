"""What is believed of the outputs' means at some designs."""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled.algebra import draws
from noisyfront.algorithms.pooled.links import Link
from noisyfront.algorithms.pooled.tails import Load


class Posterior(NamedTuple):
    """The ordinary values' mean, which is normal on its link's scale, plus the tails' means."""

    links: list[Link]
    x: Array
    eta: Array  # (designs, outputs)
    error: Array
    covariance: Array | None = None  # (outputs, designs, designs), if they are to be drawn jointly
    loads: tuple[Load, ...] = ()

    def rows(self, rows: Array) -> "Posterior":
        joint = None if self.covariance is None else self.covariance[:, rows][:, :, rows]
        loads = tuple(load.rows(rows) for load in self.loads)
        return Posterior(self.links, self.x[rows], self.eta[rows], self.error[rows], joint, loads)

    def mean(self, errors: float = 0) -> Array:
        """In the problem's units, so many standard errors above the estimate.

        The parts err independently, so the squares of their reaches on that side add up.
        """
        if not self.loads:
            return self.ordinary(errors)
        mean = self.ordinary()
        squares = (self.ordinary(errors) - mean) ** 2
        for load in self.loads:
            mean[:, load.tail.output] += load.mean()
            squares[:, load.tail.output] += load.reach(errors) ** 2 if errors else 0
        return mean + np.sign(errors) * np.sqrt(squares)

    def ordinary(self, errors: float = 0) -> Array:
        """As `mean`, without the tails."""
        return self._natural(self.eta + errors * self.error)

    def stderr(self) -> Array:
        squares = (self.error * self.slopes()) ** 2
        for load in self.loads:
            squares[:, load.tail.output] += ((load.reach(1) + load.reach(-1)) / 2) ** 2
        return np.sqrt(squares)

    def slopes(self) -> Array:
        pairs = zip(self.links, self.eta.T, strict=True)
        return np.transpose([link.slope(eta) for link, eta in pairs])

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """(count, designs, outputs) possible truths, in the problem's units."""
        assert self.covariance is not None
        misses = np.stack([draws(rng, part, count) for part in self.covariance], axis=-1)
        truths = self._natural(self.eta + misses)
        for load in self.loads:
            truths[..., load.tail.output] += load.draw(rng, count)
        return truths

    def _natural(self, eta: Array) -> Array:
        return np.stack([link.mean(eta[..., k]) for k, link in enumerate(self.links)], axis=-1)
