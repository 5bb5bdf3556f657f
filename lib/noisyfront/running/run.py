"""The one object that asks an algorithm, records what came back, and tells it."""

import hashlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np

from noisyfront.algorithms.base import (
    Algorithm,
    Array,
    CompiledSearch,
    Estimates,
    Search,
    Task,
    shared_seeds,
)
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Event, Handout, Logbook, Origin, Record, Restart, Start
from noisyfront.checks import check_budget, check_integer
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.landscapes import NoisyLandscape, observe
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Rule, Space
from noisyfront.running.compiled_loop import noise_of_run, take_steps

ROUNDING = 1e-9  # how far, in the cube, another processor may move a design that is asked for
PROBES = 2000  # designs on which an `allowed` rule is compared with a checkpoint's


class Run:
    """A run is a sequence of events, which `note` puts in the log and the checkpoint.

    The search catches up with the log only when it is needed. So resuming is no special case:
    the stored events are entered, and the search asks again for what it asked before.
    """

    def __init__(
        self,
        space: Space,
        algorithm: Algorithm,
        budget: int,
        seed: int,
        allowed: Rule | None = None,
        start: Start | None = None,
        benchmark: NoisyLandscape | None = None,
        *,
        origin: Origin,
        in_batches: bool = True,
    ) -> None:
        """Unless `in_batches`, a flexible search hears of each result as soon as it is back."""
        self.budget = check_budget("budget", budget)
        check_integer("seed", seed, 0)
        _check_abilities(algorithm, space, allowed, start, origin)
        self.algorithm, self._benchmark, self._in_batches = algorithm, benchmark, in_batches
        self.task = _task(space, self.budget, int(seed), allowed, start, benchmark)
        guesses = start.x if start and start.f is None else np.empty((0, len(space.variables)))
        self._guesses = len(guesses)
        if self._guesses > self.budget:
            raise ValueError(
                f"start has no column of {', '.join(space.outputs)}, so its {len(guesses)} rows "
                f"are designs to try first, and the budget of {self.budget} cannot pay for them"
            )
        if self.task.allowed:
            origin = origin._replace(rule=_probed(self.task.allowed, len(self.task.lower)))
        space = space.pinned_to(guesses) if len(guesses) else space
        self.log = Logbook(space, self.task, start, origin)
        self.log.x[: len(guesses)] = space.unit(guesses)
        if benchmark:
            self.log.f = noise_of_run(benchmark, self.budget, seed)
        self.saved: Checkpoint | None = None
        self.strays = 0  # evaluations that were in the log already, but of other designs
        self._restart(self.budget)
        self.search  # noqa: B018 (refuses now what the algorithm cannot do)

    @staticmethod
    def of(
        problem: Problem,
        algorithm: Algorithm,
        budget: int,
        seed: int,
        start: Start | None = None,
        *,
        in_batches: bool = True,
    ) -> "Run":
        benchmark = problem._noisy if isinstance(problem, Benchmark) else None
        name = repr(problem) if benchmark else "a simulator"
        origin = Origin(name, bool(problem.vectorized), bool(problem.common_random_numbers))
        arguments = problem._space, algorithm, budget, seed, problem.allowed, start, benchmark
        return Run(*arguments, origin=origin, in_batches=in_batches)

    @staticmethod
    def on(benchmark: NoisyLandscape, algorithm: Algorithm, budget: int, seed: int) -> "Run":
        """A run to `advance`."""
        return Run.of(Benchmark(benchmark), algorithm, budget, seed)

    @cached_property
    def search(self) -> Search:
        search, log = self.algorithm.start(self.task), self.log
        if len(rows := self._inherited):
            more = self._conditions(rows) | ({"asked": log.as_asked(rows)} if log.asked else {})
            search.tell(log.x[rows], log.f[rows] * log.space.signs, **more)
        return search

    @property
    def answer(self) -> Estimates | None:
        return self.log.answer

    @property
    def used(self) -> int:
        return int(np.count_nonzero(self.log.done))

    @contextmanager
    def holding(self, patience: float = 0) -> Iterator[None]:
        """Lock the checkpoint, if there is one, and enter what is new in it."""
        if self.saved is None:
            yield
            return
        with self.saved.locked(patience):
            opening, wanted = not self.saved.budget, self.budget
            self.enter(self.saved.read())
            if opening:  # later changes of the budget are another process's, and are followed
                self.budget = wanted
            yield

    def enter(self, events: list[Event]) -> None:
        """Take in events that are stored already."""
        for event in events:
            if not isinstance(event, Record) or (new := ~self.log.done[event.rows]).all():
                self._enter(event)
            elif new.any():  # Ctrl-C just after a write leaves a tell stored, and it is repeated
                self._enter(event.take(np.flatnonzero(new)))

    def note(self, event: Event) -> None:
        if self.saved:
            self.saved.add(event)
        self._enter(event)

    def batch(self, wanted: int = 0) -> Array:
        """The rows that the search waits for; none at the end. Some may be done, or out.

        A flexible search is asked until `wanted` of them are neither, if the budget allows.
        """
        self._replan()
        if self.answer is not None:
            return self._waiting[:0]
        self._catch_up()
        while (len(self._waiting) or self._ask()) and self.log.done[self._waiting].all():
            self._tell(self._waiting)
        while self.algorithm.flexible and wanted > (~self.log.out[self._waiting]).sum():
            if not self._ask():
                break
        return self._waiting

    def hand_out(self, count: int | None = None) -> Array:
        """Note `count` more rows as out, or all that are left. None means the search's batch."""
        rows, log = self.batch(count or 0), self.log
        rows = rows[~log.done[rows] & ~log.out[rows]][:count]
        if len(rows):
            shared = log.origin.common_random_numbers
            self.note(Handout(rows, log.x[rows], log.stream[rows] if shared else None))
        return rows

    def estimates(self) -> Estimates:
        """The answer so far."""
        if self.answer is not None:
            return self.answer
        self._catch_up()
        return self.search.estimates()

    def abandon(self) -> Estimates:
        """The answer so far, from an unfinished batch as well if the search can take that."""
        if self.algorithm.flexible:
            self._tell(self._waiting[self.log.done[self._waiting]])
        return self.estimates()

    def advance(self, until: int) -> None:
        """Evaluate a benchmark in whole steps, until so many evaluations are spent or the end."""
        assert self._benchmark
        log, scene = self.log, self._benchmark.scene()
        if self.saved is None and not self._guesses:
            used = take_steps(self.search, scene, log.x, log.f, self.used, int(until))
            log.done[:used] = log.succeeded = True
            return
        while len(rows := self.batch()) and self.used < until:
            rows = rows[~log.done[rows]]
            x, f = log.x[rows], log.f[rows]
            observe(scene, x, f)
            self.note(Record(rows, x, f))

    def _replan(self) -> None:
        if self.task.budget != self.budget or (self._switched and self.answer is None):
            self.note(Restart(max(self.budget, int((self.log.done | self.log.out).sum()))))

    def _enter(self, event: Event) -> None:
        log, flexible = self.log, self.algorithm.flexible
        log.answer = event if isinstance(event, Estimates) else None
        if isinstance(event, Restart):
            if event.budget != self.task.budget:
                self.budget = event.budget
            self._restart(event.budget)
        elif isinstance(event, Record | Handout):
            if flexible and self._in_batches:
                self._switched |= isinstance(event, Handout)
            elif flexible and isinstance(event, Record):
                self._switched |= not log.out[event.rows].all()
            if isinstance(event, Record):
                log.add(event)
            else:
                log.hand_out(event)
            if flexible and not self._in_batches:
                self._backlog.append(event)

    def _restart(self, budget: int) -> None:
        log = self.log
        log.grow(budget)
        self.task = self.task._replace(budget=budget)
        log.task = log.task._replace(budget=budget)
        vars(self).pop("search", None)
        known = log.done | log.out
        self._streams = int(log.stream[known].max(initial=-1)) + 1  # the first that is unused
        guesses = np.flatnonzero(~known[: self._guesses])
        self._share_seeds(guesses, log.x[guesses])
        known[guesses] = True
        self._inherited = np.flatnonzero(log.done)
        self._waiting = np.flatnonzero(known & ~log.done)  # not yet told to the search
        self._vacant = np.flatnonzero(~known)[: max(budget - known.sum(), 0)]  # not yet asked for
        self._switched = False  # between batches and single results, which cannot be replayed
        self._meant: dict[int, Array] = {}  # what the search asked for, where the log differs
        self._backlog: deque[Record | Handout] = deque()
        self._rng = np.random.default_rng(np.random.SeedSequence(self.task.seed, spawn_key=(3,)))

    def _catch_up(self) -> None:
        """Repeat the asks and tells that went with the events, in their order."""
        while self._backlog:
            event = self._backlog[0]
            if len(self._vacant) and self._vacant[0] <= event.rows.max():
                self._ask()
            elif isinstance(self._backlog.popleft(), Record):
                self._tell(event.rows)

    def _ask(self) -> bool:
        """Put the search's next designs in the vacant rows, and say whether it had any."""
        if not len(self._vacant):
            return False
        log, x = self.log, np.empty((len(self._vacant), self.log.x.shape[1]))
        count = self.search.ask(x)
        rows, x = self._vacant[:count], x[:count]
        new = ~(log.done[rows] | log.out[rows])
        log.x[rows[new]] = x[new]
        stored = log.as_asked(rows)
        moved = (stored != x).any(axis=1)  # by another processor or release
        strays = int(_differ(stored, x).sum()) if moved.any() else 0
        if strays and self.algorithm.flexible:
            self.strays += int(log.done[self._vacant].sum())
            self.note(Restart(self.task.budget))
            return True
        self.strays += strays
        self._share_seeds(rows, x, apart=getattr(self.search, "confirming", False))
        self._meant.update(zip(rows[moved].tolist(), x[moved], strict=True))
        self._waiting = np.concatenate([self._waiting, rows])
        self._vacant = self._vacant[count:] if count else rows
        return count > 0

    def _share_seeds(self, rows: Array, x: Array, apart: bool = False) -> None:
        """Under common random numbers, put a batch on seeds that no earlier one has had."""
        log = self.log
        if log.origin.common_random_numbers and len(rows):
            firsts = np.arange(len(x)) if apart else shared_seeds(x)
            streams = self._streams + np.unique(firsts, return_inverse=True)[1]
            new = ~(log.done[rows] | log.out[rows])
            log.stream[rows[new]], self._streams = streams[new], int(streams.max()) + 1

    def _conditions(self, rows: Array) -> dict[str, Array]:
        """The rows' blocks and known errors, if there are any and the search can take them."""
        found = {}
        if self.algorithm.flexible and ((block := self.log.block[rows]) >= 0).any():
            found["block"] = block
        if self.algorithm.flexible and not np.isnan(stderr := self.log.stderr[rows]).all():
            found["stderr"] = stderr
        return found

    def _tell(self, rows: Array) -> None:
        if not len(rows):
            return
        log, sources = self.log, rows.copy()
        x, f = log.x[rows], log.f[rows] * log.space.signs
        if len(rows) > 1 and not self._benchmark:  # the order of a design's values must not count
            designs = log.space.numbers(x).T
            places = np.lexsort((self._rng.random(len(x)), *designs))
            order = np.lexsort((log.block[rows], *log.stderr[rows].T, *f.T, *designs))
            f[places], sources[places] = f[order], rows[order]
        more = self._conditions(sources)
        if self._meant or log.asked:
            asked = log.as_asked(rows)
            meant = np.array(list(map(self._meant.pop, rows.tolist(), asked)))
            if isinstance(self.search, CompiledSearch):
                f[_differ(x, meant)] = np.nan  # it would credit them to the designs that it meant
            elif self.algorithm.flexible:  # which knows its rows by what it asked for
                if (changed := (x != asked).any(axis=1)).any():
                    more["asked"] = meant
                x = np.where(changed[:, None], x, meant)
        self._waiting = rows[:0] if rows is self._waiting else np.setdiff1d(self._waiting, rows)
        self.search.tell(x, f, **more)


def _differ(x: Array, other: Array) -> Array:
    return (np.abs(x - other) > ROUNDING).any(axis=1)


def _probed(allowed: Callable[[Array], Array], width: int) -> str:
    verdicts = allowed(np.random.default_rng(0).random((PROBES, width)))
    digest = hashlib.sha256(verdicts.tobytes()).hexdigest()[:8]
    return f"(a rule that keeps {verdicts.sum()} of {PROBES} probes, {digest})"


def _check_abilities(
    algorithm: Algorithm, space: Space, allowed: Rule | None, start: Start | None, origin: Origin
) -> None:
    wanted = {
        "a single objective": len(space.objectives) == 1,
        "constraints": space.constraints,
        "an `allowed` rule": allowed is not None,
        "a Choice": (space.unordered & space.free).any(),
        "start": start,
        "common_random_numbers": origin.common_random_numbers,
    }
    refuse_unless_flexible(algorithm, [name for name in wanted if wanted[name]])


def refuse_unless_flexible(algorithm: Algorithm, beyond: list[str]) -> None:
    if beyond and not algorithm.flexible:
        raise ValueError(
            f"{type(algorithm).__name__} cannot take {' or '.join(beyond)}; "
            "the default algorithm, PooledSearch, can"
        )


def _task(
    space: Space,
    budget: int,
    seed: int,
    allowed: Rule | None,
    start: Start | None,
    benchmark: NoisyLandscape | None,
) -> Task:
    limits = earlier = None
    if space.constraints:
        pairs = [space.constraints.get(name, (-np.inf, np.inf)) for name in space.outputs]
        limits = np.sort(np.array(pairs) * space.signs[:, None])
    if start and start.f is not None:
        earlier = space.unit(start.x), start.f * space.signs
    return Task(
        lower=space.low[space.free],
        upper=space.high[space.free],
        levels=space.levels[space.free],
        objectives=len(space.objectives),
        budget=budget,
        seed=seed,
        noise=benchmark.noise if benchmark else None,
        unordered=space.unordered[space.free],
        limits=limits,
        allowed=None if allowed is None else partial(space.permitted, allowed),
        earlier=earlier,
    )
