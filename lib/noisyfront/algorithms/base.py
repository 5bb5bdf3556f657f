"""What every algorithm is given, and what it offers in return.

Algorithms work in the unit cube and minimise. A failed evaluation is a row of NaN.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from noisyfront.versioned import Versioned

Array = NDArray[Any]

Z = 1.96  # standard errors to each side of a 95 % interval
READINGS = ("code", "prose")
SEED_SHARERS = 5  # designs on one seed: more sharpens their differences, and blurs their level


class Task(NamedTuple):
    """All that an algorithm is told before it starts."""

    lower: Array  # the bounds that the unit cube stands for
    upper: Array
    levels: Array  # per variable: n if it takes n values, each an equal slice of [0, 1], else 0
    objectives: int
    budget: int
    seed: int
    noise: float | None = None  # a benchmark's σ, which only MOEA-RF reads
    # Only a flexible algorithm is given any of the rest.
    unordered: Array | None = None  # per variable: whether its levels are categories
    # (outputs, 2): the lowest and highest true mean allowed, ±inf if none. The objectives come
    # first, in their minimised signs. Values and estimates then have a column for every output.
    limits: Array | None = None
    allowed: Callable[[Array], Array] | None = None  # which rows of designs may be evaluated
    earlier: tuple[Array, Array] | None = None  # designs, in the cube or not, and free values
    opening_repeats: int = 0  # of the first design, to show early whether a program uses its seed


class Estimates(NamedTuple):
    """Designs, their estimated objectives, and the standard errors of those (NaN if unknown)."""

    x: Array
    f: Array
    stderr: Array
    kind: str = ""  # what the estimates rest on, in words that follow "Estimates are "
    links: tuple[str, ...] = ()  # of a model: "plain", "log" or "logit" for each output
    disagreeing: tuple[int, ...] = ()  # the outputs in which earlier data do not match this run
    ends: Array | None = None  # (2, ...) of 95 % intervals, unless the errors and links give them
    # (2, outputs): the furthest that a rare value fell below and above its design's usual level
    surprises: Array | None = None

    def rows(self, rows: Array) -> "Estimates":
        ends = None if self.ends is None else self.ends[:, rows]
        return self._replace(x=self.x[rows], f=self.f[rows], stderr=self.stderr[rows], ends=ends)


class Search(Protocol):
    """One run of an algorithm. `ask` and `tell` alternate, unless the algorithm is flexible.

    A flexible one may be asked again while rows are out, and told any rows at any time: some of
    those that are out, or rows that it never asked for, such as those of a shorter run. Its
    `tell` also takes `block`, a number for each row that is the same for rows which share their
    conditions and -1 for none, and `stderr`, like `f` and NaN unless a value is already a mean.

    While a search has an attribute `confirming` that is true, no rows of its batches share a seed:
    shared seeds sharpen the differences of designs, and it is their level that is in question.
    """

    def ask(self, x: Array) -> int:
        """Write one row per wanted evaluation at the top of `x`, and say how many: 0 when done.

        `x` has a row for each evaluation of the budget that is neither told nor out.
        """

    def tell(self, x: Array, f: Array) -> None:
        """Take the values `f` of all the rows `x` last asked for, in their order."""

    def estimates(self) -> Estimates:
        """The answer so far, as copies. Asking for it does not change the run."""


class Algorithm(Versioned, ABC):
    """The settings of an algorithm, as a frozen dataclass."""

    flexible: ClassVar[bool] = False  # takes the whole `Task`, one objective, and late answers

    @abstractmethod
    def start(self, task: Task) -> Search:
        """Begin a run, or refuse a budget that is too small for one step."""


class CompiledSearch:
    """A search whose steps are the `ask` and `tell` kernels of the module that defines `state`."""

    def __init__(self, state: tuple[Any, ...]) -> None:
        self.state = state
        self.steps = sys.modules[type(state).__module__]

    def ask(self, x: Array) -> int:
        return self.steps.ask(self.state, x)

    def tell(self, x: Array, f: Array) -> None:
        self.steps.tell(self.state, x, f)

    def estimates(self) -> Estimates:
        return self.steps.estimates(self.state)


def shared_seeds(x: Array) -> Array:
    """Under common random numbers: for each row of a batch, the first row that has its seed.

    Rows that follow one another share a seed, but no design meets a seed twice.
    """
    first = np.empty(len(x), int)
    seen = set[bytes]()
    for row, design in enumerate(map(np.ndarray.tobytes, x)):
        if design in seen or len(seen) == SEED_SHARERS:
            seen.clear()
        first[row] = row - len(seen)
        seen.add(design)
    return first


def cell(value: float = 0) -> Array:
    """A number that a kernel can change: an array of one element."""
    return np.array([value])
