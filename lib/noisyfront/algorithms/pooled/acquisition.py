"""From the surrogate, and the designs that are out, to the next designs."""

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.designs import positions, without
from noisyfront.algorithms.pooled.front import directions, volume
from noisyfront.algorithms.pooled.surrogate import Surrogate
from noisyfront.algorithms.thinning import rays, reach

RAYS = 128


def next_designs(rng: np.random.Generator, model: Surrogate, count: int, out: Array) -> Array:
    """`count` rows to evaluate: Thompson's picks, each in turn, and a few of the front again."""
    repeats = int(tuned.REPEATS * count + rng.random())
    if count > 1 and model.samples.count.max() == 1:
        repeats = max(repeats, 1)
    suspects = without(model.evidence.suspects, out)[: (repeats + 1) // 2]
    leaders = rng.permutation(model.leaders.x)[: tuned.PICKS]
    again = np.resize(leaders, (repeats - len(suspects), out.shape[1]))
    safer = _safer(rng, model, count - repeats)
    left = count - repeats - len(safer)
    picks = _thompson(rng, model, min(left, tuned.PICKS), out)
    picks = _jittered(rng, model, picks, count / max(len(picks), 1))
    return np.vstack([np.resize(picks, (left, out.shape[1])), safer, suspects, again])


def _safer(rng: np.random.Generator, model: Surrogate, count: int) -> Array:
    """Where the front fails by chance, up to half of a round looks for designs that fail less."""
    failures = model.evidence.failures
    region = model.aim.region
    chances = failures.chance(region.embed(model.leaders.x))
    if not chances.any():
        return model.leaders.x[:0]
    x = region.latin_hypercube(rng, tuned.BROOD)
    x = np.vstack([x[~model.fails(x)], model.leaders.x[chances.argmax()]])
    draws = rng.binomial(count, min(tuned.WARY * chances.max(), 1 / 2))
    return x[failures.safer(rng, region.embed(x), draws)]


def proposals(rng: np.random.Generator, model: Surrogate) -> Array:
    """The designs that the model holds to be best, and safely within the limits."""
    return model_front(rng, model, tuned.EFFORT[1], tuned.CAUTION, tuned.MARGINS[0])


def _jittered(rng: np.random.Generator, model: Surrogate, picks: Array, runs: float) -> Array:
    """Equation (9): move picks so far that the surface's slopes show through the noise."""
    region = model.aim.region
    (share, size) = tuned.JITTER
    noisy = [p for p, steady in zip(model.processes, model.steady, strict=True) if not steady]
    if not noisy:
        return picks
    radius = rng.choice([process.radius(runs) for process in noisy], len(picks))
    step = (size * radius / region.variables**0.25).clip(max=1 / 4) * ~region.unordered
    moved = picks + step * rng.standard_normal(picks.shape) * (rng.random((len(picks), 1)) < share)
    return region.admit(1 - np.abs(1 - np.abs(moved)), picks)  # reflected at the bounds


def model_front(
    rng: np.random.Generator, model: Surrogate, effort: int, caution: float, margin: float
) -> Array:
    """Evolve a front on the model, which costs no evaluations. The next search starts from it.

    Objectives are taken to be `caution` standard errors worse, and limits `margin` nearer.
    """
    region = model.aim.region
    m = model.aim.objectives
    fan = rays(min(32 * effort, 4 * RAYS) if m > 1 else 1, m)

    def promise(x: Array) -> Array:
        at = model.posterior(x)
        excess = model.excess(at, margin) + 1e3 * model.fails(x)
        return model.frame.lead(at.mean(caution), excess)

    x = np.vstack([model.leaders.x, model.front, region.latin_hypercube(rng, tuned.BROOD // 2)])
    lead = promise(x)
    for _ in range(effort):
        kept = _champions(lead, fan)
        children = region.children(rng, x[kept], tuned.BROOD)
        x = np.vstack([x[kept], children])
        lead = np.vstack([lead[kept], promise(children)])
    model.front = x[_champions(lead, fan)]
    return model.front


def _champions(lead: Array, fan: Array) -> Array:
    return np.unique(reach(lead.round(6).astype(np.float32), fan).argmax(axis=0))


def _thompson(rng: np.random.Generator, model: Surrogate, picks: int, out: Array) -> Array:
    """Equation (8): in one draw from the model, each pick adds most to the designs taken so far."""
    region = model.aim.region
    m = model.aim.objectives
    leaders = rng.permutation(model.tried.x[model.best(model.tried, tuned.MARGINS[0])])[:RAYS]
    hopes = model_front(rng, model, tuned.EFFORT[0], -1, -1)
    near = region.children(rng, np.vstack([leaders, hopes]), tuned.BROOD)
    have = np.vstack([leaders, np.unique(out, axis=0)[:RAYS]])
    x = np.unique(np.vstack([have, hopes, near[~model.fails(near)]]), axis=0)
    taken = list(positions(have, x))
    picked = list[int]()
    for f in model.posterior(x, joint=True).draw(rng, picks):
        lead = model.frame.lead(f, model.aim.excess(f, f, model.units)).astype(np.float32)
        length = reach(lead, directions(rng, RAYS // 2, m))
        volumes = volume(length, m)
        gain = (volumes - volumes[taken].max(axis=0)).clip(0).sum(axis=1)
        if not gain.any():  # then the best along one ray, which may be a design tried before
            gain = length[:, 0]
            gain[picked] = -np.inf
        picked.append(int(gain.argmax()))
        taken.append(picked[-1])
    return x[picked]
