"""What a design's own replications say of its true mean.

The mean is bounded as if the design had one more evaluation, as bad as the worst in sight. That is
Gaffke's bound: a quantile of the mean of those n + 1 values under weights that are uniform on the
simplex (Learned-Miller and Thomas, 2019). It is never taken to be narrower than Student's.

The functions take one output's `values`, and for each the number of its `design`, counted from 0.
Every design has at least one value. A *reach* is how far one more value may fall below and above
a design's usual level, as an array of (2, designs).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from noisyfront.algorithms.base import Array

RISK = 0.025  # that the true mean lies beyond one given end of a 95 % interval
FALSE_ALARM = 0.01  # the chance that normal noise has a value that is taken for a surprise
MAD_TO_DEVIATION = 1.4826  # for normal noise
MAD_EFFICIENCY = 0.37  # the degrees of freedom that a median absolute deviation has, per value
LONGEST_TAIL = 3  # times a design's furthest value; more covers more, but widens two-humped noise
SIDES = np.array([[-1.0], [1.0]])


class Means(NamedTuple):
    """Each design's mean, and all that its interval rests on."""

    count: Array  # type: ignore[assignment]  # in the place of a tuple's method
    mean: Array
    variance: Array  # the second and third central moments of its values
    third: Array
    extra: Array  # (2, designs): how far below and above the mean one more value may lie
    floor: float = -np.inf  # what the output cannot pass
    ceiling: float = np.inf

    @property
    def random(self) -> Array:
        return self.extra.max(axis=0) > 0

    @property
    def stderr(self) -> Array:
        """The usual one. Where all n values agree, two of it span 3 / n of the one more value."""
        with np.errstate(divide="ignore", invalid="ignore"):
            usual = np.sqrt(self.variance / (self.count - 1))
        return np.where(usual == 0, 1.5 * self.extra.max(axis=0) / (self.count + 2), usual)

    def interval(self, risk: float = RISK) -> Array:
        """The lower and upper ends, each passed with a chance of `risk`. NaN from one value."""
        return self.quantile(SIDES * ndtri(1 - risk), SIDES * _student(self.count - 1, risk))

    def needed(self, low: float, high: float, risk: float) -> float:
        """The count at which one design's interval would lie within limits, if nothing moved."""
        counts = np.ceil(self.count * 1.1 ** np.arange(150))
        lower, upper = self._replace(count=counts).interval(risk)
        return counts[(low <= lower) & (upper <= high)].min(initial=np.inf)

    def quantile(self, normal: Array, student: Array) -> Array:
        """The true mean at a level, which is given as a normal and as a Student's deviate.

        The weighted mean's first three moments are exact, and its quantile is that of the gamma
        distribution which has them, by Wilson and Hilferty's cube. Within the central 90 % it
        fades, so that the lower and the upper bounds meet at the mean.
        """
        side = np.where(normal > 0, 1, -1)
        below, above = np.moveaxis(self._weighted_moments(), 1, 0)
        shift, deviation, skewness = (
            np.where(normal > 0, *pair) for pair in zip(above, below, strict=True)
        )
        step = np.abs(normal) / 6 - skewness / 36
        gaffke = shift + deviation * 2 * step * (3 + skewness * step * (3 + skewness * step))
        gaffke *= np.minimum(np.abs(normal) / ndtri(1 - 2 * RISK), 1)
        usual = np.abs(student) * np.sqrt(self.variance / np.maximum(self.count - 1, 1))
        return (self.mean + side * np.maximum(gaffke, usual)).clip(self.floor, self.ceiling)

    def _weighted_moments(self) -> Array:
        """Its shift, deviation and skewness, (3, 2, designs), outwards on each side."""
        count = self.count
        shift = self.extra / (count + 1)
        second = count * (self.variance / (count + 1) + shift**2)
        third = (SIDES * self.third - 3 * self.variance * shift) * count / (count + 1)
        third += count * (count - 1) * shift**3
        skewness = third / np.where(second > 0, second**1.5, 1)
        skewness *= 2 * np.sqrt(count + 2) / (count + 3)
        return np.array([shift, np.sqrt(second / (count + 2)), skewness])


def means(values: Array, design: Array, reach: Array) -> Means:
    """One more value may be as far out as the design's own, or as `reach` says."""
    ordered = _Ordered(values, design)
    count = ordered.count
    median = ordered.median()
    # Measured from one of the design's values, a constant stays exact.
    mean = median + ordered.sum(ordered.values - median.repeat(count)) / count
    residual = ordered.values - mean.repeat(count)
    variance = ordered.sum(residual**2) / count
    third = ordered.sum(residual**3) / count
    own = SIDES * (ordered.extremes() - median)
    furthest = np.maximum(own, reach)
    if sign := _sign(values):
        outwards = int(sign > 0)
        tail = np.minimum(_long_tail(ordered, sign), LONGEST_TAIL * own[outwards])
        furthest[outwards] = np.maximum(furthest[outwards], tail)
    return Means(count, mean, variance, third, furthest + SIDES * (median - mean))


def bounded(found: Means, values: Array) -> Means:
    """An output that never changes sign keeps it, and a share that reaches 1 stays within 1."""
    floor = 0 if values.min() >= 0 else -np.inf
    ceiling = 0 if values.max() <= 0 < -values.min() else np.inf
    if floor == 0 and values.max() == 1:
        ceiling = 1
    room = np.array([found.mean - floor, ceiling - found.mean])
    return found._replace(extra=np.minimum(found.extra, room), floor=floor, ceiling=ceiling)


def reach_of(values: Array, design: Array) -> Array:
    """What each design must allow for because some design met it.

    That is every surprise: a value too far from its design's others to be normal noise, or noise
    that is in proportion to the mean. A design whose values all agree, though those of others do
    not, may only have missed an event: it takes at least the narrowest of their ranges.
    """
    ordered = _Ordered(values, design)
    distance = SIDES * (ordered.extremes() - ordered.median())
    surprising = _far_out(ordered)
    if sign := _sign(values):
        logarithms = sign * np.log(np.abs(values).clip(np.finfo(float).tiny))
        surprising &= _far_out(_Ordered(logarithms, design))
    reach = (distance * surprising).max(axis=1, keepdims=True).repeat(len(ordered.count), axis=1)
    span = distance.sum(axis=0)
    if span.any():
        reach[:, span == 0] = reach[:, span == 0].clip(span[span > 0].min())
    return reach


class _Ordered:
    """The values by design and then by size, so that sums round alike in any order of rows."""

    def __init__(self, values: Array, design: Array) -> None:
        order = np.lexsort((values, design))
        self.values = values[order]
        self.design = design[order]
        self.count = np.bincount(design)
        self.start = self.count.cumsum() - self.count

    def sum(self, terms: Array) -> Array:
        return np.add.reduceat(terms, self.start)

    def median(self) -> Array:
        lower = self.values[self.start + (self.count - 1) // 2]
        return (lower + self.values[self.start + self.count // 2]) / 2

    def extremes(self) -> Array:
        return self.values[np.array([self.start, self.start + self.count - 1])]


def _far_out(ordered: _Ordered) -> Array:
    """Whether each design's least and greatest value are beyond what normal noise would give."""
    median = ordered.median()
    distances = np.abs(ordered.values - median[ordered.design])
    deviation = MAD_TO_DEVIATION * _Ordered(distances, ordered.design).median()
    deviates = _student(MAD_EFFICIENCY * ordered.count, FALSE_ALARM / len(distances))
    return SIDES * (ordered.extremes() - median) > deviates * deviation


def _long_tail(ordered: _Ordered, sign: int) -> Array:
    """Student's deviate beyond the median, on a logarithmic scale and judged by the outer half.

    A few values tend to miss the long tail of a wait or a cost. Of fifty, one is this far out.
    """
    level = np.abs(ordered.median())
    ratio = sign * ordered.values / np.where(level > 0, level, np.inf)[ordered.design]
    deviation = np.sqrt(2 * ordered.sum(np.log(ratio.clip(1)) ** 2) / ordered.count)
    deviations = _student(np.maximum(ordered.count - 1, 1), RISK)
    return level * np.expm1(np.minimum(deviations * deviation, 100))  # which stays finite


def _student(freedom: Array, risk: float) -> Array:
    """The deviate that is passed with this risk. It is slow, and many designs share a count."""
    distinct, place = np.unique(freedom, return_inverse=True)
    return stdtrit(distinct, 1 - risk)[place]


def _sign(values: Array) -> int:
    """That which all the values share, zeros aside, or else 0."""
    return int(values.max() > 0) - int(values.min() < 0)
