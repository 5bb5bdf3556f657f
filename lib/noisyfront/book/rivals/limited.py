"""Published problems with constraints, which become limits on noisy outputs, or with categories."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Scale, box, grid, stored_front, with_noise
from noisyfront.book.rivals.scoring import ScoredTestbed, Scorer
from noisyfront.checks import check_choice
from noisyfront.problems.space import Choice, Integer

CONSTRAINED = {"OSY": "osy", "Welded beam": "welded_beam"}  # by their names in pymoo


@dataclass(frozen=True)
class Constrained(ScoredTestbed):
    """One of `CONSTRAINED`. Each constraint, as pymoo scales it, gets a deviation of `noise`."""

    name: str
    packages: ClassVar = ("pymoo",)

    def __post_init__(self) -> None:
        check_choice("name", self.name, tuple(CONSTRAINED))

    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        source, true = from_pymoo(self.name)
        scale = Scale.of(stored_front(self.name))
        limits = {f"g{k + 1}": (None, 0.0) for k in range(source.n_ieq_constr)}
        deviation = noise * np.r_[scale.span, np.ones(len(limits))]
        variables = box(source.xl, source.xu)
        return Scorer(with_noise(true, deviation, variables, constraints=limits), true, scale)


def from_pymoo(name: str) -> tuple[Any, Callable[[Array], Array]]:
    """pymoo's problem, and a function for its objectives and constraints side by side."""
    from pymoo.problems import get_problem

    source = get_problem(CONSTRAINED[name])
    return source, lambda x: np.hstack(source.evaluate(x, return_values_of=["F", "G"]))


def vlmop2(x: Array) -> Array:
    """Manson, Chamberlain and Bourne's: the second category trades one objective for the other."""
    place = x[:, :2].astype(float)
    shift = 0.25 * (x[:, 2] == "b")
    first, second = (np.exp(-((place - end) ** 2).sum(axis=1)) for end in (0.5**0.5, -(0.5**0.5)))
    return np.column_stack([1 + shift - first, 1 - shift - second])


def ds_int_lftl(x: Array) -> Array:
    """Hamano and others': two spheres, and the counts of leading "a" and of trailing "e"."""
    place = x[:, :6].astype(float) / 10
    labels = x[:, 6:]
    runs = ((0, labels == "a"), (1, labels[:, ::-1] == "e"))
    return np.column_stack(
        [
            ((place - end) ** 2).sum(axis=1) / 3 + 1 - run.cumprod(axis=1).mean(axis=1)
            for end, run in runs
        ]
    )


def _vlmop2_candidates() -> Array:
    diagonal = np.linspace(-(0.5**0.5), 0.5**0.5, 2001)
    return np.array([(at, at, label) for at in diagonal for label in "ab"], object)


def _ds_int_lftl_candidates() -> Array:
    """The real variables are equal, the whole ones within 1, and the labels run a, ..., e."""
    numbers = grid(np.linspace(0, 10, 201), np.arange(31))
    return np.array(
        [
            (at, at, at, *((total + np.arange(3)) // 3), *labels)
            for at, total in numbers
            for labels in ("aaa", "aae", "aee", "eee")
        ],
        object,
    )


# Each formula, its variables, and designs among which its front lies.
MIXED = {
    "VLMOP2": (vlmop2, box([-2] * 2, [2] * 2) | {"c": Choice(["a", "b"])}, _vlmop2_candidates),
    "DSIntLFTL": (
        ds_int_lftl,
        box([-5] * 3, [15] * 3)
        | {f"z{v}": Integer(-5, 15) for v in (1, 2, 3)}
        | {f"c{v}": Choice(list("abcde")) for v in (1, 2, 3)},
        _ds_int_lftl_candidates,
    ),
}


@dataclass(frozen=True)
class Mixed(ScoredTestbed):
    """One of `MIXED`. Its front is made of several categories."""

    name: str

    def __post_init__(self) -> None:
        check_choice("name", self.name, tuple(MIXED))

    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        true, variables, _ = MIXED[self.name]
        scale = _scale(self.name)
        return Scorer(with_noise(true, noise * scale.span, variables), true, scale)


@cache
def _scale(name: str) -> Scale:
    true, _, candidates = MIXED[name]
    return Scale.of(true(candidates()))
