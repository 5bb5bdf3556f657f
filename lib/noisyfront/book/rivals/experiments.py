"""The experiments on other people's problems. Each budget is a run of its own."""

from collections.abc import Iterable, Sequence
from typing import Any

from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.rtea import RTEA
from noisyfront.book.ablation import Without
from noisyfront.book.rivals.astrodf import AstroDF
from noisyfront.book.rivals.coco import FUNCTIONS, Coco
from noisyfront.book.rivals.development.testbed import NAMES, Development
from noisyfront.book.rivals.held_out.testbed import PROBLEMS, HeldOut
from noisyfront.book.rivals.limited import CONSTRAINED, MIXED, Constrained, Mixed
from noisyfront.book.rivals.optimisers import AveragedNSGA2, Optuna, OptunaGP, SmoothedOptuna
from noisyfront.book.rivals.qnehvi import QLogNEHVI, QLogNEI
from noisyfront.book.rivals.small import Small
from noisyfront.book.rivals.wfg import CONCAVE, WFG
from noisyfront.book.statistics import OURS
from noisyfront.study.cells import SEED, Cell, Experiment

NOISE = 0.1
BUDGETS = (30, 100, 300, 1000, 10_000)
RTEA_FROM = 100  # its first step takes as many evaluations
TPE_UP_TO = 300  # its time grows with the square of the budget
SMALL = ("BraninCurrin", "DTLZ2-6 shifted", "ZDT1-4")
CENTRED = "DTLZ2-6"  # which is run only at MODELS_AT, since BoTorch's stored runs are on it
MODELS_AT = 100  # the budget of the rivals that fit a Gaussian process
DEVELOPMENT_BUDGET = 300
HELD_OUT_BUDGETS = (100, 300, 3000)
SMOOTHED = "Optuna TPE + GP"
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


def _rivals(testbed: HeldOut | Development, noise: float, budgets: Sequence[int]) -> list[Cell]:
    """Each rival that needs no torch, at the budgets and on the kind of problem that it takes."""
    problem = testbed.scorer(noise).problem
    cells = []
    for budget in budgets:
        rivals = contenders(budget)
        del rivals[OURS]
        if budget <= TPE_UP_TO and testbed.name != "Car side":  # thirteen outputs are slow to fit
            rivals[SMOOTHED] = SmoothedOptuna()
        if problem.constraints or len(problem.objectives) == 1:
            del rivals["RTEA"]
        if not problem.constraints and len(problem.objectives) == 1:
            rivals["ASTRO-DF"] = AstroDF()
        cells += [
            Cell(testbed, noise, rival, budget=budget, label=label)
            for label, rival in rivals.items()
        ]
    return cells


def _by_pace(name: str, rivals: list[Cell]) -> list[Experiment]:
    """Optuna is slow, and gets half the repetitions."""
    slow = [cell for cell in rivals if isinstance(cell.algorithm, Optuna)]
    quick = [cell for cell in rivals if cell not in slow]
    return [
        Experiment(f"{name}-rivals", quick, repetitions=10),
        Experiment(f"{name}-optuna", slow, repetitions=5),
    ]


def held_out() -> list[Experiment]:
    """PooledSearch on the test set. Its rules were fixed beforehand, so this takes no settings."""
    cells = [
        Cell(HeldOut(name), 0, PooledSearch(), budget=budget)
        for name in PROBLEMS
        for budget in HELD_OUT_BUDGETS
    ]
    short = [cell for cell in cells if cell.budget < max(HELD_OUT_BUDGETS)]
    long = [cell for cell in cells if cell not in short]
    return [
        Experiment("held-out", short, repetitions=20),
        Experiment("held-out-long", long, repetitions=10),
    ]


def held_out_rivals() -> list[Experiment]:
    botorch = []
    optuna = []
    others = []
    for testbed in map(HeldOut, PROBLEMS):
        rival = QLogNEHVI() if len(testbed.scorer().problem.objectives) > 1 else QLogNEI()
        botorch.append(Cell(testbed, 0, rival, budget=MODELS_AT, label="BoTorch"))
        optuna.append(Cell(testbed, 0, OptunaGP(), budget=MODELS_AT, label="Optuna GP"))
        others += _rivals(testbed, 0, HELD_OUT_BUDGETS)
    return [
        Experiment("held-out-botorch", botorch, repetitions=12),
        Experiment("held-out-optuna-gp", optuna, repetitions=12),
        *_by_pace("held-out", others),
    ]


def development() -> list[Experiment]:
    """PooledSearch, and then its rivals, on the twelve problems that were once the test set."""
    testbeds = list(map(Development, NAMES))
    ours = [Cell(own, NOISE, PooledSearch(), budget=DEVELOPMENT_BUDGET) for own in testbeds]
    rivals = [cell for own in testbeds for cell in _rivals(own, NOISE, [DEVELOPMENT_BUDGET])]
    return [Experiment("development", ours, repetitions=10), *_by_pace("development", rivals)]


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
    tuned_on = [small(), *modelling_rivals(), *coco(), parts(), wfg(), limits()]
    return [*held_out(), *held_out_rivals(), *development(), *tuned_on]
