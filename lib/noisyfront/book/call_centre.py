"""A day in a made-up call centre: three shifts, quick orders and long calls for support.

Times are in minutes and wages in euros. The cost is exact. Waits are skewed, and their noise grows
with their mean. A day's calls do not depend on the roster, so two rosters on one seed face the same
callers.
"""

from collections import deque
from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from noisyfront.problems.space import Choice, Integer

Array = NDArray[np.float64]

SHIFT = 240
CALLS = (160, 280, 120)  # expected in each shift
WAGES = (80, 80, 100)  # of one agent for each shift
SUPPORT_SHARE = 0.35
ORDER_MINUTES, SUPPORT_MINUTES = 2.5, 9.0  # the mean length of a call
VARIABLES = {
    "early": Integer(3, 9),
    "middle": Integer(5, 12),
    "late": Integer(2, 8),
    "rule": Choice(["oldest first", "orders first"]),
}
TODAY = {"early": 7, "middle": 7, "late": 7, "rule": "oldest first"}


def simulate(x: Sequence[Any], rng: np.random.Generator, load: float = 1) -> dict[str, float]:
    """One day's wages, the mean wait of all callers, and that of the callers for support.

    `load` multiplies the number of calls.
    """
    agents, rule = [int(count) for count in x[:3]], x[3]
    arrival, support, length = calls(rng, load)
    wait = waits(agents, rule == "orders first", arrival, support, length)
    return {
        "cost": float(np.dot(WAGES, agents)),
        "wait": float(wait.mean()),
        "support_wait": float(wait[support].mean()),
    }


def calls(rng: np.random.Generator, load: float = 1) -> tuple[Array, NDArray[np.bool_], Array]:
    """When each of a day's calls arrives, whether it is for support, and how long it takes."""
    demand = load * rng.uniform(0.85, 1.15)  # some days are busier than others
    shift = np.repeat(np.arange(len(CALLS)), rng.poisson(demand * np.array(CALLS)))
    arrival = np.sort(SHIFT * (shift + rng.random(len(shift))))
    support = rng.random(len(shift)) < SUPPORT_SHARE
    length = np.where(support, SUPPORT_MINUTES, ORDER_MINUTES) * rng.gamma(2, 1 / 2, len(shift))
    return arrival, support, length


def waits(
    agents: Sequence[int],
    orders_first: bool,
    arrival: Array,
    support: NDArray[np.bool_],
    length: Array,
) -> Array:
    """Each caller's wait. Agents finish the call in hand, and the last shift clears the queue."""
    ends = [SHIFT * shift for shift in range(1, len(agents))] + [inf]
    staff = [(SHIFT * k, ends[k]) for k, count in enumerate(agents) for _ in range(count)]
    nobody = len(arrival)  # stands at the end of both queues, and never arrives
    orders = deque([*np.flatnonzero(~support).tolist(), nobody])
    others = deque([*np.flatnonzero(support).tolist(), nobody])
    arrives, takes = [*arrival.tolist(), inf], length.tolist()
    answered = np.empty(len(arrival))
    while orders[0] != others[0]:
        free, leaves = heappop(staff)
        oldest = orders if orders[0] < others[0] else others
        now = max(free, arrives[oldest[0]])
        if now < leaves:
            call = (orders if orders_first and arrives[orders[0]] <= now else oldest).popleft()
            answered[call] = now
            heappush(staff, (now + takes[call], leaves))
    return answered - arrival
