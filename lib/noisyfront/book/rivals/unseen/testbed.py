"""An unseen problem with its truth, and the scale on which it is scored."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Known, KnownTestbed, Scale, standard
from noisyfront.book.rivals.unseen.formulas import FORMULAS
from noisyfront.book.rivals.unseen.simulators import SIMULATORS
from noisyfront.checks import check_choice
from noisyfront.problems.problem import Problem

NAMES = (*SIMULATORS, *FORMULAS)
SCALES = Path(__file__).with_name("scales.json")  # written by search.py


@dataclass(frozen=True)
class Unseen(KnownTestbed):
    """One of `NAMES`. `noise` sizes the formulas' normal and skewed noise."""

    name: str
    packages: ClassVar = ("simoptlib", "pymoo")
    cut: ClassVar = True

    def __post_init__(self) -> None:
        check_choice("name", self.name, NAMES)

    def known(self, noise: float, repetition: int = 0) -> Known:
        ideal, nadir, *rest = json.loads(SCALES.read_text("utf-8"))[self.name].values()
        scale = Scale(np.array(ideal), np.array(nadir), *rest)
        return Known(*with_truth(self.name, noise, scale.span), scale)


def with_truth(name: str, noise: float, span: Array) -> tuple[Problem, Callable[[Array], Array]]:
    """The problem, and its `Known.true`. `span` is the range of each objective."""
    if name in SIMULATORS:
        problem, means = SIMULATORS[name]
        return problem, lambda x: standard(problem, np.array([means(row) for row in x]))
    formula = FORMULAS[name]
    deviation = noise * np.r_[span, np.ones(formula.limits)]
    problem = Problem(
        lambda x, rng: formula.noise(formula.outputs(x), deviation, rng),
        formula.variables,
        {f"f{k + 1}": "min" for k in range(formula.objectives)},
        vectorized=True,
        constraints={f"g{k + 1}": (None, 1.0) for k in range(formula.limits)},
    )
    return problem, lambda x: standard(problem, formula.outputs(x))
