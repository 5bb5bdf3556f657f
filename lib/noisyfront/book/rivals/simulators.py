"""Three simulators from SimOpt, at its default settings, each with two objectives, and SAN-1.

An optimiser's evaluation is one replication by `simoptlib`. Their truth is in `long_runs`.
"""

import random
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np
from scipy.optimize import minimize

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals import long_runs
from noisyfront.book.rivals.reference_fronts import Known, KnownTestbed, Scale, box, stored_front
from noisyfront.checks import check_choice
from noisyfront.problems.problem import Problem


def inventory() -> Problem:
    """(s, S) inventory: the daily cost of orders and stock, and the share of demand met late."""
    from simopt.models.sscont import SSCont

    def simulate(x: Array, rng: np.random.Generator) -> tuple[float, float]:
        day = replicate(SSCont({"s": x[0], "S": x[0] + x[1]}), rng)
        return day["avg_order_costs"] + day["avg_holding_costs"], 1 - day["on_time_rate"]

    variables = {"reorder point": (10, 1500), "gap": (10, 1500)}
    return Problem(simulate, variables, {"cost": "min", "late": "min"})


def facilities() -> Problem:
    """Three capacities: their sum, which is exact, and whether any ran out, which is 0 or 1."""
    from simopt.models.facilitysizing import FacilitySize

    def simulate(x: Array, rng: np.random.Generator) -> tuple[float, float]:
        return x.sum(), replicate(FacilitySize({"capacity": x.tolist()}), rng)["stockout_flag"]

    return Problem(simulate, box([50] * 3, [300] * 3), {"capacity": "min", "stock-out": "min"})


def network() -> Problem:
    """The mean times of 13 activities: their cost, which is exact, and the longest path."""
    return Problem(_activities, box([0.5] * 13, [5] * 13), {"cost": "min", "duration": "min"})


def _activities(x: Array, rng: np.random.Generator) -> tuple[float, float]:
    from simopt.models.san import SAN

    return (1 / x).sum(), replicate(SAN({"arc_means": tuple(x)}), rng)["longest_path_length"]


def replicate(model: Any, rng: np.random.Generator) -> dict[str, Any]:
    model.before_replicate([random.Random(int(rng.integers(2**63))) for _ in range(model.n_rngs)])
    return model.replicate()[0]


SIMULATORS = {
    "Inventory": (inventory, long_runs.inventory),
    "Facilities": (facilities, long_runs.facilities),
    "Network": (network, long_runs.network),
}


@dataclass(frozen=True)
class SimOpt(KnownTestbed):
    """One of `SIMULATORS`. The noise is its own, and none is added."""

    name: str
    packages: ClassVar = ("simoptlib",)
    cut: ClassVar = True

    def __post_init__(self) -> None:
        check_choice("name", self.name, tuple(SIMULATORS))

    def known(self, noise: float = 0.0, repetition: int = 0) -> Known:
        problem, true = SIMULATORS[self.name]
        return Known(problem(), true, Scale.of(stored_front(self.name)))


@dataclass(frozen=True)
class San(KnownTestbed):
    """SimOpt's SAN-1: the network's cost plus its longest path, in a wider box."""

    name: str = "SAN-1"
    common_random_numbers: bool = False
    packages: ClassVar = ("simoptlib",)

    def known(self, noise: float = 0.0, repetition: int = 0) -> Known:
        problem = Problem(
            lambda x, rng: [sum(_activities(x, rng))],
            box(*_SAN_BOX),
            {"total": "min"},
            common_random_numbers=self.common_random_numbers,
        )
        return Known(problem, _san_total, _san_scale())


_SAN_BOX = np.outer([0.1, 10], np.ones(13))


def _san_total(x: Array) -> Array:
    return long_runs.network(x).sum(axis=1, keepdims=True)


@cache
def _san_scale() -> Scale:
    """The total is convex, so a local search finds its least."""
    best = minimize(lambda x: _san_total(x[None]).item(), np.ones(13), bounds=_SAN_BOX.T, tol=1e-6)
    designs = np.random.default_rng(0).uniform(_SAN_BOX[0], _SAN_BOX[1], (400, 13))
    return Scale.of_one(best.fun, _san_total(designs))
