"""One cell's results as they are gathered."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.study.cells import Cell
from noisyfront.study.store import ROW, Store
from noisyfront.study.testbed import Testbed


class Sheet:
    """A row for each repetition and mark of a cell, blank until it is known."""

    def __init__(self, cell: Cell, seed: int, marks: list[int], repetitions: int) -> None:
        self.cell = cell
        self.seed = seed
        self.marks = marks
        self.code = cell.code()
        self.key = cell.key(seed)
        self.rows = np.zeros((repetitions, len(marks)), ROW)

    def missing(self) -> list[int]:
        return np.flatnonzero((self.rows["mark"] == 0).any(axis=1)).tolist()

    def enter(self, rows: Array) -> None:
        """Take the rows of the runs that are missing."""
        wanted = np.isin(rows["repetition"], self.missing()) & np.isin(rows["mark"], self.marks)
        rows = rows[wanted]
        self.rows[rows["repetition"], np.searchsorted(self.marks, rows["mark"])] = rows

    def look_up(self, store: Store, *, any_code: bool) -> None:
        """Take the stored runs of today's code, and then, if `any_code`, the latest of the rest."""
        seeds = (self.cell.run_seed(self.seed, run) for run in range(len(self.rows)))
        outdated = []
        for rows in store.find(seeds):
            self.enter(rows[rows["code"] == self.code])
            if not self.missing():
                return
            outdated.append(rows)
        if any_code:
            # A testbed may have a benchmark's name, and with it the same seeds.
            on_testbed = isinstance(self.cell.problem, Testbed)
            for rows in reversed(outdated):
                self.enter(rows[(rows["extras"] != "") == on_testbed])
