"""The true means of the SimOpt simulators, from long runs on common random numbers.

`simoptlib` would take minutes to score one answer, so its models are restated here for many
replications at once. The tests hold them to its outputs on the same draws.
"""

from functools import cache

import numba
import numpy as np

from noisyfront.algorithms.base import Array

SEED = 2010
REPLICATIONS = 10_000  # the truth errs by a hundredth of one replication's deviation
WARM_UP, DAYS = 20, 100
ORDER_COST, UNIT_COST = 36.0, 2.0  # holding a unit for a day costs 1
DEMAND_COVARIANCE = [[2000, 1500, 500], [1500, 2000, 750], [500, 750, 2000]]
# Each activity's first and last node, in an order in which the first is already timed.
_NEXT = {1: (2, 3), 2: (3, 4, 6), 3: (6,), 4: (5, 7), 5: (6, 8), 6: (9,), 7: (8,), 8: (9,)}
ARCS = [(first, last) for first, nodes in _NEXT.items() for last in nodes]


def inventory(x: Array) -> Array:
    return np.array([stock(point, gap, *_days()).mean(axis=0) for point, gap in x])


def facilities(x: Array) -> Array:
    risk = [(_demands() > capacities[:, None]).any(axis=0).mean() for capacities in x]
    return np.column_stack([x.sum(axis=1), risk])


def network(x: Array) -> Array:
    duration = [longest_path(means[:, None] * _times()).mean() for means in x]
    return np.column_stack([(1 / x).sum(axis=1), duration])


@numba.njit(cache=True)
def stock(point: float, gap: float, demands: Array, leads: Array) -> Array:
    """The cost and the late share of each replication, whose nth order takes its nth lead time."""
    outputs = np.empty((len(demands), 2))
    arriving = np.empty(WARM_UP + DAYS + 1)
    for run in range(len(demands)):
        arriving[:] = 0
        on_hand = position = point
        cost = late = 0.0
        orders = 0
        for day, demand in enumerate(demands[run]):
            on_hand += arriving[day] - demand
            position -= demand
            counts = day >= WARM_UP
            if position < point:
                quantity = point + gap - position
                position += quantity
                arriving[min(day + 1 + leads[run, orders], WARM_UP + DAYS)] += quantity
                orders += 1
                cost += counts * (ORDER_COST + UNIT_COST * quantity)
            cost += counts * max(on_hand, 0.0)
            late += counts * min(demand, max(-on_hand, 0.0))
        outputs[run] = cost / DAYS, late / demands[run, WARM_UP:].sum()
    return outputs


def longest_path(times: Array) -> Array:
    """When the last node is reached, given a row of `times` for each of `ARCS`."""
    reached = {1: np.zeros(times.shape[1])}
    for (first, last), time in zip(ARCS, times, strict=True):
        reached[last] = np.maximum(reached.get(last, 0), reached[first] + time)
    return reached[max(reached)]


@cache
def _days() -> tuple[Array, Array]:
    rng, shape = np.random.default_rng(SEED), (REPLICATIONS, WARM_UP + DAYS)
    return rng.exponential(100, shape), rng.poisson(6, shape)


@cache
def _demands() -> Array:
    """Twenty times as many as for the others, since a stock-out can be rare. None is negative."""
    normal = np.random.default_rng(SEED).standard_normal((3, 20 * REPLICATIONS))
    demands = 100 + np.linalg.cholesky(DEMAND_COVARIANCE) @ normal
    return np.ascontiguousarray(demands[:, (demands >= 0).all(axis=0)])


@cache
def _times() -> Array:
    return np.random.default_rng(SEED).exponential(1, (len(ARCS), REPLICATIONS))
