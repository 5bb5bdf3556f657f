"""The true means of the four models from SimOpt, which the tests hold to those of `simoptlib`.

Two are exact. The others restate the model for many replications on common random numbers.
"""

from functools import cache

import numba
import numpy as np
from scipy import special, stats
from scipy.interpolate import CubicSpline

from noisyfront.algorithms.base import Array
from noisyfront.study.cells import SEED

REPLICATIONS = 40_000  # the truth errs by a two-hundredth of one replication's deviation

CUSTOMERS = 30
UTILITIES = np.array([6, 6.5, 7, 7.5])
PRICES = np.array([12, 11, 10, 9])
UNIT_COST = 5

ROOMS = 15
WEEK = 168  # hours; requests come in for two weeks
# A column for each stay at the full rate and at a discount: the first night, the second, and both.
NIGHTS = np.array([[1, 1, 0, 0, 1, 1], [0, 0, 1, 1, 1, 1]])
REQUESTS = np.array([4, 12, 7, 12, 3, 8])  # the mean number of each
BILLS = NIGHTS.sum(axis=0) * np.tile([200, 100], 3)

PLAYERS = 100
GAPS = (20, 400)  # the bounds on the greatest difference in rating within a game
ADVERTISING = 20  # the cost of one more arrival in a unit of time, in points of rating


def likelihood(x: Array) -> list[float]:
    """The second observation is gamma of shape 5, and the first of twice the second as shape."""
    second, weights = special.roots_genlaguerre(80, 4)
    terms = (
        -3 * second
        + (x[0] * second - 1) * special.digamma(2 * second)
        + (x[1] - 1) * np.log(second)
        - special.gammaln(x[0] * second)
    )
    return [np.average(terms, weights=weights) - special.gammaln(x[1])]


def assortment(x: Array) -> list[float]:
    sold, sold_out = _sales(x.astype(np.int64), np.exp(UTILITIES))
    return [PRICES @ sold - UNIT_COST * x.sum(), sold_out]


@numba.njit(cache=True)
def _sales(stock: Array, appeal: Array) -> tuple[Array, float]:
    """The mean sales of each product, and the mean number sold out, over all states of the shelves.

    A customer takes one of the products that are left, with chances in proportion to `appeal`.
    """
    strides = np.cumprod(stock + 1) // (stock + 1)
    chances = np.zeros(np.prod(stock + 1))
    chances[0] = 1
    mean_sold = np.zeros(len(stock))
    sold_out = 0.0
    for state, chance in enumerate(chances):
        if chance == 0:
            continue
        sold = state // strides % (stock + 1)
        left = np.flatnonzero(sold < stock)
        if sold.sum() == CUSTOMERS or len(left) == 0:
            mean_sold += chance * sold
            sold_out += chance * (len(stock) - len(left))
        else:
            chances[state + strides[left]] += chance * appeal[left] / appeal[left].sum()
    return mean_sold, sold_out


def booking_limits(x: Array) -> Array:
    """Every room may go at the full rate, and `x` limits the discounts."""
    return np.column_stack([np.full(len(x), ROOMS), x]).ravel().astype(np.int64)


def hotel(x: Array) -> list[float]:
    return [_revenue(booking_limits(x), NIGHTS.T @ NIGHTS > 0, *_requests())]


@numba.njit(cache=True)
def _revenue(limits: Array, overlap: Array, counts: Array, products: Array) -> float:
    """As in SimOpt, a booking lowers the limit of every product that shares a night with it."""
    revenue = 0.0
    for replication, count in enumerate(counts):
        left = limits.copy()
        for product in products[replication, :count]:
            if left[product] > 0:
                revenue += BILLS[product]
                for other in range(len(left)):
                    left[other] -= overlap[product, other]
    return revenue / len(counts)


@cache
def _requests() -> tuple[Array, Array]:
    rng = np.random.default_rng(SEED)
    counts = rng.poisson(REQUESTS.sum(), REPLICATIONS)
    shape = (REPLICATIONS, counts.max())
    return counts, rng.choice(len(REQUESTS), shape, p=REQUESTS / REQUESTS.sum())


def matchmaking(x: Array) -> list[float]:
    """The rate of arrivals changes no game, and divides every wait."""
    gap, arrivals = x
    difference, wait = np.exp(_games_by_gap()(np.log(gap)))
    return [difference + ADVERTISING * arrivals, wait / arrivals]


@cache
def _games_by_gap() -> CubicSpline:
    """SimOpt's ratings are normal, cut off at 0 and 2,400, which are the 1 % and 99 % points."""
    shares = np.random.default_rng(SEED).uniform(0.01, 0.99, (REPLICATIONS, PLAYERS))
    ratings = 1200 + 1200 * special.ndtri(shares) / stats.norm.ppf(0.99)
    gaps = np.geomspace(*GAPS, 12)
    return CubicSpline(np.log(gaps), np.log([_games(ratings, gap) for gap in gaps]))


@numba.njit(cache=True)
def _games(ratings: Array, gap: float) -> tuple[float, float]:
    """The mean difference in a game, and the mean wait at one arrival in a unit of time.

    As in SimOpt, an arrival adds to the wait of each player that it passes over.
    """
    difference = 0.0
    passed = 0
    for players in ratings:
        waiting = [players[0]]
        total = 0.0
        for rating in players[1:]:
            for place, other in enumerate(waiting):
                if abs(rating - other) <= gap:
                    total += abs(rating - waiting.pop(place))
                    break
                passed += 1
            else:
                waiting.append(rating)
        difference += total / ((len(players) - len(waiting)) / 2)
    return difference / len(ratings), passed / ratings.size
