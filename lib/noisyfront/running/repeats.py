"""Noise that repeats itself, and so looks smaller than it is, or like none at all.

Both causes show as evaluations of one design that have other seeds but the very same values.
"""

import numpy as np

from noisyfront.algorithms.base import Array, Estimates
from noisyfront.checkpoint.log import Logbook
from noisyfront.progress import warn
from noisyfront.running.run import Run
from noisyfront.running.tasks import EARLY_REPEATS
from noisyfront.simulation.command import Command
from noisyfront.simulation.workers import Workers

TIED_SHARE = 0.2  # of the replications; fewer ties than this hardly shrink an error
DIGITS = 5  # values with no more significant digits than this tie by chance


class RepeatWatch:
    """Warns once of each cause, and marks the outputs of copied noise in the log."""

    def __init__(self, run: Run, workers: Workers) -> None:
        self.run = run
        self.workers = workers
        self._outcomes = 0
        self._next_look: float = EARLY_REPEATS + 1
        self._doubting_seed = run.log.origin.seeded
        self._doubting_copies = workers.copies > 1

    def note_outcome(self) -> None:
        self._outcomes += 1
        if self._doubting_seed and self._outcomes >= self._next_look:
            self._next_look *= 1.1
            self._judge_seed(EARLY_REPEATS)

    def judge(self) -> None:
        """For when nothing is running."""
        if self._doubting_seed:
            self._judge_seed(1)
        if self._doubting_copies and self.run.log.answer is None:
            self._judge_copies()

    def _judge_seed(self, repeats: int) -> None:
        if ignores_seed(self.run.log, repeats):
            self._doubting_seed = False
            warn(
                "the program has given the very same values whenever a design was repeated with "
                "another seed. Unless that changes, its errors are reported as unknown. "
                + Command.SEED_ADVICE
            )

    def _judge_copies(self) -> None:
        """Ties that copies could have made are theirs, if the same seed now gives other values."""
        log = self.run.log
        rows, equals, replications = _ties(log)
        tied = equals > 1
        if not tied.any() or equals.max() > self.workers.copies:
            return
        if (equals < replications).any():
            tied[tied] = [any(map(_is_long, values)) for values in log.f[rows[tied]]]
        if tied.mean() < TIED_SHARE:
            return
        self._doubting_copies = False
        [call] = self.run.calls_again(rows[tied][:1])
        again = self.workers.evaluate(call)
        log.copied[:] = (np.abs(again.f - log.f[call.rows]) > 0).any(axis=0)
        if log.copied.any():
            names = ", ".join(map(repr, np.array(log.space.outputs)[log.copied].tolist()))
            warn(
                f"the workers repeat each other's noise: {tied.sum()} evaluations have the values "
                f"of another with a different seed, so the errors of {names} are unknown. Each "
                "worker has a copy of the simulator's own generator. Draw from the `rng` argument "
                "instead, or give a program {seed}"
            )


def ignores_seed(log: Logbook, repeats: int = 1) -> bool:
    """Whether a program that is given seeds has never varied, in so many repeats or more."""
    if not log.origin.seeded:
        return False
    _, equals, replications = _ties(log)
    return bool((equals == replications).all() and (1 - 1 / equals).sum() > repeats - 0.5)


def repeating(log: Logbook) -> Array:
    """For each output, whether the spread of its values says nothing of its noise."""
    return log.copied | ignores_seed(log)


def without_false_errors(estimates: Estimates, log: Logbook) -> Estimates:
    if not (unknown := repeating(log)).any():
        return estimates
    ends = None if estimates.ends is None else np.where(unknown, np.nan, estimates.ends)
    return estimates._replace(stderr=np.where(unknown, np.nan, estimates.stderr), ends=ends)


def _ties(log: Logbook) -> tuple[Array, Array, Array]:
    """The rows of replicated designs; and for each, how many have its values, and its design."""
    rows = log.successes()
    designs = log.space.numbers(log.x[rows])
    replications = _multiplicity(designs)
    equals = _multiplicity(np.hstack([designs, log.f[rows]]))
    replicated = replications > 1
    return rows[replicated], equals[replicated], replications[replicated]


def _multiplicity(table: Array) -> Array:
    _, kinds, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    return counts[kinds.ravel()]


def _is_long(value: float) -> bool:
    return float(f"{value:.{DIGITS}g}") != value
