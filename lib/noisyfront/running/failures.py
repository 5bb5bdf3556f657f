"""When failures end a run: nothing has worked yet, or what worked has stopped working."""

import math
from itertools import cycle, islice
from typing import NoReturn

import numpy as np

from noisyfront.checkpoint.log import Record, Withdrawal
from noisyfront.progress import warn
from noisyfront.running.run import Run
from noisyfront.simulation.evaluation import BAD_RETURN
from noisyfront.simulation.workers import Call, Workers

# A run in which nothing works is given up after FIRST_DESIGNS if they all raised one and the same
# of the MISTAKES, and otherwise after MOST_DESIGNS or a tenth of the budget. 300 designs find a
# region of 1 % of the box 19 times in 20.
FIRST_DESIGNS = 20
MOST_DESIGNS = 300, 1000  # at least, and at most
MISTAKES = (
    *("AttributeError", "IndexError", "KeyError", "NameError", "TypeError", "UnboundLocalError"),
    *("FileNotFoundError", "ImportError", "ModuleNotFoundError", "PermissionError", "SyntaxError"),
    *("NotImplementedError", "ValueError: not enough values", "ValueError: too many values"),
    "CommandError",
)

CHANCE = 1e-6  # of a streak of failures that is looked into, at the run's rate of failure so far
SHORTEST_STREAK = 5
FEWEST_RETRIES = 15  # which all fail once in 30,000 times if half of all calls fail by chance


class FailureWatch:
    """Is `alarmed` by a streak of failed calls, and can `judge` it once nothing is running.

    Only calls that worked before tell an outage from designs that fail. They are made again
    outside the budget, and the first that works clears the streak.
    """

    def __init__(self, run: Run, workers: Workers) -> None:
        self.run = run
        self.workers = workers
        self.alarmed = False
        self._failed: list[Record] = []
        self._cleared = 0  # how many of those came before a call that then worked
        self._sent_after: dict[int, int] = {}  # by a call's first row: how many had failed by then
        self._streak = 0
        self._long_streak = 0
        self._most_designs = int(np.clip(run.log.task.budget // 10, *MOST_DESIGNS))
        self._designs = {x.tobytes() for x in run.log.x[list(run.log.failures)]}
        self._warned = False

    def note_sent(self, calls: list[Call]) -> None:
        if len(self._failed) > self._cleared:
            self._sent_after.update((int(call.rows[0]), len(self._failed)) for call in calls)

    def note_outcome(self, record: Record) -> None:
        log = self.run.log
        rows = record.rows.tolist()
        sent_after = self._sent_after.pop(rows[0], 0)
        if self.workers.width == 1:  # then calls begin in the order in which they end
            sent_after = len(self._failed)
        if not all(row in log.failures for row in rows):
            self._cleared = max(self._cleared, sent_after)
            self._streak = 0
            return
        self._failed.append(record)
        if not log.succeeded:
            self._designs.update(x.tobytes() for x in record.x)
            enough = self._most_designs if self._warned else FIRST_DESIGNS
            self.alarmed |= len(self._designs) >= enough or record.error.startswith(BAD_RETURN)
            return
        if not self._streak:
            rate = len(log.failures) / (log.used + 1)
            self._long_streak = max(math.ceil(math.log(CHANCE, rate)), SHORTEST_STREAK)
        self._streak += 1
        self.alarmed |= self._streak >= self._long_streak

    def judge(self) -> None:
        self.alarmed = False
        if not self.run.log.succeeded:
            self._judge_start()
        elif self._long_streak:
            self._judge_streak()

    def _judge_start(self) -> None:
        log = self.run.log
        causes = set(log.failures.values())
        misread = any(cause.startswith(BAD_RETURN) for cause in causes)
        mistaken = len(causes) == 1 and min(causes).startswith(MISTAKES)
        if misread or mistaken or len(self._designs) >= self._most_designs:
            give_up(self.run)
        self._warned = True
        outlook = f"The run goes on, for up to {self._most_designs} designs, until one works"
        warn(f"{log.failure_summary()}. {outlook}")

    def _judge_streak(self) -> None:
        run = self.run
        count = max(self._long_streak, FEWEST_RETRIES)
        worked = run.calls_again(run.log.successes()[::-1][:count])
        for call in islice(cycle(worked), count):
            if not self.workers.evaluate(call).failed().all():
                self._cleared = len(self._failed)
                self._streak = 0
                return
        rows = np.sort(np.concatenate([record.rows for record in self._failed[self._cleared :]]))
        cause = run.log.failures[int(self._failed[-1].rows[0])]
        run.note(Withdrawal(rows))
        later = "and with the checkpoint the same call goes on later"
        raise RuntimeError(
            f"the simulator has stopped working: designs that worked before have failed {count} "
            f"times in a row. The last cause was: {cause}\nThe latest {len(rows)} failed "
            f"evaluations cost no budget, {later if run.saved else 'and are left out'}"
        )


def give_up(run: Run) -> NoReturn:
    """End a run in which nothing has worked."""
    log = run.log
    if run.saved:
        run.saved.clear()  # or the mended simulator would resume from these failures
    for cause in log.failures.values():
        if cause.startswith(BAD_RETURN):
            raise ValueError(cause)
    raise RuntimeError(f"{log.failure_summary()}\n\n{log.trace}".strip())
