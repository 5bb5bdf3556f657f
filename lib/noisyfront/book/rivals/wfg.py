"""The WFG problems whose front is a quarter of an ellipse, from pymoo, with noise added."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import REFERENCE, Scale, box, with_noise
from noisyfront.book.rivals.scoring import ScoredTestbed, Scorer
from noisyfront.checks import check_choice

CONCAVE = tuple(f"WFG{number}" for number in range(4, 10))
VARIABLES = 6
POSITIONS = 4  # variables that move a design along the front; the rest set its distance
SCALE = Scale(np.zeros(2), np.array([2.0, 4.0]), REFERENCE**2 - np.pi / 4)


@dataclass(frozen=True)
class WFG(ScoredTestbed):
    """One of `CONCAVE`. Noise is a share of each objective's range over the true front."""

    name: str
    packages: ClassVar = ("pymoo",)

    def __post_init__(self) -> None:
        check_choice("name", self.name, CONCAVE)

    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        from pymoo.problems import get_problem

        theirs = get_problem(self.name.lower(), n_var=VARIABLES, n_obj=2, k=POSITIONS)

        def true(x: Array) -> Array:
            return np.asarray(theirs.evaluate(x, return_values_of=["F"]))

        return Scorer(with_noise(true, noise * SCALE.span, box(theirs.xl, theirs.xu)), true, SCALE)
