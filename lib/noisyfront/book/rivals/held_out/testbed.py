"""A problem of the test set with its truth. Run with `python -m`, this writes `scales.json`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals import best_known
from noisyfront.book.rivals.answers import standard_form
from noisyfront.book.rivals.held_out.risks import FAILING, RISKS
from noisyfront.book.rivals.held_out.simulators import SIMULATORS
from noisyfront.book.rivals.reference_fronts import Scale
from noisyfront.book.rivals.scoring import ScoredTestbed, Scorer
from noisyfront.checks import check_choice
from noisyfront.problems.problem import Problem

PROBLEMS = RISKS | SIMULATORS
SCALES = Path(__file__).with_name("scales.json")


@dataclass(frozen=True)
class HeldOut(ScoredTestbed):
    """One of `PROBLEMS`. The noise is its own, and none is added."""

    name: str
    packages: ClassVar = ("simoptlib",)
    cut: ClassVar = True

    def __post_init__(self) -> None:
        check_choice("name", self.name, tuple(PROBLEMS))

    def scorer(self, noise: float = 0.0, repetition: int = 0) -> Scorer:
        return Scorer(*_with_truth(self.name), best_known.read(SCALES, self.name))


def _with_truth(name: str) -> tuple[Problem, Callable[[Array], Array]]:
    """A mean beyond those of the outputs is the chance of failing, which counts as a limit."""
    problem, means = PROBLEMS[name]
    count = len(problem.objectives) + len(problem.constraints or {})

    def true(x: Array) -> Array:
        outputs, failing = np.hsplit(np.array([means(design) for design in x]), [count])
        return np.hstack([standard_form(problem, outputs), failing - FAILING])

    return problem, true


def search(name: str) -> Scale:
    """The truths of whole variables are slow, and get fewer designs."""
    batch = {"Assortment": 40, "Hotel": 8}.get(name, best_known.BATCH)
    return best_known.search(*_with_truth(name), batch=batch)


if __name__ == "__main__":
    best_known.write(SCALES, {name: search(name) for name in PROBLEMS})
