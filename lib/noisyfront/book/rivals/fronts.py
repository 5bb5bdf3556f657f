"""Search the noiseless problems for `fronts.csv`: `python -m noisyfront.book.rivals.fronts`."""

from collections.abc import Callable
from functools import cache

import moocore
import numpy as np
import pandas as pd
from scipy.optimize import minimize

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.limited import from_pymoo
from noisyfront.book.rivals.reference_fronts import FRONTS

POINTS = 200
SLACK = 1e-4  # by which a constraint that binds may be missed


def _swept(true: Callable[[Array], Array], bounds: Array, start: Array, caps: Array) -> Array:
    """For each cap on the first objective, the least second, starting from the last answer."""
    outputs = cache(lambda design: true(np.array([design]))[0])

    def spare(x: Array, cap: float) -> Array:
        return np.r_[1 - outputs(tuple(x))[0] / cap, -outputs(tuple(x))[2:]]

    designs = [start]
    for cap in caps:
        found = minimize(
            lambda x: np.log(outputs(tuple(x))[1]),
            designs[-1],
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "ineq", "fun": spare, "args": (cap,)},
            options={"ftol": 1e-5},
        )
        designs.append(found.x)
    return true(np.array(designs))


def _osy() -> Array:
    """The front lies on edges of the feasible set, along x3 or in the plane of x1 and x2."""
    t = np.linspace(0, 1, POINTS)
    designs = [(a, b, 1 + 4 * s, 0, c, 0) for a, b in ((5, 1), (0, 2)) for c in (1, 5) for s in t]
    designs += [(2 + 3 * s, s, 1, 0, 1, 0) for s in t] + [(s, 2 - s, 1, 0, 1, 0) for s in t]
    return from_pymoo("OSY")[1](np.array(designs))


def _welded_beam() -> Array:
    source, true = from_pymoo("Welded beam")
    bounds = np.column_stack([source.xl, source.xu])
    caps = np.geomspace(40, 2.3, 2 * POINTS)
    return _swept(true, bounds, np.array([1.5, 0.6, 10, 5]), caps)


SEARCHES = {
    "OSY": _osy,
    "Welded beam": _welded_beam,
}


def search(name: str) -> Array:
    """The undominated feasible values that the search for one problem meets, in order."""
    values = SEARCHES[name]()
    feasible = values[(values[:, 2:] <= SLACK).all(axis=1), :2]
    return np.unique(moocore.filter_dominated(feasible), axis=0)


if __name__ == "__main__":
    fronts = {name: pd.DataFrame(search(name), columns=["f1", "f2"]) for name in SEARCHES}
    pd.concat(fronts, names=["problem", "row"]).droplevel("row").to_csv(FRONTS, float_format="%.6g")
