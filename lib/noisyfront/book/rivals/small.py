"""Three small problems on the unit cube that papers on Bayesian optimisation use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Scale, box, grid, with_noise
from noisyfront.book.rivals.scoring import ScoredTestbed, Scorer
from noisyfront.checks import check_choice


def branin_currin(x: Array) -> Array:
    a, b = x.T
    u = 15 * a - 5
    v = 15 * b
    valley = v - 5.1 * (u / (2 * np.pi)) ** 2 + 5 * u / np.pi - 6
    branin = valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(u) + 10
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return np.column_stack([branin, -np.expm1(-0.5 / np.maximum(b, 1e-9)) * ratio])


def dtlz2(x: Array, optimum: Array | float = 0.5) -> Array:
    radius = 1 + ((x[:, 1:] - optimum) ** 2).sum(axis=1)
    angle = np.pi / 2 * x[:, 0]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def zdt1(x: Array) -> Array:
    height = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], height - np.sqrt(x[:, 0] * height)])


_SHIFTED = np.array([0.2, 0.8, 0.3, 0.7, 0.2])  # an optimum at the centre flatters a smooth model
_ALONG = (0, 1, 20_001)
# Each formula, and for each variable the (first, last, count) of a grid that holds its front.
FORMULAS: dict[str, tuple[Callable[[Array], Array], Sequence[tuple[float, float, int]]]] = {
    "BraninCurrin": (branin_currin, [(0, 0.125, 501), (0.8, 1, 401)]),
    "DTLZ2-6": (dtlz2, [_ALONG] + [(0.5, 0.5, 1)] * 5),
    "DTLZ2-6 shifted": (
        partial(dtlz2, optimum=_SHIFTED),
        [_ALONG] + [(at, at, 1) for at in _SHIFTED],
    ),
    "ZDT1-4": (zdt1, [_ALONG] + [(0, 0, 1)] * 3),
}


@dataclass(frozen=True)
class Small(ScoredTestbed):
    """One of `FORMULAS`. Noise is a share of each objective's range over the true front."""

    name: str
    cut: ClassVar = True

    def __post_init__(self) -> None:
        check_choice("name", self.name, tuple(FORMULAS))

    def scorer(self, noise: float, repetition: int = 0) -> Scorer:
        true, axes = FORMULAS[self.name]
        scale = _scale(self.name)
        variables = box([0] * len(axes), [1] * len(axes))
        return Scorer(with_noise(true, noise * scale.span, variables), true, scale)


@cache
def _scale(name: str) -> Scale:
    true, axes = FORMULAS[name]
    return Scale.of(true(grid(*(np.linspace(*axis) for axis in axes))))
