"""A changing set of points, in which those on one side of a given point are quickly found.

Points lie in blocks of up to 64, each for an interval of the first coordinate. A search compares
the blocks' bounding boxes 64 at a time, and then the points of the few blocks that remain.
"""

from typing import NamedTuple

import numpy as np

from noisyfront.algorithms import bitsets
from noisyfront.algorithms.base import Array, cell
from noisyfront.algorithms.bitsets import WORD
from noisyfront.compiling import step

ABOVE, BELOW = 0, 1  # sides of a point. Tables hold each coordinate plain, and then negated
SPARSE = 16  # fewer points than this for each block, and it is time to start afresh


class Blocks(NamedTuple):
    size: Array  # how many blocks are in use
    filled: Array  # per block, the set of its slots that are in use
    boxes: Array  # (side, coordinate, block): bounds, which stay as they are when a point leaves
    points: Array  # (side, coordinate, slot)
    owner: Array  # per slot, the number of its point
    slot: Array  # and the other way round


def empty_blocks(room: int, coordinates: int) -> Blocks:
    most = room // SPARSE + 3
    boxes = np.empty((2, coordinates, bitsets.words(most) * WORD))
    points = np.empty((2, coordinates, most * WORD))
    owner = np.empty(most * WORD, np.int32)
    slot = np.empty(room, np.int32)
    return Blocks(cell(), np.empty(most, np.int64), boxes, points, owner, slot)


@step
def on_side(table: Array, side: int, word: int, point: Array) -> int:
    """One word of the set of a table's columns that are on that side of `point`, or level."""
    found = -1
    sign = 1.0 - 2.0 * side
    for k in range(len(point)):
        found &= bitsets.at_least(table[side, k], word, sign * point[k])  # type: ignore[call-arg]
    return found


@step
def write(table: Array, column: int, point: Array) -> None:
    for k in range(len(point)):
        table[ABOVE, k, column] = point[k]
        table[BELOW, k, column] = -point[k]


@step
def mark(b: Blocks, side: int, point: Array, places: Array, marked: Array) -> tuple[int, int]:
    """Count the points on that side of `point`, and find the least of their `places`.

    The places of those above are also added to the set `marked`.
    """
    count = 0
    least = len(places)
    for word in range(bitsets.words(b.size[0])):
        near = on_side(b.boxes, side, word, point) & bitsets.first(b.size[0], word)
        while near:
            block, near = bitsets.pop(near, word)
            found = on_side(b.points, side, block, point) & b.filled[block]
            while found:
                slot, found = bitsets.pop(found, block)
                place = places[b.owner[slot]]
                count = count + 1
                least = min(least, place)
                if side == ABOVE:
                    bitsets.toggle(marked, place)
    return count, least


@step
def insert(b: Blocks, number: int, point: Array) -> None:
    if b.size[0] == 0:
        b.size[0] = 1
        b.filled[0] = 0
        _reset_box(b, 0, -np.inf, np.inf)
    word = -1
    homes = 0
    while not homes:
        word += 1
        homes = on_side(b.boxes, ABOVE, word, point[:1]) & on_side(b.boxes, BELOW, word, point[:1])
        homes &= bitsets.first(b.size[0], word)
    block, _ = bitsets.pop(homes, word)
    slot, _ = bitsets.pop(~b.filled[block], block)
    write(b.points, slot, point)
    _settle(b, slot, number)
    if b.filled[block] == -1:
        _split(b, block)


@step
def remove(b: Blocks, number: int) -> None:
    bitsets.toggle(b.filled, b.slot[number])


@step
def _settle(b: Blocks, slot: int, number: int) -> None:
    b.owner[slot] = number
    b.slot[number] = slot
    bitsets.toggle(b.filled, slot)
    for side in range(2):
        for k in range(1, b.points.shape[1]):
            bound = b.boxes[side, k, slot // WORD]
            b.boxes[side, k, slot // WORD] = max(bound, b.points[side, k, slot])


@step
def _reset_box(b: Blocks, block: int, start: float, end: float) -> None:
    b.boxes[ABOVE, 0, block] = end
    b.boxes[BELOW, 0, block] = -start
    for k in range(1, b.points.shape[1]):
        b.boxes[ABOVE, k, block] = b.boxes[BELOW, k, block] = -np.inf


@step
def _split(b: Blocks, block: int) -> None:
    """Move the upper half of a full block to a new one."""
    new = b.size[0]
    firsts = b.points[ABOVE, 0, block * WORD : (block + 1) * WORD]
    upper = 0
    middle = np.inf
    for i in range(WORD):
        rank = 0
        for j in range(WORD):
            rank += (firsts[j] < firsts[i]) | ((firsts[j] == firsts[i]) & (j < i))
        if rank >= WORD // 2:
            upper = upper | 1 << i
            middle = min(middle, firsts[i])
    _reset_box(b, new, middle, b.boxes[ABOVE, 0, block])
    _reset_box(b, block, -b.boxes[BELOW, 0, block], middle)
    b.size[0] += 1
    b.filled[block] = b.filled[new] = 0
    for i in range(WORD):
        old = block * WORD + i
        slot = (new if upper >> i & 1 else block) * WORD + i
        for side in range(2):
            for k in range(b.points.shape[1]):
                b.points[side, k, slot] = b.points[side, k, old]
        _settle(b, slot, b.owner[old])
