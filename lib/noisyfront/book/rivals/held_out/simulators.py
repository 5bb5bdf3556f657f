"""Four models from SimOpt. An evaluation is one replication by `simoptlib`."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.held_out import means
from noisyfront.book.rivals.replicating import replicate
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Integer


def likelihood(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.paramesti import ParameterEstimation

    return [replicate(ParameterEstimation({"x": list(x)}), rng)["loglik"]]


def assortment(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.dynamnews import DynamNews

    model = DynamNews()
    model.factors.update(
        num_prod=len(x),
        num_customer=means.CUSTOMERS,
        c_utility=means.UTILITIES,
        price=means.PRICES,
        cost=means.UNIT_COST,
        init_level=x.astype(int),
    )
    day = replicate(model, rng)
    return [day["profit"], day["n_prod_stockout"]]


def hotel(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.hotel import Hotel

    model = Hotel()
    products = len(means.REQUESTS)
    model.factors.update(
        {"lambda": list(means.REQUESTS / (2 * means.WEEK))},
        num_products=products,
        product_incidence=means.NIGHTS,
        time_limit=[means.WEEK] * products,
        booking_limits=means.booking_limits(x).tolist(),
    )
    return [replicate(model, rng)["revenue"]]


def matchmaking(x: Array, rng: np.random.Generator) -> list[float]:
    from simopt.models.chessmm import ChessMatchmaking

    gap, arrivals = x
    # Despite its name, `poisson_rate` is the mean time between arrivals.
    factors = {"num_players": means.PLAYERS, "allowable_diff": gap, "poisson_rate": 1 / arrivals}
    games = replicate(ChessMatchmaking(factors), rng)
    return [games["avg_diff"] + means.ADVERTISING * arrivals, games["avg_wait_time"]]


_SHELVES = {f"at {price}": Integer(1, 15) for price in means.PRICES}
_DISCOUNTS = dict.fromkeys(("first night", "second night", "both"), Integer(0, means.ROOMS))
_PLATFORM = {"gap": means.GAPS, "arrivals": (0.5, 4)}
# Each problem, and the true means of one design's outputs.
SIMULATORS = {
    "Likelihood": (
        Problem(likelihood, {"first": (0.1, 5), "second": (0.1, 10)}, {"fit": "max"}),
        means.likelihood,
    ),
    "Assortment": (
        Problem(assortment, _SHELVES, {"profit": "max", "sold out": "min"}),
        means.assortment,
    ),
    "Hotel": (Problem(hotel, _DISCOUNTS, {"revenue": "max"}), means.hotel),
    "Matchmaking": (
        Problem(matchmaking, _PLATFORM, {"cost": "min"}, constraints={"wait": (None, 2)}),
        means.matchmaking,
    ),
}
