"""The true means of the development simulators, from long runs on common random numbers.

Each of SimOpt's models is restated for many replications at once, and the tests hold it to the
means of `simoptlib`. Draws have a column for each replication, except the restaurant's.
"""

from functools import cache

import numba
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.study.cells import SEED

REPLICATIONS = 10_000  # the truth errs by a hundredth of one replication's deviation
WARM_UP = 20  # customers of the queue, who are not counted
PEOPLE = 50  # who follow them
MINE_DAYS = 365
SOURCING_DAYS = 200
SEATS = np.array([2, 4, 6, 8])
PARTY_RATES = np.array([3, 6, 3, 3, 2, 4 / 3, 1.2, 1])  # an hour, of parties of 1 to 8
MEAL_MINUTES = np.array([20, 25, 30, 35, 40, 45, 50, 60])
HOURS = 5
THRESHOLD = 0.1  # of contamination


def queue(x: Array) -> list[float]:
    """By Lindley's recursion."""
    gaps, services = _customers()
    sojourn = np.zeros(REPLICATIONS)
    total = 0.0
    for customer, (gap, service) in enumerate(zip(gaps, services, strict=True)):
        sojourn = np.maximum(sojourn - gap / x[0], 0) + service / x[1]
        total += (customer >= WARM_UP) * sojourn.mean()
    return [0.1 * x[1] ** 2 - x[0], total / PEOPLE]


def iron_ore(x: Array) -> list[float]:
    return [_mine(_prices(), *map(float, x))]


def restaurant(x: Array) -> list[float]:
    return [x @ SEATS, _seat(x.astype(np.int64), *_parties())]


def bookings(x: Array) -> list[float]:
    left = x[0]
    revenue = -80 * x[0]
    for reserved, demand, price in zip((*x[1:], 0), _demands(), (100, 300, 400), strict=True):
        sold = np.minimum(np.maximum(left - reserved, 0), demand)
        left = left - sold
        revenue += price * sold.mean()
    return [revenue]


def dual_sourcing(x: Array) -> list[float]:
    return [_source(_orders(), *map(float, x))]


def contamination(x: Array) -> list[float]:
    level, growths, cures = _rates()
    risks = []
    for effort, growth, cure in zip(x[1:], growths, cures, strict=True):
        level = growth * (1 - effort) * (1 - level) + (1 - cure * effort) * level
        risks.append(float(np.mean(level > THRESHOLD)))
    return [x.sum(), *risks]


@numba.njit(cache=True)
def _mine(prices: Array, start: float, stop: float, sell: float, full: float) -> float:
    """A day's 100 units cost 100 each, and holding one for a day costs 1."""
    runs = prices.shape[1]
    stock = np.zeros(runs)
    profit = np.zeros(runs)
    running = np.zeros(runs, np.bool_)
    for today in prices[1:]:
        for run, price in enumerate(today):
            running[run] = (stock[run] < full) & (price >= (stop if running[run] else start))
            stock[run] += 100 * running[run]
            sold = stock[run] * (price >= sell)
            stock[run] -= sold
            profit[run] += sold * price - 100 * 100 * running[run] - stock[run]
    return profit.mean()


@numba.njit(cache=True)
def _seat(tables: Array, arrivals: Array, sizes: Array, meals: Array) -> float:
    """The mean revenue. As in SimOpt, a table is free once the sum of its meals has passed."""
    revenue = 0.0
    first = np.cumsum(tables) - tables
    for run in range(len(arrivals)):
        busy = np.zeros(tables.sum())
        for arrival, size, meal in zip(arrivals[run], sizes[run], meals[run]):  # noqa: B905
            if arrival > 60 * HOURS:
                break
            for table in range(first[(size - 1) // 2], len(busy)):
                if busy[table] < arrival:
                    busy[table] += meal
                    revenue += 15 * size
                    break
    return revenue / len(arrivals)


@numba.njit(cache=True)
def _source(demands: Array, expedited: float, regular: float) -> float:
    """The mean daily cost. An expedited order comes at once, and a regular one in two days."""
    runs = demands.shape[1]
    stock = np.full(runs, 40.0)
    due = np.zeros(runs)
    next_due = np.zeros(runs)
    cost = np.zeros(runs)
    for today in demands:
        for run, demand in enumerate(today):
            fast = max(expedited - stock[run] - due[run], 0)
            slow = max(regular - stock[run] - due[run] - next_due[run] - fast, 0)
            stock[run] += fast + due[run] - demand
            due[run] = next_due[run]
            next_due[run] = slow
            cost[run] += 110 * fast + 100 * slow + max(5 * stock[run], -495 * stock[run])
    return cost.mean() / len(demands)


@cache
def _customers() -> Array:
    return np.random.default_rng(SEED).exponential(1, (2, WARM_UP + PEOPLE, REPLICATIONS))


@cache
def _prices() -> Array:
    rng = np.random.default_rng(SEED)
    prices = [np.full(REPLICATIONS, 100.0)]
    for _ in range(MINE_DAYS - 1):
        pull = np.sign(100 - prices[-1]) * abs(100 - prices[-1]) ** 0.25
        prices.append(np.clip(prices[-1] + rng.normal(pull, 7.5), 0, 200))
    return np.array(prices)


@cache
def _parties() -> tuple[Array, Array, Array]:
    """Each evening's arrivals in minutes, sizes and meals. SimOpt rounds their mean number."""
    rng = np.random.default_rng(SEED)
    shape = (REPLICATIONS, 170)
    gap = 60 * HOURS / round(HOURS * PARTY_RATES.sum())
    kinds = rng.choice(len(PARTY_RATES), shape, p=PARTY_RATES / PARTY_RATES.sum())
    return (
        rng.exponential(gap, shape).cumsum(axis=1),
        kinds + 1,
        rng.exponential(MEAL_MINUTES[kinds]),
    )


@cache
def _demands() -> Array:
    """Twenty times as many as for the others, since their tail is long."""
    season, *periods = np.random.default_rng(SEED).exponential(1, (4, 20 * REPLICATIONS))
    return np.array([[50], [20], [30]]) * season * periods


@cache
def _orders() -> Array:
    return np.random.default_rng(SEED).normal(30, 10, (SOURCING_DAYS, REPLICATIONS)).clip(0).round()


@cache
def _rates() -> tuple[Array, Array, Array]:
    rng = np.random.default_rng(SEED)
    shape = (4, REPLICATIONS)
    return rng.beta(1, 30, REPLICATIONS), rng.beta(1, 5.67, shape), rng.beta(1, 0.429, shape)
