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

    def failed(self) -> Array:
        """For each row."""
        return ~(np.abs(self.f).max(axis=1) <= LARGEST)

    def values(self) -> Array:
        """With a row of NaN for a failure."""
        return np.where(self.failed()[:, None], np.nan, self.f)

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


class Withdrawal(NamedTuple):
    """Rows that failed in an outage of the simulator, and count as never evaluated."""

    rows: Array


Event = Record | Handout | Restart | Withdrawal | Estimates  # the last is a finished run's answer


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
    files: dict[str, str] | None = None  # the digests of a program's files, by name
    seeded: bool = False  # whether a program is given seeds

    @property
    def calls_many_rows(self) -> bool:
        return self.vectorized and not self.common_random_numbers


def first_seed(seed: int) -> int:
    """Of a run's simulator. Seeds stay below 10^15, to survive floats and spreadsheets."""
    return int(np.random.SeedSequence(seed, spawn_key=(2,)).generate_state(1, np.uint64)[0]) >> 16


class Logbook:
    """Row i is evaluation i. Evaluations may finish in any order."""

    def __init__(self, space: Space, task: Task, start: Start | None, origin: Origin) -> None:
        size = task.budget
        guesses = start.x if start and start.f is None else np.empty((0, len(space.variables)))
        self.space = space.pinned_to(guesses) if len(guesses) else space
        self.start = start
        self.origin = origin
        self.guesses = len(guesses)  # which are the first rows
        self.first_seed = first_seed(task.seed)
        self.task = task._replace(allowed=None)  # a rule may not pickle, and a result must
        self.x = np.empty((size, space.free.sum()))  # in the unit cube
        self.x[: self.guesses] = space.unit(guesses)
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
        self.copied = np.zeros(len(space.outputs), bool)  # whose noise the workers have repeated
        self.answer: Estimates | None = None  # of a finished run
        self.path: Path | None = None  # of the checkpoint that holds all this

    @property
    def used(self) -> int:
        return int(np.count_nonzero(self.done))

    def successes(self) -> Array:
        rows = np.flatnonzero(self.done)
        return rows[~np.isnan(self.f[rows, 0])]

    def unclaimed(self, rows: Array) -> Array:
        """Those that are neither done nor out."""
        return rows[~(self.done[rows] | self.out[rows])]

    def handout(self, rows: Array) -> Handout:
        shared = self.origin.common_random_numbers
        return Handout(rows, self.x[rows], self.stream[rows] if shared else None)

    def enter(self, event: Event) -> None:
        self.answer = event if isinstance(event, Estimates) else None
        if isinstance(event, Record):
            self.add(event)
        elif isinstance(event, Handout):
            self._hand_out(event)
        elif isinstance(event, Restart):
            self._grow(event.budget)
        elif isinstance(event, Withdrawal):
            self.done[event.rows] = False
            for row in event.rows.tolist():
                del self.failures[row], self.seeds[row]

    def _grow(self, size: int) -> None:
        self.task = self.task._replace(budget=size)
        if (more := size - len(self.done)) > 0:
            self.x = np.pad(self.x, [(0, more), (0, 0)])
            self.f = np.pad(self.f, [(0, more), (0, 0)])
            self.stderr = np.pad(self.stderr, [(0, more), (0, 0)], constant_values=np.nan)
            self.done = np.pad(self.done, (0, more))
            self.out = np.pad(self.out, (0, more))
            self.stream = np.append(self.stream, np.arange(size - more, size))
            self.block = np.pad(self.block, (0, more), constant_values=-1)

    def as_asked(self, rows: Array) -> Array:
        """The designs of these rows, before the bench changed any."""
        x = self.x[rows]
        for i in np.flatnonzero(np.isin(rows, list(self.asked))) if self.asked else ():
            x[i] = self.asked[rows[i]]
        return x

    def _hand_out(self, handout: Handout) -> None:
        new = ~self.done[handout.rows]
        rows = handout.rows[new]
        self.x[rows] = handout.x[new]
        self.out[rows] = True
        if handout.stream is not None:
            self.stream[rows] = handout.stream[new]

    def add(self, record: Record) -> None:
        rows = record.rows
        usable = np.abs(record.f) <= LARGEST
        self.x[rows] = record.x
        self.f[rows] = record.f
        failed = [] if usable.all() else np.flatnonzero(~usable.all(axis=1)).tolist()
        for i in failed:
            k = usable[i].argmin()
            returned = f"returned {record.f[i, k]} for {self.space.outputs[k]!r}"
            if np.isfinite(record.f[i, k]):
                returned += f", and a value beyond ±{LARGEST:g} is taken to mean a failure"
            self.failures[int(rows[i])] = record.error or returned
            self.f[rows[i]] = np.nan
        self._annotate(record)
        self.trace = self.trace or record.trace
        self.succeeded |= len(failed) < len(rows)
        self.done[rows] = True
        self.out[rows] = False

    def _annotate(self, record: Record) -> None:
        rows = record.rows.tolist()
        if record.seed is not None:
            self.seeds.update(dict.fromkeys(rows, record.seed))
            if self.origin.common_random_numbers:
                self.stream[rows] = self.block[rows] = record.seed - self.first_seed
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

    def failure_summary(self, causes: dict[int, str] | None = None) -> str:
        """Of the failures in the log, or of these `causes` by row."""
        causes = causes or self.failures
        first = min(causes)
        where = self.space.describe(self.space.designs(self.x[first : first + 1])[0])
        count = f"{len(causes)} of {self.done.sum()} evaluations failed"
        return f"{count}. The first, at {where}: {causes[first]}"
