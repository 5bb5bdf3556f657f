"""Which designs are worth running afresh: the search's best, and a ladder of safer ones."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from noisyfront.problems.space import Array, Rule, Space
from noisyfront.results import picking
from noisyfront.results.comparison import Met
from noisyfront.results.designs import frame_of
from noisyfront.results.replicated import SIDES
from noisyfront.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

Limits = Mapping[str, tuple[float, float]]

# A rung is the safest design at some loss. It lies a share of the way from the best design that is
# thought to meet the limits to the safest of all, or to the best of all.
SAFER_RUNGS = 1, 0.45, 0.2, 0.07
BOLDER_RUNG = 0.1
DEAREST = 0.15  # of the candidates, whose safest is run too, in case safety has a price
BEST_ROWS = 3  # of the search's table
APART = 0.03  # of some variable's range, for two of those rows to be worth running both
CANDIDATES = 512  # of each kind, among which the rungs are chosen
GAIN_SHARE = 0.02  # of the gain over a typical candidate: a smaller difference counts as a tie


class Finalists(NamedTuple):
    """The designs in numbers, safest first, their estimated `loss`, and a small difference in it.

    The loss is the objective as one to minimise, or for a compromise the regret.
    """

    numbers: Array
    loss: Array
    tolerance: float


def choose(
    result: Result, objective: str | None, limits: Limits, allowed: Rule | None
) -> Finalists:
    space = result._space
    numbers, estimates = _candidates(result, limits, allowed)
    listed = estimates.index < len(result.x)
    if not len(numbers):
        raise ValueError("no design that the search knows of has its variables within `where`")
    on_outputs = {name: limits[name] for name in space.outputs if name in limits}
    margin = _margin(estimates, on_outputs, "", "")
    sure_margin = _margin(estimates, on_outputs, "_low", "_high")
    rows = listed & (margin >= 0)
    loss = _loss(space, estimates, objective, rows if rows.any() else np.ones_like(rows))
    by_loss = np.argsort(loss, kind="stable")
    chosen = _first_apart(space.unit(numbers), by_loss[rows[by_loss]])
    if on_outputs:
        surely = by_loss[(listed & (sure_margin >= 0))[by_loss]]
        chosen = [*chosen[:2], *surely[:1], *_ladder(loss, margin, sure_margin)]
    chosen = chosen or _first_apart(space.unit(numbers), by_loss)
    chosen = sorted(set(chosen), key=lambda row: (-sure_margin[row], loss[row]))
    tolerance = GAIN_SHARE * abs(np.median(loss) - loss[chosen].min())
    return Finalists(numbers[chosen], loss[chosen], float(tolerance))


def met_by(result: Result, numbers: Array) -> Met:
    """What the search met. Of an output of one sign, a lower level takes noise in proportion."""
    space = result._space
    rows = result._failed.rows[~result._failed.mask]
    noise = np.zeros((len(space.outputs), 2, len(numbers)))
    with suppress(ValueError):  # too few evaluations for a model
        unit = space.unit(numbers.clip(space.lower, space.upper))
        levels = result._model.predict(np.vstack([unit, result._log.x[rows]])).f * space.signs
        for k, values in enumerate(result._log.f[rows].T):
            own, theirs = np.split(levels[:, k], [len(unit)])
            share = np.ones((len(own), len(theirs)))
            if not values.min() < 0 < values.max():
                own_size = np.abs(own)[:, None]
                np.divide(own_size, np.abs(theirs), share, where=own_size < np.abs(theirs))
            noise[k] = (SIDES[:, :, None] * (values - theirs) * share).max(axis=2, initial=0)
    codes = {space.outputs.index(name): list(own) for name, own in result._failed.codes.items()}
    return Met(np.abs(result._surprises()).T[:, :, None], noise, codes)


def within(space: Space, numbers: Array, limits: Limits, allowed: Rule | None) -> Array:
    """Which designs keep to the bounds, to the limits on variables, and to the rule."""
    kept = ((space.lower <= numbers) & (numbers <= space.upper)).all(axis=1)
    kept &= ~space.off_level(numbers).any(axis=1)
    for name, values in zip(space.variables, numbers.T, strict=True):
        low, high = limits.get(name, (-np.inf, np.inf))
        kept &= (low <= values) & (values <= high)
    if allowed:
        pinned = space.pinned_to(numbers[kept])
        kept[kept] = pinned.permitted(allowed, pinned.unit(numbers[kept]))
    return kept


def _candidates(result: Result, limits: Limits, allowed: Rule | None) -> tuple[Array, pd.DataFrame]:
    """The table's rows, then designs that were tried, or lie between those and anywhere else."""
    space = result._space
    rng = np.random.default_rng(0)
    tried = rng.permutation(result._log.x[np.flatnonzero(result._done)])[:CANDIDATES]
    unit = np.vstack([result._unit, tried])
    starts = rng.choice(unit, CANDIDATES)
    anywhere = rng.random(starts.shape)
    between = starts + rng.random((CANDIDATES, 1)) * (anywhere - starts)
    numbers = space.numbers(np.vstack([unit, between, anywhere]))
    estimates = result.to_frame(intervals=True)
    with suppress(ValueError):  # too few evaluations for a model
        estimates = result.predict(frame_of(space, numbers, numbers[:, :0]), intervals=True)
    numbers = numbers[: len(estimates)]
    kept = within(space, numbers, limits, allowed)
    kept &= np.isin(np.arange(len(kept)), np.unique(numbers, axis=0, return_index=True)[1])
    return numbers[kept], estimates[kept]


def _first_apart(unit: Array, rows: Array) -> list[int]:
    chosen: list[int] = []
    while len(rows) and len(chosen) < BEST_ROWS:
        chosen.append(rows[0])
        rows = rows[np.abs(unit[rows] - unit[rows[0]]).max(axis=1) > APART]
    return chosen


def _ladder(loss: Array, margin: Array, sure_margin: Array) -> list[int]:
    """The rungs are spaced by loss, so they hold up where the model has the limits' place wrong."""
    edge = loss[margin >= min(margin.max(), 0)].min()
    safest = loss[sure_margin == sure_margin.max()].min()
    levels = [safest - (1 - share) * (safest - edge) for share in SAFER_RUNGS]
    levels.append(edge - BOLDER_RUNG * (edge - loss.min()))
    rungs = [np.where(loss <= level, sure_margin, -np.inf).argmax() for level in levels]
    dearest = loss >= np.quantile(loss, 1 - DEAREST)
    rungs.append(np.where(dearest, margin, -np.inf).argmax())
    return list(map(int, rungs))


def _margin(estimates: pd.DataFrame, limits: Limits, lower: str, upper: str) -> Array:
    """How far the columns of these suffixes lie inside their nearest limit, in typical errors."""
    margin = np.full(len(estimates), np.inf)
    for name, (low, high) in limits.items():
        mean = estimates[name]
        room = np.minimum(
            estimates[name + lower].fillna(mean) - low, high - estimates[name + upper].fillna(mean)
        )
        error = np.median(np.nan_to_num(estimates[f"{name}_stderr"]))
        margin = np.minimum(margin, room.to_numpy() / (max(error, 1e-6 * np.ptp(mean)) or 1))
    return margin


def _loss(space: Space, estimates: pd.DataFrame, objective: str | None, among: Array) -> Array:
    """Each objective counts as one error worse, so that the model's wilder guesses lose."""
    names = list(space.objectives)
    errors = np.nan_to_num(estimates[[f"{name}_stderr" for name in names]].to_numpy())
    f = estimates[names].to_numpy() * space.signs[: len(names)] + errors
    return f[:, names.index(objective)] if objective else picking.regret(f, among)
