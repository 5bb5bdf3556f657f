"""Which designs are confirmed, and which are returned."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.front import Frame, directions, volume
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.surrogate import Surrogate
from noisyfront.algorithms.thinning import greedy, reach, thin

FEW = 10  # finalists that are kept even if there are not the runs to show an output exact
GLOOM = 3  # standard errors by which the model may be too hopeful
DRAWS, RAYS = 64, 32  # over which expected hypervolume is summed


def finalists(
    rng: np.random.Generator, model: Surrogate, size: int, runs: int, untried: bool
) -> Posterior:
    """At most `size` designs to confirm by so many `runs`. `untried` admits the model's own."""
    x = model.tried.x
    # Only a run shows that a design does not fail, or what an exact output is.
    if untried and not len(model.evidence.hopeless) and (runs > 1 or not model.steady.any()):
        x = np.vstack([x, model.front[positions(model.front, x) < 0]])
    at = model.posterior(x, joint=True)
    rows = _best(rng, model, at, size)
    least = min(max(runs, 1), FEW)
    while runs and len(rows) > least and (owed := runs_owed(model, at.x[rows]).sum()) > runs:
        rows = _best(rng, model, at, max(len(rows) * runs // owed, least))
    return at.rows(rows[np.argsort(at.mean()[rows, 0].astype(np.float32), kind="stable")])


def runs_owed(model: Surrogate, x: Array) -> Array:
    """While an output has never varied, each finalist needs two runs to show that it is exact."""
    own = model.samples.rows(~model.samples.earlier)
    return (2 - np.append(own.count, 0)[positions(x, own.x)]).clip(0) * model.steady.any()


def _best(rng: np.random.Generator, model: Surrogate, at: Posterior, size: int) -> Array:
    objectives = model.aim.objectives
    rows = model.best(at, tuned.MARGINS[0])
    size = size if objectives > 1 else min(size, tuned.SHORT_LIST)
    proven = _proven(model, at, rows, size // 4)
    f = at.mean(tuned.CAUTION)[rows, :objectives]
    rows = np.r_[rows[_thinned(model.frame, f, size - len(proven))], proven]
    if objectives == 1:
        rows = _fallbacks(model, at, rows)[:size]
    return _with_spares(rng, model, at, rows, size)


def _proven(model: Surrogate, at: Posterior, rows: Array, size: int) -> Array:
    """Designs that would do far better than `rows`, should the model prove too hopeful.

    Its front may be a mirage. And designs along a limit err together, so all may break it at once.
    """
    objectives = model.aim.objectives
    margin = tuned.MARGINS[0] + GLOOM
    best = np.setdiff1d(model.best(at, margin, caution=GLOOM), rows)
    rows = rows[model.excess(at.rows(rows), margin) == 0]
    chosen = at.mean(GLOOM)[rows, :objectives]
    worst = at.mean(2 * GLOOM)[best, :objectives]
    best = best[~(chosen[:, None] <= worst).all(axis=2).any(axis=0)]
    return best[thin(at.mean()[best, :objectives], size)] if size and len(best) else best[:0]


def returned(rng: np.random.Generator, model: Surrogate, at: Posterior) -> Array:
    """The confirmed finalists that meet the limits, and are or may well be undominated."""
    rows = model.best(at, tuned.MARGINS[1], caution=0)
    safe = np.union1d(rows, np.flatnonzero(model.excess(at, tuned.MARGINS[1]) == 0))
    if model.aim.objectives == 1:
        return safe[np.argsort(at.mean()[safe, 0], kind="stable")]
    size = int((1 + tuned.SPARE) * len(rows))
    return safe[np.sort(_with_spares(rng, model, at.rows(safe), safe.searchsorted(rows), size))]


def at_stake(rng: np.random.Generator, model: Surrogate, at: Posterior) -> Array:
    """How far the answer turns on each design: the spread of the hypervolume that it alone adds."""
    volumes = np.pad(_volumes(rng, model, at), [(0, 1), (0, 0), (0, 0)])
    second = np.partition(volumes, -2, axis=0)[-2]
    stake = (volumes[:-1] - second).clip(0).sum(axis=2).std(axis=1)
    return stake + stake.mean() / 4 + 1e-30


def _thinned(frame: Frame, f: Array, size: int) -> Array:
    """Rows of a front by hypervolume. Its far ends get what is left, or a tenth.

    Thinned with the rest, one penalised design would set the scale for all.
    """
    far = ((f - frame.ideal) / frame.span).max(axis=1) > tuned.ROOM[0]
    middle = np.flatnonzero(~far)
    ends = np.flatnonzero(far)
    places = max(size - len(middle), size // 10)
    ends = ends[thin(f[ends], places)] if places > 0 else ends[:0]
    return np.r_[middle[thin(f[middle], size - len(ends))], ends]


def _fallbacks(model: Surrogate, at: Posterior, rows: Array) -> Array:
    """For one objective: the best design at each of several margins inside the limits."""
    others = [model.best(at, margin)[0] for margin in (3, 1, 0)]
    return np.array(list(dict.fromkeys([*rows, *others])))


def _with_spares(
    rng: np.random.Generator, model: Surrogate, at: Posterior, rows: Array, size: int
) -> Array:
    """`rows`, and up to `size` the designs that add most to their expected hypervolume."""
    if len(rows) >= min(size, len(at.x)):
        return rows
    volumes = _volumes(rng, model, at).reshape(len(at.x), -1)
    covered = volumes[rows].max(axis=0)
    others = np.flatnonzero((volumes > covered + 1e-6).any(axis=1))
    return np.r_[rows, others[greedy(volumes[others], size - len(rows), covered)]]


def _volumes(rng: np.random.Generator, model: Surrogate, at: Posterior) -> Array:
    """(designs, draws, rays)."""
    m = model.aim.objectives
    f = at.draw(rng, DRAWS)
    leads = model.frame.lead(f, model.aim.excess(f, f, model.units)).astype(np.float32)
    return np.stack([volume(reach(lead, directions(rng, RAYS, m)), m) for lead in leads], axis=1)
