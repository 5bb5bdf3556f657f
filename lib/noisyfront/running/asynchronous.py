"""Driving a run so that no worker waits: neither for the rest of a batch, nor for the search."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.running.log import Record, Restart
from noisyfront.running.patience import Patience
from noisyfront.running.run import Run
from noisyfront.running.workers import Workers

SPARE = 0.5  # rows queued for each worker: more outlast a slow plan, but are planned on less


def keep_busy(run: Run, crew: Workers, count: Callable[[int], object]) -> None:
    """Hand out a row whenever one comes back, and `count` those that do.

    The search plans in a thread of its own, and this one stores each evaluation as it ends. So the
    file does not say which of them a plan knew, and a resumed run gets a new search.
    """
    if run.used and run.answer is None:
        run.note(Restart(run.task.budget))
    log, patience = run.log, Patience(run.log, run.budget)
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
                vacancies = int(crew.width * (1 + SPARE)) - len(crew.running)
                plan = planner.submit(run.hand_out, max(vacancies, 1))
                while not plan.done():
                    wait([plan, *crew.running], 1, FIRST_COMPLETED)
                    crew.collect(log.x, keep, patience=0)
                send(plan.result())
                while crew.running and not arrived:
                    crew.collect(log.x, keep)
                if not arrived:
                    return
                run.enter([*arrived])
                arrived.clear()
    finally:
        run.enter([*arrived])
