"""COCO's bbob-biobj suite in five variables, with noise added.

`coco-best.csv` holds each function's pair of bbob functions, and the best known hypervolume of
its first instance, which Brockhoff, Auger, Hansen and Tušar published with the suite.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Scale, box, with_noise
from noisyfront.book.rivals.scoring import ScoredTestbed, Scorer

FUNCTIONS = 55
VARIABLES = 5
INSTANCES = (2, 4)  # of the two bbob functions that make the first instance of the suite
BBOB = {
    1: "sphere",
    2: "ellipsoid",
    6: "attractive sector",
    8: "Rosenbrock",
    13: "sharp ridge",
    14: "different powers",
    15: "Rastrigin",
    17: "Schaffer F7",
    20: "Schwefel",
    21: "Gallagher 101",
}


@cache
def functions() -> pd.DataFrame:
    """By function, from 1: its `first` and `second` bbob function, and its `best` hypervolume."""
    return pd.read_csv(Path(__file__).with_name("coco-best.csv"), index_col="function")


@dataclass(frozen=True)
class Coco(ScoredTestbed):
    """The whole suite: repetitions take the functions in turn. Scores stop at the nadir."""

    name: str = "COCO"
    packages: ClassVar = ("coco-experiment",)

    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        import cocoex

        *numbers, best = functions().loc[_function(repetition), ["first", "second", "best"]]
        pair = [
            cocoex.BareProblem("bbob", int(number), VARIABLES, own)
            for number, own in zip(numbers, INSTANCES, strict=True)
        ]

        def true(x: Array) -> Array:
            return np.array([[function(design) for function in pair] for design in x])

        ends = true(np.array([function.best_parameter() for function in pair]))
        scale = Scale(ends.min(axis=0), ends.max(axis=0), best, reference=1.0)
        variables = box([-5] * VARIABLES, [5] * VARIABLES)
        return Scorer(with_noise(true, noise * scale.span, variables), true, scale)

    def run(self, algorithm: Any, **conditions: Any) -> dict[str, Any]:
        function = _function(conditions["repetition"])
        return super().run(algorithm, **conditions) | {"function": function}


def _function(repetition: int) -> int:
    return repetition % FUNCTIONS + 1
