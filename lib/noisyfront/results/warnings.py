"""What a user should be warned of when a run returns."""

import numpy as np
from scipy.spatial import KDTree

from noisyfront.algorithms.base import Array
from noisyfront.results.result import Result

NEIGHBOURS = 10  # the fewest evaluations from which a design's share of failures is judged
GAP = 1e9  # values this many times the size of most others look like a code for failure
REPEATED_GAP = 1e3  # and so does one that is this many times the next, and keeps coming back
SPIKE = 15.0  # a value this many local deviations from its neighbours' is out of all proportion
SPIKE_ROWS = 2000  # the latest evaluations, among which such values are looked for
TESTED = {"variables": 30, "objectives": 3}  # the most with which the model's errors were checked


def cautions(
    result: Result, strays: int, *, simulated: bool = True, final: bool = True
) -> dict[str, str]:
    """Messages, by topic."""
    log, found = result._log, {}
    if strays:
        found["strays"] = (
            f"{strays} evaluations in the checkpoint are of other designs than the algorithm "
            "asks for on this machine or release. All are kept and count against the budget, but "
            "the result differs from an unbroken run's"
        )
    if log.failures:
        found["failures"] = log.failure_summary()
        shares = _failing_shares(result._unit, log.x[log.done], np.isnan(log.f[log.done, 0]))
        if (shares > 0.5).any():
            worst = log.space.describe(result.x[shares.argmax()])
            found["unreliable"] = (
                f"most evaluations failed at or next to {(shares > 0.5).sum()} of the "
                f"{len(shares)} returned designs, such as {worst}. Their estimates rest on the "
                "successes alone; to_frame(counts=True) shows each design's failures"
            )
    good = np.flatnonzero(log.done & ~np.isnan(log.f[:, 0]))[-SPIKE_ROWS:]
    for k, spikes in enumerate(_spikes(log.x[good], log.f[good]) if simulated else []):
        name = log.space.outputs[k]
        if len(codes := _codes(log.f[log.done, k])):
            found[f"codes in {name}"] = (
                f"{len(codes)} values of {name!r}, such as {codes[0]:g}, dwarf all the others. "
                "They count as real, or if they mark off a region as a penalty does, that region "
                "may be left out. If they stand for a failure, return NaN instead"
            )
        elif (rows := good[spikes].tolist()) and result._stderr[:, k].any():  # or it is exact
            listed = ", ".join(map(str, rows[:20])) + f" and {len(rows) - 20} more" * (
                len(rows) > 20
            )
            found[f"spikes in {name}"] = (
                f"a few values dominate {name!r}: rows {listed} of `history` lie far from those of "
                "like designs. They count as real, so the estimates and their errors turn on where "
                "they happened to fall. If they are faults, return NaN instead; if not, spend more"
            )
    if names := [log.space.outputs[k] for k in result._estimates.disagreeing]:
        found["disagreeing"] = (
            f"the earlier rows of `start` disagree with this run's in {', '.join(map(repr, names))}"
            ", so they count for less. If the simulator has changed since, leave them out"
        )
    sizes = {"variables": log.space.free.sum(), "objectives": len(log.space.objectives)}
    beyond = [f"{sizes[n]} {n}" for n, most in TESTED.items() if sizes[n] > most]
    if beyond and result.algorithm.flexible:
        tested = " and ".join(f"{most} {name}" for name, most in TESTED.items())
        found["untested"] = (
            f"this run has {' and '.join(beyond)}, and the search was tested up to {tested}. Its "
            "errors may be too small: confirm the design that you choose with `compare`"
        )
    if final and (verdict := result._infeasibility()):
        found["infeasible"] = verdict
    return found


def _failing_shares(designs: Array, tried: Array, failed: Array) -> Array:
    """Among each design's own evaluations, made up to NEIGHBOURS with the nearest."""
    if not len(designs):
        return np.empty(0)
    tree = KDTree(tried, balanced_tree=False)
    reach = tree.query(designs, [min(NEIGHBOURS, len(tried))])[0][:, 0]
    own, near = (tree.query_ball_point(designs, radius + 1e-12) for radius in (0, reach))
    proven = np.array([len(rows) > 1 and not failed[rows].any() for rows in own])
    return np.where(proven, 0, [failed[rows].mean() for rows in near])


def _spikes(x: Array, f: Array) -> Array:
    """(outputs, rows): which values are of another kind than those of the designs around them.

    The tail of a skewed output thins out steadily, so it holds more values that are fairly far out
    than very far. Spikes stand apart, with few values between them and the rest.
    """
    if len(x) < 4 * NEIGHBOURS:
        return np.zeros(f.T.shape, bool)
    near = KDTree(x).query(x, 2 * NEIGHBOURS)[1]
    miss = np.abs(f - np.median(f[near[:, 1:7]], axis=1))  # from the six nearest
    deviation = np.quantile(miss[near], 0.68, axis=1)
    deviation = np.maximum(deviation, np.median(deviation, axis=0))
    steady = (miss == 0).mean(axis=0) > 0.3  # as a rare event is, whose size has no yardstick
    far = miss / np.where((deviation > 0) & ~steady, deviation, np.inf)
    spikes, between = far > SPIKE, (far > SPIKE / 3) & (far <= SPIKE)
    lone = spikes & (far[near[:, :2]].min(axis=1) < SPIKE / 3)  # a peak lifts the next design too
    return (spikes & (lone.sum(axis=0) >= np.maximum(3, 1.5 * between.sum(axis=0)))).T


def _codes(values: Array) -> Array:
    """Values such as 1e30 or -9999 among ordinary ones. Only ratios count, so units do not."""
    sizes, counts = np.unique(np.abs(values[np.abs(values) > 0]), return_counts=True)
    if len(sizes) < 10:  # too few to tell what is ordinary, as with a rare fixed cost
        return values[:0]
    middle = len(sizes) // 2
    gaps = sizes[middle + 1 :] > GAP * sizes[middle:-1]
    gaps[-1] |= counts[-1] > 2 and sizes[-1] > REPEATED_GAP * sizes[-2]
    return values[np.abs(values) > sizes[middle + gaps.argmax()]] if gaps.any() else values[:0]
