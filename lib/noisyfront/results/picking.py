"""Choosing one design from noisy estimates, without rewarding luck."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr

from noisyfront.algorithms.base import Array

Z = 1.96  # standard errors to each side of a 95 % interval
LARGEST = 230.0  # of an exponent, so that an interval stays finite


class Column(NamedTuple):
    """An output's estimates and their standard errors, which are normal on its link's scale."""

    mean: Array
    stderr: Array
    link: str = "plain"

    def interval(self) -> Array:
        """The lower and the upper ends of 95 % intervals."""
        sides = np.array([[-Z], [Z]])
        size, sign, error, linked = self._linked()
        eta = self._scale(size) + sign * sides * error
        ends = sign * (expit(eta) if self.link == "logit" else np.exp(eta.clip(None, LARGEST)))
        return np.where(linked, ends, self.mean + sides * self.stderr)

    def below(self, limit: float) -> Array:
        """The probability that each true mean is below `limit`, where it has an error."""
        size, sign, error, linked = self._linked()
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = sign * (self._scale((sign * limit).clip(0)) - self._scale(size))
            return ndtr(np.where(linked, gap / error, (limit - self.mean) / self.stderr))

    def _linked(self) -> tuple[Array, Array, Array, Array]:
        """The means' sizes and signs, their errors on the link's scale, and which have a place."""
        size, top = np.abs(self.mean), {"plain": 0, "log": np.inf, "logit": 1}[self.link]
        linked = (size > 0) & (size < top) & (self.stderr > 0)
        size = np.where(linked, size, 0.5)
        slope = size * (1 - size) if self.link == "logit" else size
        return size, np.sign(self.mean), self.stderr / slope, linked

    def _scale(self, size: Array) -> Array:
        return logit(size.clip(None, 1)) if self.link == "logit" else np.log(size)


Bounds = Mapping[str, tuple[float, float]]
Columns = Mapping[str, Column]


def columns_of(
    names: list[str], f: Array, stderr: Array, links: Sequence[str]
) -> dict[str, Column]:
    """From a row per design. Without a model there are no links."""
    parts = zip(f.T, stderr.T, links or ["plain"] * len(names), strict=True)
    return {name: Column(*part) for name, part in zip(names, parts, strict=True)}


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


def nearest(columns: Columns, limits: Bounds) -> int:
    """The design that is most likely to meet the limits, or else misses them by least."""
    miss = np.zeros(len(chance := probability(columns, limits)))
    for name, (low, high) in limits.items():
        mean = columns[name].mean
        miss += np.maximum(low - mean, mean - high).clip(0) / (np.ptp(mean) or 1)
    return int(np.lexsort((miss, -np.nan_to_num(chance).round(3)))[0])


def regret(f: Array, among: Array) -> Array:
    """Each design's worst shortfall in a minimised objective, as a share of the range `among`."""
    best, span = f[among].min(axis=0), np.ptp(f[among], axis=0)
    shortfall = (f - best) / np.where(span > 0, span, np.inf)
    return shortfall.max(axis=1) + 1e-6 * shortfall.sum(axis=1)


def best_sure(cost: Array, chance: Array, confidence: float) -> int | None:
    """The design of least cost that meets its limits with `confidence`, if there is one.

    Of many designs just outside a limit, one will look safe by luck. The sign of this is dearer
    designs that narrowly fail, so a design must share its allowed risk with those. Where the
    estimates err together, as a model's do, there are none, and nothing is given away.
    """
    risk = 1 - confidence
    order = np.lexsort((-chance, cost))[::-1]  # the dearest first
    doubtful = (chance[order] > risk) & (chance[order] < confidence)
    sure = order[1 - chance[order] <= risk / (1 + doubtful.cumsum())]
    return int(sure[-1]) if len(sure) else None
