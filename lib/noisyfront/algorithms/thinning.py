"""Choose a few points that keep as much of a set's hypervolume as possible."""

from functools import cache

import moocore
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.compiling import kernel, step

MARGIN = 0.02  # the reference point lies this share of the range beyond the worst values
_RAYS = 4000
_CROWD = 2000  # a larger front is first cut to one point for each cell of a grid


def thin(f: Array, size: int) -> Array:
    """The rows of at most `size` non-dominated points of `f`, by rising first objective.

    With two objectives the point of least exact contribution is dropped, again and again. With
    more, that costs too much, and points are picked greedily by volume measured along rays.
    """
    if len(f) == 0:
        return np.arange(0)
    if f.shape[1] == 1:
        return f.argmin(axis=0)
    rows = np.flatnonzero(moocore.is_nondominated(f))
    rows = rows[np.argsort(f[rows, 0], kind="stable")]
    if len(rows) <= size:
        return rows
    points = f[rows]
    span = np.ptp(points, axis=0)
    lead = (points.max(axis=0) - points) / np.where(span > 0, span, 1) + MARGIN
    sparse = _one_per_cell(lead, max(_CROWD, 10 * size))
    rows = rows[sparse]
    lead = lead[sparse]
    if f.shape[1] == 2:
        order = np.arange(len(rows))
        kept = np.ones(len(rows), np.bool_)
        _drop_least(lead, size, kept, order - 1, order + 1, np.empty(len(rows)))
        return rows[kept]
    return rows[_pick_along_rays(lead, size)]


def _one_per_cell(lead: Array, most: int) -> Array:
    rows = np.arange(len(lead))
    cells = most ** (1 / max(lead.shape[1] - 1, 1)) * 2
    best_first = np.argsort(-lead.sum(axis=1), kind="stable")
    mixers = np.random.default_rng(0).integers(2**62, size=lead.shape[1])
    while len(rows) > most:
        names = (lead[best_first] * cells).astype(np.int64) @ mixers
        rows = np.sort(best_first[np.unique(names, return_index=True)[1]])
        cells *= 0.85
    return rows


@step
def _contribution(lead: Array, i: int, left: int, right: int) -> float:
    width = lead[i, 0] - (lead[right, 0] if right < len(lead) else 0.0)
    return width * (lead[i, 1] - (lead[left, 1] if left >= 0 else 0.0))


@kernel
def _drop_least(lead: Array, size: int, kept: Array, left: Array, right: Array, own: Array) -> None:
    n = len(lead)
    for i in range(n):
        own[i] = _contribution(lead, i, left[i], right[i])
    for _ in range(n - size):
        least = 0
        smallest = np.inf
        for i in range(n):
            if own[i] < smallest:
                least = i
                smallest = own[i]
        kept[least] = False
        own[least] = np.inf
        before = left[least]
        after = right[least]
        if before >= 0:
            right[before] = after
            own[before] = _contribution(lead, before, left[before], after)
        if after < n:
            left[after] = before
            own[after] = _contribution(lead, after, before, right[after])


@cache
def rays(count: int, objectives: int) -> Array:
    """Fixed unit vectors, spread over the positive orthant."""
    if objectives == 2:
        angles = (np.arange(count) + 0.5) / count * np.pi / 2
        return np.column_stack([np.cos(angles), np.sin(angles)])
    directions = np.abs(np.random.default_rng(0).standard_normal((count, objectives)))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def reach(lead: Array, directions: Array) -> Array:
    """(points, rays): how far each ray from the reference point stays in each point's box."""
    inverse = (1 / directions).astype(lead.dtype)
    length = np.outer(lead[:, 0], inverse[:, 0])
    for k in range(1, lead.shape[1]):
        np.minimum(length, np.outer(lead[:, k], inverse[:, k]), out=length)
    return length


def _pick_along_rays(lead: Array, size: int) -> Array:
    """Hypervolume is proportional to the mean over rays of (longest reach) ** objectives."""
    objectives = lead.shape[1]
    volume = reach(lead.astype(np.float32), rays(_RAYS, objectives)) ** objectives
    return np.sort(greedy(volume, size, np.zeros(_RAYS, np.float32)))


def greedy(volume: Array, size: int, covered: Array) -> Array:
    """Rows of (points, rays) `volume`, each adding most to what is `covered` by then."""
    gain = np.maximum(volume - covered, 0).sum(axis=1)  # only falls, so a stale value is a bound
    picked: list[int] = []
    while len(picked) < min(size, len(volume)):
        best = int(gain.argmax())
        gain[best] = np.maximum(volume[best] - covered, 0).sum()
        if gain[best] >= gain.max():
            picked.append(best)
            covered = np.maximum(covered, volume[best])
            gain[best] = -1
    return np.array(picked, int)
