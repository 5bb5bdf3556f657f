"""Driving a run so that no worker waits: neither for the rest of a batch, nor for the search."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.checkpoint.log import Record, Restart
from noisyfront.running.early_failures import Patience
from noisyfront.running.run import Run
from noisyfront.simulation.workers import Workers


def keep_busy(run: Run, crew: Workers, count: Callable[[int], object]) -> None:
    """Hand out a row whenever one comes back, and `count` those that do.

    The search plans in a thread of its own, and this one stores each evaluation as it ends. So the
    file does not say which of them a plan knew, and a resumed run gets a new search.
    """
    if run.used and run.answer is None:
        run.note(Restart(run.task.budget))
    log, patience = run.log, Patience(run.log, run.budget)
    longest = 0.0  # of the plans, in seconds
    arrived: list[Record] = []  # stored, but kept from the run while it plans

    def keep(record: Record) -> None:
        if run.saved:
            run.saved.add(record)
        arrived.append(record)
        count(len(record.rows))

    def send(rows: Array) -> None:
        for row in rows[:, None]:
            crew.send([row], log.x)

    try:
        with ThreadPoolExecutor(1) as planner:
            send(np.flatnonzero(log.out))
            while log.succeeded or not patience.is_over(len(np.unique(log.x[log.done], axis=0))):
                vacancies = crew.width + _spare(crew, longest) - len(crew.running)
                began, plan = time.perf_counter(), planner.submit(run.hand_out, max(vacancies, 0))
                while not plan.done():
                    wait([plan, *crew.running], 1, FIRST_COMPLETED)
                    crew.collect(log.x, keep, patience=0)
                longest = max(longest, time.perf_counter() - began)
                send(plan.result())
                while crew.running and not arrived:
                    crew.collect(log.x, keep)
                if not arrived:
                    return
                run.enter([*arrived])
                arrived.clear()
    finally:
        run.enter([*arrived])


def _spare(crew: Workers, seconds: float) -> int:
    """Rows to queue: twice what the workers finish in so many seconds, and at most two each."""
    share = seconds * crew.calls / crew.seconds if crew.seconds else 0
    return math.ceil(2 * crew.width * min(share, 1))
