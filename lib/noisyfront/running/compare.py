"""Fresh, paired replications of a few designs: is one really better than another?"""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Sequence
from concurrent.futures import Executor
from itertools import compress
from typing import TYPE_CHECKING, Any

from noisyfront.checks import check_integer, check_switch
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Array
from noisyfront.results.comparison import Comparison, Met
from noisyfront.results.designs import frame_of, read_designs
from noisyfront.running.replications import Replications

if TYPE_CHECKING:
    import pandas as pd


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

    Returns a row per design: the variables, and for each output its mean, `<output>_stderr`, a
    95 % interval from `_low` to `_high`, and `<output>_change` with its own from `_change_low` to
    `_change_high`. If any evaluation failed, `failures` and `p_failure` follow.

    Args:
        designs: A dict of designs by label, a DataFrame, a list, or one design to confirm.
            The first may break the problem's bounds and its `allowed` rule.
        replications: The evaluations of each design.
        seed: Decides the result. No `optimize` shares its random numbers, even with this seed.

    The other arguments are as for `optimize`.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a benchmark, not {problem!r}")
    check_integer("replications", replications, 2, "one gives no error")
    check_integer("seed", seed, 0)
    check_switch("progress", progress)
    numbers, labels = read_designs(problem._space, designs, bounded=False)
    if not len(labels):
        raise ValueError("designs is empty, so there is nothing to compare")
    _check_alternatives(problem, numbers[1:], labels[1:])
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
            vars(error)["result"] = _table(problem, numbers, labels, runs)
            error.add_note("The table so far is in this exception's `result`.")
            raise
    report_failures(runs, list(labels), comparison_of(problem, runs).blamed)
    return _table(problem, numbers, labels, runs)


def _check_alternatives(problem: Problem, numbers: Array, labels: pd.Index) -> None:
    """They must keep to the bounds and the rule."""
    space = problem._space
    read_designs(space, frame_of(space, numbers, numbers[:, :0]).set_axis(labels))
    if problem.allowed:
        space = space.pinned_to(numbers)
        permitted = space.permitted(problem.allowed, space.unit(numbers))
        if not permitted.all():
            raise ValueError(f"design {labels[permitted.argmin()]!r}: `allowed` forbids it")


def comparison_of(problem: Problem, runs: Replications, met: Met | None = None) -> Comparison:
    return Comparison(problem._space, runs.values, runs.stderr, runs.repeating, met)


def _table(problem: Problem, numbers: Array, labels: pd.Index, runs: Replications) -> pd.DataFrame:
    return comparison_of(problem, runs).table(numbers, list(range(len(labels)))).set_axis(labels)


def report_failures(runs: Replications, labels: Sequence[Hashable], blamed: Array) -> None:
    """Warn of the failures and of how they count, or raise if nothing worked."""
    failed = sum(map(len, runs.failures))
    if not failed:
        return
    label, causes = next(pair for pair in zip(labels, runs.failures, strict=True) if pair[1])
    summary = (
        f"{failed} of {runs.evaluations} evaluations failed. The first, of design {label!r}: "
        f"{causes[min(causes)]}"
    )
    if failed == runs.evaluations:
        raise RuntimeError(f"{summary}\n\n{runs.trace}".strip())
    rest = (
        "No design fails more often than another, beyond chance, so the failures are left out: "
        "the means are those of the evaluations that worked"
    )
    if blamed.any():
        rest = (
            f"They count against {', '.join(map(repr, compress(labels, blamed)))}, for failing "
            "more often than others: each as the worst value seen, with no bound on how bad it was"
        )
    warnings.warn(f"{summary}. {rest}", RuntimeWarning, stacklevel=3)
