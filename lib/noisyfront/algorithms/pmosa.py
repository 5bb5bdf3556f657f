"""PMOSA: simulated annealing whose energy is the expected number of dominating designs.

Mattila, Virtanen and Hämäläinen (2009), as run by Koivistoinen (2010).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from noisyfront.algorithms import chance
from noisyfront.algorithms.base import (
    READINGS,
    Algorithm,
    Array,
    CompiledSearch,
    Estimates,
    Task,
    cell,
)
from noisyfront.algorithms.normal import upper_tail
from noisyfront.checks import check_choice, check_integer, check_number
from noisyfront.compiling import kernel, step

PERTURBATIONS = ("all-uniform", "one-uniform", "one-laplace")
_ALL_UNIFORM, _ONE_UNIFORM, _ONE_LAPLACE = range(3)
_OUTSIDE = -1  # the place of a design that is not in the archive
_TINY = 1e-300  # keeps noiseless ties at probability ½, the limit as noise vanishes


@dataclass(frozen=True, kw_only=True)
class PMOSA(Algorithm):
    """The annealing algorithm of the 2010 report. Some returned designs dominate others.

    Args:
        temperature: How readily a worse design is accepted.
        archive_size: The number of designs that are kept and returned.
        samples: Evaluations per design.
        perturbation: "one-laplace" or "one-uniform" move one variable, "all-uniform" every one.
        step: The scale δ of a move, as a share of the variable's range.
        reading: "code" follows the report's listings, "prose" its text.
        final_temperature: If given, the temperature falls geometrically to this over the budget.
        max_samples: If given, a design that would enter the archive gets `samples` more
            evaluations, again and again, until it no longer would or has had this many.
    """

    temperature: float = 4.0
    archive_size: int = 100
    samples: int = 10
    perturbation: str = "one-laplace"
    step: float = 0.1
    reading: str = "code"
    final_temperature: float | None = None
    max_samples: int | None = None

    def __post_init__(self) -> None:
        check_number("temperature", self.temperature)
        check_integer("archive_size", self.archive_size, 1)
        check_integer("samples", self.samples, 2, "PMOSA needs a sample variance")
        check_choice("perturbation", self.perturbation, PERTURBATIONS)
        check_number("step", self.step, at_most=1)
        check_choice("reading", self.reading, READINGS)
        if self.final_temperature is not None:
            check_number("final_temperature", self.final_temperature)
        if self.max_samples is not None:
            check_integer("max_samples", self.max_samples, self.samples, "the value of samples")

    def start(self, task: Task) -> CompiledSearch:
        check_integer("budget", task.budget, self.samples, "the samples of one PMOSA design")
        capacity = int(min(self.archive_size, task.budget // self.samples))
        max_samples = int(min(self.max_samples or self.samples, task.budget))
        places = capacity + 2
        columns = -(-places // 8) * 8  # whole vectors
        state = State(
            capacity=capacity,
            samples=int(self.samples),
            max_samples=max_samples,
            perturbation=PERTURBATIONS.index(self.perturbation),
            step=float(self.step),
            temperature=float(self.temperature),
            cooling=math.log((self.final_temperature or self.temperature) / self.temperature),
            budget=int(task.budget),
            prose=self.reading == "prose",
            rng=chance.stream(task.seed),
            used=cell(),
            size=cell(),
            place=cell(_OUTSIDE),
            drawn=cell(),
            draws=np.empty((max_samples, task.objectives)),
            x=np.empty((places, len(task.lower))),
            successes=np.zeros(places, np.int64),
            mean=np.zeros((task.objectives, columns)),
            variance=np.ones((task.objectives, columns)),
            dominance=np.zeros((capacity, columns)),
            load=np.zeros(columns),
            heaviest=cell(),
            over_current=np.zeros(columns),
            over_candidate=np.empty(columns),
            under_candidate=np.empty(columns),
        )
        return CompiledSearch(state)


class State(NamedTuple):
    """Designs sit in places: first the archive's, then the current design, then the candidate."""

    # Settings
    capacity: int
    samples: int
    max_samples: int
    perturbation: int
    step: float
    temperature: float
    cooling: float  # log of the last temperature over the first
    budget: int
    prose: bool
    # The run so far
    rng: Array
    used: Array
    size: Array
    place: Array  # where the current design also sits in the archive
    drawn: Array
    draws: Array  # the candidate's evaluations
    x: Array
    successes: Array
    mean: Array  # (objectives, places), so that loops over places vectorise
    variance: Array
    dominance: Array  # [a, b] is P(a ≺ b) among members
    load: Array
    heaviest: Array
    over_current: Array  # P(place ≺ current)
    over_candidate: Array  # P(place ≺ candidate)
    under_candidate: Array  # P(candidate ≺ place)


@kernel
def ask(s: State, x: Array) -> int:
    rows = min(s.samples, s.max_samples - s.drawn[0])
    if len(x) < rows:
        return 0
    candidate = s.x[s.capacity + 1]
    if s.drawn[0] == 0:
        _perturb(s, s.x[s.capacity], candidate)
    for row in range(rows):
        for v in range(len(candidate)):
            x[row, v] = candidate[v]
    return rows


@kernel
def tell(s: State, x: Array, f: Array) -> None:
    s.used[0] += len(f)
    if not _estimate_candidate(s, f):
        s.drawn[0] = 0
        return
    _compare_candidate(s)
    candidate_energy = _total(s.over_candidate, s.size[0])
    place = _vacancy(s, candidate_energy)
    may_sample = s.drawn[0] < s.max_samples and s.used[0] + s.samples <= s.budget
    if place != _OUTSIDE and may_sample:
        return
    s.drawn[0] = 0
    accepted = s.size[0] == 0 or _accepts(s, candidate_energy)
    if s.prose and not accepted:
        return
    if place != _OUTSIDE:
        _enter_archive(s, place)
    if accepted:
        _move(s, place)


def estimates(s: State) -> Estimates:
    n = s.size[0]
    variance = s.variance[:, :n] / (s.successes[:n] if s.prose else 1)
    return Estimates(s.x[:n].copy(), s.mean[:, :n].T.copy(), np.sqrt(variance).T.copy())


@step
def _perturb(s: State, current: Array, candidate: Array) -> None:
    """Step away from the current design, or start anywhere if there is none yet."""
    moved = chance.below(s.rng, len(current))
    for v in range(len(current)):
        if s.size[0] == 0:
            candidate[v] = chance.uniform(s.rng)
        elif v != moved and s.perturbation != _ALL_UNIFORM:
            candidate[v] = current[v]
        elif s.perturbation == _ONE_LAPLACE:
            candidate[v] = _reflect(current[v] + s.step * chance.laplace(s.rng))
        else:
            candidate[v] = _reflect(current[v] + s.step * (2 * chance.uniform(s.rng) - 1))


@step
def _reflect(value: float) -> float:
    """Fold a value into [0, 1], as many times as it takes."""
    return abs(value - 2 * np.rint(value / 2))


@step
def _estimate_candidate(s: State, f: Array) -> bool:
    """Update the candidate's means and variances; False if under two evaluations succeeded."""
    candidate = s.capacity + 1
    count = s.successes[candidate] if s.drawn[0] else 0
    for row in range(len(f)):
        for k in range(f.shape[1]):
            s.draws[count, k] = f[row, k]
        count += not np.isnan(f[row, 0])
    s.drawn[0] += len(f)
    s.successes[candidate] = count
    for k in range(f.shape[1]):
        mean = _total(s.draws[:, k], count) / count
        squares = 0.0
        for row in range(count):
            squares += (s.draws[row, k] - mean) ** 2
        s.mean[k, candidate] = mean
        s.variance[k, candidate] = squares / (count - 1) / (1 if s.prose else count)
    return count >= 2


@step
def _compare_candidate(s: State) -> None:
    """P(a ≺ b) = Π Φ((mean b - mean a) / √(var a + var b)), both ways, for every place."""
    over = s.over_candidate
    under = s.under_candidate
    for j in range(len(over)):
        over[j] = under[j] = 1.0
    for k in range(len(s.mean)):
        means = s.mean[k]
        variances = s.variance[k]
        mean = means[s.capacity + 1]
        variance = variances[s.capacity + 1] + _TINY
        for j in range(len(over)):
            z = (mean - means[j]) / math.sqrt(variance + variances[j])
            tail = upper_tail(abs(z))
            over[j] *= 1 - tail if z > 0 else tail
            under[j] *= tail if z > 0 else 1 - tail


@step
def _total(values: Array, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += values[i]
    return total


@step
def _vacancy(s: State, candidate_energy: float) -> int:
    """The place in the archive that the candidate has earned."""
    if s.size[0] < s.capacity:
        return s.size[0]
    return s.heaviest[0] if candidate_energy < s.load[s.heaviest[0]] else _OUTSIDE


@step
def _accepts(s: State, candidate_energy: float) -> bool:
    current_energy = _total(s.over_current, s.size[0]) + s.under_candidate[s.capacity]
    if s.place[0] == _OUTSIDE:
        candidate_energy += s.over_candidate[s.capacity]
    rise = candidate_energy - current_energy
    temperature = s.temperature * math.exp(s.cooling * s.used[0] / s.budget)
    return rise <= 0 or chance.uniform(s.rng) < math.exp(-rise / temperature)


@step
def _copy_candidate(s: State, place: int) -> None:
    candidate = s.capacity + 1
    s.successes[place] = s.successes[candidate]
    for v in range(s.x.shape[1]):
        s.x[place, v] = s.x[candidate, v]
    for k in range(len(s.mean)):
        s.mean[k, place] = s.mean[k, candidate]
        s.variance[k, place] = s.variance[k, candidate]


@step
def _enter_archive(s: State, place: int) -> None:
    _copy_candidate(s, place)
    s.size[0] = max(s.size[0], place + 1)
    if s.place[0] == place:
        s.place[0] = _OUTSIDE
    s.over_current[place] = s.under_candidate[s.capacity]
    s.over_candidate[place] = s.under_candidate[place] = 0.0
    for j in range(s.size[0]):
        s.dominance[place, j] = s.under_candidate[j]
        s.dominance[j, place] = s.over_candidate[j]
    _weigh_members(s)


@step
def _weigh_members(s: State) -> None:
    """Sum the loads afresh: at low noise they are too small to survive running updates."""
    load = s.load
    for j in range(len(load)):
        load[j] = 0.0
    for i in range(s.size[0]):
        for j in range(len(load)):
            load[j] += s.dominance[i, j]
    heaviest = 0
    most = load[0]
    for j in range(s.size[0]):
        if load[j] > most:
            heaviest = j
            most = load[j]
    s.heaviest[0] = heaviest


@step
def _move(s: State, place: int) -> None:
    _copy_candidate(s, s.capacity)
    s.place[0] = place
    for j in range(s.size[0]):
        s.over_current[j] = s.over_candidate[j]
