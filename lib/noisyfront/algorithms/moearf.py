"""MOEA-RF: a binary-coded evolutionary algorithm with three features against noise.

Goh and Tan (2007), in the simplified form of Koivistoinen (2010). `tell` is one generation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from noisyfront.algorithms import bitsets, chance
from noisyfront.algorithms.base import (
    READINGS,
    Algorithm,
    Array,
    CompiledSearch,
    Estimates,
    Task,
    cell,
)
from noisyfront.checks import check_choice, check_integer, check_number, check_switch
from noisyfront.compiling import kernel, step

POPULATION = 100
ELITES = 10
NICHE_RADIUS = 1 / POPULATION
TOP_GENE = 2**16 - 1
GENE_STEP = 1 / TOP_GENE  # in the unit cube
ELDP_LIMIT = 0.1  # in the variable's own units
GASS_AFTER = 150 * POPULATION  # evaluations: 150 generations of one sample a design
GASS_WIDTH = 0.1
GASS_CROWD = 0.6  # share of the archive's capacity


@dataclass(frozen=True, kw_only=True)
class MOEARF(Algorithm):
    """The evolutionary algorithm of the 2010 report. A generation has 100 designs.

    Args:
        noise: The standard deviation σ of one evaluation, which sets N-archiving's margin.
            None takes it from a benchmark; a simulator has to state it.
        archive_size: The most designs that are kept and returned.
        samples: Evaluations averaged per design. The margin shrinks to σ / √samples.
        eldp: Whether a gene that has just moved a little moves on in the same direction.
        gass: Whether genes are redrawn from the archive's range after 15,000 evaluations.
        n_archiving: Whether a design must be beaten by a random margin to leave the archive.
        reading: "code" follows the report's listings, "prose" its text.
    """

    noise: float | None = None
    archive_size: int = 100
    samples: int = 1
    eldp: bool = True
    gass: bool = True
    n_archiving: bool = True
    reading: str = "code"

    def __post_init__(self) -> None:
        if self.noise is not None:
            check_number("noise", self.noise, zero=True)
        check_integer("archive_size", self.archive_size, 1)
        check_integer("samples", self.samples, 1)
        for switch in ("eldp", "gass", "n_archiving"):
            check_switch(switch, getattr(self, switch))
        check_choice("reading", self.reading, READINGS)

    def start(self, task: Task) -> CompiledSearch:
        check_integer("budget", task.budget, POPULATION * self.samples, "one MOEA-RF generation")
        noise = task.noise if self.noise is None else self.noise
        if noise is None and self.n_archiving:
            raise ValueError(
                "noise must be a number of at least 0 unless the problem is a benchmark: give "
                "MOEARF(noise=...) the standard deviation of one evaluation, "
                "or set n_archiving=False"
            )
        words = bitsets.words(int(self.archive_size) + POPULATION)
        variables = len(task.lower)
        room = words * bitsets.WORD
        genes = np.random.default_rng(task.seed).integers(
            TOP_GENE + 1, size=(POPULATION, variables), dtype=np.int32
        )
        gene_unit = (task.upper - task.lower) / TOP_GENE
        eldp_limit = np.minimum(np.ceil(ELDP_LIMIT * self.eldp / gene_unit), TOP_GENE + 1)
        masks = np.empty(genes.size // 4, np.uint64)
        state = State(
            capacity=int(self.archive_size),
            samples=int(self.samples),
            margin=float(noise or 0) * self.n_archiving / self.samples**0.5,
            eldp_limit=np.tile(eldp_limit.astype(np.int32), POPULATION),
            gass=bool(self.gass),
            prose=self.reading == "prose",
            last_strikes=self.reading == "prose" or not self.n_archiving,
            gene_origin=task.lower / gene_unit,
            rng=chance.stream(task.seed),
            used=cell(),
            genes=genes,
            before=genes.copy(),
            values=np.empty((POPULATION, task.objectives)),
            size=cell(),
            archive_genes=np.empty((room, variables), np.int32),
            archive_values=bitsets.table(task.objectives, room),
            parents=np.empty_like(genes),
            order=np.empty(room, np.int64),
            counts=np.empty(room, np.int64),
            kept=np.empty(words, np.int64),
            dominated=np.empty(words, np.int64),
            squares=np.empty(room),
            scales=np.ones(task.objectives),
            words=np.empty(4 * len(masks), np.uint64),
            masks=masks,
            gene_masks=masks.view(np.uint16).reshape(genes.shape),
        )
        return CompiledSearch(state)


class State(NamedTuple):
    # Settings
    capacity: int
    samples: int
    margin: float
    eldp_limit: Array  # per gene of the population: changes below this are repeated
    gass: bool
    prose: bool
    last_strikes: bool
    gene_origin: Array  # a variable's value is proportional to gene + gene_origin
    # The run so far
    rng: Array
    used: Array
    genes: Array  # (population, variables)
    before: Array  # what ELDP measures a gene's change from
    values: Array  # (population, objectives); infinite where every sample failed
    size: Array
    archive_genes: Array
    archive_values: Array  # (objectives, entries), so that loops over entries vectorise
    # Scratch space
    parents: Array
    order: Array
    counts: Array
    kept: Array  # bit sets of archive entries
    dominated: Array
    squares: Array
    scales: Array
    words: Array
    masks: Array
    gene_masks: Array  # the memory of `masks`, as 16 bits per gene


@kernel
def ask(s: State, x: Array) -> int:
    if len(x) < POPULATION * s.samples:
        return 0
    for i in range(POPULATION):
        for sample in range(s.samples):
            for v in range(x.shape[1]):
                x[i * s.samples + sample, v] = s.genes[i, v] * GENE_STEP
    return POPULATION * s.samples


@kernel
def tell(s: State, x: Array, f: Array) -> None:
    s.used[0] += len(f)
    _average_samples(s, f)
    _append_population(s)
    _strike_out_dominated(s)
    _truncate_by_niche(s)
    if s.prose:
        _tournaments_by_rank(s)
    else:
        _tournament_by_dominance(s)
    _insert_elites(s)
    _cross(s)
    _mutate(s)
    if s.gass and s.used[0] > GASS_AFTER:
        _redraw_from_archive(s)


def estimates(s: State) -> Estimates:
    f = s.archive_values[:, : s.size[0]].T.copy()
    return Estimates(s.archive_genes[: s.size[0]] * GENE_STEP, f, np.full_like(f, np.nan))


@step
def _copy_row(source: Array, i: int, target: Array, j: int) -> None:
    for v in range(source.shape[1]):
        target[j, v] = source[i, v]


@step
def _average_samples(s: State, f: Array) -> None:
    for i in range(POPULATION):
        for k in range(f.shape[1]):
            total = 0.0
            count = 0
            for row in range(i * s.samples, (i + 1) * s.samples):
                if not np.isnan(f[row, k]):
                    total = total + f[row, k]
                    count = count + 1
            s.values[i, k] = total / count if count else np.inf


@step
def _append_population(s: State) -> None:
    size = s.size[0]
    for i in range(POPULATION):
        _copy_row(s.genes, i, s.archive_genes, size)
        for k in range(s.values.shape[1]):
            s.archive_values[k, size] = s.values[i, k]
        size += s.values[i, 0] < np.inf
    s.size[0] = size


@step
def _strike_out_dominated(s: State) -> None:
    """N-archiving: i strikes out j if it leads by a fresh U(0, margin) in every objective."""
    n = s.size[0]
    bitsets.fill(s.kept, n)
    for i in range(n if s.last_strikes else n - 1):
        if bitsets.has(s.kept, i):
            _find_dominated(s, i)
            for word in range(bitsets.words(n)):
                dominated = s.dominated[word]
                while dominated:
                    j, dominated = bitsets.pop(dominated, word)
                    bitsets.toggle(s.kept, j, _leads_by_margin(s, i, j))
    _drop_struck(s)


@step
def _find_dominated(s: State, i: int) -> None:
    """Make `dominated` the set of kept entries, other than i, that are nowhere better than i."""
    words = bitsets.words(s.size[0])
    entries = s.kept
    for values in s.archive_values:
        own = values[i]
        for word in range(words):
            s.dominated[word] = entries[word] & bitsets.at_least(values, word, own)  # type: ignore[call-arg]
        entries = s.dominated
    bitsets.toggle(s.dominated, i)


@step
def _leads_by_margin(s: State, i: int, j: int) -> bool:
    leads = True
    for values in s.archive_values:
        leads &= values[j] - s.margin * chance.uniform(s.rng) >= values[i]
    return leads


@step
def _drop_struck(s: State) -> None:
    size = 0
    for word in range(bitsets.words(s.size[0])):
        kept = s.kept[word]
        while kept:
            i, kept = bitsets.pop(kept, word)
            _copy_row(s.archive_genes, i, s.archive_genes, size)
            for values in s.archive_values:
                values[size] = values[i]
            size += 1
    s.size[0] = size


@step
def _truncate_by_niche(s: State) -> None:
    """Drop the entry with the most neighbours until the archive fits."""
    n = s.size[0]
    if n <= s.capacity:
        return
    if s.prose:
        for k in range(len(s.scales)):
            low, high, _ = _summarise(s.archive_values[k, :n])
            s.scales[k] = 1 / (high - low) if high > low else 1.0
    for i in range(n):
        s.counts[i] = _tell_neighbours(s, i, i, 1)
    bitsets.fill(s.kept, n)
    for _ in range(n - s.capacity):
        crowded = _most_crowded(s)
        _tell_neighbours(s, crowded, n, -1)
        s.counts[crowded] = -1
        bitsets.toggle(s.kept, crowded)
    _drop_struck(s)


@step
def _tell_neighbours(s: State, i: int, n: int, change: int) -> int:
    """Add `change` to the counts of i's neighbours among the first n entries; say how many."""
    squares = s.squares
    neighbours = 0
    for k in range(len(s.scales)):
        values = s.archive_values[k]
        own = s.archive_values[k, i]
        scale = s.scales[k]
        for j in range((n + 15) & -16):  # whole vectors
            squares[j] = ((values[j] - own) * scale) ** 2 + (squares[j] if k else 0.0)
    for j in range(n):
        near = squares[j] < NICHE_RADIUS**2
        s.counts[j] += change * near
        neighbours += near
    return neighbours


@step
def _most_crowded(s: State) -> int:
    most = 0
    ties = 0
    for i in range(s.size[0]):
        most = max(most, s.counts[i])
    for i in range(s.size[0]):
        s.order[ties] = i
        ties += s.counts[i] == most
    return s.order[chance.below(s.rng, ties)]


@step
def _no_worse(values: Array, a: int, b: int) -> bool:
    no_worse = True
    for k in range(values.shape[1]):
        no_worse &= values[a, k] <= values[b, k]
    return no_worse


@step
def _tournament_by_dominance(s: State) -> None:
    chance.choose(s.rng, s.order, POPULATION, POPULATION)
    for row in range(0, POPULATION, 2):
        first = s.order[row]
        second = s.order[row + 1]
        winner = first if _no_worse(s.values, first, second) else second
        _copy_row(s.genes, winner, s.parents, row)
        _copy_row(s.genes, winner, s.parents, row + 1)


@step
def _tournaments_by_rank(s: State) -> None:
    """Everyone plays twice; whoever is dominated by fewer of the population wins."""
    for a in range(POPULATION):
        s.counts[a] = 0
        for b in range(POPULATION):
            s.counts[a] += _no_worse(s.values, b, a) & (not _no_worse(s.values, a, b))
    for turn in range(2):
        chance.choose(s.rng, s.order, POPULATION, POPULATION)
        for row in range(0, POPULATION, 2):
            first = s.order[row]
            second = s.order[row + 1]
            winner = first if s.counts[first] < s.counts[second] else second
            _copy_row(s.genes, winner, s.parents, row + turn)


@step
def _insert_elites(s: State) -> None:
    elites = min(ELITES, s.size[0])
    rows = s.order
    members = s.counts
    chance.choose(s.rng, rows, POPULATION, elites)
    chance.choose(s.rng, members, s.size[0], elites)
    for e in range(elites):
        _copy_row(s.archive_genes, members[e], s.parents, rows[e])


@step
def _live_bits(s: State) -> int:
    """The listings' masks miss the top bit."""
    return TOP_GENE if s.prose else TOP_GENE >> 1


@step
def _cross(s: State) -> None:
    """Uniform crossover: a row keeps its bits under the mask, and takes its partner's elsewhere."""
    chance.choose(s.rng, s.order, POPULATION, POPULATION)
    chance.fill_bits(s.rng, s.masks)
    for pair in range(POPULATION // 2):
        a = s.order[2 * pair]
        b = s.order[2 * pair + 1]
        live = _live_bits(s) * chance.below(s.rng, 2)
        for v in range(s.genes.shape[1]):
            mask = s.gene_masks[pair, v] & live
            s.genes[a, v] = s.parents[a, v] & mask | s.parents[b, v] & ~mask
            s.genes[b, v] = s.parents[b, v] & mask | s.parents[a, v] & ~mask
        if s.prose:  # an uncrossed row is a copy of its partner, so that one is its parent
            _copy_row(s.parents, b, s.before, a)
            _copy_row(s.parents, a, s.before, b)


@step
def _draw_flips(s: State) -> None:
    """Set each bit of `masks` with probability 1/15, to within 2 ** -16.

    A pass turns a probability p into (1 + p) / 16, and 1/15 is the fixed point of that.
    """
    masks = s.masks
    words = s.words
    n = len(s.masks)
    for i in range(n):
        masks[i] = 0
    for _ in range(4):
        chance.fill_bits(s.rng, words)
        a = words[:n]
        b = words[n:]
        c = words[2 * n :]
        d = words[3 * n :]
        for i in range(n):
            masks[i] = (masks[i] | a[i]) & b[i] & c[i] & d[i]


@step
def _mutate(s: State) -> None:
    """ELDP repeats a small change; every other gene has random bits flipped."""
    _draw_flips(s)
    genes = s.genes.flat
    before = s.before.flat
    flips = s.gene_masks.flat
    for g in range(s.genes.size):
        gene = genes[g]
        change = gene - before[g]
        pushed = min(max(gene + change, 0), TOP_GENE)
        flipped = gene ^ (flips[g] & _live_bits(s))
        before[g] = gene
        genes[g] = pushed if 0 < abs(change) < s.eldp_limit[g] else flipped


@step
def _summarise(values: Array) -> tuple[float, float, float]:
    """Minimum, maximum and mean."""
    low = values[0]
    high = values[0]
    total = 0.0
    for value in values:
        low = min(low, value)
        high = max(high, value)
        total = total + value
    return low, high, total / len(values)


@step
def _redraw_from_archive(s: State) -> None:
    """GASS: redraw genes across a crowded archive's range, or around a sparse one's mean."""
    n = s.size[0]
    variables = s.genes.shape[1]
    crowd = round(GASS_CROWD * s.capacity)
    if n == 0 or n == crowd:
        return
    threshold = (TOP_GENE + 1) / (variables if s.prose else 8)
    chance.fill_bits(s.rng, s.masks)
    for v in range(variables):
        low, high, mean = _summarise(s.archive_genes[:n, v])
        if n < crowd:
            low = high = mean
        width = GASS_WIDTH * abs(mean + s.gene_origin[v])
        redrawn = 0
        for i in range(POPULATION):
            s.order[redrawn] = i
            redrawn += s.gene_masks[i, v] < threshold
        for i in s.order[:redrawn]:
            gene = low - width + (high - low + 2 * width) * chance.uniform(s.rng)
            s.genes[i, v] = int(min(max(gene, 0), TOP_GENE) + 0.5)
