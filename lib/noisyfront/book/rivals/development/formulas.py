"""Six published problems without noise of their own, and the noise that each is given."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import box

ROOT_2 = 2**0.5
SPREAD = 0.3  # of the logarithm of proportional noise


def normal(values: Array, deviation: Array, rng: np.random.Generator) -> Array:
    return values + deviation * rng.standard_normal(values.shape)


def skewed(values: Array, deviation: Array, rng: np.random.Generator) -> Array:
    return values + deviation * (rng.standard_exponential(values.shape) - 1)


def proportional(values: Array, deviation: Array, rng: np.random.Generator) -> Array:
    return values * rng.lognormal(-(SPREAD**2) / 2, SPREAD, values.shape)


class Formula(NamedTuple):
    """`outputs` gives the minimised objectives, and then `limits` outputs to keep under 1."""

    outputs: Callable[[Array], Array]
    variables: dict[str, Any]
    objectives: int
    limits: int
    noise: Callable[[Array, Array, np.random.Generator], Array]


def four_bar_truss(x: Array) -> Array:
    """Volume and displacement."""
    a, b, c, d = x.T
    volume = 200 * (2 * a + ROOT_2 * b + np.sqrt(c) + d)
    return np.column_stack([volume, 0.02 * (1 / a + ROOT_2 / b - ROOT_2 / c + 1 / d)])


def crashworthiness(x: Array) -> Array:
    """Mass, deceleration and intrusion."""
    a, b, c, d, e = x.T
    mass = 1640.2823 + x @ [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]
    deceleration = (
        6.5856
        + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
        + b * (-1.0427 + 0.3628 * d)
        + c * (0.9738 - 0.3437 * c)
        + d * (0.8364 + 0.1764 * d)
    )
    intrusion = (
        -0.0551
        + a * (0.0181 - 0.0073 * b)
        + b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d)
        + c * (0.0421 - 0.0204 * d - 0.008 * e)
        + 0.0109 * d**2
    )
    return np.column_stack([mass, deceleration, intrusion])


_STEEPNESS = [
    [10, 3, 17, 3.5, 1.7, 8],
    [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8],
    [17, 8, 0.05, 10, 0.1, 14],
]
_WELLS = [
    [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
    [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
    [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
    [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
]


def hartmann(x: Array) -> Array:
    return -np.exp(-((x[:, None] - _WELLS) ** 2 * _STEEPNESS).sum(axis=2)) @ [
        [1],
        [1.2],
        [3],
        [3.2],
    ]


def _from_pymoo(name: str, bound: float = 1) -> Callable[[Array], Array]:
    """pymoo states by how much each bound is exceeded, which here becomes a share of it."""

    def outputs(x: Array) -> Array:
        from pymoo.problems import get_problem

        f, excess = get_problem(name).evaluate(x, return_values_of=["F", "G"])
        return np.hstack([f, 1 + excess / bound])

    return outputs


FORMULAS = {
    "Four-bar truss": Formula(four_bar_truss, box([1, ROOT_2, ROOT_2, 1], [3] * 4), 2, 0, skewed),
    "Crashworthiness": Formula(crashworthiness, box([1] * 5, [3] * 5), 3, 0, normal),
    "Hartmann": Formula(hartmann, box([0] * 6, [1] * 6), 1, 0, skewed),
    "Two-bar truss": Formula(
        _from_pymoo("truss2d", 1e5), box([1e-4, 1e-4, 1], [0.01, 0.01, 3]), 2, 1, proportional
    ),
    "Car side": Formula(
        _from_pymoo("carside"),
        box([0.5, 0.45, 0.5, 0.5, 0.875, 0.4, 0.4], [1.5, 1.35, 1.5, 1.5, 2.625, 1.2, 1.2]),
        3,
        10,
        normal,
    ),
    "Cantilever": Formula(
        _from_pymoo("cantilevered_beam"), box([2, 0.1, 0.1, 3], [12, 1, 2, 7]), 1, 2, normal
    ),
}
