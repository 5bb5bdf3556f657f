"""What is to be run: cells, experiments, and the seeds and keys that follow from their settings."""

import dataclasses
import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache, cached_property
from importlib import metadata
from typing import Any

import numpy as np

from noisyfront.algorithms.base import Algorithm
from noisyfront.checks import check_budget, check_choice, check_integer, check_number, check_switch
from noisyfront.problems.landscapes import NoisyLandscape
from noisyfront.running.compiled_loop import BenchmarkRun
from noisyfront.study import measuring
from noisyfront.study.measuring import Snapshot
from noisyfront.study.testbed import Rival, Testbed
from noisyfront.versioned import version_of

SEED = 2010
BUDGET = 50_000
REPETITIONS = 30
_TRACE = (2, 4, 10, *range(20, 200, 20), *range(200, 1001, 50))  # thousandths of the budget
_LABELS = {"MOEARF": "MOEA-RF"}


@dataclass(frozen=True)
class Cell:
    """An algorithm on a benchmark or testbed. `label` names it in tables and changes no result."""

    problem: Any  # the name of a benchmark, or a Testbed
    noise: float
    algorithm: Any  # an Algorithm, or on a testbed also a Rival
    _: KW_ONLY
    budget: int = BUDGET
    noise_model: str = "normal"
    label: str = ""

    def __post_init__(self) -> None:
        kinds = (Algorithm, Rival) if isinstance(self.problem, Testbed) else Algorithm
        if not (isinstance(self.algorithm, kinds) and dataclasses.is_dataclass(self.algorithm)):
            raise TypeError(f"algorithm must be settings such as PMOSA(), not {self.algorithm!r}")
        if not isinstance(self.problem, Testbed):
            NoisyLandscape(self.problem, self.noise, self.noise_model)
        elif dataclasses.is_dataclass(self.problem):
            check_number("noise", self.noise, zero=True)
            check_choice("noise_model of a testbed", self.noise_model, ["normal"])
        else:
            raise TypeError(f"a testbed must be a dataclass, and {self.problem!r} is not")
        object.__setattr__(self, "budget", check_budget("budget", self.budget))
        if not self.label:
            name = type(self.algorithm).__name__
            object.__setattr__(self, "label", _LABELS.get(name, name))

    @property
    def landscape(self) -> NoisyLandscape:
        if isinstance(self.problem, Testbed):
            raise TypeError(f"only a run on a benchmark can be followed, not one on {self.problem}")
        return NoisyLandscape(self.problem, float(self.noise), self.noise_model)

    @property
    def problem_name(self) -> str:
        if isinstance(self.problem, str):
            return self.problem
        return getattr(self.problem, "name", type(self.problem).__name__)

    @property
    def packages(self) -> list[str]:
        """The optional distributions that a run needs."""
        parts = (self.algorithm, self.problem)
        return [package for part in parts for package in getattr(part, "packages", ())]

    @property
    def absent(self) -> list[str]:
        return [package for package in self.packages if not _installed(package)]

    def check(self) -> None:
        """Refuse now what would fail midway: a missing package, or too small a budget."""
        if self.absent:
            raise ImportError(
                f"some runs of {self.label} are not stored, and computing them needs "
                f"{' and '.join(self.absent)}, which is not installed"
            )
        if isinstance(self.problem, str):
            BenchmarkRun(self.landscape, self.algorithm, self.budget, 0)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The algorithm's settings by name."""
        return dataclasses.asdict(self.algorithm)

    def run_seed(self, seed: int, repetition: int) -> int:
        """The seed of one run: `optimize` repeats the run when given it.

        Settings at their defaults are left out, so that a new option changes no existing run.
        """
        conditions = [self.problem_name, self.noise, self.noise_model, self.budget]
        if isinstance(self.problem, Testbed):
            conditions += sorted(
                item for item in _chosen(self.problem).items() if item[0] != "name"
            )
        algorithm = [type(self.algorithm).__name__, _chosen(self.algorithm)]
        return int(_digest([seed, repetition, conditions, *algorithm])[:15], 16)

    def code(self) -> str:
        """The versions of the algorithm and the problem. A stored run stands while they do."""
        problem = f"benchmarks {measuring.BENCHMARKS_VERSION}"
        if isinstance(self.problem, Testbed):
            problem = f"{type(self.problem).__name__} {version_of(type(self.problem))}"
        return f"algorithm {version_of(type(self.algorithm))}, {problem}"

    def key(self, seed: int) -> str:
        """A digest of all that this cell's results depend on: seed, settings and code."""
        return _digest([self.run_seed(seed, 0), self.code()])[:16]


@dataclass(frozen=True)
class Experiment:
    """Cells, each run `repetitions` times. If `traced`, metrics are also taken along the way."""

    name: str
    cells: Sequence[Cell]
    _: KW_ONLY
    repetitions: int = REPETITIONS
    seed: int = SEED
    traced: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[\w-]+", self.name)):
            raise ValueError(f"name must be letters, digits, - and _, not {self.name!r}")
        object.__setattr__(self, "cells", tuple(self.cells))
        if not self.cells or not all(isinstance(cell, Cell) for cell in self.cells):
            raise ValueError(f"cells must be one or more of Cell, not {self.cells!r}")
        check_integer("repetitions", self.repetitions, 1)
        check_integer("seed", self.seed, 0)
        check_switch("traced", self.traced)
        if self.traced and any(isinstance(cell.problem, Testbed) for cell in self.cells):
            raise ValueError("a run on a testbed is measured only at its end, and cannot be traced")

    def marks(self, cell: Cell) -> list[int]:
        """The numbers of evaluations at which a run of `cell` is measured."""
        shares = _TRACE if self.traced else (1000,)
        return sorted({max(1, cell.budget * share // 1000) for share in shares})


def replay(
    cell: Cell, repetition: int = 0, *, seed: int = SEED, until: int | None = None
) -> Snapshot:
    """Run one repetition of a cell again, to its end or `until` so many evaluations.

    Returns the designs `x`, their estimates `f` and `stderr`, and their noiseless values `truth`.
    """
    check_integer("repetition", repetition, 0)
    check_integer("seed", seed, 0)
    mark = cell.budget if until is None else check_budget("until", until)
    run_seed = cell.run_seed(seed, repetition)
    return next(measuring.snapshots(cell.landscape, cell.algorithm, cell.budget, run_seed, [mark]))


def _chosen(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass that are not at their defaults."""
    values = dataclasses.asdict(settings)
    return {
        field.name: values[field.name]
        for field in dataclasses.fields(settings)
        if getattr(settings, field.name) != field.default
    }


def _digest(value: Any) -> str:
    """The same for equal values: 4, 4.0 and NumPy's 4 are one setting."""

    def plain(text: str) -> float:
        return int(float(text)) if float(text).is_integer() else float(text)

    text = json.dumps(value, default=lambda item: np.asarray(item).tolist())
    text = json.dumps(json.loads(text, parse_float=plain), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _installed(package: str) -> bool:
    return any(metadata.distributions(name=package))
