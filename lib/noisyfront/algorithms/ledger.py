"""Every design tried, its running mean, and the elite: those whose means nothing dominates.

Each design outside the elite is filed under one design that dominates it (Fieldsend and
Everson, 2015). Only the elite is resampled, so when a mean moves, only the designs filed
directly under it can return.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from noisyfront.algorithms import bitsets, blocks
from noisyfront.algorithms.base import Array, Estimates, cell
from noisyfront.algorithms.bitsets import WORD
from noisyfront.algorithms.blocks import ABOVE, BELOW, Blocks
from noisyfront.compiling import kernel, step

NONE = -1
FRONT_SEATS = 4 * WORD  # searched one by one, which for so few is quicker than keeping blocks


class Ledger(NamedTuple):
    designs: Array  # how many rows are in use
    x: Array
    tries: Array  # evaluations spent, failed ones included
    successes: Array
    mean: Array
    squares: Array  # sum of squared deviations from the mean
    first_filed: Array  # linked lists of the designs filed under each design
    next_filed: Array
    seat: Array  # a design's position in `elite`, or NONE
    size: Array
    elite: Array
    elite_tries: Array
    fewest: Array  # for every 64 seats, the least of tries × 2³² − seat; negative if out of date
    front: Array  # the means in the first seats, laid out as `Blocks.points`
    rest: Blocks  # and those in the others
    beaten: Array  # a set of seats, empty between steps


def empty_ledger(room: int, variables: int, objectives: int) -> Ledger:
    def integers() -> Array:
        return np.empty(room, np.int32)

    return Ledger(
        designs=cell(),
        x=np.empty((room, variables)),
        tries=integers(),
        successes=integers(),
        mean=np.empty((room, objectives)),
        squares=np.empty((room, objectives)),
        first_filed=integers(),
        next_filed=integers(),
        seat=integers(),
        size=cell(),
        elite=integers(),
        elite_tries=integers(),
        fewest=np.empty(bitsets.words(room), np.int64),
        front=bitsets.table(2 * objectives, FRONT_SEATS).reshape(2, objectives, FRONT_SEATS),
        rest=blocks.empty_blocks(room, objectives),
        beaten=np.zeros(bitsets.words(room), np.int64),
    )


def sample_estimates(book: Ledger, designs: Array) -> Estimates:
    """What the designs' own samples say."""
    count = book.successes[designs, None].astype(float)
    pairs = np.where(count > 1, count * (count - 1), np.nan)
    return Estimates(book.x[designs], book.mean[designs], np.sqrt(book.squares[designs] / pairs))


@kernel
def add(book: Ledger, x: Array, f: Array) -> None:
    """Enter a new design with its evaluations `f`, one a row."""
    design = book.designs[0]
    book.designs[0] += 1
    for v in range(len(x)):
        book.x[design, v] = x[v]
    for k in range(f.shape[1]):
        book.mean[design, k] = book.squares[design, k] = 0.0
    book.tries[design] = book.successes[design] = 0
    book.first_filed[design] = book.seat[design] = NONE
    _accumulate(book, design, f)
    if book.successes[design]:
        _place(book, design)


@kernel
def resample(book: Ledger, design: int, f: Array) -> None:
    """Add the evaluations `f` to a member of the elite; ignore them for any other design."""
    if book.seat[design] == NONE:
        return
    _unseat(book, design)
    _accumulate(book, design, f)
    book.next_filed[design] = book.first_filed[design]
    book.first_filed[design] = NONE
    filed = design  # first the design itself, and then those that were filed under it
    while filed != NONE:
        following = book.next_filed[filed]
        neighbour = book.first_filed[design]
        if neighbour != NONE and _dominates(book, neighbour, filed):
            _file_under(book, neighbour, filed)  # keeps the lists of the elite short
        elif filed != design and _dominates(book, design, filed):
            _file_under(book, design, filed)
        else:
            _place(book, filed)
        filed = following


@kernel
def least_sampled(book: Ledger) -> int:
    """The member with the fewest tries, and of several the last."""
    while True:
        least = 1 << 62
        for word in range(bitsets.words(book.size[0])):
            least = min(least, book.fewest[np.uint64(word)])
        if least >= 0:
            return book.elite[-least & 0xFFFFFFFF]
        word = ~least
        least = 1 << 62
        for seat in range(word * WORD, min((word + 1) * WORD, book.size[0])):
            least = min(least, (book.elite_tries[np.uint64(seat)] << 32) - seat)
        book.fewest[word] = least


@step
def _accumulate(book: Ledger, design: int, f: Array) -> None:
    book.tries[design] += len(f)
    for row in range(len(f)):
        if not np.isnan(f[row, 0]):
            book.successes[design] += 1
            for k in range(f.shape[1]):
                surprise = f[row, k] - book.mean[design, k]
                book.mean[design, k] += surprise / book.successes[design]
                book.squares[design, k] += surprise * (f[row, k] - book.mean[design, k])


@step
def _dominates(book: Ledger, a: int, b: int) -> bool:
    no_worse = True
    for k in range(book.mean.shape[1]):
        no_worse &= book.mean[a, k] <= book.mean[b, k]
    return no_worse


@step
def _place(book: Ledger, design: int) -> None:
    """File a design under the first member that dominates it, or seat it."""
    size = book.size[0]
    mean = book.mean[design]
    for word in range(bitsets.words(min(size, FRONT_SEATS))):
        better = blocks.on_side(book.front, BELOW, word, mean) & bitsets.first(size, word)
        if better:
            _file_under(book, book.elite[bitsets.pop(better, word)[0]], design)
            return
    if size > FRONT_SEATS:
        count, seat = blocks.mark(book.rest, BELOW, mean, book.seat, book.beaten)
        if count:
            _file_under(book, book.elite[seat], design)
            return
    _displace(book, design)
    _admit(book, design)


@step
def _displace(book: Ledger, design: int) -> None:
    """File the members that a design dominates: from the last seat, as unseating moves that one."""
    size = book.size[0]
    mean = book.mean[design]
    left = 0
    if size > FRONT_SEATS:
        left, _ = blocks.mark(book.rest, ABOVE, mean, book.seat, book.beaten)
    word = bitsets.words(size)
    while word:
        word = (word if left > 0 else min(word, FRONT_SEATS // WORD)) - 1
        if word * WORD >= FRONT_SEATS:
            worse = book.beaten[word]
            book.beaten[word] = 0
        else:
            worse = blocks.on_side(book.front, ABOVE, word, mean) & bitsets.first(
                book.size[0], word
            )
        while worse:
            bit = WORD - 1 - leading_zeros(worse)  # type: ignore[call-arg]
            worse = worse ^ 1 << bit
            left = left - 1
            beaten = np.int64(book.elite[word * WORD + bit])
            _unseat(book, beaten)
            _file_under(book, design, beaten)


@step
def _file_under(book: Ledger, dominator: int, design: int) -> None:
    book.next_filed[design] = book.first_filed[dominator]
    book.first_filed[dominator] = design


@step
def _admit(book: Ledger, design: int) -> None:
    seat = book.size[0]
    first = book.size[0]
    book.size[0] += 1
    _seat(book, design, seat)
    if seat >= FRONT_SEATS:
        if (book.rest.size[0] - 1) * blocks.SPARSE > seat:
            book.rest.size[0], first = 0, FRONT_SEATS  # lay all the blocks anew
        for i in range(first, seat + 1):
            blocks.insert(book.rest, book.elite[i], book.mean[book.elite[i]])


@step
def _seat(book: Ledger, design: int, seat: int) -> None:
    book.seat[design] = seat
    book.elite[seat] = design
    book.elite_tries[seat] = book.tries[design]
    book.fewest[seat // WORD] = ~(seat // WORD)
    if seat < FRONT_SEATS:
        blocks.write(book.front, seat, book.mean[design])


@step
def _unseat(book: Ledger, design: int) -> None:
    """The last member moves to the seat that falls vacant."""
    book.size[0] -= 1
    seat = book.seat[design]
    last = book.elite[book.size[0]]
    if book.size[0] >= FRONT_SEATS:
        blocks.remove(book.rest, design if seat >= FRONT_SEATS else last)
    book.fewest[book.size[0] // WORD] = ~(book.size[0] // WORD)
    _seat(book, last, seat)
    book.seat[design] = NONE
