"""The experiments on other people's problems. Each budget is a run of its own."""

from collections.abc import Iterable, Sequence
from typing import Any

from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.rtea import RTEA
from noisyfront.book.ablation import Without
from noisyfront.book.foreign.coco import FUNCTIONS, Coco
from noisyfront.book.foreign.limited import CONSTRAINED, MIXED, Constrained, Mixed
from noisyfront.book.foreign.qnehvi import QLogNEHVI
from noisyfront.book.foreign.rivals import AveragedNSGA2, Optuna
from noisyfront.book.foreign.simulators import SIMULATORS, SimOpt
from noisyfront.book.foreign.small import FORMULAS, Small
from noisyfront.book.foreign.twins import TwinCoco
from noisyfront.book.foreign.wfg import CONCAVE, WFG
from noisyfront.study.cells import SEED, Cell, Experiment

NOISE = 0.1
BUDGETS = (30, 100, 300, 1000, 3000, 10_000)
RTEA_FROM = 100  # its first step takes as many evaluations
TPE_UP_TO = 300  # its time grows with the square of the budget
ROUGH_GROUND = ("prospecting", "walking", "polishing")  # the parts that are meant for it
HALVES = (1, 2, 3, 4, 5), (6, 7, 8, 9, 10)  # of COCO's instances with a best known hypervolume
DUEL = ("PooledSearch", "RTEA")
# From each budget on: NSGA-II's population and samples a design. They are the best of two to four
# pairs tried on other seeds and COCO instances.
NSGA2_SETTINGS = {
    0: (10, 1),
    100: (20, 1),
    300: (30, 1),
    1000: (50, 1),
    3000: (100, 1),
    10_000: (50, 3),
}


def contenders(budget: int) -> dict[str, Any]:
    """Who runs on a problem without limits or categories, by label."""
    population, samples = NSGA2_SETTINGS[max(low for low in NSGA2_SETTINGS if low <= budget)]
    return (
        {"PooledSearch": PooledSearch(), "NSGA-II": AveragedNSGA2(population, samples)}
        | ({"RTEA": RTEA()} if budget >= RTEA_FROM else {})
        | ({"Optuna TPE": Optuna("TPE")} if budget <= TPE_UP_TO else {})
    )


def _cells(testbeds: Iterable[Any], noise: float, budgets: Sequence[int]) -> list[Cell]:
    return [
        Cell(testbed, noise, algorithm, budget=budget, label=label)
        for testbed in testbeds
        for budget in budgets
        for label, algorithm in contenders(budget).items()
    ]


def small(
    budgets: Sequence[int] = BUDGETS,
    *,
    noise: float = NOISE,
    repetitions: int = 10,
    seed: int = SEED,
) -> Experiment:
    cells = _cells(map(Small, FORMULAS), noise, budgets)
    return Experiment("small", cells, repetitions=repetitions, seed=seed)


def botorch() -> Experiment:
    """These runs are stored for good, so they have no other settings."""
    cells = [
        Cell(Small(name), NOISE, QLogNEHVI(), budget=100, label="BoTorch") for name in FORMULAS
    ]
    return Experiment("small-botorch", cells, repetitions=10)


def coco(
    budgets: Sequence[int] = BUDGETS,
    *,
    noise: float = NOISE,
    functions: int = FUNCTIONS,
    seed: int = SEED,
) -> list[Experiment]:
    """One run on each of the first `functions`. RTEA is the yardstick, so it gets two."""
    cells = _cells([Coco()], noise, budgets)
    rtea = [cell for cell in cells if cell.label == "RTEA"]
    rest = [cell for cell in cells if cell not in rtea]
    twice = 2 * functions if functions == FUNCTIONS else functions
    plans = [("coco", rest, functions), ("coco-rtea", rtea, twice)]
    return [Experiment(name, own, repetitions=n, seed=seed) for name, own, n in plans if own]


def instances(
    budgets: Sequence[int] = (300, 1000, 10_000), *, runs: int = 5 * FUNCTIONS, seed: int = SEED
) -> Experiment:
    """PooledSearch and RTEA on more instances of COCO, one run on each function of each."""
    suite = TwinCoco(instances=HALVES[1], family=seed)
    cells = [cell for cell in _cells([suite], NOISE, budgets) if cell.label in DUEL]
    return Experiment("coco-instances", cells, repetitions=runs, seed=seed)


def parts(
    budget: int = BUDGETS[-1], *, runs: int = 5 * FUNCTIONS, seed: int = SEED
) -> list[Experiment]:
    """PooledSearch, whole and without each part that is meant for rough ground, on COCO.

    Each variant has so many `runs` on each half of the instances. The variants share their seeds,
    so two runs are the same until the part begins. The walk's gain is at the edge of what one such
    set can show, so it has a second on other seeds.
    """
    plans = ("parts-coco", ROUGH_GROUND, seed), ("walking-coco", ("walking",), seed + 1)
    return [
        Experiment(name, _twins(left_out, budget, family), repetitions=runs, seed=seed)
        for name, left_out, family in plans
    ]


def _twins(left_out: Sequence[str], budget: int, family: int) -> list[Cell]:
    variants: dict[str, Any] = {"PooledSearch": PooledSearch()}
    variants |= {f"No {part}": Without(part=part) for part in left_out}
    return [
        Cell(TwinCoco(instances=half, family=family), NOISE, own, budget=budget, label=name)
        for half in HALVES
        for name, own in variants.items()
    ]


def wfg(
    budgets: Sequence[int] = (100, 1000),
    *,
    noise: float = NOISE,
    repetitions: int = 10,
    seed: int = SEED,
) -> Experiment:
    cells = _cells(map(WFG, CONCAVE), noise, budgets)
    return Experiment("wfg", cells, repetitions=repetitions, seed=seed)


def simopt(
    budgets: Sequence[int] = (300, 3000), *, repetitions: int = 10, seed: int = SEED
) -> Experiment:
    cells = _cells(map(SimOpt, SIMULATORS), 0, budgets)
    return Experiment("simopt", cells, repetitions=repetitions, seed=seed)


def limits(
    budgets: Sequence[int] = (200, 2000),
    *,
    noise: float = NOISE,
    repetitions: int = 10,
    seed: int = SEED,
) -> Experiment:
    """Beside Optuna: its TPE while that is quick enough, and then its NSGA-II."""
    cells = []
    for testbed in (*map(Constrained, CONSTRAINED), *map(Mixed, MIXED)):
        for budget in budgets:
            rival = (
                ("Optuna TPE", Optuna("TPE"))
                if budget <= TPE_UP_TO
                else ("Optuna NSGA-II", Optuna("NSGAII"))
            )
            for label, algorithm in (("PooledSearch", PooledSearch()), rival):
                cells.append(Cell(testbed, noise, algorithm, budget=budget, label=label))
    return Experiment("limits", cells, repetitions=repetitions, seed=seed)


def experiments() -> list[Experiment]:
    return [small(), botorch(), *coco(), instances(), *parts(), wfg(), simopt(), limits()]
