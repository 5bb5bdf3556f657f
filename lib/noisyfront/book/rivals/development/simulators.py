"""Six simulators from SimOpt. An evaluation is one replication by `simoptlib`."""

from collections.abc import Callable

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.development import long_runs
from noisyfront.book.rivals.reference_fronts import box
from noisyfront.book.rivals.replicating import replicate
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Integer


def queue(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.mm1queue import MM1Queue

    sojourn = replicate(MM1Queue({"lambda": x[0], "mu": x[1]}), rng)["avg_sojourn_time"]
    return [0.1 * x[1] ** 2 - x[0], sojourn]


def iron_ore(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.ironore import IronOre

    model = IronOre()
    model.factors.update(
        zip(("price_prod", "price_stop", "price_sell", "inven_stop"), x, strict=True)
    )
    return [replicate(model, rng)["total_profit"]]


def restaurant(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.tableallocation import TableAllocation

    model = TableAllocation()
    model.factors.update(num_tables=list(x))
    return [x @ long_runs.SEATS, replicate(model, rng)["total_revenue"]]


def bookings(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.rmitd import RMITD

    model = RMITD()
    model.factors.update(initial_inventory=x[0], reservation_qtys=list(x[1:]))
    return [replicate(model, rng)["revenue"]]


def dual_sourcing(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.dualsourcing import DualSourcing

    model = DualSourcing({"n_days": long_runs.SOURCING_DAYS})
    model.factors.update(order_level_exp=int(x[0]), order_level_reg=int(x[1]))
    return [sum(replicate(model, rng).values())]


def contamination(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.contam import Contamination

    levels = replicate(Contamination({"prev_decision": tuple(x)}), rng)["level"]
    return [x.sum(), *(levels[1:] > long_runs.THRESHOLD).astype(float)]


_PRICES = dict.fromkeys(("start", "stop", "sell"), (0, 200))
_TABLES = {f"for {seats}": Integer(1, 10) for seats in long_runs.SEATS}
_LEVELS = {"expedited": Integer(20, 100), "regular": Integer(40, 160)}
_RISKS = {f"stage {stage}": (None, 0.2) for stage in (2, 3, 4, 5)}
# Each problem, and the true means of one design's outputs.
SIMULATORS: dict[str, tuple[Problem, Callable[[Array], list[float]]]] = {
    "Queue": (
        Problem(queue, {"arrivals": (0.5, 3), "service": (1, 6)}, {"cost": "min", "time": "min"}),
        long_runs.queue,
    ),
    "Iron ore": (
        Problem(iron_ore, _PRICES | {"full": (100, 10_000)}, {"profit": "max"}),
        long_runs.iron_ore,
    ),
    "Restaurant": (
        Problem(restaurant, _TABLES, {"seats": "min", "revenue": "max"}),
        long_runs.restaurant,
    ),
    "Bookings": (
        Problem(bookings, box([0] * 3, [200] * 3), {"revenue": "max"}),
        long_runs.bookings,
    ),
    "Dual sourcing": (Problem(dual_sourcing, _LEVELS, {"cost": "min"}), long_runs.dual_sourcing),
    "Contamination": (
        Problem(contamination, box([0] * 5, [1] * 5), {"effort": "min"}, constraints=_RISKS),
        long_runs.contamination,
    ),
}
