"""One output's model: a Gaussian process on the scale of its link.

    u    a design, with a column for each category      z    a design's mean, on that scale
    α²   the variance of the Matérn 5/2 surface         τ²   of the nugget
    σ²   of one run's noise, which varies with u        S    the overlap of two designs' blocks

Inside this file z is centred and scaled to a variance of about 1.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import minimize

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import cholesky, inverse_root, matern, whitened
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.links import Link
from noisyfront.algorithms.pooled.noise import Noise
from noisyfront.algorithms.pooled.samples import Samples

JITTER = 1e-8
PASSES, SETTLED = 6, 0.1  # of reweighting at most, and the change in η at which it stops
STEPS = (30, 6)  # likelihoods that a tuning may try, from the priors and from an earlier tuning
TERMS = len(tuned.VARIANCES)


class Data(NamedTuple):
    """A row for each design. Variances are of z, for a noise whose hyperparameter is 1."""

    u: Array
    z: Array
    count: Array  # type: ignore[assignment]
    stated: Array
    noise: Array  # of one run
    remote: Array  # the squared distance beyond the link's range
    earlier: Array
    squares: Array  # of the design's own runs, over `noise`...
    freedom: Array  # ...and their degrees of freedom
    overlap: Array | None

    def rows(self, rows: Array) -> "Data":
        overlap = None if self.overlap is None else self.overlap[np.ix_(rows, rows)]
        return Data(*(column[rows] for column in self[:-1]), overlap)  # type: ignore[index]


class Process(NamedTuple):
    """A fitted model, as plain numbers."""

    link: Link
    centre: float
    unit: float
    owner: Array  # the variable of each column of u
    ratios: Array  # of each column's bounds if it is taken on a log scale, and otherwise 1
    logs: Array  # of the length scales, then of the variances in the order of `tuned.VARIANCES`
    noise: Noise
    u: Array
    nuggets: Array
    root: Array  # the inverse of the data's Cholesky factor
    weights: Array
    discrepancy: float  # of the earlier data, in deviations of the noise

    @property
    def variances(self) -> dict[str, float]:
        return _named(self.logs)

    def predict(self, u: Array, own: Array, joint: bool = False) -> tuple[Array, Array]:
        """η, and its variance or covariance. `own` is each design's row in the data, or -1."""
        u = _warped(u, self.ratios)
        k, sizes = self._kernel(u, self.u), self.variances
        remote = self.link.beyond(self.centre + self.unit * (k @ self.weights)) / self.unit
        nuggets = np.where(
            own < 0, sizes["nugget"] + sizes["remote"] * remote**2, self.nuggets[own]
        )
        k[own >= 0, own[own >= 0]] += nuggets[own >= 0]
        learnt = whitened(k, self.root)
        if joint:
            variance = self._kernel(u, u) + np.diag(nuggets) - learnt @ learnt.T
        else:
            prior = sizes["surface"] + sizes["trend"] * (_trend(u) ** 2).sum(axis=1) + nuggets
            variance = (prior - np.einsum("ij,ij->i", learnt, learnt)).clip(JITTER**2)
        return self.centre + self.unit * (k @ self.weights), self.unit**2 * variance

    def run_variance(self, u: Array, eta: Array) -> Array:
        """σ²(u), on the link's scale."""
        level = (eta - self.centre) / self.unit
        shape = self.link.variance(eta) * self.noise(_warped(u, self.ratios), level)
        return shape * (1 if self.link.binary else self.unit**2 * self.shares()[1])

    def shares(self) -> tuple[Array, float]:
        """The shares of the noise that are a run's own, its block's offset and surface; the sum."""
        sizes = np.array([self.variances[n] for n in ("noise", "block offset", "block surface")])
        return sizes / sizes.sum(), sizes.sum()

    def radius(self, runs: float) -> Array:
        sizes = self.variances
        noise = (sizes["noise"] + sizes["block surface"]) / runs
        return np.exp(self.logs[:-TERMS]) * (noise / (sizes["surface"] + sizes["trend"])) ** 0.25

    def correlation(self, u: Array) -> Array:
        scaled = _warped(u, self.ratios) / np.exp(self.logs[self.owner])
        return matern(scaled, scaled)[0]

    def shape(self, u: Array) -> Array:
        """How the noise's variance departs from the link's usual one."""
        u = _warped(u, self.ratios)
        return self.noise(u, self._kernel(u, self.u) @ self.weights)

    def _kernel(self, a: Array, b: Array) -> Array:
        scales, sizes = np.exp(self.logs[self.owner]), self.variances
        k = matern(a / scales, b / scales)[0]
        k *= sizes["surface"]
        k += _trend(a) @ (sizes["trend"] * _trend(b).T)
        return k


class Fitting:
    """Fits output `k` of the samples under one link, with the variables plain or `logarithmic`."""

    def __init__(
        self, region: Region, samples: Samples, k: int, link: Link, logarithmic: bool
    ) -> None:
        self.link, self.samples, self.k, self.owner = link, samples, k, region.owner
        self.ratios, self.embedded = region.ratios**logarithmic, region.embed(samples.x)
        self.u = _warped(self.embedded, self.ratios)
        self.overlap, self.own = samples.overlap(), link(samples.mean[:, k])
        self.centre, self.unit = self.own.mean(), self.own.std() or 1.0
        self.subset = spread_and_latest(len(self.u), tuned.TUNED_ON)

    def score(self) -> float:
        return self.evidence[0]

    @cached_property
    def evidence(self) -> tuple[float, Array]:
        """The log density of the values if their link is normal (Box and Cox), and its tuning."""
        data = self._data(self.own, self.own, 1.0).rows(self.subset)
        logs, cost = _tune(data, self.owner, None)
        stretch = np.log(self.unit * self.link.slope(self.own))[self.subset]
        return -cost - (1 + data.freedom) @ stretch, logs

    def fit(self, logs: Array, last: Process | None, tune: bool) -> Process:
        """Start from these hyperparameters, and from the `last` fit's shape of the noise."""
        shape = np.ones(len(self.u)) if last is None else last.shape(self.embedded)
        eta, data = self._reweight(logs, shape, None)
        if tune:
            logs = _tune(data.rows(self.subset), self.owner, logs)[0]
            eta, data = self._reweight(logs, shape, eta)
        terms = _terms(data, self.owner, logs)[0]
        root = inverse_root(_covariance(data, terms))
        weights = root.T @ (root @ data.z)

        # What a design misses the fit by is one more sample of its noise, or a part of one.
        sizes, own = _named(logs), terms["noise"]
        squares = data.squares / _within(data, sizes).sum(axis=0) + own * weights**2
        freedom = data.freedom + own * np.einsum("ij,ij->j", root, root) + JITTER
        nuggets = terms["nugget"] + terms["remote"]
        level = data.z - (_covariance(data, terms) - terms["surface"] - terms["trend"]) @ weights
        noise = Noise.fit(self.u, level, squares, freedom, shape)
        if self.link.binary:
            noise = Noise(0 * noise.weights)
        discrepancy = 0.0
        if data.earlier.any():
            apart = (terms["earlier"] @ weights)[data.earlier]
            discrepancy = np.sqrt(np.mean(apart**2) / (np.median(own * data.count) + 1e-3))
        scale = self.link, self.centre, self.unit, self.owner, self.ratios
        return Process(*scale, logs, noise, self.u, nuggets, root, weights, discrepancy)

    def _reweight(self, logs: Array, shape: Array, eta: Array | None) -> tuple[Array, Data]:
        """Fisher scoring: fit the link's tangent at the last fit, until that settles."""
        if self.link.kind == "plain":
            return self.own, self._data(self.own, self.own, shape)
        y, first = self.samples.mean[:, self.k], eta is None
        eta = self.own if eta is None else eta
        for _ in range(PASSES):
            data = self._data(eta, eta if first else self.link.working(eta, y), shape)
            terms = _terms(data, self.owner, logs)[0]
            weights = cho_solve((cholesky(_covariance(data, terms)), True), data.z, False, False)
            fit = (terms["surface"] + terms["trend"]) @ weights
            fit += (terms["nugget"] + terms["remote"]) * weights
            fit += terms["earlier"] @ weights if data.earlier.any() else 0
            change = self.centre + self.unit * fit - eta
            eta = eta + (change if first else change.clip(-1, 1))
            if not first and np.quantile(np.abs(change), 0.9) < SETTLED:
                break
            first = False
        return eta, self._data(eta, self.link.working(eta, y), shape)

    def _data(self, eta: Array, z: Array, shape: Array | float) -> Data:
        link, samples, k, unit = self.link, self.samples, self.k, self.unit
        count, unstated = samples.count, samples.unstated[:, k]
        noise, stretch = link.variance(eta) * shape, (unit * link.slope(eta)) ** 2
        freedom = (count - 1).clip(max=tuned.FREEDOM) * (unstated == 1)
        squares = samples.squares[:, k] / stretch / noise * freedom / (count - 1).clip(1)
        if link.binary:  # a few repeats often agree, however noisy it is
            freedom, squares = np.full(len(z), 1.0), np.full(len(z), 1 / unit**2)
        stated = samples.stated[:, k] / (unit * link.slope(self.own)) ** 2
        columns = count, stated, noise * unstated, (link.beyond(eta) / unit) ** 2, samples.earlier
        z = ((z - self.centre) / unit).round(9)
        return Data(self.u, z, *columns, squares, freedom, self.overlap)


def spread_and_latest(count: int, most: int) -> Array:
    """The latest rows, which lie near the front, and a thin sample of the rest."""
    if count <= most:
        return np.arange(count)
    old = most // 4
    start = count - most + old
    return np.r_[np.arange(old) * start // old, start:count]


def _named(logs: Array) -> dict[str, float]:
    return dict(zip(tuned.VARIANCES, np.exp(logs[-TERMS:]), strict=True))


def _warped(u: Array, ratios: Array) -> Array:
    if not (bent := ratios > 1).any():
        return u
    u, rise = u.copy(), ratios[bent] - 1
    u[:, bent] = np.log((1 + rise * u[:, bent]).clip(1e-3)) / np.log1p(rise)
    return u


def _trend(u: Array) -> Array:
    z = 2 * u - 1
    return np.hstack([np.ones((len(z), 1)), z, z * z]) / z.shape[1] ** 0.5


def _terms(data: Data, owner: Array, logs: Array) -> tuple[dict[str, Array], Array]:
    """The terms of the covariance of z, a vector for a diagonal, and its slope in the distance."""
    sizes, scaled = _named(logs), data.u / np.exp(logs[owner])
    k, slope = matern(scaled, scaled, sloped=True)
    trend, carried = _trend(data.u) @ _trend(data.u).T, sizes["surface"]
    terms = {"surface": k, "trend": trend, "nugget": np.ones(len(k)), "remote": data.remote}
    terms["noise"] = data.noise / data.count
    if data.overlap is not None:
        shared = data.overlap * np.sqrt(np.outer(data.noise, data.noise))
        terms |= {"block offset": shared, "block surface": shared * k}
        carried = carried + sizes["block surface"] * shared
    if data.earlier.any():
        both = np.outer(data.earlier, data.earlier)
        terms["earlier"] = both * (1 + k + trend)
        carried = carried + sizes["earlier"] * both
    slope *= carried
    return {name: sizes[name] * term for name, term in terms.items()}, slope


def _covariance(data: Data, terms: dict[str, Array]) -> Array:
    total = terms["surface"].copy()
    diagonal = total.ravel()[:: len(total) + 1]
    diagonal += data.stated + JITTER
    for term in list(terms.values())[1:]:
        target = diagonal if term.ndim == 1 else total
        target += term
    return total


def _within(data: Data, sizes: dict[str, float]) -> Array:
    """(3, designs): the three parts of the noise, as far as a design's own runs differ by them."""
    apart = np.zeros(len(data.z))
    if data.overlap is not None:
        n = data.count
        apart = np.where(n > 1, n * (1 - data.overlap.diagonal()) / (n - 1).clip(1), 1)
    own = np.full(len(apart), sizes["noise"])
    return np.array([own, sizes["block offset"] * apart, sizes["block surface"] * apart])


def _tune(data: Data, owner: Array, start: Array | None) -> tuple[Array, float]:
    """The most probable hyperparameters, and minus their log probability."""
    d = owner[-1] + 1
    length = tuned.LENGTH[0] + np.log(d) / 2, tuned.LENGTH[1]
    usual, width = np.transpose([length] * d + list(tuned.VARIANCES.values()))
    noises = d + list(tuned.VARIANCES).index("noise") + np.arange(3)
    if data.overlap is None:
        usual[noises[1:]] = -50

    def cost(logs: Array) -> tuple[float, Array]:
        terms, slope = _terms(data, owner, logs)
        root = inverse_root(_covariance(data, terms))
        weights = root.T @ (root @ data.z)
        pull = root.T @ root - np.outer(weights, weights)
        surprise, within = (logs - usual) / width, _within(data, _named(logs))
        variance = within.sum(axis=0)
        misfit = data.z @ weights - 2 * np.log(root.diagonal()).sum() + surprise @ surprise
        misfit += data.freedom @ np.log(variance) + (data.squares / variance).sum()

        gradient, scaled = 2 * surprise / width, data.u / np.exp(logs[owner])
        slope *= pull
        stretch = slope.sum(axis=1) @ scaled**2 - (scaled * (slope @ scaled)).sum(axis=0)
        gradient[:d] += 2 * np.bincount(owner, stretch)
        for place, name in enumerate(tuned.VARIANCES, d):
            if (term := terms.get(name)) is not None:
                gradient[place] += np.vdot(pull if term.ndim == 2 else pull.diagonal(), term)
        gradient[noises] += within @ ((data.freedom - data.squares / variance) / variance)
        return misfit / 2, gradient / 2

    low, high = usual - 6 * width, usual + 4 * width
    first = usual if start is None else np.where((low <= start) & (start <= high), start, usual)
    options = {"maxfun": STEPS[start is not None], "ftol": 1e-4}
    bounds = np.transpose([low, high])
    best = minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best.x, best.fun
