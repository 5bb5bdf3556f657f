"""What replications of a few designs on the same seeds show: means, changes and failures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from noisyfront.problems.space import ROUNDING, Array, Space
from noisyfront.results import replicated
from noisyfront.results.designs import frame_of, unused
from noisyfront.results.replicated import RISK, Means

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = "", "_stderr", "_low", "_high", "_change", "_change_low", "_change_high"
# A search's misses hold its model's error too, so they count up to this many fresh deviations.
# More allows for longer tails, but widens the intervals of a rough output with little noise.
MOST_NOISE = 30
UNFAIR_BLAME = 0.05  # the chance that failures which strike all designs alike are held against one


class Met(NamedTuple):
    """What a search met, for fresh replications to allow for.

    Attributes:
        surprises: (outputs, 2, 1): how far below and above its usual level any design may fall.
        noise: (outputs, 2, designs): how far ordinary values fell from the search's estimates.
        codes: For each output that has any, the values that stand for a failure.
    """

    surprises: Array
    noise: Array
    codes: Mapping[int, list[float]]


class Comparison:
    """An `Output` for each of the problem's, and the designs that are `blamed` for their failures.

    Args:
        values: For each design, (replications, outputs), with a row of NaN for a failure.
        stated: The same shapes: the errors that the simulator stated, or NaN.
        repeating: Which outputs repeat their noise, so that their errors are unknown.
    """

    def __init__(
        self,
        space: Space,
        values: Sequence[Array],
        stated: Sequence[Array],
        repeating: Array,
        met: Met | None = None,
    ) -> None:
        nothing = np.zeros((len(space.outputs), 2, len(values)))
        met = met or Met(nothing, nothing, {})
        for k, codes in met.codes.items():
            values = [np.where(np.isin(own[:, [k]], codes), np.nan, own) for own in values]
        self.space = space
        self.counts = np.array([len(own) for own in values])
        self.failures = np.array([np.isnan(own[:, 0]).sum() for own in values])
        self.blamed = blamed(self.failures, self.counts)
        largest_stated = np.fmax.reduce(np.vstack(stated), initial=0)
        self.outputs = [
            Output(
                [own[:, k] for own in values],
                np.outer(_bad_sides(space, name), self.blamed),
                np.maximum(met.surprises[k], largest_stated[k]),
                met.noise[k],
                repeating[k],
            )
            for k, name in enumerate(space.outputs)
        ]

    def table(self, numbers: Array, order: list[int], risk: float = RISK) -> pd.DataFrame:
        """A row for each design in `order`, with changes from the first."""
        space = self.space
        table = frame_of(space, numbers[order], np.empty((len(order), 0)))
        for name, output in zip(space.outputs, self.outputs, strict=True):
            rows = [output.row(design, order[0], risk) for design in order]
            for suffix, column in zip(SUFFIXES, np.transpose(rows), strict=True):
                table[unused(name + suffix, {*space.outputs, *table}) if suffix else name] = column
        if self.failures.any():
            table[unused("failures", table)] = self.failures[order]
            table[unused("p_failure", table)] = (self.failures / self.counts.clip(1))[order]
        return table


class Output:
    """One output's `values`, for each design in the order of the seeds.

    Failures are left out, but in a `row` those of a blamed design count as the worst value of any
    design. They may have hidden a worse one, so its intervals have no end on its `bad` sides.
    `bad`, `least_reach` and `noise` are each (2, designs), for below and above.
    """

    def __init__(
        self, values: list[Array], bad: Array, least_reach: Array, noise: Array, repeating: bool
    ) -> None:
        self.values = values
        self.repeating = repeating
        self._noise = noise
        self._seen, design = _flat(values)
        self._reach = np.zeros((2, len(values)))
        if len(design):
            working, design = np.unique(design, return_inverse=True)
            self._reach[:, working] = replicated.reach_of(self._seen, design)
        # An event that never happened is not impossible, but a 0 or 1 that the design decides is.
        unmet = set(np.unique(self._seen)) in ({0}, {1})
        self._reach = np.maximum(self._reach, np.maximum(least_reach, unmet))
        self.means = [
            self._mean_of(own, self._reach[:, i], noise[:, i]) for i, own in enumerate(values)
        ]
        if len(design):
            self.means = [replicated.bounded(mean, self._seen) for mean in self.means]
        self._open = bad & np.hstack([mean.random for mean in self.means])

    def change(self, design: int, base: int) -> Means:
        """The mean difference on the seeds that both met. Either may meet a surprise alone."""
        differences = _differences(self.values[design], self.values[base])
        reach = np.maximum(self._reach[:, design], self._reach[::-1, base])
        noise = np.maximum(self._noise[:, design], self._noise[::-1, base])
        rounding = ROUNDING * np.abs(self._seen).max(initial=0)
        paired = differences[~np.isnan(differences)]
        if (np.abs(paired) <= rounding).all():  # they may yet part on the next seed
            reach = np.maximum(reach, self.means[design].extra.max())
        elif np.ptp(paired) <= rounding:  # the noise cancels
            differences = np.full(len(paired), np.median(paired))
        return self._mean_of(differences, reach, noise)

    def row(self, design: int, base: int, risk: float) -> list[float]:
        """The numbers that SUFFIXES name."""
        counted = self._mean_of(self._counted(design), self.means[design].extra[:, 0])
        ends = _ends(self.means[design], risk, self._open[:, design])
        row = [*counted.mean, *counted.stderr, *ends]
        if design == base:
            return [*row, 0, 0, 0]
        differences = _differences(self._counted(design), self._counted(base))
        opened = self._open[:, design] | self._open[::-1, base]
        paired = self.change(design, base)
        change = (self._mean_of(differences) if opened.any() else paired).mean.item()
        low, high = _ends(paired, risk, opened)
        return [*row, change, np.minimum(low, change), np.maximum(high, change)]

    def _counted(self, design: int) -> Array:
        below, above = self._open[:, design]
        if not (below or above):
            return self.values[design]
        worst = self._seen.max() if above else self._seen.min()
        return np.nan_to_num(self.values[design], nan=worst)

    def _mean_of(self, values: Array, reach: Array | float = 0, noise: Array | float = 0) -> Means:
        values, design = _flat([values])
        unknown = np.full(1, np.nan)
        if not len(values):
            return Means(np.ones(1), unknown, unknown, unknown, np.full((2, 1), np.nan))
        deviation = (values - values[0]).std()  # which is exactly 0 for a constant
        reach = np.maximum(reach, np.minimum(noise, MOST_NOISE * deviation))
        found = replicated.means(values, design, np.reshape(reach, (-1, 1)))
        return found._replace(variance=unknown) if self.repeating else found


def blamed(failures: Array, counts: Array) -> Array:
    """Which designs fail more often than some other, beyond chance, by Fisher's exact test."""
    if not failures.any():
        return np.zeros(len(counts), bool)
    from scipy.stats import hypergeom

    own_failures = failures[:, None]
    own_counts = counts[:, None]
    chance = hypergeom.sf(
        own_failures - 1, own_counts + counts, own_failures + failures, own_counts
    )
    return (chance * max(len(counts) - 1, 1) < UNFAIR_BLAME).any(axis=1)


def _bad_sides(space: Space, name: str) -> Array:
    """Whether low values of an output are bad, and whether high ones are."""
    limited = np.isfinite(space.constraints.get(name, (np.inf, np.inf)))
    return limited | (np.array(["max", "min"]) == space.objectives.get(name, ""))


def _differences(values: Array, base: Array) -> Array:
    return values[: len(base)] - base[: len(values)]


def _ends(found: Means, risk: float, opened: Array) -> Array:
    ends = found.interval(risk)[:, 0]
    return np.where(opened & ~np.isnan(ends), [-np.inf, np.inf], ends)


def _flat(values: list[Array]) -> tuple[Array, Array]:
    """The values that are not NaN, and each one's place in the list."""
    flat = np.concatenate(values)
    design = np.arange(len(values)).repeat([len(own) for own in values])
    return flat[~np.isnan(flat)], design[~np.isnan(flat)]
