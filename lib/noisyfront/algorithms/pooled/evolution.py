"""A search on the samples alone, for what no smooth model can find: RTEA, in batches."""

import numpy as np

from noisyfront.algorithms import ledger
from noisyfront.algorithms.base import Array
from noisyfront.algorithms.ledger import NONE, Ledger
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.front import Aim
from noisyfront.compiling import kernel, step


class Evolution:
    """Keeps an elite of undominated means. `f` are the values so far, of the designs `x`."""

    def __init__(self, aim: Aim, room: int, x: Array, f: Array) -> None:
        self.aim = aim
        self.units = np.subtract(*np.nanquantile(f, [0.75, 0.25], axis=0)) + 1e-100
        self.book = ledger.empty_ledger(room, aim.region.variables, aim.objectives)
        self.again = self.elite  # the members last asked for
        self.tell(x, f)

    @property
    def elite(self) -> Array:
        return self.book.elite[: self.book.size[0]]

    def batch(self, rng: np.random.Generator, count: int) -> Array:
        """Up to half are the elite's least sampled members again, and the rest its children."""
        book = self.book
        elite = self.elite
        most = count // 2
        if len(elite) == 0:
            return self.aim.region.latin_hypercube(rng, count)
        neediest = elite[np.argsort(book.tries[elite], kind="stable")[:most]]
        # Each turn goes to whoever has the fewest samples by then.
        after = (book.tries[neediest, None] + np.arange(tuned.ENOUGH)).ravel()
        turns = np.argsort(after, kind="stable")[:most]
        self.again = neediest[np.sort(turns[after[turns] < tuned.ENOUGH]) // tuned.ENOUGH]

        fitness = book.successes[elite].clip(max=tuned.ENOUGH)  # the well sampled breed most
        parents = book.x[rng.choice(elite, count, p=fitness / fitness.sum())]
        children = self.aim.region.children(rng, parents, count - len(self.again))
        return np.vstack([book.x[self.again], children])

    def tell(self, x: Array, f: Array) -> None:
        order = np.argsort(positions(x, x), kind="stable")  # so that a design's runs are adjacent
        x, f = x[order], f[order]
        m = self.aim.objectives
        excess = self.aim.excess(f, f, self.units)
        fined = np.ascontiguousarray(f[:, :m] + tuned.FINE * excess[:, None] * self.units[:m])
        members = np.append(self.again, NONE)[positions(x, self.book.x[self.again])]
        _record(self.book, np.ascontiguousarray(x), fined, members)


@kernel
def _record(book: Ledger, x: Array, f: Array, members: Array) -> None:
    """Enter each run of equal rows: as more samples of a member of the elite, or as new."""
    start = 0
    while start < len(x):
        end = start + 1
        while end < len(x) and _same(x[end], x[start]):
            end += 1
        member = members[start]
        if member != NONE and book.seat[member] != NONE:
            ledger.resample(book, member, f[start:end])
        else:
            ledger.add(book, x[start], f[start:end])
        start = end


@step
def _same(a: Array, b: Array) -> bool:
    v = 0
    while v < len(a) and a[v] == b[v]:
        v += 1
    return v == len(a)
