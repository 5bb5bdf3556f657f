"""An output's estimates with their intervals, and the chance that a true mean meets a limit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr

from noisyfront.algorithms.base import Array, Estimates, Z

LARGEST = 230.0  # of an exponent, so that an interval stays finite
RANGES = {"plain": 0, "log": np.inf, "logit": 1}  # of the sizes that each link transforms


class Column(NamedTuple):
    """A value for each design. Unless `ends` are given, errors are normal on the link's scale."""

    mean: Array
    stderr: Array
    link: str = "plain"
    ends: Array | None = None

    def interval(self) -> Array:
        """The lower and the upper ends of 95 % intervals."""
        if self.ends is not None:
            return np.where(np.isnan(self.stderr), np.nan, self.ends)
        steps = np.array([[-Z], [Z]]) * self.stderr
        linked = self._within_link(self.mean) & (self.stderr > 0)
        size = np.where(linked, np.abs(self.mean), 0.5)
        sign = np.sign(self.mean)
        slope = size * (1 - size) if self.link == "logit" else size
        eta = self._scale(size) + sign * steps / slope
        ends = sign * (expit(eta) if self.link == "logit" else np.exp(eta.clip(None, LARGEST)))
        return np.where(linked, ends, self.mean + steps)

    def below(self, limit: float) -> Array:
        """The probability that each true mean is below `limit`, where it has an error.

        Each side of the estimate is half of a normal curve, through that end of the interval.
        """
        low, high = self.interval()
        end = np.where(limit > self.mean, high, low)
        sign = np.sign(self.mean)
        linked = self._within_link(self.mean) & self._within_link(end) & (sign * end > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            places = [self._scale((sign * value).clip(0)) for value in (self.mean, end, limit)]
            centre, edge, place = np.where(linked, places, [self.mean, end, limit + 0 * end])
            distance = np.where(limit == self.mean, 0, np.abs((place - centre) / (edge - centre)))
        return ndtr(Z * np.sign(limit - self.mean) * distance)

    def _within_link(self, values: Array) -> Array:
        return (np.abs(values) > 0) & (np.abs(values) < RANGES[self.link])

    def _scale(self, size: Array) -> Array:
        return logit(size.clip(None, 1)) if self.link == "logit" else np.log(size)


Bounds = Mapping[str, tuple[float, float]]
Columns = Mapping[str, Column]


def columns_of(names: list[str], signs: Array, estimates: Estimates) -> dict[str, Column]:
    """In the user's signs. Without a model there are no links, and no ends."""
    columns = {}
    for k, name in enumerate(names):
        link = estimates.links[k] if estimates.links else "plain"
        ends = None
        if estimates.ends is not None:
            ends = np.sort(estimates.ends[:, :, k] * signs[k], axis=0)
        columns[name] = Column(estimates.f[:, k] * signs[k], estimates.stderr[:, k], link, ends)
    return columns


def probability(columns: Columns, limits: Bounds) -> Array:
    """For each design, that its true means meet all the limits. NaN if an error is unknown."""
    chance = np.ones(len(next(iter(columns.values())).mean))
    for name, (low, high) in limits.items():
        column = columns[name]
        exactly = (low <= column.mean) & (column.mean <= high)
        chance *= np.where(column.stderr == 0, exactly, column.below(high) - column.below(low))
    return chance


def guessed(columns: Columns) -> dict[str, Column]:
    """With unknown errors taken as none."""
    return {name: c._replace(stderr=np.nan_to_num(c.stderr)) for name, c in columns.items()}
