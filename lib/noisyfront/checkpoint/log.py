"""What can happen in a run, and the log of its evaluations."""

from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array, Estimates, Task
from noisyfront.problems.space import Space

LARGEST = 1e100  # a value beyond this stands for a failure, and its square could overflow


class Record(NamedTuple):
    """One call of a simulator, or one `tell`."""

    rows: Array  # the numbers of its evaluations
    x: Array  # in the unit cube
    f: Array  # as returned
    seed: int | None = None
    error: str = ""  # what it raised
    trace: str = ""
    stderr: Array | None = None  # like `f`, and NaN unless a value is already a mean
    extras: dict[str, list[Any]] | None = None  # other named outputs, with a value for each row
    block: list[Any] | None = None  # for each row, the label of its shared conditions, or None
    actual: Array | None = None  # in numbers: the designs that were used in the place of `x`

    def take(self, some: Array) -> "Record":
        """The rows at these places."""
        arrays: Any = {n: v[some] for n, v in self._asdict().items() if isinstance(v, np.ndarray)}
        extras = self.extras and {n: [v[i] for i in some] for n, v in self.extras.items()}
        block = self.block and [self.block[i] for i in some]
        return self._replace(**arrays, extras=extras, block=block)


class Handout(NamedTuple):
    """Rows that an `Optimizer` has given to its user."""

    rows: Array
    x: Array
    stream: Array | None = None  # under common random numbers


class Restart(NamedTuple):
    """From here on a new search works to this budget, and knows every evaluation so far."""

    budget: int


Event = Record | Handout | Restart | Estimates  # the last is the answer of a finished run


class Start(NamedTuple):
    """What a user knew before the run. Designs are in numbers, and values in the user's signs."""

    x: Array
    f: Array | None  # None if the designs are first guesses


class Origin(NamedTuple):
    """Who evaluates a run's designs, and how."""

    problem: str = "an Optimizer"  # or "a simulator", or the call that makes a benchmark
    vectorized: bool = False
    common_random_numbers: bool = False
    rule: str | None = None  # what tells its `allowed` rule from another


def first_seed(seed: int) -> int:
    """Of a run's simulator. Seeds stay below 10^15, to survive floats and spreadsheets."""
    return int(np.random.SeedSequence(seed, spawn_key=(2,)).generate_state(1, np.uint64)[0]) >> 16


class Logbook:
    """Row i is evaluation i. Evaluations may finish in any order."""

    def __init__(self, space: Space, task: Task, start: Start | None, origin: Origin) -> None:
        self.space, self.start, self.origin, size = space, start, origin, task.budget
        self.task = task._replace(allowed=None)  # a rule may not pickle, and a result must
        self.x = np.empty((size, space.free.sum()))  # in the unit cube
        self.f = np.empty((size, len(space.outputs)))  # in the user's signs; a failed row is NaN
        self.stderr = np.full_like(self.f, np.nan)
        self.done = np.zeros(size, bool)
        self.out = np.zeros(size, bool)  # handed out, and not yet back
        self.stream = np.arange(size)  # a simulator's seed is `first_seed` plus this
        self.block = np.full(size, -1)  # the same for rows that share a seed or a label
        self.labels: dict[Any, int] = {}  # of the blocks that were told
        self.extras: dict[str, dict[int, Any]] = {}  # by name and row
        self.asked: dict[int, Array] = {}  # where `x` is another design, which was actually used
        self.seeds: dict[int, int] = {}
        self.failures: dict[int, str] = {}
        self.trace = ""  # the first traceback
        self.succeeded = False
        self.answer: Estimates | None = None  # of a finished run
        self.path: Path | None = None  # of the checkpoint that holds all this

    def grow(self, size: int) -> None:
        if (more := size - len(self.done)) > 0:
            self.x, self.f = (np.pad(a, [(0, more), (0, 0)]) for a in (self.x, self.f))
            self.stderr = np.pad(self.stderr, [(0, more), (0, 0)], constant_values=np.nan)
            self.done, self.out = (np.pad(a, (0, more)) for a in (self.done, self.out))
            self.stream = np.append(self.stream, np.arange(size - more, size))
            self.block = np.pad(self.block, (0, more), constant_values=-1)

    def as_asked(self, rows: Array) -> Array:
        """The designs of these rows, before the bench changed any."""
        x = self.x[rows]
        for i in np.flatnonzero(np.isin(rows, list(self.asked))) if self.asked else ():
            x[i] = self.asked[rows[i]]
        return x

    def hand_out(self, handout: Handout) -> None:
        new = ~self.done[handout.rows]
        rows = handout.rows[new]
        self.x[rows], self.out[rows] = handout.x[new], True
        if handout.stream is not None:
            self.stream[rows] = handout.stream[new]

    def add(self, record: Record) -> None:
        rows, usable = record.rows, np.abs(record.f) <= LARGEST
        self.x[rows], self.f[rows] = record.x, record.f
        failed = [] if usable.all() else np.flatnonzero(~usable.all(axis=1)).tolist()
        for i in failed:
            k = usable[i].argmin()
            returned = f"returned {record.f[i, k]} for {self.space.outputs[k]!r}"
            if np.isfinite(record.f[i, k]):
                returned += f", and a value beyond ±{LARGEST:g} is taken to mean a failure"
            self.failures[int(rows[i])], self.f[rows[i]] = record.error or returned, np.nan
        self._annotate(record)
        self.trace = self.trace or record.trace
        self.succeeded |= len(failed) < len(rows)
        self.done[rows], self.out[rows] = True, False

    def _annotate(self, record: Record) -> None:
        rows = record.rows.tolist()
        if record.seed is not None:
            self.seeds.update(dict.fromkeys(rows, record.seed))
            if self.origin.common_random_numbers:
                self.stream[rows] = self.block[rows] = record.seed - first_seed(self.task.seed)
        if record.stderr is not None:
            self.stderr[rows] = np.where(np.isnan(self.f[rows]), np.nan, record.stderr)
        for name, values in (record.extras or {}).items():
            self.extras.setdefault(name, {}).update(zip(rows, values, strict=True))
        for row, label in zip(rows, record.block or (), strict=False):
            if label is not None:
                self.block[row] = self.labels.setdefault(label, len(self.labels))
        if record.actual is not None:
            moved = (record.actual != self.space.numbers(record.x))[:, self.space.free]
            self.space.pin(record.actual)
            self.x[rows] = np.where(moved, self.space.unit(record.actual), record.x)
            self.asked.update(compress(zip(rows, record.x, strict=True), moved.any(axis=1)))

    def failure_summary(self) -> str:
        first = min(self.failures)
        where = self.space.describe(self.space.designs(self.x[first : first + 1])[0])
        count = f"{len(self.failures)} of {self.done.sum()} evaluations failed"
        return f"{count}. The first, at {where}: {self.failures[first]}"
