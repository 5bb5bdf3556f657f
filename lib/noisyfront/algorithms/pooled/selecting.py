"""Which points of objective space matter, whatever the objectives' units."""

import moocore
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.thinning import rays, reach, thin

REFERENCE = 1.1  # in a front's own frame, where it runs from 0 to 1
TRADE = 0.04  # where a front is flatter or steeper than this, it does not widen the frame
NARROWEST = 6.5  # deviations of the noise that a frame spans, or a front found in part cannot grow
TELLING = 2.0  # standard errors by which a design beyond the frame must gain, to be kept
ENDS = 0.1  # the share of a full table that such designs may take


def nondominated(f: Array) -> Array:
    """Which rows nothing dominates; of equal rows, the first."""
    return moocore.is_nondominated(f) if f.shape[1] > 1 else np.arange(len(f)) == f.argmin()


def frame(f: Array, floor: Array, error: Array | None = None) -> tuple[Array, Array]:
    """The ideal point and span of the front's middle, where neither objective comes cheaply.

    A point that leads in one objective by no more than the usual `error` cannot stretch it.
    """
    blurred = f
    if error is not None:
        blurred = np.maximum(f, f.min(axis=0) + TELLING * np.median(error, axis=0))
    f = _without_penalties(f[nondominated(blurred)], floor)
    span = np.maximum(np.ptp(f, axis=0), floor)
    for _ in range(8):
        y = f / span
        core = f[nondominated(y + TRADE * y.sum(axis=1, keepdims=True))]
        span = np.maximum(np.maximum(np.ptp(core, axis=0), floor), span / 3)
    return core.min(axis=0), span


def first_frame(f: Array) -> tuple[Array, Array]:
    """The frame of values that no model has judged."""
    floor = 0.02 * np.median(f - f.min(axis=0), axis=0) + 1e-9 * np.abs(f).min(axis=0) + 1e-100
    return frame(f, floor)


def widened(span: Array, deviation: Array, deviations: float = NARROWEST) -> Array:
    """Noise hides a front's slow ends, so a frame leaves room for them."""
    return np.maximum(span, deviations * deviation)


def _without_penalties(f: Array, floor: Array) -> Array:
    """Drop points that share one worst value, a thousand times as far out as all the others."""
    for k, least in enumerate(floor):
        rise = f[:, k] - f[:, k].min()
        below = rise < 0.99 * rise.max()
        if below.sum() > 3 and 4 * least < rise[below].max() < rise.max() / 1000:
            f = f[below]
    return f


def whole_front(y: Array, error: Array, size: int) -> Array:
    """At most `size` of the non-dominated points `y`, by rising first objective.

    Inside the frame they are chosen by hypervolume. Beyond it lie the steep and flat ends, where
    a point is kept if its gain over those further in is too large to be `error`.
    """
    outward = y.max(axis=1)
    inside = outward <= max(REFERENCE, outward.min())
    middle = np.flatnonzero(inside)
    middle = middle[thin(y[middle], size)]
    beyond = np.flatnonzero(~inside)
    beyond = beyond[np.argsort(outward[beyond], kind="stable")]
    kept = list(middle)
    for row in _evenly(beyond, 3 * size):
        gain = y[kept] - y[row] - TELLING * np.hypot(error[kept], error[row])
        if (gain > 1e-9).any(axis=1).all():
            kept.append(row)
    ends = _evenly(np.array(kept[len(middle) :], int), max(size - len(middle), int(ENDS * size)))
    rows = np.r_[middle[thin(y[middle], size - len(ends))], ends]
    return rows[np.argsort(y[rows, 0], kind="stable")]


def _evenly(rows: Array, most: int) -> Array:
    """The last of the rows, and others at even steps before it."""
    return rows if len(rows) <= most else rows[np.arange(1, most + 1) * len(rows) // most - 1]


def _reach(y: Array, count: int) -> Array:
    lead = (REFERENCE - y).round(6)  # so that equal designs tie, whatever the rounding errors
    return reach(lead, rays(count if y.shape[1] > 1 else 1, y.shape[1]))


def champions(y: Array, count: int) -> Array:
    """The rows that reach furthest along each of `count` rays from the reference point."""
    return np.unique(_reach(y, count).argmax(axis=0))


def volumes(y: Array, count: int) -> Array:
    """(points, rays): hypervolume is proportional to the sum over rays of the largest of these."""
    length = _reach(y, count).clip(0)
    return length * length if y.shape[1] == 2 else length ** y.shape[1]


def leads(y: Array, front: Array) -> Array:
    """How far each point sticks out of `front`, along the ray where it does so most."""
    return (_reach(y, 48) - _reach(front, 48).max(axis=0)).max(axis=1)


def gaps(y: Array) -> Array:
    """How far each point falls short of being a champion, along the ray where it does so least."""
    length = _reach(y, 24 * (y.shape[1] - 1))
    return (length.max(axis=0) - length).min(axis=1)


def shortlist(y: Array, count: int) -> Array:
    """The rows on the front, and the `count` that come nearest to being a champion."""
    nearly = np.argsort(gaps(y), kind="stable")[:count]
    return np.union1d(nearly, np.flatnonzero(nondominated(y)))
