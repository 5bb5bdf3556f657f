"""The finalists' estimates: the model's posterior, corrected by runs that played no part in it.

The finalists were chosen because the model flatters them. Fresh runs show by how much, and as
neighbours on the front err alike, a few runs of each tell much about all.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import inverse_root
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.evidence import Evidence
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.process import Process
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.surrogate import Surrogate

FACTORS = 2.0 ** np.arange(-1, 6)  # λ: the model may err so many times as much as it claims
WEIGHTS = (1 + (np.log(FACTORS) / tuned.DOUBT) ** 2 / 4) ** -2.5  # their prior, Student's t


class Claim(NamedTuple):
    """What the model says of its errors at the finalists, and how it may be wrong."""

    covariance: Array
    hidden: Array  # the variance of a nugget that it could not have seen


def confirmed(model: Surrogate, at: Posterior, evidence: Evidence, fresh: Samples) -> Posterior:
    """The `evidence` includes the `fresh` samples."""
    everything = evidence.samples
    assert at.covariance is not None
    (fresh, rows), (own, own_rows) = (_of(samples, at.x) for samples in (fresh, everything))
    u = model.aim.region.embed(at.x)
    deviation = model.deviation(at)
    eta = at.eta.copy()
    covariance = at.covariance.copy()
    cliffs = everything.rows(everything.count > 0).cliffs()
    for k, process in enumerate(model.processes):
        link = process.link
        variance = deviation[:, k] ** 2
        if not link.binary:
            variance[own_rows] = _own_variance(process, own, k, variance[own_rows])
        # A design that turns out to lie beyond a cliff says nothing of its neighbours.
        fell = fresh.mean[:, k] > cliffs[k]
        sound = fresh.rows(~fell)
        at_rows = rows[~fell]
        # Chance differences in the size of a shared error would seem to reveal that error.
        size = deviation[:, k] ** 2 if everything.blocks.nnz else variance
        noise = _covariance(process, sound, k, u[at_rows], size[at_rows])
        # A nugget passes for noise if it is smaller than that of a design's mean.
        hidden = deviation[:, k] ** 2 / model.samples.count.mean() * (not link.binary)
        step = 0 if link.binary else _rounding(everything, k)
        rounding = step / link.slope(at.eta[:, k]).clip(1e-100) ** 2
        claim = Claim(at.covariance[k] + np.diag(rounding.clip(max=deviation[:, k] ** 2)), hidden)
        for _ in range(1 if link.kind == "plain" else 3):
            y = sound.mean[:, k]
            z = link(y) if link.kind == "plain" else link.working(eta[at_rows, k], y)
            misses = z - at.eta[at_rows, k]
            shift, covariance[k] = _correct(claim, at_rows, misses, noise)
            change = at.eta[:, k] + shift - eta[:, k]
            eta[:, k] += change if link.kind == "plain" else change.clip(-1, 1)
        eta[rows[fell], k] = link(fresh.mean[fell, k])

        # A design's own replications are never worth less than they would be alone.
        alone = _covariance(process, own, k, u[own_rows], variance[own_rows]).diagonal()
        pooled = covariance[k].diagonal()[own_rows]
        varied = own.squares[:, k] > 0
        better = (alone < pooled) & (own.count >= tuned.FREEDOM) & varied
        better |= model.steady[k] & ~varied
        shrink = np.ones(len(eta))
        shrink[own_rows[better]] = np.sqrt(alone / pooled.clip(alone + 1e-300))[better]
        eta[own_rows[better], k] = link(own.mean[better, k])
        covariance[k] *= np.outer(shrink, shrink)
    error = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2).T.clip(0))
    return Posterior(at.links, at.x, eta, error, covariance, evidence.loads(at.x))


def _of(samples: Samples, x: Array) -> tuple[Samples, Array]:
    """This run's samples of the designs `x`, and the design that each is of."""
    rows = positions(samples.x, x)
    kept = (rows >= 0) & (samples.count > 0) & ~samples.earlier
    return samples.rows(kept), rows[kept]


def _rounding(samples: Samples, k: int) -> float:
    """The variance of the sawtooth that rounding leaves in a mean, as far as repeats agree."""
    repeated = samples.rows((samples.count > 1) & (samples.mean[:, k] != 0))
    spans = repeated.most[:, k] - repeated.least[:, k]
    return np.mean(spans == 0) ** 2 * spans[spans > 0].min() ** 2 / 12 if spans.any() else 0


def _own_variance(process: Process, own: Samples, k: int, modelled: Array) -> Array:
    """The model's variance of one run, drawn towards the scatter of the design's own."""
    link = process.link
    freedom = (own.count - 1) * (own.unstated[:, k] == 1)
    squares = own.squares[:, k] / link.slope(link(own.mean[:, k])) ** 2 * (freedom > 0)
    return (tuned.FREEDOM * modelled + squares) / (tuned.FREEDOM + freedom)


def _covariance(process: Process, samples: Samples, k: int, u: Array, variance: Array) -> Array:
    """Of the designs' means, on the link's scale, if one run has this `variance`."""
    link = process.link
    deviation = np.sqrt(variance * samples.unstated[:, k])
    correlation = np.diag(1 / samples.count)
    if (overlap := samples.overlap()) is not None:
        parts = process.parts(process.shape(u))
        own, offset, surface = np.sqrt(parts / parts.sum(axis=0))
        shared = np.outer(offset, offset) + np.outer(surface, surface) * process.correlation(u)
        correlation = own**2 * correlation + overlap * shared
    stated = samples.stated[:, k] / link.slope(link(samples.mean[:, k])) ** 2
    return correlation * np.outer(deviation, deviation) + np.diag(stated)


def _correct(claim: Claim, rows: Array, misses: Array, noise: Array) -> tuple[Array, Array]:
    """The posterior mean and covariance of the model's errors, given its `misses` at `rows`.

    Equation (10). Each λ and φ counts by its prior weight and by how well it explains the misses.
    """
    if not len(rows):
        return np.zeros(len(claim.hidden)), claim.covariance * np.average(
            FACTORS**2, weights=WEIGHTS
        )
    logs = []
    shifts = []
    covariances = []
    for (factor, weight), (ripples, chance) in product(
        zip(FACTORS, WEIGHTS, strict=True), tuned.RIPPLES.items()
    ):
        prior = factor**2 * claim.covariance + ripples * np.diag(claim.hidden)
        root = inverse_root(prior[np.ix_(rows, rows)] + noise + 1e-18 * np.eye(len(rows)))
        surprise = root @ misses
        learnt = root @ prior[rows]
        fit = np.log(root.diagonal()).sum() - surprise @ surprise / 2
        logs.append(np.log(weight * chance) + fit)
        shifts.append(surprise @ learnt)
        covariances.append(prior - learnt.T @ learnt)
    belief = np.exp(np.array(logs) - max(logs))
    belief /= belief.sum()
    shift = belief @ shifts
    apart = shifts - shift
    return shift, np.tensordot(belief, covariances, 1) + (apart.T * belief) @ apart
