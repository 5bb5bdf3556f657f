"""A development problem with its truth. Run with `python -m`, this writes `scales.json`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals import best_known
from noisyfront.book.rivals.answers import standard_form
from noisyfront.book.rivals.development.formulas import FORMULAS
from noisyfront.book.rivals.development.simulators import SIMULATORS
from noisyfront.book.rivals.reference_fronts import Scale
from noisyfront.book.rivals.scoring import ScoredTestbed, Scorer
from noisyfront.checks import check_choice
from noisyfront.problems.problem import Problem

NAMES = (*SIMULATORS, *FORMULAS)
SCALES = Path(__file__).with_name("scales.json")
# Designs a round in the search for the best known, where the truth is slow.
BATCHES = {"Queue": 30, "Iron ore": 10, "Restaurant": 14, "Bookings": 15, "Dual sourcing": 8}


@dataclass(frozen=True)
class Development(ScoredTestbed):
    """One of `NAMES`. `noise` sizes the formulas' normal and skewed noise."""

    name: str
    packages: ClassVar = ("simoptlib", "pymoo")
    cut: ClassVar = True

    def __post_init__(self) -> None:
        check_choice("name", self.name, NAMES)

    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        scale = best_known.read(SCALES, self.name)
        return Scorer(*_with_truth(self.name, noise, scale.span), scale)


def _with_truth(name: str, noise: float, span: Array) -> tuple[Problem, Callable[[Array], Array]]:
    """The problem, and its `Scorer.true`. `span` is the range of each objective."""
    if name in SIMULATORS:
        problem, means = SIMULATORS[name]
        return problem, lambda x: standard_form(problem, np.array([means(row) for row in x]))
    formula = FORMULAS[name]
    deviation = noise * np.r_[span, np.ones(formula.limits)]
    problem = Problem(
        lambda x, rng: formula.noise(formula.outputs(x), deviation, rng),
        formula.variables,
        {f"f{k + 1}": "min" for k in range(formula.objectives)},
        vectorized=True,
        constraints={f"g{k + 1}": (None, 1.0) for k in range(formula.limits)},
    )
    return problem, lambda x: standard_form(problem, formula.outputs(x))


def search(name: str) -> Scale:
    batch = BATCHES.get(name, best_known.BATCH)
    starts = 8 if name in FORMULAS else 1
    return best_known.search(*_with_truth(name, 0, np.zeros(1)), batch=batch, starts=starts)


if __name__ == "__main__":
    best_known.write(SCALES, {name: search(name) for name in NAMES})
