"""How good a set of designs is, by the measures of the 2010 report.

Each function takes objective values, one row a design and every column minimised. To score an
optimiser, pass the noiseless values of all the designs that it returned, dominated or not.
"""

from functools import cached_property

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

__all__ = ["generational_distance", "hypervolume_ratio", "maximum_spread", "spacing"]


def generational_distance(points: ArrayLike, front: ArrayLike) -> float:
    """GD: the root mean square of each point's distance to the nearest point of `front`.

    Lower is better; NaN for no points. A coarse `front` inflates it. Costs a k-d tree of `front`.
    """
    return _Yardstick(front).generational_distance(points)


def maximum_spread(points: ArrayLike, front: ArrayLike) -> float:
    """MS: the root mean square, over objectives, of the share of the front's range covered.

    From 0 (no overlap, or no points) to 1. Costs one pass over both arrays.
    """
    return _Yardstick(front).maximum_spread(points)


def hypervolume_ratio(points: ArrayLike, front: ArrayLike) -> float:
    """HVR: the volume that `points` dominate over that of `front`, up to the front's nadir.

    From 0 (no point beats the nadir) to 1. Exact; costs n log n for up to three objectives.
    """
    return _Yardstick(front).hypervolume_ratio(points)


def spacing(points: ArrayLike) -> float:
    """S: the population standard deviation of nearest-neighbour distances, divided by n.

    Lower is more even, but the division also favours large sets. NaN for fewer than two points.
    Costs a k-d tree of `points`.
    """
    values = _checked("points", points)
    if len(values) < 2:
        return np.nan
    return float(KDTree(values).query(values, k=2)[0][:, 1].std() / len(values))


class _Yardstick:
    """A true front, with what the metrics need of it worked out once."""

    def __init__(self, front: ArrayLike) -> None:
        self.front = _checked("front", front)
        if len(self.front) == 0:
            raise ValueError("front is empty; it needs at least one point")
        self.ideal = self.front.min(axis=0)
        self.nadir = self.front.max(axis=0)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.front, leafsize=64, compact_nodes=False)  # quickest for far points

    @cached_property
    def volume(self) -> float:
        volume = moocore.hypervolume(self.front, ref=self.nadir)
        if volume == 0:
            raise ValueError("front encloses no volume up to its own nadir; it needs more points")
        return volume

    def generational_distance(self, points: ArrayLike) -> float:
        values = _checked("points", points, len(self.nadir))
        return float(np.sqrt(np.mean(self.tree.query(values)[0] ** 2))) if len(values) else np.nan

    def maximum_spread(self, points: ArrayLike) -> float:
        values = _checked("points", points, len(self.nadir))
        if np.any(self.nadir == self.ideal):
            raise ValueError("front must have a range in every objective")
        low = np.maximum(values.min(axis=0, initial=np.inf), self.ideal)
        high = np.minimum(values.max(axis=0, initial=-np.inf), self.nadir)
        shares = np.maximum(high - low, 0) / (self.nadir - self.ideal)
        return float(np.sqrt(np.mean(shares**2)))

    def hypervolume_ratio(self, points: ArrayLike) -> float:
        values = _checked("points", points, len(self.nadir))
        return moocore.hypervolume(values, ref=self.nadir) / self.volume if len(values) else 0.0


def _checked(name: str, values: ArrayLike, objectives: int | None = None) -> NDArray[np.float64]:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a table of numbers, one row a design: {error}") from None
    if array.size == 0:
        return np.empty((0, objectives or 0))
    if array.ndim != 2:
        raise ValueError(f"{name} must have shape (designs, objectives), not {array.shape}")
    if objectives not in (None, array.shape[1]):
        raise ValueError(f"{name} has {array.shape[1]} objectives, but front has {objectives}")
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        fault = "NaN" if np.isnan(array[row, column]) else "infinite"
        raise ValueError(f"{name}[{row}, {column}] is {fault}; every objective must be finite")
    return array
