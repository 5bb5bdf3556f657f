"""What is measured of a run on a benchmark."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array
from noisyfront.metrics import _Yardstick, spacing
from noisyfront.problems.fronts import true_front
from noisyfront.problems.landscapes import NoisyLandscape
from noisyfront.running.compiled_loop import BenchmarkRun

# Raise it with every change to the benchmarks, their fronts or the metrics that alters a result.
BENCHMARKS_VERSION = 1


class Snapshot(NamedTuple):
    """The designs that a run would return if it were stopped, one a row."""

    x: Array  # in the variables' own units
    f: Array  # the algorithm's estimates
    stderr: Array
    truth: Array  # the noiseless values
    deviation: Array  # σ of one evaluation
    evaluations: int


class Measures(NamedTuple):
    evaluations: int
    size: int
    hvr: float
    gd: float
    ms: float
    spacing: float
    bias: float
    coverage: float


def snapshots(
    problem: NoisyLandscape, algorithm: Algorithm, budget: int, seed: int, marks: Iterable[int]
) -> Iterator[Snapshot]:
    """Follow one run, pausing after the step that reaches each of the rising `marks`."""
    run = BenchmarkRun(problem, algorithm, budget, seed)
    landscape = problem.landscape
    for mark in marks:
        run.advance(mark)
        unit, f, stderr, *_ = run.search.estimates()
        x = landscape.from_unit(unit)
        yield Snapshot(x, f, stderr, landscape.values(x), problem.deviation(unit), run.used)


def measure(problem: NoisyLandscape, snapshot: Snapshot) -> Measures:
    yardstick = _yardstick(problem.name)
    truth = snapshot.truth
    bias = coverage = np.nan
    if problem.noise > 0 and len(truth):
        error = snapshot.f - truth
        stated = ~np.isnan(snapshot.stderr)
        bias = float(np.mean(error / snapshot.deviation))
        if stated.any():
            coverage = float(np.mean(abs(error[stated]) <= 1.96 * snapshot.stderr[stated]))
    return Measures(
        evaluations=snapshot.evaluations,
        size=len(truth),
        hvr=yardstick.hypervolume_ratio(truth),
        gd=yardstick.generational_distance(truth),
        ms=yardstick.maximum_spread(truth),
        spacing=spacing(truth),
        bias=bias,
        coverage=coverage,
    )


@cache
def _yardstick(problem: str) -> _Yardstick:
    return _Yardstick(true_front(problem))
