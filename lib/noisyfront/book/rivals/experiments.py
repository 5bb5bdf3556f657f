"""The experiments on other people's problems. Each budget is a run of its own."""

from collections.abc import Iterable, Sequence
from typing import Any

from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.rtea import RTEA
from noisyfront.book.ablation import Without
from noisyfront.book.rivals.astrodf import AstroDF
from noisyfront.book.rivals.coco import FUNCTIONS, Coco
from noisyfront.book.rivals.limited import CONSTRAINED, MIXED, Constrained, Mixed
from noisyfront.book.rivals.optimisers import AveragedNSGA2, Optuna, OptunaGP, SmoothedOptuna
from noisyfront.book.rivals.qnehvi import QLogNEHVI
from noisyfront.book.rivals.released import Released
from noisyfront.book.rivals.simulators import SIMULATORS, San, SimOpt
from noisyfront.book.rivals.small import Small
from noisyfront.book.rivals.unseen.testbed import NAMES, Unseen
from noisyfront.book.rivals.wfg import CONCAVE, WFG
from noisyfront.book.statistics import OURS
from noisyfront.study.cells import SEED, Cell, Experiment

NOISE = 0.1
BUDGETS = (30, 100, 300, 1000, 3000, 10_000)
RTEA_FROM = 100  # its first step takes as many evaluations
TPE_UP_TO = 300  # its time grows with the square of the budget
SMALL = ("BraninCurrin", "DTLZ2-6 shifted", "ZDT1-4")
CENTRED = "DTLZ2-6"  # which is run only at MODELS_AT, since BoTorch's stored runs are on it
MODELS_AT = 100  # the budget of the rivals that fit a Gaussian process
UNSEEN_BUDGET = 300
INSTANCES = (6, 7)  # of COCO, on which nothing was tuned
RELEASED, SMOOTHED = "PooledSearch 0.1", "Optuna TPE + GP"
COMMON = ", common numbers"  # ends the label of a contender that has common random numbers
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
        {OURS: PooledSearch(), "NSGA-II": AveragedNSGA2(population, samples)}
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


def unseen() -> Experiment:
    """PooledSearch alone. Its settings were fixed beforehand, so it takes none."""
    cells = [Cell(Unseen(name), NOISE, PooledSearch(), budget=UNSEEN_BUDGET) for name in NAMES]
    return Experiment("unseen", cells, repetitions=10)


def unseen_rivals() -> list[Experiment]:
    """Each rival on the unseen problems that it takes. Optuna is slow, and gets half the runs."""
    quick, slow = list[Cell](), list[Cell]()
    for testbed in map(Unseen, NAMES):
        problem, rivals = testbed.known(NOISE).problem, contenders(UNSEEN_BUDGET)
        rivals |= {RELEASED: Released(), SMOOTHED: SmoothedOptuna(), "ASTRO-DF": AstroDF()}
        several = len(problem.objectives) > 1
        takes = {OURS: False, "RTEA": several, "ASTRO-DF": not several}
        takes = dict.fromkeys(takes, False) if problem.constraints else takes
        takes[SMOOTHED] = testbed.name != "Car side"  # whose thirteen outputs take too long to fit
        for label, rival in rivals.items():
            if takes.get(label, True):
                cell = Cell(testbed, NOISE, rival, budget=UNSEEN_BUDGET, label=label)
                (slow if isinstance(rival, Optuna) else quick).append(cell)
    return [
        Experiment("unseen-rivals", quick, repetitions=10),
        Experiment("unseen-optuna", slow, repetitions=5),
    ]


def small(
    budgets: Sequence[int] = BUDGETS,
    *,
    noise: float = NOISE,
    repetitions: int = 10,
    seed: int = SEED,
) -> Experiment:
    cells = _cells(map(Small, SMALL), noise, budgets)
    cells += _cells([Small(CENTRED)], noise, [MODELS_AT] if MODELS_AT in budgets else [])
    return Experiment("small", cells, repetitions=repetitions, seed=seed)


def modelling_rivals() -> list[Experiment]:
    """The rivals with a Gaussian process. Their runs are stored for good, so take no settings."""
    plans = [
        ("small-botorch", "BoTorch", QLogNEHVI(), (SMALL[0], CENTRED, SMALL[2]), 10),
        ("small-optuna-gp", "Optuna GP", OptunaGP(), SMALL, 3),
        ("small-smoothed", SMOOTHED, SmoothedOptuna(), (*SMALL, CENTRED), 10),
    ]
    return [
        Experiment(
            name,
            [Cell(Small(own), NOISE, rival, budget=MODELS_AT, label=label) for own in problems],
            repetitions=runs,
        )
        for name, label, rival, problems, runs in plans
    ]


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
    budgets: Sequence[int] = (300,), *, runs: int = 2 * FUNCTIONS, seed: int = SEED
) -> Experiment:
    """PooledSearch and RTEA on more instances of COCO, one run on each function of each."""
    cells = _cells([Coco(instances=INSTANCES)], NOISE, budgets)
    duel = [cell for cell in cells if cell.label in (OURS, "RTEA")]
    return Experiment("coco-instances", duel, repetitions=runs, seed=seed)


def parts(*, functions: int = FUNCTIONS, seed: int = SEED) -> Experiment:
    """PooledSearch on a short run of COCO, whole and without either stage that uses the model."""
    variants: dict[str, Any] = {OURS: PooledSearch()}
    variants |= {f"No {part}": Without(part=part) for part in ("search", "propose")}
    cells = [Cell(Coco(), NOISE, own, budget=300, label=label) for label, own in variants.items()]
    return Experiment("coco-parts", cells, repetitions=functions, seed=seed)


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


def san(
    budgets: Sequence[int] = (200, 1000), *, repetitions: int = 10, seed: int = SEED
) -> Experiment:
    """One objective, without and with common random numbers."""
    cells = [
        Cell(San(common_random_numbers=common), 0, own, budget=budget, label=name + COMMON * common)
        for budget in budgets
        for name, own in ((OURS, PooledSearch()), ("ASTRO-DF", AstroDF()))
        for common in (False, True)
    ]
    return Experiment("san", cells, repetitions=repetitions, seed=seed)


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
            for label, algorithm in ((OURS, PooledSearch()), rival):
                cells.append(Cell(testbed, noise, algorithm, budget=budget, label=label))
    return Experiment("limits", cells, repetitions=repetitions, seed=seed)


def experiments() -> list[Experiment]:
    tuned_on = [small(), *modelling_rivals(), *coco(), parts(), wfg(), simopt(), san(), limits()]
    return [unseen(), *unseen_rivals(), instances(), *tuned_on]
