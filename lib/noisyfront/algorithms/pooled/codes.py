"""Numbers that a simulator returns in place of a result, such as -1 where it did not converge.

Only a value that flatters is ever taken for one. A bad one may be a real loss, and counting it
as one does no harm.
"""

import numpy as np
from scipy.spatial import KDTree

from noisyfront.algorithms.base import Array

MOST = 3  # codes in one output
BESIDE = 10  # distinct values, whose span shows whether a code stands apart from them
DWARFS = 100  # times the size of all the others, for a code of their own sign


def coded(x: Array, f: Array, objectives: int, limits: Array | None) -> Array:
    """Which of the values `f` are codes. The first `objectives` outputs are minimised."""
    found = np.zeros(f.shape, bool)
    rows = np.flatnonzero(~np.isnan(f[:, 0]))
    for k in range(f.shape[1]):
        higher_is_better = k >= objectives and limits is not None and limits[k, 1] == np.inf
        found[rows, k] = _lowest_codes(x, rows, f[rows, k] * (-1 if higher_is_better else 1))
    return found


def _lowest_codes(x: Array, rows: Array, values: Array) -> Array:
    """They recur at several designs, stand apart, and are not what those designs usually give."""
    none = np.zeros(len(values), bool)
    if np.count_nonzero(values == values.min(initial=0)) < 2:
        return none
    distinct, counts = np.unique(values, return_counts=True)
    for count in range(min(MOST, len(distinct) - BESIDE), 0, -1):
        last = distinct[count - 1]
        rest = distinct[count:]
        alien = last < 0 <= rest[0] or (last < 0 and -last > DWARFS * np.abs(rest).max())
        apart = rest[0] - last > rest[BESIDE - 1] - rest[0]
        if not (alien and apart and (counts[:count] > 1).all()):
            continue
        codes = values <= last
        if np.ptp(x[rows[codes]], axis=0).any() and not _usual(x[rows], codes):
            return codes
    return none


def _usual(x: Array, codes: Array) -> bool:
    """Whether the other values are the exceptions, as rare losses beside a fixed gain are."""
    nearest = KDTree(x).query(x[~codes][:100], 3)[1]
    return codes[nearest].mean() > 1 / 3
