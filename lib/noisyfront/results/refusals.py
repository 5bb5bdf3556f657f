"""What to say when no design is shown to meet the limits, and what it would take to show it."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.spatial import KDTree

from noisyfront.algorithms.base import Array
from noisyfront.results import picking
from noisyfront.results.columns import Bounds, Columns, guessed, probability
from noisyfront.results.printing import with_interval

AROUND = 30  # evaluations that show how noisy a design is
FIRST_LOOK = 50  # evaluations that settling spends on its finalists before it favours any
RULED_OUT = 0.05  # a design with a smaller chance of meeting the limits is shown to break them


def verdict(columns: Columns, limits: Bounds) -> str:
    """Empty if some design is likely to meet the limits."""
    best = probability(guessed(columns), limits).max()
    if best >= 0.5:
        return ""
    if best >= RULED_OUT:
        return f"No design has been shown to meet {limits_text(limits)}, though one may"
    return f"No feasible design was found: none is likely to meet {limits_text(limits)}"


def nearest(columns: Columns, limits: Bounds, describe: Callable[[int], str]) -> str:
    row = picking.nearest(columns, limits)
    values = [
        f"{name} {with_interval(columns[name].mean[row], *columns[name].interval()[:, row])}"
        for name in limits
    ]
    chance = probability(columns, limits)[row]
    odds = "its errors are unknown, so only confidence=0.5 can pick it"
    if not math.isnan(chance):
        odds = f"on its own it has a probability of {chance:.2f}"
    return f"The nearest is row {row} ({describe(row)}), with {', '.join(values)}; {odds}"


def scatter(x: Array, f: Array, designs: Array) -> Array:
    """(designs, outputs): about the deviation of one value, from the nearest evaluations."""
    if len(x) < 2:
        return np.zeros((len(designs), f.shape[1]))
    tree = KDTree(x)
    near = tree.query(designs, range(1, min(AROUND, len(x)) + 1))[1]
    pairs = tree.query(x[near], 2)[1]
    other = np.where(pairs[..., 0] == near, pairs[..., 1], pairs[..., 0])
    return np.sqrt(((f[near] - f[other]) ** 2).mean(axis=1) / 2)


def advice(columns: Columns, limits: Bounds, sizes: Mapping[str, tuple[Array, Array]]) -> str:
    """`sizes` has each output's `scatter`, and its largest surprises below and above.

    A test that may stop at any time needs a design's room within a limit to be about 3.3 standard
    errors, and to outweigh about seven more values as bad as the worst.
    """
    needed = np.zeros(len(next(iter(columns.values())).mean))
    for name, (low, high) in limits.items():
        deviation, surprises = sizes.get(name, (0, np.zeros(2)))
        mean = columns[name].mean
        if columns[name].link == "logit":  # an event may be met, or missed, at any design
            deviation = np.sqrt(np.abs(mean * (1 - np.abs(mean))))
            surprises = np.ones(2)
        for room, surprise in zip((mean - low, high - mean), np.abs(surprises), strict=True):
            with np.errstate(divide="ignore", invalid="ignore"):
                count = np.nan_to_num((3.3 * deviation / room) ** 2 + 7 * surprise / room)
            needed = np.maximum(needed, np.where(room < 0, np.inf, count))
    if not np.isfinite(needed).any():
        return (
            "No estimate lies within the limits, so give the search more budget or ease them. "
            "nf.settle can test the nearest designs afresh"
        )
    least = needed.min() + FIRST_LOOK
    rounded = round(least, 1 - math.floor(math.log10(least)))
    return f"nf.settle could decide it with about {rounded:,.0f} more evaluations"


def limits_text(limits: Bounds) -> str:
    sides = [
        (n, *side) for n, pair in limits.items() for side in zip((">=", "<="), pair, strict=True)
    ]
    return " and ".join(f"{n} {sign} {at:.15g}" for n, sign, at in sides if math.isfinite(at))
