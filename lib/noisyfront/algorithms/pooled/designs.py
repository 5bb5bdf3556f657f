"""Designs in the unit cube: where they may lie, new ones from good ones, and their distances."""

import numpy as np

from noisyfront.algorithms.base import Array, Task
from noisyfront.algorithms.pooled import tuned

TRIALS = 200_000  # random designs that a rule must all forbid before it is taken to allow none
RETREATS = 4  # times that a forbidden child is moved half way back to its parent


class Region:
    """The designs that a task lets us evaluate."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self.levels = task.levels
        self.rule = task.allowed
        self.variables = d = len(task.levels)
        self.unordered = np.zeros(d, bool) if task.unordered is None else task.unordered
        # `embed` gives a category a column of its own; this is each column's variable.
        self.owner = np.repeat(np.arange(d), np.where(self.unordered, task.levels, 1))
        positive = (task.lower > 0) & ~self.unordered
        ratios = np.where(positive, task.upper / np.where(positive, task.lower, 1), 1)
        self.ratios = ratios[self.owner]  # of each column's bounds, or 1 if it has no logarithm
        self.stock = np.empty((0, d))  # allowed designs, spread over the region
        for _ in range(TRIALS // 1000 if self.rule else 0):
            x = self.snap(rng.random((1000, d)))
            self.stock = np.vstack([self.stock, x[self.allows(x)]])
            if len(self.stock) >= 200:
                break
        if self.rule and not len(self.stock):
            raise ValueError(
                f"allowed forbids all of {TRIALS:,} random designs. Narrow the bounds, and if it "
                "asks for an equality, compute one variable from the others instead"
            )

    def allows(self, x: Array) -> Array:
        return np.asarray(self.rule(x), bool) if self.rule and len(x) else np.ones(len(x), bool)

    def holds(self, x: Array) -> Array:
        """Whether designs that came from elsewhere lie within the bounds and the rule."""
        inside = np.asarray(((x >= 0) & (x <= 1)).all(axis=1))
        inside[inside] = self.allows(x[inside])
        return inside

    def snap(self, x: Array) -> Array:
        """Clip to the cube, and move integers and categories to the middle of their slices."""
        x = np.clip(x, 0, 1)
        if self.levels.any():
            whole = self.levels > 0
            n = self.levels[whole]
            x[:, whole] = (np.minimum(np.floor(x[:, whole] * n), n - 1) + 0.5) / n
        return x

    def latin_hypercube(self, rng: np.random.Generator, count: int) -> Array:
        slices = rng.random((count, self.variables)).argsort(axis=0)
        x = (slices + rng.random(slices.shape)) / count
        if not self.rule:
            return self.snap(x)
        return self.admit(x, np.resize(rng.permutation(self.stock), x.shape))

    def admit(self, children: Array, parents: Array) -> Array:
        """Make the children valid. One that the rule forbids retreats towards its parent."""
        children = self.snap(children)
        rows = np.flatnonzero(~self.allows(children))
        for _ in range(RETREATS if len(rows) else 0):
            halfway = (children[rows] + parents[rows]) / 2
            children[rows] = self.snap(np.where(self.unordered, parents[rows], halfway))
            rows = rows[~self.allows(children[rows])]
        children[rows] = parents[rows]
        return children

    def children(self, rng: np.random.Generator, parents: Array, count: int) -> Array:
        """Gaussian mutations of every variable, or crossovers with a mutation of one."""
        mother, father = parents[rng.integers(len(parents), size=(2, count))]
        least, usual, most = np.log(tuned.STEPS)
        d = self.variables
        step = np.exp(rng.triangular(least, usual, most, (count, 1)))
        swapped = rng.random((count, d)) < rng.random((count, 1)) / 2
        shaken = rng.random((count, 1)) < min(1 / d, 1 / 2)
        one = np.arange(d) == rng.integers(d, size=(count, 1))
        move = step * rng.standard_normal((count, d))
        x = mother + np.where(shaken, move / 2, swapped * (father - mother) + one * move)
        if self.levels.any():  # a step may be too short for an integer, and is none for a category
            leaps = one & (rng.random((count, 1)) < 1 / 2) & (self.levels > 0)
            stride = np.sign(move) / self.levels.clip(1)
            drawn = np.where(leaps, rng.random((count, d)), mother)
            x = np.where(self.unordered, drawn, x + leaps * stride)
        return self.admit(x, mother)

    def embed(self, x: Array) -> Array:
        """Coordinates in which any two categories of a variable are 1 apart."""
        if not self.unordered.any():
            return x
        owner = self.owner
        x = x[:, self.owner]
        level = np.arange(len(owner)) - np.searchsorted(owner, owner)
        chosen = np.floor(x * self.levels[owner]) == level
        return np.where(self.unordered[owner], chosen * 0.5**0.5, x)


def digests(x: Array) -> Array:
    """A number for each row, the same for equal rows alone."""
    words = np.ascontiguousarray(x).view(np.uint64)
    mixers = np.cumprod(np.full(x.shape[1], 0x9E3779B97F4A7C15, np.uint64))
    return (words ^ words >> 32) @ mixers


def positions(x: Array, among: Array) -> Array:
    """For each row of `x`, the row of `among` that equals it, or -1."""
    if len(among) == 0:
        return np.full(len(x), -1)
    wanted = digests(x)
    known = digests(among)
    order = np.argsort(known, kind="stable")
    rows = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[rows] == wanted, rows, -1)


def in_turn(rng: np.random.Generator, weights: Array, count: int) -> Array:
    """`count` rows in proportion to `weights`: each one's first turn, then each one's second..."""
    places = (np.arange(count) + rng.random()) / max(count, 1)
    rows = weights.cumsum().searchsorted(places * weights.sum())
    return rows[np.argsort(np.arange(count) - rows.searchsorted(rows), kind="stable")]


def tally(x: Array, among: Array) -> Array:
    """How many rows of `x` equal each row of `among`. Of equal rows there, the first gets all."""
    return np.bincount(positions(x, among) + 1, minlength=len(among) + 1)[1:]


def turns(x: Array) -> Array:
    """For each row, how many equal rows come before it."""
    order = np.argsort(names := digests(x), kind="stable")
    before = np.empty(len(x), int)
    before[order] = np.arange(len(x)) - names[order].searchsorted(names[order])
    return before


def without(x: Array, gone: Array) -> Array:
    """The rows of `x`, less one for each row of `gone`."""
    if np.array_equal(x, gone):
        return x[:0]
    return x[turns(x) >= tally(gone, x)[positions(x, x)]]
