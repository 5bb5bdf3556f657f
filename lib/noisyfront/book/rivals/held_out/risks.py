"""Four simulators with rare losses, long tails or failures, each beside its exact means."""

import numpy as np
from scipy.special import expit

from noisyfront.algorithms.base import Array
from noisyfront.problems.problem import Problem

SURGE = 0.5  # metres: the mean of a year's highest surge, which is exponential
WAVES = np.array([0.0, 0.3, -0.2])  # metres that each district adds to it
PROPERTY = np.array([400, 150, 60])  # lost in a flood, and as much again for each metre of depth
BUILDING = np.array([2.5, 2.0, 1.5])  # a dike's yearly cost, over the square of its height

TAIL = 1.5  # Pareto's index of the area of a fire that escapes
LARGE_FIRE = 100  # hectares
PREVENTION = np.array([2, 4, 3, 2])  # the cost of each measure in full

EFFECTS = np.array([0.3, 0.25, 0.2, 0.15, 0.1])  # the share of infections that each measure stops
MEASURES = np.array([6, 5, 3, 4, 2, 1])  # the cost of screening, and of each of those, in full
TREATMENT = 0.02  # the cost of a case
DISPERSION = 0.15  # of the number that one case infects, which is negative binomial

FAILING = 0.1  # a design that fails more often than this counts as breaking a limit


def _scatter(rng: np.random.Generator, spread: float, size: int | None = None) -> Array | float:
    """Log-normal factors of mean 1."""
    return rng.lognormal(-(spread**2) / 2, spread, size)


def dikes(heights: Array, rng: np.random.Generator) -> list[float]:
    depths = rng.exponential(SURGE) + WAVES - heights
    damage = PROPERTY @ np.where(depths > 0, 1 + depths, 0)
    return [BUILDING @ heights**2 * _scatter(rng, 0.05) + damage]


def dikes_means(heights: Array) -> list[float]:
    chances = np.exp((WAVES - heights) / SURGE)
    return [BUILDING @ heights**2 + PROPERTY @ chances * (1 + SURGE)]


def _fires(x: Array) -> tuple[float, float, float]:
    """The mean number of fires that escape in a season, and their least and greatest area."""
    patrols, crews, thinning, breaks = x
    escapes = 1.5 * (1 - 0.6 * patrols) * np.exp(-2.5 * crews)
    return escapes, 20 * (1 - 0.6 * thinning), 2000 * np.exp(-2 * breaks)


def wildfire(x: Array, rng: np.random.Generator) -> list[float]:
    escapes, least, greatest = _fires(x)
    areas = np.minimum(least * (1 + rng.pareto(TAIL, rng.poisson(escapes))), greatest)
    return [PREVENTION @ x**2, areas.sum(), float((areas > LARGE_FIRE).any())]


def wildfire_means(x: Array) -> list[float]:
    escapes, least, greatest = _fires(x)
    area = least * (TAIL - (least / greatest) ** (TAIL - 1)) / (TAIL - 1)
    large = escapes * (least / LARGE_FIRE) ** TAIL
    return [PREVENTION @ x**2, escapes * area, -np.expm1(-large)]


def _spread(x: Array) -> tuple[float, float]:
    """The mean number of cases that come in, and the number that each case infects."""
    return 4 * (1 - 0.7 * x[0]), 0.95 * np.prod(1 - EFFECTS * x[1:])


def outbreak(x: Array, rng: np.random.Generator) -> list[float]:
    arrivals, reproduction = _spread(x)
    generation = rng.poisson(arrivals)
    cases = 0
    while generation:
        cases += generation
        generation = rng.poisson(rng.gamma(DISPERSION * generation, reproduction / DISPERSION))
    return [MEASURES @ x**2 + TREATMENT * cases, cases]


def outbreak_means(x: Array) -> list[float]:
    arrivals, reproduction = _spread(x)
    cases = arrivals / (1 - reproduction)
    return [MEASURES @ x**2 + TREATMENT * cases, cases]


def reactor(x: Array, rng: np.random.Generator) -> Array:
    *outputs, runaway = reactor_means(x)
    if rng.random() < runaway:
        return np.full(2, np.nan)
    return np.multiply(outputs, _scatter(rng, 0.1, 2))


def reactor_means(x: Array) -> list[float]:
    """The output an hour and the yield of a batch that ends well, and the chance of a runaway."""
    kelvin, hours, concentration = x
    forming = 0.5 * np.exp((kelvin - 350) / 20)
    decaying = 0.08 * np.exp((kelvin - 350) / 28)
    share = forming / (forming - decaying) * (np.exp(-decaying * hours) - np.exp(-forming * hours))
    share /= 1 + 0.15 * concentration
    runaway = expit(4 * np.log(forming * concentration / 3))
    return [concentration * share / (hours + 1), share, runaway]


_DISTRICTS = dict.fromkeys(("city", "harbour", "farms"), (0.5, 4))
_FOREST = dict.fromkeys(("patrols", "crews", "thinning", "breaks"), (0, 1))
_HEALTH = dict.fromkeys(("screening", "tests", "tracing", "masks", "air", "washing"), (0, 1))
_BATCH = {"kelvin": (320, 400), "hours": (0.5, 6), "concentration": (0.5, 3)}
# Each problem, and the true means of one design's outputs.
RISKS = {
    "Dikes": (Problem(dikes, _DISTRICTS, {"cost": "min"}), dikes_means),
    "Wildfire": (
        Problem(
            wildfire, _FOREST, {"spend": "min", "area": "min"}, constraints={"large": (None, 0.05)}
        ),
        wildfire_means,
    ),
    "Outbreak": (
        Problem(outbreak, _HEALTH, {"cost": "min"}, constraints={"cases": (None, 12)}),
        outbreak_means,
    ),
    "Reactor": (Problem(reactor, _BATCH, {"output": "max", "yield": "max"}), reactor_means),
}
