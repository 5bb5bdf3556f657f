"""RTEA, the rolling tide evolutionary algorithm (Fieldsend and Everson, 2015).

It alternates one new design with one more sample of the least-sampled member of the elite.
"""

from dataclasses import dataclass
from typing import NamedTuple

from noisyfront.algorithms import chance, ledger
from noisyfront.algorithms.base import Algorithm, Array, CompiledSearch, Estimates, Task, cell
from noisyfront.algorithms.ledger import NONE, Ledger
from noisyfront.algorithms.thinning import thin
from noisyfront.checks import check_integer
from noisyfront.compiling import kernel

FIRST_DESIGNS = 100
SEARCH_SHARE = 0.95  # of the budget; the rest only resamples
CROSSOVER_RATE = 0.8
SBX_ETA = 20
MUTATION_STEP = 0.2


@dataclass(frozen=True, kw_only=True)
class RTEA(Algorithm):
    """The rolling tide evolutionary algorithm.

    Args:
        archive_size: The most designs that are returned. A larger elite is cut to this size by
            estimated hypervolume; the search itself has no limit.
    """

    archive_size: int = 100

    def __post_init__(self) -> None:
        check_integer("archive_size", self.archive_size, 1)

    def start(self, task: Task) -> CompiledSearch:
        check_integer("budget", task.budget, FIRST_DESIGNS, "RTEA's first designs")
        state = State(
            returned=int(self.archive_size),
            reserve=int(task.budget * (1 - SEARCH_SHARE)),
            rng=chance.stream(task.seed),
            resampled=cell(NONE),
            book=ledger.empty_ledger(task.budget, len(task.lower), task.objectives),
        )
        return CompiledSearch(state)


class State(NamedTuple):
    returned: int
    reserve: int
    rng: Array
    resampled: Array  # the design last asked for again, or NONE after new designs
    book: Ledger


@kernel
def ask(s: State, x: Array) -> int:
    if len(x) == 0 or s.book.size[0] == 0:
        return _scatter(s.rng, x[:FIRST_DESIGNS])
    if s.resampled[0] == NONE or len(x) <= s.reserve:
        s.resampled[0] = design = ledger.least_sampled(s.book)
        for v in range(x.shape[1]):
            x[0, v] = s.book.x[design, v]
    else:
        s.resampled[0] = NONE
        _cross(s.rng, s.book, x[0])
        _mutate(s.rng, x[0])
    return 1


@kernel
def tell(s: State, x: Array, f: Array) -> None:
    if s.resampled[0] != NONE:
        ledger.resample(s.book, s.resampled[0], f)
    else:
        for row in range(len(x)):
            ledger.add(s.book, x[row], f[row : row + 1])


def estimates(s: State) -> Estimates:
    elite = s.book.elite[: s.book.size[0]]
    return ledger.sample_estimates(s.book, elite[thin(s.book.mean[elite], s.returned)])


@kernel
def _scatter(rng: Array, x: Array) -> int:
    for row in range(len(x)):
        for v in range(x.shape[1]):
            x[row, v] = chance.uniform(rng)
    return len(x)


@kernel
def _cross(rng: Array, book: Ledger, child: Array) -> None:
    """Simulated binary crossover of two random members, or a copy of the first."""
    mother = book.x[book.elite[chance.below(rng, book.size[0])]]
    father = book.x[book.elite[chance.below(rng, book.size[0])]]
    crossed = chance.uniform(rng) < CROSSOVER_RATE
    for v in range(len(child)):
        child[v] = mother[v]
        if crossed and chance.uniform(rng) < 0.5:
            u = chance.uniform(rng)
            spread = (2 * u if u < 0.5 else 1 / (2 - 2 * u)) ** (1 / (SBX_ETA + 1))
            side = 0.5 if chance.uniform(rng) < 0.5 else -0.5
            value = (mother[v] + father[v]) / 2 + side * spread * (mother[v] - father[v])
            child[v] = min(max(value, 0.0), 1.0)


@kernel
def _mutate(rng: Array, child: Array) -> None:
    v = chance.below(rng, len(child))
    value = -1.0
    while not 0 <= value <= 1:
        value = child[v] + MUTATION_STEP * chance.normal(rng)
    child[v] = value
