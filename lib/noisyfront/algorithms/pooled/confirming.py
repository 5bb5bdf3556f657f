"""The answer's estimates: a model's forecast, corrected by samples that played no part in it.

The finalists were chosen because the forecast flatters them. Fresh samples show by how much, and
as neighbours on the front err alike, a few samples of each tell much about all.
"""

import numpy as np
from scipy.special import stdtrit

from noisyfront.algorithms.base import Array, Estimates
from noisyfront.algorithms.pooled.algebra import inverse_root, squared_distances
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.selecting import TELLING, frame, nondominated, volumes, widened
from noisyfront.algorithms.pooled.view import Aim, Forecast

FREEDOM = 80  # degrees of freedom behind a design's noise, if the repeats allow as many...
LEAST_FREEDOM = 12  # ...and if they are few: more is steadier, and blurs uneven noise
WORTH = 8  # evaluations to a degree of freedom of the bars: more widens those of a short run
# As fresh evaluations grow in number, the error bars rest less on the model and more on them.
RELIANCE = 100  # so many halve the variance that the model claims: fewer gives narrower bars
LEAST_RELIANCE = 0.1  # of that variance, for errors too fine for the samples: more is safer
DISTRUST = 2.0  # of the noise: the error along the front that a forecast is then suspected of...
DISTRUST_FROM = 1600  # ...from about so many on: sooner is safer, and gives wider bars
DISTRUST_FEW = 0.5  # with few, it is suspected of this share of what they could detect
DISTRUST_EARLIER = 1.5  # of the noise, with earlier data, which may have been picked for their luck
# A model rounds off an end that is steep and noisy, as a queue's is, to suit the quiet rest.
LOUD = 1.5  # of the noise: the error suspected there. More is safer, and widens those bars...
QUIET = 1.5  # ...in rows whose noise is over so many times the median row's
WILD = 5.0  # deviations of the noise that make an outlier: fewer would discount real news
DISSENT = 15.0  # more widens the bar of a design that stands apart, as at a kink
UNCONFIRMED = 1.5  # times the model's own errors, before there are any fresh evaluations
VAGUE = 6.0  # times the error of a row that may be better: fewer drops more real gains
SPARE = 0.4  # dominated rows for each undominated one: more cover the true front, but clutter
DRAWS = 32  # of the estimates' errors, to choose those rows: more is steadier, and slower
WIDE = 1.5  # spans of the front within which they count: wider favours its ends over its middle...
WIDE_NOISE = 8.0  # ...and at least so many deviations of the noise
CLEARLY = 1.0  # standard errors by which a design must still meet its limits, to stay
# A forecast may be more wrong than its model says: by these factors, with these prior weights.
FACTORS = 0.5 * 2.0 ** np.arange(9)
WEIGHTS = np.array([1.5, 0.6, 0.07, 0.005, 0.003, 0.003, 0.003, 0.001, 0.0003])
SCATTERS = {0.0: 1.0, 0.7: 0.2, 2.0: 0.015}  # ...and so for errors that neighbours do not share
# Or it may have a fault that its model knows nothing of: sizes, as shares of the noise, and their
# prior weights. More weight follows the fresh samples sooner, and widens the bars.
DIPS = {1.0: 0.25, 2.5: 1.2}  # a narrow dip rounded off, at the end where an objective is lowest
WAVES = {0.2: 0.8, 0.4: 0.3, 1.0: 0.17}  # a slow drift along the front
DIP_SHAPE = (4, 3.0)  # how fast a dip fades from that end, and its errors part: more is narrower


def estimate(
    aim: Aim, forecast: Forecast, everything: Samples, fresh: Samples, suspect: bool
) -> Estimates:
    """`everything` includes the `fresh` samples. `suspect` says that it includes earlier data."""
    x, f, m = forecast.x, forecast.mean.copy(), aim.objectives
    stderr, exact = np.zeros_like(f), everything.exact()
    known = positions(x, everything.x)
    exact &= bool((known >= 0).all() and everything.successes[known].all())
    fresh = fresh.rows(fresh.successes > 0)
    fresh = fresh.rows(positions(fresh.x, x) >= 0)
    rows = positions(fresh.x, x)
    count = int(fresh.successes.sum())
    along = _along_front(f[:, :m], count)
    reliance = max(RELIANCE / (RELIANCE + count), LEAST_RELIANCE)
    distrust = DISTRUST * (count / (count + DISTRUST_FROM)) ** 3 + DISTRUST_FEW / (count + 5) ** 0.5
    distrust = DISTRUST_EARLIER if suspect else distrust
    noise, freedom = _noise(aim, forecast, everything)
    rare = everything.event() > 0
    for k in range(f.shape[1]):
        if exact[k]:
            f[:, k] = everything.mean[known, k]
            continue
        deviation = np.sqrt(noise[:, k])
        doubt = np.maximum(distrust, LOUD * (1 - QUIET * np.median(deviation) / deviation))
        misses, blur = fresh.mean[:, k] - f[rows, k], noise[rows, k]
        if count and not rare[k]:  # of a rare event, it matters which design had it
            misses, blur = _share_outliers(misses, blur, fresh.squares[:, k], fresh.successes)
        shift, variance = _correct(
            forecast.covariance[k] * reliance,
            along * np.outer(doubt * deviation, doubt * deviation),
            _faults(f[:, k] if k < m else None, deviation, along),
            rows,
            misses,
            blur / fresh.successes,
        )
        f[:, k] = np.clip(f[:, k] + shift, *_sides(everything.mean[everything.successes > 0, k]))
        stderr[:, k] = np.sqrt(variance) * stdtrit(freedom, 0.975) / 1.96
    kept = _within_limits(aim, f, stderr)
    kept = kept[~_vague(f[kept, :m], stderr[kept, :m])]
    usual = np.sqrt(np.median(noise[:, :m], axis=0))
    kept = kept[_undecided(f[kept, :m], stderr[kept, :m], usual)]
    return Estimates(x[kept], f[kept], stderr[kept], _kind(exact, count))


def _sides(seen: Array) -> tuple[float, float]:
    """What never changed sign does not, and what stopped at exactly 1 is a share or a risk."""
    most = 1 if np.abs(seen).max() == 1 else np.inf
    return (0 if seen.min() >= 0 else -most), (0 if seen.max() <= 0 else most)


def _within_limits(aim: Aim, f: Array, stderr: Array) -> Array:
    """The rows that clearly meet the limits; if few do, those that may; if none, the nearest."""
    clear, possible = (
        (aim.excess(f, margin * stderr, aim.limits) / (stderr + 1e-100)).sum(axis=1)
        for margin in (CLEARLY, 0)
    )
    if 3 * np.sum(clear == 0) >= np.sum(possible == 0) > 0:
        return np.flatnonzero(clear == 0)
    return np.flatnonzero(possible == possible.min())


def _vague(f: Array, stderr: Array) -> Array:
    """Rows that look good only thanks to a huge error, and would push out rows that are known."""
    may_lose = ((f + TELLING * stderr)[:, None] > f).all(axis=2)
    dominates = (f[:, None] <= f).all(axis=2)
    vaguer = (stderr[:, None] > VAGUE * stderr).sum(axis=2) > 0
    return np.logical_and((may_lose & vaguer).any(axis=1), (dominates & vaguer).any(axis=1))


def _undecided(f: Array, stderr: Array, deviation: Array) -> Array:
    """The undominated rows, and a few more: those that would add most, should the estimates err."""
    kept = nondominated(f)
    draws = np.random.default_rng(0).standard_normal((DRAWS, *f.shape))
    low, span = frame(f, 2 * np.median(stderr, axis=0) + 1e-100)
    span = widened(WIDE * span, deviation, WIDE_NOISE)
    y = ((f - low + draws * stderr) / span).reshape(-1, f.shape[1])
    volume = volumes(y, 24 * (f.shape[1] - 1)).reshape(DRAWS, len(f), -1)
    for _ in range(int(SPARE * kept.sum())):
        gain = (volume - volume[:, kept].max(axis=1, keepdims=True)).clip(0).sum(axis=(0, 2))
        if not gain.any():
            break
        kept[gain.argmax()] = True
    return kept


def _kind(exact: Array, fresh: int) -> str:
    if exact.all():
        return "the simulator's own values, which never varied between replications"
    if fresh == 0:
        return "a model's, not confirmed by fresh evaluations"
    return f"a model's, corrected by {fresh:,} fresh evaluations that played no part in the choice"


def _places(f: Array) -> Array:
    """Each row's rank in each column, from 0 to nearly 1."""
    return f.argsort(axis=0, kind="stable").argsort(axis=0) / len(f)


def _along_front(f: Array, evaluations: int) -> Array:
    """Correlations of an error made of a few waves along the front: more with more evaluations."""
    place = _places(f)
    waves = int(np.clip(evaluations ** (1 / 3), 1, len(f)))
    nearness = np.exp(-np.sqrt(squared_distances(place, place).round(12)))
    shapes = np.linalg.eigh(nearness)[1][:, -waves:]
    return shapes @ shapes.T * len(f) / waves


def _faults(objective: Array | None, deviation: Array, along: Array) -> list[tuple[float, Array]]:
    """The prior weight of each, and the covariance of the errors that it would cause."""
    noise = np.outer(deviation, deviation)
    waves = [(weight, size**2 * along * noise) for size, weight in WAVES.items()]
    if objective is None:
        return waves
    place, (fading, parting) = _places(objective), DIP_SHAPE
    low = (1 - place) ** fading
    dip = np.outer(low, low) * np.exp(-parting * np.abs(place - place[:, None]))
    return waves + [(weight, size**2 * dip * noise) for size, weight in DIPS.items()]


def _noise(aim: Aim, forecast: Forecast, everything: Samples) -> tuple[Array, float]:
    """The variance of one evaluation of each finalist, from the nearest repeated designs.

    Also returns the degrees of freedom that all the evaluations are worth.
    """
    repeated = everything.rows(np.flatnonzero(everything.successes > 1)[::-1][:2000])
    freedom = repeated.successes - 1
    wanted = float(np.clip(freedom.sum() / 6, LEAST_FREEDOM, FREEDOM))
    means = everything.mean[everything.successes > 0]
    spread = np.ptp(np.minimum(means, everything.cliffs()), axis=0)
    noise = np.maximum(forecast.noise, (1e-9 * spread + 1e-100) ** 2)
    if len(freedom):
        embed = aim.region.embed
        distances = squared_distances(embed(forecast.x), embed(repeated.x)).round(12)
        order = np.argsort(distances, axis=1, kind="stable")
        gathered, rows = freedom[order].cumsum(axis=1), np.arange(len(order))
        last = (gathered < wanted).sum(axis=1).clip(max=len(freedom) - 1)
        have = gathered[rows, last, None]
        own = (repeated.squares[order].cumsum(axis=1)[rows, last] + repeated.event()) / have
        weight = np.minimum(have / (FREEDOM / 3), 1) * (own > 0)  # the model makes up the rest
        noise = own**weight * noise ** (1 - weight)
    return noise, max(everything.successes.sum() / WORTH, 2)


def _share_outliers(
    misses: Array, noise: Array, squares: Array, count: Array
) -> tuple[Array, Array]:
    """A wild sample is noise that any design might have had, so all share in it, and in its doubt.

    Several samples show one by their own scatter. A lone one is taken for one if it is too good.
    """
    usual = np.maximum(noise, (1.5 * np.median(np.abs(misses))) ** 2)
    lucky = (count == 1) & (misses < -WILD * np.sqrt(usual))
    wild = lucky | (squares > WILD**2 * noise * (count - 1).clip(1))
    excess = wild * count * misses
    return misses * ~wild + excess.sum() / count.sum(), noise + excess @ excess / count.sum()


def _correct(
    claimed: Array,
    suspected: Array,
    faults: list[tuple[float, Array]],
    rows: Array,
    misses: Array,
    noise: Array,
) -> tuple[Array, Array]:
    """The posterior mean and variance of the forecast's errors, given its `misses` at `rows`.

    Their covariance is `suspected` plus either a multiple of what the model `claimed`, or that and
    one of the `faults`. Each such story counts by how well it explains the misses.
    """
    if not len(rows):
        return np.zeros(len(claimed)), (UNCONFIRMED**2 * claimed + suspected).diagonal()
    stories = [(weight, claimed + fault) for weight, fault in faults] + [
        (weight * share, factor**2 * (claimed + scatter**2 * np.diag(claimed.diagonal())))
        for factor, weight in zip(FACTORS, WEIGHTS, strict=True)
        for scatter, share in SCATTERS.items()
    ]
    logs, shifts, variances = [], [], []
    for weight, story in stories:
        prior = story + suspected
        total = prior[np.ix_(rows, rows)] + np.diag(noise + 1e-7 * prior.diagonal()[rows])
        root = inverse_root(total)
        surprise, learnt = root @ misses, root @ prior[rows]
        logs.append(np.log(weight) + np.log(root.diagonal()).sum() - surprise @ surprise / 2)
        shifts.append(surprise @ learnt)
        variances.append((prior.diagonal() - (learnt**2).sum(axis=0)).clip(0))
    belief = np.exp(np.array(logs) - max(logs))
    belief /= belief.sum()
    shift = belief @ shifts
    variance = belief @ (variances + (shifts - shift) ** 2)
    # Where a design's own samples count for much and still disagree, it may be an odd one out.
    apart, own = (misses - shift[rows]) ** 2, variance[rows]
    dissent = DISSENT * (apart / noise - 1).clip(0, 9) * (own / noise).clip(0, 1) ** 2
    variance[rows] += np.minimum(own * dissent, apart)
    return shift, variance
