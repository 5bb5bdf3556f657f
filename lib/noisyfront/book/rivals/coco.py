"""COCO's bbob-biobj suite in five variables, with noise added.

`coco-best.csv` holds each function's pair of bbob functions, and the best known hypervolume of
each instance, which Brockhoff, Auger, Hansen and Tušar published with the suite.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Known, KnownTestbed, Scale, box, with_noise

FUNCTIONS = 55
VARIABLES = 5
# The instances of the two bbob functions that make each instance of the suite.
INSTANCES = {1: (2, 4), 2: (3, 5), 9: (19, 21)} | {
    n: (2 * n + 1, 2 * n + 2) for n in (3, 4, 5, 6, 7, 8, 10)
}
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
    """By function, from 1: its `first` and `second` bbob function, and `best_N` of instance N."""
    return pd.read_csv(Path(__file__).with_name("coco-best.csv"), index_col="function")


@dataclass(frozen=True)
class Coco(KnownTestbed):
    """The whole suite: repetitions take the functions in turn, and then the next of `instances`.

    Scores stop at the nadir.
    """

    name: str = "COCO"
    instances: tuple[int, ...] = (1,)
    packages: ClassVar = ("coco-experiment",)

    def known(self, noise: float, repetition: int = 0) -> Known:
        import cocoex

        function, instance = self._case(repetition)
        *numbers, best = functions().loc[function, ["first", "second", f"best_{instance}"]]
        pair = [
            cocoex.BareProblem("bbob", int(number), VARIABLES, own)
            for number, own in zip(numbers, INSTANCES[instance], strict=True)
        ]

        def true(x: Array) -> Array:
            return np.array([[function(design) for function in pair] for design in x])

        ends = true(np.array([function.best_parameter() for function in pair]))
        scale = Scale(ends.min(axis=0), ends.max(axis=0), best, reference=1.0)
        variables = box([-5] * VARIABLES, [5] * VARIABLES)
        return Known(with_noise(true, noise * scale.span, variables), true, scale)

    def run(self, algorithm: Any, **conditions: Any) -> dict[str, Any]:
        function, instance = self._case(conditions["repetition"])
        return super().run(algorithm, **conditions) | {"function": function, "instance": instance}

    def _case(self, repetition: int) -> tuple[int, int]:
        turn, row = divmod(repetition, FUNCTIONS)
        return row + 1, self.instances[turn % len(self.instances)]
