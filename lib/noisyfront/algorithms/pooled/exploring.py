"""A search on the samples alone: RTEA's rolling tide, in batches and with steps of all sizes."""

import numpy as np

from noisyfront.algorithms import ledger
from noisyfront.algorithms.base import Array
from noisyfront.algorithms.ledger import NONE, Ledger
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.selecting import frame, nondominated, whole_front
from noisyfront.algorithms.pooled.view import Aim
from noisyfront.compiling import kernel, step

ENOUGH = 12  # samples of a member of the elite; finer distinctions are the model's job
LEAPS = 0.75  # the share of steps that are long enough to reach another local front
SHAKEN = 1.0  # over the number of variables: the share of children that move in all of them
STEP = 0.05  # of a variable's range: where short steps end and long ones begin
OCTAVES = (2.5, -5)  # how far long and short steps range from that: wider suits more scales
MOST_SHAKEN = 0.4  # of the children, with few variables: more helps on slanted valleys alone
SHAKE = 0.6  # of a step, in each variable of such a child: longer leaves a well sooner
PROVEN = 4  # samples from which a design may lead: fewer lets luck in
MIDDLE = 0.15  # where the front is flatter or steeper than this, parents are this much rarer
FINE = 3  # spans of the front that a broken limit costs, for each span of its own output


class Explorer:
    """`spans` are the outputs' usual ranges, which set the price of breaking a limit."""

    def __init__(self, aim: Aim, room: int, spans: Array) -> None:
        self.aim, self.spans = aim, spans
        self.book = ledger.empty_ledger(room, aim.region.variables, aim.objectives)
        self.limited = np.isfinite(aim.limits).any()
        self.again = self.elite  # the members last asked for

    @property
    def elite(self) -> Array:
        return self.book.elite[: self.book.size[0]]

    def leaders(self, size: int) -> Array:
        """The middle of the front, by means that allow for luck."""
        book, rows = self.book, np.flatnonzero(self.book.successes[: self.book.designs[0]])
        count = book.successes[rows, None]
        deviation = np.sqrt(book.squares[rows].sum(axis=0) / max((count - 1).sum(), 1))
        if (count >= PROVEN).any() and deviation.any():
            rows, count = rows[count[:, 0] >= PROVEN], count[count[:, 0] >= PROVEN]
        if not len(rows):
            return book.x[:0]
        error = deviation / np.sqrt(count)
        f = book.mean[rows] + 2 * error
        front = nondominated(f)
        rows, f, error = rows[front], f[front], error[front]
        low, span = frame(f, deviation / 2 + 1e-100, error)
        return book.x[rows[whole_front((f - low) / span, error / span, size)]]

    def batch(self, rng: np.random.Generator, count: int) -> Array:
        """Up to half are the elite's least sampled members again, and the rest its children."""
        book, elite = self.book, self.elite
        if len(elite) == 0:
            return self.aim.region.scatter(rng, count)
        noiseless = book.successes[elite].max() > 1 and not book.squares[elite].any()
        most = count // (8 if noiseless else 2)
        tries = book.tries[elite].clip(max=ENOUGH).astype(np.uint8)  # quick to sort
        neediest = elite[np.argsort(tries, kind="stable")[:most]]
        # Each turn goes to whoever has the fewest samples by then.
        after = (book.tries[neediest, None] + np.arange(most)).ravel()
        turns = np.argsort(after, kind="stable")[:most]
        self.again = neediest[np.sort(turns[after[turns] < ENOUGH]) // max(most, 1)]
        shape = (count - len(self.again), 1)
        steps = STEP * 2 ** (rng.random(shape) * np.where(rng.random(shape) < LEAPS, *OCTAVES))
        parents = book.x[rng.choice(elite, (2, len(steps)), p=self._fitness())]
        region = self.aim.region
        n = rng.binomial(len(steps), min(SHAKEN / region.variables, MOST_SHAKEN))
        shaken = region.shake(rng, parents[0, :n], steps[:n] * SHAKE)
        return np.vstack([book.x[self.again], shaken, region.breed(rng, parents[:, n:], steps[n:])])

    def _fitness(self) -> Array:
        """Members' chances to be parents: most for the well sampled, and for the front's middle."""
        f, count = self.book.mean[self.elite], self.book.successes[self.elite].clip(max=ENOUGH)
        y = f / (np.subtract(*np.quantile(f, [0.75, 0.25], axis=0)) + 1e-100)
        middle = nondominated((y + MIDDLE * y.sum(axis=1, keepdims=True)).round(9))
        weight = count * np.where(middle, 1, MIDDLE)
        return weight / weight.sum()

    def fined(self, f: Array) -> Array:
        """The objectives, made worse where a limit is broken."""
        m = self.aim.objectives
        if not self.limited:
            return f[:, :m]
        excess = (self.aim.excess(f, 0, self.aim.limits) / self.spans).sum(axis=1)
        return f[:, :m] + FINE * excess[:, None] * self.spans[:m]

    def tell(self, x: Array, f: Array) -> None:
        """`f` is already `fined`."""
        members = np.append(self.again, NONE)[positions(x, self.book.x[self.again])]
        _record(self.book, np.ascontiguousarray(x), np.ascontiguousarray(f), members)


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
