"""The best known front of a problem as a scale for scores, and parts to build problems from."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np
import pandas as pd

from noisyfront.algorithms.base import Array
from noisyfront.problems.problem import Problem

REFERENCE = 1.1  # hypervolume is measured up to here, in units of the front's range
MINIMISED = {"f1": "min", "f2": "min"}
FRONTS = Path(__file__).with_name("fronts.csv")  # written by fronts.py


class Scale(NamedTuple):
    """The ends of the best known front, and its hypervolume when they are moved to 0 and 1."""

    ideal: Array
    nadir: Array
    best: float
    reference: float = REFERENCE

    @classmethod
    def of(cls, values: Array) -> "Scale":
        """The scale of the undominated rows of `values`."""
        front = moocore.filter_dominated(values)
        unscored = cls(front.min(axis=0), front.max(axis=0), 1.0)
        return unscored._replace(best=unscored.score(front))

    @classmethod
    def of_one(cls, best: float, random: Array) -> "Scale":
        """One objective scores 1 at `best`, and 0 at the lower quartile of `random` designs."""
        return cls(np.array([best]), np.quantile(random, [0.25]), 1.0, reference=1.0)

    @property
    def span(self) -> Array:
        return self.nadir - self.ideal

    def score(self, values: Array) -> float:
        """The hypervolume of noiseless `values` over the best known."""
        if len(values) == 0:
            return 0.0
        scaled = (values - self.ideal) / self.span
        return moocore.hypervolume(scaled, ref=[self.reference] * len(self.ideal)) / self.best


def with_noise(
    true: Callable[[Array], Array], deviation: Array, variables: Any, **more: Any
) -> Problem:
    """A problem that adds normal noise, of one `deviation` an output, to the values of `true`."""

    def simulate(x: Array, rng: np.random.Generator) -> Array:
        values = true(x)
        return values + deviation * rng.standard_normal(values.shape)

    return Problem(simulate, variables, MINIMISED, vectorized=True, **more)


def grid(*axes: Array) -> Array:
    """Every combination of one value from each axis, one a row."""
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def box(lower: Iterable[float], upper: Iterable[float]) -> dict[str, Any]:
    """Continuous variables x1, x2, ..."""
    return {f"x{v}": bounds for v, bounds in enumerate(zip(lower, upper, strict=True), 1)}


def stored_front(name: str) -> Array:
    """The best known front of a problem that has no formula for it."""
    return pd.read_csv(FRONTS, index_col="problem").loc[name].to_numpy()
