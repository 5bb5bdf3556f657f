"""The experiments of Part II: PooledSearch against its rivals, and against itself."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import pandas as pd

from noisyfront.algorithms.base import Algorithm
from noisyfront.algorithms.moearf import MOEARF
from noisyfront.algorithms.pmosa import PMOSA
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.pooled.search import plan
from noisyfront.algorithms.rtea import RTEA
from noisyfront.book.ablation import PARTS, Without
from noisyfront.book.confirming import Confirming
from noisyfront.book.nsga2 import NSGA2
from noisyfront.book.report import NOISE_LEVELS, PROBLEMS
from noisyfront.study.cells import BUDGET, REPETITIONS, SEED, Cell, Experiment
from noisyfront.study.runner import run

SHIFTED = tuple(f"{problem}-shifted" for problem in PROBLEMS)
SUITE = ("ZDT1", "ZDT3", "ZDT4", "DTLZ2-3", "FON-rotated", "DTLZ2B-30")
CONFIRMED = "RTEA + confirmation"
HELD_BACK = 0.04  # of the budget, to confirm RTEA's answer: 20 samples or more of each design
POOLED_RUNS = 10  # a cell of the contest, for PooledSearch is slow
FEW = 5  # runs a cell in the further experiments in which it takes part
PYMOO_RUNS = 10

CONTENDERS: dict[str, Algorithm] = {
    "MOEA-RF": MOEARF(),
    "PMOSA": PMOSA(),
    "NSGA-II ×1": NSGA2(),
    "NSGA-II ×10": NSGA2(samples=10),
    "RTEA": RTEA(),
    "PooledSearch": PooledSearch(),
}
_BEST_TWO = {label: CONTENDERS[label] for label in ("RTEA", "PooledSearch")}


def _cells(algorithms: dict[str, Algorithm], cases: Iterable[tuple[Any, ...]]) -> list[Cell]:
    return [
        Cell(problem, noise, algorithm, budget=budget, noise_model=model, label=label)
        for (label, algorithm), (problem, noise, budget, model) in product(
            algorithms.items(), cases
        )
    ]


def contest(
    problems: Sequence[str] = PROBLEMS + SHIFTED,
    labels: Iterable[str] = CONTENDERS,
    *,
    noise_levels: Sequence[float] = NOISE_LEVELS,
    budget: int = BUDGET,
    repetitions: int = REPETITIONS,
    seed: int = SEED,
) -> list[Experiment]:
    """Every algorithm on the report's problems, as they are and with the optima off centre."""
    algorithms = {label: CONTENDERS[label] for label in labels}
    cells = _cells(algorithms, product(problems, noise_levels, [budget], ["normal"]))
    nsga2 = [cell for cell in cells if isinstance(cell.algorithm, NSGA2)]
    pooled = [cell for cell in cells if isinstance(cell.algorithm, PooledSearch)]
    quick = [cell for cell in cells if cell not in nsga2 + pooled]
    plans = [
        ("contest", quick, repetitions),
        ("contest-nsga2", nsga2, min(repetitions, PYMOO_RUNS)),
        ("contest-pooled", pooled, min(repetitions, POOLED_RUNS)),
    ]
    return [Experiment(name, own, repetitions=n, seed=seed) for name, own, n in plans if own]


def confirmed(
    problems: Sequence[str] = PROBLEMS + SHIFTED,
    *,
    noise_levels: Sequence[float] = NOISE_LEVELS,
    budget: int = BUDGET,
    **size: Any,
) -> Experiment:
    """The contest's cells for RTEA with a confirmation stage."""
    cells = [
        Cell(Confirming(problem, HELD_BACK), noise, RTEA(), budget=budget, label=CONFIRMED)
        for problem, noise in product(problems, noise_levels)
    ]
    return Experiment("contest-confirmed", cells, **size)


def budgets(
    problems: Sequence[str] = PROBLEMS,
    *,
    noise: float = 0.1,
    budgets: Sequence[int] = (1000, 2000, 5000, 10_000, 20_000, BUDGET),
    repetitions: int = FEW,
    seed: int = SEED,
) -> Experiment:
    """A separate run for each budget, since RTEA and PooledSearch plan for the one they get."""
    cells = _cells(CONTENDERS, product(problems, [noise], budgets, ["normal"]))
    return Experiment("budgets", cells, repetitions=repetitions, seed=seed)


def suite(
    problems: Sequence[str] = SUITE,
    *,
    noise_levels: Sequence[float] = (0.01, 0.1, 0.2),
    budget: int = BUDGET,
    repetitions: int = FEW,
    seed: int = SEED,
) -> Experiment:
    """Other problems."""
    cells = _cells(_BEST_TWO, product(problems, noise_levels, [budget], ["normal"]))
    return Experiment("suite", cells, repetitions=repetitions, seed=seed)


def parts(*, budget: int = BUDGET, repetitions: int = 8, seed: int = SEED) -> Experiment:
    """PooledSearch with each stage left out at 10 % noise: on a short run, a plateau and wells."""
    cells = []
    cases = {"DTLZ2B-shifted": 300, "FON-shifted": budget // 10, "ZDT4": budget}
    for problem, own in cases.items():
        planned = [stage.name for stage in plan(own, 1) if stage.evaluations]
        variants: dict[str, Algorithm] = {"PooledSearch": PooledSearch()}
        variants |= {f"No {part}": Without(part=part) for part in PARTS if part in planned}
        cells += _cells(variants, [(problem, 0.1, own, "normal")])
    return Experiment("parts", cells, repetitions=repetitions, seed=seed)


def run_all(experiments: Iterable[Experiment]) -> pd.DataFrame:
    """The runs of several experiments in one table, in the order of `CONTENDERS`."""
    runs = pd.concat([run(experiment) for experiment in experiments])
    order = {label: place for place, label in enumerate(CONTENDERS)}
    order[CONFIRMED] = order["RTEA"]  # and so after it
    return runs.sort_values("label", key=lambda c: c.map(order), kind="stable", ignore_index=True)


def experiments() -> list[Experiment]:
    return [*contest(), confirmed(), budgets(), suite(), parts()]
