"""Designs in the unit cube: where they may lie, new ones from good ones, and their distances."""

import math

import numpy as np

from noisyfront.algorithms.base import Array, Task

FEW = 500  # designs in the whole box: so few that each can be weighed, and one model will do
TRIALS = 200_000  # random designs that a rule must all forbid before it is taken to allow none
RETREATS = 4  # times that a forbidden child is moved half way back to its parent
SWAPPING = 0.5  # of the variables, at most, from the second parent: more suits separable problems
ALONG = (0.25, 0.3)  # children that move along the line to it instead, and how far: for valleys
LEAPING = 0.3  # whole-number or category leaps a child: more tries more of them, and refines less
OVERSHOOT = 0.1  # of a range, past which a redrawn variable may land: more favours the bounds


class Region:
    """The designs that a task lets us evaluate."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self.levels, self.rule = task.levels, task.allowed
        self.variables = d = len(task.levels)
        self.unordered = np.zeros(d, bool) if task.unordered is None else task.unordered
        self.size = math.prod(int(n) or math.inf for n in task.levels)
        # `embed` gives a category a column of its own; this is each column's variable.
        self.owner = np.repeat(np.arange(d), np.where(self.unordered, task.levels, 1))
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

    def scatter(self, rng: np.random.Generator, count: int, margin: float = 0) -> Array:
        """A Latin hypercube, with continuous variables kept `margin` away from their bounds."""
        slices = rng.random((count, self.variables)).argsort(axis=0)
        x = (slices + rng.random(slices.shape)) / count
        x += margin * (1 - 2 * x) * (self.levels == 0)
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

    def shake(self, rng: np.random.Generator, parents: Array, steps: Array) -> Array:
        """Move every variable by a normal step."""
        return self.recast(rng, rng.normal(parents, steps), parents)

    def breed(self, rng: np.random.Generator, parents: Array, steps: Array) -> Array:
        """Mix two parents, or move one along the line to another, then step in one variable.

        Child i has the parents `parents[:, i]`, and `steps[i]` is the scale of its step: one
        number, or one for each variable.
        """
        count = len(steps)
        mother, father = parents
        swapped = rng.random(mother.shape) < SWAPPING * rng.random((count, 1))
        along = rng.random((count, 1)) < ALONG[0]
        pull = np.where(along, rng.normal(0, ALONG[1], (count, 1)), swapped)
        children = mother + pull * (father - mother)
        rows, moved = np.arange(count), rng.integers(mother.shape[1], size=count)
        scale = np.broadcast_to(steps, mother.shape)[rows, moved]
        children[rows, moved] += scale * rng.standard_normal(count)
        return self.recast(rng, children, mother)

    def redraw(self, rng: np.random.Generator, parents: Array) -> Array:
        """Draw one variable of each parent anew, anywhere in its range."""
        children, count = parents.copy(), len(parents)
        moved = rng.integers(self.variables, size=count)
        children[np.arange(count), moved] = rng.uniform(-OVERSHOOT, 1 + OVERSHOOT, count)
        return self.admit(children, parents)

    def recast(self, rng: np.random.Generator, children: Array, parents: Array) -> Array:
        """Steps mean nothing to a category and may be too short for an integer, so these leap."""
        if self.levels.any():
            leaps = rng.random(children.shape) < LEAPING / self.variables
            stride = rng.choice([-1, 1], children.shape) * (self.levels > 0) / self.levels.clip(1)
            drawn = np.where(leaps, rng.random(children.shape), parents)
            children = np.where(self.unordered, drawn, children + leaps * stride)
        return self.admit(children, parents)

    def embed(self, x: Array) -> Array:
        """Coordinates in which any two categories of a variable are 1 apart."""
        if not self.unordered.any():
            return x
        owner, x = self.owner, x[:, self.owner]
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
    wanted, known = digests(x), digests(among)
    order = np.argsort(known, kind="stable")
    rows = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[rows] == wanted, rows, -1)
