"""Fresh, paired replications of a few designs: is one really better than another?"""

from __future__ import annotations

import os
import warnings
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from noisyfront.algorithms.base import Z
from noisyfront.checks import check_integer, check_switch
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Array, Space
from noisyfront.results.designs import frame_of, read_designs, unused
from noisyfront.running.replications import Replications

if TYPE_CHECKING:
    import pandas as pd

STATISTICS = "", "_stderr", "_change", "_change_low", "_change_high"


def compare(
    problem: Problem,
    designs: Any,
    *,
    replications: int = 50,
    seed: int = 0,
    workers: int = 1,
    executor: Executor | None = None,
    timeout: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run each design afresh on the same seeds, and measure its change from the first.

    Returns a row per design: the variables, and for each output its mean, `<output>_stderr`,
    `<output>_change`, and that change's 95 % interval from `_change_low` to `_change_high`.

    Args:
        designs: A dict of designs by label, a DataFrame, a list, or one design to confirm.
        replications: The evaluations of each design.
        seed: Decides the result. No `optimize` shares its random numbers, even with this seed.

    The other arguments are as for `optimize`.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a benchmark, not {problem!r}")
    check_integer("replications", replications, 2, "one gives no error")
    check_integer("seed", seed, 0)
    check_switch("progress", progress)
    numbers, labels = read_designs(problem._space, designs)
    if not len(labels):
        raise ValueError("designs is empty, so there is nothing to compare")
    runs = Replications(
        problem,
        numbers,
        seed=seed,
        workers=workers,
        executor=executor,
        timeout=timeout,
        checkpoint=checkpoint,
        progress=progress,
        total=len(numbers) * replications,
    )
    with runs:
        try:
            runs.extend(replications)
        except BaseException as error:
            vars(error)["result"] = _table(problem._space, numbers, labels, runs)
            error.add_note("The table so far is in this exception's `result`.")
            raise
    if any(runs.failures):
        _report_failures(runs, labels)
    return _table(problem._space, numbers, labels, runs)


def _table(space: Space, numbers: Array, labels: pd.Index, runs: Replications) -> pd.DataFrame:
    values = runs.values
    f = np.full((len(numbers), max(map(len, values)), len(space.outputs)), np.nan)
    for design, own in enumerate(values):
        f[design, : len(own)] = own
    table = frame_of(space, numbers, np.empty((len(numbers), 0))).set_axis(labels)
    for k, name in enumerate(space.outputs):
        for suffix, column in zip(STATISTICS, _statistics(f[:, :, k]).T, strict=True):
            table[unused(name + suffix, {*space.outputs, *table}) if suffix else name] = column
    if any(runs.failures):
        table[unused("failures", table)] = list(map(len, runs.failures))
    return table


def _report_failures(runs: Replications, labels: pd.Index) -> None:
    failed = sum(map(len, runs.failures))
    label, causes = next(pair for pair in zip(labels, runs.failures, strict=True) if pair[1])
    summary = (
        f"{failed} of {runs.evaluations} evaluations failed. The first, of design {label!r}: "
        f"{causes[min(causes)]}"
    )
    if failed == runs.evaluations:
        raise RuntimeError(f"{summary}\n\n{runs.trace}".strip())
    rest = "Means rest on the successes, and changes on the seeds on which both designs succeeded"
    warnings.warn(f"{summary}. {rest}", RuntimeWarning, stacklevel=3)


def _statistics(values: Array) -> Array:
    """The STATISTICS of each design, from one output's (designs, replications)."""
    good = ~np.isnan(values)
    own = [row[kept] for row, kept in zip(values, good, strict=True)]
    # An event that was never seen is not impossible, but a 0 or 1 that the design decides is exact.
    decided = all(len(set(row)) < 2 for row in own) and len(set(values[good])) > 1
    events = bool(np.isin(values[good], (0, 1)).all()) and not decided
    changes = [_change(values[[0, i]][:, good[0] & good[i]], events) for i in range(1, len(own))]
    return np.hstack([[_mean(row, events) for row in own], [(0, 0, 0), *changes]])


def _mean(values: Array, events: bool) -> tuple[float, float]:
    """With its standard error, which for events that all agree adds half a case to each side."""
    n = len(values)
    if n < 2:
        return (values[0] if n else np.nan), np.nan
    if np.ptp(values):
        return values.mean(), values.std(ddof=1) / n**0.5
    return values[0], (0.5 * (n + 0.5) / n) ** 0.5 / (n + 1) if events else 0


def _change(pairs: Array, events: bool) -> tuple[float, float, float]:
    """The mean change from the first row of `pairs` to the second, and its 95 % interval.

    It is Student's, lengthened on the side to which the differences are skewed by the cubic of
    Hall (1992), "On the removal of skewness by transformation", J. R. Stat. Soc. B 54, 221-228.
    For events it is that of Agresti and Min (2005), "Simple improved confidence intervals for
    comparing matched proportions", Statistics in Medicine 24, 729-740.
    """
    differences = pairs[1] - pairs[0]
    n, (mean, stderr) = len(differences), _mean(differences, events=False)
    if events and n > 1:
        centre = differences.sum() / (n + 2)
        half = Z * (np.abs(differences).sum() + 1 - (n + 2) * centre**2) ** 0.5 / (n + 2)
        return mean, max(centre - half, -1), min(centre + half, 1)
    if not stderr > 0:
        return mean, mean - stderr, mean + stderr
    a, t = _skewnesses(pairs)[:, None] / (6 * n**0.5), stdtrit(n - 1, 0.975) * np.array([1, -1])
    root = np.cbrt(1 + 6 * a * (t - a))
    ends = mean - stderr * 3 * (t - a) / (root**2 + root + 1)
    return mean, ends.min(), ends.max()


def _skewnesses(pairs: Array) -> Array:
    """Three guesses at that of the differences: none, the sample's, and a gamma distribution's.

    A few runs tend to miss the long tail of a wait, and then look even. So an output of one sign
    is also given a gamma's skewness, as far as the noisier design accounts for the differences.
    """
    differences, n = pairs[1] - pairs[0], pairs.shape[1]
    spread, spreads = differences.std(ddof=1), pairs.std(axis=1, ddof=1)
    cubes = (((differences - differences.mean()) / spread) ** 3).sum()
    guesses = [0, n / (n - 1) / (n - 2) * cubes if n > 2 else 0]
    if pairs.min() >= 0 or pairs.max() <= 0:
        gamma = 2 * spreads.max() / pairs[spreads.argmax()].mean()
        guesses.append(gamma * (spreads[1] - spreads[0]) / spread)
    return np.array(guesses)
