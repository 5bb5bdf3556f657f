import multiprocessing
import os
import signal
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.algorithms.base import Algorithm, Estimates
from noisyfront.simulation.workers import Call, Workers

# A shell ignores Ctrl-C for a job in the background, and the tests' children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

os.environ.setdefault("MPLBACKEND", "Agg")  # or a desktop would open windows

ALGORITHMS = [nf.PooledSearch(), nf.MOEARF(noise=0.02), nf.PMOSA(samples=4), nf.RTEA()]


@pytest.fixture(params=ALGORITHMS, ids=lambda algorithm: type(algorithm).__name__)
def any_algorithm(request):
    return request.param


@pytest.fixture
def shop():
    """Makes a problem that is best at crews = 3, where uptime = 100 √cost. `hook` runs first.

    Its simulator is a closure, which like a notebook's function cannot be imported by a worker.
    """

    def make(hook=lambda x, rng: None, noise=0.02, **changes):
        def simulate(x, rng):
            hook(x, rng)
            age, crews, fleet = x.T
            truth = np.stack([age / 100, 100 * (age / 100) ** 0.5 - fleet * (crews - 3) ** 2], -1)
            return truth + noise * (rng.random(truth.shape) - 0.5) * [1, 100]

        variables = {"age": (0, 100), "crews": nf.Integer(1, 6), "fleet": (12, 12)}
        arguments = {"variables": variables, "objectives": {"cost": "min", "uptime": "max"}}
        return nf.Problem(simulate, **arguments | changes)

    return make


@pytest.fixture
def assert_same():
    def check(result, expected):
        assert result.to_frame().equals(expected.to_frame())
        assert result.history.equals(expected.history)

    return check


@pytest.fixture(scope="session")
def dask_client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "set_as_default": False}
    with distributed.Client(n_workers=1, threads_per_worker=2, **options) as client:
        yield client


@pytest.fixture(scope="session", params=["workers", "threads", "processes", "dask"])
def helpers(request):
    if request.param == "workers":
        yield {"workers": 2}
    elif request.param == "dask":
        yield {"executor": request.getfixturevalue("dask_client")}
    elif request.param == "threads":
        with ThreadPoolExecutor(3) as executor:
            yield {"executor": executor}
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
            yield {"executor": executor}


@pytest.fixture
def evaluate():
    """Calls a simulator at `count` designs from 0 to 1, and returns their records in that order."""

    def run(simulator, count, workers=1, executor=None, timeout=None, records=None):
        problem = nf.Problem(simulator, {"a": (0, 1)}, {"f": "min", "g": "min"})
        records = [] if records is None else records
        x = np.linspace(0, 1, count)[:, None]
        calls = [Call(np.array([row]), x[[row]], x[row], row) for row in range(count)]
        with Workers(problem, workers, executor, timeout) as pool:
            for batch in (calls[: (count + 1) // 2], calls[(count + 1) // 2 :]):
                pool.send(batch)
                while pool.busy:
                    for record in pool.receive():
                        records.append(record)
        return sorted(records, key=lambda record: record.rows[0])

    return run


@pytest.fixture
def probe():
    """A quick, flexible algorithm that holds a run to the contract, and keeps its `searches`."""

    @dataclass(frozen=True)
    class Probe(Algorithm):
        flexible: ClassVar = True
        searches: ClassVar = []
        answer: ClassVar = None

        def start(self, task):
            self.searches.append(ProbeSearch(task, self.answer))
            return self.searches[-1]

    return Probe()


@pytest.fixture
def path(tmp_path, monkeypatch, probe):
    """Of a checkpoint that `load` can open, and that does not wait for the disk."""
    monkeypatch.setattr("os.fsync", lambda file: None)
    monkeypatch.setitem(nf.running.loading.ALGORITHMS, "Probe", type(probe))
    return tmp_path / "run.ckpt"


@pytest.fixture
def reopen(request, probe, path):
    """Makes an Optimizer on `path`, with the test file's VARIABLES, OBJECTIVES and BUDGET."""
    names = ("variables", "objectives", "budget")
    usual = {name: getattr(request.module, name.upper()) for name in names}
    usual |= {"algorithm": probe, "checkpoint": path}
    return lambda **changes: nf.Optimizer(**usual | changes)


class ProbeSearch:
    """Asks for five designs twice each. They depend on every ask and tell so far, in order."""

    def __init__(self, task, answer):
        self.task, self.answer, self.steps, self.out = task, answer, [], Counter()
        self.x = np.empty((0, len(task.lower)))
        self.f = np.empty((0, task.objectives if task.limits is None else len(task.limits)))
        self.block, self.stderr = np.empty(0, int), self.f.copy()

    def ask(self, x):
        assert len(x) <= self.task.budget - len(self.x) - self.out.total()
        told = int(np.nansum(self.f * np.arange(len(self.f))[:, None]) % 1 * 1e6)
        rng = np.random.default_rng([self.task.seed, len(self.steps), told])
        designs, levels = rng.random((200, x.shape[1])), self.task.levels
        designs = np.where(levels, (np.floor(designs * levels) + 0.5) / levels.clip(1), designs)
        if self.task.allowed:
            designs = designs[self.task.allowed(designs)]
        designs = np.repeat(designs[:5], 2, axis=0)[: len(x)]
        x[: len(designs)] = designs
        self.out.update(map(tuple, designs))
        self.steps.append(("ask", len(designs)))
        return len(designs)

    def tell(self, x, f, block=None, stderr=None, asked=None):
        self.out -= Counter(map(tuple, x if asked is None else asked))
        self.block = np.append(self.block, np.full(len(x), -1) if block is None else block)
        self.stderr = np.vstack([self.stderr, f * np.nan if stderr is None else stderr])
        self.x, self.f = np.vstack([self.x, x]), np.vstack([self.f, f])
        self.steps.append(("tell", len(x)))

    def estimates(self):
        if self.answer:
            x, f, stderr, *links = self.answer
            return Estimates(*(np.array(p, float) for p in (x, f, stderr)), "made up", tuple(links))
        good = ~np.isnan(self.f[:, 0])
        x, first = np.unique(self.x[good], axis=0, return_index=True)
        if self.task.objectives == 1:
            order = self.f[good][first, 0].argsort()
            x, first = x[order], first[order]
        return Estimates(x, self.f[good][first], 0.1 + 0 * self.f[good][first], "single samples")
