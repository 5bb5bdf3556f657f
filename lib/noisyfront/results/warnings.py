"""What a user should be warned of when a run returns."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.results.result import Result

GAP = 1e9  # values this many times the size of most others look like a code for failure
REPEATED_GAP = 1e3  # and so does one that is this many times the next, and keeps coming back
TESTED = {"variables": 30, "objectives": 3}  # the most with which the model's errors were checked


def warnings_about(
    result: Result, strays: int, *, simulated: bool = True, final: bool = True
) -> dict[str, str]:
    """Messages, by topic."""
    log = result._log
    found = {}
    if strays:
        found["strays"] = (
            f"{strays} evaluations in the checkpoint are of other designs than the algorithm "
            "asks for on this machine or release. All are kept and count against the budget, but "
            "the result differs from an unbroken run's"
        )
    failed = result._failed
    if failed.causes:
        found["failures"] = log.failure_summary(failed.causes)
        shares = failed.chance(result._unit)
        if (shares > 0.5).any():
            worst = log.space.describe(result.x[shares.argmax()])
            found["unreliable"] = (
                f"most evaluations failed at or next to {(shares > 0.5).sum()} of the "
                f"{len(shares)} returned designs, such as {worst}. Their estimates rest on the "
                "successes alone; the column p_failure has each design's chance of failing"
            )
    for k, name in enumerate(log.space.outputs if simulated else []):
        if len(codes := _codes(log.f[failed.rows[~failed.mask], k])):
            found[f"codes in {name}"] = (
                f"{len(codes)} values of {name!r}, such as {codes[0]:g}, dwarf all the others. "
                "They count as real, or if they mark off a region as a penalty does, that region "
                "may be left out. If they stand for a failure, return NaN instead"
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


def _codes(values: Array) -> Array:
    """Values such as 1e30 or -9999 among ordinary ones. Only ratios count, so units do not."""
    sizes, counts = np.unique(np.abs(values[np.abs(values) > 0]), return_counts=True)
    if len(sizes) < 10:  # too few to tell what is ordinary, as with a rare fixed cost
        return values[:0]
    middle = len(sizes) // 2
    gaps = sizes[middle + 1 :] > GAP * sizes[middle:-1]
    gaps[-1] |= counts[-1] > 2 and sizes[-1] > REPEATED_GAP * sizes[-2]
    return values[np.abs(values) > sizes[middle + gaps.argmax()]] if gaps.any() else values[:0]
